"""Run the planner, the coordinator and the followers on simulated time, until every goal and task has ended.

It goes on until the robots have parked or are charging.
The run is written even if a task fails or a battery runs flat, and the exit status is then 3.

example:
  mrmp simulate fleet.yaml --stall 0.2 --out run.json
  mrmp simulate fleet.yaml --lag 0.25 --pose-error 0.1 --out run.json
"""

import argparse
import math
from collections.abc import Sequence

from mrmp_ra_ros.api import verify
from mrmp_ra_ros.cli import console
from mrmp_ra_ros.errors import CheckError, InputError
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.files.disk import naming
from mrmp_ra_ros.files.outputs import check_writable
from mrmp_ra_ros.files.runs import write_run
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.charge_faults import charge_faults
from mrmp_ra_ros.model.robots import MOST_POSE_ERROR
from mrmp_ra_ros.model.run import Run
from mrmp_ra_ros.model.scenario import MODES, Scenario
from mrmp_ra_ros.sim.faults import LONGEST_LAG, WORST_POSE_ERROR
from mrmp_ra_ros.sim.simulation import simulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument("--out", metavar="RUN.json", required=True, help="where to write the run")
    parser.add_argument(
        "--mode", type=str.lower, choices=MODES, default=MODES[0], help="all robots at once (default), or one at a time"
    )
    parser.add_argument(
        "--stall",
        metavar="SHARE",
        type=float,
        default=0.0,
        help="stop each robot at random for this share of the time, in spells of 1 to 10 s (default 0)",
    )
    parser.add_argument(
        "--lag", metavar="S", type=float, default=0.0, help="seconds from a command to the wheels (default 0)"
    )
    parser.add_argument(
        "--pose-error",
        metavar="M",
        type=float,
        default=0.0,
        help="localise as AMCL does, with this worst error in metres and a third of it as a rule (default 0)",
    )
    parser.add_argument(
        "--planning-time",
        action="store_true",
        help="let the robots drive on for the CPU time that each plan takes; such a run does not repeat exactly",
    )
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="another number gives other stalls and errors")
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    if not 0 <= arguments.stall < 1:
        raise InputError(f"--stall is a share of at least 0 and below 1, such as 0.2, not {arguments.stall:g}")
    limits.check_range(arguments.lag, 0, LONGEST_LAG, "--lag", "s")
    limits.check_range(arguments.pose_error, 0, WORST_POSE_ERROR, "--pose-error", "m")
    check_writable(arguments.out, arguments.scenario)
    scenario = read_scenario(arguments.scenario)
    with naming(arguments.scenario), console.progress("simulating") as on_progress:
        driven = simulate(
            scenario,
            arguments.mode,
            arguments.stall,
            arguments.seed,
            on_progress,
            arguments.lag,
            arguments.pose_error,
            arguments.planning_time,
        )
    write_run(arguments.out, driven)
    warnings = [*_untold_error(scenario, arguments.pose_error), *driven.warnings]
    if arguments.lag or arguments.pose_error:
        warnings += _contacts(scenario, driven)

    total, failed = len(driven.goals) + len(driven.tasks), len(driven.failures)
    flat = charge_faults(scenario, driven.tracks)
    stops = f", with {console.counted(driven.fault_stops, 'stop')} for a fault" if driven.fault_stops else ""
    sentence = (
        f"{console.counted(len(driven.tracks), 'robot')}: {total - failed} of {total} goals and tasks done, "
        f"{driven.total_distance:.2f} m in {driven.makespan:.1f} s{stops}. Wrote {arguments.out}"
    )
    facts = {
        "ok": not (failed or flat),
        "robots": len(driven.tracks),
        "done": total - failed,
        "not_done": failed,
        "total_distance": driven.total_distance,
        "makespan": driven.makespan,
        "fault_stops": driven.fault_stops,
        "warnings": warnings,
        "out": arguments.out,
    }
    for warning in warnings:
        console.show_warning(warning)
    console.show_result(sentence, facts, arguments.json)
    if failed:
        console.complain(_first_failure(driven) + f" (and {failed - 1} more)" * (failed > 1))
    if flat:
        console.complain(_first_of(flat))
    return 3 if failed or flat else 0


def _untold_error(scenario: Scenario, pose_error: float) -> list[str]:
    allowed = min((model.worst_pose_error for model in scenario.models.values()), default=pose_error)
    if pose_error <= allowed or math.isclose(pose_error, allowed):
        return []
    return [
        f"the robots allow for a pose error of only {allowed:.3g} m, so they may touch: "
        f"set robot.pose_error to {pose_error:g}, and margin to at least {pose_error / MOST_POSE_ERROR:g}"
    ]


def _contacts(scenario: Scenario, driven: Run) -> list[str]:
    try:
        verify(scenario, driven)
    except CheckError as error:
        return [_first_of(error.faults)]
    return []


def _first_of(faults: Sequence[str]) -> str:
    return faults[0] + f" (and {len(faults) - 1} more)" * (len(faults) > 1)


def _first_failure(driven: Run) -> str:
    first = driven.failures[0]
    what = "the goal" if first in driven.goals else f"task {driven.tasks.index(first) + 1}"
    return f"{what}{f' of {first.robot}' if first.robot else ''} ended as {first.state}: {first.reason}"
