"""How far it is from one place to another, and how long a robot takes that has the floor to itself."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.execution.course import EFFORT, REACTION, SHARP, Course
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.geometry.plane import Floats, Points, lengths_along, wrap
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import Station
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import SAME_MARK

MOST_REMEMBERED = 10_000  # journeys; the stations of a large site have fewer between them
CHANGING_PLACES = 4.0  # in r: what one robot drives to be out of the way, and the next to get from its spot


class Journey(NamedTuple):
    metres: float  # inf if there is no way
    seconds: float  # from rest to rest, with the turns on the way and not those at its ends
    path: Points

    def turning(self, model: RobotModel, start: Pose, end: Pose) -> float:
        """The seconds to turn from the first heading onto the path, and off it to the last."""
        if len(self.path) < 2:
            return 0.0
        first, second, last_but_one, last = self.path[[0, 1, -2, -1]].tolist()
        ends = (start.heading, second - first), (end.heading, last - last_but_one)
        angles = [abs(wrap(heading - cmath.phase(way))) for heading, way in ends if heading is not None]
        return sum(turning_time(model, angle) for angle in angles)


class Journeys:
    """Remembers its answers. Any thread may ask."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._bare = None if workspace.bare is workspace else Journeys(workspace.bare)
        self._known: dict[tuple[RobotModel, complex, complex], Journey] = {}
        self._changes: dict[tuple[RobotModel, Station], float] = {}

    @property
    def bare(self) -> "Journeys":
        """With nothing closed."""
        return self._bare or self

    def between(self, model: RobotModel, start: complex, goal: complex) -> Journey:
        journey = self._known.get((model, start, goal))
        if journey is None:
            if len(self._known) >= MOST_REMEMBERED:
                self._known = {}
            journey = self._known[model, start, goal] = self._measure(model, start, goal)
        return journey

    def knows(self, model: RobotModel, start: complex, goal: complex) -> bool:
        return (model, start, goal) in self._known

    def change_time(self, model: RobotModel, station: Station) -> float:
        """One robot backs out, turns round and drives off, and the next comes in."""
        seconds = self._changes.get((model, station))
        if seconds is None:
            if len(self._changes) >= MOST_REMEMBERED:
                self._changes = {}
            along_approach = self.between(model, station.entry, station.pose.point).seconds
            entry = np.array([station.entry])
            speed = float(self.workspace.terrain(model).speeds(entry, entry, model.max_speed)[0])
            driving = CHANGING_PLACES * model.planning_radius / speed + stopping_cost(model) * speed / model.max_speed
            seconds = self._changes[model, station] = 2 * along_approach + turning_time(model, math.pi) + driving
        return seconds

    def _measure(self, model: RobotModel, start: complex, goal: complex) -> Journey:
        if abs(goal - start) < SAME_MARK:
            return Journey(0.0, 0.0, np.array([goal]))
        paths = SoloPaths(self.workspace)
        if not paths.fits(model, start):
            start = complex(self.workspace.nearest_fits(model, np.array([start]))[0])
        path = paths.lawful(model, start, goal) if paths.fits(model, goal) else None
        if path is None:
            return Journey(math.inf, math.inf, np.array([start]))
        route = Route.through(0, path.points, lengths_along(path.points))
        _, seconds = driving_times(route.on(self.workspace, model), model)
        return Journey(path.length, float(seconds[-1]), route.points)


def as_the_crow_flies(model: RobotModel, start: complex, goal: complex) -> Journey:
    """For where a search is not worth its time."""
    metres = abs(goal - start)
    return Journey(metres, metres / model.max_speed + (stopping_cost(model) if metres else 0.0), np.array([start]))


def stopping_cost(model: RobotModel) -> float:
    """The seconds that are lost by braking from the top speed, and getting back to it."""
    return model.max_speed / (2 * model.max_acceleration) * (1 + 1 / EFFORT) + REACTION


def turning_time(model: RobotModel, angle: float) -> float:
    """On the spot. A holonomic robot is taken to need as long, though it may set off first."""
    gaining_and_losing = model.max_turn_acceleration * EFFORT
    if angle < model.max_turn_rate**2 / gaining_and_losing:
        return 2 * math.sqrt(angle / gaining_and_losing)
    return angle / model.max_turn_rate + model.max_turn_rate / gaining_and_losing


def driving_times(route: Route, model: RobotModel) -> tuple[Floats, Floats]:
    """Marks along a route, and when a robot reaches each that sets off from rest and never has to wait."""
    if len(route.marks) < 2:
        return route.marks, np.zeros(1)
    course = Course.along(route, model)
    marks = np.union1d(route.marks, np.arange(route.marks[0], route.end, model.planning_radius / 2))
    marks = np.sort(np.append(marks, (marks[1:] + marks[:-1]) / 2))  # so that it moves between any two stops
    ahead = np.searchsorted(route.marks, marks).clip(max=len(route.marks) - 1)
    to_stop = np.minimum(np.array(course.stop_by)[ahead], route.end) - marks
    limits = np.array(course.speeds)[ahead] if course.speeds else model.max_speed

    # Squares of speeds, since these change evenly with distance.
    allowed = np.minimum(limits**2, 2 * EFFORT * model.max_acceleration * to_stop.clip(0))
    allowed[0] = 0.0
    gain = 2 * model.max_acceleration * marks
    speeds = np.sqrt((np.minimum.accumulate(allowed - gain) + gain).clip(0))
    steps = 2 * np.diff(marks) / np.maximum(speeds[1:] + speeds[:-1], SAME_MARK)

    if model.drive == "differential":
        ways = np.diff(route.points)
        bends = np.abs(np.angle(ways[1:] * ways[:-1].conj()))
        for corner in np.flatnonzero(bends > SHARP):
            steps[np.searchsorted(marks, route.marks[corner + 1])] += turning_time(model, bends[corner])
    return marks, np.append(0.0, np.cumsum(steps))
