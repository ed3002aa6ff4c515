"""Who waits for whom in a plan: by the order of passing that the coordinator would hold its robots to."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from mrmp_ra_ros.execution.precedence import TimedRoute, derive_waits
from mrmp_ra_ros.geometry.plane import lengths_along
from mrmp_ra_ros.model.robots import Models
from mrmp_ra_ros.model.run import Span
from mrmp_ra_ros.model.track import Interval, Track
from mrmp_ra_ros.tolerances import SAME_MARK

AT_A_GATE = 4.0  # in r: a plan has a robot wait on its roadmap, which may be this far short of the conflict


def planned_waits(tracks: Mapping[str, Track], models: Models) -> dict[str, list[Span]]:
    """Where the robots move one at a time, the next in line waits for the one whose turn it is."""
    turns = sorted((begin, end, name) for name, track in tracks.items() for begin, end in track.active)
    if not (turns and all(earlier[1] <= later[0] for earlier, later in pairwise(turns))):
        return _waits_at_gates(tracks, models)
    spans: dict[str, list[Span]] = {name: [] for name in tracks}
    for (begin, _, blocker), (end, _, name) in pairwise(turns):
        if name != blocker:
            spans[name].append((begin, end, blocker))
    return spans


def _waits_at_gates(tracks: Mapping[str, Track], models: Models) -> dict[str, list[Span]]:
    """A robot waits only for one that sets off before it does, so no wait can lead back to it."""
    names = list(tracks)
    routes = [TimedRoute(track.t, track.points, lengths_along(track.points)) for track in tracks.values()]
    waits = derive_waits([models[name] for name in names], dict(enumerate(routes)), np.ones(len(names), bool), 0.0)
    waits = waits.in_driving_order()
    first_rows = np.searchsorted(waits.waiter, np.arange(len(names) + 1))
    spans: dict[str, list[Span]] = {name: [] for name in names}
    for number, (name, route) in enumerate(zip(names, routes, strict=True)):
        own = waits.where(slice(*first_rows[number : number + 2]))
        for begin, end in _standstills(route):
            ahead = own.gate - np.interp(end, route.t, route.marks)
            near = own.where((ahead > -SAME_MARK) & (ahead < AT_A_GATE * models[name].planning_radius))
            releases = [
                (_time_at(routes[blocker], release), blocker)
                for blocker, release in zip(near.blocker.tolist(), near.release.tolist(), strict=True)
                if not any(since <= end <= until for since, until in _standstills(routes[blocker]))
            ]
            released, blocker = max(releases, default=(begin, number))
            if released > begin:
                spans[name].append((begin, min(end, released), names[blocker]))
    return spans


def _standstills(route: TimedRoute) -> Iterator[Interval]:
    """Those after which the robot goes on."""
    moves = np.flatnonzero(np.diff(route.marks) > 0)
    begins, ends = np.append(0.0, route.t[moves + 1])[:-1], route.t[moves]
    return zip(begins[ends > begins].tolist(), ends[ends > begins].tolist(), strict=True)


def _time_at(route: TimedRoute, mark: float) -> float:
    return float(np.interp(mark - SAME_MARK, route.marks, route.t))
