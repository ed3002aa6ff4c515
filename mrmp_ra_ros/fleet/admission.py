"""Which requests can become tasks, and which starts can be believed."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.tasks import Request, Task
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import describe
from mrmp_ra_ros.geometry.room import nearest_with_room
from mrmp_ra_ros.model.pose import Place, Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import why_no_fit
from mrmp_ra_ros.model.site import Site, Station
from mrmp_ra_ros.planning.site_checks import why_no_docking
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import TOLERANCE

FARTHEST = 1e9  # metres; no map reaches this far, and geometry overflows well beyond it
MOST_REMEMBERED = 1000  # ways; the stations of a busy site have few between them


class BadTaskError(InputError):
    def __init__(self, code: str, reason: str) -> None:
        self.code = code
        super().__init__(reason)


class Reachable:
    """Where robots can get among the bare walls. Orders repeat their stations, so the answers are remembered."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.start_at = lru_cache(MOST_REMEMBERED)(self._start_at)
        self.cause = lru_cache(MOST_REMEMBERED)(self._cause)

    def _start_at(self, model: RobotModel, place: complex) -> complex:
        return complex(self.workspace.bare.nearest_fits(model, np.array([place]))[0])

    def _cause(self, model: RobotModel, start: complex, goal: complex) -> str | None:
        """None if there is a way. Else what to add to the reason: nothing, unless a zone is to blame."""
        paths = SoloPaths(self.workspace.bare)
        if not (paths.fitting(model, start) == start and paths.fits(model, goal)):
            return ""
        if paths.roadmap_distance(model, start, goal) < np.inf:  # which is quick on any floor
            return None
        if paths.shortest(model, goal, start) is None:  # from the goal, since that is what is usually shut in
            return ""
        why = paths.why_no_way(model, start, goal)
        return f": {why}" if why else None


def check_form(request: Request, frame: str | None) -> None:
    """The checks that need no roadmap. `frame` is the map's, if there is one yet."""
    for name, pose in (("pick-up", request.pickup), ("goal", request.goal)):
        if not isinstance(pose, Pose):
            continue
        if not (cmath.isfinite(pose.point) and math.isfinite(pose.heading or 0.0)):
            raise BadTaskError("invalid", f"the {name} has a value that is not finite")
        if max(abs(pose.point.real), abs(pose.point.imag)) > FARTHEST:
            raise BadTaskError("off_map", f"the {name} is off the map")
    for name, value in (("tolerance", request.tolerance), ("dwell", request.dwell or 0.0)):
        if not 0 <= value < math.inf:
            raise BadTaskError("invalid", f"the {name} must be a finite number of at least 0, not {value}")
    for given in request.frames:
        if given and frame is not None and given.lstrip("/") != frame.lstrip("/"):
            raise BadTaskError("wrong_frame", f"the pose is in the frame {given[:100]!r}, and the map is in {frame!r}")


def located(task: Task, site: Site) -> Task:
    """The task with its stops as they were asked for. Of a group it takes the first station, until one is chosen."""

    def station(name: str, place: Place) -> Station:
        if stations := site.stations_for(place):
            return stations[0]
        raise BadTaskError("unknown_station", f"the {name} {str(place)[:100]!r} is no station or group of the site")

    goal = station("goal", task.request.goal)
    task = replace(task, goal=goal.pose, goal_station=goal.name)
    if task.request.pickup is None:
        return task
    pickup = station("pick-up", task.request.pickup)
    return replace(task, pickup=pickup.pose, pickup_station=pickup.name)


def fitted(task: Task, workspace: Workspace, model: RobotModel) -> Task:
    """The task with each stop moved, within its tolerance, to where such a robot fits. A station stays where it is."""

    def moved(name: str, stop: Pose, station: str) -> Pose:
        return _fitted(name, stop, 0.0 if station else task.request.tolerance, workspace, model)

    pickup = task.pickup and moved("pick-up", task.pickup, task.pickup_station)
    return replace(task, pickup=pickup, goal=moved("goal", task.goal, task.goal_station))


def check_reach(task: Task, reach: Reachable, robots: Iterable[tuple[RobotModel, complex]]) -> None:
    """One of these robots, each from its place, must be able to do the task. What is closed may open again."""
    who, reason = task.request.robot or "any robot", ""
    for model, place in robots:
        start = reach.start_at(model, place)
        if task.pickup and (cause := reach.cause(model, task.pickup.point, task.goal.point)) is not None:
            reason = reason or f"no path leads from the pick-up to the goal {describe(task.goal.point)}{cause}"
        elif (cause := reach.cause(model, start, task.stop.point)) is not None:
            reason = f"no path leads from {who} to the {task.stop_name} {describe(task.stop.point)}{cause}"
        else:
            return
    raise BadTaskError("unreachable", reason)


def check_start(state: FleetState, name: str, start: Pose) -> None:
    """Raise `InputError` unless the robot can be standing here. Margins may overlap: it will back out."""
    radius, report = state.models[name].radius, state.schedule.reports.get(name)
    if not (abs(start.point.real) + abs(start.point.imag) <= FARTHEST and math.isfinite(start.heading or 0.0)):
        raise InputError(f"{name}: the start has a value that is not finite, or is far off the map")
    if report and report.pose and not report.standing and not report.fault:
        raise InputError(f"{name} is moving, so its start cannot be set")
    if state.workspace:
        model, bare = state.models[name], state.workspace.bare
        doubt = model.worst_pose_error if bare.docking(model).dock_of(start.point) else 0.0  # a dock leaves no margin
        if not _fits(bare.floor, start.point, radius - doubt):
            raise InputError(f"{name}: the start {why_no_fit(bare.floor, start.point, radius)}")
    for other in state.members:
        place, apart = state.place(other), radius + state.models[other].radius
        if other != name and place is not None and abs(place - start.point) < apart * (1 - TOLERANCE):
            raise InputError(f"{name}: the start {describe(start.point)} overlaps {other} at {describe(place)}")


def _fitted(name: str, stop: Pose, tolerance: float, workspace: Workspace, model: RobotModel) -> Pose:
    walls, radius = workspace.bare.floor, model.wall_radius
    if workspace.fits(model, np.array([stop.point]))[0]:
        return stop
    if workspace.site.dock_at(stop.point):
        code = "keepout" if workspace.bare.fits(model, np.array([stop.point]))[0] else "in_wall"
        raise BadTaskError(code, f"the {name} cannot be used: {why_no_docking(workspace, model, stop.point)}")
    if tolerance:
        moved = nearest_with_room(workspace.floor, stop.point, min(tolerance, FARTHEST), radius)
        if moved is not None:
            return replace(stop, point=complex(moved))
    if _fits(walls, stop.point, radius):
        closed = workspace.site.closed_near(stop.point, radius)
        where = f"the closed zone {closed.name}, or too near it" if closed else "a keep-out zone, or too near one"
        raise BadTaskError("keepout", f"the {name} {describe(stop.point)} is in {where}")
    left, bottom, right, top = walls.bounds
    on_map = left <= stop.point.real <= right and bottom <= stop.point.imag <= top
    raise BadTaskError("in_wall" if on_map else "off_map", f"the {name} {why_no_fit(walls, stop.point, radius)}")


def _fits(floor: Floor, point: complex, r: float) -> bool:
    return bool(floor.clearance(np.array([point]))[0] >= r * (1 - TOLERANCE))
