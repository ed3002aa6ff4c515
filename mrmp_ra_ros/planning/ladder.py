"""The earliest way along a ladder: a row of stations, each with lanes side by side.

The places that a robot can have reached at a tick are the bits of one integer, so one tick of the search is a few
shifts. Node 16 s + l is lane l of station s. Lane 15 is never open, which keeps side steps within a station.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Indices

BITS = 16
MIDDLE = 7  # the lane that follows the path itself
STRIDE = 16  # the window of stations that is searched moves on by this many at once


@dataclass(frozen=True)
class Ladder:
    """Sets of nodes, as bits. A robot goes from the middle of the first station to the middle of the last."""

    stations: int
    open: int
    quick: int  # nodes from which the next station is one tick away
    slow: int = 0  # two ticks, on the outside of a bend
    reversible: bool = True


@dataclass(frozen=True)
class Obstruction:
    """What other robots close, in ticks from the beginning of the turn."""

    tick: Indices  # these three: lanes that are closed for one tick
    station: Indices
    lanes: np.ndarray
    for_good: dict[int, int]  # nodes that are closed from a tick on
    goal_clear: int  # from this tick on nobody passes the goal
    start_safe: bool  # everyone keeps clear of the start


def as_bits(nodes: Flags) -> int:
    """A table with a row for each station and 15 lanes, as a set of nodes."""
    padded = np.zeros((len(nodes), BITS), dtype=bool)
    padded[:, :-1] = nodes
    return int.from_bytes(np.packbits(padded, bitorder="little").tobytes(), "little")


def earliest_way(ladder: Ladder, others: Obstruction, most_delay: int) -> tuple[Indices | None, bool]:
    """The node at each tick, with -1 halfway along a slow step, or None; and whether more delay might help."""
    ticks = ladder.stations + most_delay
    width = min(ladder.stations, most_delay + STRIDE + 2)
    lowest = ((np.arange(ticks) - most_delay) // STRIDE * STRIDE).clip(0, ladder.stations - width)
    column = others.station - lowest[others.tick]
    inside = (column >= 0) & (column < width)
    closed = np.zeros(ticks * width, dtype="<u2")
    np.bitwise_or.at(closed, (others.tick * width + column)[inside], others.lanes[inside].astype("<u2"))
    rows, row_size = closed.tobytes(), 2 * width
    bases = (lowest * BITS).tolist()

    goal, window = (ladder.stations - 1) * BITS + MIDDLE, (1 << width * BITS) - 1
    still_open = ladder.open & ~others.for_good.get(0, 0)
    reached, halfway, base = 1 << MIDDLE, 0, -1
    history = [(reached, halfway)]
    for tick in range(1, ticks):
        if bases[tick] != base or tick in others.for_good or tick == others.goal_clear:
            moved, base = bases[tick] - bases[tick - 1], bases[tick]
            reached, halfway = reached >> moved, halfway >> moved
            still_open &= ~others.for_good.get(tick, 0)
            allowed = still_open | 1 << goal if tick >= others.goal_clear else still_open & ~(1 << goal)
            open_, quick, slow = (nodes >> base & window for nodes in (allowed, ladder.quick, ladder.slow))
            backward = quick if ladder.reversible else 0
            safe = 1 << MIDDLE if others.start_safe and not base else 0
        free = open_ & ~int.from_bytes(rows[tick * row_size : (tick + 1) * row_size], "little") | safe
        aside = (reached << 1 | reached >> 1) & open_
        onward = (reached & quick | halfway) << BITS | reached >> BITS & backward
        halfway = reached & slow & free & free >> BITS
        reached = (reached | aside | aside << 1 | aside >> 1 | onward) & free
        history.append((reached, halfway))
        if tick >= others.goal_clear and reached >> (goal - base) & 1:
            return _trace_back(ladder, history, bases, goal), False
        if not reached:
            return None, tick > most_delay
    return None, True


def _trace_back(ladder: Ladder, history: list[tuple[int, int]], bases: list[int], node: int) -> Indices:
    is_open, is_quick = (_as_flags(nodes, ladder.stations) for nodes in (ladder.open, ladder.quick))
    way, tick = [node], len(history) - 1

    def was_at(ago: int, node: int) -> bool:
        return (
            tick >= ago and node >= bases[tick - ago] and history[tick - ago][0] >> (node - bases[tick - ago]) & 1 == 1
        )

    def origins(node: int) -> Iterator[int]:
        """Where the robot may have been a tick earlier, the most direct way first."""
        inward = 1 if node % BITS < MIDDLE else -1
        sides = [[node + 2 * side, node + side] if is_open[node + side] else [] for side in (inward, -inward)]
        if abs(node % BITS - MIDDLE) < 2:
            sides[0].reverse()
        if node % BITS != MIDDLE:
            yield from (side for side in sides[0] if was_at(2, side - BITS) or was_at(2, side + 2 * inward))
        if is_quick[node - BITS]:
            yield node - BITS
        yield from (node, *sides[0], *sides[1][::-1])
        if is_quick[node] and ladder.reversible:
            yield node + BITS

    while tick:
        behind = node - BITS
        if node % BITS == MIDDLE and is_quick[behind] and was_at(1, behind):
            way.append(behind)
        elif behind >= bases[tick - 1] and history[tick - 1][1] >> (behind - bases[tick - 1]) & 1:
            way += [-1, behind]
        else:
            way.append(next(origin for origin in origins(node) if was_at(1, origin)))
        node, tick = way[-1], len(history) - len(way)
    return np.array(way[::-1])


def _as_flags(nodes: int, stations: int) -> bytes:
    """A byte for each node, and a closed station beyond the last."""
    packed = np.frombuffer(nodes.to_bytes(2 * stations + 2, "little"), dtype=np.uint8)
    return np.unpackbits(packed, bitorder="little").tobytes()
