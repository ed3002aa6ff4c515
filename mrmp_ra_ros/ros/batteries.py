"""`BatteryState`: as a follower hears it, and as the simulators publish it."""

import math
from dataclasses import replace

from rclpy.publisher import Publisher
from sensor_msgs.msg import BatteryState

from mrmp_ra_ros.robot.follower import Follower
from mrmp_ra_ros.robot.gauge import BatteryReading, Gauge
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.envelopes import Power
from mrmp_ra_ros.ros.mailboxes import Mailbox
from mrmp_ra_ros.ros.names import Channel
from mrmp_ra_ros.ros.node import Pace, RoundNode
from mrmp_ra_ros.sim.battery import SimulatedBattery

BATTERY_STATE = Channel("{}/battery_state", BatteryState, names.NEWEST_BEST_EFFORT)  # that hears any publisher
PUBLISH_PERIOD = 0.25  # seconds; a small simulated battery loses a percent in them
_UNMEASURED = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")


def hear_charge(node: RoundNode, topic: str, follower: Follower) -> Mailbox:
    gauge = Gauge()

    def on_state(message: BatteryState) -> None:
        reading = BatteryReading(*(getattr(message, field) for field in BatteryReading._fields))
        if (charge := gauge.read(reading)) is not None:
            follower.on_charge(charge, node.now())

    return node.mailbox(replace(BATTERY_STATE, name=topic), on_state)


class SimulatedBatteries:
    """They follow the planner's parameters. Setting a robot's `charge` is like changing its battery."""

    def __init__(self, node: RoundNode) -> None:
        self.by_robot: dict[str, SimulatedBattery] = {}
        self._node = node
        self._given: dict[str, float] = {}
        self._publishers: dict[str, Publisher] = {}
        self._pace = Pace(PUBLISH_PERIOD)

    def follow(self, power: Power | None) -> None:
        power, before = power or Power({}, {}, []), self.by_robot
        self.by_robot = {}
        for robot, kind in power.batteries.items():
            is_kept = robot in before and power.charges[robot] == self._given[robot]
            charge = before[robot].charge if is_kept else power.charges[robot]
            self.by_robot[robot] = SimulatedBattery(kind, charge, power.chargers)
        self._given = power.charges
        telling = {robot for robot, battery in self.by_robot.items() if battery.reading is not None}
        self._node.destroy_all([self._publishers.pop(robot) for robot in self._publishers.keys() - telling])
        for robot in telling - self._publishers.keys():
            self._publishers[robot] = self._node.publisher(replace(BATTERY_STATE.of(robot), qos=names.NEWEST))

    def publish_if_due(self, now: float) -> None:
        if not self._pace.is_due(now):
            return
        for robot, publisher in self._publishers.items():
            battery = self.by_robot[robot]
            publisher.publish(_state_message(battery, now))
            if battery.is_flat:
                self._node.warn(f"the battery of {robot} is flat")


def _state_message(battery: SimulatedBattery, now: float) -> BatteryState:
    message = BatteryState(header=conversions.header_at(now), percentage=float(battery.charge), present=True)
    for field in _UNMEASURED:
        setattr(message, field, math.nan)
    if battery.is_filling:
        message.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
    elif battery.charge >= 1:
        message.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_FULL
    else:
        message.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
    return message
