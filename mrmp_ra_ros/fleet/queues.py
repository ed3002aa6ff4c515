"""Whose turn it is at each station, and which station of a group a robot goes to.

The robot whose route ends at a stop has the *claim* to it. The others queue in the order in which they could be there.
One that could be there well before the holder takes the claim over, so a station never stands empty for a far robot.
"""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from mrmp_ra_ros.fleet.driving import FORK
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Member, Sending
from mrmp_ra_ros.fleet.overview import Claims
from mrmp_ra_ros.fleet.prospects import Forecaster
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.stops import with_station
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.timetable import WORTH_OVERTAKING, PlaceInLine
from mrmp_ra_ros.tolerances import SAME_MARK

# In seconds.
SETTLING = FORK + 5.0  # before its route ends, a robot's station and its spot in the queue are settled
WORTH_AN_EARLY_CHANGE = 20.0  # until then: each new route has to give way to all the others, and much will change yet
CHOOSE_EVERY = 1.0


class Queueing(NamedTuple):
    task: Task
    is_next: bool  # so it waits right beside the station


class Turns(NamedTuple):
    """By the robots' names."""

    going: dict[str, Task]
    queueing: dict[str, Queueing]
    order: list[str]  # of service. Dead ends have to keep to it too, or two robots could each let the other go first


class Queues:
    def __init__(self, state: FleetState, forecaster: Forecaster) -> None:
        self._state, self._forecaster = state, forecaster
        self._chosen_at = -math.inf
        self._chosen_for: set[int] = set()  # the numbers of the legs

    def choose_stations(self, journeys: Journeys, now: float) -> None:
        """For the robots that are on their way to a group. Raises `JournalError`."""
        state = self._state
        has_groups = any(station.group for station in state.site.stations)
        choosing = [member for member in state.members.values() if self._has_a_choice(member)] if has_groups else []
        legs = {member.leg_number for member in choosing}
        if not legs or (legs <= self._chosen_for and 0 <= now - self._chosen_at < CHOOSE_EVERY):
            return
        setting_out, self._chosen_at, self._chosen_for = legs - self._chosen_for, now, legs
        itineraries = self._forecaster.prospects(journeys, now).itineraries
        for member in choosing:
            itinerary = itineraries[member.name]
            is_time = member.leg_number in setting_out or self._is_near(member)
            if itinerary.gain and (is_time or itinerary.gain >= WORTH_AN_EARLY_CHANGE):
                stop, station = itinerary.stops[0], itinerary.slots[0].call.station
                state.store.record(with_station(stop.task, station, stop.is_goal))
                member.last_setback, member.sending = None, Sending()

    def turns(
        self,
        journeys: Journeys,
        wanting: list[tuple[Member, Task]],
        claims: Claims,
        is_due: Callable[[Member], bool],
        now: float,
    ) -> Turns:
        """Of the robots whose routes do not lead to their stops, those to send there and those to send off to wait.

        `is_due` says whether a robot's leg is worth another attempt.
        """
        state, turns = self._state, Turns({}, {}, [])
        if not wanting:
            return turns
        due = {member.name for member, _ in wanting if not member.waits_for and is_due(member)}
        state.unnoted.update(member.name for member, _ in wanting)  # their claims are only supposed below
        stops_with_a_queue: set[complex] = set()
        for member, task in self._in_order(journeys, wanting, now):
            name, stop = member.name, task.stop.point
            turns.order.append(name)
            may_go = member.setback is None or name in due or not due.isdisjoint(member.setback.blockers)
            rivals = [] if name in claims else claims.rivals(name, stop)
            holder = state.members[rivals[0]] if len(rivals) == 1 and rivals[0] not in turns.going else None
            if holder and may_go and (overtaken := self._overtake(journeys, member, task, holder)):
                turns.queueing[holder.name] = Queueing(overtaken, is_next=stop not in stops_with_a_queue)
                stops_with_a_queue.add(stop)
                holder.waits_for, rivals = name, []
                claims.set(holder.name, None)
                state.stir(holder)
            member.waits_for = rivals[0] if rivals else ""
            if rivals:
                member.last_setback = None
            elif may_go:
                turns.going[name] = task
                claims.set(name, stop)
                continue
            if member.setback is None or member.setback.is_passing:
                self._queue(member, Queueing(task, is_next=stop not in stops_with_a_queue), turns, journeys, now)
                stops_with_a_queue.add(stop)
        return turns

    def _is_near(self, member: Member) -> bool:
        return self._forecaster.driving.route_left(member.name) <= SETTLING

    def _has_a_choice(self, member: Member) -> bool:
        task = self._state.task_of(member.name)
        if task is None or task.is_at_stop:
            return False
        asked = task.request.pickup if task.before_goal_leg else task.request.goal
        return isinstance(asked, str) and len(self._state.site.stations_for(asked)) > 1

    def _in_order(
        self, journeys: Journeys, wanting: list[tuple[Member, Task]], now: float
    ) -> list[tuple[Member, Task]]:
        """Robots that nobody has kept from their stops need no timing."""
        wanted = Counter(task.stop.point for _, task in wanting)

        def turn(entry: tuple[Member, Task]) -> tuple[PlaceInLine, int]:
            member, task = entry
            has_waited = member.waits_for or member.setback or member.queued_at is not None
            if not (has_waited or wanted[task.stop.point] > 1):
                return PlaceInLine(0.0), member.leg_number
            arrival = self._arrival(journeys, member, task, now) - now
            return PlaceInLine.of(arrival, task.request.priority), member.leg_number

        return sorted(wanting, key=turn)

    def _arrival(self, journeys: Journeys, member: Member, task: Task, now: float) -> float:
        if member.queued_at is not None:
            return member.queued_at
        return now + self._forecaster.driving.to_reach(journeys, member.name, task.stop)

    def _overtake(self, journeys: Journeys, member: Member, task: Task, holder: Member) -> Task | None:
        """The holder's task, if it has to give up its claim. Not if it has waited for its turn, so nobody starves.

        Nor again until it has got nearer. Its route may be long for making room, which the other's would be too.
        """
        driving, theirs = self._forecaster.driving, self._state.task_of(holder.name)
        if theirs is None or holder.queued_at is not None:
            return None
        if self._state.is_stuck(holder) or holder.retreat or driving.is_coming_in(holder.name):
            return None
        to_go = driving.to_reach(journeys, holder.name, theirs.stop)
        if to_go > holder.overtaken_from - WORTH_OVERTAKING:
            return None
        if to_go <= driving.to_reach(journeys, member.name, task.stop) + WORTH_OVERTAKING:
            return None
        holder.overtaken_from = to_go
        return theirs

    def _queue(self, member: Member, queueing: Queueing, turns: Turns, journeys: Journeys, now: float) -> None:
        errand, task = member.errand, queueing.task
        is_sent = errand is not None and (errand.task_id, errand.stop) == (task.id, task.stop.point)
        is_shut_in = member.sending.has_failed and not member.behind
        is_at_rest = self._state.schedule.remaining(member.name) <= SAME_MARK
        if (is_sent or is_shut_in) and is_at_rest and member.queued_at is None:
            member.queued_at = self._arrival(journeys, member, task, now)
        if is_sent and errand and (errand.is_next == queueing.is_next or not self._is_near(member)):
            return
        if member.sending.begins(now):
            turns.queueing[member.name] = queueing
