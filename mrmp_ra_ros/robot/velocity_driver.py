"""The driver that sends the base velocities. It steers from where the robot will be when a command takes effect."""

import cmath
import math

from mrmp_ra_ros.execution.course import Course, preview
from mrmp_ra_ros.execution.messages import STOP, Command
from mrmp_ra_ros.robot import steering
from mrmp_ra_ros.robot.driver import Situation
from mrmp_ra_ros.robot.localiser import Fix
from mrmp_ra_ros.robot.odometer import STILL_SPEED, stands
from mrmp_ra_ros.robot.prediction import Prediction, clipped
from mrmp_ra_ros.robot.response import PERIOD

LONGEST_STEP = 0.25  # a command changes by no more than this many seconds' worth, however late the step
IDLE_ZEROS = 1.0  # seconds for which an idle driver goes on sending zero
LONGEST_REVERSE = 2.0  # metres to the next stop; for a longer way it is worth turning round
SETTING_OFF = Command(0.1 + 0j, 0.3)  # the most that a standing base is told; it is above the dead band of common ones
UNSEEN = 0.25  # seconds; a robot whose odometry is older does not speed up
STILL_STEERS = 2.0  # margins; a robot that is this near its path steers for it while it brakes, or it would run wide


class VelocityDriver:
    def __init__(self) -> None:
        self.fault = ""
        self.warning = ""
        self.drove_at = -math.inf
        self._command = STOP
        self._commanded_at = 0.0  # when it last sent anything but zero
        self._prediction: Prediction | None = None
        self._is_reversing = False
        self._lined_up = 0j  # the direction in which it has set off along an approach

    def step(self, situation: Situation, now: float, dt: float) -> Command | None:
        """None once the robot has been idle for a second, which leaves it to other drivers."""
        model = situation.model
        if self._prediction is None or (self._prediction.told is not model and self._prediction.told != model):
            self._prediction = Prediction(model)
        if not dt:  # what the robot did meanwhile is unknown, so there is nothing to ramp
            self._command = STOP
        self._prediction.update(situation.fix, self._command, now, dt)
        self.warning = _slower_than_told(self._prediction)
        if self._command != STOP or _may_set_off(situation):
            self._command = self._next_command(situation, self._prediction, now, min(dt, LONGEST_STEP))
        if self._command != STOP or not dt:
            self._commanded_at, self.drove_at = now, now + self._prediction.lag.steps * PERIOD
        return self._command if now - self._commanded_at <= IDLE_ZEROS else None

    def _next_command(self, situation: Situation, ahead: Prediction, now: float, dt: float) -> Command:
        command = self._steer(situation, ahead, dt)
        if situation.fix and (cautious := _cautious(command, self._command, situation.fix, now)) != command:
            return steering.towards(ahead.model, self._command, *cautious, dt)
        return command

    def _steer(self, situation: Situation, ahead: Prediction, dt: float) -> Command:
        model, course, last = ahead.model, situation.course, self._command
        if situation.fix is None or course is None or not (situation.may_drive or last.velocity):
            return steering.brake(model, last, dt)
        leeway = course.leeway(situation.progress, model)
        mark = course.advance(situation.progress, ahead.point, leeway, past_stops=False)
        if mark < course.marks[-1] and abs(ahead.point - course.at(mark)) <= STILL_STEERS * model.margin:
            return self._drive(situation, course, mark, ahead, dt)
        has_arrived = situation.progress >= course.marks[-1] and not last.velocity
        if situation.may_drive and has_arrived and situation.heading is not None:
            return steering.face(model, last, ahead.heading, situation.heading, dt)
        return steering.brake(model, last, dt)

    def _drive(self, situation: Situation, course: Course, mark: float, ahead: Prediction, dt: float) -> Command:
        model, last = ahead.model, self._command
        # The course was made for what the base was said to do.
        pace = 1.0 if model is ahead.told else preview(ahead.told) / preview(model)
        aim, speed = steering.guide(model, course, mark, abs(ahead.twist.velocity), pace)
        speed = speed if situation.may_drive else 0.0
        if course.facing(mark):
            return self._drive_on_approach(course, mark, ahead, speed, dt)
        if self._lined_up and self._is_reversing and last.velocity:  # it has backed out of a dock
            return steering.brake(model, last, dt)
        self._lined_up = 0j
        aim = (aim - ahead.point) * cmath.rect(1, -ahead.heading)
        if model.drive == "holonomic":
            return steering.slide(model, last, aim, speed, dt)
        if not last.velocity:
            self._is_reversing = model.reverse and aim.real < 0 and course.next_stop - mark <= LONGEST_REVERSE
        travel = ahead.heading + (math.pi if self._is_reversing else 0.0)
        speed = min(speed, steering.speed_in_lane(model, course, mark, ahead.point, travel, ahead.twist))
        if not self._is_reversing:
            return steering.drive(model, last, aim, speed, dt)
        return _turned_about(steering.drive(model, _turned_about(last), -aim, speed, dt))

    def _drive_on_approach(self, course: Course, mark: float, ahead: Prediction, speed: float, dt: float) -> Command:
        """It faces the dock all the way, in and out. Only one that faces the other way already drives out forwards."""
        model, last, facing = ahead.model, self._command, course.facing(mark)
        is_leaving, nose = course.is_leaving_dock(mark), cmath.rect(1, ahead.heading)
        aim = steering.aim_on_approach(model, course, mark, ahead.point, abs(ahead.twist.velocity)) / nose
        if model.drive == "holonomic":
            if not (is_leaving or self._is_lined_up(facing, cmath.phase(facing / nose))):
                return steering.face(model, last, ahead.heading, cmath.phase(facing), dt)
            return steering.slide(model, last, aim, speed, dt)
        backwards = is_leaving and aim.real < 0
        if last.velocity and backwards != self._is_reversing:
            return steering.brake(model, last, dt)
        self._is_reversing = backwards
        if backwards:
            last, aim, nose = _turned_about(last), -aim, -nose
        if not self._is_lined_up(-facing if is_leaving else facing, cmath.phase(aim)):
            speed = 0.0
        speed = min(speed, steering.speed_in_lane(model, course, mark, ahead.point, cmath.phase(nose), ahead.twist))
        command = steering.drive(model, last, aim, speed, dt)
        return _turned_about(command) if backwards else command

    def _is_lined_up(self, onward: complex, bearing: float) -> bool:
        """It turns on the spot until it is, and from then on only steers."""
        if not self._command.velocity or onward != self._lined_up:
            self._lined_up = 0j if steering.is_askew(self._command, bearing) else onward
        return self._lined_up == onward


