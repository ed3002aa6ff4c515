"""One robot's topics and services in the planner."""

import time

from geometry_msgs.msg import PoseStamped

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.node import RoundNode
from mrmp_ra_ros.ros.services import TaskServices

START_KEPT = 5.0  # seconds for which a start waits for the nodes that need it to appear


class RobotTopics:
    """Only the planner hears `start`, and passes it on: a one-off publisher waits for one subscriber, not for two."""

    def __init__(self, node: RoundNode, fleet: Fleet, services: TaskServices, robot: str) -> None:
        self._node = node
        self._fleet = fleet
        self._robot = robot
        self._track: Track | None = None
        self._start: PoseStamped | None = None
        self._start_due = 0.0
        self._trajectory = node.publisher(names.TRAJECTORY.of(robot))
        self._starts = node.publisher(names.ACCEPTED_START.of(robot))
        self._entities = [
            self._trajectory,
            self._starts,
            node.listen(names.START.of(robot), self._on_start),
            node.listen(names.GOAL.of(robot), self._on_goal),
            *services.serve_robot(robot),
        ]

    def publish(self, track: Track | None, listeners: int) -> None:
        """`listeners` is how many nodes need to hear a start."""
        if track is not None and track is not self._track:
            self._track = track
            header = conversions.header_at(self._node.now(), self._fleet.frame)
            self._trajectory.publish(conversions.path_message(header, track.points, track.t))
        if self._start and (self._starts.get_subscription_count() >= listeners or time.monotonic() > self._start_due):
            self._starts.publish(self._start)
            self._start = None

    def close(self) -> None:
        self._node.destroy_all(self._entities)

    def _on_start(self, message: PoseStamped) -> None:
        if self._fleet.floor:
            conversions.check_frame(message.header, self._fleet.frame)
        self._fleet.place(self._robot, conversions.pose_of(message.pose, "the start"))
        self._start, self._start_due = message, time.monotonic() + START_KEPT

    def _on_goal(self, message: PoseStamped) -> None:
        try:
            self._fleet.replace_goal(conversions.goal_request(message, self._robot), self._node.now())
        except InputError as error:
            self._fleet.refuse(str(error), self._robot, self._node.now())
