"""Moves each robot's task on: from the queue to its stops, through the stay at each, to its end."""

from dataclasses import replace
from itertools import count

from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.status import why_not_free
from mrmp_ra_ros.fleet.task_store import CLOSURE, LEFT_LOAD, JournalError
from mrmp_ra_ros.fleet.tasks import ACTIVE, DONE, QUEUED, Task
from mrmp_ra_ros.fleet.watchdog import Watchdog
from mrmp_ra_ros.geometry.plane import describe

# Seconds after which others are routed round a robot. A shorter hitch is simply waited out.
FAULTY_FOR = 3.0
FROZEN_FOR = 15.0
CLOSURES_NAMED = 3  # in a reason, which is to stay one line


class Progress:
    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._store = state.store
        self._leg_numbers = count(1)
        self._watchdog = Watchdog(state)

    def update(self, now: float) -> None:
        state = self._state
        for member in state.in_view.values():
            member.must_unload = member.settings.hold_load and member.name in self._store.facts(LEFT_LOAD)
            self._watch(member, now)
        unrecorded = self._advance(now)
        awaited = state.awaited()
        self._watchdog.update(now, is_fleet_waiting=bool(awaited))
        for name, member in state.in_view.items():
            if task := self._store.head(name):
                self._store.explain(task, *(unrecorded.get(name) or self._explanation(member, task, awaited, now)))
        for name in sorted(self._store.robots() - state.members.keys()):
            if task := self._store.head(name):
                self._store.explain(task, "waiting", f"waiting for {name} to be listed among the robots")

    def _watch(self, member: Member, now: float) -> None:
        report = self._state.schedule.reports.get(member.name)
        if report is None:
            return
        member.seen = member.seen or report.pose is not None
        member.turning.observe(report, now)
        if member.seen and report.fault:
            member.faulty_since = now if member.faulty_since is None else min(member.faulty_since, now)
        else:
            member.faulty_since = None
        if member.faulty_since is not None and (member.trouble or now - member.faulty_since >= FAULTY_FOR):
            member.trouble = report.fault
        else:
            is_frozen = report.stalled >= FROZEN_FOR and not member.turning.is_under_way
            member.trouble = "it is cleared to drive, and does not" if is_frozen else ""

    def _advance(self, now: float) -> dict[str, tuple[str, str]]:
        """Take all steps that are due, with one write for each round. Returns why robots could not take theirs."""
        members = list(self._state.in_view.values())
        while steps := [step for member in members if (step := self._next_step(member, now))]:
            try:
                self._store.record(*steps)
            except JournalError as error:  # moving on unrecorded could get a task done twice after a restart
                return {task.robot: ("blocked", str(error)) for task in steps}
            members = [self._state.members[task.robot] for task in steps]
        return {}

    def _next_step(self, member: Member, now: float) -> Task | None:
        state, task = self._state, self._store.head(member.name)
        if (leg := state.leg_of(member.name)) != member.leg:
            member.begin_leg(leg, next(self._leg_numbers))
        if task is None:
            return None
        if task.state == QUEUED:
            may_start = task.checked and state.destination(member.name) is not None and not state.is_paused(member.name)
            is_free = not (member.must_charge or member.must_unload)
            started = now if task.started is None else task.started
            return replace(task, state=ACTIVE, started=started, code="", reason="") if may_start and is_free else None
        if task.is_at_stop:
            return self._after_stay(member, task, now)
        if not self._has_arrived(member, task):
            return None
        member.errand = member.staying_since = None
        task = replace(task, code="", reason="")
        arrived = replace(task, picked_up=now) if task.before_goal_leg else replace(task, arrived=now)
        return self._after_stay(member, arrived, now) or arrived

    def _after_stay(self, member: Member, task: Task, now: float) -> Task | None:
        member.staying_since = now if member.staying_since is None else min(member.staying_since, now)
        dwelling = now - member.staying_since < self._state.dwell(member, task)
        if dwelling or (self._state.holds(member, task) and not task.released):
            return None
        if task.before_goal_leg:
            return replace(task, loaded=True, released=False, code="", reason="")
        return task.ending(DONE, now)

    def _has_arrived(self, member: Member, task: Task) -> bool:
        schedule = self._state.schedule
        if not (schedule.finished(member.name) and self._state.is_bound_for(member.name, task.stop.point)):
            return False
        destination = schedule.destination(member.name)
        return destination is not None and task.stop.heading in (None, destination.heading)

    def _explanation(self, member: Member, task: Task, awaited: list[str], now: float) -> tuple[str, str]:
        """The code and the reason of a robot's first task."""
        name = member.name
        if task.is_at_stop:
            if self._state.is_held(member):
                return "held", f"held at the {task.stop_name} until {name} is released"
            return "dwelling", f"staying at the {task.stop_name}"
        if self._state.is_paused(member.name):
            return "paused", f"{name if name in self._state.paused else 'the fleet'} is paused"
        if task.state == QUEUED and (reason := why_not_free(self._state, member)):
            return "waiting" if member.must_unload else "charging", reason
        if member.waits_at:
            return "blocked", f"{name} is stopped by {member.waits_at.label}, and has no other way"
        if member.trouble:
            return "blocked", self._with_warning(name, f"{name} cannot drive: {member.trouble}")
        if member.retreat:
            return "blocked", f"{name} cannot drive on, and tries to back off"
        if member.halted:
            return "blocked", f"{name} is stopping, because its route has closed"
        if member.waits_for:
            where = describe(task.stop.point)
            return "blocked", f"waiting for {member.waits_for} to finish at the {task.stop_name} {where}"
        if member.setback:
            return "blocked", member.setback.reason + ("" if member.setback.blockers else self._closures())
        if awaited:
            return "waiting", f"waiting for {' and '.join(awaited)}"
        if not self._watchdog.stands_still(member, now):
            return "", self._detour(member)
        if self._state.has_claim(member):
            return "blocked", self._with_warning(name, self._watchdog.cause(name, now))
        return "waiting", "waiting for its route to be planned"

    def _closures(self) -> str:
        """To add to the reason of a leg that no robot is in the way of."""
        names = list(self._store.facts(CLOSURE))
        more = f" and {len(names) - CLOSURES_NAMED} more" if len(names) > CLOSURES_NAMED else ""
        return f"; closed: {', '.join(names[-CLOSURES_NAMED:])}{more}" if names else ""

    def _with_warning(self, name: str, reason: str) -> str:
        report = self._state.schedule.reports.get(name)
        return f"{reason}; warning: {report.warning}" if report and report.warning else reason

    def _detour(self, member: Member) -> str:
        if member.has_no_other_way:
            return ""
        avoided = (blockage for blockage in self._state.blockages if blockage.leg == member.leg)
        return next((f"{member.name} goes round {blockage.label}" for blockage in avoided), "")
