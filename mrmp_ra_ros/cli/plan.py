"""Plan a scenario, verify the plan, and write it.

example:
  mrmp plan fleet.yaml --out plan.json
"""

import argparse

from mrmp_ra_ros.cli import console
from mrmp_ra_ros.files.disk import naming
from mrmp_ra_ros.files.outputs import check_writable
from mrmp_ra_ros.files.plans import write_plan
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.scenario import MODES, ORDERS
from mrmp_ra_ros.planning.planner import plan_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument("--out", metavar="PLAN.json", required=True, help="where to write the plan")
    parser.add_argument(
        "--mode", type=str.lower, choices=MODES, default=MODES[0], help="all robots at once (default), or one at a time"
    )
    parser.add_argument(
        "--order",
        type=str.lower,
        choices=ORDERS,
        default=ORDERS[0],
        help="in sequential mode: the order with the least distance found (default), or the file's",
    )
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    check_writable(arguments.out, arguments.scenario)
    scenario = read_scenario(arguments.scenario)
    with naming(arguments.scenario), console.progress("planning") as on_progress:
        plan = plan_scenario(scenario, mode=arguments.mode, order=arguments.order, on_progress=on_progress)
    write_plan(arguments.out, plan)

    distance, makespan = plan.total_distance, plan.makespan
    excess = f" ({distance / plan.lower_bound:.3f} x the lower bound)" if plan.lower_bound else ""
    sentence = (
        f"{console.counted(len(plan.tracks), 'robot')}: {distance:.2f} m{excess} in {makespan:.1f} s, "
        f"verified{', guaranteed' * bool(plan.guaranteed)}. Wrote {arguments.out}"
    )
    if scenario.tasks:
        sentence += ". A plan covers the goals; `mrmp simulate` also does the tasks"
    facts = {
        "robots": len(plan.tracks),
        "total_distance": distance,
        "lower_bound": float(plan.lower_bound),
        "makespan": makespan,
        "guaranteed": bool(plan.guaranteed),
        "out": arguments.out,
    }
    console.show_result(sentence, facts, arguments.json)
    return 0
