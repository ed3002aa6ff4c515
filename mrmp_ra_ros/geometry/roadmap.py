"""Stage I: exact shortest paths for one disc, made of tangents and arcs."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mrmp_ra_ros.geometry.arcs import Arcs
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import (
    Flags,
    Floats,
    Indices,
    Points,
    distance_to_segment,
    spread,
    wrap,
)
from mrmp_ra_ros.geometry.room import nearest_with_room
from mrmp_ra_ros.geometry.tangent_graph import Spokes, TangentGraph
from mrmp_ra_ros.geometry.tangents import Tangents, tangents_between, tangents_from
from mrmp_ra_ros.geometry.walls import Walls
from mrmp_ra_ros.tolerances import CHORD_ANGLE, TOLERANCE

REMEMBERED_POINTS = 5000


@dataclass(frozen=True)
class Path:
    points: Points  # a polyline, with chords for the arcs
    length: float  # with the true arcs


@dataclass(frozen=True)
class Tolls:
    """Extra lengths that steer a search: for the graph's edges, and for any segments from a to b."""

    on_edges: Floats
    on_segments: Callable[[Points, Points], Floats]


class Roadmap:
    """A floor, prepared for a disc of radius r."""

    def __init__(self, floor: Floor, r: float) -> None:
        self.floor = floor
        self.r = r
        self.walls = Walls(floor, r)
        arcs = Arcs.round_corners(self.walls)
        self.graph = TangentGraph(arcs, tangents_between(arcs, self.walls))
        self._parked = np.zeros(0, dtype=complex)
        self._spokes: dict[complex, Spokes] = {}

    def around(self, parked: Points) -> "Roadmap":
        """The same map with robots at these places as further obstacles."""
        old, everyone = self.graph.arcs, np.append(self._parked, parked)
        old = old.clear_of_discs(parked, 2 * self.r)
        new = Arcs.round_discs(parked, 2 * self.r, self.graph.arcs.circle.max(initial=-1) + 1)
        arcs = old.joined(new.clear_of_walls(self.walls).clear_of_discs(everyone, 2 * self.r))
        kept, added = self.graph.tangents, tangents_between(arcs, self.walls, len(old))
        kept = kept.where(self._miss(parked, kept.a, kept.b))
        added = added.where(self._miss(everyone, added.a, added.b))
        return self._with(TangentGraph(arcs, Tangents.joined([kept, added])), everyone)

    def shortest_path(self, start: complex, goal: complex, tolls: Tolls | None = None) -> Path | None:
        """The shortest path, counting any tolls, between two places where the disc fits; None if there is none."""
        ends = np.array([start, goal], dtype=complex)
        straight, direct = Path(ends, abs(goal - start)), np.inf
        if self._passable(ends[:1], ends[1:])[0]:
            direct = straight.length + (tolls.on_segments(ends[:1], ends[1:])[0] if tolls else 0)
        if direct == straight.length:
            return straight

        out, home = self.spokes(ends)
        toll = np.zeros(len(out.node) + len(home.node))
        if tolls:
            a, b = (
                np.append(np.full(len(out.node), start), home.touch),
                np.append(out.touch, np.full(len(home.node), goal)),
            )
            toll = tolls.on_segments(a, b)
        distance, previous = self.graph.search(out, tolls.on_edges if tolls else 0, toll[: len(out.node)])
        total = distance[home.node ^ 1] + home.length + toll[len(out.node) :]
        if total.min(initial=np.inf) >= direct:
            return straight if direct < np.inf else None
        last = total.argmin()
        nodes, edges = self.graph.trace(previous, home.node[last] ^ 1)
        first = (out.node == nodes[0]).argmax()
        arrivals = np.append(out.touch[first], self.graph.b[edges])
        departures = np.append(self.graph.a[edges], home.touch[last])
        return self._path_over(nodes, arrivals, departures, start, goal, tolls)

    def distances(self, sources: Points, targets: Points) -> Floats:
        """The length of the shortest path from each source (a row) to each target, to within a fraction of r."""
        table = np.full((len(sources), len(targets)), np.inf)
        if not table.size:
            return table
        spokes = self.spokes(np.append(sources, targets))
        homes = spokes[len(sources) :]
        target = np.repeat(np.arange(len(targets)), [len(home.node) for home in homes])
        node, length = np.concatenate([home.node ^ 1 for home in homes]), np.concatenate([h.length for h in homes])
        a, b = (ends.ravel() for ends in np.broadcast_arrays(np.asarray(sources)[:, None], targets))
        for row, out in zip(table, spokes, strict=False):
            np.minimum.at(row, target, self.graph.search(out)[0][node] + length)
        return np.where(self._passable(a, b).reshape(table.shape), np.abs(b - a).reshape(table.shape), table)

    def nearest_fit(self, point: complex, within: float) -> complex | None:
        """The nearest place, at most this far away, where the disc fits."""
        return nearest_with_room(self.floor, point, within, self.r)

    def spokes(self, points: Points) -> list[Spokes]:
        """How each point joins the graph. Asking for many at once is much quicker, and the answers are kept."""
        known = self._spokes if len(self._spokes) < REMEMBERED_POINTS else {}
        new = np.array([point for point in dict.fromkeys(points.tolist()) if point not in known], dtype=complex)
        if len(new):
            found = tangents_from(new, self.graph.arcs, self.walls)
            node, past = self.graph.attach(found.to_circle, found.to_side, found.to_angle)
            kept = (node >= 0) & self._miss(self._parked, found.a, found.b)
            node, touch, length = node[kept], found.b[kept], (found.length - past)[kept]
            ends = np.searchsorted(found.from_circle[kept], np.arange(len(new) + 1)).tolist()
            for point, (i, j) in zip(new.tolist(), pairwise(ends), strict=True):
                known[point] = Spokes(node[i:j], touch[i:j], length[i:j])
        self._spokes = known
        return [known[point] for point in points.tolist()]

    def _path_over(
        self, nodes: Indices, arrivals: Points, departures: Points, start: complex, goal: complex, tolls: Tolls | None
    ) -> Path | None:
        arcs, on = self.graph.arcs, nodes // 2
        centre, radius, middle = arcs.centre[on], arcs.radius[on], arcs.middle[on]
        enter, leave = wrap(np.angle(arrivals - centre) - middle), wrap(np.angle(departures - centre) - middle)
        backwards = (leave - enter) * np.where(nodes % 2, -1, 1) < -1e-3
        if backwards.any() and not tolls:
            # The graph counts running backwards along an arc as a gain. Forbid it, by splitting that arc.
            split = (arcs.span[on] / 2 + (enter + leave) / 2)[backwards]
            finer = TangentGraph(arcs.without(on[backwards], split, split), self.graph.tangents)
            return self._with(finer, self._parked).shortest_path(start, goal)
        chords = np.ceil(np.abs(leave - enter) / CHORD_ANGLE).astype(np.intp) + (leave == enter)
        bend, rank = spread(chords + 1)
        angle = (middle + enter)[bend] + ((leave - enter) / chords)[bend] * rank
        points = np.append(start, centre[bend] + radius[bend] * np.exp(1j * angle))
        points = points[np.append(True, np.abs(np.diff(points)) > TOLERANCE * self.r / 100)]
        straights = np.abs(np.append(arrivals, goal) - np.append(start, departures)).sum()
        return Path(np.append(points, goal), float(straights + (radius * np.abs(leave - enter)).sum()))

    def _with(self, graph: TangentGraph, parked: Points) -> "Roadmap":
        other = copy.copy(self)
        other.graph, other._parked, other._spokes = graph, parked, {}
        return other

    def _passable(self, a: Points, b: Points) -> Flags:
        return self.walls.passable(a, b) & self._miss(self._parked, a, b)

    def _miss(self, parked: Points, a: Points, b: Points) -> Flags:
        clear = np.ones(len(a), dtype=bool)
        for place in parked:
            clear &= distance_to_segment(place, a, b) >= 2 * self.r * (1 - TOLERANCE)
        return clear
