"""One robot in a follower node: its follower, what it hears, and the outlet of its orders."""

import random
import re
import time
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import SESSIONS, Clearance, FollowerState
from mrmp_ra_ros.robot.follower import PERIOD, Follower
from mrmp_ra_ros.ros.batteries import hear_charge
from mrmp_ra_ros.ros.envelopes import RobotLink, Settings
from mrmp_ra_ros.ros.node import RoundNode
from mrmp_ra_ros.ros.outlet import DeadOutlet, Outlet
from mrmp_ra_ros.ros.pose_sources import PoseSources
from mrmp_ra_ros.ros.tf_feeds import TfFeeds
from mrmp_ra_ros.ros.velocity_outlet import VelocityOutlet

STARTING = 5.0  # seconds in which a fault is not logged, because the other nodes may still be coming up
FAREWELL = 0.5  # wall seconds by which an outlet outlasts its stop; a message is lost if its publisher goes at once
NAMESAKE = "its odometry has two publishers, and one may be a real robot: use another ROS_DOMAIN_ID"


class FollowedRobot:
    def __init__(self, node: RoundNode, name: str, settings: Settings, tf: TfFeeds) -> None:
        self.fault = self.warning = ""
        self._node = node
        self._name = name
        self._tf = tf
        self._link = settings.robots[name]
        self._steps = 0
        self._logged_fault = ""
        self._outlet_ends_at: float | None = None
        self.outlet = self._open_outlet()
        self._follower = Follower(name, random.choice(SESSIONS), self.outlet.driver)
        self.sources = PoseSources(node, self._follower, self._link, tf)
        self._battery = hear_charge(node, self._link.battery_topic, self._follower)

    def prepare_for(self, link: RobotLink | None) -> bool:
        """Stop the robot if this link, or none, is the end of its outlet. True once that may close."""
        if link and _outlet_keys(link) == _outlet_keys(self._link):
            return True
        if self._outlet_ends_at is None:
            self._outlet_ends_at = time.monotonic() + (FAREWELL if self.outlet.is_driving else 0.0)
            self.outlet.stop()
        return time.monotonic() >= self._outlet_ends_at

    def follow(self, settings: Settings) -> None:
        """A change of its topics leaves the robot its place."""
        self._outlet_ends_at = None
        old, self._link = self._link, settings.robots[self._name]
        localiser = self._follower.localiser
        localiser.model, localiser.frame = settings.models[self._name], settings.frame
        localiser.max_blind_distance = self._link.max_blind_distance
        if _outlet_keys(self._link) != _outlet_keys(old):
            self.outlet.close()
            self.outlet = self._open_outlet()
            self._follower.driver = self.outlet.driver
        if self._link.battery_topic != old.battery_topic:
            self._node.destroy_subscription(self._battery.subscription)
            self._battery = hear_charge(self._node, self._link.battery_topic, self._follower)
        if self._link != old:
            self.sources.close()
            self.sources = PoseSources(self._node, self._follower, self._link, self._tf)
        self.sources.search_anew()

    def on_clearance(self, clearance: Clearance, now: float) -> None:
        try:
            self._follower.on_clearance(clearance, now)
        except InputError as error:  # the node's other robots still get theirs
            self._node.warn(f"the clearance of {self._name} refused: {error}")

    def step(self, now: float, gag: str) -> FollowerState:
        """`gag` is a reason to send no robot anything, not even the orders that make it brake."""
        if self._node.sim_time and self.sources.may_be_real():
            gag = gag or NAMESAKE
        if self._outlet_ends_at is not None:
            gag = gag or "its parameters are being changed"
        self.sources.read(now)
        self._battery.empty_if_used()
        lost = self._follower.localiser.fault(now)
        ban = gag or ("" if lost else self.outlet.problem())
        order = self._follower.step(now, ban)
        if gag:
            self.outlet.stop()
        elif order is not None:
            self.outlet.send(order)
        state = self._follower.state()
        if lost and state.fault == lost:
            state = state._replace(fault=f"{lost} ({self.sources.sought()})")
        self._note(state)
        return state

    def close(self) -> None:
        self.outlet.close()
        self.sources.close()
        self._node.destroy_subscription(self._battery.subscription)

    def _open_outlet(self) -> Outlet[Any]:
        if self._link.driver == "velocity":
            return VelocityOutlet(self._node, self._link, lambda: self.sources.robot_time())
        if find_spec("nav2_msgs") is None:
            return DeadOutlet("the driver nav2 needs the package nav2_msgs where the follower runs")
        return import_module("mrmp_ra_ros.ros.nav2_outlet").Nav2Outlet(self._node, self._name)

    def _note(self, state: FollowerState) -> None:
        if state.warning and not self.warning:
            self._node.warn(f"{self._name}: {state.warning}")
        self.fault, self.warning = state.fault, state.warning
        self._steps += 1
        kind = self.fault and re.sub(r"\d", "", self.fault)  # its distances change while the robot brakes
        if kind != self._logged_fault and self._steps * PERIOD > STARTING:
            self._logged_fault = kind
            if self.fault:
                self._node.warn(f"{self._name} is stopped: {self.fault}")
            else:
                self._node.get_logger().info(f"{self._name} may drive")


def _outlet_keys(link: RobotLink) -> tuple:
    return link.driver, link.cmd_vel_topic, link.stamped_cmd_vel, link.odom_topic
