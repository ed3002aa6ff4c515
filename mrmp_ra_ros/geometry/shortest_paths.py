"""Stage I: exact shortest paths for one disc, made of tangents and arcs."""

from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Floats, Points
from mrmp_ra_ros.geometry.room import nearest_with_room
from mrmp_ra_ros.kernel import TangentGraph, Walls
from mrmp_ra_ros.tolerances import CHORD_ANGLE

FIRST_DETOUR = 16.0  # in r: about that of a way round one robot and two corners


@dataclass(frozen=True)
class Path:
    points: Points  # a polyline, with chords for the arcs
    length: float  # with the true arcs


class ShortestPaths:
    """A floor, for a disc of radius r. The work is done as paths are asked for, and is kept."""

    def __init__(self, floor: Floor, r: float, walls: Walls | None = None) -> None:
        self.floor = floor
        self.r = r
        self._walls = walls or floor.index
        self._is_temporary = walls is not None  # so little of its graph is known when it is asked
        self._graph = TangentGraph.of(self._walls, r)

    def around(self, parked: Points, radii: Floats) -> "ShortestPaths":
        """The same floor with these discs as further obstacles."""
        return ShortestPaths(self.floor, self.r, self._walls.with_discs(parked, radii))

    def between(self, start: complex, goal: complex, longest: float = np.inf) -> Path | None:
        """The shortest path between two places where the disc fits; None if there is none, or only a longer detour."""
        if longest == np.inf and self._is_temporary:
            return self._from_both_ends(start, goal)
        found = self._graph.shortest_path(start, goal, CHORD_ANGLE, longest)
        return Path(*found) if found and len(found[0]) else None

    def _from_both_ends(self, start: complex, goal: complex) -> Path | None:
        """Robots often shut one end in. That shows at once from within, but from outside only after the whole floor."""
        detour = FIRST_DETOUR * self.r
        while found := self._graph.shortest_path(start, goal, CHORD_ANGLE, abs(goal - start) + detour):
            if len(found[0]):
                return Path(*found)
            if self._graph.shortest_path(goal, start, CHORD_ANGLE, abs(goal - start) + detour) is None:
                break
            detour *= 2
        return None

    def distances(self, start: complex, goals: Points) -> Floats:
        # From the goals, as a search that fails is short if it begins in the smaller part of the floor.
        return np.array([path.length if (path := self.between(goal, start)) else np.inf for goal in goals.tolist()])

    def nearest_fit(self, point: complex, within: float) -> complex | None:
        """The nearest place, at most this far away, where the disc fits."""
        return nearest_with_room(self.floor, point, within, self.r)
