"""Tolls that steer a route away from narrow passages in which it would meet somebody.

In the open a robot can change lane, but in an aisle it has to wait. So the floor is cut into cells, each with a price
for each of four headings, and a route pays for the cells in which it has no room to pass another robot.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.sparse import csr_matrix

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, spread, unit
from mrmp_ra_ros.geometry.roadmap import Path, Roadmap, Tolls
from mrmp_ra_ros.planning.timeline import AWAY, BLOCK, Timeline

CELL = 4.0  # of r
MOST_CELLS_ACROSS = 3000
HEADINGS = 1j ** np.arange(4)
FOOTPRINT = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])  # of r: a robot counts in the cells of these points
CROWD = 30  # starts and goals in aisles: with fewer, a robot finds room to wait
UNCERTAINTY = 24  # ticks, of the guess when the mover will be where

# Prices, as the detour in r that is just worth making.
ONCOMING = 20.0  # for each cell
PARKED = 40.0
PUSH = 6.0  # for a stand-in, whose robot is seldom held up by it
WAITING = 0.15  # for each tick that a robot with no turn yet would have to wait for its goal
ANY_TIME = 0.07  # in packed aisles no guess holds. All oncoming traffic counts a little, and aisles become one-way
LONGEST_WAIT = 200


class Passages:
    """The narrow cells of a roadmap."""

    def __init__(self, roadmap: Roadmap) -> None:
        self.walls, self.graph, self.r = roadmap.walls, roadmap.graph, roadmap.r
        left, bottom, right, top = roadmap.floor.shape.bounds
        self._corner = complex(left, bottom)
        self._size = max(CELL * self.r, (right - left + top - bottom) / MOST_CELLS_ACROSS)
        self._columns, self._rows = int((right - left) / self._size) + 1, int((top - bottom) / self._size) + 1

    def narrow_parts(self, a: Points, b: Points) -> tuple[Indices, Indices, Indices]:
        """For samples along segments where there is no room to either side: the segment, and its cell and heading."""
        counts = np.ceil(np.abs(b - a) / self._size).astype(np.intp)
        segment, rank = spread(counts)
        direction = unit(b - a)
        place = a[segment] + ((b - a) / counts.clip(1))[segment] * (rank + 0.5)
        for side in (1j, -1j):
            beside = side * self.r * direction[segment]
            narrow = self.walls.rough_clearance(place + 2.5 * beside) < self.r
            rest = np.flatnonzero(~narrow)
            narrow[rest] = self.walls.rough_clearance(place[rest] + beside[rest]) < self.r
            segment, place = segment[narrow], place[narrow]
        heading = np.round(np.angle(direction) / (np.pi / 2)).astype(np.intp) % 4
        return segment, self._cell(place), heading[segment]

    @property
    def cells(self) -> int:
        return self._edges[1].shape[1] // 4 - 1

    def tolls(self, places: Points, prices: Floats) -> Tolls:
        """From prices at places, with a column for each heading."""
        column, of_edges = self._edges
        found = column[self._cell(places[:, None] + self.r * FOOTPRINT)]
        place, corner = np.nonzero(found)
        price = np.stack([np.bincount(found[place, corner], each[place], self.cells + 1) for each in prices.T], axis=1)
        price = price.ravel() * (self.r / len(FOOTPRINT))

        def on_segments(a: Points, b: Points) -> Floats:
            segment, cell, heading = self.narrow_parts(a, b)
            return np.bincount(segment, price[4 * column[cell] + heading], len(a)).astype(float)

        return Tolls(of_edges @ price, on_segments)

    @cached_property
    def _edges(self) -> tuple[Indices, csr_matrix]:
        """The narrow cells' numbers from 1, and how often each edge of the graph runs through each, by heading."""
        edge, cell, heading = self.narrow_parts(self.graph.a, self.graph.b)
        narrow = np.bincount(cell, minlength=self._columns * self._rows) > 0
        column = np.where(narrow, np.cumsum(narrow), 0)
        shape = len(self.graph.a), 4 * (narrow.sum() + 1)
        return column, csr_matrix((np.ones(len(edge)), (edge, 4 * column[cell] + heading)), shape=shape)

    def _cell(self, points: Points) -> Indices:
        local = (points - self._corner) * (1 / self._size)
        x, y = local.real.clip(0, self._columns - 1), local.imag.clip(0, self._rows - 1)
        return x.astype(np.intp) * self._rows + y.astype(np.intp)


