"""Keeps the routes in step with the tasks.

Nothing here remembers what is to be planned. Each time, it compares where every robot should go with where its route
ends, and plans the difference. So a plan that is lost, rejected or cut short needs no handling of its own.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from mrmp_ra_ros.fleet.closed_routes import ClosedRoutes
from mrmp_ra_ros.fleet.jobs import PlanJob, Planned
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Errand, Member, Sending
from mrmp_ra_ros.fleet.overview import Overview
from mrmp_ra_ros.fleet.prospects import Forecaster
from mrmp_ra_ros.fleet.queues import Queues, Turns
from mrmp_ra_ros.fleet.resting import RestingRobots
from mrmp_ra_ros.fleet.setbacks import Setbacks
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import NO_ROBOT, JournalError
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.watchlist import is_large
from mrmp_ra_ros.planning.batch import OverreachError
from mrmp_ra_ros.tolerances import SAME_MARK

RETREAT_EVERY = 2.0  # seconds between attempts to make room for a step back
REROUTE_EVERY = 0.5  # seconds between plans that only stop robots or route others round them
REQUEUE_EVERY = 0.5  # seconds between looks at a large fleet's queues, while no claim ends
MOST_REROUTED = 8  # in one plan, after a closure, so that the nearest robots need not wait for all the others

# Timing a large fleet afresh takes much longer than planning one task, so it is done while no task is waiting for it.
WORTH_TIMING_AHEAD = 1.5  # seconds that a timing lasts; in a fleet that small, it takes about as long as one task
TIME_AHEAD_AFTER = 0.8  # of those seconds; the rest is for finding a round in which nothing else is due

# Other robots that one plan may take routes from. It doubles with each plan that needs more, so none fails for ever.
MOST_DISTURBED = 40
FORGIVEN_AFTER = 60.0  # seconds without such a plan; longer than any pause between two attempts


class Traffic:
    def __init__(self, state: FleetState, forecaster: Forecaster) -> None:
        self._state = state
        self._queues = Queues(state, forecaster)
        self._setbacks, self._resting = Setbacks(state), RestingRobots(state)
        self.closed_routes = ClosedRoutes(state)
        self._overview = Overview(state)
        self._most_disturbed, self._overreached_at = MOST_DISTURBED, -np.inf
        self._planned_at = self._queued_at = self._timed_at = -np.inf

    def try_again(self, members: Iterable[Member]) -> None:
        """Their legs are due at once, as whatever stood in the way may be gone."""
        for member in members:
            member.last_setback = None

    def next_job(self, journeys: Journeys, now: float) -> PlanJob | None:
        state, workspace = self._state, journeys.workspace
        with suppress(JournalError):  # the robots keep their stations
            self._queues.choose_stations(journeys, now)
        in_view = list(state.in_view.values())
        rerouted = self._to_reroute(in_view)
        for member in in_view:
            member.halted = member.halted and state.schedule.remaining(member.name) > SAME_MARK
        free = [member for member in in_view if self._is_free(member)]
        retreating = self._retreat_due(free, now)
        free = [member for member in free if not member.retreat]
        going, queueing, order = self._legs_due(journeys, free, now)
        going |= rerouted
        stopping = [member.name for member in free if self._is_on_dropped_errand(member)]
        vacating = self._resting.misparked(workspace, self._all_free(), now)
        berthing = self._resting.berths_due(free, now)
        is_reroute_due = not 0 <= now - self._planned_at < REROUTE_EVERY and (stopping or self._is_any_in_the_way(now))
        is_timing_ahead = not (going or queueing or vacating or berthing or retreating or is_reroute_due)
        if is_timing_ahead and not self._is_timing_old(now):
            if is_large(state):  # or the next task would wait while the news of many rounds is noted
                self._overview.renew(now)
            return None
        self._planned_at = now
        if not 0 <= now - self._overreached_at < FORGIVEN_AFTER:
            self._most_disturbed = MOST_DISTURBED
        heedless = {name: task for name, task in going.items() if state.members[name].has_no_other_way}
        if retreating or heedless:  # each gets a plan of its own, with the blockages open
            going, queueing, vacating, berthing = {} if retreating else heedless, {}, [], {}
        else:
            workspace = state.blockages.closed_in(workspace)
        overview = self._overview
        overview.renew(now, overtaken=queueing)
        afresh = is_timing_ahead or bool(rerouted)
        forecast = state.schedule.forecast(now, overview.stuck, dict(overview.stays), afresh)
        self._timed_at = self._timed_at if forecast.kept else now
        lined_up = state.lined_up() - {*going, *queueing, *berthing}
        return PlanJob(
            workspace,
            journeys,
            state.mode,
            forecast,
            going=going,
            queueing=queueing,
            stopping=stopping,
            vacating=vacating,
            idling=self._resting.crowding(filter(self._is_free, self._idle()), going),
            berthing=berthing,
            retreating=retreating,
            fixed=forecast.stuck.union(overview.fixed, lined_up),
            working=lined_up.union(overview.working),
            coming=overview.coming_tasks(),
            visits=overview.visits(order),
            most_disturbed=self._most_disturbed,
            is_pool_waiting=state.store.count(NO_ROBOT) > 0,
        )

    def finish(self, job: PlanJob, planned: Planned, now: float) -> None:
        """Adopt the plan, unless events have overtaken it. Raises `JournalError`."""
        state, tracks, unsent = self._state, planned.outcome.tracks, planned.unsent
        rerouted = [member for name in job.going if (member := state.members.get(name)) and member.closure]
        if self._is_outdated(job, planned) or not state.schedule.commit(planned.amendment):
            return
        is_floor_the_same = job.journeys.workspace is state.workspace
        changed = [state.members[name] for name in planned.amendment.routes]
        self.closed_routes.check(member for member in changed if member.closure or not is_floor_the_same)
        for member in rerouted:
            if member.closure and is_floor_the_same:  # it gets no other way while it drives
                self.closed_routes.halt(member)
        for name in (*job.sent, *job.berthing, *tracks):
            state.stir(state.members[name])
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
            state.members[name].brief_stop = job.going[name].stop.point if name in planned.brief_stops else None
        if is_floor_the_same:
            self._setbacks.note(job, planned, now)
        else:  # it is worth another attempt at once
            self._planned_at = -np.inf

    def give_up(self, job: PlanJob, error: Exception, now: float) -> None:
        """The job came to no result. Its legs are tried again later."""
        if isinstance(error, OverreachError):
            self._most_disturbed, self._overreached_at = 2 * self._most_disturbed, now
        for name in job.sent:
            if member := self._state.members.get(name):
                self._setbacks.set_back(member, f"planning failed: {error}", (), now)
                if member.closure:
                    self.closed_routes.halt(member)

    def _is_timing_old(self, now: float) -> bool:
        schedule = self._state.schedule
        if schedule.timing_lasts < WORTH_TIMING_AHEAD:
            return False
        return not 0 <= now - self._timed_at < TIME_AHEAD_AFTER * schedule.timing_lasts and schedule.lead() > 0

    def _is_outdated(self, job: PlanJob, planned: Planned) -> bool:
        state = self._state
        planned_on = job.journeys.workspace
        if not state.workspace or planned_on.bare is not state.workspace.bare:
            return True
        if planned_on is state.workspace and job.workspace not in (planned_on, state.blockages.closed_in(planned_on)):
            return True
        tasks = {name: state.task_of(name) for name in job.sent}
        if any(task is None or task.is_at_stop or task.leg != job.sent[name].leg for name, task in tasks.items()):
            return True
        pushed = planned.outcome.tracks.keys() - {*tasks, *job.stopping, *job.berthing}
        members = [state.members[name] for name in pushed - job.fixed if name in state.members]
        return any(state.is_fixed(member, state.has_claim(member)) for member in members)

    def _to_reroute(self, members: list[Member]) -> dict[str, Task]:
        nearest = self.closed_routes.to_reroute(members)[:MOST_REROUTED]
        tasks = {member.name: self._state.task_of(member.name) for member in nearest if self._is_free(member)}
        return {name: task for name, task in tasks.items() if task}

    def _is_free(self, member: Member) -> bool:
        return not (self._state.is_stuck(member) or member.name in self._state.schedule.obstructions())

    def _idle(self) -> Iterator[Member]:
        members = (member for name, member in self._state.members.items() if name in self._overview.idle)
        return (member for member in members if not member.retreat)

    def _all_free(self) -> Iterator[Member]:
        return (member for member in self._state.members.values() if not member.retreat and self._is_free(member))

    def _is_any_in_the_way(self, now: float) -> bool:
        """Of another's route, or with a route of its own that it will not drive."""
        state, in_view = self._state, self._state.in_view
        stuck = (name for name, member in in_view.items() if state.is_stuck(member))
        if state.schedule.obstructions() or any(map(self._has_route_to_give_up, stuck)):
            return True
        self._overview.renew(now)
        return not state.schedule.awaited_to_leave() <= self._overview.stays.keys()

    def _legs_due(self, journeys: Journeys, members: list[Member], now: float) -> Turns:
        wanting = []
        for member in members:
            if member.behind and not self._state.is_still_behind(member):
                member.behind, member.sending, member.last_setback = "", Sending(), None
            if task := self._unplanned_task(member):
                wanting.append((member, task))
            else:
                member.waits_for, member.last_setback = "", None
        if not wanting or self._can_all_wait([member for member, _ in wanting], now):
            return Turns({}, {}, [])
        self._overview.renew(now)
        self._queued_at = now
        is_due = partial(self._setbacks.is_due, now=now)
        return self._queues.turns(journeys, wanting, self._overview.claims, is_due, now)

    def _can_all_wait(self, members: list[Member], now: float) -> bool:
        """Some robots of a large fleet are always queueing. Only a little changes for them from round to round."""
        state = self._state
        is_recent = is_large(state) and 0 <= now - self._queued_at < REQUEUE_EVERY
        holders = (state.members.get(member.waits_for) for member in members)
        return is_recent and all(holder and state.has_claim(holder) for holder in holders)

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
