"""A disc on wheels."""

import cmath
import math
from collections import deque

from mrmp_ra_ros.execution.messages import STOP, Command, Odometry
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.sim.battery import SimulatedBattery
from mrmp_ra_ros.tolerances import SAME_TIME

COMMAND_TIMEOUT = 0.5  # seconds; like a real base, it stops when commands cease


class Body:
    """It obeys after its lag, and turns within its turn acceleration, which is the model's unless another is given.

    Else it does exactly what it is told, even beyond the model's limits, so that a follower that breaks them shows.
    """

    def __init__(
        self, model: RobotModel, start: Pose, lag: float = 0.0, turn_acceleration: float | None = None
    ) -> None:
        self.model = model
        self.point = start.point
        self.heading = start.heading or 0.0
        self.motion = STOP
        self.stalled = False  # as for a person in the way: it brakes, and ignores commands
        self.battery = SimulatedBattery()  # when that is flat, it stops dead
        self._lag = lag
        self._turn_acceleration = turn_acceleration
        self._time = 0.0
        self._under_way: deque[tuple[float, Command]] = deque()  # each with the time at which it takes effect
        self._command = STOP
        self._commanded_at = 0.0
        self._fastest = math.inf  # finite while it brakes for a stall, and until it is back to speed

    def command(self, command: Command) -> None:
        if self.model.drive == "differential" and command.velocity.imag:
            command = Command(complex(command.velocity.real), command.turn_rate)
        self._under_way.append((self._time + self._lag, command))

    def step(self, dt: float) -> None:
        end, before = self._time + dt, self.point
        while self._under_way and self._under_way[0][0] < end - SAME_TIME:
            due, command = self._under_way.popleft()
            if due > self._time + SAME_TIME:
                self._move(due - self._time)
            self._command, self._commanded_at = command, due
        self._move(end - self._time)
        self.battery.move(self.model, before, self.point, dt)

    def odometry(self, stamp: float, frame: str = "map") -> Odometry:
        return Odometry(stamp, frame, self.point, wrap(self.heading), self.motion.velocity, self.motion.turn_rate)

    def _move(self, dt: float) -> None:
        motion = self._command if self._time - self._commanded_at < COMMAND_TIMEOUT - SAME_TIME else STOP
        self._time += dt
        if self.stalled or self._fastest < math.inf:
            motion = self._held_back(motion, dt)
        if self.battery.is_flat:
            motion = STOP
        if motion == self.motion == STOP:
            return
        change = motion.turn_rate - self.motion.turn_rate
        most = (self._turn_acceleration or self.model.max_turn_acceleration) * (dt + SAME_TIME)
        if abs(change) > most:
            motion = Command(motion.velocity, self.motion.turn_rate + math.copysign(most, change))
        self.motion = motion
        half_turn = motion.turn_rate * dt / 2
        chord = math.sin(half_turn) / half_turn if half_turn else 1.0
        self.point += motion.velocity * cmath.rect(chord * dt, self.heading + half_turn)
        self.heading += 2 * half_turn

    def _held_back(self, motion: Command, dt: float) -> Command:
        """The same arc, driven more slowly."""
        change, speed = self.model.max_acceleration * dt, abs(motion.velocity)
        self._fastest = max(0.0, abs(self.motion.velocity) + (-change if self.stalled else change))
        if speed > self._fastest:
            return Command(motion.velocity * self._fastest / speed, motion.turn_rate * self._fastest / speed)
        if not self.stalled:
            self._fastest = math.inf
        return motion if self._fastest else STOP
