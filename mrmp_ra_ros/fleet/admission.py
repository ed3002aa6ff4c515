"""Which requests can become tasks, and which starts can be believed."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.site import Site, on_roadmap
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.tasks import Request, Task
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import describe
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.geometry.room import nearest_with_room
from mrmp_ra_ros.model.scenario import Pose, why_no_fit
from mrmp_ra_ros.tolerances import TOLERANCE

FARTHEST = 1e9  # metres; no map reaches this far, and geometry overflows well beyond it


class BadTaskError(InputError):
    def __init__(self, code: str, reason: str) -> None:
        self.code = code
        super().__init__(reason)


def check_form(request: Request, frame: str | None) -> None:
    """The checks that need no roadmap. `frame` is the map's, if there is one yet."""
    for name, pose in (("pick-up", request.pickup), ("goal", request.goal)):
        if pose and not (cmath.isfinite(pose.point) and math.isfinite(pose.heading or 0.0)):
            raise BadTaskError("invalid", f"the {name} has a value that is not finite")
        if pose and max(abs(pose.point.real), abs(pose.point.imag)) > FARTHEST:
            raise BadTaskError("off_map", f"the {name} is off the map")
    for name, value in (("tolerance", request.tolerance), ("dwell", request.dwell or 0.0)):
        if not 0 <= value < math.inf:
            raise BadTaskError("invalid", f"the {name} must be a finite number of at least 0, not {value}")
    for given in request.frames:
        if given and frame is not None and given.lstrip("/") != frame.lstrip("/"):
            raise BadTaskError("wrong_frame", f"the pose is in the frame {given[:100]!r}, and the map is in {frame!r}")


def fitted(task: Task, site: Site) -> Task:
    """The task with each stop moved, within its tolerance, to where a robot fits."""
    pickup = task.pickup and _fitted("pick-up", task.pickup, task.request.tolerance, site)
    return replace(task, pickup=pickup, goal=_fitted("goal", task.goal, task.request.tolerance, site))


def check_reach(task: Task, roadmap: Roadmap, places: Sequence[complex]) -> None:
    """`places` has the robots that might do the task. The roadmap ignores closed zones, since they may open again."""
    if task.pickup and not _connects(roadmap, [task.pickup.point], task.goal.point):
        raise BadTaskError("unreachable", f"no path leads from the pick-up to the goal {describe(task.goal.point)}")
    if not _connects(roadmap, places, task.stop.point):
        who, where = task.request.robot or "any robot", describe(task.stop.point)
        raise BadTaskError("unreachable", f"no path leads from {who} to the {task.stop_name} {where}")


def check_start(state: FleetState, name: str, start: Pose) -> None:
    """Raise `InputError` unless the robot can be standing here. Margins may overlap: it will back out."""
    radius, report = state.model.radius, state.schedule.reports.get(name)
    if not (abs(start.point.real) + abs(start.point.imag) <= FARTHEST and math.isfinite(start.heading or 0.0)):
        raise InputError(f"{name}: the start has a value that is not finite, or is far off the map")
    if report and report.pose and not report.standing and not report.fault:
        raise InputError(f"{name} is moving, so its start cannot be set")
    if state.site and not _fits(state.site.walls, start.point, radius):
        raise InputError(f"{name}: the start {why_no_fit(state.site.walls, start.point, radius)}")
    for other in state.members:
        place = state.place(other)
        if other != name and place is not None and abs(place - start.point) < 2 * radius * (1 - TOLERANCE):
            raise InputError(f"{name}: the start {describe(start.point)} overlaps {other} at {describe(place)}")


def _fitted(name: str, stop: Pose, tolerance: float, site: Site) -> Pose:
    if site.floor and _fits(site.floor, stop.point, site.r):
        return stop
    if site.floor and tolerance:
        moved = nearest_with_room(site.floor, stop.point, min(tolerance, FARTHEST), site.r)
        if moved is not None:
            return replace(stop, point=complex(moved))
    if _fits(site.walls, stop.point, site.r):
        raise BadTaskError("keepout", f"the {name} {describe(stop.point)} is in a keep-out zone, or too near one")
    left, bottom, right, top = site.walls.shape.bounds
    on_map = left <= stop.point.real <= right and bottom <= stop.point.imag <= top
    raise BadTaskError("in_wall" if on_map else "off_map", f"the {name} {why_no_fit(site.walls, stop.point, site.r)}")


def _fits(floor: Floor, point: complex, r: float) -> bool:
    return bool(floor.clearance(np.array([point]))[0] >= r * (1 - TOLERANCE))


def _connects(roadmap: Roadmap, places: Sequence[complex], target: complex) -> bool:
    return any(roadmap.shortest_path(start, target) for start in on_roadmap(roadmap, np.array(places)).tolist())
