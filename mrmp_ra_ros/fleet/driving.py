"""How long each robot will take to get somewhere, from where it is on its route."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.fleet.journeys import Journeys, as_the_crow_flies, driving_times, turning_time
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.geometry.plane import Floats, wrap
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.tolerances import SAME_MARK

MEASURE_EVERY = 1.0  # seconds between looks at how fast the robots really get on
LONGEST_MEASURE = 3.0  # seconds; after more, the clock has jumped or the planner was held up
REMEMBERED = 300.0  # seconds of a robot's driving that its pace is taken from
TRUSTED = 30.0  # seconds; the model counts for as much as this much driving
MOST_SEARCHES = 10  # for journeys, in one round of the planner; the others are guessed until a later round
FORK = 8.0  # seconds before its route ends, up to which a robot can head for another place at no cost


@dataclass
class RouteTimes:
    """A robot's route with its times, and how the robot has kept to such times."""

    route: Route
    marks: Floats
    seconds: Floats
    left: float = 0.0  # seconds of the route, at the last look
    taken: float = 0.0
    expected: float = 0.0
    measured_at: float = -math.inf

    @property
    def factor(self) -> float:
        """It covers a base that is slower than it was said to be."""
        return (self.taken + TRUSTED) / (self.expected + TRUSTED)

    def seconds_left(self, metres_left: float) -> float:
        return float(self.seconds[-1] - np.interp(self.route.end - metres_left, self.marks, self.seconds))


class DrivingTimes:
    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._paces: dict[str, RouteTimes] = {}
        self._searches = 0

    def update(self, now: float) -> None:
        self._searches = 0
        state = self._state
        if len(self._paces) > len(state.members):
            self._paces = {name: pace for name, pace in self._paces.items() if name in state.members}
        for name, member in state.in_view.items():
            known = self._paces.get(name)
            elapsed = now - known.measured_at if known else math.inf
            if not 0 <= elapsed < MEASURE_EVERY and (pace := self._pace(name)):
                was_left, pace.left, pace.measured_at = pace.left, self._route_seconds(name, pace), now
                if was_left and pace.left and 0 < elapsed < LONGEST_MEASURE and self._is_driving(member):
                    kept = 1 - elapsed / REMEMBERED
                    pace.taken, pace.expected = kept * pace.taken + elapsed, kept * pace.expected + was_left - pace.left

    def factor(self, name: str) -> float:
        return self._paces[name].factor if name in self._paces else 1.0

    def route_left(self, name: str) -> float:
        pace = self._pace(name)
        return self._route_seconds(name, pace) * pace.factor if pace else 0.0

    def is_coming_in(self, name: str) -> bool:
        """Whether the robot is too near the end of its route to be sent elsewhere, or soon on a dock's approach."""
        state, end = self._state, self._state.destination(name)
        dock = None if end is None else state.site.dock_at(end)
        is_at_the_entry = (
            dock is not None and state.schedule.remaining(name) <= dock.approach + state.models[name].planning_radius
        )
        return is_at_the_entry or self.route_left(name) <= FORK

    def to_reach(self, journeys: Journeys, name: str, stop: Pose) -> float:
        """Seconds from now, if nobody else wanted the place."""
        pace, report = self._pace(name), self._state.schedule.reports.get(name)
        if pace is None:
            return math.inf
        route, left = pace.route, self._route_seconds(name, pace)
        heading = report.pose.heading if report and report.pose else None
        if not left:
            return self.between(journeys, name, Pose(complex(route.points[-1]), heading), stop)
        if self._state.is_bound_for(name, stop.point):
            turns = self._turn(name, route, route.end - self._state.schedule.remaining(name), heading)
            return left * pace.factor + turns + self._turn(name, route, route.end, stop.heading)
        skipped = FORK if left > FORK else 0.0
        fork = complex(route.at(np.interp(pace.seconds[-1] - skipped, pace.seconds, pace.marks)))
        return (left - skipped) * pace.factor + self.between(journeys, name, Pose(fork), stop)

    def between(self, journeys: Journeys, name: str, start: Pose, stop: Pose) -> float:
        model = self._state.models[name]
        self._searches += not journeys.knows(model, start.point, stop.point)
        if self._searches <= MOST_SEARCHES or journeys.knows(model, start.point, stop.point):
            journey = journeys.between(model, start.point, stop.point)
        else:
            journey = as_the_crow_flies(model, start.point, stop.point)
        return journey.seconds * self.factor(name) + journey.turning(model, start, stop)

    def _pace(self, name: str) -> RouteTimes | None:
        route, pace = self._state.schedule.route(name), self._paces.get(name)
        if route is None or (pace and pace.route is route):
            return pace if route else None
        record = (pace.taken, pace.expected, pace.measured_at) if pace else ()
        self._paces[name] = RouteTimes(route, *driving_times(route, self._state.models[name]), 0.0, *record)
        return self._paces[name]

    def _route_seconds(self, name: str, pace: RouteTimes) -> float:
        metres = self._state.schedule.remaining(name)
        return pace.seconds_left(metres) if metres > SAME_MARK else 0.0

    def _turn(self, name: str, route: Route, mark: float, heading: float | None) -> float:
        """Seconds to turn between a heading and the way that the route runs at a mark."""
        model = self._state.models[name]
        way = complex(route.at(mark + model.margin) - route.at(mark - model.margin))
        return 0.0 if heading is None else turning_time(model, abs(wrap(heading - cmath.phase(way))))

    def _is_driving(self, member: Member) -> bool:
        """Turns on the spot are reckoned apart, and a fault says nothing about the next journey.

        Nor does giving way count. A crowd would make all robots seem slow, and the dispatcher would send yet more.
        """
        state, report = self._state, self._state.schedule.reports.get(member.name)
        if report is None or report.fault or report.waits_for or state.schedule.awaited:
            return False
        is_held_up = state.is_stuck(member) or state.is_paused(member.name) or member.retreat or member.held_by
        return not (is_held_up or member.turning.is_under_way)
