"""From a place on a course to a command, for either drive, within the robot's limits."""

import cmath
import math
from bisect import bisect_right

from mrmp_ra_ros.execution.course import PREVIEW, Course, lookahead, reach, speed_to_stop_within
from mrmp_ra_ros.execution.messages import Command
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.robots import RobotModel

TURN_GAIN = 2 / PREVIEW["differential"]  # per second; with this gain the robot drives the arc through its aim
WIDEST_BEARING = 0.7  # radians; a differential drive turns on the spot until its aim is within this angle
WIDEST_SWING = 0.35  # leeways that it may drift aside while it comes round; planned bends take about half of that
ASTERN = 2.8  # radians; from here on the two ways round are much the same, and a late base would dither between them
TURN_FROM, TURN_UNTIL = 0.05, 0.02  # radians off a wanted heading; the gap keeps noise from waking a robot at rest


def guide(model: RobotModel, course: Course, progress: float, speed: float) -> tuple[complex, float]:
    """The point to steer for, and the highest speed from which every bend ahead and the end can still be made."""
    points, marks, stop_by, speeds, _ = course
    ahead, leeway = bisect_right(marks, progress), course.leeway(progress, model)
    here, limit = progress - reach(leeway), speeds[ahead] if speeds else model.max_speed
    allowed = min(limit, speed_to_stop_within(model, max(0.0, min(stop_by[ahead], marks[-1]) - here)))
    aim = here + lookahead(model, speed, leeway)
    while marks[ahead] < aim:
        if stop_by[ahead] <= marks[ahead] or ahead == len(marks) - 1:
            # Aim through the place of the stop, since the bearing of a point close by swings wildly.
            onward = points[ahead] - course.at(progress)
            return points[ahead] + onward * ((aim - marks[ahead]) / (abs(onward) or 1.0)), allowed
        # While braking for a slow corner, look no further round it than its own speed calls for.
        aim = min(aim, max(1.5 * stop_by[ahead] - 0.5 * marks[ahead], here + lookahead(model, 0.0, leeway)))
        ahead += 1
    return course.at(aim), allowed


def drive(model: RobotModel, last: Command, aim: complex, speed: float, leeway: float, dt: float) -> Command:
    """The command that follows `last` after dt seconds, to go at this speed towards a point in the robot's frame."""
    if model.drive == "holonomic":
        speed = min(speed, abs(last.velocity) + model.max_acceleration * dt)  # steering comes before speeding up
        return Command(_ramp(model, last.velocity, aim * (speed / (abs(aim) or 1.0)), dt), 0.0)
    bearing = cmath.phase(aim)
    if abs(bearing) > WIDEST_BEARING:
        speed = 0.0
    elif bearing:
        to_make_the_arc = model.max_turn_rate * abs(aim) / (2 * abs(bearing))
        to_swing_no_wider = WIDEST_SWING * leeway * TURN_GAIN / abs(bearing)
        speed = min(speed, to_make_the_arc, to_swing_no_wider)
    return Command(_ramp(model, last.velocity, complex(speed), dt), _turn(model, last, bearing))


def brake(model: RobotModel, last: Command, dt: float) -> Command:
    return Command(_ramp(model, last.velocity, 0j, dt), 0.0)


def face(model: RobotModel, last: Command, heading: float, wanted: float) -> Command:
    error = wrap(wanted - heading)
    is_off = abs(error) > (TURN_UNTIL if last.turn_rate else TURN_FROM)
    return Command(0j, _turn(model, last, error) if is_off else 0.0)


def _ramp(model: RobotModel, velocity: complex, wanted: complex, dt: float) -> complex:
    change, most = wanted - velocity, model.max_acceleration * dt
    return wanted if abs(change) <= most else velocity + change * (most / abs(change))


def _turn(model: RobotModel, last: Command, error: float) -> float:
    if abs(error) > ASTERN and last.turn_rate:
        error = math.copysign(error, last.turn_rate)
    return max(-model.max_turn_rate, min(model.max_turn_rate, TURN_GAIN * error))
