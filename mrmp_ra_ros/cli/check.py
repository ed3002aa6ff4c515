"""Verify a plan against its scenario, at every instant and with none of the planner's logic.

example:
  mrmp check fleet.yaml plan.json
"""

import argparse

from mrmp_ra_ros.cli import console
from mrmp_ra_ros.errors import CheckError
from mrmp_ra_ros.files.disk import naming
from mrmp_ra_ros.files.plans import misstated_figures, plan_of, read_document
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.planning.verify import find_faults


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument("plan", metavar="PLAN.json", help="a plan for it")
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = read_scenario(arguments.scenario)
    with naming(arguments.plan):
        document = read_document(arguments.plan)
        plan = plan_of(document)
        figures = {"total_distance": plan.total_distance, "makespan": plan.makespan}
        misstated = misstated_figures(document, figures, slack=0.01)
    if faults := find_faults(scenario, plan) + misstated:
        raise CheckError(faults)
    sentence = (
        f"{arguments.plan} passes: {console.counted(len(plan.tracks), 'robot')}, "
        f"{plan.total_distance:.2f} m in {plan.makespan:.1f} s"
    )
    console.show_result(sentence, {"robots": len(plan.tracks), **figures}, arguments.json)
    return 0
