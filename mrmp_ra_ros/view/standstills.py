"""Who waits for whom, worked out from the motion alone, since plans and runs do not record it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.track import Interval, Track
from mrmp_ra_ros.tolerances import VERIFIER_SLACK

_MOST_SAMPLES = 4_000_000
_LOOK_AHEAD = 160  # steps
_BATCH = 16  # steps; most blockers are found in the first


class Wait(NamedTuple):
    begin: float
    end: float
    blocker: int


def find_waits(tracks: list[Track], models: list[RobotModel]) -> list[list[Wait]]:
    """For each robot that stands and later goes on: whom it would have met, had it left a little earlier.

    Where the robots move one at a time, the next in line waits for the one whose turn it is.
    """
    waits: list[list[Wait]] = [[] for _ in tracks]
    samples = _Samples(tracks, models)
    for robot, (track, model) in enumerate(zip(tracks, models, strict=True)):
        for begin, end in _standstills(track, model.max_speed, at_least=model.planning_radius / model.max_speed / 2):
            blocker = samples.blocker(robot, begin, end)
            if blocker is not None:
                waits[robot].append(Wait(begin, end, blocker))

    turns = sorted((begin, end, robot) for robot, track in enumerate(tracks) for begin, end in track.active)
    if all(earlier[1] <= later[0] for earlier, later in pairwise(turns)):
        for (begin, _, blocker), (end, _, robot) in pairwise(turns):
            if robot != blocker:
                waits[robot].insert(0, Wait(begin, end, blocker))
    return waits


def _standstills(track: Track, speed: float, at_least: float) -> Iterator[Interval]:
    moves = np.flatnonzero(np.abs(np.diff(track.points)) > 0.01 * speed * np.diff(track.t))
    begins, ends = np.append(0.0, track.t[moves + 1])[:-1], track.t[moves]
    long = ends - begins >= at_least
    return zip(begins[long].tolist(), ends[long].tolist(), strict=True)


class _Samples:
    """Where everyone is, at even steps of time."""

    def __init__(self, tracks: list[Track], models: list[RobotModel]) -> None:
        duration = max(track.t[-1] for track in tracks)
        self.tracks = tracks
        radii = np.array([model.planning_radius for model in models])
        self.reach = radii * (1 - VERIFIER_SLACK)  # a robot that is only just passed is not in the way
        self.step = max(radii.min() / max(model.max_speed for model in models), duration * len(tracks) / _MOST_SAMPLES)
        self.times = np.arange(0, duration + self.step, self.step)
        self.places = np.stack([track.at(self.times) for track in tracks], axis=1)

    def blocker(self, robot: int, begin: float, end: float) -> int | None:
        for earlier in sorted({min(steps * self.step, end - begin) for steps in (3, 10)}):
            first = int((end - earlier) / self.step)
            for start in range(first, min(first + _LOOK_AHEAD, len(self.times)), _BATCH):
                batch = slice(start, start + _BATCH)
                hurried = self.tracks[robot].at(self.times[batch] + earlier)
                meets = np.abs(self.places[batch] - hurried[:, None]) < self.reach + self.reach[robot]
                meets[:, robot] = False
                if meets.any():
                    return int(meets.argmax() % len(self.tracks))
        return None
