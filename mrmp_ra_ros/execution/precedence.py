"""Derive who passes first from the planned times.

Two stretches of path conflict when they come closer than both radii and three quarters of both margins, and the one
that is planned earlier goes first. The plan keeps both radii and both margins at every instant, so conflicting
stretches that overlap in time stop doing so once they are halved often enough. Every wait then agrees with one clock,
so no cycle of waits exists, and no delay can cause a deadlock. The loop is in kernel/precedence.cpp.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from mrmp_ra_ros.execution.waits import NO_WAITS, Waits
from mrmp_ra_ros.geometry.plane import Floats, Points
from mrmp_ra_ros.kernel import Stretches
from mrmp_ra_ros.model.robots import LEAST_MARGIN, SLACK, Models, RobotModel

LONGEST_STRETCH = 4.0  # in r; a robot may hang back by so much behind one that is late
# Seconds. Two robots that are planned much further apart than this share one wait for a long stretch of their ways.
# That saves most waits of a large fleet, and costs nothing unless the first is later than this.
AMPLE_SLACK = 10.0


class TimedRoute(NamedTuple):
    """A track, with the mark of each waypoint."""

    t: Floats
    points: Points
    marks: Floats


def conflict_reach(model: RobotModel) -> float:
    """Robots that keep to their errors of pose and tracking cannot touch, if their paths are both reaches apart."""
    return model.radius + (1 - SLACK) * model.margin


class Precedence:
    """It keeps the last motions, so only those that differ cost any work. For one thread at a time."""

    def __init__(self, models: Models) -> None:
        self._numbers = {name: number for number, name in enumerate(models)}
        bulks = [
            (conflict_reach(model), max(model.margin, LEAST_MARGIN * model.radius), model.max_speed)
            for model in models.values()
        ]
        largest = max((model.planning_radius for model in models.values()), default=1.0)
        self._stretches = Stretches.of(bulks, LONGEST_STRETCH * largest)
        self._entered: dict[str, TimedRoute] = {}

    def waits(self, motions: Mapping[str, TimedRoute], changed: Collection[str], start_time: float) -> Waits:
        """Between each changed robot and all others, for the gates that are passed from `start_time` on."""
        for name, motion in motions.items():
            if self._entered.get(name) is not motion:
                self._stretches.enter(self._numbers[name], *motion)
                self._entered[name] = motion
        robots = sorted(self._numbers[name] for name in changed)
        found = (self._stretches.waits(robot, robots[:k], start_time, AMPLE_SLACK) for k, robot in enumerate(robots))
        return NO_WAITS.plus(*(Waits(*columns) for columns in found))
