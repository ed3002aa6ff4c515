"""Each robot's own topics and services in the planner."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import islice

from geometry_msgs.msg import PoseStamped

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.node import RoundNode
from mrmp_ra_ros.ros.services import TaskServices
from mrmp_ra_ros.ros.slices import Slices
from mrmp_ra_ros.ros.starts import Starts

HEARD_PER_ROUND = 100  # robots, in turn; that takes some 3 ms, and 500 have all been heard within a fifth of a second


class RobotTopics:
    def __init__(self, node: RoundNode, fleet: Fleet, services: TaskServices, starts: Starts) -> None:
        self._node = node
        self._fleet = fleet
        self._services = services
        self._starts = starts
        self._robots: dict[str, _OfRobot] = {}
        self._turns: deque[str] = deque()
        self._busy: list[str] = []  # that had a request in the last round, and may have more
        self._slices = Slices()

    def add(self, robot: str) -> None:
        self._robots[robot] = _OfRobot(self._node, self._fleet, self._services, self._starts, robot)
        self._turns.append(robot)

    def remove(self, robot: str) -> None:
        if robot in self._robots:
            self._robots.pop(robot).close()
            self._turns.remove(robot)

    def hear(self) -> bool:
        """Whether any request was taken."""
        robots = dict.fromkeys([*self._busy, *islice(self._turns, HEARD_PER_ROUND)])
        self._turns.rotate(-HEARD_PER_ROUND)
        self._busy = [robot for robot in robots if robot in self._robots and self._robots[robot].hear()]
        return bool(self._busy)

    def publish_trajectories(self) -> None:
        if self._robots and self._slices.is_idle:
            self._slices.begin(self._publish(self._fleet.trajectories()))
        self._slices.advance()

    def _publish(self, trajectories: dict[str, Track]) -> Iterator[None]:
        for robot, track in list(trajectories.items()):
            if robot in self._robots and track is not self._robots[robot].track:
                self._robots[robot].publish(track)
                yield


class _OfRobot:
    def __init__(self, node: RoundNode, fleet: Fleet, services: TaskServices, starts: Starts, robot: str) -> None:
        self.track: Track | None = None  # the last that was published
        self._node = node
        self._fleet = fleet
        self._robot = robot
        self._trajectory = node.publisher(names.TRAJECTORY.of(robot))
        self._mailboxes = [
            node.mailbox(names.START.of(robot), partial(starts.take, robot)),
            node.mailbox(names.GOAL.of(robot), self._on_goal),
        ]
        self._request_boxes = services.serve_robot(robot)

    def hear(self) -> bool:
        for mailbox in self._mailboxes:
            mailbox.empty()
        return sum(box.take_one(self._node.executor) for box in self._request_boxes) > 0

    def publish(self, track: Track) -> None:
        self.track = track
        header = conversions.header_at(self._node.now(), self._fleet.frame)
        self._trajectory.publish(conversions.path_message(header, track.points, track.t))

    def close(self) -> None:
        subscriptions = [mailbox.subscription for mailbox in self._mailboxes]
        self._node.destroy_all([self._trajectory, *subscriptions, *(box.service for box in self._request_boxes)])

    def _on_goal(self, message: PoseStamped) -> None:
        try:
            self._fleet.replace_goal(conversions.goal_request(message, self._robot), self._node.now())
        except InputError as error:
            self._fleet.refuse(str(error), self._robot, self._node.now())
