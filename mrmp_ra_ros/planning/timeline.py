"""The timeline: all committed motion, which each new turn has to keep clear of."""

from collections.abc import Collection, Mapping

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Indices, Points, distance_to_segment
from mrmp_ra_ros.planning.paper_turn import Motion
from mrmp_ra_ros.planning.track import Track

BLOCK = 8  # ticks
CHORD_ROOM = 0.004  # of r: what chords may take from the distance between robots
AWAY = 1e12 + 0j

# Robots that are this many r apart at two successive ticks, and move straight between them, stay 2r apart.
FROM_MOVING = 2.26
FROM_RESTING = 2.07


class Timeline:
    """Everyone's track. Motion before `start_time` cannot change.

    For quick searches the tracks are also sampled at ticks, counted from `start_time`; a tick is the time to drive r.
    """

    def __init__(self, tracks: Mapping[str, Track], start_time: float, r: float, speed: float) -> None:
        self.tracks = dict(tracks)
        self.start_time = start_time
        self.r = r
        self.speed = speed
        self.tick = r / speed
        self.names = list(tracks)
        self.number = {name: k for k, name in enumerate(tracks)}
        self.changed_from: dict[str, float] = {}
        self.leaving: dict[str, int] = {}  # robots that are hoped to be gone by some tick
        self.rests_from = np.array([self.tick_after(track.t[-1]) for track in tracks.values()], dtype=np.intp)
        self.settled = self.rests_from.copy()  # from this tick on, a robot moves only to give way
        self.ends = np.array([track.end for track in tracks.values()], dtype=complex)  # AWAY for those leaving
        self.promised = np.full(len(tracks), AWAY)  # the goals of those leaving, and the ticks when they could be there
        self.promised_from = np.zeros(len(tracks), dtype=np.intp)
        self._fine = np.zeros((len(tracks), 0), dtype=complex)
        self._coarse = np.zeros((0, len(tracks)), dtype=complex)
        self._unsampled = set(tracks)

    @property
    def end_time(self) -> float:
        return max(self.start_time, *(float(track.t[-1]) for track in self.tracks.values()))

    def free_from(self, name: str) -> float:
        return max(self.start_time, float(self.tracks[name].t[-1]))

    def tick_after(self, time: float) -> int:
        return max(0, int(np.ceil((time - self.start_time) / self.tick - 1e-6)))

    def time_of(self, tick: np.ndarray) -> np.ndarray:
        return self.start_time + tick * self.tick

    def parked(self, but: Collection[str] = ()) -> dict[str, complex]:
        """Where the robots rest when the timeline ends."""
        return {name: track.end for name, track in self.tracks.items() if name not in but}

    def add(self, motion: Motion) -> None:
        self.leaving.pop(motion.mover, None)
        self.replace(motion.mover, self.tracks[motion.mover].then(motion.track), float(motion.track.t[0]))
        for name, push in motion.pushes.items():
            settled = self.settled[self.number[name]]
            self.replace(name, self.tracks[name].with_aside(push), float(push.t[0]))
            self.settled[self.number[name]] = settled

    def cut(self, name: str) -> None:
        """Drop all of a robot's motion that can still change."""
        self.replace(name, self.tracks[name].until(self.start_time), self.start_time)

    def replace(self, name: str, track: Track, differs_from: float) -> None:
        k = self.number[name]
        self.tracks[name] = track
        self.changed_from[name] = min(self.changed_from.get(name, np.inf), differs_from)
        self.rests_from[k] = self.settled[k] = self.leaving.get(name, self.tick_after(track.t[-1]))
        self.ends[k] = AWAY if name in self.leaving else track.end
        self.promised[k] = AWAY
        self._unsampled.add(name)

    def expect_to_leave(self, name: str, by_tick: int, goal: complex, arrival_tick: int) -> None:
        """Let others plan as if a resting robot were soon gone."""
        self.leaving[name] = by_tick
        self.replace(name, self.tracks[name], self.start_time)
        self.promised[self.number[name]], self.promised_from[self.number[name]] = goal, arrival_tick

    def expect_to_stay(self, name: str) -> None:
        if self.leaving.pop(name, None) is not None:
            self.replace(name, self.tracks[name], self.start_time)

    def clashes(self, motion: Motion) -> list[str]:
        """Exactly who would be met during this motion, or by the mover as it rests afterwards.

        Robots that are already too close at `start_time` only clash if they come closer still.
        """
        met = {name: None for name, push in motion.pushes.items() if not _rests_during(self.tracks[name], push)}
        if met:
            return list(met)
        pushed = {name: self.tracks[name].with_aside(push) for name, push in motion.pushes.items()}
        for name, track in {motion.mover: motion.track, **motion.pushes}.items():
            until = np.inf if name == motion.mover else track.t[-1]
            first, last = max(0, self.tick_after(track.t[0]) - 1), self.tick_after(track.t[-1])
            if name == motion.mover:
                last = max(last, self.rests_from.max())
            _, robots, _ = self.near(track.at(self.time_of(np.arange(first, last + 1))), first, 3 * self.r)
            for other in (self.names[k] for k in np.unique(robots)):
                if other not in (name, motion.mover) and other not in self.leaving:
                    least = _least_distance(track, pushed.get(other, self.tracks[other]), until) + CHORD_ROOM * self.r
                    if least < 2 * self.r and least < abs(self._first_place(name) - self._first_place(other)):
                        met[other] = None
        return list(met)

    def _first_place(self, name: str) -> complex:
        return self.tracks[name].at(self.start_time)

    def under_way(self, tick: Indices, robot: Indices) -> Flags:
        """Whether each robot has yet to settle, or is giving way within a tick."""
        moving = tick < self.settled[robot]
        for step in (-1, 1):
            moving |= self._fine[robot, (tick + step).clip(0, self._fine.shape[1] - 1)] != self.ends[robot]
        return moving & (tick <= self.rests_from[robot]) & (self._fine[robot, tick] != AWAY)

    def near(self, places: Points, first: int, reach: float) -> tuple[Indices, Indices, Points]:
        """Who is within reach of a robot that is at these places from tick `first` on: tick, robot and its place."""
        last = first + len(places) - 1
        blocks = np.arange(first // BLOCK, last // BLOCK + 1)
        middles = places[(blocks * BLOCK + BLOCK // 2 - first).clip(0, len(places) - 1)]
        offset = self.coarse(blocks[0], blocks[-1] + 1) - middles[:, None]
        block, robot = np.nonzero(offset.real**2 + offset.imag**2 < (reach + BLOCK * self.r) ** 2)
        tick, robot, place = self.fine(blocks[block], robot, first, last)
        close = np.abs(place - places[tick - first]) < reach
        return tick[close], robot[close], place[close]

    def coarse(self, first_block: int, end_block: int) -> Points:
        """Everyone's place in the middle of these blocks of ticks, with a row for each block."""
        self._sample(end_block)
        return self._coarse[first_block:end_block]

    def fine(self, block: Indices, robot: Indices, first: int, last: int) -> tuple[Indices, Indices, Points]:
        """Tick, robot and place for each tick of these blocks that is from `first` to `last`."""
        tick, robot = (block[:, None] * BLOCK + np.arange(BLOCK)).ravel(), np.repeat(robot, BLOCK)
        wanted = (tick >= first) & (tick <= last)
        return tick[wanted], robot[wanted], self._fine[robot[wanted], tick[wanted]]

    def _sample(self, blocks: int) -> None:
        needed = max(blocks, int(self.rests_from.max()) // BLOCK + 2)
        if needed > len(self._coarse):
            more = needed * 3 // 2 - len(self._coarse)
            mode = "edge" if len(self._coarse) else "constant"
            self._fine = np.pad(self._fine, ((0, 0), (0, more * BLOCK)), mode)  # type: ignore[call-overload]
            self._coarse = np.ascontiguousarray(self._fine[:, BLOCK // 2 :: BLOCK].T)
        for name in self._unsampled:
            row, moving = self._fine[self.number[name]], self.rests_from[self.number[name]]
            row[:moving] = self.tracks[name].at(self.time_of(np.arange(moving)))
            row[moving:] = self.ends[self.number[name]]
            self._coarse[:, self.number[name]] = row[BLOCK // 2 :: BLOCK]
        self._unsampled.clear()


def _least_distance(new: Track, other: Track, until: float) -> float:
    """From the beginning of the new track on."""
    times = np.concatenate([new.t[:1], new.t, other.t[(other.t > new.t[0]) & (other.t < until)]])
    times.sort()
    gap = new.at(times) - other.at(times)
    return float(distance_to_segment(0j, gap[:-1], gap[1:]).min())


def _rests_during(track: Track, push: Track) -> bool:
    times = np.append(push.t[[0, -1]], track.t[(track.t > push.t[0]) & (track.t < push.t[-1])])
    return bool((track.at(times) == push.points[0]).all())
