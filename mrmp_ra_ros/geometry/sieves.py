"""Cheap tests that rule out most pairs of circles before any tangent is worked out. None drops a passable tangent."""

import numpy as np
from numpy.typing import ArrayLike

from mrmp_ra_ros.geometry.arcs import Arcs
from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, clamp, dot, spread, to_xy
from mrmp_ra_ros.geometry.walls import FEW, Walls
from mrmp_ra_ros.tolerances import TOLERANCE

SECTORS = 128  # of headings; a power of two
WIDTH = 2 * np.pi / SECTORS
MIDDLES = np.exp(1j * WIDTH * (np.arange(SECTORS) + 0.5))
ROUNDING = 2e-3  # of a heading that is worked out in single precision
MOST_STRIDES = 16


class Wedges:
    """The tangents of an arc sweep a double wedge, between the tangents at its two ends."""

    def __init__(self, arcs: Arcs, walls: Walls) -> None:
        self._origin = walls.index.corner
        self._rounding = 1e-6 * abs(walls.index.extent) + 10 * TOLERANCE * walls.r
        self._radius = arcs.radius
        normal = np.exp(1j * (arcs.middle + np.minimum(arcs.span, np.pi) * np.array([[-0.5], [0.5]])))
        self._lines = _single([normal.real, normal.imag, dot(normal, arcs.centre - self._origin)])

    def reach(self, chosen: Indices, centres: Points, radius: float) -> Flags:
        """A row for each centre: could a tangent of the chosen arc touch a circle there, of at most this radius?"""
        x, y = _single(to_xy(centres - self._origin).T)[..., None]
        first, last = (x * cos + y * sin - offset for cos, sin, offset in self._lines.take(chosen, 2).swapaxes(0, 1))
        highest = _single(self._radius[chosen] + radius + self._rounding)
        lowest = _single(np.minimum(self._radius[chosen] - radius, 0) - self._rounding)
        return (np.minimum(first, last) <= highest) & (np.maximum(first, last) >= lowest)


class RoughPairs:
    """Pairs of circles in single precision, which is several times as quick."""

    def __init__(self, between: Points, radius: Floats, to_radius: Floats) -> None:
        x, y, self._radius, self._to_radius = _single([between.real, between.imag, radius, to_radius])
        self._bearing, self._distance = np.arctan2(y, x), np.maximum(np.sqrt(x * x + y * y), np.float32(1e-20))

    def tangents(self, side: int, to_side: int) -> tuple[Floats, Floats]:
        """Their headings and lengths."""
        sine = clamp((to_side * self._to_radius - side * self._radius) / self._distance, -1, 1)
        return self._bearing - np.arcsin(sine), self._distance * np.sqrt(1 - sine * sine)


class Horizons:
    """For each circle and each sector of headings, a length that no passable tangent exceeds."""

    def __init__(self, lengths: Floats) -> None:
        self._lengths = lengths.astype(np.float32).ravel()

    @classmethod
    def of_points(cls, points: Points, walls: Walls) -> "Horizons":
        return cls(_beam_lengths(walls, points.repeat(SECTORS), np.tile(MIDDLES, len(points)), 0))

    @classmethod
    def of_arcs(cls, arcs: Arcs, side: int, walls: Walls, first: int) -> "Horizons":
        """For the tangents that leave on one side. Arcs before the `first` get no limit."""
        heading = arcs.start + side * np.pi / 2
        low, high = (
            np.floor(end / WIDTH).astype(np.intp) for end in (heading - ROUNDING, heading + arcs.span + ROUNDING)
        )
        arc, rank = spread((high - low + 1)[first:])
        arc += first
        sector = (low[arc] + rank) % SECTORS
        start = arcs.centre[arc] - side * 1j * arcs.radius[arc] * MIDDLES[sector]
        lengths = np.full((len(arcs), SECTORS), -1.0)
        lengths[:first] = np.inf
        lengths[arc, sector] = _beam_lengths(walls, start, MIDDLES[sector], arcs.radius.max(initial=0))
        return cls(lengths)

    def allow(self, circle: Indices, heading: Floats, length: Floats) -> Flags:
        sector = np.floor(heading * (1 / WIDTH)).astype(np.intp) & (SECTORS - 1)
        return length <= self._lengths.take(circle * SECTORS + sector)


def _beam_lengths(walls: Walls, start: Points, direction: Points, radius: float) -> Floats:
    """Stride along the middle of each sector, until its whole width is too near a wall, or it has grown too wide."""
    r = walls.r
    lengths = np.full(len(start), np.inf)
    beam, along = np.arange(len(start)), np.full(len(start), r)
    for _ in range(MOST_STRIDES):
        if len(beam) <= FEW:
            break
        clearance = walls.rough_clearance(start[beam] + along * direction[beam])
        half_width = (along + radius) * (WIDTH / 2 + ROUNDING)
        shut = clearance + half_width < r * (1 - 2 * TOLERANCE)
        lengths[beam[shut]] = along[shut] + r / 10  # with room for rounding
        going = np.flatnonzero(~shut & (half_width < 0.7 * r))
        beam, along = beam[going], (along + clearance + 0.3 * r)[going]
    return lengths


def _single(values: ArrayLike) -> np.ndarray:
    return np.asarray(values, dtype=np.float32)
