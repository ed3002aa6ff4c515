"""Stations along a turn, each at most one tick from the next."""

from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Floats, Points, wrap
from mrmp_ra_ros.planning.paper_turn import Turn
from mrmp_ra_ros.planning.track import Track


@dataclass(frozen=True)
class Guide:
    places: Points
    directions: Points
    corners: Points
    corner_stations: Floats  # where each corner of the path lies, counted in stations
    pushes: dict[str, Track]  # with stations for times
    pushing: Flags  # stations at which the mover has to keep to the path, since a push is under way or a step away


def guide_along(turn: Turn, r: float) -> Guide:
    """Stations are closer together in bends, so that the outer lanes keep up, and where a pushed robot is faster."""
    path = turn.waypoints
    heading = np.angle(np.diff(path))
    bends = wrap(np.diff(heading))
    heading = heading[0] + np.append(0, np.cumsum(bends))
    for push in turn.pushes.values():
        bends[max(0, push.first - 1) : push.first + len(push.points) - 1] = 0
    pace, bent = turn.pace(r), r * np.append(0, np.cumsum(np.abs(bends)))
    ends = np.column_stack([pace[:-1] + bent, pace[1:] + bent]).ravel()  # of the straight pieces
    steps = int(np.ceil(ends[-1] / r))
    ends *= steps / ends[-1]

    stations = np.arange(steps + 1)
    places = np.interp(stations, ends, np.repeat(path, 2)[1:-1])
    places[-1] = path[-1]
    directions = np.exp(1j * np.interp(stations, ends, np.repeat(heading, 2)))
    corner_stations = (ends[1:-1:2] + ends[2::2]) / 2
    pushes = turn.at_times(np.concatenate([[0], corner_stations, [steps]])).pushes
    pushing = np.zeros(steps + 1, dtype=bool)
    for track in pushes.values():
        pushing[int(track.t[0]) : int(np.ceil(track.t[-1])) + 1] = True
    return Guide(places, directions, path[1:-1], corner_stations, pushes, pushing)
