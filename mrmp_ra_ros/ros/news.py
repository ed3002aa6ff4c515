"""What the planner tells the web server. That asks for one server's worth, however many readers it has."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.snapshot import RobotSnapshot
from mrmp_ra_ros.fleet.tasks import REFUSED, Task
from mrmp_ra_ros.geometry.plane import Points, to_xy
from mrmp_ra_ros.ros.statuses import numbers_of, task_status
from mrmp_ra_ros.tolerances import NEGLIGIBLE_DRIVE
from mrmp_ra_ros.view.page_data import site_data, size_data
from mrmp_ra_ros.web.link import Json

PAGE = 200  # tasks or events in one answer, which then takes the planner some 20 ms
DECIMALS = 3  # of a route that is only drawn


class Condition(NamedTuple):
    """Of the planner's node."""

    problems: list[str]
    is_live: bool  # the robots' reports are coming in


class NewsFeed:
    def __init__(self, fleet: Fleet, journal: SqliteJournal, session: int, condition: Callable[[], Condition]) -> None:
        self._fleet, self._journal, self._session, self._condition = fleet, journal, session, condition
        self._ground, self._closed = _Edition(), _Edition()

    def latest(self, session: int, last_event: int, with_tasks: bool, now: float) -> Json:
        """With the events that the server lacks, if it has heard this planner before."""
        began, fleet, snapshot = time.thread_time(), self._fleet, self._fleet.snapshot()
        news = {
            "session": self._session,
            "ground": self._ground.number(fleet.floor),
            "closed": self._closed.number(fleet.keepout, *fleet.closures.values()),
            "last_event": self._journal.last_event(),
            "events": self.events(last_event) if session == self._session else [],
            "now": now,
            "paused": snapshot.paused,
            **self._condition()._asdict(),
            "robots": [self._robot(robot) for robot in snapshot.robots],
            "out_of_service": snapshot.out_of_service,
            "users": {each.station.name: each.robot for each in snapshot.stations if each.robot},
            "notices": sorted(fleet.notices()),
            "blockages": [_line(blockage.outline) for blockage in fleet.blockages],
            **(self._open_tasks(now) if with_tasks else {}),
        }
        return news | {"cost": time.thread_time() - began}

    def history(self, after: int) -> list[Json]:
        return [task_entry(task) for task in self._journal.tasks_after(after, PAGE)]

    def events(self, after: int) -> list[tuple[int, Json]]:
        return [(number, task_entry(task)) for number, task in self._journal.events_after(after, PAGE)]

    def ground(self) -> Json:
        floor = self._fleet.floor
        return {"floor": floor.shape.wkb_hex if floor else None, "site": site_data(self._fleet.site)}

    def closed(self) -> Json:
        keepout = self._fleet.keepout
        closures = [
            {"name": name, "polygon": polygon.exterior.coords[:-1]} for name, polygon in self._fleet.closures.items()
        ]
        return {"region": keepout.wkb_hex if keepout else None, "closures": closures}

    def _robot(self, robot: RobotSnapshot) -> Json:
        task = robot.task
        return {
            **vars(robot),
            "pose": numbers_of(robot.pose) if robot.pose else None,
            "task": task.name if task else "",
            "doing": task and {"fleet_id": task.label, "code": task.code, "stop": task.stop_key, "state": task.state},
            "has_left_load": bool(robot.load) and not (task and task.picked_up is not None),
            **size_data(self._fleet.models[robot.name]),
            **self._way(robot.name),
        }

    def _way(self, name: str) -> Json:
        """What is left of its route, and the part of that which it is cleared for."""
        schedule = self._fleet.schedule
        route, left = schedule.route(name), schedule.remaining(name)
        if route is None or left <= NEGLIGIBLE_DRIVE:
            return {"route": [], "cleared": []}
        ends = {"route": route.end, "cleared": schedule.cleared_to(name)}
        return {key: _line(route.at(route.marks_between(route.end - left, end))) for key, end in ends.items()}

    def _open_tasks(self, now: float) -> Json:
        """What changes with no event. Thousands of waiting tasks share a few reasons."""
        tasks = [task for task in self._fleet.tasks() if not task.is_final]
        labels = defaultdict(list)
        for task in tasks:
            labels[task.code, task.reason].append(task.label)
        etas = {task.label: self._fleet.eta(task.id, now) for task in tasks if task.robot}
        return {"reasons": [(*why, those) for why, those in labels.items()], "etas": etas}


class _Edition:
    """Counts how often some objects have been replaced, so that they are sent only then."""

    def __init__(self) -> None:
        self._objects: tuple[object, ...] = ()
        self._number = 0

    def number(self, *objects: object) -> int:
        self._number += list(map(id, objects)) != list(map(id, self._objects))
        self._objects = objects
        return self._number


def task_entry(task: Task) -> Json:
    """As the HTTP API has it. A request that was refused for taking another's id does not go by that id."""
    entry = {key: value for key, value in vars(task_status(task)).items() if key not in ("order_id", "time_left")}
    name = task.label if task.code == "id_reused" else task.name
    place = None if task.state == REFUSED else numbers_of(task.stop)[:2]
    return entry | {"id": name, "fleet_id": task.label, "place": place}


def estimated_entry(fleet: Fleet, task: Task, now: float) -> Json:
    return task_entry(task) | {"eta": fleet.eta(task.id, now)}


def _line(points: Points) -> list[list[float]]:
    return np.round(to_xy(points), DECIMALS).tolist()
