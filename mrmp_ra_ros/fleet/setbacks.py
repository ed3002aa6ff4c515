"""The legs that could not be planned: why not, and when another attempt is worth making."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mrmp_ra_ros.errors import NoPlanError
from mrmp_ra_ros.fleet.jobs import PlanJob, Planned
from mrmp_ra_ros.fleet.member import FIRST_RETRY, LONGEST_RETRY, Member, Setback
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.geometry.plane import describe
from mrmp_ra_ros.geometry.room import nearest_with_room
from mrmp_ra_ros.tolerances import SAME_PLACE

MOST_BLOCKERS = 8  # that are named and watched; of hundreds, one would change in every round


class Setbacks:
    def __init__(self, state: FleetState) -> None:
        self._state = state

    def is_due(self, member: Member, now: float) -> bool:
        setback = member.setback
        if setback is None or member.has_no_other_way or not 0 <= now - setback.time < setback.pause:
            return True
        return any(self._standing(name) != before for name, before in setback.blockers.items())

    def note(self, job: PlanJob, planned: Planned, now: float) -> None:
        state = self._state
        for name, refusal in planned.outcome.refusals.items():
            if not state.task_of(name) or name in job.queueing | job.retreating | job.berthing:
                continue
            member, is_passing = state.members[name], any(map(state.is_working, refusal.blockers))
            if job.avoids_blockages and not (is_passing or self._is_any_turning(refusal.blockers)):
                member.has_no_other_way = True
            else:
                self.set_back(member, str(refusal), refusal.blockers, now, is_passing)
                self._move_blocked_stop(member, refusal)
        for name, first in planned.held_back.items():
            reason = f"waiting for {first.robot} to finish at {describe(first.stop)}, or one would block the other"
            self.set_back(state.members[name], reason, (first.robot,), now, is_passing=True)
        for name, ahead in planned.held_behind.items():
            if name in job.going:
                where = describe(job.forecast.tracks[ahead].end)
                reason = f"waiting for {ahead} to drive on from {where}, in a one-way aisle"
                self.set_back(state.members[name], reason, (ahead,), now, is_passing=True)

    def set_back(
        self, member: Member, reason: str, blockers: tuple[str, ...], now: float, is_passing: bool = False
    ) -> None:
        pause = min(2 * member.setback.pause, LONGEST_RETRY) if member.setback else FIRST_RETRY
        blockers = blockers[:MOST_BLOCKERS]
        unnamed = [name for name in blockers if name not in reason]
        reason += f" (blocked by {', '.join(unnamed)})" if unnamed else ""
        standing = {name: self._standing(name) for name in blockers}
        member.last_setback = Setback(member.leg_number, reason, standing, now, pause, is_passing)
        self._state.stir(member)
        member.has_no_other_way = False  # the next attempt begins with the ways round again

    def _standing(self, name: str) -> object:
        """All about a blocker that could make a new attempt come out differently."""
        state, member = self._state, self._state.members.get(name)
        if member is None:
            return None
        claim = state.has_claim(member), state.is_soon(member)
        return state.destination(name), state.is_stuck(member), claim, member.settings, member.retreat is None

    def _is_any_turning(self, names: Iterable[str]) -> bool:
        """Whether one of these robots is about to get another route."""
        members = self._state.members
        return any(members[name].halted or members[name].retreat for name in names if name in members)

    def _move_blocked_stop(self, member: Member, refusal: NoPlanError) -> None:
        """Use a task's tolerance when a robot that will not leave, or a new wall, has taken its stop."""
        state, task = self._state, self._state.task_of(member.name)
        if task is None or state.workspace is None or not task.request.tolerance:
            return
        idle = [state.members[name] for name in refusal.blockers if not state.task_of(name)]
        staying = [other.name for other in idle if state.is_fixed(other, has_claim=False)]
        others = np.array([state.destination(name) for name in staying], dtype=complex)
        asked = (task.request.pickup if task.before_goal_leg else None) or task.request.goal
        if isinstance(asked, str):  # a station stays where it is
            return
        model = state.models[member.name]
        apart = model.planning_radius + max((state.models[name].planning_radius for name in staying), default=0.0)
        point = nearest_with_room(
            state.workspace.floor, asked.point, task.request.tolerance, model.wall_radius, others, apart
        )
        if point is not None and abs(point - task.stop.point) > SAME_PLACE:
            stop = replace(asked, point=complex(point))
            state.store.record(replace(task, pickup=stop) if task.before_goal_leg else replace(task, goal=stop))
            member.last_setback = None
