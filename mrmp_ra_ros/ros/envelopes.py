"""What the nodes send each other, beside the revisions and reports of execution/messages.py."""

from typing import NamedTuple

from mrmp_ra_ros.execution.messages import Clearance, FollowerState, Revision
from mrmp_ra_ros.model.battery import Battery
from mrmp_ra_ros.model.robots import RobotModel


class RobotLink(NamedTuple):
    """How a follower reaches one robot. The topics' names are absolute."""

    driver: str
    cmd_vel_topic: str
    stamped_cmd_vel: bool | None  # None leaves it to the base's subscription
    odom_topic: str
    pose_topics: tuple[str, ...]
    tf_topics: tuple[str, ...]  # searched in this order, each with its static twin
    odom_frame: str  # empty leaves it to the odometry's frame_id
    max_blind_distance: float
    real_odom_topic: str = ""  # of a simulated robot: where its real namesake would be heard, if not on `odom_topic`
    battery_topic: str = ""


class Power(NamedTuple):
    """What a simulator needs to drain and fill the robots' batteries."""

    batteries: dict[str, Battery]
    charges: dict[str, float]  # at the start
    chargers: list[complex]


class Settings(NamedTuple):
    """The planner's parameters that the other nodes follow."""

    models: dict[str, RobotModel]
    frame: str
    robots: dict[str, RobotLink]
    power: Power | None = None
    robot_topics: bool = True


class Heartbeat(NamedTuple):
    planner: int  # lasts as long as its process; the session of its revisions changes with the mode or a model


class SignedRevision(NamedTuple):
    planner: int
    revision: Revision


class FollowerStates(NamedTuple):
    """Of all the followers in one node. The stamps of their last odometry are passed on, to measure delay."""

    node: int  # drawn at random by each process; it names the topic of its clearances
    states: list[FollowerState]
    odometry_stamps: list[float]


class Clearances(NamedTuple):
    """For the robots of one follower node."""

    clearances: list[Clearance]
    odometry_stamps: list[float]  # of the last odometry that went into each
