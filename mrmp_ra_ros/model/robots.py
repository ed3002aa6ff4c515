"""A robot's size and limits, in metres, seconds and radians."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from mrmp_ra_ros.errors import InputError

DRIVES = ("differential", "holonomic")

# The least margins that a follower can keep to, as shares of the radius. It drives slowly where walls are near.
LEAST_MARGIN, LEAST_WALL_MARGIN = 1 / 10, 1 / 20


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

    def __post_init__(self) -> None:
        for key in ("radius", "max_speed", "max_acceleration", "max_turn_rate"):
            if not 0 < getattr(self, key) < math.inf:
                raise InputError(f"robot.{key} must be a finite number above 0, not {getattr(self, key)}")
        if not 0 <= self.margin < math.inf:
            raise InputError(f"robot.margin must be a finite number of at least 0, not {self.margin}")
        if not 0 <= self.least_wall_margin <= self.margin:
            raise InputError(f"robot.wall_margin must be from 0 to the margin {self.margin:g}, not {self.wall_margin}")
        if self.drive not in DRIVES:
            raise InputError(f"robot.drive must be {' or '.join(DRIVES)}, not {self.drive!r}")

    @property
    def least_wall_margin(self) -> float:
        return self.margin if self.wall_margin is None else self.wall_margin

    @property
    def planning_radius(self) -> float:
        """The paper's unit; `r` in the code."""
        return self.radius + self.margin

    @property
    def wall_radius(self) -> float:
        """How near its centre may come to a wall."""
        return self.radius + self.least_wall_margin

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
