"""Verify a plan against its scenario, at every instant and with none of the planner's logic.

Given a run, it verifies the starts, the speed, that the bare robots touch nothing, and that none runs flat.
Given neither, it checks the scenario: its site, and that the robots fit on their places.

example:
  mrmp check fleet.yaml plan.json
"""

import argparse

from mrmp_ra_ros.api import verify
from mrmp_ra_ros.cli import console
from mrmp_ra_ros.errors import CheckError
from mrmp_ra_ros.files.disk import naming
from mrmp_ra_ros.files.plans import is_run, misstated_figures, plan_of, read_document, tracks_of
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.run import Run
from mrmp_ra_ros.model.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument("motion", metavar="PLAN.json|RUN.json", nargs="?", help="a plan or a run of it")
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = read_scenario(arguments.scenario)
    if arguments.motion is None:
        return _check_alone(scenario, arguments)
    with naming(arguments.motion):
        document = read_document(arguments.motion)
        motion = Run(tracks_of(document)) if is_run(document) else plan_of(document)
        figures = {"total_distance": motion.total_distance, "makespan": motion.makespan}
        misstated = misstated_figures(document, figures)
    verify(scenario, motion)
    if misstated:
        raise CheckError(misstated)
    sentence = (
        f"{arguments.motion} passes{' as a run' * is_run(document)}: {console.counted(len(motion.tracks), 'robot')}, "
        f"{motion.total_distance:.2f} m in {motion.makespan:.1f} s"
    )
    console.show_result(sentence, {"robots": len(motion.tracks), **figures}, arguments.json)
    return 0


def _check_alone(scenario: Scenario, arguments: argparse.Namespace) -> int:
    with naming(arguments.scenario):
        scenario.check_places()
    counts = {"robot": len(scenario.robots), "station": len(scenario.site.stations), "task": len(scenario.tasks)}
    listed = ", ".join(console.counted(count, thing) for thing, count in counts.items())
    figures = {f"{thing}s": count for thing, count in counts.items()}
    console.show_result(f"{arguments.scenario} passes: {listed}", figures, arguments.json)
    return 0
