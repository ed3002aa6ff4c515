"""The timing of a turn among moving robots: the mover waits, or changes lane beside its path."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Indices
from mrmp_ra_ros.geometry.walls import Walls
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.closures import Closures
from mrmp_ra_ros.planning.guide import Guide
from mrmp_ra_ros.planning.ladder import HALFWAY, ROW, earliest_way
from mrmp_ra_ros.planning.paper.turn import Motion, Turn
from mrmp_ra_ros.planning.straighten import straightened
from mrmp_ra_ros.planning.timeline import Timeline

CAUTIONS = (0.0, 0.3)  # of r: added to all distances, if the first result fails the exact test
FIRST_DELAY = 24  # ticks


class Lanes:
    """The lanes beside one turn. The search is by ticks and may err, so each result is tested exactly."""

    def __init__(self, walls: Walls, timeline: Timeline, turn: Turn, easy: bool = True, usual_delay: float = 0) -> None:
        self.first_delay = FIRST_DELAY + int(usual_delay)
        self.walls, self.timeline, self.turn, self.easy = walls, timeline, turn, easy
        self.begin = timeline.tick_after(timeline.free_from(turn.mover))

    @cached_property
    def guide(self) -> Guide:
        return Guide(self.walls, self.turn, self.easy)

    @cached_property
    def closures(self) -> Closures:
        return Closures(self.timeline, self.turn, self.guide, self.begin)

    def undelayed(self) -> Motion:
        """The turn as it is, whoever that meets."""
        return self.turn.at_times(self.timeline.time_of(self.begin + self.turn.pace(self.walls.r) / self.walls.r))

    def earliest(self, most_delay: float = np.inf, sparing: bool = False) -> Motion | None:
        """The motion that ends first, if there is one with at most this many ticks of delay."""
        if not sparing and self.timeline.is_clear(motion := self.undelayed()):
            return motion
        if self.closures.shutters:
            return None
        for caution in CAUTIONS:
            way = self._search(most_delay, caution, sparing)
            if way is None:
                break
            motion = self._motion(way, caution, sparing)
            grazes = self.walls.floor.touches_path(motion.track.points, 0.997 * self.walls.r)
            if not grazes and self.timeline.is_clear(motion):
                return motion
        return None

    def _search(self, most_delay: float, caution: float, sparing: bool) -> Indices | None:
        ladder, goal_clear = self.guide.ladder(caution), self.closures.goal_clear(caution)
        all_at_rest = max(0, int(self.timeline.rests_from.max()) - self.begin)
        most = int(min(most_delay, all_at_rest + FIRST_DELAY + ladder.stations // 2))
        for delay in _delays_to_try(max(0, goal_clear - ladder.stations), self.first_delay, most):
            others = self.closures.obstruction(delay, caution, sparing, goal_clear)
            way, worth_waiting = earliest_way(ladder, others, delay, backing=False)
            if way is None and not worth_waiting and not self.turn.pushes:  # cornered: backing costs distance
                way, worth_waiting = earliest_way(ladder, others, delay, backing=True)
            if not worth_waiting:
                return way
        return None

    def _motion(self, way: Indices, caution: float, sparing: bool) -> Motion:
        timeline = self.timeline
        spared = timeline.promised[np.unique(self.closures.spared[0]) if sparing else []]
        ticks, points = straightened(self.closures, way, caution, spared)
        rising = np.append(ticks[:-1] < ticks[1:] - 1e-9, True)
        t, points = timeline.time_of(self.begin + ticks[rising]), points[rising]
        departure = max(0, int((points != points[0]).argmax()) - 1)
        track = Track(t[departure:], points[departure:], ((float(t[departure]), float(t[-1])),))
        station, times = way[way != HALFWAY] // ROW, timeline.time_of(self.begin + np.flatnonzero(way != HALFWAY))
        pushes = {name: _timed(push, station, times) for name, push in self.guide.pushes.items()}
        return Motion(self.turn.mover, track, pushes)


def _timed(push: Track, station: Indices, times: Floats) -> Track:
    """A push whose times are stations, at the times when the mover is at those, with the mover's waits put in."""
    every = np.arange(station[-1] + 1)
    reached, left = times[np.searchsorted(station, every)], times[np.searchsorted(station, every, side="right") - 1]
    waits = every[(left > reached) & (every > push.t[0]) & (every < push.t[-1])]
    at = np.minimum(push.t.astype(np.intp), station[-1] - 1)
    t = np.concatenate([left[at] + (push.t - at) * (reached[at + 1] - left[at]), reached[waits], left[waits]])
    t, first = np.unique(t, return_index=True)
    return Track(t, np.concatenate([push.points, push.at(waits), push.at(waits)])[first])


def _delays_to_try(least: int, more: int, most: int) -> Iterator[int]:
    """Most turns are hardly delayed, and a narrow search is cheap."""
    while least + 2 * more < most:
        yield least + more
        more *= 4
    if least < most:
        yield most
