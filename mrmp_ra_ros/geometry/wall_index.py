"""The straight pieces of a floor's walls, sorted into a grid so that many segments can be tested at once."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, clamp, spread, unit

CELLS_AT_ONCE = 10_000  # of segment length; larger arrays fall out of the processor's cache


class WallIndex:
    """Wall k runs from a[k] to b[k], and the wall before it begins at before[k]."""

    def __init__(self, rings: Sequence[Points]) -> None:
        sizes = np.array([len(ring) for ring in rings])
        ring, rank = spread(sizes)
        ring_start = np.arange(len(ring)) - rank
        self.a = np.concatenate(rings)
        self.b = self.a[ring_start + (rank + 1) % sizes[ring]]
        self.before = self.a[ring_start + (rank - 1) % sizes[ring]]
        self.length = np.abs(self.b - self.a)
        self._to_local = np.conj(unit(self.b - self.a))

        self.corner = complex(self.a.real.min(), self.a.imag.min())
        self.extent = complex(self.a.real.max(), self.a.imag.max()) - self.corner
        # Either way there are only a few cells, and a few samples, for each wall.
        self._cell = max(np.sqrt(self.extent.real * self.extent.imag / len(self.a)) / 2, self.length.mean() / 4)
        self._columns, self._rows = int(self.extent.real / self._cell) + 1, int(self.extent.imag / self._cell) + 1
        wall, samples = self.samples(self._cell)
        local = (samples - self.corner) / self._cell
        cell = _whole(local.real, self._columns) * self._rows + _whole(local.imag, self._rows)
        order = np.argsort(cell, kind="stable")
        self._wall = wall[order]
        self._first_in_cell = np.searchsorted(cell[order], np.arange(self._columns * self._rows + 1))

    def samples(self, spacing: float) -> tuple[Indices, Points]:
        """The middles of pieces that are at most this long, and the wall of each."""
        counts = np.ceil(self.length / spacing).astype(np.intp)
        wall, rank = spread(counts)
        return wall, self.a[wall] + ((self.b - self.a) / counts)[wall] * (rank + 0.5)

    def distance(self, points: Points, wall: Indices) -> Floats:
        """From each point to its wall."""
        return _distance_to_axis((points - self.a.take(wall)) * self._to_local.take(wall), self.length.take(wall))

    def near(self, a: Points, b: Points, within: float) -> tuple[Indices, Indices]:
        """Pairs of a segment and a wall, among them all that are within this distance. A pair may be repeated."""
        reach = within / self._cell + 0.501  # each point of a wall is within half a cell of a sample
        left = (np.where(a.real <= b.real, a, b) - self.corner) / self._cell
        across = np.where(a.real <= b.real, b - a, a - b) / self._cell
        first = _whole(left.real - reach, self._columns)
        segment, rank = spread(_whole(left.real + across.real + reach, self._columns) - first + 1)
        column, left, across = first[segment] + rank, left[segment], across[segment]

        # In each column a segment comes near one run of cells, and their walls are stored side by side.
        edges = np.array([[-reach], [1 + reach]]) + (column - left.real)
        enter, leave = left.imag + across.imag * clamp(edges / np.maximum(across.real, 1e-12), 0, 1)
        begin = self._first_in_cell[column * self._rows + _whole(np.minimum(enter, leave) - reach, self._rows)]
        end = self._first_in_cell[column * self._rows + _whole(np.maximum(enter, leave) + reach, self._rows) + 1]
        run, rank = spread(end - begin)
        return segment[run], self._wall[begin[run] + rank]

    def touches(self, a: Points, b: Points, within: float) -> Flags:
        """Which of the segments from a to b come within this distance of a wall."""
        work = np.cumsum(np.abs(b - a) / self._cell + 2 * within / self._cell + 2)
        if len(a) < 2 or work[-1] < CELLS_AT_ONCE:
            return self._touches(a, b, within)
        cuts = [0, *np.flatnonzero(np.diff(work // CELLS_AT_ONCE)) + 1, len(a)]
        return np.concatenate([self._touches(a[i:j], b[i:j], within) for i, j in pairwise(cuts)])

    def _touches(self, a: Points, b: Points, within: float) -> Flags:
        touching = np.zeros(len(a), dtype=bool)
        segment, wall = self.near(a, b, within)
        # Seen from the segment, which then runs from 0 along the real axis, the wall runs from p to q.
        origin, to_local = a[segment], np.exp(-1j * np.angle(b - a))[segment]
        p, q = (self.a[wall] - origin) * to_local, (self.b[wall] - origin) * to_local
        level = np.flatnonzero((np.minimum(p.imag, q.imag) <= within) & (np.maximum(p.imag, q.imag) >= -within))
        if not len(level):
            return touching
        segment, wall, p, q = segment[level], wall[level], p[level], q[level]
        length = np.abs(b - a)[segment]

        rise = q.imag - p.imag
        crossing = p.real - p.imag * (q.real - p.real) / np.where(rise == 0, 1, rise)
        crosses = (p.imag * q.imag < 0) & (crossing >= 0) & (crossing <= length)
        # Otherwise one of the two is nearest at an end. The end q is judged as the start of the next wall.
        gap = np.minimum(_distance_to_axis(p, length), self.distance(np.stack([a, b])[:, segment], wall).min(axis=0))
        touching[segment[crosses | (gap <= within)]] = True
        return touching


def _distance_to_axis(points: Points, length: Floats) -> Floats:
    """To the segment from 0 to `length` on the real axis."""
    beyond = points.real - clamp(points.real, 0, length)
    return np.sqrt(beyond * beyond + points.imag * points.imag)


def _whole(values: Floats, count: int) -> Indices:
    """Rounded down into range(count)."""
    return clamp(values, 0, count - 1).astype(np.intp)
