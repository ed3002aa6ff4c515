"""What a follower tells its driver, and asks of it. A driver moves the robot, and has no say in where it is."""

from dataclasses import dataclass
from typing import Protocol, TypeVar

from mrmp_ra_ros.execution.course import Course
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.robot.localiser import Fix

Order = TypeVar("Order", covariant=True)


@dataclass(slots=True)
class Situation:
    model: RobotModel
    frame: str  # the map's
    fix: Fix | None  # the last measurement, which may be old; the same object until there is another
    course: Course | None  # the last one that was cleared, also once it is withdrawn
    epoch: int
    progress: float  # as measured
    may_drive: bool  # as far as the end of the course; if not, brake now
    heading: float | None  # to face at the end of the course


class Driver(Protocol[Order]):
    warning: str  # what the operator should know, or ""
    drove_at: float  # until when its orders may move the robot; only later odometry can show that the robot stands

    @property
    def fault(self) -> str:
        """Why it cannot drive the robot, or "". The robot's clearance is withdrawn while this is set."""

    def step(self, situation: Situation, now: float, dt: float) -> Order | None:
        """What to send to the robot. dt is the time since the last step, or 0 if the clock has jumped."""
