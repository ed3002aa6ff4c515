"""What the fleet keeps for each robot, beside its tasks and its route."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.fleet.blockages import Blockage
from mrmp_ra_ros.fleet.tasks import Request, Task
from mrmp_ra_ros.fleet.turning import Turning
from mrmp_ra_ros.model.battery import USUAL_BATTERY, Battery
from mrmp_ra_ros.model.site import Station

FIRST_RETRY, LONGEST_RETRY = 1.0, 16.0  # seconds before a plan is tried again; the pause doubles with each failure


@dataclass(frozen=True)
class RobotSettings:
    pinned: bool = False  # never moved to make room
    dwell: float = 0.0  # seconds to stay, unpushed, at each stop
    hold: bool = False  # stays at each stop until it is released
    hold_load: bool = False  # with the load of a task that was cancelled, it takes no other until it is released
    battery: Battery = USUAL_BATTERY

    def __post_init__(self) -> None:
        if not 0 <= self.dwell < math.inf:
            raise InputError(f"dwell must be a finite number of at least 0, not {self.dwell}")

    def dwell_for(self, request: Request, station: Station | None) -> float:
        """The task's own wins over the station's, and that over the robot's."""
        dwells = request.dwell, station.dwell if station else None
        return next((dwell for dwell in dwells if dwell is not None), self.dwell)

    def holds_for(self, request: Request, station: Station | None) -> bool:
        """Whether the robot stays at this stop until it is released."""
        return request.hold if request.hold is not None else self.hold or bool(station and station.hold)


class Errand(NamedTuple):
    """Where a robot was last sent for a task: to its stop, or to wait near it."""

    task_id: int
    stop: complex
    point: complex  # where its route was to end
    is_next: bool = False  # in the queue


@dataclass(frozen=True)
class Setback:
    """A leg that could not be planned. It is tried again when a blocker changes, or after `pause` seconds."""

    leg_number: int
    reason: str
    blockers: dict[str, object]  # how each stood at the time
    time: float
    pause: float
    is_passing: bool = False  # only work that will end by itself is in the way


@dataclass
class Sending:
    """Spaces the attempts to plan a robot's way to a berth, or into a queue."""

    tried_at: float = -math.inf
    pause: float = 2 * FIRST_RETRY
    has_failed: bool = False  # the last

    def begins(self, now: float) -> bool:
        """Whether one is due. It then counts as made."""
        if 0 <= now - self.tried_at < self.pause:
            return False
        self.tried_at = now
        return True

    def note(self, has_failed: bool) -> None:
        self.has_failed = has_failed
        self.pause = min(2 * self.pause, LONGEST_RETRY) if has_failed else 2 * FIRST_RETRY


@dataclass
class Retreat:
    """A step back, for a robot that gets nowhere on its route."""

    place: complex  # where it was held
    ahead: complex  # the way that it could not go, of length 1
    leg: tuple[int, bool] | None  # that it was held on
    spot: complex | None = None  # where it is to go; None until it has given up its route
    tried_at: float = -math.inf  # when `Traffic` last set out to plan it
    unplanned_for: float = 0.0  # seconds


class ClosedAhead(NamedTuple):
    route: Route
    mark: float  # up to which it is open


@dataclass
class Member:
    name: str
    settings: RobotSettings

    # The robot.
    seen: bool = False  # its pose has been reported; until then a silent robot is only one that has not started
    faulty_since: float | None = None
    trouble: str = ""  # why it cannot be counted on to move
    closure: ClosedAhead | None = None  # its route runs into something that has closed, and it drives on for now
    halted: bool = False  # it has to give up its route
    turning: Turning = field(default_factory=Turning)
    headway: tuple[int, int] | None = None  # as last reported; only `Watchdog` writes it
    moved_at: float = math.inf  # when that last changed, or had no need to
    retreat: Retreat | None = None  # only `Retreats` writes this and the next
    held_by: Blockage | None = None  # it is cleared to drive, and has been standing next to this
    errand: Errand | None = None
    brief_stop: complex | None = None  # where it was last sent, if others may be planned through there
    last_goal: int = 0  # the id of the task that last replaced all others
    goal_heard_at: float = -math.inf
    last_ended: Task | None = None
    must_unload: bool = False  # it starts no task until a person has taken its load off
    must_charge: str = ""  # why it starts no task until it has charged
    berth: Station | None = None  # the parking spot or charger where it is to be while it has no task
    berth_refusal: str = ""  # why no way there was found at the last attempt
    sending: Sending = field(default_factory=Sending)

    # Its present leg.
    leg: tuple[int, bool] | None = None  # as `Task.leg`
    leg_number: int = 0  # legs are numbered across the fleet, and the lower number wins a tie
    last_setback: Setback | None = None  # only `Traffic` writes it
    waits_for: str = ""  # the robot whose turn it is at the stop
    behind: str = ""  # the robot that closed its way through a one-way aisle, at the last attempt
    queued_at: float | None = None  # when it could have been at the stop, once it stands in the queue
    overtaken_from: float = math.inf  # seconds from the stop, when it last lost the claim to it
    has_no_other_way: bool = False  # so it is planned through the blockages
    staying_since: float | None = None

    @property
    def setback(self) -> Setback | None:
        """Of the present leg."""
        return self.last_setback if self.last_setback and self.last_setback.leg_number == self.leg_number else None

    @property
    def waits_at(self) -> Blockage | None:
        """What has to be taken away before the robot can get on."""
        return self.held_by if self.has_no_other_way else None

    def begin_leg(self, leg: tuple[int, bool] | None, number: int) -> None:
        self.leg, self.leg_number = leg, number
        self.waits_for, self.staying_since = "", None
        self.has_no_other_way, self.overtaken_from = False, math.inf
        self.queued_at, self.sending, self.behind = None, Sending(), ""
