"""When the paper's turn is driven: after all other motion, or as early as it fits among it."""

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Indices, Points
from mrmp_ra_ros.planning.ladder import BITS, MIDDLE, Ladder, Obstruction, as_bits, earliest_way
from mrmp_ra_ros.planning.lanes import delays_to_try, goal_clear, index_of, passers
from mrmp_ra_ros.planning.paper_turn import Turn
from mrmp_ra_ros.planning.timeline import Timeline
from mrmp_ra_ros.planning.track import Track

ROOM = 3.0  # of r: each of two robots is within r / 2 of where it is at the nearest tick, however it curves


def after_everyone(timeline: Timeline, turn: Turn) -> dict[str, Track]:
    """This always works, since the turn was made for the places where everyone then rests."""
    return turn.tracks(timeline.end_time + turn.pace(timeline.r) / timeline.speed)


def as_early_as_fits(timeline: Timeline, turn: Turn) -> dict[str, Track]:
    """The mover and the robots that it pushes wait together wherever somebody else has to pass or arrive first."""
    r, pace = timeline.r, turn.pace(timeline.r)
    steps = int(np.ceil(pace[-1] / r))
    progress = pace * steps / pace[-1]
    joint = turn.tracks(progress)
    begin = timeline.tick_after(timeline.free_from(turn.mover))
    way = _earliest(timeline, turn.mover, joint, steps + 1, begin)
    if way is not None:
        motion = {
            name: _timed(track, way, timeline.time_of(begin + np.arange(len(way)))) for name, track in joint.items()
        }
        t = motion[turn.mover].t
        motion[turn.mover] = Track(t, motion[turn.mover].points, ((float(t[0]), float(t[-1])),))
        if not timeline.clashes(motion):
            return motion
    return after_everyone(timeline, turn)


def _earliest(timeline: Timeline, mover: str, joint: dict[str, Track], stations: int, begin: int) -> Indices | None:
    """The station of the joint motion at each tick."""
    room, every = ROOM * timeline.r, np.arange(stations)
    places: Points = joint[mover].at(every)
    clear = goal_clear(timeline, mover, complex(places[-1]), begin + stations - 2, room)
    if clear is None:
        return None
    opens = np.zeros(stations, dtype=np.intp)
    pushed = [(name, track) for name, track in joint.items() if name != mover]
    for name, track in pushed:
        during = slice(int(track.t[0]), int(np.ceil(track.t[-1])) + 1)
        opens[during] = np.maximum(opens[during], timeline.rests_from[timeline.number[name]] - begin)

    lane = np.zeros((stations, BITS - 1), dtype=bool)
    lane[:, MIDDLE] = True
    ladder = Ladder(stations, as_bits(lane), as_bits(lane[:-1]), reversible=False)
    least = max(0, clear - begin - stations, int((opens - every).max()))
    tree = index_of(places)
    for delay in delays_to_try(least, max(least, timeline.rests_from.max() - begin) + 2):
        # A pushed robot is at most 2r from the mover, so one search finds the passers of both.
        tick, station, place = passers(
            timeline, timeline.number[mover], tree, places, begin, delay, room + 2 * timeline.r
        )
        closed = np.abs(place - places[station]) < room
        for _, track in pushed:
            pair = np.flatnonzero((station > track.t[0] - 1) & (station < track.t[-1] + 1))
            closed[pair] |= np.abs(place[pair] - track.at(station[pair])) < room
        early_station, early_tick = np.nonzero(np.arange(opens.max()) < opens[:, None])
        tick, station = np.append(tick[closed], early_tick), np.append(station[closed], early_station)
        others = Obstruction(tick, station, np.full(len(tick), 1 << MIDDLE), {}, clear - begin, True)
        if (way := earliest_way(ladder, others, delay)) is not None:
            return way // BITS
    return None


def _timed(track: Track, station: Indices, times: Floats) -> Track:
    """A track whose times are stations, at the times when those are reached, with its waits put in."""
    every = np.arange(station[-1] + 1)
    reached, left = times[np.searchsorted(station, every)], times[np.searchsorted(station, every, side="right") - 1]
    waits = every[(left > reached) & (every > track.t[0]) & (every < track.t[-1])]
    at = np.minimum(track.t.astype(np.intp), station[-1] - 1)
    t = np.concatenate([left[at] + (track.t - at) * (reached[at + 1] - left[at]), reached[waits], left[waits]])
    t, first = np.unique(t, return_index=True)
    return Track(t, np.concatenate([track.points, track.at(waits), track.at(waits)])[first])
