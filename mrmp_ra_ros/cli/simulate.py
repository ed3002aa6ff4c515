"""Run the planner, the coordinator and the followers on simulated time, until every goal and task has ended.

The run is written even if a task fails, and the exit status is then 3.

example:
  mrmp simulate fleet.yaml --stall 0.2 --out run.json
"""

import argparse

from mrmp_ra_ros.cli import console
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.disk import naming
from mrmp_ra_ros.files.outputs import check_writable
from mrmp_ra_ros.files.runs import write_run
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.run import Run
from mrmp_ra_ros.model.scenario import MODES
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
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="another number gives other stalls")
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    if not 0 <= arguments.stall < 1:
        raise InputError(f"--stall is a share of at least 0 and below 1, such as 0.2, not {arguments.stall:g}")
    check_writable(arguments.out, arguments.scenario)
    scenario = read_scenario(arguments.scenario)
    with naming(arguments.scenario), console.progress("simulating") as on_progress:
        driven = simulate(
            scenario, mode=arguments.mode, stall=arguments.stall, seed=arguments.seed, on_progress=on_progress
        )
    write_run(arguments.out, driven)

    total, failed = len(driven.goals) + len(driven.tasks), len(driven.failures)
    sentence = (
        f"{console.counted(len(driven.tracks), 'robot')}: {total - failed} of {total} goals and tasks done, "
        f"{driven.total_distance:.2f} m in {driven.makespan:.1f} s. Wrote {arguments.out}"
    )
    facts = {
        "ok": not failed,
        "robots": len(driven.tracks),
        "done": total - failed,
        "not_done": failed,
        "total_distance": driven.total_distance,
        "makespan": driven.makespan,
        "out": arguments.out,
    }
    console.show_result(sentence, facts, arguments.json)
    if failed:
        console.complain(_first_failure(driven) + f" (and {failed - 1} more)" * (failed > 1))
    return 3 if failed else 0


def _first_failure(driven: Run) -> str:
    first = driven.failures[0]
    what = "the goal" if first in driven.goals else f"task {driven.tasks.index(first) + 1}"
    return f"{what}{f' of {first.robot}' if first.robot else ''} ended as {first.state}: {first.reason}"
