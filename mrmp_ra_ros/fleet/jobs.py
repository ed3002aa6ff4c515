"""The slow parts of a fleet's work. A job holds all that it needs and changes nothing, so any thread may run it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.errors import MrmpError
from mrmp_ra_ros.execution.amendment import Amendment, amendment_for
from mrmp_ra_ros.execution.forecast import Forecast
from mrmp_ra_ros.fleet.assignment import Candidate, Picks, Waiting, assign
from mrmp_ra_ros.fleet.brief_stops import may_be_planned_through
from mrmp_ra_ros.fleet.dead_ends import DeadEnds, Visit
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.one_way import held_behind, is_in_one_way
from mrmp_ra_ros.fleet.queues import Queueing
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.timetable import Timetable
from mrmp_ra_ros.fleet.waiting import IN_SIGHT, WaitingSpots
from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import Station
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.tight.spare_spots import SpareSpots
from mrmp_ra_ros.planning.turns import Outcome, plan_turns
from mrmp_ra_ros.planning.workspace import Workspace

RETREAT_SLACK = 1.1  # times its first distance from its spot, which a retreating robot may get; more than rounding
MOST_WAYS = 40  # of deliveries, that a lay-by keeps off; each may cost a search


@dataclass(frozen=True)
class PrepareJob:
    workspace: Workspace
    models: list[RobotModel]

    def run(self) -> None:
        self.workspace.prepare(self.models)


@dataclass(frozen=True)
class AssignJob:
    journeys: Journeys
    timetable: Timetable  # its own
    candidates: list[Candidate]
    waiting: list[Waiting]
    smallest: float  # of all the fleet's wall radii

    def run(self) -> Picks:
        return assign(self.journeys, self.timetable, self.candidates, self.waiting, self.smallest)


class Planned(NamedTuple):
    outcome: Outcome
    amendment: Amendment
    brief_stops: set[str]  # the robots whose stops others may be planned through
    held_back: dict[str, Visit]  # robots that were not sent after all, as this visit to their dead end comes first
    held_behind: dict[str, str]  # nor were these, as that robot closes a one-way aisle
    unsent: set[str]  # both of those kinds, and the robots that were refused


@dataclass(frozen=True)
class PlanJob:
    """Plans all the legs that are due. Each mapping is by the robot's name, in the order of service."""

    workspace: Workspace  # with the blockages closed, if it avoids them
    journeys: Journeys
    mode: str
    forecast: Forecast
    going: dict[str, Task]  # to the task's stop
    queueing: dict[str, Queueing]  # to a spot near the task's stop, or nowhere if there is none
    stopping: list[str]  # as soon as they can
    vacating: list[str]  # from a no-waiting zone or an approach
    idling: list[str]  # to a lay-by, from a station that is in demand
    berthing: dict[str, Pose]  # to these parking spots and chargers
    retreating: dict[str, complex]  # to these spots
    fixed: frozenset[str]
    working: frozenset[str]  # those of the fixed robots that will soon be free again
    coming: list[Task]  # on whose stops nobody should wait, and on whose ways nobody should idle
    visits: list[Visit]  # of all robots that have a task, in the order of service
    is_pool_waiting: bool
    most_disturbed: float

    @property
    def sent(self) -> dict[str, Task]:
        return self.going | {name: queueing.task for name, queueing in self.queueing.items()}

    @property
    def avoids_blockages(self) -> bool:
        return self.workspace is not self.journeys.workspace

    @cached_property
    def _coming_stops(self) -> list[Pose]:
        return [stop for task in self.coming for stop in task.stops]

    @cached_property
    def _station_places(self) -> Points:
        """Of the stops that robots will soon be bound for, and then of the site's stations."""
        poses = *self._coming_stops, *(station.pose for station in self.workspace.site.stations)
        return np.array([pose.point for pose in poses], dtype=complex)

    def run(self) -> Planned | MrmpError:
        """A plan that fails its own check is a result too: it must not bring the fleet down."""
        try:
            return self._plan()
        except MrmpError as error:
            return error

    def _plan(self) -> Planned:
        forecast = self.forecast
        held_back = self._dead_ends({}).held_back(self.visits, self.going)
        goals = {name: task.stop.point for name, task in self.going.items() if name not in held_back}
        goals |= self.retreating | {name: pose.point for name, pose in self.berthing.items()}
        for name in [*self.queueing, *self.idling]:
            if (spot := self._waiting_spot(name, goals)) is not None:
                goals[name] = spot
        for name in self.vacating:
            if name not in goals and (spot := self._spot_outside(name, goals)) is not None:
                goals[name] = spot
        claiming = (visit.robot for visit in self.visits if visit.is_claimed and visit.robot not in forecast.stuck)
        behind = held_behind(self.workspace, forecast, goals, chain(self.working, claiming))
        goals = {name: goal for name, goal in goals.items() if name not in behind}
        for name in self.stopping:
            if forecast.tracks[name].arrival > forecast.start_time:
                goals.setdefault(name, complex(forecast.tracks[name].at(forecast.start_time)))
        lined_up = {name for name in behind if is_in_one_way(self.workspace.site, forecast.tracks[name].end)}
        job = replace(self, fixed=self.fixed | lined_up, working=self.working | lined_up) if lined_up else self
        outcome = job._outcome(goals)
        unsent = {*outcome.refusals, *held_back, *behind}
        stops = {name: task.stop for name, task in self.going.items() if name not in unsent}
        headings = {name: end.heading for name, end in (stops | self.berthing).items() if name not in unsent}
        amendment = amendment_for(forecast, outcome.tracks, headings, self.journeys.workspace)
        places = {name: stop.point for name, stop in stops.items() if self.mode == "concurrent"}
        brief_stops = may_be_planned_through(self.journeys.workspace, forecast.base.models, places)
        return Planned(outcome, amendment, brief_stops, held_back, behind, unsent)

    def _outcome(self, goals: dict[str, complex]) -> Outcome:
        outcome = self._turns(goals)
        if ways_out := self._ways_out(outcome, goals):
            emptied = self._turns(goals | ways_out)
            if emptied.refusals.keys() <= outcome.refusals.keys():
                still_refused = {name: outcome.refusals[name] for name in ways_out if name in outcome.refusals}
                outcome = replace(emptied, refusals=emptied.refusals | still_refused)
        if self._retreats_forwards(outcome):
            outcome = self._turns({name: goal for name, goal in goals.items() if name not in self.retreating})
        return outcome

    def _retreats_forwards(self, outcome: Outcome) -> bool:
        """To make room behind a robot, the planner may first send it on, into what has stopped it."""
        for name, spot in self.retreating.items():
            track = outcome.tracks.get(name)
            if track and np.abs(track.points - spot).max() > RETREAT_SLACK * abs(track.points[0] - spot):
                return True
        return False

    def _turns(self, goals: dict[str, complex]) -> Outcome:
        forecast = self.forecast
        return plan_turns(
            self.workspace,
            forecast.base.models,
            forecast.tracks,
            goals,
            start_time=forecast.start_time,
            mode=self.mode,
            fixed=self.fixed,
            working=self.working,
            obstacles=forecast.obstacles,
            barred=forecast.barred,
            gone_by=forecast.gone_by,
            overstaying=forecast.overstaying,
            bookings=forecast.timing.bookings,
            most_disturbed=self.most_disturbed,
            displace=True,
        )

    def _dead_ends(self, changed: dict[str, Track]) -> DeadEnds:
        tracks = {**self.forecast.tracks, **changed}
        return DeadEnds(self.workspace, self.forecast.base.models, tracks, self.is_pool_waiting)

    def _ways_out(self, outcome: Outcome, goals: dict[str, complex]) -> dict[str, complex]:
        """An area for each robot that has to come out of a dead end, and that this outcome would lock in."""
        tracks, models = self.forecast.tracks, self.forecast.base.models
        unclaimed = [visit for visit in self.visits if not visit.is_claimed]
        sent = {name for name in self.going if name in goals and name not in outcome.refusals}
        entering = [visit for visit in unclaimed if visit.robot in sent]
        waiting = [visit for visit in unclaimed if visit.robot not in sent and visit.robot not in self.fixed]
        spots: dict[str, complex] = {}
        for name in self._dead_ends(outcome.tracks).shut_in(entering, waiting):
            areas = SpareSpots(self.workspace, models[name], models).areas
            if (area := next(areas(tracks[name].end, self._taken(name, goals | spots), []), None)) is not None:
                spots[name] = area
        return spots

    def _waiting_spot(self, name: str, goals: dict[str, complex]) -> complex | None:
        """With no spot to be had, a robot that was on its way to a station stops where it can."""
        tracks, models = self.forecast.tracks, self.forecast.base.models
        place = complex(tracks[name].at(self.forecast.start_time))
        resting = [goals.get(other, track.end) for other, track in tracks.items() if other != name]
        stop = self.queueing[name].task.stop.point if name in self.queueing else place
        spots = WaitingSpots(
            self.workspace, models, name, self._stations_near(place, stop), np.array(resting, dtype=complex)
        )
        if name in self.idling:
            return spots.lay_by(place, [*(track.points for track in tracks.values()), *self._ways_near(name, place)])
        task, is_next = self.queueing[name]
        station = self.workspace.site.station(task.stop_station) or Station("", task.stop)
        spot = spots.in_queue(place, station, is_next, self._way_out_of(task.stop.point))
        was_bound_there = tracks[name].end != place and tracks[name].end in self._station_places
        return place if spot is None and was_bound_there else spot

    def _stations_near(self, *places: complex) -> list[Station]:
        """The site's own, and the stops that robots will soon be bound for."""
        offsets = self._station_places[: len(self._coming_stops), None] - places
        distances = np.maximum(np.abs(offsets.real), np.abs(offsets.imag)).min(axis=1)
        near = np.flatnonzero(distances < IN_SIGHT * self.forecast.base.largest_radius).tolist()
        stops = {self._coming_stops[k].point: Station("", self._coming_stops[k]) for k in near}
        return list((stops | {station.pose.point: station for station in self.workspace.site.stations}).values())

    def _ways_near(self, name: str, place: complex) -> list[Points]:
        deliveries = dict.fromkeys((task.pickup.point, task.goal.point) for task in self.coming if task.pickup)
        nearest = sorted(deliveries, key=lambda ends: min(abs(end - place) for end in ends))[:MOST_WAYS]
        return [self.journeys.between(self.forecast.base.models[name], *ends).path for ends in nearest]

    def _way_out_of(self, stop: complex) -> Points | None:
        """That of the robot whose turn it is there, if its next stop is known."""
        visit = next((visit for visit in self.visits if visit.stop == stop), None)
        if visit is None or visit.next_stop is None:
            return None
        path = SoloPaths(self.workspace).lawful(self.forecast.base.models[visit.robot], stop, visit.next_stop)
        return path.points if path else None

    def _spot_outside(self, name: str, goals: dict[str, complex]) -> complex | None:
        tracks, models = self.forecast.tracks, self.forecast.base.models
        paths, place = SoloPaths(self.workspace), tracks[name].end
        if (start := paths.fitting(models[name], place)) is None:
            return None
        spots = SpareSpots(self.workspace, models[name], models).anywhere(start, self._taken(name, goals))
        return next((spot for spot in spots if paths.lawful(models[name], place, spot)), None)

    def _taken(self, name: str, promised: dict[str, complex]) -> Points:
        """The places that this robot has to leave free."""
        others = [track.end for other, track in self.forecast.tracks.items() if other != name]
        return np.array([*others, *self._station_places, *promised.values()], dtype=complex)


Job = PrepareJob | AssignJob | PlanJob
