"""The tasks that name no robot: when to give them out, and when to take them back."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from mrmp_ra_ros.fleet.assignment import OVERDUE, Candidate, Picks, Waiting
from mrmp_ra_ros.fleet.jobs import AssignJob
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.prospects import Forecaster, Itinerary
from mrmp_ra_ros.fleet.range import metres_left
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.stops import with_station
from mrmp_ra_ros.fleet.task_store import NO_ROBOT
from mrmp_ra_ros.fleet.tasks import QUEUED, Task
from mrmp_ra_ros.geometry.plane import describe
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.site import Station

REMATCH_EVERY = 5.0  # seconds, while nothing else changes
REMATCH_FOR_ROOM = 1.0  # seconds, while a task only waits for a station to have room
MOST_MATCHED = 500  # of the waiting tasks, which bounds the work
MOST_PASSING = 10  # tasks that are given out ahead of the oldest, before that goes first whatever its priority
TOO_FULL, CUT_OFF = "waiting for its turn at", "waiting for a way to"  # a reason goes on with the station


@dataclass
class Oldest:
    """Of the waiting tasks that some robot could do."""

    task_id: int
    since: float  # when it became that
    passed_by: int = 0


class Dispatcher:
    def __init__(self, state: FleetState, forecaster: Forecaster) -> None:
        self._state, self._forecaster = state, forecaster
        self._store = state.store
        self._since: dict[int, float] = {}  # when each waiting task was first seen here, the earliest first
        self._new = {task.id for task in state.store.queue(NO_ROBOT) if task.checked}  # and not seen yet
        self._matching = self._has_just_matched = False
        self._matched_at = -math.inf
        self._matched: object = None  # the circumstances of the last matching
        self._rematch_after = REMATCH_EVERY
        self._oldest = Oldest(0, 0.0)
        state.store.listeners.append(self._note)

    def has_seen(self, task: Task) -> bool:
        """Whether the task has been through a matching."""
        return task.id in self._since and not self._matching

    def next_job(self, journeys: Journeys, now: float) -> AssignJob | None:
        if self._has_just_matched:  # routes get their turn now, however long a matching takes
            self._has_just_matched, self._matched_at = False, now
            return None
        if not self._store.count(NO_ROBOT):
            return None
        able = self._able()
        free = [member.name for member in able if not self._store.count(member.name)]
        circumstances = free, self._store.count(NO_ROBOT), self._store.head(NO_ROBOT), journeys
        if circumstances == self._matched and 0 <= now - self._matched_at < self._rematch_after:
            return None
        self._matched, self._matched_at = circumstances, now
        self._see_new_tasks(now)
        is_overdue = now - next(iter(self._since.values()), now) >= OVERDUE
        if not self._since or not (free or (is_overdue and any(map(self._has_own_work, able)))):
            return None
        tasks = [task for task in self._store.queue(NO_ROBOT) if task.checked]
        waiting = [self._waiting(task, now) for task in _foremost(tasks)]
        prospects = self._forecaster.prospects(journeys, now)
        itineraries = (prospects.itineraries[member.name] for member in able)
        candidates = [candidate for itinerary in itineraries if (candidate := self._candidate(journeys, itinerary))]
        self._matching = bool(candidates)
        smallest = min(model.wall_radius for model in self._state.models.values())
        job = AssignJob(journeys, prospects.timetable(), candidates, waiting, smallest)
        return job if candidates else None

    def finish(self, picks: Picks) -> None:
        """Raises `JournalError`."""
        self._matching, self._has_just_matched, store = False, True, self._store
        self._rematch_after = REMATCH_FOR_ROOM if picks.too_full else REMATCH_EVERY
        able = {member.name for member in self._able()}
        given = [
            _given(task, name, picks.stations[task_id])
            for task_id, name in picks.robots.items()
            if (task := store.open.get(task_id)) and name in able
        ]
        store.record(*given)
        if picks.oldest and picks.oldest != self._oldest.task_id:
            self._oldest = Oldest(picks.oldest, self._matched_at)
        self._oldest.passed_by += len(given)
        for words, stations in ((TOO_FULL, picks.too_full), (CUT_OFF, picks.cut_off)):
            for task_id, station in stations.items():
                if task := store.open.get(task_id):
                    store.explain(task, "waiting", f"{words} {_name_for(task, station)}")

    def take_back(self) -> None:
        """Free the tasks whose robot will not get to them, if another might. Raises `JournalError`."""
        state = self._state
        unable = [member for member in state.in_view.values() if not self._is_able(member)]
        if not unable or not any(map(self._is_able, state.members.values())):
            return
        for member in unable:
            is_to_blame = bool(member.trouble) and not member.waits_at  # or the next robot would only wait there too
            gives_up_all = is_to_blame or member.name in state.paused
            is_kept_from_work = (member.must_charge or member.must_unload) and not state.task_of(member.name)
            tasks = self._store.queue(member.name)[0 if gives_up_all or is_kept_from_work else 1 :]
            self._store.record(*(returned(task) for task in tasks if task.may_change_robot))

    def _note(self, task: Task) -> None:
        if task.robot == NO_ROBOT and task.checked and not task.is_final:
            if task.id not in self._since:
                self._new.add(task.id)
        else:
            self._new.discard(task.id)
            self._since.pop(task.id, None)

    def _see_new_tasks(self, now: float) -> None:
        if now < next(reversed(self._since.values()), now):  # the clock was set back
            self._since = {task_id: min(since, now) for task_id, since in self._since.items()}
        self._since |= dict.fromkeys(self._new, now)
        self._new = set()

    def _waiting(self, task: Task, now: float) -> Waiting:
        site, age, oldest = self._state.site, now - self._since[task.id], self._oldest
        if task.id != oldest.task_id or age < OVERDUE:
            return Waiting(task, site, age)
        return Waiting(task, site, age, oldest.passed_by >= MOST_PASSING, is_shut_out=now - oldest.since >= OVERDUE)

    def _able(self) -> list[Member]:
        return [member for member in self._state.members.values() if self._is_able(member)]

    def _is_able(self, member: Member) -> bool:
        """Whether it can be told when the robot will be free."""
        state = self._state
        if state.is_stuck(member) or state.is_held(member) or member.setback or member.retreat:
            return False
        if member.must_charge or member.must_unload:
            return False
        return state.destination(member.name) is not None

    def _has_own_work(self, member: Member) -> bool:
        return any(task.request.robot for task in self._store.queue(member.name))

    def _candidate(self, journeys: Journeys, itinerary: Itinerary) -> Candidate | None:
        state, member, slots = self._state, itinerary.member, itinerary.slots
        name, model, driving = member.name, state.models[member.name], self._forecaster.driving
        here, destination = state.place(name), state.destination(name)
        is_bound_ahead = any(task.request.robot is None for task in self._store.queue(name)[1:])
        if here is None or destination is None or is_bound_ahead or not itinerary.is_complete:
            return None
        metres = metres_left(state, member)
        if slots and metres < math.inf:
            way = pairwise([destination, *(slot.call.station.pose.point for slot in slots)])
            metres -= state.schedule.remaining(name) + sum(journeys.between(model, *leg).metres for leg in way)
        is_on_its_way = driving.route_left(name) > 0  # to park, say, from which it turns off at once
        place = slots[-1].call.station.pose if slots else Pose(here if is_on_its_way else destination)
        free_in, has_own_work = slots[-1].ends if slots else 0.0, self._has_own_work(member)
        return Candidate(
            name, model, member.settings, place, free_in, not slots, has_own_work, metres, driving.factor(name)
        )


def returned(task: Task) -> Task:
    reason = f"waiting for another robot than {task.robot}"
    return replace(task, robot=NO_ROBOT, state=QUEUED, started=None, code="waiting", reason=reason)


def _foremost(tasks: list[Task]) -> list[Task]:
    """The oldest half of those that are matched, and the most urgent of the rest. The oldest stay first."""
    oldest, rest = tasks[: MOST_MATCHED // 2], tasks[MOST_MATCHED // 2 :]
    return oldest + sorted(rest, key=lambda task: -task.request.priority)[: MOST_MATCHED // 2]


def _given(task: Task, robot: str, stations: list[Station]) -> Task:
    *pickups, goal = stations
    for pickup in pickups:
        task = with_station(task, pickup, is_goal=False)
    return replace(with_station(task, goal, is_goal=True), robot=robot, code="", reason="")


def _name_for(task: Task, station: Station) -> str:
    """As the task calls it, so that the reason stays the same whichever station of a group is the least full."""
    is_by_group = station.group and station.group in (task.request.pickup, task.request.goal)
    return station.group if is_by_group else station.name or describe(station.pose.point)
