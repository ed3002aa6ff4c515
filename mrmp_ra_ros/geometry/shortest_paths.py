"""Stage I: exact shortest paths for one disc, made of tangents and arcs."""

from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.geometry.floor import ClosedFloor, Floor
from mrmp_ra_ros.geometry.plane import Floats, Points
from mrmp_ra_ros.geometry.room import nearest_with_room
from mrmp_ra_ros.kernel import TangentGraph, Walls
from mrmp_ra_ros.tolerances import CHORD_ANGLE


@dataclass(frozen=True)
class Path:
    points: Points  # a polyline, with chords for the arcs
    length: float  # with the true arcs


class ShortestPaths:
    """A floor, for a disc of radius r. The work is done as paths are asked for, and is kept."""

    def __init__(self, floor: Floor, r: float, walls: Walls | None = None, shared: TangentGraph | None = None) -> None:
        self.floor = floor
        self.r = r
        self._walls = walls or floor.index
        self._graph = shared.among(self._walls) if shared else TangentGraph.of(self._walls, r)
        self._is_explored = False

    def on(self, closed: ClosedFloor) -> "ShortestPaths":
        """This floor with a region closed. Only what is in sight of the region is worked out again."""
        return ShortestPaths(closed, self.r, shared=self._graph)

    def around(self, parked: Points, radii: Floats) -> "ShortestPaths":
        """Likewise with these discs as further obstacles."""
        return ShortestPaths(self.floor, self.r, self._walls.with_discs(parked, radii), self._graph)

    def explore(self) -> None:
        """Do the work for the whole floor now. Else the first path across a large one takes seconds."""
        if not self._is_explored:
            self._graph.explore()
            self._is_explored = True

    def between(self, start: complex, goal: complex, longest: float = np.inf) -> Path | None:
        """The shortest path between two places where the disc fits; None if there is none, or only a longer detour."""
        found = self._graph.shortest_path(start, goal, CHORD_ANGLE, longest)
        return Path(*found) if found and len(found[0]) else None

    def distances(self, start: complex, goals: Points) -> Floats:
        # From the goals, as a search that fails is short if it begins in the smaller part of the floor.
        return np.array([path.length if (path := self.between(goal, start)) else np.inf for goal in goals.tolist()])

    def nearest_fit(self, point: complex, within: float) -> complex | None:
        """The nearest place, at most this far away, where the disc fits."""
        return nearest_with_room(self.floor, point, within, self.r)
