"""Places to which a robot can step out of the way."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from mrmp_ra_ros.geometry.plane import Points, from_xy, to_xy
from mrmp_ra_ros.geometry.room import nearest_with_room
from mrmp_ra_ros.model.robots import Models, RobotModel, area_size
from mrmp_ra_ros.planning.workspace import Workspace

MOST_CANDIDATES = 60
SPOTS_A_SEARCH = 3
FIRST_REACH = 12  # in r; each further search reaches four times as far


class Room(NamedTuple):
    from_walls: float
    from_robots: float


class SpareSpots:
    """For one robot of a fleet. The others are all taken to be as large as the largest."""

    def __init__(self, workspace: Workspace, model: RobotModel, fleet: Models) -> None:
        self._workspace, self._model = workspace, model
        self._r = r = model.planning_radius
        largest, _ = area_size(fleet.values())
        # Each is a little more than is needed, as the outlines that spots are taken from have chords for arcs.
        self._roomy = Room(2.05 * largest, 3.1 * largest)  # the robot can retract there, so it is in nobody's way
        self._tight = Room(1.005 * r, 1.05 * (r + largest))
        self._tightest = self._tight._replace(from_walls=1.005 * model.wall_radius)

    def off(self, paths: list[Points], place: complex, taken: Points, roomy: bool) -> Iterator[complex]:
        """Spots that are clear of these paths and of the taken places, roughly the nearest first."""
        tried: list[complex] = []
        reaches = self._reaches()
        for room in dict.fromkeys([self._roomy if roomy else self._tight, self._tight, self._tightest]):
            for reach in reaches:
                candidates = self._candidates(place, reach, np.append(taken, tried), paths, room)
                distance = self._workspace.paths(self._model).distances(place, candidates)
                for _ in range(SPOTS_A_SEARCH):
                    if distance.min(initial=np.inf) >= (3 * reach if reach < reaches[-1] else np.inf):
                        break
                    tried.append(complex(candidates[distance.argmin()]))
                    yield tried[-1]
                    distance[np.abs(candidates - tried[-1]) < 3 * self._r] = np.inf

    def ways_out(self, place: complex, taken: Points) -> list[complex]:
        """Spots for a robot that does not fit where it stands, the nearest first."""
        from_walls, from_robots = self._tightest
        nearest = nearest_with_room(self._workspace.floor, place, 3 * self._r, from_walls, taken, from_robots)
        spots = (
            [] if nearest is None or not self._workspace.may_wait(self._model, np.array([nearest]))[0] else [nearest]
        )
        for reach in self._reaches():
            spots += self._candidates(place, reach, taken, [], self._tight).tolist()
            if len(spots) >= MOST_CANDIDATES:
                break
        return spots

    def _reaches(self) -> list[float]:
        """Ever wider searches, the last of which covers the floor."""
        left, bottom, right, top = self._workspace.floor.bounds
        reaches = [FIRST_REACH * self._r]
        while reaches[-1] < right - left + top - bottom:
            reaches.append(4 * reaches[-1])
        return reaches

    def _candidates(self, place: complex, reach: float, taken: Points, paths: list[Points], room: Room) -> Points:
        """Points on the edge of the ground that is free, which is where the nearest spot lies."""
        floor, spacing = self._workspace.floor, 2 * self._r
        window = shapely.Point(place.real, place.imag).buffer(reach).envelope
        free = floor.part_in(window).buffer(-room.from_walls, quad_segs=12)
        keep_off = [shapely.multipoints(to_xy(taken[np.abs(taken - place) < 2 * reach]))]
        keep_off += [shapely.linestrings(to_xy(path)) for path in paths]
        no_waiting = [zone.polygon.buffer(self._r) for zone in self._workspace.site.zones if zone.no_waiting]
        free = free.difference(
            shapely.union_all([*shapely.buffer(keep_off, room.from_robots, quad_segs=6), *no_waiting])
        )
        points = from_xy(shapely.get_coordinates(free.segmentize(spacing)))
        points = points[np.argsort(np.abs(points - place), kind="stable")]
        _, first_in_cell = np.unique(np.round(points / spacing), return_index=True)
        points = points[np.sort(first_in_cell)[:MOST_CANDIDATES]]
        return points[floor.clearance(points) >= self._model.wall_radius]
