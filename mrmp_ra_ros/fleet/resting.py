"""Which of the robots that have no stop to go to should not stay where they are."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import NO_ROBOT
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.waiting import LAY_BY
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.planning.workspace import Workspace

VACATE_EVERY = 2.0  # seconds between attempts to clear the no-waiting zones and the approaches


class RestingRobots:
    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._vacated_at = -math.inf

    def berths_due(self, members: list[Member], now: float) -> dict[str, Pose]:
        due = {}
        for member in members:
            if member.berth is None or self._state.task_of(member.name):
                member.berth_refusal = ""
            elif self._state.lacks_route_to(member.name, member.berth.pose) and member.sending.begins(now):
                due[member.name] = member.berth.pose
        return due

    def crowding(self, idle: Iterable[Member], going: Mapping[str, Task]) -> list[str]:
        """The idle robots at the stops of these, if those are in demand. Mere steps aside would make a heap there."""
        state = self._state
        idle = [member for member in idle if not member.settings.pinned]
        is_busy = state.store.count(NO_ROBOT) > 0
        crowd: list[str] = []
        for name, task in going.items():
            there = [member.name for member in idle if self._lingers_at(member, task.stop.point)]
            if is_busy or state.members[name].errand or len(there) > 1:
                crowd += there
        return list(dict.fromkeys(crowd))

    def misparked(self, workspace: Workspace, members: Iterable[Member], now: float) -> list[str]:
        """The robots that have no work where they rest, in a no-waiting zone or on an approach."""
        if not (workspace.site.has_no_waiting or workspace.site.docks) or 0 <= now - self._vacated_at < VACATE_EVERY:
            return []
        self._vacated_at = now
        return [member.name for member in members if self._is_misparked(workspace, member)]

    def _lingers_at(self, member: Member, stop: complex) -> bool:
        """On it, or where it has stepped aside to after its last task there."""
        place, last = self._state.destination(member.name), member.last_ended
        if place is None or last is None or last.goal.point != stop:
            return place == stop
        return abs(place - stop) < LAY_BY * self._state.models[member.name].planning_radius

    def _is_misparked(self, workspace: Workspace, member: Member) -> bool:
        state, model = self._state, self._state.models[member.name]
        place = state.destination(member.name)
        if place is None or member.settings.pinned or member.behind or state.has_claim(member):
            return False
        is_docked = any(abs(place - dock.pose.point) <= model.margin for dock in workspace.site.docks)
        return not (is_docked or workspace.may_wait(model, np.array([place]))[0])
