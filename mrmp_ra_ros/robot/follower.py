"""Have one robot driven along its clearance, and stopped whenever something cannot be trusted."""

import cmath
import math
from typing import Any

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import SILENCE, Clearance, FollowerState, Odometry
from mrmp_ra_ros.execution.newest import Newest
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.robot.driver import Driver, Situation
from mrmp_ra_ros.robot.localiser import SETTLING, Localiser
from mrmp_ra_ros.robot.odometer import stands
from mrmp_ra_ros.robot.response import PERIOD as PERIOD
from mrmp_ra_ros.robot.tracker import Tracker
from mrmp_ra_ros.robot.velocity_driver import VelocityDriver

CHARGE_LASTS = 30.0  # seconds for which a reading is believed; some bases tell theirs only every 5 s


class Follower:
    """Give it messages as they come. Every `PERIOD`, send the result of `step` to the robot and then `state` back.

    It learns the robot's model and the map's frame from its clearances. Poses go to its `localiser`.
    """

    def __init__(self, name: str, session: int = 1, driver: Driver[Any] | None = None) -> None:
        self.name = name
        self.localiser = Localiser()
        self.driver: Driver[Any] = driver or VelocityDriver()
        self.fault = "it has not started"  # why it will not drive, or ""
        self.clearance: Clearance | None = None
        self._tracker = Tracker()
        self._session = session
        self._states = 0
        self._newest = Newest()
        self._cleared_at = 0.0
        self._obeyed = 0, 0  # the session and number of the clearance at the last step
        self._standing = False
        self._stepped_at: float | None = None
        self._clock_jumped_at = -math.inf
        self._charge: float | None = None
        self._charge_heard_at = -math.inf

    def on_charge(self, charge: float, now: float) -> None:
        self._charge, self._charge_heard_at = charge, now

    def on_odometry(self, odometry: Odometry, now: float) -> None:
        self.localiser.on_odometry(odometry, now)

    def on_clearance(self, clearance: Clearance, now: float) -> None:
        """Raises `InputError` for one that cannot be driven."""
        if clearance.model is not self.localiser.model:
            clearance.model.check_drivable()
        if not _is_finite(clearance):
            raise InputError("the clearance has a value that is not finite")
        if self._newest.admits(clearance.session, clearance.number):
            self.clearance, self._cleared_at = clearance, now
            self.localiser.model, self.localiser.frame = clearance.model, clearance.frame

    def step(self, now: float, ban: str = "") -> Any:
        """The driver's order, or None if there is nothing to send. `ban` is an outside reason not to drive."""
        localiser, tracker, clearance = self.localiser, self._tracker, self.clearance
        model, fix, dt = localiser.model, localiser.fix, self._time_step(now)
        lost = localiser.fault(now)
        if abs(now - self._charge_heard_at) > CHARGE_LASTS:
            self._charge = None
        if clearance:
            self._obeyed = clearance.session, clearance.number
            if clearance.course:
                tracker.follow(clearance.course, clearance.epoch)
        if fix:
            tracker.measure(fix.point, model, trusted=not lost)
            localiser.off_path = tracker.off_path
        fault = ban or lost or self._own_fault(model, now)
        may_drive = clearance is not None and clearance.course is not None and not fault
        heading = clearance.heading if clearance else None
        situation = Situation(
            model, localiser.frame, fix, tracker.course, tracker.epoch, tracker.progress, may_drive, heading
        )
        order = self.driver.step(situation, now, dt)
        self.fault = fault or self.driver.fault
        self._standing = not lost and fix is not None and stands(fix.odometry) and fix.received > self.driver.drove_at
        return order

    def state(self) -> FollowerState:
        self._states += 1
        localiser, tracker, fix = self.localiser, self._tracker, self.localiser.fix
        pose = Pose(fix.point, fix.heading) if fix else None
        return FollowerState(
            self.name, self._session, self._states, *self._obeyed, tracker.epoch, tracker.progress, pose,
            self._standing, tracker.is_astray(localiser.model), self.fault, self.driver.warning or localiser.warning,
            self._charge,
        )  # fmt: skip

    def _time_step(self, now: float) -> float:
        dt = 0.0 if self._stepped_at is None else now - self._stepped_at
        self._stepped_at = now
        if not 0 <= dt <= SILENCE:
            self._clock_jumped_at = now
            return 0.0
        return dt

    def _own_fault(self, model: RobotModel, now: float) -> str:
        if now - self._clock_jumped_at < SETTLING:
            return "its clock jumped"
        if self._newest.is_contested:
            return "two coordinators are running: stop one"
        if self.clearance is None or not 0 <= now - self._cleared_at <= SILENCE:
            return "the coordinator is silent"
        if self._tracker.is_astray(model):
            return f"it is {self._tracker.off_path:.2f} m off its path"
        return ""


def _is_finite(clearance: Clearance) -> bool:
    total: complex = clearance.heading or 0.0
    if course := clearance.course:
        total += sum(course.points, 0j) + sum(course.marks + course.stop_by + course.speeds + course.leeways, 0.0)
    return cmath.isfinite(total)
