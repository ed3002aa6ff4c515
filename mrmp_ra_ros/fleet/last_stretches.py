"""Where each robot was last cleared to be. After a restart, an operator can confirm that a silent one still is."""

import json
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.execution.messages import RobotReport
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.fleet.intake import no_robot
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import STRETCH, Fact
from mrmp_ra_ros.fleet.tasks import Answer
from mrmp_ra_ros.geometry.plane import Points, describe, from_xy, to_xy

AHEAD = 5.0  # seconds of driving beyond its clearance that are noted of a moving robot, so that few notes are needed
DECIMALS = 4  # a tenth of a millimetre


class _Noted(NamedTuple):
    route: Route
    begin: float
    end: float


class LastStretches:
    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._noted: dict[str, _Noted] = {}

    def update(self) -> None:
        schedule = self._state.schedule
        for name in self._state.in_view:
            route, report = schedule.route(name), schedule.reports.get(name)
            if route and report and report.epoch == route.epoch and name not in schedule.awaited:
                self._note(name, route, report)

    def confirm(self, name: str) -> Answer:
        state = self._state
        if name not in state.members:
            return Answer(False, no_robot(name), "unknown")
        if state.schedule.is_vouched_for(name):
            return Answer(True, f"{name} is confirmed already")
        report = state.schedule.reports.get(name)
        if not state.is_lost(name):
            return Answer(False, f"the fleet is not waiting for the place of {name}", "invalid")
        if report is None or not report.fault:
            return Answer(False, f"{name} is not known to be silent yet: try again in a moment", "early")
        if (stretch := last_stretch(state, name)) is None:
            return Answer(False, f"no stretch of {name} is known: switch it on, or take it out of service", "invalid")
        state.schedule.vouch_for(name, stretch)
        member = state.members[name]
        member.seen, member.trouble, member.errand = True, report.fault, None
        state.stir(member)
        return Answer(True, f"{name} is taken to be {_between(stretch)}, which stays held until it is seen again")

    def _note(self, name: str, route: Route, report: RobotReport) -> None:
        schedule, model, last = self._state.schedule, self._state.models[name], self._noted.get(name)
        begin, end = schedule.progress(name), schedule.cleared_to(name)
        is_moving = not (report.standing or report.fault)
        if last and last.route is route and last.begin <= begin and end <= last.end:
            needless = (begin - last.begin) + (last.end - end)
            if is_moving or needless <= model.margin:
                return
        end = min(route.mark_after(end, AHEAD, model.max_speed), route.end) if is_moving else end
        self._noted[name] = _Noted(route, begin, end)
        points = to_xy(route.at(route.marks_between(begin, end))).round(DECIMALS).tolist()
        self._state.store.note(Fact(STRETCH, name, json.dumps([schedule.frame, points])))


def last_stretch(state: FleetState, name: str) -> Points | None:
    if (stored := state.store.facts(STRETCH).get(name)) is None:
        return None
    frame, points = json.loads(stored)
    return from_xy(np.array(points)) if frame == state.schedule.frame else None


def describe_last_stretch(state: FleetState, name: str) -> str:
    """For the operator to check before confirming; empty unless the fleet is waiting for the robot's place."""
    stretch = last_stretch(state, name) if state.is_lost(name) else None
    return "" if stretch is None else f"it was last cleared to be {_between(stretch)}"


def _between(stretch: Points) -> str:
    first, last = describe(complex(stretch[0])), describe(complex(stretch[-1]))
    return f"at {first}" if first == last else f"on its way from {first} to {last}"