def _may_set_off(situation: Situation) -> bool:
    """Whether it is cleared to drive on, or has a heading to keep."""
    if not (situation.may_drive and situation.course):
        return False
    return situation.progress < situation.course.marks[-1] or situation.heading is not None


def _slower_than_told(prediction: Prediction) -> str:
    seen, told = prediction.model.max_turn_acceleration, prediction.told.max_turn_acceleration
    return f"its base turns with {seen:.1f} rad/s², not {told:g}: set max_turn_acceleration" if seen < told else ""


def _cautious(command: Command, last: Command, fix: Fix, now: float) -> Command:
    """Commands do not run far ahead of what the base is seen to do.

    One that is held, or later than is known, would else set off on commands that were meant for further along.
    """
    is_unseen, is_still = now - fix.received > UNSEEN, abs(fix.odometry.velocity) < STILL_SPEED
    if not (is_unseen or is_still):
        return command
    velocity, turn_rate = command
    fastest = abs(last.velocity) if is_unseen else math.inf
    if is_still:
        fastest = min(fastest, SETTING_OFF.velocity.real)
    if abs(velocity) > fastest:
        velocity *= fastest / abs(velocity)
    return Command(velocity, clipped(turn_rate, SETTING_OFF.turn_rate) if stands(fix.odometry) else turn_rate)


def _turned_about(command: Command) -> Command:
    """The same motion, of a robot whose back is its front."""
    return Command(-command.velocity, command.turn_rate)
