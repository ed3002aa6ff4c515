"""Places to which a robot can step out of the way."""

import heapq
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import shapely

from mrmp_ra_ros.geometry.plane import Points, from_xy, to_xy
from mrmp_ra_ros.geometry.room import nearest_with_room
from mrmp_ra_ros.model.robots import Models, RobotModel, area_size
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import TOLERANCE

MOST_WAYS_OUT = 60
FIRST_REACH = 12  # in r; each further search reaches four times as far
CHORDS = 1.02  # what is added to a distance that is kept from an outline with chords for arcs


class Room(NamedTuple):
    from_walls: float
    from_robots: float
    from_ways: float = 0.0


class SpareSpots:
    """For one robot of a fleet. The others are all taken to be as large as the largest."""

    def __init__(self, workspace: Workspace, model: RobotModel, fleet: Models) -> None:
        self._workspace, self._model = workspace, model
        self._r = r = model.planning_radius
        largest, wall_radius = area_size(fleet.values())
        area = Room(largest + wall_radius, CHORDS * 3 * largest)
        off_ways = area._replace(from_ways=CHORDS * (r + largest))
        passable = off_ways._replace(from_robots=CHORDS * (r + 3 * largest))  # so that nobody has to be pushed
        self._areas = passable, off_ways, area
        self._tight = Room(1.005 * r, 1.05 * (r + largest))
        self._tightest = self._tight._replace(from_walls=1.005 * model.wall_radius)

    def areas(self, place: complex, taken: Points, ways: Sequence[Points], within: float = np.inf) -> Iterator[complex]:
        """Centres of free revolving areas, roughly the nearest first, and off these polylines where there is room.

        Each connected piece of free ground gets its nearest, so a robot that can reach any area can reach one of these.
        """
        return self._spots(self._areas, place, taken, ways, within)

    def anywhere(self, place: complex, taken: Points) -> Iterator[complex]:
        """The same, and then spots that have room for this robot and no more."""
        yield from self.areas(place, taken, [])
        yield from self._spots((self._tight, self._tightest), place, taken, [], np.inf)

    def ways_out(self, place: complex, taken: Points) -> list[complex]:
        """Spots for a robot that does not fit where it stands, the nearest first."""
        workspace, (from_walls, from_robots, _) = self._workspace, self._tightest
        nearest = nearest_with_room(workspace.floor, place, 3 * self._r, from_walls, taken, from_robots)
        spots = [] if nearest is None or not workspace.may_wait(self._model, np.array([nearest]))[0] else [nearest]
        for reach in self._reaches(np.inf):
            ground = self._ground(place, reach, self._tight.from_walls)
            rim, _ = self._rim(self._free(ground, place, reach, taken, [], self._tight), self._tight)
            spots += rim[np.argsort(np.abs(rim - place), kind="stable")][:MOST_WAYS_OUT].tolist()
            if len(spots) >= MOST_WAYS_OUT:
                break
        return spots

    def _spots(
        self, rooms: Sequence[Room], place: complex, taken: Points, ways: Sequence[Points], within: float
    ) -> Iterator[complex]:
        """The last kind of room is the last resort, so it waits until the others were looked for one step farther."""
        reaches = self._reaches(within)
        searches = [(step + (room is rooms[-1]), reach, room) for step, reach in enumerate(reaches) for room in rooms]
        ground = cache(partial(self._ground, place))
        for _, reach, room in sorted(searches, key=lambda search: (search[0], search[2] is rooms[-1])):
            longest = within if reach == reaches[-1] else 2 * reach  # a wider search may well find a nearer spot
            if not ground(reach, room.from_walls).is_empty:
                free = self._free(ground(reach, room.from_walls), place, reach, taken, ways, room)
                yield from self._nearest_of_each_piece(place, *self._rim(free, room), longest)

    def _reaches(self, within: float) -> list[float]:
        """Ever wider searches, the last of which covers the floor or this distance."""
        left, bottom, right, top = self._workspace.floor.bounds
        reaches = [FIRST_REACH * self._r]
        while reaches[-1] < min(within, right - left + top - bottom):
            reaches.append(4 * reaches[-1])
        return reaches

    def _ground(self, place: complex, reach: float, from_walls: float) -> shapely.Geometry:
        """Of an aisle that is exactly wide enough, a sliver is left."""
        window = shapely.Point(place.real, place.imag).buffer(reach).envelope
        return self._workspace.floor.part_in(window).buffer(TOLERANCE / 4 * self._r - from_walls, quad_segs=12)

    def _free(
        self, ground: shapely.Geometry, place: complex, reach: float, taken: Points, ways: Sequence[Points], room: Room
    ) -> shapely.Geometry:
        near = shapely.points(to_xy(taken[np.abs(taken - place) < 2 * reach]))
        keep_off = [*shapely.buffer(near, room.from_robots, quad_segs=6)]
        if room.from_ways:
            keep_off += [shapely.linestrings(to_xy(way)).buffer(room.from_ways, quad_segs=6) for way in ways]
        keep_off += [zone.polygon.buffer(self._r) for zone in self._workspace.site.zones if zone.no_waiting]
        with np.errstate(divide="ignore", invalid="ignore"):  # GEOS leaves these flags set after a correct answer
            return ground.difference(shapely.union_all(keep_off)) if keep_off else ground

    def _rim(self, free: shapely.Geometry, room: Room) -> tuple[Points, np.ndarray]:
        """Points on the edge of the free ground, which is where the nearest spot lies, and the piece of each."""
        xy, piece = shapely.get_coordinates(shapely.get_parts(free.segmentize(self._r)), return_index=True)
        points = from_xy(xy)
        fits = self._workspace.floor.clearance(points) >= room.from_walls - TOLERANCE / 2 * self._r
        points, piece = points[fits], piece[fits]
        cells = np.column_stack([piece, to_xy(np.round(points / self._r))])
        first_in_cell = np.unique(cells, axis=0, return_index=True)[1]
        return points[first_in_cell], piece[first_in_cell]

    def _nearest_of_each_piece(
        self, place: complex, rim: Points, piece: np.ndarray, longest: float
    ) -> Iterator[complex]:
        """By the length of the way there. That is measured only for points that are near enough as the crow flies."""
        paths = self._workspace.paths(self._model)
        queue = [(distance, False, k) for k, distance in enumerate(np.abs(rim - place).tolist())]
        heapq.heapify(queue)
        served: set[int] = set()
        while queue:
            _, is_measured, k = heapq.heappop(queue)
            if piece[k] in served:
                continue
            if is_measured:
                served.add(piece[k])
                yield complex(rim[k])
            elif path := paths.between(complex(rim[k]), place, longest):
                heapq.heappush(queue, (path.length, True, k))
            elif longest == np.inf:
                served.add(piece[k])  # none of it can be reached
