"""The tangent graph, which stands in for the paper's Chen-Wang algorithm.

A node is an arc with a sense of travel, and an edge is a tangent. An edge's length is counted from the middle of one
arc to the middle of the next, so that the sum along a path is exact with no node for each point of tangency.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mrmp_ra_ros.geometry.arcs import Arcs
from mrmp_ra_ros.geometry.plane import Floats, Indices, Points, wrap
from mrmp_ra_ros.geometry.tangents import Tangents


@dataclass(frozen=True)
class Spokes:
    """The tangents from one point into the graph. Driven backwards, they end at `node ^ 1`."""

    node: Indices
    touch: Points  # where each meets its arc
    length: Floats  # to the middle of that arc


class TangentGraph:
    """Node 2k runs anticlockwise along arc k, and node 2k + 1 clockwise."""

    def __init__(self, arcs: Arcs, tangents: Tangents) -> None:
        self.arcs = arcs
        self.size = 2 * len(arcs)
        tail, past_tail = self.attach(tangents.from_circle, tangents.from_side, tangents.from_angle)
        head, past_head = self.attach(tangents.to_circle, tangents.to_side, tangents.to_angle)
        kept = (tail >= 0) & (head >= 0)
        self.tangents = tangents.where(kept)

        first, second = arcs.joints()
        joint = arcs.centre[second] + arcs.radius[second] * np.exp(1j * arcs.start[second])
        tail, head = np.append(tail[kept], 2 * first), np.append(head[kept], 2 * second)
        a, b = np.append(self.tangents.a, joint), np.append(self.tangents.b, joint)
        length = np.append(
            (tangents.length + past_tail - past_head)[kept],
            arcs.radius[first] * (arcs.span[first] + arcs.span[second]) / 2,
        )
        tail, head = np.append(tail, head ^ 1), np.append(head, tail ^ 1)
        order = np.argsort(tail * self.size + head)
        self.tail, self.head = tail[order], head[order].astype(np.int32)
        self.a, self.b = np.append(a, b)[order], np.append(b, a)[order]
        self._keys = self.tail * self.size + self.head
        self._rows = np.searchsorted(self.tail, np.arange(self.size + 1)).astype(np.int32)
        self._potential, self._weight = _without_negative_edges(
            self.tail, self.head, np.tile(length, 2)[order], self.size
        )

    def attach(self, circle: Indices, side: Indices, angle: Floats) -> tuple[Indices, Floats]:
        """The node of each point of tangency (negative if it is on no arc), and how far past the middle it lies."""
        arc = self.arcs.locate(circle, angle)
        if not self.size:
            return arc, np.zeros(len(arc))
        return 2 * arc + (side < 0), side * self.arcs.radius[arc] * wrap(angle - self.arcs.middle[arc])

    def search(
        self, start: Spokes, edge_toll: Floats | float = 0, spoke_toll: Floats | float = 0
    ) -> tuple[Floats, Indices]:
        """The distance from a point to each node, tolls included, and the node before it: `size` for the point."""
        first = start.length + spoke_toll - self._potential[start.node]
        lift = 1 - first.min(initial=0)
        matrix = csr_matrix(
            (
                np.concatenate([self._weight + edge_toll, first + lift]),
                np.concatenate([self.head, start.node.astype(np.int32)]),
                np.append(self._rows, np.int32(len(self.head) + len(first))),
            ),
            shape=(self.size + 1, self.size + 1),
        )
        distance, previous = dijkstra(matrix, indices=self.size, return_predecessors=True)
        return distance[:-1] - lift + self._potential, previous

    def trace(self, previous: Indices, last: int) -> tuple[Indices, Indices]:
        """The nodes and the edges of the path that a search found to the node `last`."""
        backwards = [last]
        while previous[backwards[-1]] != self.size:
            backwards.append(previous[backwards[-1]])
        nodes = np.array(backwards[::-1], dtype=np.intp)
        return nodes, np.searchsorted(self._keys, nodes[:-1] * self.size + nodes[1:])


def _without_negative_edges(tail: Indices, head: np.ndarray, length: Floats, size: int) -> tuple[Floats, Floats]:
    """Johnson's reweighting. In a narrow door, the middle of the next arc can lie behind that of the last."""
    potential = np.zeros(size)
    for _ in range(100):
        weight = length + potential[tail] - potential[head]
        negative = weight < -1e-9
        if not negative.any():
            break
        np.minimum.at(potential, head[negative], (potential[tail] + length)[negative])
    return potential, np.maximum(weight, 1e-12)
