"""Standard messages to the package's own types, and back. What is malformed or too large raises `InputError`.

Every number is passed through `float`, because rclpy silently corrupts an `int` in a float field.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields

import numpy as np
import shapely
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import PolygonStamped, PoseStamped, Quaternion, TransformStamped, Twist
from geometry_msgs.msg import Pose as PoseMessage
from nav_msgs.msg import OccupancyGrid, Path
from nav_msgs.msg import Odometry as OdometryMessage
from nav_msgs.srv import GetPlan
from std_msgs.msg import Header

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Command, Odometry
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.files.grid import BLOCKED_FROM, Grid
from mrmp_ra_ros.fleet.tasks import FAILED, NANOSECONDS, REFUSED, Request, Task
from mrmp_ra_ros.geometry.floor import Floor, region_of_cells
from mrmp_ra_ros.geometry.plane import Floats, Points
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.ros.statuses import TaskStatus, read_task_status, task_status

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
FRAME_LENGTH = 255
FASTEST = 1e4  # in m/s or rad/s
# The fields that travel as a task's `details`, unless they have these values.
_NO_DETAIL = {field.name: field.default for field in fields(TaskStatus) if field.default is not MISSING}


def stamp_parts(nanoseconds: int) -> tuple[int, int]:
    return divmod(min(max(nanoseconds, 0), 2**31 * NANOSECONDS - 1), NANOSECONDS)


def stamp_of(nanoseconds: int) -> Time:
    seconds, rest = stamp_parts(nanoseconds)
    return Time(sec=seconds, nanosec=rest)


def nanoseconds_of(stamp: Time) -> int:
    return stamp.sec * NANOSECONDS + stamp.nanosec


def seconds_of(stamp: Time) -> float:
    return nanoseconds_of(stamp) / NANOSECONDS


def header_at(seconds: float, frame: str = "") -> Header:
    return Header(stamp=stamp_of(round(seconds * NANOSECONDS)), frame_id=frame)


def frame_of(header: Header) -> str:
    return checked_frame(header.frame_id)


def checked_frame(frame_id: str) -> str:
    limits.check_count(len(frame_id), FRAME_LENGTH, "letters in the frame_id")
    return frame_id.lstrip("/")


def check_frame(header: Header, map_frame: str) -> None:
    if frame_of(header) not in ("", map_frame):
        raise InputError(f"it is in the frame {header.frame_id!r}, and the map is in {map_frame!r}")


def pose_of(message: PoseMessage, name: str = "the pose") -> Pose:
    turn = message.orientation
    return checked_pose(complex(message.position.x, message.position.y), (turn.x, turn.y, turn.z, turn.w), name)


def checked_pose(point: complex, quaternion: Sequence[float], name: str) -> Pose:
    if not all(map(math.isfinite, (point.real, point.imag, *quaternion))):
        raise InputError(f"{name} has a value that is not finite")
    limits.check_point(point, name)
    largest = max(map(abs, quaternion))
    if not largest:
        return Pose(point)
    x, y, z, w = [part / largest for part in quaternion]
    return Pose(point, math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))


def uncertainty_of(covariance: Sequence[float]) -> float:
    """The standard deviation of a place, along the axis on which it is largest. `covariance` is 6 x 6, row by row."""
    xx, xy, yy = (float(covariance[index]) for index in (0, 1, 7))
    variance = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
    if not math.isfinite(variance):
        raise InputError("the covariance has a value that is not finite")
    return math.sqrt(max(variance, 0.0))


def write_pose(message: PoseMessage, point: complex, heading: float | None) -> None:
    message.position.x, message.position.y = float(point.real), float(point.imag)
    if heading is None:
        message.orientation = Quaternion(w=0.0)
    else:
        message.orientation.z, message.orientation.w = math.sin(heading / 2), math.cos(heading / 2)


def pose_message(pose: Pose, header: Header) -> PoseStamped:
    message = PoseStamped(header=header)
    write_pose(message.pose, pose.point, pose.heading)
    return message


def transform_message(header: Header, child_frame: str, pose: Pose) -> TransformStamped:
    message, posed = TransformStamped(header=header, child_frame_id=child_frame), pose_message(pose, header).pose
    message.transform.translation.x, message.transform.translation.y = posed.position.x, posed.position.y
    message.transform.rotation = posed.orientation
    return message


def path_message(header: Header, points: Points, times: Floats | None = None) -> Path:
    """Each pose faces the way in which the robot leaves it, and has its own stamp if there are `times`."""
    path = Path(header=header)
    heading = 0.0
    for index, point in enumerate(points):
        if index + 1 < len(points) and points[index + 1] != point:
            heading = float(np.angle(points[index + 1] - point))
        stamped = header if times is None else header_at(float(times[index]), header.frame_id)
        path.poses.append(pose_message(Pose(point, heading), stamped))
    return path


def odometry_of(message: OdometryMessage) -> Odometry:
    pose, twist = pose_of(message.pose.pose, "the odometry"), command_of(message.twist.twist)
    return Odometry(seconds_of(message.header.stamp), frame_of(message.header), pose.point, pose.heading or 0.0, *twist)


def write_odometry(message: OdometryMessage, odometry: Odometry) -> None:
    """In place, because making such a message takes longer than sending it."""
    message.header = header_at(odometry.stamp, odometry.frame)
    write_pose(message.pose.pose, odometry.point, odometry.heading)
    write_twist(message.twist.twist, Command(odometry.velocity, odometry.turn_rate))


def command_of(message: Twist) -> Command:
    return checked_command(message.linear.x, message.linear.y, message.angular.z)


def checked_command(forward: float, left: float, turn_rate: float) -> Command:
    if not (abs(forward) < FASTEST and abs(left) < FASTEST and abs(turn_rate) < FASTEST):
        raise InputError(f"the twist has a speed that is not finite, or above {FASTEST:g}")
    return Command(complex(forward, left), turn_rate)


def write_twist(message: Twist, command: Command) -> None:
    message.linear.x, message.linear.y = float(command.velocity.real), float(command.velocity.imag)
    message.angular.z = float(command.turn_rate)


def grid_of(message: OccupancyGrid) -> Grid:
    info = message.info
    limits.check_grid_size(info.width, info.height)
    if len(message.data) != info.width * info.height:
        raise InputError(f"the grid is {info.width} x {info.height}, but has {len(message.data)} cells")
    resolution = float(f"{info.resolution:.7g}")  # as a float32, 0.05 arrives as 0.0500000007
    limits.check_range(resolution, *limits.RESOLUTION, "the resolution", "m")
    origin = pose_of(info.origin, "the origin")
    cells = np.frombuffer(message.data, dtype=np.int8).reshape(info.height, info.width)
    return Grid(cells, resolution, origin.point, origin.heading or 0.0)


def keepout_of(message: OccupancyGrid, closed_from: int = BLOCKED_FROM) -> shapely.Geometry | None:
    """The closed region, or None if nothing is closed."""
    if not len(message.data) and not message.info.width * message.info.height:
        return None
    grid = grid_of(message)
    closed = grid.cells >= closed_from
    limits.check_grid_corners(closed)
    return region_of_cells(closed, grid.resolution, grid.origin, grid.yaw) if closed.any() else None


def floor_of_polygon(message: PolygonStamped) -> Floor:
    limits.check_count(len(message.polygon.points), limits.VERTICES, "vertices")
    rings: list[Points] = []
    ring: list[complex] = []
    for corner in message.polygon.points:
        point = complex(corner.x, corner.y)
        limits.check_point(point, "each corner")
        if len(ring) > 1 and point == ring[0]:
            rings.append(np.array(ring))
            ring = []
        elif point not in ring[-1:]:
            ring.append(point)
    if ring or not rings:
        raise InputError("give the boundary and then each obstacle, and end each ring by repeating its first point")
    limits.check_rings(rings)
    return Floor.from_rings(rings[0], rings[1:])


def goal_request(message: PoseStamped, robot: str | None) -> Request:
    return Request(pose_of(message.pose, "the goal"), robot, frames=(frame_of(message.header),))


def task_request(message: GetPlan.Request, robot: str | None) -> Request:
    if message == GetPlan.Request():
        raise InputError("the request is empty: to send a robot to the origin, fill in goal.header.frame_id")
    has_pickup = bool(message.start.header.frame_id)
    poses = [message.start, message.goal] if has_pickup else [message.goal]
    if not 0 <= message.tolerance < math.inf:
        raise InputError(f"the tolerance must be a finite number of at least 0, not {message.tolerance}")
    return Request(
        goal=pose_of(message.goal.pose, "the goal"),
        robot=robot,
        pickup=pose_of(message.start.pose, "the pick-up") if has_pickup else None,
        tolerance=message.tolerance,
        frames=tuple(frame_of(pose.header) for pose in poses),
        stamp=nanoseconds_of(message.goal.header.stamp),
    )


def status_message(
    name: str, level: bytes, message: str, robot: str = "", values: Mapping[str, object] | None = None
) -> DiagnosticStatus:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in (values or {}).items()]
    return DiagnosticStatus(level=level, name=name, message=message, hardware_id=robot, values=pairs)


def task_message(task: Task) -> DiagnosticStatus:
    level = ERROR if task.state in (FAILED, REFUSED) else WARN if task.blocked else OK
    picked_up = "false" if task.picked_up is None else "true"
    details = {key: value for key, value in vars(task_status(task)).items() if value != _NO_DETAIL.get(key, value)}
    values = {"code": task.code, "reason": task.reason, "picked_up": picked_up, "details": json.dumps(details)}
    return status_message(task.label, level, task.state, task.robot, values)


def task_status_of(message: DiagnosticStatus) -> TaskStatus:
    values = {pair.key: pair.value for pair in message.values}
    basics = {"id": message.name, "robot": message.hardware_id, "state": message.message}
    basics |= {key: values.get(key, "") for key in ("code", "reason")} | {
        "picked_up": values.get("picked_up") == "true"
    }
    return read_task_status(json.loads(values.get("details", "{}")) | basics)
