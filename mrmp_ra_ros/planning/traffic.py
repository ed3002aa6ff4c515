"""Tolls that steer a route away from narrow passages in which it would meet somebody.

In the open a robot can change lane, but in an aisle it has to wait. The floor is cut into cells, and each cell has a
price for each of four headings. A route pays for the cells in which it is too narrow to pass another robot.
"""

from functools import lru_cache

import numpy as np
import shapely
from scipy.sparse import csr_matrix

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, spread, unit
from mrmp_ra_ros.geometry.roadmap import Roadmap, Tolls
from mrmp_ra_ros.planning.timeline import AWAY, BLOCK, Timeline

CELL = 4.0  # of r
HEADINGS = 1j ** np.arange(4)
FOOTPRINT = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])  # of r: a robot counts in the cells of these points

# Prices, in r of detour.
ONCOMING = 14.0
PARKED = 40.0
GOAL = 0.3
WINDOW = 24


class Passages:
    """How often each edge of a roadmap runs through each narrow cell, by heading."""

    def __init__(self, roadmap: Roadmap) -> None:
        self.walls, self.r = roadmap.walls, roadmap.r
        edge, key = self.narrow_parts(roadmap.graph.a, roadmap.graph.b)
        self.keys, column = np.unique(key, return_inverse=True)
        self.of_edges = csr_matrix((np.ones(len(edge)), (edge, column)), shape=(len(roadmap.graph.a), len(self.keys)))

    def cell(self, points: Points) -> Indices:
        scaled = points / (CELL * self.r)
        return (np.floor(scaled.real).astype(np.int64) << 32) + 4 * np.floor(scaled.imag).astype(np.int64)

    def narrow_parts(self, a: Points, b: Points) -> tuple[Indices, Indices]:
        """For samples along segments where there is no room to either side: the segment, and its cell and heading."""
        counts = np.ceil(np.abs(b - a) / (CELL * self.r)).astype(np.intp)
        segment, rank = spread(counts)
        direction = unit(b - a)
        place = a[segment] + ((b - a) / counts.clip(1))[segment] * (rank + 0.5)
        for side in (1j, -1j):
            beside = side * self.r * direction[segment]
            narrow = self.walls.rough_clearance(place + 2.5 * beside) < self.r
            narrow |= self.walls.rough_clearance(place + beside) < self.r
            segment, place = segment[narrow], place[narrow]
        heading = np.round(np.angle(direction) / (np.pi / 2)).astype(np.intp) % 4
        return segment, self.cell(place) + heading[segment]

    def tolls(self, places: Points, prices: Floats) -> Tolls:
        """From prices at places, with a column for each heading."""
        cells, row = np.unique(self.cell(places[:, None] + self.r * FOOTPRINT).ravel(), return_inverse=True)
        keys = np.append((cells[:, None] + np.arange(4)).ravel(), np.iinfo(np.int64).max)
        shares = np.repeat(prices, len(FOOTPRINT), axis=0).ravel() * self.r / len(FOOTPRINT)
        total = np.bincount((4 * row[:, None] + np.arange(4)).ravel(), shares, len(keys))

        def price(wanted: Indices) -> Floats:
            found = np.searchsorted(keys, wanted)
            return np.where(keys[found] == wanted, total[found], 0)

        def on_segments(a: Points, b: Points) -> Floats:
            segment, key = self.narrow_parts(a, b)
            return np.bincount(segment, price(key), len(a))

        return Tolls(self.of_edges @ price(self.keys), on_segments)


def in_aisle(roadmap: Roadmap, places: Points) -> Flags:
    """Where there is no room nearby for one robot to wait while others pass."""
    around = places[..., None] + roadmap.r * np.outer([2, 4, 6], np.exp(1j * np.pi / 6 * np.arange(12))).ravel()
    roomy = roadmap.walls.rough_clearance(around) >= 3 * roadmap.r
    roomy[roomy] = shapely.contains_xy(roadmap.floor.shape, around[roomy].real, around[roomy].imag)
    return ~roomy.any(axis=-1)


@lru_cache(maxsize=1)
def passages_of(roadmap: Roadmap) -> Passages:
    return Passages(roadmap)


def traffic_prices(timeline: Timeline, mover: str, start: complex, pace: float) -> tuple[Points, Floats]:
    """Where the mover would meet robots if it left now, and took `pace` ticks for each metre away from its start."""
    begin = timeline.tick_after(timeline.free_from(mover))
    blocks = np.arange(begin // BLOCK, max(begin, timeline.rests_from.max()) // BLOCK + 2)
    coarse, ticks = timeline.coarse(blocks[0], blocks[-1] + 1), (blocks[:-1, None] + 1) * BLOCK
    under_way = (ticks - BLOCK < timeline.settled) & (np.abs(coarse[1:]) < 1e11)
    block, robot = np.nonzero(under_way)
    a, b = coarse[block, robot], coarse[block + 1, robot]
    off = np.abs(begin + pace * np.abs(a - start) - ticks[block, 0])
    met = off < WINDOW
    a, b, weight = a[met], b[met], 1 - off[met] / WINDOW
    against = np.maximum(0, -((b - a)[:, None] / HEADINGS).real / (BLOCK * timeline.r))
    against += (np.abs(b - a) < timeline.r)[:, None]
    oncoming = ONCOMING * against * weight[:, None]

    ends = coarse[-1]
    parked = (timeline.settled < begin + pace * np.abs(ends - start) + WINDOW) & (np.abs(ends) < 1e11)
    parked[timeline.number[mover]] = False
    goals, arrivals = (values[timeline.promised != AWAY] for values in (timeline.promised, timeline.promised_from))
    late = (begin + pace * np.abs(goals - start) - arrivals + WINDOW / 2).clip(0, 200)
    everyway = np.append(np.full(parked.sum(), PARKED), GOAL * late[late > 0])
    places = np.concatenate([a, (a + b) / 2, ends[parked], goals[late > 0]])
    return places, np.concatenate([oncoming, oncoming, np.repeat(everyway[:, None], 4, axis=1)])
