"""The straight parts of shortest paths: tangents between two arcs, and from a point to an arc."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from mrmp_ra_ros.geometry.arcs import Arcs
from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, clamp, wrap
from mrmp_ra_ros.geometry.sieves import Horizons, RoughPairs, Wedges
from mrmp_ra_ros.geometry.walls import Walls
from mrmp_ra_ros.tolerances import TOLERANCE

PAIRS_AT_ONCE = 300_000
MANY_ARCS = 2000  # with fewer, a point's horizons cost more than they save


@dataclass(frozen=True)
class Tangents:
    """Segments from `a` to `b`. A side is 1 where the path runs anticlockwise round its circle, else -1."""

    a: Points
    b: Points
    heading: Floats
    from_circle: Indices  # for a tangent from a point: the number of the point
    from_side: Indices
    to_circle: Indices
    to_side: Indices

    def where(self, chosen: Flags | Indices) -> "Tangents":
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen  # once, and not for each column
        return Tangents(*(getattr(self, key)[chosen] for key in self.__dataclass_fields__))

    @classmethod
    def joined(cls, parts: list["Tangents"]) -> "Tangents":
        return cls(*(np.concatenate([getattr(part, key) for part in parts]) for key in cls.__dataclass_fields__))

    @property
    def length(self) -> Floats:
        return np.abs(self.b - self.a)

    @property
    def from_angle(self) -> Floats:
        return self.heading - self.from_side * np.pi / 2

    @property
    def to_angle(self) -> Floats:
        return self.heading - self.to_side * np.pi / 2


def tangents_between(arcs: Arcs, walls: Walls, first_new: int = 0) -> Tangents:
    """The tangents that the walls leave open, one way round each, from the arcs from `first_new` on to earlier ones."""
    wedges = Wedges(arcs, walls)
    horizons = {side: Horizons.of_arcs(arcs, side, walls, first_new) for side in (1, -1)}
    parts = []
    for rows in _batches(first_new, len(arcs), len(arcs)):
        found = _without_collinear(_within_horizons(arcs, *_facing_pairs(arcs, wedges, rows), horizons))
        parts.append(found.where(walls.passable(found.a, found.b)))
    return Tangents.joined(parts)


def tangents_from(points: Points, arcs: Arcs, walls: Walls) -> Tangents:
    """The tangents from each point that the walls leave open, in order of the points."""
    wedges = Wedges(arcs, walls)
    horizons = Horizons.of_points(points, walls) if len(arcs) > MANY_ARCS else None
    parts = []
    for rows in _batches(0, len(points), len(arcs)):
        i, j = _true_cells(wedges.reach(np.arange(len(arcs)), points[rows], 0))
        found = Tangents.joined([_spokes(points, rows[i], arcs, j, to_side, horizons) for to_side in (1, -1)])
        parts.append(found.where(walls.passable(found.a, found.b)))
    found = Tangents.joined(parts)
    return found.where(np.argsort(found.from_circle, kind="stable"))


def _batches(first: int, end: int, columns: int) -> list[Indices]:
    return np.array_split(np.arange(first, end), (end - first) * columns // PAIRS_AT_ONCE + 1)


def _facing_pairs(arcs: Arcs, wedges: Wedges, rows: Indices) -> tuple[Indices, Indices]:
    """Pairs of one of these arcs and an arc of an earlier circle, each of which lies in the other's wedges."""
    earlier = np.arange(rows.max(initial=0))
    facing = wedges.reach(earlier, arcs.centre[rows], arcs.radius[rows].max(initial=0))
    facing &= wedges.reach(rows, arcs.centre[earlier], arcs.radius[earlier].max(initial=0)).T
    i, j = _true_cells(facing & (arcs.circle[rows, None] > arcs.circle[earlier]))
    return rows[i], j


def _true_cells(table: Flags) -> tuple[Indices, Indices]:
    """As `np.nonzero`, which is slow in two dimensions."""
    return np.divmod(np.flatnonzero(table), max(table.shape[1], 1))


def _within_horizons(arcs: Arcs, i: Indices, j: Indices, horizons: dict[int, Horizons]) -> Tangents:
    """The tangents from the arcs i to the arcs j that are short enough for the horizons at both ends."""
    pairs = RoughPairs(arcs.centre[j] - arcs.centre[i], arcs.radius[i], arcs.radius[j])
    parts = []
    for side, to_side in product((1, -1), repeat=2):
        heading, length = pairs.tangents(side, to_side)
        k = np.flatnonzero(horizons[side].allow(i, heading, length))
        k = k[horizons[-to_side].allow(j[k], heading[k] + np.pi, length[k])]
        arc = i[k]
        found, pair = _tangents(arcs.circle[arc], arcs.centre[arc], arcs.radius[arc], side, arcs, j[k], to_side)
        parts.append(found.where(_on_arc(arcs, arc[pair], found.from_angle)))
    return Tangents.joined(parts)


def _spokes(points: Points, i: Indices, arcs: Arcs, j: Indices, to_side: int, horizons: Horizons | None) -> Tangents:
    """The tangents from the points i to the arcs j that are short enough for any horizons."""
    if horizons:
        pairs = RoughPairs(arcs.centre[j] - points[i], np.zeros(len(i)), arcs.radius[j])
        k = np.flatnonzero(horizons.allow(i, *pairs.tangents(1, to_side)))
        i, j = i[k], j[k]
    return _tangents(i, points[i], np.zeros(len(i)), 1, arcs, j, to_side)[0]


def _tangents(
    circle: Indices, centre: Points, radius: Floats, side: int, arcs: Arcs, arc: Indices, to_side: int
) -> tuple[Tangents, Indices]:
    """The tangents that leave each circle on one side and end on its arc, and which pair each is of."""
    between = arcs.centre[arc] - centre
    sine = (to_side * arcs.radius[arc] - side * radius) / np.maximum(np.abs(between), 1e-300)
    heading = np.angle(between) - np.arcsin(clamp(sine, -1, 1))
    pair = np.flatnonzero((np.abs(sine) <= 1 + 2 * TOLERANCE) & _on_arc(arcs, arc, heading - to_side * np.pi / 2))
    left, target, same = 1j * np.exp(1j * heading[pair]), arc[pair], np.ones(len(pair), dtype=np.intp)
    a = centre[pair] - side * radius[pair] * left
    b = arcs.centre[target] - to_side * arcs.radius[target] * left
    return Tangents(a, b, heading[pair], circle[pair], side * same, arcs.circle[target], to_side * same), pair


def _on_arc(arcs: Arcs, arc: Indices, angle: Floats) -> Flags:
    return np.abs(wrap(angle - arcs.middle[arc])) <= arcs.span[arc] / 2 + 1e-12


def _without_collinear(tangents: Tangents) -> Tangents:
    """Of tangents that leave one point in one direction, keep the shortest: the others continue from its end."""
    direction = np.round(wrap(tangents.heading + 1) * 1e9)  # turned, so that no axis lies on the seam
    order = np.lexsort((tangents.length, direction, tangents.from_side, tangents.from_circle))
    key = np.stack([direction, tangents.from_side, tangents.from_circle])[:, order]
    return tangents.where(order[np.diff(key, prepend=np.inf).any(axis=0)])
