"""The pose that a follower steers by: measurements with their noise smoothed, and prediction in between."""

from mrmp_ra_ros.execution.messages import Command
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.robot.localiser import Fix, moved, stands

SMOOTHING = 0.7  # the share of the predicted place that outlasts a measurement
RESPONSE = 0.25  # seconds; a robot that is slower than this to obey is being held back


class Estimate:
    def __init__(self) -> None:
        self.fix: Fix | None = None  # the last measurement; without one, the pose means nothing
        self.point = 0j
        self.heading = 0.0
        self._obedience = 1.0  # the share of the commanded motion that the robot makes
        self._surplus = 0j  # a robot that lags behind its commands is faster than they are while it brakes
        self._commanded_for = 0.0

    def update(self, fix: Fix | None, command: Command, model: RobotModel, now: float, dt: float) -> bool:
        """Move on by dt seconds, in which this command held. True if there is a new measurement."""
        self._commanded_for = self._commanded_for + dt if command.velocity or command.turn_rate else 0.0
        if fix is None or fix is self.fix:
            self.fix = fix
            velocity = command.velocity + self._surplus if command.velocity else 0j
            self.point, self.heading = moved(
                self.point, self.heading, velocity, command.turn_rate, dt * self._obedience
            )
            return False
        velocity, turn_rate = fix.odometry.velocity, fix.odometry.turn_rate
        predicted = moved(self.point, self.heading, velocity, turn_rate, dt)[0]
        self.point, self.heading = fix.point, fix.heading
        if now > fix.received:
            self.point, self.heading = moved(fix.point, fix.heading, velocity, turn_rate, min(now - fix.received, dt))
        error = predicted - self.point
        if self.fix:  # a prediction counts less the worse it was, and never shifts the pose by a quarter of the margin
            self.point += error * min(SMOOTHING, max(0.0, 1.5 - 2.5 * abs(error) / model.margin))
        self.fix = fix
        self._surplus = velocity - command.velocity if abs(velocity) > abs(command.velocity) else 0j
        if abs(command.velocity) - abs(velocity) > model.max_acceleration * RESPONSE:
            self._obedience = abs(velocity) / abs(command.velocity)
        else:
            self._obedience = 0.0 if self._commanded_for > RESPONSE and stands(fix.odometry) else 1.0
        return True
