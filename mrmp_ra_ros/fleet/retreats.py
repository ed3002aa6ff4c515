"""A robot that is cleared to drive and gets nowhere is sent a step back. If it takes that, its way was blocked.

It is halted first, so it gives up its clearance only once it is seen to stand. `Traffic` then plans the step, and
afterwards its leg. A robot that does not step back either has a fault of its own, and no place is blamed. If there is
no room for the step, the place is blamed all the same, or more robots would queue up there.
"""

import cmath
from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.execution.messages import SILENCE, RobotReport
from mrmp_ra_ros.fleet.blockages import AVOIDED_FOR, Blockage
from mrmp_ra_ros.fleet.member import Member, Retreat
from mrmp_ra_ros.fleet.progress import FROZEN_FOR
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.watchdog import STANDSTILL
from mrmp_ra_ros.geometry.plane import lengths_along
from mrmp_ra_ros.tolerances import SAME_MARK

# Seconds for which a robot is left to try.
PATIENCE = FROZEN_FOR + 5.0  # by then, those that queue behind it have been sent another way
PATIENCE_AT_A_BLOCKAGE = 12.0  # it is likely the same obstacle; but a person takes up to 10 s to pass
PATIENCE_AFTER_FAILURE = 60.0  # it had no other way, or did not step back
PATIENCE_FOR_ROOM = 5.0  # with a task, and a robot behind it that does not make room

# In the robot's r.
CREEP = 0.2  # less is no progress: a collision monitor lets a robot inch on, and its pose is noisy
STEP_BACK = 0.6  # a one-way zone allows this much
NEXT_TO = 2.0  # from a blockage
FARTHEST = 4.0  # from where it was held; a robot that is found further off has been moved, or has driven on

WAYS_BACK = -np.exp(1j * np.radians([0, 45, -45, 90, -90]))  # as factors of the way ahead, the best first


@dataclass
class Standstill:
    """Of a robot that is cleared to drive."""

    epoch: int
    progress: float
    leg: tuple[int, bool] | None  # when it began; a task from the pool goes back there meanwhile
    seconds: float = 0.0
    is_own_fault: bool = False  # it was sent back, and did not go


