"""A route made ready to drive: its path, and how fast each bend may be taken.

Followers and the coordinator use a course many times a second on a few points, so it holds lists and not arrays.
A robot's *leeway* is the width of the lane that it keeps to: twice its tracking error, or less where walls are near.
"""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.geometry.plane import Flags, Floats
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.tolerances import SAME_MARK

REACTION = 0.15  # seconds allowed for a command to take effect
EFFORT = 0.75  # the share of a robot's limits that is planned with; the rest is for corrections
SHARP = 1.1  # radians; the robot stops at a corner that is sharper
PREVIEW = {"differential": 0.35, "holonomic": 0.2}  # the robot steers for a point at least this many seconds ahead
USUAL_BEND = 0.3  # radians; a differential drive looks far enough ahead to take this within its turn acceleration
LEAST_LOOKAHEAD = 0.6  # leeways; the bearing of a nearer point would swing with the noise
BULGE = {"differential": 0.38, "holonomic": 0.26}  # leeways by which the path may bulge within the preview


class Course(NamedTuple):
    points: list[complex]
    marks: list[float]
    stop_by: list[float]  # before each point, drive as if bound to stop by this mark; at a sharp corner, its own
    speeds: list[float]  # the limit before each point; empty if there is none but the robot's own
    leeways: list[float]  # likewise, its leeway there
    facings: list[complex]  # likewise, the direction of the dock whose approach it is on, or 0
    next_stop: float = math.inf  # of a part: the route's next sharp corner or its end, which may lie beyond the part

    @classmethod
    def along(cls, route: Route, model: RobotModel) -> "Course":
        points = route.points
        if rules := route.rules:
            points = points - np.append(0, rules.short_by * rules.facings)
            speeds = np.append(rules.speeds[0], rules.speeds)
            leeways = _leeways_around(route.marks, rules.leeways, run_up=model.margin).clip(max=model.full_leeway)
            passing = _corner_speeds(route, model, leeways)
            passing[:-1] = np.minimum(passing[:-1], rules.speeds)
            passing[1:-1][np.diff(rules.facings) != 0] = 0.0  # at an entry it turns, or changes its direction
            facings = np.append(rules.facings[0], rules.facings) if rules.facings.any() else np.zeros(0)
        else:
            speeds = leeways = facings = np.zeros(0)
            passing = _corner_speeds(route, model, model.full_leeway)
        stop_by = np.minimum.accumulate((route.marks + stopping_distance(model, passing))[::-1])[::-1]
        return cls(*(values.tolist() for values in (points, route.marks, stop_by, speeds, leeways, facings)))

    def leeway(self, mark: float, model: RobotModel) -> float:
        if not self.leeways:
            return model.full_leeway
        return self.leeways[min(bisect_right(self.marks, mark), len(self.marks) - 1)]

    def facing(self, mark: float) -> complex:
        return self.facings[min(bisect_right(self.marks, mark), len(self.marks) - 1)] if self.facings else 0j

    def is_leaving_dock(self, mark: float) -> bool:
        k = min(bisect_right(self.marks, mark), len(self.marks) - 1)
        return ((self.points[k] - self.points[k - 1]) * self.facing(mark).conjugate()).real < 0

    def at(self, mark: float) -> complex:
        points, marks = self.points, self.marks
        k = bisect_right(marks, mark)
        if k == 0 or k == len(marks):
            return points[-1 if k else 0]
        return points[k - 1] + (points[k] - points[k - 1]) * ((mark - marks[k - 1]) / (marks[k] - marks[k - 1]))

    def part(self, begin: float, end: float) -> "Course":
        if end - begin < SAME_MARK:
            return Course([self.at(end)], [end], [end], [], [], [])
        points, marks, stop_by, speeds, leeways, facings, _ = self
        i, j = bisect_right(marks, begin), bisect_left(marks, end)
        return Course(
            [self.at(begin), *points[i:j], self.at(end)],
            [begin, *marks[i:j], end],
            [begin, *stop_by[i:j], min(end, stop_by[j if j < len(marks) else -1])],
            speeds[i : i + 1] + speeds[i : j + 1] if speeds else [],
            leeways[i : i + 1] + leeways[i : j + 1] if leeways else [],
            facings[i : i + 1] + facings[i : j + 1] if facings else [],
            self.stop_from(i),
        )

    def stop_from(self, first: int) -> float:
        """The mark of the first sharp corner from this point on, or else of the end."""
        marks, stop_by = self.marks, self.stop_by
        for k in range(first, len(marks)):
            if stop_by[k] <= marks[k]:
                return marks[k]
        return marks[-1]

    def advance(self, progress: float, point: complex, leeway: float, past_stops: bool = True) -> float:
        """The progress of a robot that had made this much and is now at `point`.

        It walks on from segment to segment, because the nearest point of a route that doubles back may be on a part
        that is yet to be driven.
        """
        points, marks, stop_by = self.points, self.marks, self.stop_by
        last = len(marks) - 1
        for k in range(bisect_right(marks, progress, 1), last + 1):
            length = marks[k] - marks[k - 1]
            segment, offset = points[k] - points[k - 1], point - points[k]
            short = -(offset / segment).real * length - reach(leeway) if segment else 0.0
            sharp = stop_by[k] <= marks[k]
            if short > 0:
                progress = max(progress, marks[k] - short)
                if sharp or k == last or marks[k] - progress > leeway / 2 or not self._has_rounded(k, offset, leeway):
                    return progress
            if sharp and not past_stops and k < last:
                return max(progress, marks[k] - SAME_MARK)
            progress = max(progress, marks[k])
        return progress

    def _has_rounded(self, k: int, offset: complex, leeway: float) -> bool:
        """Whether a robot that cuts corner k, or a tiny zigzag there, is past it at this offset."""
        onward = self.at(self.marks[k] + leeway) - self.at(self.marks[k] - leeway)
        return (offset * onward.conjugate()).real >= 0


