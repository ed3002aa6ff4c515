"""A small twin of ros_gz_bridge, for a Gazebo that has Python bindings but no ROS packages.

It takes the same `config_file`, and converts only the four types of message that our worlds use.
"""

import importlib
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from geometry_msgs.msg import Twist
from gz.transport import Node
from nav_msgs.msg import Odometry
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.names import Channel
from mrmp_ra_ros.ros.node import RoundNode, run_node


class Bridge(RoundNode):
    def __init__(self) -> None:
        super().__init__("gazebo_bridge")
        config = Path(self.setting("config_file", "", "The topics to bridge, as ros_gz_bridge takes them."))
        self._gazebo = Node()
        for row in yaml.safe_load(config.read_text(encoding="utf-8")):
            kind = row["gz_type_name"].removeprefix("gz.msgs.")
            gz_type = getattr(importlib.import_module(f"gz.msgs.{kind.lower()}_pb2"), kind)
            if row["direction"] == "ROS_TO_GZ":
                drive = self._gazebo.advertise(row["gz_topic_name"], gz_type)
                self.listen(Channel(row["ros_topic_name"], Twist, names.NEWEST), partial(_to_gazebo, drive, gz_type))
            else:
                ros_type, convert = FROM_GAZEBO[kind]
                publisher = self.publisher(Channel(row["ros_topic_name"], ros_type, names.RELIABLE))
                self._gazebo.subscribe(gz_type, row["gz_topic_name"], partial(_to_ros, publisher, convert))

    def close(self) -> None:
        for topic in self._gazebo.subscribed_topics():
            self._gazebo.unsubscribe(topic)


def _to_gazebo(publisher: Any, gz_type: Any, command: Twist) -> None:
    message = gz_type()
    _copy_twist(command, message)
    publisher.publish(message)


def _to_ros(publisher: Publisher, convert: Callable[[Any], Any], message: Any) -> None:
    publisher.publish(convert(message))


def _clock(message: Any) -> Clock:
    clock = Clock()
    clock.clock.sec, clock.clock.nanosec = message.sim.sec, message.sim.nsec
    return clock


def _odometry(message: Any) -> Odometry:
    frames = {entry.key: entry.value[0] for entry in message.header.data}
    odometry = Odometry(child_frame_id=frames["child_frame_id"])
    odometry.header.frame_id = frames["frame_id"]
    odometry.header.stamp.sec, odometry.header.stamp.nanosec = message.header.stamp.sec, message.header.stamp.nsec
    _copy(message.pose.position, odometry.pose.pose.position, "xyz")
    _copy(message.pose.orientation, odometry.pose.pose.orientation, "xyzw")
    _copy_twist(message.twist, odometry.twist.twist)
    return odometry


def _copy_twist(source: Any, target: Any) -> None:
    _copy(source.linear, target.linear, "xyz")
    _copy(source.angular, target.angular, "xyz")


def _copy(source: Any, target: Any, axes: str) -> None:
    for axis in axes:
        setattr(target, axis, getattr(source, axis))


FROM_GAZEBO: dict[str, tuple[Any, Callable[[Any], Any]]] = {
    "Boolean": (Bool, lambda message: Bool(data=message.data)),
    "Clock": (Clock, _clock),
    "Odometry": (Odometry, _odometry),
}

if __name__ == "__main__":
    sys.exit(run_node(Bridge))
