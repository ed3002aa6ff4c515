"""What a task is, and the states that it passes through."""

import re
from dataclasses import dataclass, replace

from mrmp_ra_ros.model.pose import Place, Pose

QUEUED, ACTIVE = "queued", "active"
DONE, CANCELLED, FAILED, REFUSED = "done", "cancelled", "failed", "refused"

# What a release names. The last is what a robot still carries of a task that ended after its pick-up.
PICKUP, GOAL, LOAD = STOPS = ("pickup", "goal", "load")

NANOSECONDS = 10**9
LONGEST_ID = 128  # characters of a caller's id

TaskId = int | str  # a task's own id, as a number or as its label, or the caller's


@dataclass(frozen=True)
class Request:
    """A task as it was asked for. Equal requests with an `order_id`, or a `stamp` other than 0, are the same task."""

    goal: Place
    robot: str | None = None  # None lets the fleet pick one
    pickup: Place | None = None
    tolerance: float = 0.0  # how far a blocked stop may be moved
    dwell: float | None = None  # None takes the station's, or else the robot's
    frames: tuple[str, ...] = ()  # of its poses; an empty name means the map's
    stamp: int = 0
    hold: bool | None = None  # None takes the station's, or else the robot's
    order_id: str = ""  # the caller's name for the task
    priority: int = 0  # a higher one goes first


@dataclass(frozen=True)
class Task:
    """A task at one moment. Its stops are the pick-up, if it has one, and then the goal."""

    id: int  # a time stamp in nanoseconds
    request: Request
    goal: Pose  # as requested, moved within the tolerance, or the station's
    pickup: Pose | None = None
    robot: str = ""  # empty until one is picked
    state: str = QUEUED
    code: str = ""  # one word for programs, where `reason` is a sentence for people
    reason: str = ""
    checked: bool = False  # its stops were found reachable, which needs a map and the robot's place
    picked_up: float | None = None  # when the robot reached the pick-up
    loaded: bool = False  # its stay at the pick-up is over
    arrived: float | None = None  # when the robot reached the goal
    goal_station: str = ""  # of a group, the one that is chosen for now; empty for bare coordinates
    pickup_station: str = ""
    submitted: float | None = None  # None in a task that a journal of version 1 took
    started: float | None = None  # when its robot began it
    ended: float | None = None
    released: bool = False  # from its present stop

    @property
    def label(self) -> str:
        return label(self.id)

    @property
    def name(self) -> str:
        """What its caller knows it by."""
        return self.request.order_id or self.label

    @property
    def is_final(self) -> bool:
        return self.state not in (QUEUED, ACTIVE)

    @property
    def blocked(self) -> bool:
        return self.state == ACTIVE and self.code == "blocked"

    @property
    def before_goal_leg(self) -> bool:
        return self.pickup is not None and not self.loaded

    @property
    def leg(self) -> tuple[int, bool]:
        """Names the way to the present stop, and the stay there."""
        return self.id, self.before_goal_leg

    @property
    def stops(self) -> list[Pose]:
        """The stops that the robot has not finished with."""
        return [self.pickup, self.goal] if self.pickup and not self.loaded else [self.goal]

    @property
    def stop(self) -> Pose:
        """Where the robot is going, or staying."""
        return self.pickup if self.pickup and not self.loaded else self.goal

    @property
    def stop_station(self) -> str:
        return self.pickup_station if self.before_goal_leg else self.goal_station

    @property
    def stop_key(self) -> str:
        return PICKUP if self.before_goal_leg else GOAL

    @property
    def stop_name(self) -> str:
        return "pick-up" if self.before_goal_leg else "goal"

    @property
    def is_at_stop(self) -> bool:
        return (self.picked_up if self.before_goal_leg else self.arrived) is not None

    @property
    def may_change_robot(self) -> bool:
        return self.request.robot is None and self.picked_up is None and self.arrived is None

    def ending(self, state: str, now: float, code: str = "", reason: str = "") -> "Task":
        return replace(self, state=state, ended=now, code=code, reason=reason)


@dataclass(frozen=True)
class Answer:
    """What came of a command, or why nothing did."""

    success: bool
    message: str
    code: str = ""  # of a failure: "unknown", "invalid", "early", "ended" or "journal"


def label(task_id: int) -> str:
    seconds, nanoseconds = divmod(task_id, NANOSECONDS)
    return f"{seconds}.{nanoseconds:09d}"


def id_of_label(text: str) -> int | None:
    """None if the text is no label."""
    return int(text.replace(".", "")) if re.fullmatch(r"[0-9]{1,10}\.[0-9]{9}", text) else None