def reach(leeway: float) -> float:
    """A robot has reached a mark when it is this little short of it."""
    return leeway / 8


def preview(model: RobotModel) -> float:
    if model.drive == "holonomic":
        return PREVIEW[model.drive]
    return max(PREVIEW[model.drive], math.sqrt(2 * USUAL_BEND / (EFFORT * model.max_turn_acceleration)))


def lookahead(model: RobotModel, speed: float, leeway: float) -> float:
    return max(LEAST_LOOKAHEAD * leeway, preview(model) * speed)


def horizon(model: RobotModel) -> float:
    """For how many seconds of driving a robot is cleared ahead: its braking distance, and one second more."""
    return model.max_speed / (2 * EFFORT * model.max_acceleration) + 1.0


def stopping_distance(model: RobotModel, speed: Floats) -> Floats:
    return speed * REACTION + speed**2 / (2 * EFFORT * model.max_acceleration)


def speed_to_stop_within(model: RobotModel, distance: float) -> float:
    """The inverse of `stopping_distance`."""
    braking = EFFORT * model.max_acceleration
    return math.sqrt((braking * REACTION) ** 2 + 2 * braking * distance) - braking * REACTION


def _leeways_around(marks: Floats, steps: Floats, run_up: float) -> Floats:
    """For each point, the least on the step before it and near that, as a robot needs a run-up to steer closely."""
    first = np.searchsorted(marks[1:], marks[:-1] - run_up)
    last = np.searchsorted(marks[:-1], marks[1:] + run_up)
    least = [steps[i:j].min() for i, j in zip(first, last, strict=True)]
    return np.array([least[0], *least])


def _corner_speeds(route: Route, model: RobotModel, leeway: Floats | float) -> Floats:
    """For each point, the highest of a ladder of speeds at which the robot can steer past it closely enough."""
    speeds = model.max_speed * 0.85 ** np.arange(24)[::-1, None]
    span = np.maximum(LEAST_LOOKAHEAD * leeway, preview(model) * speeds)
    before, after = route.points - route.at(route.marks - span), route.at(route.marks + span) - route.points
    turn = np.maximum.accumulate(np.abs(np.angle(after * before.conj() + 1e-30)))  # or an S-bend would cancel out
    fits = turn * span / 2 <= BULGE[model.drive] * leeway
    if model.drive == "differential":
        fits &= speeds * turn / span <= EFFORT * model.max_turn_rate
    else:
        fits &= speeds**2 * turn / span <= EFFORT * model.max_acceleration
    fits[0] = True
    highest = (speeds * np.logical_and.accumulate(fits)).max(axis=0)
    return np.where((turn[0] > SHARP) | _is_hairpin(route), 0.0, highest)


def _is_hairpin(route: Route) -> Flags:
    """Corners that are sharp only from close by. A robot that steered past one would never be seen to reach it."""
    steps = np.diff(route.points)
    turn = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    return np.pad(turn > SHARP, 1)[: len(route.points)]
