"""The robots that wait for a turn on a timeline, and the reasons for those that get none."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mrmp_ra_ros.errors import MrmpError, NoPlanError
from mrmp_ra_ros.geometry.plane import Points, describe
from mrmp_ra_ros.geometry.shortest_paths import Path
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import why_no_fit
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.site_checks import why_no_docking
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.timeline import Discs, Motion, Timeline
from mrmp_ra_ros.planning.workspace import Workspace


class OverreachError(MrmpError):
    """A plan would take the routes of too many others back. In a crowd, each that is stopped stops several more."""


@dataclass
class Batch:
    paths: SoloPaths
    timeline: Timeline
    mode: str
    fixed: Collection[str]
    displace: bool = False
    on_progress: Callable[[int, int], None] | None = None
    centres: Mapping[complex, complex] = field(default_factory=dict)  # of the revolving areas, if all places have one
    sent: Collection[str] = ()  # the robots that were given a goal, as opposed to those that are recalled or evicted
    working: Collection[str] = ()  # fixed robots that will soon be free again
    making_way: Collection[str] = ()  # idle robots that others are about to drive through
    most_changed: float = np.inf  # robots
    vain_searches: list[list[str]] = field(default_factory=list)  # the movers of each, from earlier attempts too
    goals: dict[str, complex] = field(default_factory=dict)
    waiting: dict[str, None] = field(default_factory=dict)  # in the order of their turns
    refusals: dict[str, NoPlanError] = field(default_factory=dict)
    tangled: set[str] = field(default_factory=set)  # the robots that had a part in a knot

    @property
    def workspace(self) -> Workspace:
        return self.paths.workspace

    def admit(self, goals: Mapping[str, complex]) -> list[str]:
        """Let robots wait for a turn, unless that is plainly hopeless."""
        self.goals |= goals
        self.paths.measure([*map(self.place, goals), *goals.values()])
        bound = [*(name for name in self.waiting if name not in goals), *goals]
        staying = self.timeline.parked(but=bound)
        ends = Discs(
            np.append(staying.owners, np.array(bound, dtype=object)),
            np.append(staying.places, [self.goals[name] for name in bound]),
            np.append(staying.radii, list(map(self.timeline.radius, bound))),
        )
        for k, (name, goal) in enumerate(goals.items(), len(ends.owners) - len(goals)):
            earlier = ends.owners[:k][ends.touched_by(goal, self.timeline.radius(name))[:k]]
            rivals = [rival for rival in earlier if rival not in self.refusals and not self.can_displace(rival)]
            self.waiting[name] = None
            if goal == self.place(name):
                continue
            if obstacle := self._why_unreachable(name):
                self.refuse(name, obstacle, goal, impossible=True)
            elif rivals:
                self.refuse(name, f"{rivals[0]} stays there", goal, not self.displace, rivals)
        for name in [name for name in self.refusals if name in self.timeline.changes]:
            self.protect(name)
        return [name for name in goals if name in self.waiting]

    def model(self, name: str) -> RobotModel:
        return self.timeline.models[name]

    def place(self, name: str) -> complex:
        return self.timeline.tracks[name].end

    def start(self, name: str) -> complex:
        """Its place, or a hair away if it has stopped on a chord."""
        fitting = self.paths.fitting(self.model(name), self.place(name))
        return self.place(name) if fitting is None else fitting

    def shortest(self, name: str, goal: complex | None = None) -> Path | None:
        """From where the robot will rest; None also if it has to back out from there first."""
        return self.paths.shortest(self.model(name), self.place(name), self.goals[name] if goal is None else goal)

    def path(self, name: str, goal: complex | None = None) -> Path | None:
        """The same for the path of its turn, which keeps to the rules."""
        return self.paths.lawful(self.model(name), self.place(name), self.goals[name] if goal is None else goal)

    def is_docked(self, name: str, place: complex | None = None) -> bool:
        """Whether the robot will rest on an approach, or would at this place. It then gives way only by backing out."""
        docking = self.workspace.docking(self.model(name))
        return docking.dock_of(self.place(name) if place is None else place) is not None

    def can_displace(self, name: str) -> bool:
        """Whether the robot may be left anywhere."""
        return self.displace and name not in self.fixed and (name not in self.sent or name in self.refusals)

    def can_make_room(self, name: str) -> bool:
        """In a running fleet, a robot that has just been given its way to a stop is waited for like any other."""
        if self.displace and name not in self.waiting:
            return self.can_displace(name)
        return name not in self.fixed

    def is_worth_waiting_for(self, name: str) -> bool:
        """Whether a robot that cannot make room now will soon be able to."""
        return self.displace and (name in self.working or name in self.sent)

    def immovable(self, but: Collection[str]) -> Discs:
        parked = self.timeline.parked(but)
        return parked.where([k for k, name in enumerate(parked.owners) if not self.can_make_room(name)])

    def taken(self, but: str, homes: Mapping[str, complex] | None = None) -> Points:
        """The places that one robot has to leave free: where the others rest, and where they are still to go."""
        bound_for = {name: self.goals[name] for name in self.waiting} | dict(homes or {})
        bound_for.pop(but, None)
        return np.append(self.timeline.parked([but]).places, list(bound_for.values()))

    def has_to_return(self, name: str) -> bool:
        """After making room. One that still waits for its turn goes on from wherever it is."""
        return not self.displace and name not in self.waiting

    def commit(self, motion: Motion) -> None:
        points = np.append(self.place(motion.mover), motion.track.points[1:])  # a path may begin a hair away
        self.timeline.add(replace(motion, track=replace(motion.track, points=points)))

    def finish(self, name: str) -> None:
        del self.waiting[name]
        if self.on_progress:
            self.on_progress(len(self.goals) - len(self.waiting), len(self.goals))

    def recall(self, names: Iterable[str]) -> list[str]:
        """Take back the motion of these robots, and let them wait for a new turn to the same place."""
        moving = [name for name in names if not self.timeline.is_idle(name)]
        for name in moving:
            self.goals.setdefault(name, self.place(name))
            self.timeline.cut(name)
            self.waiting[name] = None
        if moving and len(self.timeline.changes) > self.most_changed:
            raise OverreachError("too many other robots would have to give up their routes for now")
        return moving

    def passers(self, name: str, until: float = np.inf) -> list[str]:
        """Who would run into a robot that stays where it rests until this time."""
        return self.timeline.clashes(name, Track.resting(self.place(name), self.timeline.free_from(name)), until)

    def protect(self, name: str) -> list[str]:
        """Let a robot stay where it rests for as long as it likes, and recall whoever counted on its leaving."""
        self.timeline.expect_to_stay(name)
        self.timeline.set_eviction_price(name, np.inf)
        return [] if all(map(self.timeline.is_idle, self.timeline.tracks)) else self.recall(self.passers(name))

    def protect_those_cut_short(self) -> None:
        """Protect each waiting robot whose old motion was dropped, and then each that is recalled for that."""
        protected: set[str] = set()
        while exposed := [name for name in self.waiting if name in self.timeline.changes and name not in protected]:
            for name in exposed:
                self.protect(name)
            protected.update(exposed)

    def refuse(self, name: str, why: str, place: complex, impossible: bool, blockers: Iterable[str] = ()) -> None:
        self.waiting.pop(name, None)
        self.refusals[name] = NoPlanError(
            f"{name} cannot reach {describe(self.goals[name])}: {why}",
            robot=name,
            place=(place.real, place.imag),
            impossible=impossible,
            blockers=dict.fromkeys(blockers),
        )

    def _why_unreachable(self, name: str) -> str:
        """Why the robot could not reach its goal even alone, or ""."""
        model, place, goal = self.model(name), self.place(name), self.goals[name]
        if not self.paths.fits(model, goal):
            if closed := self.workspace.site.closed_near(goal, model.wall_radius):
                return f"it is in the closed zone {closed.name}, or too near it"
            if self.workspace.site.dock_at(goal) or self.is_docked(name, goal):
                return why_no_docking(self.workspace, model, goal)
            return f"it {why_no_fit(self.workspace.floor, goal, model.wall_radius)}"
        return "" if self.paths.fitting(model, place) is None else self.paths.why_no_way(model, place, goal)
