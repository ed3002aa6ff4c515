"""Drive one robot along its clearance, and stop it whenever something cannot be trusted."""

import cmath
import math
from itertools import chain

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.course import Course
from mrmp_ra_ros.execution.messages import NO_EPOCH, SILENCE, STOP, Clearance, Command, FollowerState, Newest, Odometry
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Pose
from mrmp_ra_ros.robot import steering
from mrmp_ra_ros.robot.estimate import Estimate
from mrmp_ra_ros.robot.localiser import SETTLING, Localiser, stands

PERIOD = 0.05  # seconds between steps, of followers and of the coordinator
LONGEST_STEP = 0.25  # a command changes by no more than this many seconds' worth, however late the step
IDLE_ZEROS = 1.0  # seconds for which an idle follower goes on sending zero


class Follower:
    """Give it messages as they come. Every `PERIOD`, send the result of `step` to the robot and then `state` back.

    It learns the robot's model and the map's frame from its clearances. Poses go to its `localiser`.
    """

    def __init__(self, name: str, session: int = 1) -> None:
        self.name = name
        self.localiser = Localiser()
        self.fault = "it has not started"  # why it will not drive, or ""
        self.clearance: Clearance | None = None
        self._session = session
        self._states = 0
        self._newest = Newest()
        self._cleared_at = 0.0
        self._obeyed = 0, 0  # the session and number of the clearance at the last step
        self._course: Course | None = None  # outlasts a withdrawal, to brake along
        self._epoch = NO_EPOCH
        self._progress = 0.0  # as measured
        self._reckoned = 0.0  # the progress as predicted since the last measurement
        self._off_path = 0.0
        self._estimate = Estimate()
        self._command = STOP
        self._standing = False
        self._stepped_at: float | None = None
        self._drove_at: float | None = None
        self._clock_jumped_at = -math.inf

    def on_odometry(self, odometry: Odometry, now: float) -> None:
        self.localiser.on_odometry(odometry, now)

    def on_clearance(self, clearance: Clearance, now: float) -> None:
        """Raises `InputError` for one that cannot be driven."""
        if clearance.model is not self.localiser.model:
            clearance.model.check_drivable()
        course = clearance.course
        if course and not cmath.isfinite(sum(course.points) + sum(chain(*course[1:])) + (clearance.heading or 0.0)):
            raise InputError("the clearance has a value that is not finite")
        if self._newest.admits(clearance.session, clearance.number):
            self.clearance, self._cleared_at = clearance, now
            self.localiser.model, self.localiser.frame = clearance.model, clearance.frame

    def step(self, now: float) -> Command | None:
        """The command to send. None once the robot has been idle for a second, which leaves it to other drivers."""
        model, dt = self.localiser.model, self._time_step(now)
        lost = self.localiser.fault(now)
        measured = self._estimate.update(self.localiser.fix, self._command, model, now, dt)
        self._take_clearance()
        if self._course and self._estimate.fix:
            self._track(self._course, model, measured, trusted=not lost)
        self.fault = lost or self._own_fault(model, now)
        self._command = command = self._steer(model, dt)
        self._standing = not (lost or command.velocity or command.turn_rate) and self._is_seen_standing()
        if command.velocity or command.turn_rate or self._drove_at is None:
            self._drove_at = now
        return command if now - self._drove_at <= IDLE_ZEROS else None

    def state(self) -> FollowerState:
        self._states += 1
        pose = Pose(self._estimate.point, wrap(self._estimate.heading)) if self._estimate.fix else None
        astray = self._off_path > self.localiser.model.margin / 2
        return FollowerState(
            self.name, self._session, self._states, *self._obeyed,
            self._epoch, self._progress, pose, self._standing, astray, self.fault,
        )  # fmt: skip

    def _time_step(self, now: float) -> float:
        dt = 0.0 if self._stepped_at is None else now - self._stepped_at
        self._stepped_at = now
        if not 0 <= dt <= SILENCE:
            self._clock_jumped_at = self._drove_at = now
            self._command = STOP  # what the robot did meanwhile is unknown, so there is nothing to ramp
            return 0.0
        return dt

    def _take_clearance(self) -> None:
        if clearance := self.clearance:
            self._obeyed = clearance.session, clearance.number
            if course := clearance.course:
                if clearance.epoch != self._epoch or self._progress < course.marks[0]:
                    self._epoch, self._progress, self._reckoned = clearance.epoch, course.marks[0], course.marks[0]
                self._course = course

    def _track(self, course: Course, model: RobotModel, measured: bool, trusted: bool) -> None:
        """Only a measurement that can be trusted makes progress; between two, the robot steers by prediction."""
        leeway = course.leeway(self._reckoned, model)
        if measured:
            self._reckoned = course.advance(self._progress, self._estimate.point, leeway)
            self._off_path = abs(self._estimate.point - course.at(self._reckoned))
            if trusted and self._off_path <= model.margin / 2:
                self._progress = self._reckoned
        else:
            self._reckoned = course.advance(self._reckoned, self._estimate.point, leeway, past_stops=False)
            if len(course.marks) == 1 and not self._command.velocity:
                self._off_path = abs(self._estimate.point - course.points[0])

    def _own_fault(self, model: RobotModel, now: float) -> str:
        if now - self._clock_jumped_at < SETTLING:
            return "its clock jumped"
        if self.clearance is None or not 0 <= now - self._cleared_at <= SILENCE:
            return "the coordinator is silent"
        if self._off_path > model.margin / 2:
            return f"it is {self._off_path:.2f} m off its path"
        return ""

    def _steer(self, model: RobotModel, dt: float) -> Command:
        last, course, dt = self._command, self._course, min(dt, LONGEST_STEP)
        permit = self.clearance if self.clearance and self.clearance.course and not self.fault else None
        # A robot that has only just left its path still steers for it while it brakes, or it would run wide in a bend.
        near_course = self._estimate.fix is not None and self._off_path <= 2 * model.margin
        if course and near_course and self._reckoned < course.marks[-1] and (permit or last.velocity):
            aim, speed = steering.guide(model, course, self._reckoned, abs(last.velocity))
            seen_from_robot = (aim - self._estimate.point) * cmath.rect(1, -self._estimate.heading)
            leeway = course.leeway(self._reckoned, model)
            return steering.drive(model, last, seen_from_robot, speed if permit else 0.0, leeway, dt)
        if permit and permit.heading is not None and not last.velocity:
            return steering.face(model, last, self._estimate.heading, permit.heading)
        return steering.brake(model, last, dt)

    def _is_seen_standing(self) -> bool:
        """By odometry that came after the last command to move."""
        fix = self._estimate.fix
        return fix is not None and stands(fix.odometry) and (self._drove_at is None or fix.received > self._drove_at)
