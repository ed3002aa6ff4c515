"""The `follower` node: odometry and clearances in, orders to the robots out, for one robot or for many."""

import random
import sys
import time
from collections.abc import Iterator

from std_msgs.msg import UInt8MultiArray

from mrmp_ra_ros.execution.messages import SESSIONS
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.ros import names, wire
from mrmp_ra_ros.ros.conversions import ERROR, OK, WARN
from mrmp_ra_ros.ros.envelopes import Clearances, FollowerStates, Settings
from mrmp_ra_ros.ros.followed_robot import FollowedRobot
from mrmp_ra_ros.ros.health import Entry, HealthPublisher, robot_entry
from mrmp_ra_ros.ros.node import Pace, RoundNode, run_node
from mrmp_ra_ros.ros.tf_feeds import TfFeeds


class FollowerNode(RoundNode):
    def __init__(self) -> None:
        super().__init__("follower")
        listed = self.setting("robots", [], "The robots that this node drives. Unset means all of the planner's.")
        self._mine = [str(robot) for robot in listed if robot != ""]
        self._number = random.choice(SESSIONS)
        self._robots: dict[str, FollowedRobot] = {}
        self._tf = TfFeeds(self)
        self._ban = ""
        self._new_settings: Settings | None = None
        self._states = self.publisher(names.FOLLOWER_STATES)
        self._health = HealthPublisher(self, self._entries)
        self._steps, self._looks = Pace(PERIOD), Pace(PERIOD)
        self.listen(names.SETTINGS, self._on_settings)
        self._clearances = self.mailbox(names.clearances_of(self._number), self._on_clearances)

    def after_round(self) -> None:
        if self._new_settings:
            self._follow(self._new_settings)
        if self._looks.is_due(time.monotonic()):
            self._ban = self._other_fleet()
        self._clearances.empty()
        for robot in self._robots.values():
            robot.sources.odometry.empty()  # in every round, since its age counts from now
        now = self.now()
        if self._steps.is_due(now) and self._robots:
            self._tf.read()
            states = [robot.step(now, self._ban) for robot in self._robots.values()]
            stamps = [robot.sources.odometry_stamp for robot in self._robots.values()]
            self._states.publish(wire.pack(FollowerStates(self._number, states, stamps)))
        self._health.publish_if_due()

    def close(self) -> None:
        if moving := [name for name, robot in self._robots.items() if robot.outlet.is_driving]:
            for name in moving:
                self._robots[name].outlet.stop()
            self.get_logger().info(f"stopped {', '.join(moving)}, because the follower is shutting down")
            time.sleep(0.2)  # to let a lost stop command be sent again

    def _on_settings(self, message: UInt8MultiArray) -> None:
        self._new_settings = wire.unpack(Settings, message)

    def _on_clearances(self, message: UInt8MultiArray) -> None:
        now = self.now()
        for clearance in wire.unpack(Clearances, message).clearances:
            if robot := self._robots.get(clearance.robot):
                robot.on_clearance(clearance, now)

    def _follow(self, settings: Settings) -> None:
        are_ready = [robot.prepare_for(settings.robots.get(name)) for name, robot in self._robots.items()]
        if not all(are_ready):
            return
        self._new_settings = None
        mine = set(self._mine or settings.robots)
        robots = [robot for robot in settings.robots if robot in mine]
        self.robot_count = len(robots)
        self._tf.follow(settings.robots)
        for robot in self._robots.keys() - robots:
            self._robots.pop(robot).close()
        for robot in robots:
            if robot not in self._robots:
                self._robots[robot] = FollowedRobot(self, robot, settings, self._tf)
            self._robots[robot].follow(settings)

    def _other_fleet(self) -> str:
        """A simulation and a real fleet in one namespace share `odom` and `cmd_vel`, so neither may drive."""
        if not self.count_publishers(names.SETTINGS.name_for(not self.sim_time)):
            return ""
        kind = "a real fleet's planner" if self.sim_time else "a planner on simulated time"
        return f"{kind} runs in this namespace: give a simulation its own ROS_DOMAIN_ID, or correct use_sim_time"

    def _entries(self) -> Iterator[Entry]:
        if self._ban:
            self.warn(self._ban)
            yield Entry(ERROR, self._ban)
        elif unlisted := [robot for robot in self._mine if robot not in self._robots]:
            yield Entry(WARN, f"waiting for the planner to list {', '.join(unlisted)}")
        else:
            yield Entry(OK, "running") if self._robots else Entry(WARN, "waiting for the planner to list robots")
        for name, robot in list(self._robots.items()):
            yield robot_entry(name, "ready", robot.fault, robot.warning)


def main() -> int:
    return run_node(FollowerNode)


if __name__ == "__main__":
    sys.exit(main())
