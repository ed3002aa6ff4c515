"""What the nodes send each other, beside the revisions and reports of execution/messages.py."""

from typing import NamedTuple

from mrmp_ra_ros.execution.messages import Clearance, FollowerState
from mrmp_ra_ros.model.robots import RobotModel


class CommandOutlet(NamedTuple):
    topic: str
    stamped: bool


class Settings(NamedTuple):
    """The planner's parameters that the other nodes follow."""

    models: dict[str, RobotModel]
    frame: str
    robots: dict[str, CommandOutlet]


class FollowerStates(NamedTuple):
    """Of all the followers in one node. The stamps of their last odometry are passed on, to measure delay."""

    states: list[FollowerState]
    odometry_stamps: list[float]


class StampedClearance(NamedTuple):
    clearance: Clearance
    odometry_stamp: float  # of the last odometry that went into it
