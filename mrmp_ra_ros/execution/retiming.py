"""Time the routes afresh from measured progress, along the waits that already hold.

A robot drives as fast as it may except at gates. So marks are counted here in seconds of such driving, and a robot's
timing is a step function: the *offset*, time minus mark, which rises wherever it has to wait.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mrmp_ra_ros.execution.precedence import TimedRoute
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.execution.waits import Waits
from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices
from mrmp_ra_ros.tolerances import SAME_MARK, SAME_TIME

UNTIMED = -1e5  # the time of a wait that no plan has timed: before all others


def in_seconds(robots: Indices, marks: Floats, routes: Sequence[Route | None], speeds: Floats) -> Floats:
    """Each mark, of its robot's route, in seconds of driving."""
    seconds, order = marks / speeds[robots], np.argsort(robots, kind="stable")
    bounds = np.searchsorted(robots[order], np.arange(len(routes) + 1))
    for robot, route in enumerate(routes):
        if route and route.rules:
            own = order[bounds[robot] : bounds[robot + 1]]
            seconds[own] = route.seconds(marks[own], speeds[robot])
    return seconds


def earliest_times(waits: Waits, progress: Floats, stuck: Flags, lead: float) -> Floats:
    """In how many seconds each gate can be passed. Those that a stuck robot blocks are passed after `lead`.

    The waits are in driving order. Delay spreads along them and shrinks by the slack that their old times had, so the
    longest delay at each gate is found as a shortest path over slack.
    """
    count = len(waits.gate)
    if not count:
        return np.zeros(0)
    waiter, gate, blocker, release, time = waits
    held = stuck[blocker]
    release = np.where(held, 0.0, release)
    old = _running_maximum(waiter, time - gate)
    alone = np.where(held, lead, release - progress[blocker])
    delay = np.maximum(alone - gate, -progress[waiter]) - old

    following = np.flatnonzero(waiter[1:] == waiter[:-1]) + 1
    last_gate = np.searchsorted(waiter + 1j * gate, blocker + 1j * (release - SAME_MARK)) - 1  # the blocker's own
    blocked = np.flatnonzero((last_gate >= 0) & (waiter[last_gate] == blocker) & ~held)
    sources = np.concatenate([following - 1, last_gate[blocked]])
    targets = np.concatenate([following, blocked])
    needed = np.concatenate([np.zeros(len(following)), (release - gate)[blocked]])
    slack = np.maximum(old[targets] - old[sources] - needed, 0)

    weights = np.concatenate([slack, delay.max() - delay]) + 1e-13  # a weight of zero would be no edge
    edges = np.append(sources, np.full(count, count)), np.append(targets, np.arange(count))
    spent = dijkstra(csr_matrix((weights, edges), shape=(count + 1, count + 1)), indices=count)[:count]
    return old + delay.max() - spent + gate


def timed_route(route: Route, begin: float, end: float, gates: Floats, times: Floats, speed: float) -> TimedRoute:
    """The motion between two marks, from time 0, that passes each of these rising gates at its time."""
    if end - begin < SAME_MARK:
        return TimedRoute(np.zeros(1), route.at([end]), np.array([end]))
    gates = np.clip(gates, begin, end)
    offsets = np.maximum.accumulate(np.append(-route.seconds(begin, speed), times - route.seconds(gates, speed)))
    rises = np.flatnonzero(np.diff(offsets) > 1e-7)
    corners = route.marks_between(begin, end)
    marks = np.concatenate([corners, gates[rises], gates[rises]])
    t = route.seconds(marks, speed) + np.concatenate(
        [offsets[np.searchsorted(gates, corners)], offsets[rises], offsets[rises + 1]]
    )
    order = np.argsort(t, kind="stable")
    order = order[np.append(True, np.diff(t[order]) > SAME_TIME)]
    marks = np.maximum.accumulate(marks[order])
    return TimedRoute(t[order], route.at(marks), marks)


def _running_maximum(groups: np.ndarray, values: Floats) -> Floats:
    """The maximum so far within each of the sorted groups. Complex numbers compare by their real part first."""
    return np.maximum.accumulate(groups + 1j * values).imag
