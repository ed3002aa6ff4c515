"""Keeps the routes in step with the tasks.

Nothing here remembers what is to be planned. Each time, it compares where every robot should go with where its route
ends, and plans the difference. So a plan that is lost, rejected or cut short needs no handling of its own.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

import numpy as np

from mrmp_ra_ros.fleet.jobs import PlanJob, Planned
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Errand, Member, Sending
from mrmp_ra_ros.fleet.prospects import Forecaster
from mrmp_ra_ros.fleet.queues import Queues, Turns
from mrmp_ra_ros.fleet.resting import RestingRobots
from mrmp_ra_ros.fleet.setbacks import Setbacks
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import JournalError
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.visits import deliveries_of, stations_of, visits_of
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.tolerances import SAME_MARK, SAME_PLACE

RETREAT_EVERY = 2.0  # seconds between attempts to make room for a step back
REROUTE_EVERY = 0.5  # seconds between plans that only stop robots or route others round them


class Traffic:
    def __init__(self, state: FleetState, forecaster: Forecaster) -> None:
        self._state = state
        self._queues = Queues(state, forecaster)
        self._setbacks, self._resting = Setbacks(state), RestingRobots(state)
        self._planned_at = -np.inf
        self._timed_at = 0.0  # the times of the schedule's tracks count from here
        self._trajectories: dict[str, Track] = {}

    def halt_closed_routes(self) -> None:
        """Stop the robots whose routes are no longer open. That cannot wait for the new map to be prepared."""
        state = self._state
        for name, track in state.schedule.forecast(0.0).tracks.items():
            if state.workspace and track.length and state.workspace.closes(state.models[name], track.points):
                state.members[name].halted = True

    def try_again(self, members: Iterable[Member]) -> None:
        """Their legs are due at once, as whatever stood in the way may be gone."""
        for member in members:
            member.last_setback = None

    def next_job(self, journeys: Journeys, now: float) -> PlanJob | None:
        state, workspace = self._state, journeys.workspace
        with suppress(JournalError):  # the robots keep their stations
            self._queues.choose_stations(journeys, now)
        for member in state.members.values():
            member.halted = member.halted and state.schedule.remaining(member.name) > SAME_MARK
        stuck = {name for name, member in state.members.items() if state.is_stuck(member)}
        obstructions = state.schedule.obstructions()
        free = [member for name, member in state.members.items() if name not in stuck and name not in obstructions]
        retreating = self._retreat_due(free, now)
        free = [member for member in free if not member.retreat]
        going, queueing, order = self._legs_due(journeys, free, now)
        stopping = [member.name for member in free if self._is_on_dropped_errand(member)]
        reroute = stopping or obstructions or any(self._has_route_to_give_up(name) for name in stuck)
        vacating, berthing = self._resting.misparked(workspace, free, now), self._resting.berths_due(free, now)
        is_reroute_due = reroute and not 0 <= now - self._planned_at < REROUTE_EVERY
        if not (going or queueing or vacating or berthing or retreating or is_reroute_due):
            return None
        self._planned_at = now
        heedless = {name: task for name, task in going.items() if state.members[name].has_no_other_way}
        if retreating or heedless:  # each gets a plan of its own, with the blockages open
            going, queueing, vacating, berthing = {} if retreating else heedless, {}, [], {}
        else:
            workspace = state.blockages.closed_in(workspace)
        forecast = state.schedule.forecast(0.0, stuck)  # not `now`, whose size would cost the planner its precision
        overtaken = frozenset(name for name in queueing if state.has_claim(state.members[name]))
        lined_up = state.lined_up() - {*going, *queueing, *berthing}
        idling = self._resting.crowding(free, going)
        return PlanJob(
            workspace,
            journeys,
            state.mode,
            forecast,
            began=now,
            going=going,
            queueing=queueing,
            stopping=[name for name in stopping if forecast.tracks[name].arrival > forecast.start_time],
            vacating=vacating,
            idling=idling,
            berthing=berthing,
            retreating=retreating,
            fixed=state.fixed(unclaimed=overtaken) | lined_up | forecast.stuck,
            working=(state.working() - overtaken) | lined_up,
            stations=stations_of(state) if going or queueing or vacating else [],
            deliveries=deliveries_of(state) if idling else [],
            visits=visits_of(state, order, overtaken),
        )

    def finish(self, job: PlanJob, planned: Planned, now: float) -> None:
        """Adopt the plan, unless events have overtaken it. Raises `JournalError`."""
        state, tracks, unsent = self._state, planned.outcome.tracks, planned.unsent
        ends = {name: task.stop for name, task in job.going.items()} | job.berthing
        headings = {name: end.heading for name, end in ends.items() if name not in unsent}
        if self._is_outdated(job, planned) or not state.schedule.commit(
            job.forecast, tracks, headings, state.workspace
        ):
            return
        self._timed_at = job.began
        for name in tracks:
            self._trajectories.pop(name, None)
        for name in (*job.sent, *job.berthing, *tracks):
            state.members[name].behind = planned.held_behind.get(name, "")
        for name in (*job.queueing, *job.berthing):
            state.members[name].sending.note(has_failed=name in unsent)
        for name in job.berthing:
            state.members[name].berth_refusal = str(planned.outcome.refusals.get(name, ""))
        for name, task in job.sent.items():
            if name not in unsent:
                is_next = name in job.queueing and job.queueing[name].is_next
                state.members[name].errand = Errand(task.id, task.stop.point, state.schedule.tracks[name].end, is_next)
        for name in job.going.keys() - unsent:
            state.members[name].last_setback = None
        self._setbacks.note(job, planned, now)

    def give_up(self, job: PlanJob, reason: str, now: float) -> None:
        """The job came to no result. Its legs are tried again later."""
        for name in job.sent:
            if member := self._state.members.get(name):
                self._setbacks.set_back(member, reason, (), now)

    def trajectories(self) -> dict[str, Track]:
        """Each robot's motion as it was last planned. A track is the same object until that robot is replanned."""
        known, self._trajectories = self._trajectories, {}
        for name, track in self._state.schedule.tracks.items():
            unchanged = name in known and abs(known[name].end - track.end) <= SAME_PLACE
            self._trajectories[name] = known[name] if unchanged else _delayed(track, self._timed_at)
        return dict(self._trajectories)

    def _is_outdated(self, job: PlanJob, planned: Planned) -> bool:
        state = self._state
        if not state.workspace or job.workspace not in (state.workspace, state.blockages.closed_in(state.workspace)):
            return True
        tasks = {name: state.task_of(name) for name in job.sent}
        if any(task is None or task.is_at_stop or task.leg != job.sent[name].leg for name, task in tasks.items()):
            return True
        pushed = planned.outcome.tracks.keys() - {*tasks, *job.stopping, *job.berthing}
        return not pushed.isdisjoint(state.fixed() - job.fixed)

    def _legs_due(self, journeys: Journeys, members: list[Member], now: float) -> Turns:
        wanting = []
        for member in members:
            if member.behind and not self._state.is_still_behind(member):
                member.behind, member.sending, member.last_setback = "", Sending(), None
            if task := self._unplanned_task(member):
                wanting.append((member, task))
            else:
                member.waits_for, member.last_setback = "", None
        return self._queues.turns(journeys, wanting, partial(self._setbacks.is_due, now=now), now)

    def _unplanned_task(self, member: Member) -> Task | None:
        """The robot's task, if its route does not lead to that task's next stop."""
        task = self._state.task_of(member.name)
        return task if task and not task.is_at_stop and self._state.lacks_route_to(member.name, task.stop) else None

    def _retreat_due(self, members: list[Member], now: float) -> dict[str, complex]:
        """One robot at most, with its spot."""
        for member in members:
            if (retreat := member.retreat) and retreat.spot is not None:
                is_planned = self._state.is_bound_for(member.name, retreat.spot)
                if not (is_planned or 0 <= now - retreat.tried_at < RETREAT_EVERY):
                    retreat.tried_at = now
                    return {member.name: retreat.spot}
        return {}

    def _is_on_dropped_errand(self, member: Member) -> bool:
        state, errand = self._state, member.errand
        if errand is None or (member.leg and member.leg[0] == errand.task_id) or state.has_claim(member):
            return False
        if state.schedule.remaining(member.name) <= SAME_MARK:
            member.errand = None
            return False
        return state.is_bound_for(member.name, errand.point)

    def _has_route_to_give_up(self, name: str) -> bool:
        """Whether a stuck robot's route goes on beyond the stretch that it holds."""
        report = self._state.schedule.reports.get(name)
        held = report.cleared - report.progress if report else 0.0
        return self._state.schedule.remaining(name) > held + 2 * SAME_MARK


def _delayed(track: Track, delay: float) -> Track:
    t = track.t + delay
    distinct = np.append(t[1:] > t[:-1], True)  # a large delay can round two times to one
    return Track(t[distinct], track.points[distinct], tuple((a + delay, b + delay) for a, b in track.active))
