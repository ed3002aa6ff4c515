"""The arcs that a shortest path can bend on: round the corners of obstacles, and round parked robots."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Indices, Points, cross, nearest_on_segment, unit, wrap
from mrmp_ra_ros.geometry.walls import Walls
from mrmp_ra_ros.tolerances import TOLERANCE

SLACK = np.sqrt(TOLERANCE)  # an arc may run this far past its corner's normals: that costs half the tolerance


@dataclass(frozen=True)
class Arcs:
    """Arcs of less than half a turn, sorted by circle and then anticlockwise."""

    circle: Indices
    centre: Points
    radius: Floats
    start: Floats
    span: Floats

    def __len__(self) -> int:
        return len(self.circle)

    @classmethod
    def round_corners(cls, walls: Walls) -> "Arcs":
        """Where a disc can be while it touches a convex corner."""
        corners = walls.index.a
        into, out_of = corners - walls.index.before, walls.index.b - corners
        convex = np.flatnonzero(cross(unit(into), unit(out_of)) < -1e-9)
        start = np.angle(1j * out_of[convex]) - SLACK
        span = np.angle(into[convex] / out_of[convex]) + 2 * SLACK
        arcs = cls(np.arange(len(convex)), corners[convex], np.full(len(convex), walls.r), start, span)
        return arcs.clear_of_walls(walls)

    @classmethod
    def round_discs(cls, centres: Points, radius: float, first_circle: int) -> "Arcs":
        disc, quarter = np.divmod(np.arange(4 * len(centres)), 4)
        same = np.ones(len(disc))
        return cls(first_circle + disc, centres[disc], radius * same, quarter * np.pi / 2, same * np.pi / 2)

    def joined(self, later: "Arcs") -> "Arcs":
        return Arcs(*(np.concatenate([getattr(self, key), getattr(later, key)]) for key in self.__dataclass_fields__))

    @cached_property
    def middle(self) -> Floats:
        return self.start + self.span / 2

    def locate(self, circle: Indices, angle: Floats) -> Indices:
        """The arc that holds each of these points of a circle, or -1."""
        if not len(self):
            return np.full(len(circle), -1)
        first = np.minimum(np.searchsorted(self.circle, circle), len(self) - 1)
        key = 8 * circle + (angle - self.start[first]) % (2 * np.pi)
        arc = np.searchsorted(self._keys, key, side="right") - 1
        return np.where((arc >= 0) & (key <= self._keys[arc] + self.span[arc] + 1e-9), arc, -1)

    def joints(self) -> tuple[Indices, Indices]:
        """Pairs of arcs on one circle, the second of which begins where the first ends."""
        same_circle = np.append(self.circle[1:] == self.circle[:-1], False)[: len(self)]
        following = np.where(same_circle, np.arange(len(self)) + 1, np.searchsorted(self.circle, self.circle))
        first = np.flatnonzero(np.abs(wrap(self.start + self.span - self.start[following])) < 1e-9)
        return first, following[first]

    def clear_of_walls(self, walls: Walls) -> "Arcs":
        arcs, index = self, walls.index
        # On a scanned map the few walls at their middles hide most arcs, which then need not meet all the others.
        for share in (0, 1):
            middle = arcs.centre + arcs.radius * np.exp(1j * arcs.middle)
            reach = walls.r + 2 * arcs.radius * np.sin(arcs.span / 4)
            arc, wall = index.near(middle, middle, share * reach.max(initial=0))
            close = np.flatnonzero(index.distance(middle[arc], wall) < reach[arc])
            arcs = arcs._clear_of(arc[close], index.a[wall[close]], index.b[wall[close]], walls.r * (1 - TOLERANCE))
        return arcs

    def clear_of_discs(self, centres: Points, radius: float) -> "Arcs":
        arc, disc = np.nonzero(np.abs(self.centre[:, None] - centres) < self.radius[:, None] + radius)
        return self._clear_of(arc, centres[disc], centres[disc], radius * (1 - TOLERANCE / 2))

    def without(self, arc: Indices, low: Floats, high: Floats) -> "Arcs":
        """Remove these angles, measured from each arc's start. An interval of no width only splits its arc."""
        inside = (high > 0) & (low < self.span[arc])
        every = np.arange(len(self))
        # Laid along one line, with the stretches between the arcs removed as well, the gaps are what is left.
        lows = np.concatenate([8 * arc[inside] + low[inside].clip(0), 8 * every - 1, 8 * every + self.span])
        highs = np.concatenate([8 * arc[inside] + high[inside].clip(0, 7), 8 * every, 8 * every + 7])
        order = np.argsort(lows, kind="stable")
        begin, end = np.maximum.accumulate(highs[order])[:-1], lows[order][1:]
        begin, end = begin[end > begin + 1e-9], end[end > begin + 1e-9]
        parent = (begin // 8).astype(np.intp)
        start = self.start[parent] + begin - 8 * parent
        return Arcs(self.circle[parent], self.centre[parent], self.radius[parent], start, end - begin)

    def _clear_of(self, arc: Indices, a: Points, b: Points, reach: float) -> "Arcs":
        """Remove from each `arc` what is nearer than `reach` to the segment from a to b."""
        a, b = a - self.centre[arc], b - self.centre[arc]
        nearest = nearest_on_segment(0j, a, b)
        gap = np.abs(nearest)
        close = (gap < self.radius[arc] + reach) & (gap > 1e-9 * reach)
        arc, a, b, nearest = arc[close], a[close], b[close], nearest[close]
        radius, direction = self.radius[arc], unit(b - a)

        # Each point of the segment hides an interval of the circle. The widest reach is that of an end of the
        # segment, or of a point that faces a crossing of the circle with the segment's offset line.
        height = cross(direction, a)
        half_chord = np.sqrt(np.maximum(radius**2 - (np.abs(height) - reach) ** 2, 0))
        facing = [nearest_on_segment(side * half_chord * direction, a, b) for side in (1, -1)]
        low, high = np.zeros(len(arc)), np.zeros(len(arc))
        for point in (a, b, *facing):
            distance = np.abs(point)
            cosine = (radius**2 + distance**2 - reach**2) / (2 * radius * distance)
            bearing, half = np.angle(point * np.conj(nearest)), np.arccos(cosine.clip(-1, 1))
            low = np.where(cosine < 1, np.minimum(low, bearing - half), low)
            high = np.where(cosine < 1, np.maximum(high, bearing + half), high)
        bearing = (np.angle(nearest) - self.start[arc]) % (2 * np.pi)
        hides = high > low
        arc, low, high = arc[hides], (bearing + low)[hides], (bearing + high)[hides]
        return self.without(np.tile(arc, 2), np.append(low, low - 2 * np.pi), np.append(high, high - 2 * np.pi))

    @cached_property
    def _keys(self) -> Floats:
        return 8 * self.circle + self.start - self.start[np.searchsorted(self.circle, self.circle)]
