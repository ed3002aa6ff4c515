"""Which robots a round looks at. In a large fleet most are simply driving, or have nothing to do."""

import math
from collections.abc import Iterator, Mapping

from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.tolerances import SAME_MARK

FEW = 50  # robots; a fleet of no more is looked at whole
LOOK_EVERY = 1.0  # seconds, at a robot of which there is no news; so whatever is timed for it may be that late


def is_large(state: FleetState) -> bool:
    return len(state.members) > FEW


class Watchlist:
    """The only writer of `FleetState.in_view`."""

    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._looked_at = -math.inf
        # As they were at the last round:
        self._of_the_fleet: object = None
        self._routes: Mapping[str, Route] = {}
        self._heard: object = None
        self._conditions: dict[str, tuple[bool, bool, str]] = {}
        state.store.listeners.append(self._note_task)

    def update(self, now: float) -> None:
        """In view are the robots of which there is news, those that the fleet has business with, and some in turn."""
        state, members = self._state, self._state.members
        before, self._looked_at = self._looked_at, now
        was, self._of_the_fleet = self._of_the_fleet, (frozenset(state.paused), bool(state.awaited()))
        due, state.stirred = state.stirred, set()
        if not is_large(state) or was != self._of_the_fleet or not 0 <= now - before < LOOK_EVERY:
            state.in_view = dict(members)
        else:
            names = list(members)
            first, last = (math.floor(time / LOOK_EVERY * len(names)) for time in (before, now))
            due.update(names[number % len(names)] for number in range(first, last))
            due.update(name for name, member in state.in_view.items() if self._has_business(member))
            due.update(self._with_new_routes(), self._in_a_new_condition())
            state.in_view = {name: members[name] for name in names if name in due}
        state.unnoted.update(state.in_view)

    def _note_task(self, task: Task) -> None:
        self._state.stirred.add(task.robot)

    def _with_new_routes(self) -> list[str]:
        old, self._routes = self._routes, self._state.schedule.routes
        return [] if old is self._routes else [name for name, new in self._routes.items() if old.get(name) is not new]

    def _in_a_new_condition(self) -> Iterator[str]:
        schedule = self._state.schedule
        if self._heard == schedule.last_heard:
            return
        self._heard, routes, old, self._conditions = schedule.last_heard, schedule.routes, self._conditions, {}
        for name, report in schedule.reports.items():
            stands_at_the_end = report.standing and name in routes and report.progress >= routes[name].end - SAME_MARK
            condition = self._conditions[name] = report.standing, stands_at_the_end, report.fault
            if condition != old.get(name):
                yield name

    def _has_business(self, member: Member) -> bool:
        state, name = self._state, member.name
        is_held_up = member.retreat or member.behind or member.waits_for or member.setback or member.held_by
        if is_held_up or member.closure or state.is_stuck(member):
            return True
        if task := state.task_of(name):
            return task.is_at_stop or state.lacks_route_to(name, task.stop)
        is_due_at_a_berth = member.berth and state.lacks_route_to(name, member.berth.pose)
        return bool(member.errand or is_due_at_a_berth)
