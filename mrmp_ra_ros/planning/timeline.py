"""The timeline: all committed motion, which each new turn has to keep clear of."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Indices, Points, distance_to_segment
from mrmp_ra_ros.model.track import Interval, Track
from mrmp_ra_ros.planning.paper.turn import Motion
from mrmp_ra_ros.tolerances import CHORD_ROOM

BLOCK = 8  # ticks
AWAY = 1e12 + 0j  # the place of a robot that does not count

# Robots that are this many r apart at two successive ticks, and move straight between them, stay 2r apart.
FROM_MOVING = 2.26
FROM_RESTING = 2.07


class Timeline:
    """Everyone's track. Motion before `start_time` cannot change.

    For quick searches the tracks are also sampled at ticks, counted from `start_time`; a tick is the time to drive r.
    Robots are then known by their numbers.
    """

    def __init__(self, tracks: Mapping[str, Track], start_time: float, r: float, speed: float) -> None:
        self.tracks = dict(tracks)
        self.start_time = start_time
        self.r = r
        self.speed = speed
        self.tick = r / speed
        self.names = list(tracks)
        self.number = {name: k for k, name in enumerate(tracks)}
        self.changes: dict[str, tuple[Interval, ...]] = {}  # when each robot's motion is new
        self.leaving: dict[str, int] = {}  # robots with no turn yet, and the tick by which each is hoped to be gone
        self.transient: set[str] = set()  # robots that count only during their turn, as stand-ins hold their places

        self.rests_from = np.array([self.tick_after(track.t[-1]) for track in tracks.values()], dtype=np.intp)
        self.settled = self.rests_from.copy()  # from this tick on, a robot moves only to give way
        self.ends = np.array([track.end for track in tracks.values()], dtype=complex)  # AWAY for those leaving
        self.promised = np.full(len(tracks), AWAY)  # the goals of those leaving
        self.promised_from = np.zeros(len(tracks), dtype=np.intp)  # and the ticks when they could be there

        self._origin = self.ends[:1].sum()
        self._places = np.zeros((len(tracks), 0), dtype=complex)  # by robot and tick
        self._moving = np.zeros((len(tracks), 0), dtype=bool)
        self._middles = np.zeros((2, 0, len(tracks)), dtype=np.float32)  # x and y from the origin, by block and robot
        self._busy = np.zeros((0, len(tracks)), dtype=bool)
        self._unsampled = set(tracks)

    @property
    def end_time(self) -> float:
        return max(self.start_time, *(float(track.t[-1]) for track in self.tracks.values()))

    def free_from(self, name: str) -> float:
        return max(self.start_time, float(self.tracks[name].t[-1]))

    def tick_after(self, time: float) -> int:
        return max(0, math.ceil((time - self.start_time) / self.tick - 1e-9))

    def time_of(self, tick: Any) -> Any:
        return self.start_time + tick * self.tick

    def parked(self, but: Collection[str] = ()) -> dict[str, complex]:
        """Where the robots rest when the timeline ends."""
        ends = zip(self.names, self.ends.tolist(), strict=True)
        return {name: end for name, end in ends if end != AWAY and name not in but}

    def add(self, motion: Motion) -> None:
        self.leaving.pop(motion.mover, None)
        self.replace(motion.mover, self.tracks[motion.mover].then(motion.track), float(motion.track.t[0]))
        for name, push in motion.pushes.items():
            settled = self.settled[self.number[name]]
            self.replace(name, self.tracks[name].with_aside(push), float(push.t[0]), float(push.t[-1]))
            self.settled[self.number[name]] = settled

    def cut(self, name: str) -> None:
        """Drop all of a robot's motion that can still change."""
        self.replace(name, self.tracks[name].until(self.start_time), self.start_time)

    def replace(self, name: str, track: Track, since: float, until: float = np.inf) -> None:
        k = self.number[name]
        self.tracks[name] = track
        self.changes[name] = (*self.changes.get(name, ()), (since, until))
        self.rests_from[k] = self.settled[k] = self.leaving.get(name, self.tick_after(track.t[-1]))
        self.ends[k] = AWAY if self._vanishes(name) else track.end
        self.promised[k] = AWAY
        self._unsampled.add(name)

    def _vanishes(self, name: str) -> bool:
        return name in self.leaving or name in self.transient

    @contextmanager
    def without(self, names: list[str]) -> Iterator[None]:
        """Hide some robots that move only to give way."""
        for name in names:
            self.expect_to_leave(name, 0, AWAY, 0)
        yield
        for name in names:
            self.expect_to_stay(name)
            self.settled[self.number[name]] = 0

    def restore(self, tracks: Mapping[str, Track], changes: dict[str, tuple[Interval, ...]]) -> None:
        for name, track in tracks.items():
            if self.tracks[name] is not track:
                self.replace(name, track, self.start_time)
        self.changes = changes

    def expect_to_leave(self, name: str, by_tick: int, goal: complex, arrival_tick: int) -> None:
        """Let others plan as if a resting robot were soon gone."""
        self.leaving[name] = by_tick
        self.replace(name, self.tracks[name], self.start_time)
        self.promised[self.number[name]], self.promised_from[self.number[name]] = goal, arrival_tick

    def expect_to_stay(self, name: str) -> None:
        if self.leaving.pop(name, None) is not None:
            self.replace(name, self.tracks[name], self.start_time)

    def is_clear(self, motion: Motion) -> bool:
        return next(self._clashes(motion), None) is None

    def clashes(self, motion: Motion) -> list[str]:
        """Exactly who would be met during this motion, or by the mover as it rests before and after.

        Robots that are already too close at `start_time` only clash if they come closer still.
        """
        return list(dict.fromkeys(self._clashes(motion)))

    def _clashes(self, motion: Motion) -> Iterator[str]:
        yield from (name for name, push in motion.pushes.items() if not _rests_during(self.tracks[name], push))
        pushed = {name: self.tracks[name].with_aside(push) for name, push in motion.pushes.items()}
        for name, track in {motion.mover: motion.track, **motion.pushes}.items():
            stays = name == motion.mover and name not in self.transient
            if stays:  # it also has to be safe while it waits to leave
                track = Track.resting(complex(track.points[0]), self.free_from(name)).then(track)
            first, last = max(0, self.tick_after(track.t[0]) - 1), self.tick_after(track.t[-1])
            if stays:
                last = max(last, self.rests_from.max())
            places = track.at(self.time_of(np.arange(first, last + 1)))
            tick, robot, place = self.near(places, first, 3 * self.r)  # each is within r / 2 of a sample
            for k in dict.fromkeys(robot[np.argsort(np.abs(place - places[tick - first]), kind="stable")].tolist()):
                other = self.names[k]
                if other not in (name, motion.mover) and other not in self.leaving:
                    since, until = track.t[0], np.inf if stays else track.t[-1]
                    if other in self.transient:
                        present = self.tracks[other].active[0]
                        since, until = max(since, present[0]), min(until, present[1])
                    least = _least_distance(track, pushed.get(other, self.tracks[other]), since, until)
                    least += CHORD_ROOM * self.r
                    if least < 2 * self.r and least < abs(self._first_place(name) - self._first_place(other)):
                        yield other

    def _first_place(self, name: str) -> complex:
        return self.tracks[name].at(self.start_time)

    def near(self, places: Points, first: int, reach: float) -> tuple[Indices, Indices, Points]:
        """Who is within reach of a robot that is at these places from tick `first` on: tick, robot and its place."""
        blocks = np.arange(first // BLOCK, (first + len(places) - 1) // BLOCK + 1)
        middles = places[(blocks * BLOCK + BLOCK // 2 - first).clip(0, len(places) - 1)]
        block, robot = self.near_blocks(blocks[0], middles, reach + BLOCK * self.r)
        tick, robot = (blocks[block, None] * BLOCK + np.arange(BLOCK)).ravel(), np.repeat(robot, BLOCK)
        place, since = self._places[robot, tick], tick - first
        close = (np.abs(place - places.take(since, mode="clip")) < reach) & (since >= 0) & (since < len(places))
        return tick[close], robot[close], place[close]

    def near_blocks(self, first: int, places: Points, reach: float, busy: bool = False) -> tuple[Indices, Indices]:
        """The same in the middle of each block of ticks: the block, counted from `first`, and the robot.

        With `busy`, only robots that are under way at some tick of the block.
        """
        self._sample(first + len(places))
        (x, y), local = self._middles[:, first : first + len(places)], (places - self._origin).astype(np.complex64)
        squared = (x - local.real[:, None]) ** 2 + (y - local.imag[:, None]) ** 2
        close = squared < np.float32(1.001 * reach) ** 2
        if busy:
            close &= self._busy[first : first + len(places)]
        return np.divmod(np.flatnonzero(close), len(self.names))

    def middle_of(self, block: Indices, robot: Indices) -> Points:
        self._sample(0)
        return self._places[robot, block * BLOCK + BLOCK // 2]

    def under_way(self, tick: Indices, robot: Indices) -> Flags:
        """Whether each robot has yet to settle, or is giving way within a tick."""
        return self._moving[robot, tick]

    def moving_places(self, block: Indices, robot: Indices) -> Points:
        """A row of places for each robot's block; AWAY where it is not under way."""
        by_block = (len(self.names), -1, BLOCK)
        return np.where(
            self._moving.reshape(by_block)[robot, block], self._places.reshape(by_block)[robot, block], AWAY
        )

    def _sample(self, blocks: int) -> None:
        needed, known = max(blocks, int(self.rests_from.max()) // BLOCK + 2), self._middles.shape[1]
        if needed > known:
            more = needed * 3 // 2 - known
            self._places = np.hstack([self._places, np.repeat(self.ends[:, None], more * BLOCK, axis=1)])
            self._moving = np.pad(self._moving, ((0, 0), (0, more * BLOCK)))
            self._busy = np.pad(self._busy, ((0, more), (0, 0)))
            local = self._places[:, BLOCK // 2 :: BLOCK].T - self._origin
            self._middles = np.array([local.real, local.imag], dtype=np.float32)
        for name in self._unsampled:
            k = self.number[name]
            places, moving, rests = self._places[k], self._moving[k], self.rests_from[k]
            places[:rests], places[rests:] = self.tracks[name].at(self.time_of(np.arange(rests))), self.ends[k]
            moving[:] = np.convolve(places != self.ends[k], np.ones(3, dtype=bool), "same")
            moving[: self.settled[k]] = True
            if name in self.transient and self.tracks[name].active:
                # It has places for whole blocks, since robots are looked up by the middle of a block.
                first = max(0, self.tick_after(self.tracks[name].active[0][0]) - 1)
                places[: first // BLOCK * BLOCK], moving[:first] = AWAY, False
                places[rests : (rests // BLOCK + 1) * BLOCK] = self.tracks[name].end
            self._busy[:, k] = moving.view(np.uint64) > 0  # eight flags at once
            local = places[BLOCK // 2 :: BLOCK] - self._origin
            self._middles[:, :, k] = local.real, local.imag
        self._unsampled.clear()


def _least_distance(a: Track, b: Track, since: float, until: float) -> float:
    if since > until:
        return np.inf
    times = np.concatenate([a.t, b.t])
    times = np.sort(np.append(times[(times > since) & (times < until)], [since, min(until, max(since, times.max()))]))
    gap = a.at(times) - b.at(times)
    return float(distance_to_segment(0j, gap[:-1], gap[1:]).min())


def _rests_during(track: Track, push: Track) -> bool:
    times = np.append(push.t[[0, -1]], track.t[(track.t > push.t[0]) & (track.t < push.t[-1])])
    return bool((track.at(times) == push.points[0]).all())
