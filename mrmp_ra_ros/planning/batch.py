"""The robots that wait for a turn on a timeline, and the reasons for those that get none."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mrmp_ra_ros.errors import NoPlanError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Points, describe
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.geometry.roadmap import Path, Roadmap
from mrmp_ra_ros.model.scenario import why_no_fit
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.paper.turn import Motion
from mrmp_ra_ros.planning.timeline import Timeline
from mrmp_ra_ros.tolerances import TOLERANCE

MEMORY = 20  # turns, over which the usual delay is averaged


@dataclass
class Batch:
    roadmap: Roadmap
    walls: Floor  # without keep-out zones
    timeline: Timeline
    mode: str
    fixed: Collection[str]
    displace: bool = False
    on_progress: Callable[[int, int], None] | None = None
    earliest_end: float = 0.0  # of the longest trip, if it were alone
    usual_delay: float = 0.0  # in ticks, of the latest turns
    centres: dict[complex, complex] = field(default_factory=dict)  # of the revolving areas, if all positions have one
    goals: dict[str, complex] = field(default_factory=dict)
    waiting: dict[str, None] = field(default_factory=dict)  # in the order of their turns
    refusals: dict[str, NoPlanError] = field(default_factory=dict)
    _paths: dict[tuple[complex, complex], Path | None] = field(default_factory=dict)
    _fitting: dict[complex, complex | None] = field(default_factory=dict)

    def admit(self, goals: Mapping[str, complex]) -> None:
        """Let robots, which rest from the timeline's start on, wait for a turn; or refuse what is plainly hopeless."""
        r, starts = self.roadmap.r, [self.place(name) for name in goals]
        places = np.array([*starts, *goals.values()], dtype=complex)
        fits = self.roadmap.floor.clearance(places) >= r * (1 - TOLERANCE)
        self._fitting.update({place: place for place in places[fits].tolist()})
        self.roadmap.spokes(places[fits])

        staying = self.timeline.parked(but=goals) | {name: self.goals[name] for name in self.waiting}
        owners, ends = [*staying, *goals], np.array([*staying.values(), *goals.values()], dtype=complex)
        for k, (name, goal) in enumerate(goals.items(), len(staying)):
            self.goals[name] = goal
            rivals = [owners[j] for j in np.flatnonzero(np.abs(ends[:k] - goal) < (2 - TOLERANCE) * r)]
            rivals = [rival for rival in rivals if rival not in self.refusals and not self.can_displace(rival)]
            if goal == self.place(name):
                self.waiting[name] = None
            elif goal not in self._fitting:
                self.refuse(name, f"it {why_no_fit(self.roadmap.floor, goal, r)}", goal, impossible=True)
            elif self.fitting(self.place(name)) is not None and self.path(name) is None:
                self.refuse(name, f"no way from {describe(self.place(name))} is wide enough, even alone", goal, True)
            elif rivals:
                self.refuse(name, f"{owner(rivals[0])} stays there", goal, not self.displace, rivals)
            else:
                self.waiting[name] = None
        for name in list(self.refusals):
            self.protect(name)

    def place(self, name: str) -> complex:
        return self.timeline.tracks[name].end

    def fitting(self, place: complex) -> complex | None:
        """The place itself, or one a hair away if it lies on a chord; None if a robot has to back out from there."""
        if place not in self._fitting:
            fits = self.roadmap.floor.clearance(np.array([place]))[0] >= self.roadmap.r * (1 - TOLERANCE)
            self._fitting[place] = place if fits else self.roadmap.nearest_fit(place, 0.0025 * self.roadmap.r)
        return self._fitting[place]

    def path(self, name: str, goal: complex | None = None) -> Path | None:
        """Stage I, from where the robot will rest."""
        ends = self.place(name), self.goals[name] if goal is None else goal
        if ends not in self._paths:
            start = self.fitting(ends[0])
            self._paths[ends] = None if start is None else self.roadmap.shortest_path(start, ends[1])
        return self._paths[ends]

    def can_displace(self, name: str) -> bool:
        idle = self.timeline.tracks[name].t[-1] <= self.timeline.start_time
        return self.displace and idle and name not in self.fixed and name not in self.waiting

    def centres_of(self, names: list[str]) -> Points:
        """The centres of the revolving areas where these robots will rest; nan for one that cannot give way."""
        timeline, robots = self.timeline, [self.timeline.number[name] for name in names]
        if self.centres:
            return np.array([self.centres[end] for end in timeline.ends[robots].tolist()], dtype=complex)
        if not names:
            return timeline.ends[robots]
        centres = revolving_centres(
            self.roadmap.floor, timeline.r, timeline.ends[robots], np.delete(timeline.ends, robots)
        )
        return np.where([name in self.fixed for name in names], np.nan, centres)

    def commit(self, motion: Motion) -> None:
        delay = motion.track.t[-1] - self.timeline.free_from(motion.mover) - motion.track.length / self.timeline.speed
        self.usual_delay += (delay / self.timeline.tick - self.usual_delay) / MEMORY
        points = np.append(self.place(motion.mover), motion.track.points[1:])  # a path may begin a hair away
        self.timeline.add(replace(motion, track=replace(motion.track, points=points)))

    def finish(self, name: str) -> None:
        del self.waiting[name]
        if self.on_progress:
            self.on_progress(len(self.goals) - len(self.waiting), len(self.goals))

    def recall(self, names: Iterable[str]) -> list[str]:
        """Take back the motion of these robots, and let them wait for a new turn to the same place."""
        moving = [name for name in names if self.timeline.tracks[name].t[-1] > self.timeline.start_time]
        for name in moving:
            self.goals.setdefault(name, self.place(name))
            self.timeline.cut(name)
            self.waiting[name] = None
        return moving

    def protect(self, name: str) -> list[str]:
        """Let a robot stay where it rests for as long as it likes, and recall whoever counted on its leaving."""
        self.timeline.expect_to_stay(name)
        if all(track.t[-1] <= self.timeline.start_time for track in self.timeline.tracks.values()):
            return []
        return self.recall(
            self.timeline.clashes(Motion(name, Track.resting(self.place(name), self.timeline.free_from(name))))
        )

    def refuse(self, name: str, why: str, place: complex, impossible: bool, blockers: Iterable[str] = ()) -> None:
        self.waiting.pop(name, None)
        self.refusals[name] = NoPlanError(
            f"{name} cannot reach {describe(self.goals[name])}: {why}",
            robot=name,
            place=(place.real, place.imag),
            impossible=impossible,
            blockers=dict.fromkeys(map(owner, blockers)),
        )


def owner(name: str) -> str:
    """The robot itself, if this is one of the further discs that it holds."""
    return name.split()[0]
