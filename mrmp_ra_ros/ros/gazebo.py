"""The `gazebo` node: a scenario's robots in Gazebo, with a command time-out and a bumper, as real bases have."""

import math
import sys
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Twist
from rclpy.parameter import Parameter
from std_msgs.msg import Bool

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.gazebo_programs import CONTACT, DRIVE, GazeboPrograms
from mrmp_ra_ros.ros.node import RoundNode, run_node

COMMAND_TIMEOUT = 0.25  # simulated seconds; Gazebo's drives would obey the last command for ever


class GazeboNode(RoundNode):
    def __init__(self) -> None:
        super().__init__("gazebo", parameter_overrides=[Parameter("use_sim_time", value=True)])
        path = self.setting("scenario", "", "The scenario file whose floor and robots are simulated.")
        gui = self.setting("gui", False, "Whether to open Gazebo's window.")
        if not path:
            raise InputError("Gazebo needs a scenario, for the floor and the robots' starts")
        scenario = read_scenario(path)
        scenario.check_places(scenario.model.radius)
        robots = [robot.name for robot in scenario.robots]
        self._drives = {robot: self.publisher(DRIVE.of(robot)) for robot in robots}
        self._driven_at = dict.fromkeys(robots, 0.0)
        self._first_contacts: dict[str, float] = {}
        for robot in robots:
            self.listen(names.CMD_VEL.of(robot), partial(self._drive, robot))
            self.listen(CONTACT.of(robot), partial(self._touched, robot))
        self._diagnostics = self.publisher(names.DIAGNOSTICS)
        self.create_timer(1.0, self._publish_contacts)
        self._programs = GazeboPrograms(scenario, self.get_namespace(), gui)
        self.get_logger().info(f"starting Gazebo; to watch, run: {self._programs.window_command}")

    def after_round(self) -> None:
        self._programs.check()
        now = self.now()
        for robot, driven_at in self._driven_at.items():
            if abs(now - driven_at) > COMMAND_TIMEOUT:  # a reset of the world sets the clock back
                self._drive(robot, Twist())

    def close(self) -> None:
        self._programs.stop()
        self.get_logger().info(self._contact_summary())

    def _drive(self, robot: str, command: Twist) -> None:
        if not all(map(math.isfinite, (command.linear.x, command.linear.y, command.angular.z))):
            raise InputError("the command is not finite")
        planar = Twist()  # the holonomic drive would fly if told to
        planar.linear.x, planar.linear.y, planar.angular.z = command.linear.x, command.linear.y, command.angular.z
        self._drives[robot].publish(planar)
        self._driven_at[robot] = self.now()

    def _touched(self, robot: str, _: Bool) -> None:
        if robot not in self._first_contacts:
            self._first_contacts[robot] = self.now()
            self.get_logger().error(f"{robot} touched a wall or a robot at {self.now():.2f} s")

    def _contact_summary(self) -> str:
        return f"contact sensed by {', '.join(self._first_contacts)}" if self._first_contacts else "no contact sensed"

    def _publish_contacts(self) -> None:
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if self._first_contacts else DiagnosticStatus.OK,
            name="gazebo: contacts",
            message=self._contact_summary(),
            values=[KeyValue(key=robot, value=f"{time:.2f}") for robot, time in self._first_contacts.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)


def main() -> int:
    return run_node(GazeboNode)


if __name__ == "__main__":
    sys.exit(main())
