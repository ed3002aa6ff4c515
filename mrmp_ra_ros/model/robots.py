"""A robot's size and limits, in metres, seconds and radians."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from mrmp_ra_ros.errors import InputError

DRIVES = ("differential", "holonomic")

# The least margins that a follower can keep to, as shares of the radius. It drives slowly where walls are near.
LEAST_MARGIN, LEAST_WALL_MARGIN = 1 / 10, 1 / 20

# The margin has three shares. The slack lets robots wait for each other, the error of the pose takes the second, and
# the rest is how far the estimated pose may stray from the path.
SLACK, USUAL_POSE_ERROR, MOST_POSE_ERROR = 1 / 4, 1 / 4, 1 / 2


@dataclass(frozen=True)
class RobotModel:
    """Its errors name the keys as `robot.margin`; `owned_by` puts a robot's name in that place."""

    radius: float
    margin: float  # kept from other robots, and from walls where there is room
    max_speed: float
    drive: str = "differential"
    max_acceleration: float = 1.0
    max_turn_rate: float = 2.0
    wall_margin: float | None = None  # the least that is kept from walls; None is the whole margin
    pose_error: float | None = None  # the worst error of its localisation; None is a quarter of the margin
    max_turn_acceleration: float = 3.0
    lag: float = 0.1  # from a command to its effect; only a first guess, as the follower measures it
    reverse: bool = False  # whether a differential drive may be sent backwards

    def __post_init__(self) -> None:
        for key in ("radius", "max_speed", "max_acceleration", "max_turn_rate", "max_turn_acceleration"):
            if not 0 < getattr(self, key) < math.inf:
                raise InputError(f"robot.{key} must be a finite number above 0, not {getattr(self, key)}")
        for key in ("margin", "lag"):
            if not 0 <= getattr(self, key) < math.inf:
                raise InputError(f"robot.{key} must be a finite number of at least 0, not {getattr(self, key)}")
        if not 0 <= self.worst_pose_error <= MOST_POSE_ERROR * self.margin:
            raise InputError(
                f"robot.pose_error must be from 0 to half the margin {self.margin:g}, not {self.pose_error}"
            )
        if not 0 <= self.least_wall_margin <= self.margin:
            raise InputError(f"robot.wall_margin must be from 0 to the margin {self.margin:g}, not {self.wall_margin}")
        if self.drive not in DRIVES:
            raise InputError(f"robot.drive must be {' or '.join(DRIVES)}, not {self.drive!r}")

    @property
    def least_wall_margin(self) -> float:
        return self.margin if self.wall_margin is None else self.wall_margin

    @property
    def worst_pose_error(self) -> float:
        return USUAL_POSE_ERROR * self.margin if self.pose_error is None else self.pose_error

    @cached_property
    def tracking_error(self) -> float:
        """How far its estimated pose may stray before it is off its path."""
        return (1 - SLACK) * self.margin - self.worst_pose_error

    @cached_property
    def full_leeway(self) -> float:
        """The width of the lane that it keeps to, where no wall is near."""
        return min(self.margin, 2 * self.tracking_error)

    @cached_property
    def planning_radius(self) -> float:
        """The paper's unit; `r` in the code."""
        return self.radius + self.margin

    @cached_property
    def wall_radius(self) -> float:
        """How near its centre may come to a wall."""
        return self.radius + self.least_wall_margin

    @property
    def off_approach(self) -> float:
        """How far from a dock's approach it may stand, and still be on it."""
        return max(self.margin, LEAST_MARGIN * self.radius)

    @property
    def size(self) -> tuple[float, float, float]:
        """Robots that agree in this share a roadmap."""
        return self.radius, self.margin, self.least_wall_margin

    def check_drivable(self) -> None:
        for key, margin, share, words in (
            ("margin", self.margin, LEAST_MARGIN, "a tenth"),
            ("wall_margin", self.least_wall_margin, LEAST_WALL_MARGIN, "a twentieth"),
        ):
            least = share * self.radius
            if margin < least and not math.isclose(margin, least):
                raise InputError(
                    f"robot.{key} {margin:g} is too small to drive with: use at least {least:g}, {words} of the radius"
                )


Models = Mapping[str, RobotModel]  # by the robot's name


def area_size(models: Collection[RobotModel]) -> tuple[float, float]:
    """The r of a fleet's revolving areas, and how far their cores keep from walls: both are the largest robot's."""
    return max(model.planning_radius for model in models), max(model.wall_radius for model in models)


@contextmanager
def owned_by(name: str) -> Iterator[None]:
    """Let errors about a model name the robot whose own it is."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace("robot.", f"{name}.")) from None
