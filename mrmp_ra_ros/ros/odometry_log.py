"""Records how the robots really drove, from their odometry alone, so that a run can be verified from outside."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile

from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.verify import motion_faults
from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.conversions import seconds_of


class OdometryLog:
    """For odometry in the map's frame, as simulators give it. The caller spins the node."""

    def __init__(self, node: Node, robots: Iterable[str], qos: QoSProfile = names.STREAM) -> None:
        self.places: dict[str, dict[float, complex]] = {robot: {} for robot in robots}  # by stamp
        for robot in self.places:
            node.create_subscription(Odometry, names.ODOM.of(robot).name, partial(self._note, robot), qos)

    def tracks(self) -> dict[str, Track]:
        return {
            robot: Track(np.array(sorted(places)), np.array([places[stamp] for stamp in sorted(places)]))
            for robot, places in self.places.items()
            if places
        }

    def faults(self, scenario: Scenario) -> list[str]:
        """Each contact with a wall or a robot, each breach of the speed limit, and each robot that was never heard."""
        unheard = [f"no odometry of {robot} was heard" for robot, places in self.places.items() if not places]
        return unheard or motion_faults(scenario.floor, self.tracks(), scenario.model.radius, scenario.model.max_speed)

    def smallest_gap(self, radius: float) -> float:
        """Between any two robots' bodies, at the recorded stamps."""
        tracks = list(self.tracks().values())
        stamps = np.unique(np.concatenate([track.t for track in tracks]))
        places = np.array([track.at(stamps) for track in tracks])
        gaps = [np.abs(places[:index] - places[index]).min() - 2 * radius for index in range(1, len(places))]
        return float(min(gaps, default=np.inf))

    def _note(self, robot: str, message: Odometry) -> None:
        position = message.pose.pose.position
        self.places[robot][seconds_of(message.header.stamp)] = complex(position.x, position.y)