_PASSAGES: WeakKeyDictionary[Roadmap, Passages] = WeakKeyDictionary()


def passages_of(roadmap: Roadmap) -> Passages:
    if roadmap not in _PASSAGES:
        _PASSAGES[roadmap] = Passages(roadmap)
    return _PASSAGES[roadmap]


def quieter_route(roadmap: Roadmap, timeline: Timeline, mover: str, shortest: Path) -> Path | None:
    """Another route, if the tolls on the shortest make it worth the detour."""
    passages, path = passages_of(roadmap), shortest.points
    if not len(passages.narrow_parts(path[:-1], path[1:])[0]):
        return None
    start, goal = complex(path[0]), complex(path[-1])
    pace = min(shortest.length / abs(goal - start), 1.5) / timeline.r
    tolls = passages.tolls(*_prices(timeline, mover, start, pace, shortest.length / timeline.r))
    if tolls.on_segments(path[:-1], path[1:]).sum() <= timeline.r:
        return None
    route = roadmap.shortest_path(start, goal, tolls)
    return None if route is None or np.array_equal(route.points, path) else route


def in_aisle(roadmap: Roadmap, places: Points) -> Flags:
    """Where there is no room nearby for one robot to wait while others pass."""
    around = places[..., None] + roadmap.r * np.outer([2, 4, 6], np.exp(1j * np.pi / 6 * np.arange(12))).ravel()
    roomy = roadmap.walls.rough_clearance(around) >= 3 * roadmap.r
    roomy[roomy] = shapely.contains_xy(roadmap.floor.shape, around[roomy].real, around[roomy].imag)
    return ~roomy.any(axis=-1)


def _prices(timeline: Timeline, mover: str, start: complex, pace: float, duration: float) -> tuple[Points, Floats]:
    """Where the mover would meet robots if it left now, and took `pace` ticks for each metre away from its start."""
    begin = timeline.tick_after(timeline.free_from(mover))

    def passes(places: Points) -> Floats:
        return begin + pace * np.abs(places - start)

    until = np.minimum(timeline.settled, begin + duration + 2 * UNCERTAINTY).astype(np.intp)
    robot, rank = spread((until // BLOCK - begin // BLOCK).clip(0))
    block = begin // BLOCK + rank
    a = timeline.middle_of(block, robot)
    likelihood = 1 - np.abs(passes(a) - (block + 1) * BLOCK) / UNCERTAINTY
    if timeline.transient:
        likelihood = np.full(len(a), ANY_TIME)
    met = np.flatnonzero((likelihood > 0) & (a != AWAY))
    a, b = a[met], timeline.middle_of(block[met] + 1, robot[met])
    step = np.where(b == AWAY, 0, b - a)
    against = np.maximum(0, -(step[:, None] / HEADINGS).real / (BLOCK * timeline.r))
    oncoming = ONCOMING * likelihood[met, None] * (against + (np.abs(step) < timeline.r)[:, None])

    parked = (timeline.ends != AWAY) & (timeline.settled < passes(timeline.ends) + UNCERTAINTY)
    wait = (passes(timeline.promised) - timeline.promised_from).clip(0, LONGEST_WAIT)
    awaited = (timeline.promised != AWAY) & (wait > 0)
    parked[timeline.number[mover]] = awaited[timeline.number[mover]] = False
    any_heading = np.append(np.full(parked.sum(), PUSH if timeline.transient else PARKED), WAITING * wait[awaited])
    places = np.concatenate([a, a + step / 2, timeline.ends[parked], timeline.promised[awaited]])
    return places, np.concatenate([oncoming, oncoming, np.repeat(any_heading[:, None], 4, axis=1)])
