"""Where robots are said to stand. The planner checks each start, and passes it on to the nodes that need it."""

import time

from geometry_msgs.msg import PoseStamped
from rclpy.publisher import Publisher

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.node import RoundNode

START_KEPT = 5.0  # seconds for which a start waits for the nodes that need it to appear


class Starts:
    """Only the planner hears a start: a one-off publisher waits for one subscriber, not for two."""

    def __init__(self, node: RoundNode, fleet: Fleet, listeners: int) -> None:
        """`listeners` is how many nodes need to hear each start."""
        self._node = node
        self._fleet = fleet
        self._listeners = listeners
        self._publishers: dict[str, Publisher] = {}  # made when first needed, as most robots localise themselves
        self._unsent: dict[str, tuple[PoseStamped, float]] = {}  # each with its deadline

    def take(self, robot: str, message: PoseStamped) -> None:
        """Raises `InputError` if the robot moves, or cannot be there."""
        if self._fleet.floor:
            conversions.check_frame(message.header, self._fleet.frame)
        self._fleet.place(robot, conversions.pose_of(message.pose, "the start"))
        if robot not in self._publishers:
            self._publishers[robot] = self._node.publisher(names.ACCEPTED_START.of(robot))
        self._unsent[robot] = message, time.monotonic() + START_KEPT

    def pass_on(self) -> None:
        for robot, (message, deadline) in list(self._unsent.items()):
            publisher = self._publishers[robot]
            if publisher.get_subscription_count() >= self._listeners or time.monotonic() > deadline:
                publisher.publish(message)
                del self._unsent[robot]

    def forget(self, robot: str) -> None:
        self._unsent.pop(robot, None)
        if robot in self._publishers:
            self._node.destroy_publisher(self._publishers.pop(robot))
