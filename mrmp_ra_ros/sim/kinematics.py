"""A disc on wheels."""

import cmath
import math

from mrmp_ra_ros.execution.messages import STOP, Command, Odometry
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Pose

COMMAND_TIMEOUT = 0.5  # seconds; like a real base, it stops when commands cease


class Body:
    """It does exactly what it is told, even beyond the model's limits, so that a follower that breaks them shows."""

    def __init__(self, model: RobotModel, start: Pose) -> None:
        self.model = model
        self.point = start.point
        self.heading = start.heading or 0.0
        self.motion = STOP
        self.stalled = False  # as for a person in the way: it brakes, and ignores commands
        self._command = STOP
        self._command_age = 0.0
        self._fastest = math.inf  # finite while it brakes for a stall, and until it is back to speed

    def command(self, command: Command) -> None:
        if self.model.drive == "differential" and command.velocity.imag:
            command = Command(complex(command.velocity.real), command.turn_rate)
        self._command, self._command_age = command, 0.0

    def step(self, dt: float) -> None:
        motion = self._command if self._command_age < COMMAND_TIMEOUT else STOP
        self._command_age += dt
        if self.stalled or self._fastest < math.inf:
            motion = self._held_back(motion, dt)
        self.motion = velocity, turn_rate = motion
        half_turn = turn_rate * dt / 2
        chord = math.sin(half_turn) / half_turn if half_turn else 1.0
        self.point += velocity * cmath.rect(chord * dt, self.heading + half_turn)
        self.heading += 2 * half_turn

    def odometry(self, stamp: float, frame: str = "map") -> Odometry:
        return Odometry(stamp, frame, self.point, wrap(self.heading), *self.motion)

    def _held_back(self, motion: Command, dt: float) -> Command:
        """The same arc, driven more slowly."""
        change, speed = self.model.max_acceleration * dt, abs(motion.velocity)
        self._fastest = max(0.0, abs(self.motion.velocity) + (-change if self.stalled else change))
        if speed > self._fastest:
            return Command(motion.velocity * self._fastest / speed, motion.turn_rate * self._fastest / speed)
        if not self.stalled:
            self._fastest = math.inf
        return motion if self._fastest else STOP
