"""A robot's recent odometry: checked for jumps, freed of noise, and looked up by stamp."""

import cmath
import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Odometry
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.robots import RobotModel

STALE = 0.5  # seconds without odometry, after which the robot is stopped
HISTORY = 300  # messages kept, for pairing with a pose that arrives late
STILL_SPEED, STILL_TURN_RATE = 0.02, 0.05  # below both, the robot stands
OVERSPEED = 1.5  # a step is a jump only if it needs this many times the robot's speed or turn rate
LEAST_SPIN = 0.5  # radians beyond that; a heading is noisier than a place
SMOOTHING = 0.7  # the share of the pose that the twist predicts, which outlasts a measurement
NOISIEST_HEADING = 0.1  # radians; a heading that is further from its prediction is taken as it is
TWIST_SPAN = 0.05  # seconds; a twist is the mean of about so long before its stamp
LONGEST_SMOOTHED = 0.25  # seconds; over a longer step, a moving robot's twist errs more than its pose does


@dataclass(slots=True)
class Reading:
    odometry: Odometry  # smoothed
    follows_on: bool  # its twist and stamp explain the step from the one before, so poses between them are known


class Odometer:
    def __init__(self) -> None:
        self.last: Odometry | None = None  # smoothed
        self.received = 0.0
        self.distance = 0.0  # driven in all
        self.standing_for = math.inf  # seconds since it was last seen to move
        self.steady_for = math.inf  # seconds since its stamps last ran backwards
        self._raw: Odometry | None = None
        self._history: deque[Reading] = deque(maxlen=HISTORY)
        self._gap, self._gap_age = 0.0, 0.0  # the longest recent silence, which a burst of messages may make up for

    def is_fresh(self, now: float) -> bool:
        return self.last is not None and 0 <= now - self.received <= STALE

    def admits(self, odometry: Odometry, now: float) -> bool:
        """Whether it is neither repeated nor overtaken. If the robot's clock was set back, it is believed after a stop.

        Raises `InputError` for a value that is not finite.
        """
        stamp, _, point, heading, velocity, turn_rate = odometry
        if not cmath.isfinite(stamp + point + heading + velocity + turn_rate):
            raise InputError("the odometry has a value that is not finite")
        if self.last is None or not stamp or stamp > self.last.stamp:
            return True
        self.steady_for = 0.0 if stamp < self.last.stamp else self.steady_for
        return stamp < self.last.stamp and not self.is_fresh(now)

    def add(self, odometry: Odometry, model: RobotModel, now: float) -> float | None:
        """Returns the length of the step to it, if the robot cannot have driven that."""
        last, raw, jump = self.last, self._raw, None
        smoothed, follows_on = odometry, False
        if last and raw:
            elapsed = self._elapsed(last, odometry, now)
            time_to_drive = self._time_to_drive(elapsed)
            if raw is last and _is_unmoved(last, odometry):
                follows_on = True
            elif _is_jump(raw, odometry, model, time_to_drive):
                jump = abs(odometry.point - raw.point)
            else:
                smoothed, follows_on = _smoothed(last, odometry, model)
            if jump is None:
                self._count_motion(last, odometry, elapsed)
            if jump is not None or odometry.stamp < last.stamp:
                self._history.clear()
        if not stands(odometry):
            self.standing_for = 0.0
        self._history.append(Reading(smoothed, follows_on))
        self.last, self._raw, self.received = smoothed, odometry, now
        return jump

    def pose_at(self, stamp: float) -> tuple[complex, float] | None:
        """In the odometry's frame. None if it is not known, as when a moving robot's odometry was held up then."""
        last = self._history[-1].odometry
        if stamp >= last.stamp:
            return last.point, last.heading
        for after, before in pairwise(reversed(self._history)):
            if before.odometry.stamp <= stamp < after.odometry.stamp:
                return _between(before.odometry, after.odometry, stamp) if after.follows_on else None
        first = self._history[0].odometry
        return (first.point, first.heading) if all(stands(reading.odometry) for reading in self._history) else None

    def _elapsed(self, last: Odometry, new: Odometry, now: float) -> float:
        """By whichever clock says more. It is unknown, and so infinite, if the stamps ran backwards."""
        return math.inf if new.stamp < last.stamp else max(new.stamp - last.stamp, now - self.received)

    def _time_to_drive(self, elapsed: float) -> float:
        self._gap_age += elapsed
        if elapsed >= self._gap or self._gap_age > STALE:
            self._gap, self._gap_age = elapsed, 0.0
        return self._gap

    def _count_motion(self, last: Odometry, new: Odometry, elapsed: float) -> None:
        elapsed = min(elapsed, STALE)  # what happened in a longer silence is not known
        self.steady_for += elapsed if new.stamp >= last.stamp else 0.0
        self.standing_for += elapsed
        if not (stands(last) and stands(new)):
            self.distance += elapsed * (abs(last.velocity) + abs(new.velocity)) / 2  # the steps would add up noise


