"""Each robot's `cleared_path`. Our own followers do not need it, so it is made only for those who listen."""

import numpy as np
from rclpy.publisher import Publisher

from mrmp_ra_ros.execution.messages import Clearance
from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.conversions import header_at, path_message
from mrmp_ra_ros.ros.node import Pace, RoundNode

PERIOD = 0.2  # seconds; a Path is slow to make


class ClearedPaths:
    def __init__(self, node: RoundNode) -> None:
        self._node = node
        self._publishers: dict[str, Publisher] = {}
        self._may_drive: set[str] = set()
        self._pace = Pace(PERIOD)

    def publish(self, clearances: list[Clearance], now: float) -> None:
        """A robot has its topic for as long as it has a clearance. A stop or a start is published at once."""
        is_due, could_drive = self._pace.is_due(now), self._may_drive
        self._may_drive = {each.robot for each in clearances if each.course and len(each.course.points) > 1}
        changed = could_drive ^ self._may_drive
        gone = self._publishers.keys() - {clearance.robot for clearance in clearances}
        self._node.destroy_all([self._publishers.pop(robot) for robot in gone])
        for clearance in clearances:
            robot, course = clearance.robot, clearance.course
            if robot not in self._publishers:
                self._publishers[robot] = self._node.publisher(names.CLEARED_PATH.of(robot))
            if (is_due or robot in changed) and self._publishers[robot].get_subscription_count():
                points = course.points if course and robot in self._may_drive else []
                self._publishers[robot].publish(path_message(header_at(now, clearance.frame), np.array(points)))
