"""Where a robot is in the map, from its odometry and from poses or transforms that tie the odometry to the map."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Odometry
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.robot.corrections import Corrections
from mrmp_ra_ros.robot.odometer import Odometer, stands

SETTLING = 1.0  # seconds for which a robot is stopped after a jump
MAX_BLIND_DISTANCE = 2.0
ASK_EVERY = 2.0  # seconds; by then a robot has stood for longer than a pose is under way
MOST_UNCERTAINTY = 1.0  # metres; AMCL begins with half of that, and only gets surer by driving
LONGEST_DELAY = 1.0  # seconds for which a pose may be under way
MOST_AHEAD = 0.3  # seconds by which odometry may be slower to arrive than a pose
TRANSFORM_LASTS = 2.0  # seconds for which a transform wins over poses, which would only repeat it less exactly


@dataclass(slots=True)
class Fix:
    """A measurement, in the map's frame."""

    point: complex
    heading: float
    odometry: Odometry
    received: float


class Tie(NamedTuple):
    """The pose of the odometry's frame in the map."""

    shift: complex
    turn: float

    def in_map(self, point: complex) -> complex:
        return self.shift + point * cmath.rect(1, self.turn)


class Localiser:
    """The methods named `on_...` raise `InputError` for a message that they refuse."""

    def __init__(self, frame: str = "map") -> None:
        self.frame = frame
        self.model = RobotModel(radius=0.2, margin=0.1, max_speed=2.0)  # judges jumps until the real one is known
        self.max_blind_distance = MAX_BLIND_DISTANCE
        self.off_path = 0.0  # corrections are blended in more slowly while the robot is far from its path
        self.fix: Fix | None = None
        self._odometer = Odometer()
        self._corrections = Corrections()
        self._tie: Tie | None = None
        self._tied_by = ""  # "start", "pose" or "transform"
        self._tied_at = -math.inf  # the stamp of the tie or of its loss; older poses are out of date
        self._tied_distance = 0.0
        self._waits_for_pose_since = math.inf
        self._transformed_at = -math.inf
        self._waiting: tuple[Pose, float, str] | None = None  # a pose whose odometry has not come, its stamp and kind
        self._uncertainty = 0.0
        self._unpaired = False  # the last pose fitted no odometry
        self._was_reset = False
        self._jump = ""
        self._jumped_at = 0.0

    @property
    def odometry_frame(self) -> str | None:
        return self._odometer.last.frame if self._odometer.last else None

    @property
    def warning(self) -> str:
        return self._corrections.warning(self.model, self._odometer.distance)

    def fault(self, now: float) -> str:
        """Why the robot's place cannot be trusted now, or ""."""
        if self._odometer.last is None:
            return "no odometry has been received"
        if not self._odometer.is_fresh(now):
            return "its odometry is stale"
        if self._uncertainty > MOST_UNCERTAINTY and not self._in_map_frame():
            return f"its localisation is uncertain by {self._uncertainty:.1f} m"
        if self.fix is None:
            cause = "was reset" if self._was_reset else f"is in the frame {self.odometry_frame!r}"
            return f"its odometry {cause}, and no start, pose or transform ties it to {self.frame!r}"
        if self._is_driving_blind():
            hint = ": its poses' stamps do not fit its odometry's" if self._unpaired else ""
            return f"it has had no {self._tied_by} for {self._blind_distance():.1f} m{hint}"
        if self._jump and not 0 <= now - self._jumped_at < SETTLING:
            self._jump = ""
        return self._jump

    def asks_for_pose(self, now: float) -> bool:
        """Call it at each step. AMCL says nothing of a robot that stands, so one that lacks a pose has to ask."""
        last = self._odometer.last
        if not (last and (self.fix is None or self._is_driving_blind()) and stands(last)):
            self._waits_for_pose_since = math.inf
            return False
        is_due = now - self._waits_for_pose_since >= ASK_EVERY
        self._waits_for_pose_since = now if is_due else min(now, self._waits_for_pose_since)
        return is_due

    def on_odometry(self, odometry: Odometry, now: float) -> None:
        odometer = self._odometer
        if not odometer.admits(odometry, now):
            return
        last, distance = odometer.last, odometer.distance
        jump = odometer.add(odometry, self.model, now)
        if last and odometry.stamp < last.stamp:  # its clock was set back
            self._tied_at, self._waiting = -math.inf, None
        if last and (jump is not None or self._was_zeroed(last, odometry)):
            self._note_jump(jump or abs(last.point), now)
            self._was_reset = self._was_reset or self._tie is not None
            self._tie, self._tied_at = None, min(last.stamp, odometry.stamp)
        self._corrections.blend(odometer.distance - distance, abs(odometry.velocity), self.model, self.off_path)
        if self._waiting and (self._waiting[1] <= odometry.stamp or stands(odometry)):
            self._pair(*self._waiting, now)
        self._update_fix()

    def on_start(self, pose: Pose, frame: str, now: float) -> None:
        """The robot stands here."""
        self._check_pose("start", pose, frame)
        if self._odometer.last and not stands(self._odometer.last):
            raise InputError("the start is refused while the robot moves")
        self._uncertainty = 0.0
        self._take(pose, 0.0, "start", now)

    def on_pose(self, pose: Pose, frame: str, stamp: float, now: float, uncertainty: float = 0.0) -> None:
        """The robot was here at this stamp of its own clock, give or take `uncertainty`. A stamp of 0 means now."""
        self._check_pose("pose", pose, frame)
        if stamp and stamp < self._tied_at:
            return
        self._uncertainty = math.inf if math.isnan(uncertainty) else uncertainty
        is_repeat = stamp and stamp == self._tied_at
        if not (is_repeat or self._uncertainty > MOST_UNCERTAINTY or 0 <= now - self._transformed_at < TRANSFORM_LASTS):
            self._take(pose, stamp, "pose", now)

    def on_transform(self, pose: Pose, now: float, is_static: bool = False) -> None:
        """The odometry's frame has this pose in the map. Localisers date it ahead, so it counts from its arrival.

        A static one gives way to any start or pose, beside which it is only there for RViz's sake.
        """
        self._check_pose("transform", pose, self.frame)
        is_in_flux = self._was_reset and 0 <= now - self._jumped_at < SETTLING  # it may be for the odometry before
        if self._odometer.last and not is_in_flux and not (is_static and self._tied_by in ("start", "pose")):
            if not is_static:
                self._transformed_at, self._waiting = now, None
            self._tie_to(Tie(pose.point, pose.heading or 0.0), "transform", now)
            self._update_fix()

    def _in_map_frame(self) -> bool:
        last = self._odometer.last
        return last is not None and last.frame in ("", self.frame)

    def _blind_distance(self) -> float:
        return self._odometer.distance - self._tied_distance

    def _is_driving_blind(self) -> bool:
        return self._tie is not None and self._tied_by != "start" and self._blind_distance() > self.max_blind_distance

    def _check_pose(self, kind: str, pose: Pose, frame: str) -> None:
        if frame not in ("", self.frame):
            raise InputError(f"the {kind} is in the frame {frame!r}, not in the map's frame {self.frame!r}")
        if not cmath.isfinite(pose.point + (pose.heading or 0.0)):
            raise InputError(f"the {kind} has a value that is not finite")
        if pose.heading is None and not self._in_map_frame():
            raise InputError(f"the {kind} has no heading, so it cannot tie the odometry to the map")

    def _was_zeroed(self, last: Odometry, new: Odometry) -> bool:
        at_zero = new.point == 0 and new.heading == 0
        return at_zero and abs(last.point) > self.model.margin / 2 and not self._in_map_frame()

    def _take(self, pose: Pose, stamp: float, kind: str, now: float) -> None:
        """A pose from after the last odometry waits for the next: a robot that stood then may have moved since."""
        odometer = self._odometer
        if odometer.last and stamp and not self._is_same_clock(stamp - odometer.last.stamp, now):
            self._unpaired = True
            if odometer.is_fresh(now) and odometer.standing_for > LONGEST_DELAY:  # then any stamp will do
                self._pair(pose, 0.0, kind, now)
        elif odometer.last and stamp <= odometer.last.stamp:
            self._pair(pose, stamp, kind, now)
        else:
            self._waiting = pose, stamp, kind
        self._update_fix()

    def _is_same_clock(self, ahead: float, now: float) -> bool:
        """Whether a stamp that is so far ahead of the last odometry's can be compared with it.

        After the robot's clock is set back, a pose may be from either side of the step, and its stamp does not say.
        """
        odometer = self._odometer
        return odometer.steady_for > LONGEST_DELAY and ahead <= abs(now - odometer.received) + MOST_AHEAD

    def _pair(self, pose: Pose, stamp: float, kind: str, now: float) -> None:
        """Tie the odometry to the map, so that it was at this pose at this stamp."""
        last, paired = self._odometer.last, self._odometer.pose_at(stamp or math.inf)
        self._waiting, self._unpaired = None, paired is None
        if last and paired and pose.heading is not None:
            turn = pose.heading - paired[1]
            self._tie_to(Tie(pose.point - paired[0] * cmath.rect(1, turn), turn), kind, now)
            self._tied_at = min(stamp or math.inf, last.stamp)

    def _tie_to(self, tie: Tie, kind: str, now: float) -> None:
        odometer, corrections = self._odometer, self._corrections
        if odometer.last is None or self._in_map_frame():
            return
        if self._tie:
            correction = tie.in_map(odometer.last.point) - self._tie.in_map(odometer.last.point)
            if size := corrections.add(correction, self.model, odometer.distance, self._blind_distance()):
                self._note_jump(size, now)
        if self._tie is None or kind == "start":
            corrections.pending = 0j
        self._tie, self._tied_by, self._tied_distance, self._was_reset = tie, kind, odometer.distance, False

    def _note_jump(self, distance: float, now: float) -> None:
        self._jump, self._jumped_at = f"its pose jumped by {distance:.2f} m", now

    def _update_fix(self) -> None:
        odometry, received = self._odometer.last, self._odometer.received
        if odometry and self._in_map_frame():
            self.fix = Fix(odometry.point, wrap(odometry.heading), odometry, received)
        elif odometry and self._tie:
            point = self._tie.in_map(odometry.point) - self._corrections.pending
            self.fix = Fix(point, wrap(odometry.heading + self._tie.turn), odometry, received)
        else:
            self.fix = None
