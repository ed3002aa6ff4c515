"""What is to be planned: a floor, robots of one size, and their goals and tasks."""

import math
import re
from dataclasses import dataclass

import numpy as np
import shapely

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import describe, to_xy
from mrmp_ra_ros.tolerances import TOLERANCE

DRIVES = ("differential", "holonomic")
MODES = ("concurrent", "sequential")
ORDERS = ("best", "given")


@dataclass(frozen=True)
class RobotModel:
    """The size and limits that all robots share, in metres, seconds and radians."""

    radius: float
    margin: float
    max_speed: float
    drive: str = "differential"
    max_acceleration: float = 1.0
    max_turn_rate: float = 2.0

    def __post_init__(self) -> None:
        for key in ("radius", "max_speed", "max_acceleration", "max_turn_rate"):
            if not 0 < getattr(self, key) < math.inf:
                raise InputError(f"robot.{key} must be a finite number above 0, not {getattr(self, key)}")
        if not 0 <= self.margin < math.inf:
            raise InputError(f"robot.margin must be a finite number of at least 0, not {self.margin}")
        if self.drive not in DRIVES:
            raise InputError(f"robot.drive must be {' or '.join(DRIVES)}, not {self.drive!r}")

    @property
    def planning_radius(self) -> float:
        """The paper's unit; `r` in the code."""
        return self.radius + self.margin

    def check_drivable(self) -> None:
        if self.margin < self.radius / 10 - 1e-12:
            raise InputError(
                f"robot.margin {self.margin:g} is too small to drive with: use at least {self.radius / 10:g}, "
                "a tenth of the radius"
            )


@dataclass(frozen=True)
class Pose:
    """A place, and a heading unless any will do."""

    point: complex
    heading: float | None = None


@dataclass(frozen=True)
class Robot:
    name: str
    start: Pose
    goal: Pose | None = None
    pinned: bool = False

    @property
    def final(self) -> complex:
        """Where a plan leaves the robot."""
        return (self.goal or self.start).point


@dataclass(frozen=True)
class ScriptedTask:
    """A task of a scenario. It becomes known at the time `at`, and the planner picks a robot if none is named."""

    goal: Pose
    robot: str | None = None
    pickup: Pose | None = None
    at: float = 0.0
    dwell: float = 0.0


@dataclass(frozen=True)
class Scenario:
    floor: Floor
    model: RobotModel
    robots: tuple[Robot, ...]
    tasks: tuple[ScriptedTask, ...] = ()

    def check_places(self, radius: float) -> None:
        """Raise `InputError` unless discs of this radius fit on all starts at once, and on each goal."""
        reach = radius * (1 - TOLERANCE)
        places = [(f"{robot.name}: the start", robot.start.point) for robot in self.robots]
        places += [(f"{robot.name}: the goal", robot.goal.point) for robot in self.robots if robot.goal]
        clearances = self.floor.clearance(np.array([point for _, point in places]))
        for (label, point), clearance in zip(places, clearances, strict=True):
            if clearance < reach:
                raise InputError(f"{label} {why_no_fit(self.floor, point, radius)}")
        starts = shapely.points(to_xy(np.array([robot.start.point for robot in self.robots])))
        for i, j in shapely.STRtree(starts).query(starts, "dwithin", 2 * reach).T:
            if i < j:
                a, b = self.robots[i], self.robots[j]
                raise InputError(
                    f"the starts of {a.name} and {b.name} overlap: they are "
                    f"{abs(a.start.point - b.start.point):.3f} m apart and need {2 * radius:.3f} m"
                )


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*_?", name) or len(name) > 100:
        raise InputError(
            f"the robot name {name[:100]!r} cannot be used in a topic: start with a letter, "
            "and use at most 100 letters, digits and single underscores"
        )


def why_no_fit(floor: Floor, point: complex, radius: float) -> str:
    """The end of a sentence about a place where a disc does not fit."""
    left, bottom, right, top = floor.shape.bounds
    if not (left <= point.real <= right and bottom <= point.imag <= top):
        return (
            f"{describe(point)} is off the map, whose floor spans x {left:.2f} to {right:.2f} "
            f"and y {bottom:.2f} to {top:.2f} metres"
        )
    clearance = floor.clearance(np.array([point]))[0]
    if clearance <= 0:
        return f"{describe(point)} is in a wall or in unknown space"
    return f"{describe(point)} is {clearance:.3f} m from a wall, and the robot needs {radius:.3f} m"
