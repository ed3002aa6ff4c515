"""A small blocking client for a running fleet."""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import rclpy
from action_msgs.srv import CancelGoal
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.srv import GetPlan
from rclpy.client import Client
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from mrmp_ra_ros.errors import InputError, MrmpError
from mrmp_ra_ros.fleet.tasks import id_of_label, label
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.scenario import check_name
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.bringup import absolute_namespace
from mrmp_ra_ros.ros.names import Channel
from mrmp_ra_ros.ros.statuses import FleetStatus, TaskStatus, place_of, read_fleet_status, read_task_status

ASK_AGAIN_AFTER = 3.0  # seconds; a request to a planner that has just died is lost without a sign
NODES = ("planner", "coordinator", "follower", "gazebo")
LEVELS = {conversions.OK: "ok", conversions.WARN: "warning", conversions.ERROR: "error"}


class FleetTimeoutError(MrmpError, TimeoutError):
    """The fleet did not answer, or a task did not end, in time."""


@dataclass(frozen=True)
class Health:
    """What a node says about itself, or about one robot."""

    node: str
    robot: str
    level: str  # ok, warning or error
    message: str


class FleetClient:
    """Gives tasks to the planner in `namespace`. Use it in a `with` block, from one thread.

    It has a ROS context of its own, so it needs no `rclpy.init`. A call that gets no answer within `timeout` seconds
    raises `FleetTimeoutError`, and one that the planner turns down raises `InputError`.
    """

    def __init__(self, namespace: str = "", *, timeout: float = 15.0, domain: int | None = None) -> None:
        self._namespace = absolute_namespace(namespace)
        self._timeout = timeout
        self._context = rclpy.Context()
        self._context.init(args=[], domain_id=domain, initialize_logging=False)
        self._node = rclpy.create_node(
            f"_mrmp_client_{time.time_ns()}",
            namespace=self._namespace,
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._clients: dict[str, Client] = {}
        self._listed: dict[str, TaskStatus] | None = None
        self._frame = names.DEFAULT_FRAME
        self._node.create_subscription(names.TASKS.type, names.TASKS.name, self._on_tasks, names.TASKS.qos)

    def __enter__(self) -> "FleetClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.try_shutdown()

    def assign(
        self,
        goal: str | Sequence[float],
        robot: str | None = None,
        *,
        pickup: str | Sequence[float] | None = None,
        tolerance: float = 0.0,
        id: str = "",
        priority: int = 0,
        dwell: float | None = None,
        hold: bool | None = None,
    ) -> TaskStatus:
        """Add a task, and return its status, which may be `refused`. With an `id` of yours, a repeat is the same task.

        A place is (x, y), (x, y, heading), or the name of a station or a group.
        """
        stops = {"goal": place_of(goal)} | ({} if pickup is None else {"start": place_of(pickup)})
        poses = {field: stop for field, stop in stops.items() if isinstance(stop, Pose)}
        stamp = time.time_ns()  # it makes the repeats of this one call the same task
        is_plain = poses == stops and not (id or priority) and dwell is None and hold is None
        if not (is_plain and self._has_service_for(robot)):
            order: dict[str, Any] = {"id": id, "priority": priority, "dwell": dwell, "hold": hold, "stamp": stamp}
            return read_task_status(
                self._command("assign", goal=goal, robot=robot, pickup=pickup, tolerance=tolerance, **order)
            )
        request = GetPlan.Request(tolerance=float(tolerance))
        self.tasks()  # their header names the map's frame
        header = Header(stamp=conversions.stamp_of(stamp), frame_id=self._frame)
        for field, pose in poses.items():
            setattr(request, field, conversions.pose_message(pose, header))
        answer = self._call(_channel(names.ROBOT_ASSIGN_TASK, robot, names.ASSIGN_TASK), request, repeatable=True)
        return self.task(label(conversions.nanoseconds_of(answer.plan.header.stamp)))

    def wait(self, task_id: str, timeout: float) -> TaskStatus:
        """Return the task's final status. After `timeout` seconds raise `FleetTimeoutError`; the task goes on."""
        own_id = self._status(task_id).id
        if not self._spin_until(lambda: self._status(own_id).is_final, timeout):
            task = self._status(own_id)
            why = f": {task.reason}" if task.reason else ""
            raise FleetTimeoutError(f"task {task_id} is still {task.state} after {timeout:g} s{why}")
        return self._status(own_id)

    def cancel(self, task_id: str) -> TaskStatus:
        """Return the task's final status, which is not `cancelled` if it had ended already."""
        own_id, request = self._status(task_id).id, CancelGoal.Request()
        request.goal_info.stamp = conversions.stamp_of(id_of_label(own_id) or 0)
        answer = self._call(names.CANCEL_TASK, request, repeatable=True)
        if answer.return_code == answer.ERROR_UNKNOWN_GOAL_ID:
            raise InputError(f"the planner knows no task {task_id}")
        if answer.return_code == answer.ERROR_REJECTED:
            raise InputError(f"the planner could not cancel task {task_id}: see its log")
        return self.wait(own_id, self._timeout)

    def task(self, task_id: str) -> TaskStatus:
        """Any task that the journal still has, by its own id or by yours, with its `eta`."""
        task = self._status(task_id)
        if task.is_final:
            return task
        try:
            fresh = self._look_up(task.id, min(self._timeout, ASK_AGAIN_AFTER))
        except FleetTimeoutError:  # while the planner restarts, its last word stands
            return task
        return replace(task, eta=fresh.eta, time_left=fresh.time_left)

    def tasks(self) -> list[TaskStatus]:
        """The open tasks, and the last 200 that ended. This asks nothing of the planner, so none has an `eta`."""
        if not self._spin_until(lambda: self._listed is not None, self._timeout):
            raise FleetTimeoutError(f"no planner is heard in the namespace {self._namespace}: {self._hint()}")
        return list((self._listed or {}).values())

    def cancel_all(self, robot: str) -> str:
        return self._trigger("cancel_all", robot, names.ROBOT_CANCEL_TASKS)

    def release(self, robot: str) -> str:
        """Let a robot go on that is held at a pick-up or goal, or that has been unloaded by hand."""
        return self._trigger("release", robot, names.ROBOT_RELEASE)

    def release_task(self, task_id: str, stop: str) -> str:
        """The same for one task's "pickup", "goal" or "load", which makes a repeat harmless."""
        return str(self._command("release_task", task_id=task_id, stop=stop))

    def set_closure(self, name: str, polygon: Sequence[Sequence[float]] | None = None) -> str:
        """Close a polygon of (x, y) corners, or without one the site's zone of that name."""
        if polygon is not None and (len(polygon) < 3 or any(len(corner) != 2 for corner in polygon)):
            raise InputError("a polygon is three or more corners, each (x, y)")
        return str(self._command("set_closure", name=name, corners=() if polygon is None else polygon))

    def remove_closure(self, name: str) -> str:
        return str(self._command("remove_closure", repeatable=False, name=name))

    def set_start(self, robot: str, place: Sequence[float]) -> str:
        """Say where a robot stands: (x, y) or (x, y, heading). It is refused while the robot moves."""
        return str(self._command("set_start", robot=robot, place=place))

    def confirm(self, robot: str) -> str:
        """Say that a silent robot, which the fleet is waiting for, is still within its last cleared stretch."""
        return str(self._command("confirm", robot=robot))

    def take_out(self, robot: str) -> str:
        """Take a robot out of service. Its place then counts as free, so take it off the floor first."""
        return str(self._command("take_out", robot=robot))

    def put_back(self, robot: str) -> str:
        return str(self._command("put_back", robot=robot))

    def status(self) -> FleetStatus:
        return read_fleet_status(self._command("status"))

    def pause(self, robot: str | None = None) -> str:
        return self._trigger("pause", robot, names.ROBOT_PAUSE, names.PAUSE)

    def resume(self, robot: str | None = None) -> str:
        return self._trigger("resume", robot, names.ROBOT_RESUME, names.RESUME)

    def health(self) -> list[Health]:
        """The nodes' own entries on `/diagnostics`. They come once a second, so this takes about that long."""
        heard: dict[tuple[str, str], Health] = {}

        def note(message: DiagnosticArray) -> None:
            for status in message.status:
                namespace, _, node = f"/{status.name.partition(':')[0]}".rpartition("/")
                if (namespace or "/") == self._namespace and node.startswith(NODES):
                    level = LEVELS.get(status.level, "error")
                    heard[node, status.hardware_id] = Health(node, status.hardware_id, level, status.message)

        self.tasks()
        listener = self._node.create_subscription(DiagnosticArray, names.DIAGNOSTICS.name, note, QoSProfile(depth=200))
        try:
            if not self._spin_until(lambda: ("planner", "") in heard, self._timeout):
                raise FleetTimeoutError(f"the planner sends no diagnostics: {self._hint()}")
            self._spin_until(lambda: False, 1.2)
        finally:
            self._node.destroy_subscription(listener)
        return list(heard.values())

    def _on_tasks(self, message: DiagnosticArray) -> None:
        self._listed = {status.name: conversions.task_status_of(status) for status in message.status}
        self._frame = message.header.frame_id or names.DEFAULT_FRAME

    def _status(self, task_id: str) -> TaskStatus:
        """As `tasks` has it, so that the two never disagree; or else from the journal."""
        self.tasks()
        if listed := (self._listed or {}).get(task_id):
            return listed
        task = self._look_up(task_id)
        if not task.is_final:
            self._spin_until(lambda: task.id in (self._listed or {}), ASK_AGAIN_AFTER)
        return (self._listed or {}).get(task.id, task)

    def _look_up(self, task_id: str, timeout: float | None = None) -> TaskStatus:
        return read_task_status(self._command("task", timeout=timeout, task_id=task_id))

    def _command(self, command: str, repeatable: bool = True, timeout: float | None = None, **arguments: object) -> Any:
        text = json.dumps({"command": command, "arguments": arguments}, default=_plain)
        answer = self._call(names.COMMANDS, names.COMMANDS.type.Request(load_namespace=text), repeatable, timeout)
        if not answer.success:
            raise InputError(json.loads(answer.message)["reason"])
        return json.loads(answer.message)

    def _has_service_for(self, robot: str | None) -> bool:
        if robot is None:
            return True
        check_name(robot)
        return bool(self._command("has_robot_topics"))

    def _trigger(self, command: str, robot: str | None, of_robot: Channel, of_fleet: Channel | None = None) -> str:
        channel = _channel(of_robot, robot, of_fleet)
        if not self._has_service_for(robot):
            return str(self._command(command, repeatable=False, robot=robot))
        answer = self._call(channel, Trigger.Request(), repeatable=False)
        if not answer.success:
            raise InputError(answer.message)
        return str(answer.message)

    def _call(self, channel: Channel, request: Any, repeatable: bool, timeout: float | None = None) -> Any:
        if channel.name not in self._clients:
            self._clients[channel.name] = self._node.create_client(channel.type, channel.name)
        client = self._clients[channel.name]
        deadline = time.monotonic() + (timeout or self._timeout)
        while (left := deadline - time.monotonic()) > 0 and self._spin_until(client.service_is_ready, left):
            future = client.call_async(request)
            if self._spin_until(future.done, min(left, ASK_AGAIN_AFTER) if repeatable else left):
                return future.result()
            client.remove_pending_request(future)
        if channel is names.COMMANDS:
            raise FleetTimeoutError(f"the planner did not answer within {self._timeout:g} s: {self._hint()}")
        hint = "is that the name of a robot in service?" if "/" in channel.name and self._listed is not None else ""
        raise FleetTimeoutError(f"{channel.name} did not answer within {self._timeout:g} s: {hint or self._hint()}")

    def _spin_until(self, condition: Callable[[], object], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        for _ in range(3):  # take what has arrived since the last call
            self._executor.spin_once(timeout_sec=0)
        while not condition():
            if time.monotonic() >= deadline:
                return False
            self._executor.spin_once(timeout_sec=0.05)
        return True

    def _hint(self) -> str:
        return f"is the fleet running, in ROS domain {self._context.get_domain_id()}?"


def _channel(of_robot: Channel, robot: str | None, of_fleet: Channel | None = None) -> Channel:
    if robot is None and of_fleet:
        return of_fleet
    check_name(robot or "")
    return of_robot.of(robot or "")


def _plain(value: object) -> object:
    """What JSON can hold, of an argument that it cannot."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Sequence):
        return list(value)
    raise InputError(f"an argument must be text, a number or a sequence of numbers, not {type(value).__name__}")
