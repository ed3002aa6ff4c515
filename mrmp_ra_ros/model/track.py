"""One robot's motion in time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Points

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Track:
    """The robot moves linearly between waypoints, and stands still before the first and after the last."""

    t: Floats  # rises strictly
    points: Points
    active: tuple[Interval, ...] = ()  # its own turns, as opposed to giving way

    @classmethod
    def resting(cls, point: complex, since: float = 0.0) -> "Track":
        return cls(np.array([since], dtype=float), np.array([point], dtype=complex))

    @cached_property
    def end(self) -> complex:
        return complex(self.points[-1])

    @property
    def length(self) -> float:
        return float(np.abs(self.points[1:] - self.points[:-1]).sum())

    @property
    def arrival(self) -> float:
        """When its last motion ends, or the time of its first waypoint if it never moves."""
        moves = np.flatnonzero(np.diff(self.points))
        return float(self.t[moves[-1] + 1 if len(moves) else 0])

    def at(self, time: Any) -> Any:
        """Where the robot is at a time, or at each of an array of times."""
        return np.interp(time, self.t, self.points)

    def until(self, time: float) -> "Track":
        """The same motion, but coming to rest at this time."""
        if time >= self.t[-1]:
            return self
        kept = self.t < time
        active = tuple((begin, min(end, time)) for begin, end in self.active if begin < time)
        return Track(np.append(self.t[kept], time), np.append(self.points[kept], self.at(time)), active)

    def since(self, time: float) -> "Track":
        """The motion from this time on."""
        if time == self.t[0] and all(begin >= time and end > time for begin, end in self.active):
            return self
        kept = self.t > time
        active = tuple((max(begin, time), end) for begin, end in self.active if end > time)
        return Track(np.append(time, self.t[kept]), np.append(self.at(time), self.points[kept]), active)

    def then(self, later: "Track") -> "Track":
        """This motion and then a later one, which begins where this one ends."""
        new = later.t > self.t[-1]
        return Track(
            np.concatenate([self.t, later.t[new]]),
            np.concatenate([self.points, later.points[new]]),
            self.active + later.active,
        )

    def with_aside(self, aside: "Track") -> "Track":
        """This motion with a round trip put in, at a time when the robot rests where that begins."""
        before, after = self.t < aside.t[0], self.t > aside.t[-1]
        t = np.concatenate([self.t[before], aside.t, self.t[after]])
        return Track(t, np.concatenate([self.points[before], aside.points, self.points[after]]), self.active)
