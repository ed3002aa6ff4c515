"""A route made ready to drive: its path, and how fast each bend may be taken.

Followers and the coordinator use a course many times a second on a few points, so it holds lists and not arrays.
"""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.geometry.plane import Floats
from mrmp_ra_ros.model.scenario import RobotModel
from mrmp_ra_ros.tolerances import SAME_MARK

REACTION = 0.15  # seconds allowed for a command to take effect
EFFORT = 0.75  # the share of a robot's limits that is planned with; the rest is for corrections
SHARP = 1.1  # radians; the robot stops at a corner that is sharper
PREVIEW = {"differential": 0.35, "holonomic": 0.2}  # the robot steers for the point this many seconds ahead
BULGE = {"differential": 0.38, "holonomic": 0.26}  # margins by which the path may bulge within the preview


class Course(NamedTuple):
    points: list[complex]
    marks: list[float]
    stop_by: list[float]  # before each point, drive as if bound to stop by this mark; at a sharp corner, its own

    @classmethod
    def along(cls, route: Route, model: RobotModel) -> "Course":
        stop_by = route.marks + stopping_distance(model, _corner_speeds(route, model))
        return cls(route.points.tolist(), route.marks.tolist(), np.minimum.accumulate(stop_by[::-1])[::-1].tolist())

    def at(self, mark: float) -> complex:
        points, marks, _ = self
        k = bisect_right(marks, mark)
        if k == 0 or k == len(marks):
            return points[-1 if k else 0]
        return points[k - 1] + (points[k] - points[k - 1]) * ((mark - marks[k - 1]) / (marks[k] - marks[k - 1]))

    def part(self, begin: float, end: float) -> "Course":
        if end - begin < SAME_MARK:
            return Course([self.at(end)], [end], [end])
        i, j = bisect_right(self.marks, begin), bisect_left(self.marks, end)
        return Course(
            [self.at(begin), *self.points[i:j], self.at(end)],
            [begin, *self.marks[i:j], end],
            [begin, *self.stop_by[i:j], min(end, self.stop_by[min(j, len(self.marks) - 1)])],
        )

    def advance(self, progress: float, point: complex, margin: float, past_stops: bool = True) -> float:
        """The progress of a robot that had made this much and is now at `point`.

        It walks on from segment to segment, because the nearest point of a route that doubles back may be on a part
        that is yet to be driven.
        """
        points, marks, stop_by = self
        last = len(marks) - 1
        for k in range(max(bisect_right(marks, progress), 1), last + 1):
            length = marks[k] - marks[k - 1]
            segment, offset = points[k] - points[k - 1], point - points[k]
            short = -(offset / segment).real * length - reach(margin) if segment else 0.0
            sharp = stop_by[k] <= marks[k]
            if short > 0:
                progress = max(progress, marks[k] - short)
                if sharp or k == last or marks[k] - progress > margin / 2 or not self._has_rounded(k, offset, margin):
                    return progress
            if sharp and not past_stops and k < last:
                return max(progress, marks[k] - SAME_MARK)
            progress = max(progress, marks[k])
        return progress

    def _has_rounded(self, k: int, offset: complex, margin: float) -> bool:
        """Whether a robot that cuts corner k, or a tiny zigzag there, is past it at this offset."""
        onward = self.at(self.marks[k] + margin) - self.at(self.marks[k] - margin)
        return (offset * onward.conjugate()).real >= 0


def reach(margin: float) -> float:
    """A robot has reached a mark when it is this little short of it."""
    return margin / 8


def lookahead(model: RobotModel, speed: float) -> float:
    return max(0.6 * model.margin, PREVIEW[model.drive] * speed)


def horizon(model: RobotModel) -> float:
    """How far ahead a robot is cleared: its braking distance and a second of travel."""
    return model.max_speed**2 / (2 * EFFORT * model.max_acceleration) + model.max_speed


def stopping_distance(model: RobotModel, speed: Floats) -> Floats:
    return speed * REACTION + speed**2 / (2 * EFFORT * model.max_acceleration)


def speed_to_stop_within(model: RobotModel, distance: float) -> float:
    """The inverse of `stopping_distance`."""
    braking = EFFORT * model.max_acceleration
    return math.sqrt((braking * REACTION) ** 2 + 2 * braking * distance) - braking * REACTION


def _corner_speeds(route: Route, model: RobotModel) -> Floats:
    """For each point, the highest of a ladder of speeds at which the robot can steer past it closely enough."""
    speeds = model.max_speed * 0.85 ** np.arange(24)[::-1, None]
    span = np.array([[lookahead(model, speed)] for speed in speeds[:, 0]])
    before, after = route.points - route.at(route.marks - span), route.at(route.marks + span) - route.points
    turn = np.maximum.accumulate(np.abs(np.angle(after * before.conj() + 1e-30)))  # or an S-bend would cancel out
    fits = turn * span / 2 <= BULGE[model.drive] * model.margin
    if model.drive == "differential":
        fits &= speeds * turn / span <= EFFORT * model.max_turn_rate
    else:
        fits &= speeds**2 * turn / span <= EFFORT * model.max_acceleration
    fits[0] = True
    highest = (speeds * np.logical_and.accumulate(fits)).max(axis=0)
    return np.where(turn[0] > SHARP, 0.0, highest)
