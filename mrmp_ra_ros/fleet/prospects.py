"""What will come of the tasks that robots have: it plays them through a timetable, earliest arrival first.

The estimates of arrival, the choice within a group and the dispatcher all read this one forecast.
"""

import heapq
import math
from dataclasses import dataclass, field

from mrmp_ra_ros.fleet.driving import FORK, DrivingTimes
from mrmp_ra_ros.fleet.hindsight import Hindsight
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.stops import USUAL_HOLD, Stop, stops_of
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.timetable import AT_THE_STATION, COMING_IN, WORTH_OVERTAKING, Call, PlaceInLine, Slot, Timetable
from mrmp_ra_ros.model.site import Station

MOST_FORESEEN = 20  # of each robot's tasks, which bounds the work
FRESH_FOR = 1.0  # seconds

# Seconds that another station of a group has to gain, for a robot that has set out for one.
SWITCHING_FAR = 3.0  # more than estimates waver by
SWITCHING_NEAR = 15.0  # crossing the queues there holds up all who come and go


@dataclass
class Itinerary:
    """One robot's stops, and the slots of those that have been played so far."""

    member: Member
    stops: list[Stop]
    slots: list[Slot] = field(default_factory=list)
    gain: float = 0.0  # seconds by which its first slot is sooner than one at the station that is chosen now

    @property
    def is_complete(self) -> bool:
        return len(self.slots) == len(self.stops)


@dataclass(frozen=True)
class Prospects:
    made_at: float
    itineraries: dict[str, Itinerary]
    arrivals: dict[int, float]  # at each task's goal, by its id; inf if there is no telling

    def timetable(self) -> Timetable:
        return Timetable(slot.call for itinerary in self.itineraries.values() for slot in itinerary.slots)


