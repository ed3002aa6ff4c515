"""Give or cancel a task in a running fleet, or pause, resume or release its robots.

example:
  mrmp task 8 3 --robot r0
  mrmp task 8 3 1.57 --pickup 1 2 --wait 120
  mrmp task --cancel 1767225600.000000001
  mrmp task --resume

exit status: 0 accepted, or done if waited for; 2 bad input or no answer; 3 refused, failed or not done in time
"""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from mrmp_ra_ros.cli import console
from mrmp_ra_ros.cli.ros_options import add_namespace_flag, add_timeout_flag, require_ros, seconds
from mrmp_ra_ros.errors import InputError, MrmpError

if TYPE_CHECKING:
    from mrmp_ra_ros.ros.client import FleetClient, TaskStatus

# Each is a method of the client.
COMMANDS = {
    "cancel_all": "cancel all tasks of --robot",
    "release": "let --robot go on from where it is held",
    "pause": "pause the fleet, or --robot",
    "resume": "resume the fleet, or --robot",
}
NOT_DONE = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("goal", nargs="*", type=float, metavar="X Y [HEADING]", help="the goal, in metres and radians")
    parser.add_argument("--robot", metavar="NAME", help="without it, the planner picks the robot")
    parser.add_argument("--pickup", nargs="+", type=float, metavar="X Y", help="a stop before the goal")
    parser.add_argument(
        "--tolerance", type=float, default=0.0, metavar="METRES", help="how far a blocked goal may move"
    )
    parser.add_argument("--wait", type=seconds, metavar="SECONDS", help="wait at most this long for the task to end")
    instead = parser.add_argument_group("instead of a goal").add_mutually_exclusive_group()
    instead.add_argument("--cancel", metavar="ID", help="cancel one task")
    for name, job in COMMANDS.items():
        instead.add_argument(f"--{name.replace('_', '-')}", dest="command", action="store_const", const=name, help=job)
    add_namespace_flag(parser)
    add_timeout_flag(parser)
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    if bool(arguments.goal) == bool(arguments.cancel or arguments.command):
        raise InputError("give either a goal, X Y, or one of --cancel, --cancel-all, --release, --pause and --resume")
    if not arguments.goal and (arguments.pickup or arguments.tolerance or arguments.wait):
        raise InputError("--pickup, --tolerance and --wait need a goal")
    if arguments.command in ("cancel_all", "release") and not arguments.robot:
        raise InputError("name the robot with --robot")
    require_ros()
    from mrmp_ra_ros.ros.client import FleetClient

    with FleetClient(arguments.namespace, timeout=arguments.timeout) as fleet:
        if arguments.goal:
            return _assign(fleet, arguments)
        if arguments.cancel:
            task = fleet.cancel(arguments.cancel)
            console.show_result(describe_task(task), asdict(task), arguments.json)
        else:
            message = getattr(fleet, arguments.command)(arguments.robot)
            console.show_result(message, {"message": message}, arguments.json)
    return 0


def describe_task(task: "TaskStatus") -> str:
    robot = f" of {task.robot}" if task.robot else ""
    return f"task {task.id}{robot}: {task.state}{f' ({task.reason})' if task.reason else ''}"


def _assign(fleet: "FleetClient", arguments: argparse.Namespace) -> int:
    from mrmp_ra_ros.ros.client import FleetTimeoutError

    task = fleet.assign(arguments.goal, arguments.robot, pickup=arguments.pickup, tolerance=arguments.tolerance)
    try:
        if arguments.wait:
            task = fleet.wait(task.id, arguments.wait)
    except FleetTimeoutError as error:
        console.show_error(error, arguments.json)
        return NOT_DONE
    if task.is_final and task.state != "done":
        console.show_error(MrmpError(describe_task(task)), arguments.json)
        return NOT_DONE
    console.show_result(describe_task(task), asdict(task), arguments.json)
    return 0
