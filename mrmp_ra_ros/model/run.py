"""The record of a fleet at work: the motion as it was driven, and how each task ended."""

from dataclasses import dataclass, field
from typing import NamedTuple

from mrmp_ra_ros.geometry.plane import Floats
from mrmp_ra_ros.model.plan import FleetMotion


@dataclass(frozen=True)
class TaskOutcome:
    robot: str | None
    state: str
    reason: str = ""
    arrived: float | None = None
    picked_up: float | None = None
    id: str = ""  # the caller's name for the task
    pickup_station: str = ""  # of a group, the one that was chosen; empty for bare coordinates
    goal_station: str = ""
    given: float | None = None  # when the fleet got the task
    eta: float | None = None  # when it was expected to arrive, as estimated at the pick-up


Span = tuple[float, float, str]  # from when to when, and a name


class Logbook(NamedTuple):
    """What one robot did. Each has spans in their order, and none for the times at which there was nothing."""

    waits_for: tuple[Span, ...] = ()  # the robot for which it stood
    task: tuple[Span, ...] = ()
    load: tuple[Span, ...] = ()  # the task whose load it carried


@dataclass(frozen=True)
class Run(FleetMotion):
    tasks: tuple[TaskOutcome, ...] = ()  # one for each of the scenario's tasks, in their order
    goals: tuple[TaskOutcome, ...] = ()  # one for each robot that the scenario gives a goal
    fault_stops: int = 0  # how often a fault stopped a robot
    warnings: tuple[str, ...] = ()  # what the followers said of their robots' settings, and who ran flat
    headings: dict[str, Floats] = field(default_factory=dict)  # at each waypoint of each track, as is the next
    charges: dict[str, Floats] = field(default_factory=dict)
    logbooks: dict[str, Logbook] = field(default_factory=dict)

    @property
    def failures(self) -> tuple[TaskOutcome, ...]:
        """The goals and tasks that were not done."""
        return tuple(outcome for outcome in self.goals + self.tasks if outcome.state != "done")
