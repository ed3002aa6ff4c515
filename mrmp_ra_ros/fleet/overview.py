"""What a plan needs to know of every robot. It is kept between plans, and renewed only for the robots in view."""

from collections.abc import Collection, Sequence

import numpy as np

from mrmp_ra_ros.fleet.dead_ends import Visit
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import NO_ROBOT
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.geometry.plane import Floats, Points
from mrmp_ra_ros.model.robots import Models
from mrmp_ra_ros.tolerances import TOLERANCE

OWN_TASKS_AHEAD, POOLED_TASKS_AHEAD = 3, 100  # whose stops nobody is sent to wait on


class Claims:
    """Where each robot that has a claim will stand."""

    def __init__(self, models: Models) -> None:
        self._names = list(models)
        self._numbers = {name: number for number, name in enumerate(models)}
        self._radii: Floats = np.array([model.planning_radius for model in models.values()])
        self._places: Points = np.full(len(models), np.nan, dtype=complex)

    def __contains__(self, name: str) -> bool:
        return not np.isnan(self._places[self._numbers[name]])

    def set(self, name: str, place: complex | None) -> None:
        self._places[self._numbers[name]] = np.nan if place is None else place

    def rivals(self, name: str, stop: complex) -> list[str]:
        apart = (self._radii + self._radii[self._numbers[name]]) * (1 - TOLERANCE)
        return [self._names[number] for number in np.flatnonzero(np.abs(self._places - stop) < apart).tolist()]


class Overview:
    """Each mapping is by the robot's name."""

    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._begin_anew()

    def renew(self, now: float, overtaken: Collection[str] = ()) -> None:
        """The routes of the `overtaken` still lead to their stops, until the plan that is being made is committed."""
        state = self._state
        if self._models is not state.models:
            self._begin_anew()
            state.unnoted = set(state.members)
        for name in state.unnoted:
            if member := state.members.get(name):
                self._note(member, state.has_claim(member) and name not in overtaken, now)
        state.unnoted = set(overtaken)

    def visits(self, order: Sequence[str]) -> list[Visit]:
        """The claimed ones first, and then the others in the order of service."""
        members, places = self._state.members, {name: place for place, name in enumerate(order)}
        waiting = sorted(self._unclaimed, key=lambda name: (places.get(name, len(places)), members[name].leg_number))
        claimed = [self._claimed[name] for name in members if name in self._claimed]
        return [*claimed, *(self._unclaimed[name] for name in waiting)]

    def coming_tasks(self) -> list[Task]:
        own = [task for tasks in self._coming.values() for task in tasks]
        return own + self._state.store.queue(NO_ROBOT, POOLED_TASKS_AHEAD)

    def _begin_anew(self) -> None:
        self._models = self._state.models
        self.claims = Claims(self._models)
        self.stuck: set[str] = set()
        self.fixed: set[str] = set()
        self.working: set[str] = set()  # their claims will end by themselves
        self.idle: set[str] = set()  # with no task, and no berth
        self.stays: dict[str, float] = {}  # seconds left at the stops that others may be planned through
        self._claimed: dict[str, Visit] = {}
        self._unclaimed: dict[str, Visit] = {}
        self._coming: dict[str, list[Task]] = {name: [] for name in self._models}

    def _note(self, member: Member, has_claim: bool, now: float) -> None:
        state, name = self._state, member.name
        task, is_soon = state.task_of(name), state.is_soon(member)
        self._coming[name] = tasks = state.store.queue(name, OWN_TASKS_AHEAD)
        self.claims.set(name, state.destination(name) if has_claim else None)
        _include(self.stuck, name, state.is_stuck(member))
        _include(self.fixed, name, state.is_fixed(member, has_claim))
        _include(self.working, name, has_claim and is_soon)
        _include(self.idle, name, not (tasks or member.berth))
        for entries in (self.stays, self._claimed, self._unclaimed):
            entries.pop(name, None)
        if task is None or state.destination(name) is None:
            return
        onward = task.goal if task.before_goal_leg else tasks[1].stop if len(tasks) > 1 else None
        visit = Visit(name, task.stop.point, has_claim, is_soon, onward.point if onward else None)
        (self._claimed if has_claim else self._unclaimed)[name] = visit
        is_brief = member.brief_stop == task.stop.point and not (member.settings.pinned or state.holds(member, task))
        if is_brief and has_claim and is_soon:
            stayed = 0.0 if member.staying_since is None else now - member.staying_since
            self.stays[name] = max(0.0, state.dwell(member, task) - stayed)


def _include(names: set[str], name: str, belongs: bool) -> None:
    (names.add if belongs else names.discard)(name)
