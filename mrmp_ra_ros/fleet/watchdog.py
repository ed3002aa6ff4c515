"""No wait is silent. A robot that stands still on its route is explained, and a wait that cannot end is broken."""

from mrmp_ra_ros.execution.messages import SILENCE
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.tolerances import SAME_MARK

STANDSTILL = 5.0  # seconds without progress; giving way at a crossing takes less
REPLAN_AFTER = 8.0  # seconds of that, so that the task has shown its cause first
NOT_DRIVING = 2.0  # seconds without progress while cleared to drive; setting off takes less


class Watchdog:
    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._heard, self._heard_at = state.schedule.last_heard, 0.0

    def update(self, now: float, is_fleet_waiting: bool) -> None:
        state = self._state
        if self._heard != state.schedule.last_heard:
            self._heard, self._heard_at = state.schedule.last_heard, now
        for name, member in state.in_view.items():
            report = state.schedule.reports.get(name)
            headway = None if report is None else report.headway
            gets_on = headway != member.headway or member.turning.is_under_way
            if gets_on or is_fleet_waiting or now < member.moved_at or not self._should_move(member):
                member.headway, member.moved_at = headway, now
            elif now - member.moved_at >= REPLAN_AFTER and self._waits_for_ever(name, now):
                self._place_afresh(member, now)

    def stands_still(self, member: Member, now: float) -> bool:
        return now - member.moved_at >= STANDSTILL

    def cause(self, name: str, now: float) -> str:
        """Why a robot that has a route makes no progress on it."""
        if self._is_deaf(now):
            return "the coordinator is silent"
        *chain, last = self._chain_of_waits(name)
        if not chain:
            return self._own_cause(name)
        waits = f"{name} waits for " + ", which waits for ".join([*chain[1:], last])
        if last in chain:
            return f"{waits}: a cycle of waits"
        return f"{waits}, which {why}" if (why := self._why_not_driving(last)) else f"{waits} to pass"

    def _own_cause(self, name: str) -> str:
        """Of a robot that waits for nobody."""
        schedule, report = self._state.schedule, self._state.schedule.reports.get(name)
        if why := self._why_not_driving(name):
            return f"{name} {why}"
        if schedule.remaining(name) <= SAME_MARK:
            return f"{name} has not come to rest at its stop"
        if report and report.cleared > report.progress + SAME_MARK:
            return f"{name} has just been cleared to drive"
        return f"the coordinator has not cleared {name} for its route"

    def _is_deaf(self, now: float) -> bool:
        return now - self._heard_at > SILENCE

    def _should_move(self, member: Member) -> bool:
        """A robot that is queueing, stuck or set back has another reason to show."""
        state, task = self._state, self._state.task_of(member.name)
        is_put_off = member.waits_for or member.setback or member.retreat
        has_leg = task is not None and not task.is_at_stop and not is_put_off
        return (has_leg or state.schedule.remaining(member.name) > SAME_MARK) and not state.is_stuck(member)

    def _chain_of_waits(self, name: str) -> list[str]:
        """The robot, whom it waits for, and so on. The last stands twice if there is a cycle."""
        chain = [name]
        while chain[-1] not in chain[:-1] and (ahead := self._state.gate_of(chain[-1])):
            chain.append(ahead)
        return chain

    def _why_not_driving(self, name: str) -> str:
        state, report = self._state, self._state.schedule.reports.get(name)
        if state.is_paused(name):
            return "is paused"
        if report and report.fault:
            return f"cannot drive: {report.fault}"
        if blockage := state.members[name].held_by:
            return f"is stopped by {blockage.label}"
        if report and report.stalled >= NOT_DRIVING and not state.members[name].turning.is_under_way:
            return "is cleared to drive, and does not"
        return ""

    def _waits_for_ever(self, name: str, now: float) -> bool:
        """In a cycle, or for a robot that is well and has nothing left to drive. Neither should ever happen."""
        state = self._state
        if self._is_deaf(now) or not state.schedule.acknowledged:  # the reports may be of other routes
            return False
        *chain, last = self._chain_of_waits(name)
        if chain and last == name:
            return all(self.stands_still(state.members[other], now) for other in chain)
        is_due_to_move = state.is_stuck(state.members[last]) or last in state.schedule.awaited_to_leave()
        has_nothing_to_drive = state.schedule.finished(last) and not is_due_to_move
        return len(chain) == 1 and has_nothing_to_drive and last in state.schedule.blockers()

    def _place_afresh(self, member: Member, now: float) -> None:
        """That drops the robot's route and all its waits, so it is planned again from where it stands."""
        report = self._state.schedule.reports[member.name]
        if report.pose and report.standing:
            self._state.schedule.place(member.name, report.pose)
            member.errand, member.moved_at = None, now