class Retreats:
    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._standstills: dict[str, Standstill] = {}
        self._heard, self._heard_at = state.schedule.last_heard, 0.0
        self._clock = 0.0  # the seconds that have counted
        self._looked_at: dict[str, float] = {}  # by that clock

    def update(self, now: float) -> None:
        """Time counts only from report to report, so neither silence nor a jump of the clock is held against anyone."""
        state = self._state
        if self._heard == state.schedule.last_heard:
            return
        elapsed = min(max(now - self._heard_at, 0.0), SILENCE)
        self._heard, self._heard_at = state.schedule.last_heard, now
        self._age_blockages(elapsed)
        self._clock += elapsed
        for name in self._looked_at.keys() - state.members.keys():
            del self._looked_at[name]
            self._standstills.pop(name, None)
        for name, member in (state.members if any(state.blockages) else state.in_view).items():
            report, before = state.schedule.reports.get(name), self._standstills.pop(name, None)
            elapsed, self._looked_at[name] = self._clock - self._looked_at.get(name, self._clock), self._clock
            if report is None or report.pose is None:
                continue
            place = report.pose.point
            standstill = self._standstill(member, report, before, elapsed)
            member.held_by = self._blockage_that_holds(member, place, standstill)
            if not report.standing:
                state.blockages.forget([blockage for blockage in state.blockages if blockage.is_passed_at(place)])
            if member.retreat:
                self._follow(member, member.retreat, report, elapsed)
            elif standstill and standstill.seconds >= self._patience(member, standstill):
                self._begin(member, standstill)

    def _age_blockages(self, elapsed: float) -> None:
        """One outlasts its time while its leg seeks a way. Or two far apart could send a robot to and fro for ever."""
        state, expired = self._state, []
        for blockage in state.blockages:
            blockage.age += elapsed
            task = state.store.open.get(blockage.leg[0]) if blockage.leg else None
            driver = state.members.get(task.robot) if task else None
            if task is None or task.leg != blockage.leg or task.is_at_stop or (driver and driver.has_no_other_way):
                blockage.leg = None
            if blockage.leg is None and blockage.age >= AVOIDED_FOR:
                expired.append(blockage)
        state.blockages.forget(expired)

    def _standstill(
        self, member: Member, report: RobotReport, last: Standstill | None, elapsed: float
    ) -> Standstill | None:
        if last and report.fault and not (member.halted or member.retreat):
            self._standstills[member.name] = last  # or a poor link would start the count again and again
        if report.fault or report.cleared <= report.progress + SAME_MARK:
            return None
        if member.halted or self._state.is_paused(member.name):
            return None
        creep = CREEP * self._r(member.name)
        if last and last.epoch == report.epoch and report.progress <= last.progress + creep:
            last.seconds += 0.0 if member.turning.is_under_way else elapsed
        else:
            last = Standstill(report.epoch, report.progress, member.leg)
        self._standstills[member.name] = last
        return last

    def _blockage_that_holds(self, member: Member, place: complex, standstill: Standstill | None) -> Blockage | None:
        """That one, and the others that the robot stands next to, are still there."""
        if standstill is None or standstill.seconds < STANDSTILL or standstill.is_own_fault or member.retreat:
            return None
        near = self._state.blockages.near(place, NEXT_TO * self._r(member.name))
        for blockage in near:
            blockage.age = 0.0
        return near[0] if near else None

    def _patience(self, member: Member, standstill: Standstill) -> float:
        if standstill.is_own_fault or (member.held_by and member.has_no_other_way):
            return PATIENCE_AFTER_FAILURE
        return PATIENCE_AT_A_BLOCKAGE if member.held_by else PATIENCE

    def _begin(self, member: Member, standstill: Standstill) -> None:
        name = member.name
        route = self._state.schedule.path_ahead(name)
        place, aim = complex(route[0]), np.interp(CREEP * self._r(name), lengths_along(route), route)
        ahead = cmath.rect(1, cmath.phase(aim - place))
        member.retreat, member.halted = Retreat(place, ahead, member.leg or standstill.leg), True
        self._state.stir(member)

    def _follow(self, member: Member, retreat: Retreat, report: RobotReport, elapsed: float) -> None:
        state, name = self._state, member.name
        standstill, end = self._standstills.get(name), state.destination(name)
        if member.halted or end is None:
            return
        if report.pose and abs(report.pose.point - retreat.place) > FARTHEST * self._r(name):
            member.retreat = None
        elif retreat.spot is None:  # only now, as it may have crept on while it was halted
            retreat.place, retreat.spot = end, self._spot_behind(name, end, retreat.ahead)
            if retreat.spot is None:
                self._blame_the_place(member, retreat)
        elif standstill and (member.trouble or standstill.seconds >= PATIENCE):
            member.retreat, standstill.is_own_fault = None, True
        elif not state.is_bound_for(name, retreat.spot):
            retreat.unplanned_for += 0.0 if member.trouble or state.is_paused(name) else elapsed
            if retreat.unplanned_for >= (PATIENCE_FOR_ROOM if member.leg else PATIENCE_AFTER_FAILURE):
                self._blame_the_place(member, retreat)
        elif state.schedule.finished(name):
            self._blame_the_place(member, retreat)

    def _blame_the_place(self, member: Member, retreat: Retreat) -> None:
        name = member.name
        member.retreat, member.has_no_other_way = None, False
        self._state.blockages.add(Blockage.ahead_of(name, retreat.place, retreat.ahead, self._r(name), retreat.leg))
        self._halt_those_on_their_way()

    def _spot_behind(self, name: str, place: complex, ahead: complex) -> complex | None:
        workspace, model = self._state.workspace, self._state.models[name]
        if workspace is None:
            return None
        spots = place + STEP_BACK * model.planning_radius * ahead * WAYS_BACK
        return next(map(complex, spots[workspace.floor.clearance(spots) >= model.wall_radius]), None)

    def _halt_those_on_their_way(self) -> None:
        """To a blockage, so that they are planned again. Some have no choice, or are held already."""
        state = self._state
        closed = state.workspace and state.blockages.closed_in(state.workspace)
        for name in [name for name in state.members if state.schedule.remaining(name) > SAME_MARK]:
            member = state.members[name]
            may_choose = not (member.has_no_other_way or member.retreat or member.trouble)
            if closed and may_choose and closed.closes(state.models[name], state.schedule.path_ahead(name)):
                member.halted = True
                state.stir(member)

    def _r(self, name: str) -> float:
        return self._state.models[name].planning_radius
