"""A robot's route: the path of a track without its times."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Points, cross, dot, unit
from mrmp_ra_ros.tolerances import SAME_MARK


@dataclass(frozen=True, eq=False)
class Route:
    epoch: int
    points: Points
    marks: Floats  # metres driven in this epoch on reaching each point; rises strictly
    heading: float | None = None  # to face at the end

    @classmethod
    def through(cls, epoch: int, points: Points, marks: Floats, heading: float | None = None) -> "Route":
        """The route of these waypoints, less those at which the robot only waits or goes straight on."""
        moved = np.append(True, np.diff(marks) > SAME_MARK / 100)
        points, marks = points[moved], marks[moved]
        kept = np.ones(len(points), dtype=bool)
        kept[1:-1] = np.abs(np.diff(unit(np.diff(points)))) > 1e-9
        return cls(epoch, points[kept], marks[kept], heading)

    @property
    def end(self) -> float:
        return float(self.marks[-1])

    def at(self, mark: Any) -> Any:
        return np.interp(mark, self.marks, self.points)

    def marks_between(self, begin: float, end: float) -> Floats:
        """These two marks, and those of the corners between them."""
        return np.concatenate([[begin], self.marks[(self.marks > begin) & (self.marks < end)], [end]])

    def first_approach(self, point: complex, distance: float, begin: float, end: float) -> float:
        """The first mark in this range where the robot is within `distance` of a point and getting nearer, or inf."""
        marks = self.marks_between(begin, end)
        corners = self.at(marks)
        directions = unit(np.diff(corners))
        ahead, aside = dot(point - corners[:-1], directions), cross(directions, point - corners[:-1])
        entry = np.maximum(ahead - np.sqrt(np.maximum(distance**2 - aside**2, 0)), 0)
        meets = (np.abs(aside) < distance) & (ahead > SAME_MARK) & (entry < np.diff(marks) - SAME_MARK)
        return float((marks[:-1] + entry)[meets.argmax()]) if meets.any() else np.inf
