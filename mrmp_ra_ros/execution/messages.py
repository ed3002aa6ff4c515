"""What the planner, the coordinator and the followers tell each other.

    Schedule --Revision--> Coordinator --Clearance--> Follower --Command--> robot
    Schedule <--Report---- Coordinator <--FollowerState-- Follower <--Odometry-- robot

Each is sent again and again, and holds all that the receiver is not known to have, so any may be lost, repeated or
overtaken. None carries a time that another machine has to read, so clocks need not agree.

A *mark* is a distance along a robot's route. An *epoch* names one run of marks: a robot gets a new one whenever it is
put on the map afresh. A *session* names one life of a sender, which counts its messages from 1.
"""

from dataclasses import dataclass
from typing import NamedTuple

from mrmp_ra_ros.execution.course import Course
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.execution.waits import Edit
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.tolerances import NEGLIGIBLE_DRIVE

SESSIONS = range(1, 2**31)  # a process draws its session from these, at random
NO_EPOCH = 0
FROM_NOTHING = 0  # the base of a revision that is whole
SILENCE = 1.0  # seconds without a message, after which the coordinator or a follower counts as silent


class Restrictions(NamedTuple):
    """They are few, so each revision has all of them."""

    paused: frozenset[str]
    closed_from: dict[str, float]  # the marks at which routes run into something that has closed
    vouched_for: dict[str, int]  # silent robots that an operator has seen on their routes of these epochs


@dataclass(frozen=True, eq=False)
class Revision:
    """All that has changed since the revision `base`. It fits that one, and each later one of the session."""

    session: int
    number: int
    base: int
    frame: str
    models: dict[str, RobotModel]  # of the robots that have joined; the waits number all robots in that order
    routes: dict[str, Route]  # a robot that has no known place has no route
    progress: dict[str, float]  # the mark that each of those routes' robots is known to have reached
    edit: Edit
    restrictions: Restrictions


class Clearance(NamedTuple):
    """What one robot may drive now."""

    robot: str
    session: int
    number: int
    model: RobotModel
    frame: str
    epoch: int
    course: Course | None  # None withdraws all earlier clearances: brake now
    heading: float | None  # to face at the end of the course


class FollowerState(NamedTuple):
    robot: str
    session: int
    number: int
    heard_session: int  # with `heard_number`, the clearance that the follower is acting on
    heard_number: int
    epoch: int
    progress: float
    pose: Pose | None  # in the map; None until the robot is localised
    standing: bool
    astray: bool  # further off its path than its tracking error
    fault: str  # why it will not drive, or ""
    warning: str = ""  # what its operator should know, though it drives
    charge: float | None = None  # of its battery, from 0 to 1; None if it does not tell


class RobotReport(NamedTuple):
    pose: Pose | None
    epoch: int
    progress: float
    cleared: float  # the robot holds its route from `progress` to this mark
    standing: bool
    astray: bool
    fault: str
    waits_for: str  # the robot that keeps this one from being cleared further, or ""
    stalled: float  # seconds for which it has been free to drive and has made no progress
    warning: str = ""
    charge: float | None = None

    @property
    def headway(self) -> tuple[int, int]:
        """Changes when the robot gets along its route, and not when it only twitches."""
        return self.epoch, round(self.progress / NEGLIGIBLE_DRIVE)


@dataclass(frozen=True)
class Report:
    session: int
    number: int
    planner: int  # the session of the revision in force, or 0
    revision: int  # the number of the revision in force
    rejected: int  # the number of that planner's last rejected revision, or 0
    robots: dict[str, RobotReport]
    awaited: tuple[str, ...]  # robots not yet seen standing at a known place; until they are, nothing is cleared


class Odometry(NamedTuple):
    stamp: float  # by the robot's own clock
    frame: str
    point: complex
    heading: float
    velocity: complex  # in the robot's frame: forward + 1j * left
    turn_rate: float


class Command(NamedTuple):
    velocity: complex  # in the robot's frame: forward + 1j * left
    turn_rate: float


STOP = Command(0j, 0.0)
