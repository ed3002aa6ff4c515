"""The `simulator` node: discs on wheels that take `cmd_vel`, and publish odometry, their charge and the clock."""

import math
import sys
import time
import warnings
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from geometry_msgs.msg import PoseStamped
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock
from std_msgs.msg import UInt8MultiArray

from mrmp_ra_ros.execution.messages import STOP
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.files.site import read_site
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.ros import cdr, conversions, names, wire
from mrmp_ra_ros.ros.batteries import SimulatedBatteries
from mrmp_ra_ros.ros.envelopes import Settings
from mrmp_ra_ros.ros.mailboxes import Mailbox
from mrmp_ra_ros.ros.node import RoundNode, run_node
from mrmp_ra_ros.sim.kinematics import Body
from mrmp_ra_ros.sim.returns import Returns

PATIENCE = 0.5  # wall seconds for which the clock waits for a moving robot's next command
ODOMETRY_RATES = 5.0, 1 / PERIOD  # in Hz; a follower stops a robot whose odometry is half a second old


class _Topics(NamedTuple):
    odometry: Publisher
    commands: Mailbox
    starts: Mailbox


class SimulatorNode(RoundNode):
    """A robot appears at its start in the scenario, or else at the first pose on its `start` topic.

    On a busy computer the clock slows down for the followers, as it would not be fair to starve them alone.
    """

    rest = 0.005  # the followers wait for each step

    def __init__(self) -> None:
        super().__init__("simulator", parameter_overrides=[Parameter("use_sim_time", value=True)])
        path = self.setting("scenario", "", "A scenario file, for the robots' starts.")
        site_file = self.setting("site", "", "A site file, which takes the place of the scenario's site.")
        self._speed = self.setting("real_time_factor", 1.0, "Simulated seconds in a second, at most. 0.01 to 100.")
        limits.check_range(self._speed, 0.01, 100, "real_time_factor")
        rate = self.setting("odometry_rate", ODOMETRY_RATES[1], "Of each robot, in Hz. 5 to 20.")
        limits.check_range(rate, *ODOMETRY_RATES, "odometry_rate", "Hz")
        self._odometry_share = rate / ODOMETRY_RATES[1]  # of the steps
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the planner logs them
            scenario = read_scenario(path, read_site(site_file) if site_file else None) if path else None
        if scenario:
            scenario.check_places(with_margins=False)
        self._starts = {robot.name: robot.start for robot in scenario.robots} if scenario else {}
        self._returns = Returns(self._starts.values())
        self._settings: Settings | None = None
        self._bodies: dict[str, Body] = {}
        self._batteries = SimulatedBatteries(self)
        self._topics: dict[str, _Topics] = {}
        self._awaited: set[str] = set()  # moving robots that have not been commanded since the last step
        self._steps = 0
        self._stepped_at = -math.inf
        self._due = time.monotonic()
        self._ticks = self.publisher(names.CLOCK)
        self.listen(names.SETTINGS, self._on_settings)

    def after_round(self) -> None:
        now = time.monotonic()
        if self._settings is None or now < self._due:
            return
        if now < self._stepped_at + PATIENCE and self._awaits_a_command():
            return
        for topics in self._topics.values():
            topics.commands.empty()
            topics.starts.empty()
        self._stepped_at, self._due = now, max(self._due + PERIOD / self._speed, now)
        self._steps += 1
        stamp = self._steps * PERIOD
        if returning := self._returns.due(self._settings.models, self._bodies, stamp):
            self._put(*returning)
        for index, (robot, body) in enumerate(self._bodies.items()):
            body.battery = self._batteries.by_robot.get(robot, body.battery)
            body.step(PERIOD)
            if self._has_odometry(self._steps + index):  # the robots take turns, as real ones are not in step
                odometry = body.odometry(stamp, self._settings.frame)
                self._topics[robot].odometry.publish(cdr.odometry_bytes(odometry, "base_link"))
        self._batteries.publish_if_due(stamp)
        self._awaited = {robot for robot, body in self._bodies.items() if body.motion != STOP}
        self._ticks.publish(Clock(clock=conversions.header_at(stamp).stamp))  # last, since the followers step on it

    def _awaits_a_command(self) -> bool:
        for robot in [robot for robot in self._bodies if robot in self._awaited]:
            self._topics[robot].commands.empty()
            if robot in self._awaited:
                return True
        return False

    def _has_odometry(self, step: int) -> bool:
        return math.floor(step * self._odometry_share) != math.floor((step - 1) * self._odometry_share)

    def _on_settings(self, message: UInt8MultiArray) -> None:
        self._settings = settings = wire.unpack(Settings, message)
        self._batteries.follow(settings.power)
        for robot in self._topics.keys() - settings.robots:
            odometry, commands, starts = self._topics.pop(robot)
            self.destroy_all([odometry, commands.subscription, starts.subscription])
            if body := self._bodies.pop(robot, None):
                self._returns.note_leaving(robot, body)
        for robot in [robot for robot in settings.robots if robot not in self._topics]:
            cmd_vel = replace(names.CMD_VEL.of(robot), qos=names.NEWEST_BEST_EFFORT)  # receipts would double the work
            self._topics[robot] = _Topics(
                self.publisher(replace(names.ODOM.of(robot), qos=names.REPLAYED)),
                self.mailbox(cmd_vel, partial(self._on_command, robot), raw=True),
                self.mailbox(names.ACCEPTED_START.of(robot), partial(self._on_start, robot)),
            )
            if robot in self._starts:
                self._put(robot, self._starts.pop(robot))
        for robot, body in self._bodies.items():
            body.model = settings.models[robot]

    def _on_start(self, robot: str, message: PoseStamped) -> None:
        start = conversions.pose_of(message.pose, "the start")
        if robot in self._bodies and self._returns.may_be_moved(robot, self._bodies[robot]):
            del self._bodies[robot]
        self._put(robot, start)

    def _put(self, robot: str, start: Pose) -> None:
        if self._settings and robot in self._settings.models and robot not in self._bodies:
            self._bodies[robot] = Body(self._settings.models[robot], start)

    def _on_command(self, robot: str, data: bytes) -> None:
        if body := self._bodies.get(robot):
            body.command(cdr.command_in(data))
            self._awaited.discard(robot)


def main() -> int:
    return run_node(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
