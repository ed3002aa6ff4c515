"""Close or open an aisle in a running fleet, take a robot out of service or put it back, or say where one stands.

Closures and robots out of service outlast a restart.

example:
  mrmp site close aisle_1                 # a zone of the site
  mrmp site close spill 4 0 6 2.5         # a rectangle by two corners, or a polygon by three or more
  mrmp site open spill
  mrmp site take-out r3                   # take it off the floor first: its place then counts as free
  mrmp site put-back r3
  mrmp site start r3 2 21 1.57            # X Y, and a heading in radians
  mrmp site confirm r3                    # it is switched off, and is still within the stretch that `mrmp status` names
"""

import argparse

from mrmp_ra_ros.cli import console
from mrmp_ra_ros.cli.ros_options import add_namespace_flag, add_timeout_flag, require_ros
from mrmp_ra_ros.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=("close", "open", "take-out", "put-back", "start", "confirm"))
    parser.add_argument("name", metavar="NAME", help="of the closure, or of the robot")
    parser.add_argument("corners", nargs="*", type=float, default=[], metavar="X Y", help="corners, or a start")
    add_namespace_flag(parser)
    add_timeout_flag(parser)
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    numbers = arguments.corners
    if numbers and arguments.action not in ("close", "start"):
        raise InputError(f"{arguments.action} takes a name alone")
    if arguments.action == "start" and len(numbers) not in (2, 3):
        raise InputError("a start is X Y, and perhaps a heading")
    polygon = _polygon(numbers) if arguments.action == "close" else None
    require_ros()
    from mrmp_ra_ros.ros.client import FleetClient

    with FleetClient(arguments.namespace, timeout=arguments.timeout) as fleet:
        if arguments.action == "close":
            message = fleet.set_closure(arguments.name, polygon)
        elif arguments.action == "start":
            message = fleet.set_start(arguments.name, numbers)
        else:
            actions = {"open": fleet.remove_closure, "take-out": fleet.take_out, "put-back": fleet.put_back}
            actions["confirm"] = fleet.confirm
            message = actions[arguments.action](arguments.name)
    console.show_result(message, {"message": message}, arguments.json)
    return 0


def _polygon(numbers: list[float]) -> list[tuple[float, float]] | None:
    if len(numbers) % 2 or len(numbers) == 2:
        raise InputError("give X Y for two opposite corners of a rectangle, or for each corner of a polygon")
    if len(numbers) == 4:
        left, bottom, right, top = numbers
        return [(left, bottom), (right, bottom), (right, top), (left, top)]
    return list(zip(numbers[::2], numbers[1::2], strict=True)) or None
