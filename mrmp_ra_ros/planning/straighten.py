"""Shortcuts that turn a stepwise way along a ladder into few straight moves, at the same times."""

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, distance_to_segment, lengths_along, spread
from mrmp_ra_ros.planning.closures import Closures
from mrmp_ra_ros.planning.guide import Guide
from mrmp_ra_ros.planning.ladder import HALFWAY, MIDDLE, ROW
from mrmp_ra_ros.planning.timeline import FROM_MOVING, FROM_RESTING

RUN_UPS = np.array([-32, -12, -4, 4, 12, 32])  # ticks before and after a lane change, where a shortcut may end
NEAR_BEND, KNOT_SPACING = 12, 4  # ticks: this near a bend in the way, a shortcut may end at every few ticks
JUMPS = np.array([2, 3, 4, 6, 9])  # knots that a shortcut may span
LONGEST = 80  # ticks
FURTHEST = 3  # of r: how far a shortcut may be from the way, at the same tick
BEND_COST = 0.01  # of r: of ways that are about as short, take the one with fewer bends


def straightened(closures: Closures, way: Indices, caution: float, spared: Points) -> tuple[Floats, Points]:
    """The waypoints of the shortest chain of shortcuts, and their ticks."""
    guide, r = closures.guide, closures.r
    ticks, known = np.arange(len(way)), np.flatnonzero(way != HALFWAY)
    places = np.interp(ticks, known, guide.place_of(*np.divmod(way[known], ROW)))
    station = np.interp(ticks, known, way[known] // ROW)
    aside = way % ROW != MIDDLE
    astray = aside | np.append(np.diff(station) < 0, False)
    knots = _knots(way, places, astray)

    first = np.repeat(np.arange(len(knots)), len(JUMPS))
    second = first + np.tile(JUMPS, len(knots))
    first, second = first[second < len(knots)], second[second < len(knots)]
    a, b = knots[first], knots[second]
    strayed, pushed = (np.append(0, np.cumsum(flags)) for flags in (astray, guide.pushing[station.astype(np.intp)]))
    useful = (strayed[b + 1] > strayed[a]) & (pushed[b] == pushed[a + 1]) & (b - a <= LONGEST)
    if closures.turn.mover in closures.timeline.transient:
        useful &= a >= (way != MIDDLE).argmax() - 1  # it is not there before it leaves
    if len(spared):
        useful &= (distance_to_segment(spared[:, None], places[a], places[b]) > FROM_MOVING * r).all(axis=0)
    if useful.any():
        useful[useful] = _seem_clear(closures, places, a[useful], b[useful], caution)
    first, second = first[useful], second[useful]
    while True:  # the walls are tested exactly only for the shortcuts that are chosen
        chain = _shortest_chain(places, knots, first, second, r)
        jump = np.flatnonzero(np.diff(chain) > 1)
        grazes = guide.walls.floor.touches(places[knots[chain[jump]]], places[knots[chain[jump + 1]]], 0.998 * r)
        if not grazes.any():
            return _with_corners(guide, knots, chain, places, station, aside)
        kept = ~np.isin(first * len(knots) + second, (chain[jump] * len(knots) + chain[jump + 1])[grazes])
        first, second = first[kept], second[kept]


def _knots(way: Indices, places: Points, astray: Flags) -> Indices:
    """The ticks at which the motion changes, and some at a distance from where it leaves or joins the path."""
    is_knot = np.ones(len(way), dtype=bool)
    is_knot[1:-1] = np.where(astray[1:-1], np.abs(np.diff(places, 2)) > 1e-9, np.diff(way, 2) != 0)
    near_bend = np.convolve(is_knot & astray, np.ones(2 * NEAR_BEND + 1))[NEAR_BEND:-NEAR_BEND] > 0
    is_knot[::KNOT_SPACING] |= (near_bend & astray)[::KNOT_SPACING]
    run_ups = (np.flatnonzero(np.diff(astray))[:, None] + RUN_UPS).ravel().clip(0, len(way) - 1)
    is_knot[run_ups[~astray[run_ups]]] = True
    return np.flatnonzero(is_knot)


def _seem_clear(closures: Closures, places: Points, a: Indices, b: Indices, caution: float) -> Flags:
    """Which shortcuts from tick a to tick b keep their distance at every tick between."""
    timeline, r = closures.timeline, closures.r
    shortcut, rank = spread(b - a - 1)
    tick = a[shortcut] + rank + 1
    place = places[a][shortcut] + ((places[b] - places[a]) / (b - a))[shortcut] * (rank + 1)
    clear = np.ones(len(a), dtype=bool)
    clear[shortcut[np.abs(place - places[tick]) > FURTHEST * r]] = False
    shortcut, tick, place = (values[clear[shortcut]] for values in (shortcut, tick, place))
    clear[shortcut[closures.guide.walls.rough_clearance(place) < 0.998 * r]] = False
    shortcut, tick, place = (values[clear[shortcut]] for values in (shortcut, tick, place))

    their_tick, robot, their_place = timeline.near(places, closures.begin, (FURTHEST + FROM_MOVING + caution) * r)
    order = np.flatnonzero(robot != closures.mover)
    order = order[np.argsort(their_tick[order], kind="stable")]
    room = np.where(timeline.under_way(their_tick, robot), FROM_MOVING + caution, FROM_RESTING + caution / 3) * r
    counts = np.bincount(their_tick[order] - closures.begin, minlength=len(places))
    sample, rank = spread(counts[tick])
    other = order[(np.cumsum(counts) - counts)[tick[sample]] + rank]
    clear[shortcut[sample[np.abs(place[sample] - their_place[other]) < room[other]]]] = False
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


def _with_corners(
    guide: Guide, knots: Indices, chain: Indices, places: Points, station: Floats, aside: Flags
) -> tuple[Floats, Points]:
    """Between stations, the middle lane follows the path's own corners."""
    ticks = knots[chain]
    a, b = ticks[:-1], ticks[1:]
    on_path = (np.diff(chain) == 1) & ~aside[a] & ~aside[b] & (station[a] != station[b])
    a, b = a[on_path], b[on_path]
    first = np.searchsorted(guide.corner_stations, np.minimum(station[a], station[b]) + 1e-7)
    move, rank = spread(np.searchsorted(guide.corner_stations, np.maximum(station[a], station[b]) - 1e-7) - first)
    corner, a, b = first[move] + rank, a[move], b[move]
    t = np.append(ticks, a + (b - a) * (guide.corner_stations[corner] - station[a]) / (station[b] - station[a]))
    order = np.argsort(t)
    return t[order], np.append(places[ticks], guide.corners[corner])[order]
