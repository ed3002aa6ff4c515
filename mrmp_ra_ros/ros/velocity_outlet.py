"""Carries the velocity driver's commands to a base, as the type that the base subscribes to."""

from collections.abc import Callable
from dataclasses import replace

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.topic_endpoint_info import TopicEndpointInfo

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import STOP, Command
from mrmp_ra_ros.robot.command_type import Listener, takes_stamped
from mrmp_ra_ros.robot.velocity_driver import VelocityDriver
from mrmp_ra_ros.ros import cdr, names
from mrmp_ra_ros.ros.envelopes import RobotLink
from mrmp_ra_ros.ros.node import ROUTINE_LOOKS, URGENT_LOOKS, GraphPace, RoundNode


class VelocityOutlet:
    """It has a publisher even while nobody listens, because a bridge may wait for one before it subscribes."""

    def __init__(self, node: RoundNode, link: RobotLink, robot_time: Callable[[], float]) -> None:
        self.driver = VelocityDriver()
        self.is_driving = False
        self._node = node
        self._link = link
        self._robot_time = robot_time
        self._urgent, self._routine = GraphPace(node, URGENT_LOOKS), GraphPace(node, ROUTINE_LOOKS)
        self._matched = 0
        self._problem = ""
        self._stamped = bool(link.stamped_cmd_vel)
        self._open()
        self._follow_the_base()

    def problem(self) -> str:
        matched = self._publisher.get_subscription_count()
        looks = self._routine if matched and not self._problem else self._urgent
        if looks.is_due() or matched != self._matched:
            self._matched = matched
            self._follow_the_base()
        if self._problem or self._matched:
            return self._problem
        return f"its base is not connected to {self._link.cmd_vel_topic} yet, or asks for latched commands"

    def send(self, order: Command) -> None:
        self.is_driving = order != STOP
        self._publisher.publish(cdr.command_bytes(order, self._robot_time() if self._stamped else None))

    def stop(self) -> None:
        if self.is_driving:
            self.send(STOP)

    def close(self) -> None:
        self.stop()
        self._node.destroy_publisher(self._publisher)

    def _open(self) -> None:
        kind = TwistStamped if self._stamped else Twist
        self._publisher = self._node.publisher(replace(names.CMD_VEL, name=self._link.cmd_vel_topic, type=kind))

    def _follow_the_base(self) -> None:
        node, link = self._node, self._link
        subscriptions = node.get_subscriptions_info_by_topic(link.cmd_vel_topic)
        listeners = {Listener(_node_of(subscription), subscription.topic_type) for subscription in subscriptions}
        odometry = node.get_publishers_info_by_topic(link.odom_topic) if len(listeners) > 1 else []
        try:
            stamped = takes_stamped(link.cmd_vel_topic, listeners, link.stamped_cmd_vel, set(map(_node_of, odometry)))
        except InputError as error:
            self._problem = str(error)
            return
        self._problem = ""
        if stamped != self._stamped:
            self.close()
            self._stamped, self._matched = stamped, 0
            self._open()


def _node_of(endpoint: TopicEndpointInfo) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"