class Forecaster:
    def __init__(self, state: FleetState) -> None:
        self.driving = DrivingTimes(state)
        self._state = state
        self._hindsight = Hindsight(state.store)
        self._latest = Prospects(-math.inf, {}, {})
        self._changes = -1  # of the task store, when that was made

    def eta(self, task_id: int, now: float) -> float | None:
        task, journeys = self._state.store.open.get(task_id), self._state.journeys
        if task is None or task.arrived is not None:
            return task.arrived if task else None
        if journeys is None or task.robot not in self._state.members or self._state.is_paused(task.robot):
            return None
        is_new = task_id not in self._latest.arrivals and self._changes != self._state.store.changes
        is_in_sight = self._state.store.count(task.robot) <= MOST_FORESEEN
        if (is_new and is_in_sight) or not 0 <= now - self._latest.made_at < FRESH_FOR:
            self.prospects(journeys, now)
        seconds = self._latest.arrivals.get(task_id, math.inf) * self._hindsight.factor
        return max(now, self._latest.made_at + seconds) if seconds < math.inf else None

    def prospects(self, journeys: Journeys, now: float) -> Prospects:
        itineraries = {name: self._itinerary(member) for name, member in self._state.members.items()}
        timetable = Timetable()
        due = [self._next_calls(journeys, plan, now) for plan in itineraries.values() if plan.stops]
        heapq.heapify(due)
        while due:
            _, name, calls = heapq.heappop(due)
            itinerary = itineraries[name]
            if all(call.ready == math.inf for call in calls):
                continue
            chosen = itinerary.stops[len(itinerary.slots)].chosen
            slot = timetable.best_slot(calls, chosen, self._worth_switching(itinerary))
            if not itinerary.slots and slot.call.station.name != chosen:
                at_chosen = [timetable.slot(call).begins for call in calls if call.station.name == chosen]
                itinerary.gain = min(at_chosen, default=math.inf) - slot.begins
            timetable.book(slot.call)
            itinerary.slots.append(slot)
            if not itinerary.is_complete:
                heapq.heappush(due, self._next_calls(journeys, itinerary, now))
        self._latest = Prospects(now, itineraries, self._arrivals(itineraries))
        self._changes = self._state.store.changes
        self._hindsight.note(self._latest.arrivals, now)
        return self._latest

    def _itinerary(self, member: Member) -> Itinerary:
        tasks = self._state.store.queue(member.name, MOST_FORESEEN)
        return Itinerary(member, [stop for task in tasks for stop in stops_of(task, self._state.site)])

    def _worth_switching(self, itinerary: Itinerary) -> float:
        member = itinerary.member
        if itinerary.slots or not member.errand or member.errand.stop != itinerary.stops[0].task.stop.point:
            return 0.0
        return SWITCHING_NEAR if self.driving.route_left(member.name) <= FORK else SWITCHING_FAR

    def _next_calls(self, journeys: Journeys, itinerary: Itinerary, now: float) -> tuple[PlaceInLine, str, list[Call]]:
        """The robot's calls at each station that would do for its next stop, with its best place in their lines."""
        member, stop = itinerary.member, itinerary.stops[len(itinerary.slots)]
        name, model = member.name, self._state.models[member.name]
        if itinerary.slots:
            last = itinerary.slots[-1]
            left = last.call.station.pose
            times = [last.ends + self.driving.between(journeys, name, left, at.pose) for at in stop.stations]
            calls = [
                stop.call(journeys, model, member.settings, *pair) for pair in zip(stop.stations, times, strict=True)
            ]
        else:
            calls = self._first_calls(journeys, member, stop, now)
        return min(call.line for call in calls), name, calls

    def _first_calls(self, journeys: Journeys, member: Member, stop: Stop, now: float) -> list[Call]:
        state, name, task = self._state, member.name, stop.task

        def call(station: Station, ready: float) -> Call:
            return stop.call(journeys, state.models[name], member.settings, station, ready)

        chosen = next((station for station in stop.stations if station.name == stop.chosen), stop.stations[0])
        if task.is_at_stop:
            return [self._under_way(member, call(chosen, 0.0), now)]
        if self._is_kept_from_driving(member):
            return [call(chosen, math.inf)]
        if state.has_claim(member) and (member.queued_at is not None or self.driving.is_coming_in(name)):
            return [call(chosen, self.driving.to_reach(journeys, name, chosen.pose))._replace(line=COMING_IN)]
        calls = [call(station, self.driving.to_reach(journeys, name, station.pose)) for station in stop.stations]
        return [call._replace(line=self._line(member, task, call, now)) for call in calls]

    def _line(self, member: Member, task: Task, call: Call, now: float) -> PlaceInLine:
        """As the queues will have it."""
        if member.queued_at is not None:
            return PlaceInLine.of(member.queued_at - now, task.request.priority)
        has_claim = self._state.is_bound_for(member.name, call.station.pose.point)
        return PlaceInLine.of(call.ready - WORTH_OVERTAKING * has_claim, task.request.priority)

    def _is_kept_from_driving(self, member: Member) -> bool:
        """For a time that cannot be told."""
        is_set_back = member.setback is not None and not member.setback.is_passing
        cannot_start = (member.must_charge or member.must_unload) and not self._state.task_of(member.name)
        return bool(self._state.is_stuck(member) or member.waits_at or is_set_back or cannot_start)

    def _under_way(self, member: Member, call: Call, now: float) -> Call:
        stayed = 0.0 if member.staying_since is None else now - member.staying_since
        is_open_ended = self._state.is_held(member) or self._state.is_stuck(member)
        return call._replace(line=AT_THE_STATION, stay=max(call.stay - stayed, USUAL_HOLD * is_open_ended))

    def _arrivals(self, itineraries: dict[str, Itinerary]) -> dict[int, float]:
        arrivals: dict[int, float] = {}
        for itinerary in itineraries.values():
            begins = [slot.begins for slot in itinerary.slots] + [math.inf] * len(itinerary.stops)
            arrivals |= {
                stop.task.id: time for stop, time in zip(itinerary.stops, begins, strict=False) if stop.is_goal
            }
        return arrivals
