"""What can go wrong in a simulation. All of it is drawn from a seed."""

import cmath
import heapq
import math
from dataclasses import dataclass
from random import Random
from typing import Generic, TypeVar

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Odometry
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.scenario import Pose
from mrmp_ra_ros.sim.kinematics import Body

Message = TypeVar("Message")

SHORTEST_STALL, LONGEST_STALL = 1.0, 10.0
AMCL_DISTANCE, AMCL_ANGLE, AMCL_DELAY = 0.25, 0.2, 0.2  # as in Nav2's sample settings, and a slow computer


@dataclass(frozen=True)
class Faults:
    stall: float = 0.0  # the share of the time for which each robot is stopped
    delay: tuple[float, float] = (0.0, 0.0)  # least and most seconds between nodes; a spread reorders messages
    loss: float = 0.0  # the share of messages between nodes that is lost
    repeats: float = 0.0  # the share that arrives twice
    clock_skew: float = 0.0  # each node's clock is up to this many seconds ahead
    lag: float = 0.0  # seconds from a command to the wheels
    noise: float = 0.0  # the greatest error of a pose, in metres; its heading is off by up to as many radians
    pose_period: float = 0.0  # seconds between poses; 0 is every step
    pose_loss: float = 0.0
    drift: float | None = None  # if given, odometry has a frame of its own, and errs by this share of the distance

    def __post_init__(self) -> None:
        if not 0 <= self.stall < 1:
            raise InputError(f"the stall share must be at least 0 and below 1, not {self.stall}")


class Link(Generic[Message]):
    """A one-way connection."""

    def __init__(self, faults: Faults, random: Random) -> None:
        self.is_cut = False
        self._faults = faults
        self._random = random
        self._is_perfect = not (faults.loss or faults.repeats or faults.delay[1])
        self._under_way: list[tuple[float, int, Message]] = []
        self._sent = 0

    def carry(self, message: Message | None, now: float) -> list[Message]:
        """Send a message, if there is one, and return those that arrive now."""
        if self.is_cut:
            self._under_way.clear()
            return []
        if self._is_perfect:
            return [] if message is None else [message]
        if message is not None:
            for _ in range(2 if self._random.random() < self._faults.repeats else 1):
                if self._random.random() >= self._faults.loss:
                    self._sent += 1
                    arrival = now + self._random.uniform(*self._faults.delay)
                    heapq.heappush(self._under_way, (arrival, self._sent, message))
        arrived = []
        while self._under_way and self._under_way[0][0] <= now + 1e-9:
            arrived.append(heapq.heappop(self._under_way)[2])
        return arrived


class Stalls:
    """Spells in which a robot stands still. The gaps are drawn like the spells, and scaled to make up the share."""

    def __init__(self, share: float, random: Random) -> None:
        self._random = random
        self._gap_scale = (1 - share) / share if share else math.inf
        self._stalled = False
        # The spells began long ago, so the start of a run is no luckier than the rest.
        self._until = -random.uniform(50, 100) / share if share else math.inf

    def at(self, now: float) -> bool:
        while now >= self._until:
            self._stalled = not self._stalled
            self._until += self._random.uniform(SHORTEST_STALL, LONGEST_STALL) * (
                1 if self._stalled else self._gap_scale
            )
        return self._stalled


class Sensors:
    """A body's odometry and, if that has a frame of its own, the poses that AMCL would give."""

    def __init__(self, body: Body, faults: Faults, random: Random) -> None:
        self.is_blind = False
        self.error = 0j  # added to the odometry; change it to make the pose jump
        self._body = body
        self._faults = faults
        self._random = random
        self._due = -math.inf
        self._last = body.point
        self._point = complex(random.uniform(-20, 20), random.uniform(-20, 20))  # in the odometry's own frame
        self._turn = random.uniform(-math.pi, math.pi)  # from the map's frame to that one
        self._located: tuple[complex, float] | None = None
        self._located_at = 0.0
        self._requested_at = math.inf
        self._locating: tuple[Pose, float] | None = None

    def odometry(self, now: float, stamp: float) -> Odometry | None:
        body, faults = self._body, self._faults
        point, heading, frame = body.point, body.heading, "map"
        if faults.drift is not None:
            step, self._last = point - self._last, point
            self._turn += faults.drift * abs(step)
            self._point += step * cmath.rect(1 + faults.drift, self._turn)
            point, heading, frame = self._point, heading + self._turn, "odom"
        if self.is_blind or now < self._due - 1e-9:
            return None
        self._due = now + faults.pose_period
        if faults.pose_loss and self._random.random() < faults.pose_loss:
            return None
        if faults.noise:
            point += cmath.rect(faults.noise * math.sqrt(self._random.random()), self._random.uniform(0, math.tau))
            heading += self._random.uniform(-faults.noise, faults.noise)
        return Odometry(stamp, frame, point + self.error, wrap(heading), *body.motion)

    def amcl_pose(self, now: float, stamp: float) -> tuple[Pose, float] | None:
        """The true pose of a moment ago and its stamp, once at first and then after each short move."""
        if self._faults.drift is None:
            return None
        if self._locating and now >= self._located_at + AMCL_DELAY:
            located, self._locating = self._locating, None
            return located
        if now >= self._requested_at:
            self._located, self._requested_at = None, math.inf
        point, heading = self._body.point, self._body.heading
        last_point, last_heading = self._located or (math.inf, 0.0)
        if not self._locating and (abs(point - last_point) > AMCL_DISTANCE or abs(heading - last_heading) > AMCL_ANGLE):
            self._located, self._locating = (point, heading), (Pose(point, wrap(heading)), stamp)
            self._located_at = now
        return None

    def relocalise(self, at: float) -> None:
        """Give a pose at this time even if the robot has not moved, as AMCL does on request."""
        self._requested_at = at
