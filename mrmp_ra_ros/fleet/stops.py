"""The stops that a task has yet to make, each with the stations that would do, and what a stay there takes."""

from dataclasses import replace
from typing import NamedTuple

from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import RobotSettings
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.timetable import Call, PlaceInLine
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import Site, Station

USUAL_HOLD = 10.0  # seconds; nobody knows when a robot is released, and with this guess one robot is sent to queue


class Stop(NamedTuple):
    task: Task
    is_goal: bool
    stations: tuple[Station, ...]  # several, of a group

    @property
    def chosen(self) -> str:
        return self.task.goal_station if self.is_goal else self.task.pickup_station

    def call(self, journeys: Journeys, model: RobotModel, settings: RobotSettings, at: Station, ready: float) -> Call:
        request = self.task.request
        stay = max(settings.dwell_for(request, at), USUAL_HOLD * settings.holds_for(request, at))
        line, change = PlaceInLine.of(ready, request.priority), journeys.change_time(model, at)
        return Call(line, ready, stay, change, at, is_pooled=request.robot is None)


def stops_of(task: Task, site: Site) -> list[Stop]:
    stops = [Stop(task, True, _stations(site, task, is_goal=True))]
    return [Stop(task, False, _stations(site, task, is_goal=False)), *stops] if task.before_goal_leg else stops


def with_station(task: Task, station: Station, is_goal: bool) -> Task:
    """Bare coordinates leave no choice."""
    if not station.name:
        return task
    if is_goal:
        return replace(task, goal=station.pose, goal_station=station.name)
    return replace(task, pickup=station.pose, pickup_station=station.name)


def _stations(site: Site, task: Task, is_goal: bool) -> tuple[Station, ...]:
    """Bare coordinates are taken from the task, as they may have been moved within its tolerance."""
    asked, pose = (task.request.goal, task.goal) if is_goal else (task.request.pickup, task.pickup or task.goal)
    return (site.stations_for(asked) if isinstance(asked, str) else ()) or site.stations_for(pose)
