"""What a client is told of tasks and of the fleet. Each travels as the JSON of its fields."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.tasks import ACTIVE, QUEUED, Task
from mrmp_ra_ros.model.pose import Place, Pose

Numbers = tuple[float, ...]  # x and y, and a heading unless any will do


@dataclass(frozen=True)
class TaskStatus:
    """Times are seconds on the fleet's clock, and None until they have come."""

    id: str
    robot: str  # empty until one is picked
    state: str  # queued, active, done, cancelled, failed or refused
    code: str
    reason: str
    picked_up: bool
    order_id: str = ""  # the caller's id
    priority: int = 0
    goal: str | Numbers = ()  # as it was asked for
    pickup: str | Numbers | None = None
    goal_station: str = ""  # of a group, the one that is chosen for now
    pickup_station: str = ""
    stop: str = ""  # of an open task, "pickup" or "goal": where its robot is, or goes next
    dwell: float | None = None
    hold: bool | None = None
    submitted_at: float | None = None
    started_at: float | None = None
    picked_up_at: float | None = None
    arrived_at: float | None = None
    ended_at: float | None = None
    eta: float | None = field(default=None, compare=False)  # when the robot is expected at the goal
    time_left: float | None = field(default=None, compare=False)  # until then

    @property
    def is_final(self) -> bool:
        return self.state not in (QUEUED, ACTIVE)


@dataclass(frozen=True)
class RobotStatus:
    name: str
    pose: Numbers | None
    state: str
    task: str  # the id of the task that it is doing, or will do next
    charge: float | None
    load: str  # the task whose load it carries, by the caller's id if it has one
    station: str  # where it is, or is going
    blocker: str  # the robot that it waits for
    reason: str


@dataclass(frozen=True)
class StationStatus:
    name: str
    kind: str
    group: str
    pose: Numbers
    robot: str  # that is there, or whose turn it is


@dataclass(frozen=True)
class FleetStatus:
    now: float  # on the fleet's clock
    paused: bool
    robots: list[RobotStatus]
    out_of_service: list[str]
    stations: list[StationStatus]
    closures: dict[str, list[Numbers]]  # the corners of each
    masks: list[str]  # the topics whose last keep-out mask closes something
    etas: dict[str, float]  # by task id, of the task that each robot is doing or will do next


def task_status(task: Task) -> TaskStatus:
    request = task.request
    return TaskStatus(
        id=task.label,
        robot=task.robot,
        state=task.state,
        code=task.code,
        reason=task.reason,
        picked_up=task.picked_up is not None,
        order_id=request.order_id,
        priority=request.priority,
        goal=_plain(request.goal),
        pickup=None if request.pickup is None else _plain(request.pickup),
        goal_station=task.goal_station,
        pickup_station=task.pickup_station,
        stop="" if task.is_final else task.stop_key,
        dwell=request.dwell if math.isfinite(request.dwell or 0.0) else None,  # JSON cannot hold a refused NaN
        hold=request.hold,
        submitted_at=task.submitted,
        started_at=task.started,
        picked_up_at=task.picked_up,
        arrived_at=task.arrived,
        ended_at=task.ended,
    )


def estimated_status(fleet: Fleet, task: Task, now: float) -> TaskStatus:
    eta = fleet.eta(task.id, now)
    return replace(task_status(task), eta=eta, time_left=None if eta is None else max(0.0, eta - now))


def fleet_status(fleet: Fleet, now: float) -> FleetStatus:
    snapshot = fleet.snapshot()
    tasks = [robot.task for robot in snapshot.robots if robot.task]
    return FleetStatus(
        now=now,
        paused=snapshot.paused,
        robots=[
            RobotStatus(
                name=robot.name,
                pose=numbers_of(robot.pose) if robot.pose else None,
                state=robot.state,
                task=robot.task.label if robot.task else "",
                charge=robot.charge,
                load=robot.load,
                station=robot.station,
                blocker=robot.blocker,
                reason=robot.reason,
            )
            for robot in snapshot.robots
        ],
        out_of_service=list(snapshot.out_of_service),
        stations=[
            StationStatus(
                each.station.name, each.station.kind, each.station.group, numbers_of(each.station.pose), each.robot
            )
            for each in snapshot.stations
        ],
        closures={each.name: [numbers_of(Pose(corner)) for corner in each.corners] for each in snapshot.closures},
        masks=list(snapshot.masks),
        etas={task.label: eta for task in tasks if (eta := fleet.eta(task.id, now)) is not None},
    )


def read_task_status(values: dict[str, Any]) -> TaskStatus:
    return TaskStatus(**_with_tuples(values))


def read_fleet_status(values: dict[str, Any]) -> FleetStatus:
    parts: dict[str, Any] = {
        "robots": [RobotStatus(**_with_tuples(robot)) for robot in values["robots"]],
        "stations": [StationStatus(**_with_tuples(station)) for station in values["stations"]],
        "closures": {name: list(map(tuple, corners)) for name, corners in values["closures"].items()},
    }
    return FleetStatus(**values | parts)


def place_of(place: str | Sequence[float]) -> Place:
    if isinstance(place, str):
        return place
    if len(place) not in (2, 3) or not all(map(math.isfinite, place)):
        raise InputError(f"a place is a name, or x, y and perhaps a heading, all finite, not {tuple(place)}")
    return Pose(complex(place[0], place[1]), float(place[2]) if len(place) == 3 else None)


def _plain(place: Place) -> str | Numbers:
    return place if isinstance(place, str) else numbers_of(place)


def numbers_of(pose: Pose) -> Numbers:
    numbers = pose.point.real, pose.point.imag, pose.heading
    return tuple(float(number) for number in numbers if number is not None)


def _with_tuples(values: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}
