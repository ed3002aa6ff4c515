"""The follower nodes that the coordinator hears. Each gets one message a step, with its own robots' clearances."""

import time
from dataclasses import dataclass

from rclpy.publisher import Publisher

from mrmp_ra_ros.execution.messages import Clearance
from mrmp_ra_ros.ros import names, wire
from mrmp_ra_ros.ros.envelopes import Clearances, FollowerStates
from mrmp_ra_ros.ros.node import RoundNode

FORGET_AFTER = 60.0  # wall seconds of silence; a node that only lost its link for a while needs no new discovery


@dataclass
class _Heard:
    publisher: Publisher
    odometry_stamps: dict[str, float]  # of each of its robots
    at: float


class FollowerNodes:
    def __init__(self, node: RoundNode) -> None:
        self._node = node
        self._heard: dict[int, _Heard] = {}
        self._unanswered: set[int] = set()

    @property
    def have_all_reported(self) -> bool:
        """Since the last clearances were sent."""
        return 0 < len(self._unanswered) == len(self._heard)

    def hear(self, sent: FollowerStates) -> None:
        known = self._heard.get(sent.node)
        publisher = known.publisher if known else self._node.publisher(names.clearances_of(sent.node))
        stamps = {state.robot: stamp for state, stamp in zip(sent.states, sent.odometry_stamps, strict=False)}
        self._heard[sent.node] = _Heard(publisher, stamps, time.monotonic())
        self._unanswered.add(sent.node)

    def send(self, clearances: list[Clearance]) -> None:
        self._unanswered.clear()
        by_robot = {clearance.robot: clearance for clearance in clearances}
        for number, heard in list(self._heard.items()):
            if time.monotonic() > heard.at + FORGET_AFTER:
                self._node.destroy_publisher(self._heard.pop(number).publisher)
            elif own := [by_robot[robot] for robot in heard.odometry_stamps if robot in by_robot]:
                stamps = [heard.odometry_stamps[clearance.robot] for clearance in own]
                heard.publisher.publish(wire.pack(Clearances(own, stamps)))
