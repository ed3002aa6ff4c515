"""Tasks, robots and the fleet as typed messages."""

import math

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from mrmp_ra_msgs.msg import Closure, FleetState, Order, RobotState, StationState
from mrmp_ra_msgs.msg import Place as PlaceMessage
from mrmp_ra_msgs.msg import Task as TaskMessage
from std_msgs.msg import Header

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.snapshot import RobotSnapshot, StationSnapshot
from mrmp_ra_ros.fleet.tasks import ACTIVE, NANOSECONDS, QUEUED, REFUSED, Request, Task
from mrmp_ra_ros.model.pose import Place, Pose
from mrmp_ra_ros.ros.conversions import header_at, pose_message, stamp_of, write_pose
from mrmp_ra_ros.ros.typed.orders import HOLDS

_HOLD_VALUES = {hold: value for value, hold in HOLDS.items()}


def task_message(fleet: Fleet, task: Task, now: float) -> TaskMessage:
    is_accepted = task.state != REFUSED
    message = TaskMessage(id=task.label, state=task.state, code=task.code, reason=task.reason, robot=task.robot)
    _write_order(message.order, task.request, fleet.frame if is_accepted else "")
    if is_accepted:
        _write_place(message.pickup, task.pickup, fleet.frame)
        _write_place(message.goal, task.goal, fleet.frame)
        message.pickup.station, message.goal.station = task.pickup_station, task.goal_station
    if not task.is_final:
        message.stop = task.stop_key
        message.eta = _time(fleet.eta(task.id, now))
    for name in ("submitted", "started", "picked_up", "arrived", "ended"):
        setattr(message, name, _time(getattr(task, name)))
    return message


def robot_message(fleet: Fleet, robot: RobotSnapshot, now: float) -> RobotState:
    message = RobotState(
        name=robot.name,
        state=robot.state,
        reason=robot.reason,
        radius=float(fleet.models[robot.name].radius),
        charge=math.nan if robot.charge is None else float(robot.charge),
        queued=robot.queued,
        load=robot.load,
        station=robot.station,
        blocker=robot.blocker,
    )
    if robot.pose:
        message.localised, message.pose = True, pose_message(robot.pose, header_at(now, fleet.frame))
    if robot.task:
        message.task_id, message.order_id = robot.task.label, robot.task.request.order_id
    return message


def fleet_message(fleet: Fleet, session: int, now: float) -> FleetState:
    snapshot, states = fleet.snapshot(), [task.state for task in fleet.tasks()]
    return FleetState(
        header=header_at(now, fleet.frame),
        session=session,
        paused=snapshot.paused,
        waiting_for=fleet.awaited(),
        queued_tasks=states.count(QUEUED),
        active_tasks=states.count(ACTIVE),
        robots=[robot_message(fleet, robot, now) for robot in snapshot.robots],
        out_of_service=list(snapshot.out_of_service),
        stations=[_station_message(station) for station in snapshot.stations],
        closures=[
            Closure(name=closure.name, polygon=[Point(x=corner.real, y=corner.imag) for corner in closure.corners])
            for closure in snapshot.closures
        ],
        keepout_masks=list(snapshot.masks),
    )


def _station_message(snapshot: StationSnapshot) -> StationState:
    station = snapshot.station
    message = StationState(
        name=station.name,
        group=station.group,
        kind=station.kind,
        approach=float(station.approach),
        robot=snapshot.robot,
    )
    write_pose(message.pose, station.pose.point, station.pose.heading)
    return message


def _write_order(message: Order, request: Request, map_frame: str) -> None:
    frame = next((frame for frame in request.frames if frame not in ("", map_frame)), map_frame)
    _write_place(message.pickup, request.pickup, frame)
    _write_place(message.goal, request.goal, frame)
    message.id, message.robot, message.priority = request.order_id, request.robot or "", request.priority
    message.tolerance, message.hold = float(request.tolerance), _HOLD_VALUES[request.hold]
    message.dwell = Order.DWELL_UNSET if request.dwell is None else float(request.dwell)


def _write_place(message: PlaceMessage, place: Place | None, frame: str) -> None:
    if isinstance(place, Pose):
        message.pose = pose_message(place, Header(frame_id=frame))
    elif place:
        message.station = place


def _time(seconds: float | None) -> Time:
    """Zero means unset, so what happens before a simulation's clock has started is a nanosecond late."""
    return Time() if seconds is None else stamp_of(max(round(seconds * NANOSECONDS), 1))