def _is_unmoved(last: Odometry, new: Odometry) -> bool:
    """Wheels that rest repeat all but the stamp, which leaves nothing to check or to smooth."""
    return not (new.velocity or new.turn_rate) and new[1:] == last[1:]


def _is_jump(last: Odometry, new: Odometry, model: RobotModel, seconds: float) -> bool:
    # However long the silence, the robot was stopped soon after it began.
    seconds = OVERSPEED * min(seconds, STALE + model.lag + model.max_speed / model.max_acceleration)
    too_far = abs(new.point - last.point) > max(model.max_speed, abs(new.velocity)) * seconds + model.margin
    spun = abs(wrap(new.heading - last.heading)) > max(model.max_turn_rate, abs(new.turn_rate)) * seconds + LEAST_SPIN
    return new.frame != last.frame or too_far or spun


def _smoothed(last: Odometry, new: Odometry, model: RobotModel) -> tuple[Odometry, bool]:
    """The measured pose, drawn towards the one that the twists predict, and whether it follows on.

    A worse prediction counts for less.
    """
    dt = new.stamp - last.stamp
    point, heading = _carried(last, new, dt)
    error, heading_error = point - new.point, wrap(heading - new.heading)
    noisiest = model.margin / 2  # two poses that are each a quarter of the margin off
    follows_on = abs(error) <= noisiest and abs(heading_error) <= NOISIEST_HEADING
    longest = STALE if stands(last) and stands(new) else LONGEST_SMOOTHED
    if follows_on and 0 < dt <= longest and (error or heading_error):
        point = new.point + error * _trust(abs(error) / noisiest)
        heading = new.heading + heading_error * _trust(abs(heading_error) / NOISIEST_HEADING)
        new = Odometry(new.stamp, new.frame, point, heading, new.velocity, new.turn_rate)
    return new, follows_on


def _trust(misfit: float) -> float:
    """Falls to nothing as the misfit nears 1, so that the pose is never shifted by half of the largest error."""
    return min(SMOOTHING, 2 * (1 - misfit))


def _carried(before: Odometry, after: Odometry, dt: float) -> tuple[complex, float]:
    """The pose dt seconds on from the first, if the twist changes steadily from one to the other."""
    step = after.stamp - before.stamp
    share = min(1.0, (dt + TWIST_SPAN) / (2 * step)) if step else 0.0
    velocity = before.velocity + share * (after.velocity - before.velocity)
    turn_rate = before.turn_rate + share * (after.turn_rate - before.turn_rate)
    return moved(before.point, before.heading, velocity, turn_rate, dt)


def _between(before: Odometry, after: Odometry, stamp: float) -> tuple[complex, float]:
    """Carried on from the first, with its share of what that misses the second by."""
    point, heading = _carried(before, after, stamp - before.stamp)
    end, end_heading = _carried(before, after, after.stamp - before.stamp)
    share = (stamp - before.stamp) / (after.stamp - before.stamp)
    return point + share * (after.point - end), heading + share * wrap(after.heading - end_heading)


def stands(odometry: Odometry) -> bool:
    return abs(odometry.velocity) < STILL_SPEED and abs(odometry.turn_rate) < STILL_TURN_RATE


def moved(point: complex, heading: float, velocity: complex, turn_rate: float, dt: float) -> tuple[complex, float]:
    """A pose after a short time at this velocity, which is in the robot's frame."""
    return point + velocity * cmath.rect(dt, heading + turn_rate * dt / 2), heading + turn_rate * dt
