"""Where a robot is in the map, from its odometry and from poses that tie the odometry to the map."""

import cmath
import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Odometry
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Pose

STALE = 0.5  # seconds without odometry, after which the robot is stopped
SETTLING = 1.0  # seconds for which a robot is stopped after a jump
HISTORY = 300  # odometry messages kept, for pairing with a pose that arrives late
PAIRING = 0.11  # seconds; the furthest that a moving robot's odometry is carried to meet a pose
STILL_SPEED, STILL_TURN_RATE = 0.02, 0.05  # below both, the robot stands


class Fix(NamedTuple):
    """A measurement, in the map's frame."""

    point: complex
    heading: float
    odometry: Odometry
    received: float


class Localiser:
    """The methods named `on_...` raise `InputError` for a message that they refuse."""

    def __init__(self, frame: str = "map") -> None:
        self.frame = frame
        self.model = RobotModel(radius=0.2, margin=0.1, max_speed=2.0)  # judges jumps until the real one is known
        self.fix: Fix | None = None
        self._history: deque[Odometry] = deque(maxlen=HISTORY)
        self._received = 0.0
        self._tie: tuple[complex, float] | None = None  # shift and turn from the odometry's frame to the map's
        self._tied_at = -math.inf  # the stamp of the tie or of its loss; older poses are out of date
        self._waiting: tuple[Pose, float] | None = None  # a pose whose odometry has not come yet, and its stamp
        self._was_reset = False
        self._jump = ""
        self._jumped_at = 0.0

    def fault(self, now: float) -> str:
        """Why the robot's place cannot be trusted now, or ""."""
        if not self._history:
            return "no odometry has been received"
        if not 0 <= now - self._received <= STALE:
            return "its odometry is stale"
        if self.fix is None:
            cause = "was reset" if self._was_reset else f"is in the frame {self._history[-1].frame!r}"
            return f"its odometry {cause}, and no start or amcl_pose ties it to {self.frame!r}"
        if self._jump and not 0 <= now - self._jumped_at < SETTLING:
            self._jump = ""
        return self._jump

    def on_odometry(self, odometry: Odometry, now: float) -> None:
        stamp, _, point, heading, velocity, turn_rate = odometry
        if not cmath.isfinite(stamp + point + heading + velocity + turn_rate):
            raise InputError("the odometry has a value that is not finite")
        if self._history:
            last = self._history[-1]
            if stamp and (stamp == last.stamp or (stamp < last.stamp and 0 <= now - self._received <= STALE)):
                return  # repeated or overtaken; if the robot's clock was set back, it is believed after a stop
            self._check_step(last, odometry, now)
        self._history.append(odometry)
        self._received = now
        if self._waiting and (self._waiting[1] <= stamp or stands(odometry)):
            self._tie_to(*self._waiting, now)
        self._update_fix()

    def on_start(self, pose: Pose, frame: str, now: float) -> None:
        """The robot stands here."""
        self._check_pose("start", pose, frame)
        if self._history and not stands(self._history[-1]):
            raise InputError("the start is refused while the robot moves")
        self._pair(pose, 0.0, now)

    def on_amcl_pose(self, pose: Pose, frame: str, stamp: float, now: float) -> None:
        """The robot was here at this stamp of its own clock. A stamp of 0 means now."""
        self._check_pose("amcl_pose", pose, frame)
        if stamp == 0 or stamp > self._tied_at:
            self._pair(pose, stamp, now)

    def _in_map_frame(self) -> bool:
        return bool(self._history) and self._history[-1].frame in ("", self.frame)

    def _check_pose(self, topic: str, pose: Pose, frame: str) -> None:
        if frame not in ("", self.frame):
            raise InputError(f"the {topic} is in the frame {frame!r}, not in the map's frame {self.frame!r}")
        if not cmath.isfinite(pose.point + (pose.heading or 0.0)):
            raise InputError(f"the {topic} has a value that is not finite")
        if pose.heading is None and not self._in_map_frame():
            raise InputError(f"the {topic} has no heading, so it cannot tie the odometry to the map")

    def _check_step(self, last: Odometry, new: Odometry, now: float) -> None:
        """Notice a step that the robot cannot have driven. In a frame of its own, that is a reset."""
        model, step = self.model, abs(new.point - last.point)
        # However long the silence, the robot was stopped soon after it began.
        driving = STALE + model.max_speed / model.max_acceleration
        if new.stamp < last.stamp:  # its clock was set back
            self._history.clear()
            self._tied_at, self._waiting = -math.inf, None
        else:
            driving = min(driving, max(new.stamp - last.stamp, now - self._received))
        jumped = step > 1.5 * max(model.max_speed, abs(new.velocity)) * driving + model.margin
        spun = (
            abs(wrap(new.heading - last.heading)) > 1.5 * max(model.max_turn_rate, abs(new.turn_rate)) * driving + 0.5
        )
        zeroed = new.point == 0 and new.heading == 0 and step > model.margin / 2
        if new.frame != last.frame or jumped or spun or (zeroed and not self._in_map_frame()):
            self._note_jump(step, now)
            self._was_reset = self._was_reset or self._tie is not None
            self._tie, self._tied_at = None, min(last.stamp, new.stamp)
            self._history.clear()

    def _pair(self, pose: Pose, stamp: float, now: float) -> None:
        """A pose from after the last odometry waits for the next: a robot that stood then may have moved since."""
        if self._history and stamp <= self._history[-1].stamp:
            self._tie_to(pose, stamp, now)
            self._update_fix()
        else:
            self._waiting = pose, stamp

    def _tie_to(self, pose: Pose, stamp: float, now: float) -> None:
        self._waiting = None
        paired = self._odometry_at(stamp)
        if paired is None or pose.heading is None or self._in_map_frame():
            return
        turn = pose.heading - paired[1]
        shift = pose.point - paired[0] * cmath.rect(1, turn)
        if self._tie:
            here = self._history[-1].point
            correction = abs(shift + here * cmath.rect(1, turn) - self._tie[0] - here * cmath.rect(1, self._tie[1]))
            if correction > self.model.margin / 2:
                self._note_jump(correction, now)
        self._tie, self._was_reset = (shift, turn), False
        self._tied_at = min(stamp or math.inf, self._history[-1].stamp)

    def _odometry_at(self, stamp: float) -> tuple[complex, float] | None:
        """None if the robot may have moved between this stamp and the nearest odometry that is kept."""
        first, last = self._history[0], self._history[-1]
        if stamp == 0 or stamp >= last.stamp:
            return last.point, last.heading
        for after, before in pairwise(reversed(self._history)):
            if before.stamp <= stamp < after.stamp:
                nearer = before if stamp - before.stamp < after.stamp - stamp else after
                if abs(stamp - nearer.stamp) > PAIRING and not (stands(before) and stands(after)):
                    return None
                return moved(nearer.point, nearer.heading, nearer.velocity, nearer.turn_rate, stamp - nearer.stamp)
        return (first.point, first.heading) if all(map(stands, self._history)) else None

    def _note_jump(self, distance: float, now: float) -> None:
        self._jump, self._jumped_at = f"its pose jumped by {distance:.2f} m", now

    def _update_fix(self) -> None:
        odometry = self._history[-1]
        if odometry.frame in ("", self.frame):
            self.fix = Fix(odometry.point, odometry.heading, odometry, self._received)
        elif self._tie:
            shift, turn = self._tie
            point = shift + odometry.point * cmath.rect(1, turn)
            self.fix = Fix(point, wrap(odometry.heading + turn), odometry, self._received)
        else:
            self.fix = None


def stands(odometry: Odometry) -> bool:
    return abs(odometry.velocity) < STILL_SPEED and abs(odometry.turn_rate) < STILL_TURN_RATE


def moved(point: complex, heading: float, velocity: complex, turn_rate: float, dt: float) -> tuple[complex, float]:
    """A pose after a short time at this velocity, which is in the robot's frame."""
    return point + velocity * cmath.rect(dt, heading + turn_rate * dt / 2), heading + turn_rate * dt
