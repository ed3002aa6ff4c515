"""The earliest way along a ladder: a row of stations, each with lanes side by side.

The nodes that a robot can have reached at a tick are the bits of one integer, so one tick of the search is a few
shifts. Node `ROW * s + l` is lane l of station s. The last bit of a row is no lane: it stops side steps.
"""

from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Indices

ROW = 32
ROW_TYPE = np.dtype("<u4")
LANES = ROW - 1
MIDDLE = LANES // 2  # the lane that follows the path itself
HALFWAY = -1  # stands for the node in the middle of a step that takes two ticks
STRIDE = 8  # the window of stations that is searched moves on by this many at once

Tick = tuple[int, int, int, int, int]  # the first node of the window, and the sets of `earliest_way`


@dataclass(frozen=True)
class Ladder:
    """Sets of nodes, as bits. A robot goes from the middle of the first station to the middle of the last."""

    stations: int
    open: int
    quick: int  # nodes from which the next station is one tick away
    slow: int  # two ticks, on the outside of a bend
    drifting: int  # nodes from which two ticks lead two stations on, and one lane to either side


@dataclass(frozen=True)
class Obstruction:
    """What other robots close, in ticks from the beginning of the turn."""

    tick: Indices  # these three: lanes that are closed for one tick
    station: Indices
    lanes: Indices
    for_good: dict[int, int]  # nodes that are closed from a tick on
    goal_clear: int  # from this tick on nobody passes the goal
    start_safe: bool  # everyone keeps clear of the start
    may_appear: bool  # the robot is not there until it leaves, so the start need only be free then


def as_rows(nodes: Flags) -> np.ndarray:
    """A table of stations by lanes, as one number for each station."""
    padded = np.zeros((len(nodes), ROW), dtype=bool)
    padded[:, :LANES] = nodes
    return np.packbits(padded, bitorder="little").view(ROW_TYPE)


def as_set(rows: np.ndarray) -> int:
    return int.from_bytes(rows.tobytes(), "little")


def earliest_way(ladder: Ladder, others: Obstruction, most_delay: int, backing: bool) -> tuple[Indices | None, bool]:
    """The node at each tick, or None; and whether more delay might help.

    In a tick the robot waits, steps one or two lanes aside, or drives on; or, with `backing`, one station back.
    """
    ticks = ladder.stations + most_delay
    width = min(ladder.stations, most_delay + STRIDE + 2)
    lowest = ((np.arange(ticks) - most_delay) // STRIDE * STRIDE).clip(0, ladder.stations - width)
    unobstructed, size, bases = _unobstructed(others, lowest, width), ROW_TYPE.itemsize * width, (lowest * ROW).tolist()
    goal, window = (ladder.stations - 1) * ROW + MIDDLE, (1 << width * ROW) - 1
    still_open = ladder.open & ~others.for_good.get(0, 0)

    base, reached = -1, 1 << MIDDLE
    lagging = leftwards = rightwards = 0  # halfway through a slow or a drifting step
    history: list[Tick] = [(0, reached, 0, 0, 0)]
    for tick in range(1, ticks):
        if bases[tick] != base or tick in others.for_good or tick == others.goal_clear:
            moved, base = bases[tick] - bases[tick - 1], bases[tick]
            reached, lagging, leftwards, rightwards = (n >> moved for n in (reached, lagging, leftwards, rightwards))
            if tick in others.for_good:
                still_open &= ~others.for_good[tick]
            open_, quick, slow, drifting = (
                n >> base & window for n in (still_open, ladder.quick, ladder.slow, ladder.drifting)
            )
            if tick < others.goal_clear and goal - base < width * ROW:
                open_ &= ~(1 << goal - base)
            backward = quick if backing else 0
            safe = 1 << MIDDLE if others.start_safe and not base else 0
            entrance = 1 << MIDDLE if others.may_appear and not base else 0
        free = open_ & int.from_bytes(unobstructed[tick * size : (tick + 1) * size], "little") | safe
        aside = (reached << 1 | reached >> 1) & open_
        onward = (reached & quick | lagging | leftwards << 1 | rightwards >> 1) << ROW | reached >> ROW & backward
        lagging = reached & slow & free & free >> ROW if slow else 0
        between = (reached & drifting) << ROW & free
        leftwards, rightwards = between & free >> 1, between & free << 1
        reached = (reached | aside | aside << 1 | aside >> 1 | onward | entrance) & free
        history.append((base, reached, lagging, leftwards, rightwards))
        if reached >> goal - base & 1:
            return _trace_back(ladder, history, goal, others.may_appear), False
        if not reached and not entrance:
            return None, tick > most_delay
    return None, True


def _unobstructed(others: Obstruction, lowest: Indices, width: int) -> bytes:
    """For each tick, the nodes of its window that no moving robot closes."""
    tick, station, lanes = (values[others.tick < len(lowest)] for values in (others.tick, others.station, others.lanes))
    column = station - lowest[tick]
    inside = (column >= 0) & (column < width)
    closed = np.zeros(len(lowest) * width, dtype=ROW_TYPE)
    np.bitwise_or.at(closed, (tick * width + column)[inside], lanes[inside].astype(ROW_TYPE))
    return (~closed).tobytes()


def _trace_back(ladder: Ladder, history: list[Tick], node: int, may_appear: bool) -> Indices:
    """Of the ways that end here, take one that drives on where it can, and keeps near the middle lane."""
    is_open, is_quick = (_as_flags(nodes, ladder.stations) for nodes in (ladder.open, ladder.quick))
    way = [node]
    while len(way) < len(history):
        if may_appear and node == MIDDLE:
            way += [node] * (len(history) - len(way))
            break
        base, reached, lagging, leftwards, rightwards = history[-len(way) - 1]
        here, behind, lane = node - base, node - base - ROW, node % ROW
        inward = 1 if lane < MIDDLE else -1
        from_inside, from_outside = (rightwards, leftwards) if inward == 1 else (leftwards, rightwards)
        drove_on = behind >= 0 and is_quick[node - ROW] and reached >> behind & 1
        if (lane != MIDDLE or not drove_on) and _has(from_inside, behind + inward):
            way += [HALFWAY, node - 2 * ROW + inward]
        elif drove_on:
            way.append(node - ROW)
        elif _has(lagging, behind):
            way += [HALFWAY, node - ROW]
        elif _has(reached, here):
            way.append(node)
        elif _has(from_outside, behind - inward):
            way += [HALFWAY, node - 2 * ROW - inward]
        else:
            steps = [step * side for side in (inward, -inward) if is_open[node + side] for step in (1, 2)]
            way.append(node + next(step for step in [*steps, ROW] if _has(reached, here + step)))
        node = way[-1]
    return np.array(way[::-1])


def _has(nodes: int, node: int) -> bool:
    return node >= 0 and nodes >> node & 1 == 1


def _as_flags(nodes: int, stations: int) -> bytes:
    packed = np.frombuffer(nodes.to_bytes(ROW_TYPE.itemsize * stations, "little"), dtype=np.uint8)
    return np.unpackbits(packed, bitorder="little").tobytes()
