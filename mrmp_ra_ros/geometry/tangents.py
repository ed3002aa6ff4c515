"""The straight parts of shortest paths: tangents between two arcs, and from a point to an arc."""

from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.geometry.arcs import Arcs
from mrmp_ra_ros.geometry.plane import TOLERANCE, Flags, Floats, Indices, Points, wrap
from mrmp_ra_ros.geometry.walls import Walls

PAIRS_AT_ONCE = 500_000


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

    def where(self, chosen: Flags | Indices | slice) -> "Tangents":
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
    parts = []
    for rows in _batches(first_new, len(arcs), len(arcs)):
        earlier = np.arange(rows.max(initial=0))
        faces = _faces(arcs, earlier, arcs.centre[rows], arcs.radius[rows])
        faces &= _faces(arcs, rows, arcs.centre[earlier], arcs.radius[earlier]).T
        i, j = np.nonzero(faces & (arcs.circle[rows, None] > arcs.circle[earlier]))
        for side in (1, -1):
            found, pair = _tangents(arcs.circle[rows[i]], arcs.centre[rows[i]], arcs.radius[rows[i]], side, arcs, j)
            parts.append(found.where(_on_arc(arcs, rows[i][pair], found.from_angle)))
    found = _without_collinear(Tangents.joined(parts))
    return found.where(walls.passable(found.a, found.b))


def tangents_from(points: Points, arcs: Arcs, walls: Walls) -> Tangents:
    """The tangents from each point, in order of the points. Some may graze a wall: test the one that is used."""
    parts = []
    for rows in _batches(0, len(points), len(arcs)):
        i, j = np.nonzero(_faces(arcs, np.arange(len(arcs)), points[rows], np.zeros(len(rows))))
        found, _ = _tangents(rows[i], points[rows[i]], np.zeros(len(i)), 1, arcs, j)
        parts.append(found.where(walls.seem_passable(found.a, found.b)))
    found = Tangents.joined(parts)
    return found.where(np.argsort(found.from_circle, kind="stable"))


def _batches(first: int, end: int, columns: int) -> list[Indices]:
    return np.array_split(np.arange(first, end), (end - first) * columns // PAIRS_AT_ONCE + 1)


def _faces(arcs: Arcs, chosen: Indices, centres: Points, radii: Floats) -> Flags:
    """A cheap sieve, with a row for each circle: could a tangent of the chosen arc also touch that circle?"""
    offset = ((centres[:, None] - arcs.centre[chosen]) * np.exp(-1j * arcs.middle[chosen])).astype(np.complex64)
    swing = np.abs(offset) * (arcs.span[chosen] / 2 + 1e-4).astype(np.float32)
    return np.abs(offset.real - arcs.radius[chosen].astype(np.float32)) <= swing + radii[:, None].astype(np.float32)


def _tangents(
    circle: Indices, centre: Points, radius: Floats, side: int, arcs: Arcs, arc: Indices
) -> tuple[Tangents, Indices]:
    """The tangents that leave each circle on one side and end on its arc, and which pair each is of."""
    parts, pairs = [], []
    between = arcs.centre[arc] - centre
    distance, bearing = np.maximum(np.abs(between), 1e-300), np.angle(between)
    for to_side in (1, -1):
        sine = (to_side * arcs.radius[arc] - side * radius) / distance
        heading = bearing - np.arcsin(sine.clip(-1, 1))
        pair = np.flatnonzero((np.abs(sine) <= 1 + 2 * TOLERANCE) & _on_arc(arcs, arc, heading - to_side * np.pi / 2))
        left, target, same = 1j * np.exp(1j * heading[pair]), arc[pair], np.ones(len(pair), dtype=np.intp)
        a = centre[pair] - side * radius[pair] * left
        b = arcs.centre[target] - to_side * arcs.radius[target] * left
        parts.append(Tangents(a, b, heading[pair], circle[pair], side * same, arcs.circle[target], to_side * same))
        pairs.append(pair)
    return Tangents.joined(parts), np.concatenate(pairs)


def _on_arc(arcs: Arcs, arc: Indices, angle: Floats) -> Flags:
    return np.abs(wrap(angle - arcs.middle[arc])) <= arcs.span[arc] / 2 + 1e-12


def _without_collinear(tangents: Tangents) -> Tangents:
    """Of tangents that leave one point in one direction, keep the shortest: the others continue from its end."""
    direction = np.round(wrap(tangents.heading + 1) * 1e9)  # turned, so that no axis lies on the seam
    order = np.lexsort((tangents.length, direction, tangents.from_side, tangents.from_circle))
    key = np.stack([direction, tangents.from_side, tangents.from_circle])[:, order]
    return tangents.where(order[np.diff(key, prepend=np.inf).any(axis=0)])
