"""The cheapest order for given pair weights, as a minimum feedback arc set.

Putting i before j pays w[i, j]. Only the excess over w[j, i] can be saved, so `arcs[j, i]` holds that excess: an order
pays for the arcs that point backwards in it. All work is limited by counts, so the same weights give the same order.
"""

import graphlib

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from mrmp_ra_ros.geometry.plane import Floats, Indices

LARGEST_EXACT = 25
MOST_EXACT_ROUNDS = 50
MOST_NODES = 2000  # of each branch and bound
MOST_SWEEPS = 20
METRIC_ROUNDS = 4
CYCLES_A_ROUND = 200


def order_cost(weights: Floats, order: Indices) -> float:
    return float(np.triu(weights[np.ix_(order, order)], 1).sum())


def cheapest_order(weights: Floats) -> Indices:
    """The best order if all strongly connected components are small, and never one worse than 0, 1, 2, ..."""
    arcs = np.maximum(weights - weights.T, 0).T
    arcs[arcs < 1e-9] = 0
    parts = []
    for members in _components(arcs):
        inner = arcs[np.ix_(members, members)]
        order = np.arange(len(members))
        if len(members) > 1:
            found = _exactly(inner) if len(members) <= LARGEST_EXACT else _by_region_growing(inner, _metric(inner))
            order = min((_improved(inner, start) for start in (order, found)), key=lambda o: order_cost(inner.T, o))
        parts.append(members[order])
    return np.concatenate(parts)


def _components(arcs: Floats) -> list[Indices]:
    """The strongly connected components, in an order in which all arcs between them point forwards."""
    count, label = connected_components(csr_matrix(arcs), connection="strong")
    earlier: dict[int, list[int]] = {component: [] for component in dict.fromkeys(label.tolist())}
    tail, head = (label[ends] for ends in np.nonzero(arcs))
    for code in np.unique((tail.astype(np.intp) * count + head)[tail != head]).tolist():
        earlier[code % count].append(code // count)
    return [np.flatnonzero(label == component) for component in graphlib.TopologicalSorter(earlier).static_order()]


def _exactly(arcs: Floats) -> Indices:
    """Cut the cheapest arcs that meet all cycles found so far, until no cycle is left."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and only this mode needs it

    tail, head = np.nonzero(arcs)
    cut, cycles = np.zeros(len(tail)), []
    for _ in range(MOST_EXACT_ROUNDS):
        new = _short_cycles(len(arcs), tail, head, cut.round())
        if not new:
            break
        cycles += new
        cut = milp(
            arcs[tail, head],
            constraints=LinearConstraint(_incidence(cycles, len(tail)), lb=1),
            integrality=np.ones(len(tail)),
            bounds=Bounds(0, 1),
            options={"node_limit": MOST_NODES, "mip_rel_gap": 0},
        ).x
        if cut is None:
            return np.arange(len(arcs))
    rest = arcs.copy()
    rest[tail, head] *= cut < 0.5
    return np.concatenate(_components(rest))


def _metric(arcs: Floats) -> Floats:
    """Cheap lengths for the arcs under which cycles are at least 1 long: the linear relaxation, on the cycles found."""
    from scipy.optimize import linprog

    tail, head = np.nonzero(arcs)
    length, cycles = np.zeros(len(tail)), []
    for _ in range(METRIC_ROUNDS):
        new = _short_cycles(len(arcs), tail, head, length)
        if not new:
            break
        cycles += new
        covering = _incidence(cycles, len(tail))
        length = linprog(arcs[tail, head], A_ub=-covering, b_ub=-np.ones(len(cycles)), bounds=(0, 1)).x
    lengths = np.zeros_like(arcs)
    lengths[tail, head] = length.clip(0) + 1e-6
    return lengths


def _by_region_growing(arcs: Floats, lengths: Floats) -> Indices:
    """The rounding of Even, Naor, Schieber and Sudan: grow a sphere, cut the arcs that leave it, and recurse."""
    order: list[int] = []
    stack = [np.arange(len(arcs))]
    while stack:
        members = stack.pop()
        inner = arcs[np.ix_(members, members)]
        components = _components(inner) if len(members) > 1 else []
        if len(members) == 1:
            order.append(members[0])
        elif len(components) > 1:
            stack += [members[component] for component in reversed(components)]
        else:
            metric = lengths[np.ix_(members, members)]
            (out_ratio, out), (in_ratio, into) = _sphere(inner, metric), _sphere(inner.T, metric.T)
            later = out if out_ratio <= in_ratio else ~into
            stack += [members[later], members[~later]]
    return np.array(order)


def _sphere(arcs: Floats, lengths: Floats) -> tuple[float, np.ndarray]:
    """The sphere round node 0 whose leaving arcs are the cheapest for the volume that they cut off."""
    rank = np.argsort(np.argsort(dijkstra(csr_matrix(lengths), indices=0), kind="stable"))
    tail, head = np.nonzero(arcs)
    weight, size = arcs[tail, head], len(arcs)
    outward = weight * (rank[tail] < rank[head])
    cut = np.cumsum(np.bincount(rank[tail], outward, size) - np.bincount(rank[head], outward, size))[:-1]
    volume = np.cumsum(np.bincount(rank[tail], weight * lengths[tail, head], size))
    ratio = cut / (np.minimum(volume[:-1], volume[-1] - volume[:-1]) + volume[-1] / size)
    return ratio.min(), rank <= ratio.argmin()


def _short_cycles(size: int, tail: Indices, head: Indices, length: Floats) -> list[list[int]]:
    """Cycles that are less than 1 long, as lists of arcs, and the shortest first."""
    number = {pair: arc for arc, pair in enumerate(zip(tail.tolist(), head.tolist(), strict=True))}
    length = length.clip(0) + 1e-6
    graph = csr_matrix((length, (tail.astype(np.int32), head.astype(np.int32))), shape=(size, size))
    distance, previous = dijkstra(graph, return_predecessors=True, limit=1)
    around = length + distance[head, tail]
    cycles = set()
    for arc in np.argsort(around, kind="stable")[: min((around < 0.999).sum(), CYCLES_A_ROUND + size)].tolist():
        cycle, node = [arc], tail[arc]
        while node != head[arc]:
            cycle.append(number[previous[head[arc], node], node])
            node = previous[head[arc], node]
        cycles.add(tuple(sorted(cycle)))
    return [list(cycle) for cycle in sorted(cycles)]


def _incidence(cycles: list[list[int]], arcs: int) -> csr_matrix:
    ends = np.cumsum([0, *map(len, cycles)])
    return csr_matrix((np.ones(ends[-1]), np.concatenate(cycles), ends), shape=(len(cycles), arcs))


def _improved(arcs: Floats, order: Indices) -> Indices:
    """Local search: move each node to its best place, until none moves."""
    for _ in range(MOST_SWEEPS):
        before = order
        for node in before:
            here = int(np.flatnonzero(order == node)[0])
            rest = np.delete(order, here)
            cost = np.append(0, np.cumsum(arcs[node, rest] - arcs[rest, node]))
            if cost.min() < cost[here] - 1e-9:
                order = np.insert(rest, cost.argmin(), node)
        if order is before:
            break
    return order
