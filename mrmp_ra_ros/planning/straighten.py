"""Shortcuts that turn a stepwise way along a ladder into few straight moves, at the same times."""

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, distance_to_segment, lengths_along, spread
from mrmp_ra_ros.geometry.walls import Walls
from mrmp_ra_ros.planning.guide import Guide
from mrmp_ra_ros.planning.ladder import BITS, MIDDLE
from mrmp_ra_ros.planning.timeline import FROM_MOVING, FROM_RESTING, Timeline

RUN_UPS = np.array([-40, -20, -9, -4, 4, 9, 20, 40])  # ticks before and after a lane change, where a shortcut may end
JUMPS = np.array([2, 3, 4, 5, 6, 8, 10, 13])  # knots that a shortcut may span
LONGEST = 100  # ticks
BEND_COST = 0.01  # of r: of ways that are about as short, take the one with fewer bends


def straightened(
    walls: Walls,
    timeline: Timeline,
    mover: str,
    guide: Guide,
    nodes: Points,
    way: Indices,
    begin: int,
    caution: float,
    spared: Points,
) -> tuple[Floats, Points]:
    """The waypoints of the shortest chain of shortcuts, with their ticks from `begin`."""
    ticks = np.arange(len(way))
    at_node = way >= 0
    places = np.interp(ticks, ticks[at_node], nodes[way[at_node] // BITS, way[at_node] % BITS])
    station = np.interp(ticks, ticks[at_node], way[at_node] // BITS)
    aside = way % BITS != MIDDLE
    astray = aside | np.append(np.diff(station) < 0, False)
    knots = _knots(way, places, astray)

    first = np.repeat(np.arange(len(knots)), len(JUMPS))
    second = first + np.tile(JUMPS, len(knots))
    first, second = first[second < len(knots)], second[second < len(knots)]
    a, b, strayed = knots[first], knots[second], np.append(0, np.cumsum(astray))
    pushed = np.append(0, np.cumsum(guide.pushing[station.astype(np.intp)]))
    useful = (strayed[b + 1] > strayed[a]) & (pushed[b] == pushed[a + 1]) & (b - a <= LONGEST)
    useful[useful] = _seem_clear(walls, timeline, mover, places, a[useful], b[useful], begin, caution, spared)
    first, second = first[useful], second[useful]
    while True:
        chain = _shortest_chain(places, knots, first, second, timeline.r)
        jump = np.flatnonzero(np.diff(chain) > 1)
        grazes = walls.floor.touches(places[knots[chain[jump]]], places[knots[chain[jump + 1]]], 0.998 * timeline.r)
        if not grazes.any():
            break
        kept = ~np.isin(first * len(knots) + second, (chain[jump] * len(knots) + chain[jump + 1])[grazes])
        first, second = first[kept], second[kept]

    # Between stations, the middle lane follows the path's own corners.
    t, points = [knots[chain].astype(float)], [places[knots[chain]]]
    for k in chain[:-1][np.diff(chain) == 1].tolist():
        ends = knots[k : k + 2]
        if not aside[ends].any() and station[ends[0]] != station[ends[1]]:
            share = (guide.corner_stations - station[ends[0]]) / (station[ends[1]] - station[ends[0]])
            passed = (share > 1e-6) & (share < 1 - 1e-6)
            t.append(ends[0] + share[passed] * (ends[1] - ends[0]))
            points.append(guide.corners[passed])
    order = np.argsort(np.concatenate(t))
    return np.concatenate(t)[order], np.concatenate(points)[order]


def _knots(way: Indices, places: Points, astray: Flags) -> Indices:
    """The ticks at which the motion changes, and some at a distance from where it leaves or joins the path."""
    is_knot = np.ones(len(way), dtype=bool)
    bends = np.abs(np.diff(places, 2)) > 1e-9
    is_knot[1:-1] = np.where(astray[1:-1], bends, np.diff(way, 2) != 0)
    changes = np.flatnonzero(np.diff(astray))
    run_ups = (changes[:, None] + RUN_UPS).ravel().clip(0, len(way) - 1)
    is_knot[run_ups[~astray[run_ups]]] = True
    return np.flatnonzero(is_knot)


def _seem_clear(
    walls: Walls,
    timeline: Timeline,
    mover: str,
    places: Points,
    a: Indices,
    b: Indices,
    begin: int,
    caution: float,
    spared: Points,
) -> Flags:
    """Which shortcuts from tick a to tick b keep their distance at every tick between."""
    r = timeline.r
    shortcut, rank = spread(b - a - 1)
    tick = a[shortcut] + rank + 1
    place = places[a][shortcut] + ((places[b] - places[a]) / (b - a))[shortcut] * (rank + 1)
    clear = np.ones(len(a), dtype=bool)

    their_tick, robot, their_place = timeline.near(places, begin, 6 * r)
    order = np.flatnonzero(robot != timeline.number[mover])
    order = order[np.argsort(their_tick[order], kind="stable")]
    room = np.where(timeline.under_way(their_tick, robot), FROM_MOVING + caution, FROM_RESTING + caution / 3) * r
    counts = np.bincount(their_tick[order] - begin, minlength=len(places))
    sample, rank = spread(counts[tick])
    other = order[(np.cumsum(counts) - counts)[tick[sample]] + rank]
    clear[shortcut[sample[np.abs(place[sample] - their_place[other]) < room[other]]]] = False

    clear &= (distance_to_segment(spared[:, None], places[a], places[b]) >= 2.28 * r).all(axis=0)
    left = clear[shortcut]
    clear[shortcut[left][walls.rough_clearance(place[left]) < 0.998 * r]] = False
    return clear


def _shortest_chain(places: Points, knots: Indices, first: Indices, second: Indices, r: float) -> Indices:
    """Knots, by number, that are joined by the way itself or by shortcuts from `first` to `second`."""
    steps = np.arange(len(knots) - 1)
    along_way = np.diff(lengths_along(places)[knots])
    cost = np.append(along_way, np.abs(places[knots[second]] - places[knots[first]])) + BEND_COST * r
    first, second = np.append(steps, first), np.append(steps + 1, second)
    order = np.argsort(first, kind="stable")
    best, previous = [0.0] + [np.inf] * len(steps), [0] * len(knots)
    for i, j, length in zip(first[order].tolist(), second[order].tolist(), cost[order].tolist(), strict=True):
        if best[i] + length < best[j]:
            best[j], previous[j] = best[i] + length, i
    chain = [len(steps)]
    while chain[-1]:
        chain.append(previous[chain[-1]])
    return np.array(chain[::-1])
