"""The next piece of a course that a pure-pursuit controller can be given at once, and how fast it may drive there.

Such a controller cuts corners, and skips ahead where a path comes back on itself. So a *leg* ends where its direction
would have changed by too much. That is less than a right angle, so a leg never overlaps itself.
"""

import cmath
import math
from bisect import bisect_right
from itertools import pairwise

from mrmp_ra_ros.execution.course import EFFORT, Course, speed_to_stop_within
from mrmp_ra_ros.geometry.plane import unit, wrap
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.robot.localiser import Fix
from mrmp_ra_ros.robot.steering import aim_on_approach

SPACING = 0.1  # metres between poses at most; the controller measures the rest of its path from the nearest one
STOPS_SHORT = 0.03  # metres; the controller's `xy_goal_tolerance`
LOOKAHEAD = 0.25  # metres; its `min_lookahead_dist`
WIDEST_BEND = 0.8  # radians within one leg
CUT_PER_RADIAN = 0.04  # metres by which the controller cuts a corner, with that lookahead
WIDEST_SWING = 0.25  # leeways that a robot may drift aside before a correction takes effect
USUALLY_ASKEW = 0.1  # radians; no robot is relied on to point along its path more truly
FASTEST = 0.5  # m/s; from more, a late base overruns its path's end if no lower limit arrives
CREEPING = 0.06  # m/s; the least limit that braking sets, since a limit of zero means none
DOCKING = 0.025  # m/s; the same on an approach, where a base that lags by 0.3 s may not overrun by a centimetre

# The controller looks ahead by the speed that it measures, and weaves if it is told to drive much faster than that.
SETTING_OFF = 0.3  # m/s; what its least lookahead is good for
GATHERING = 1.25  # times the measured speed


def next_leg(course: Course, progress: float, model: RobotModel) -> Course:
    """From `progress`, which is short of the course's end, to that end or to the corner at which to stop and turn."""
    points, marks = course.points, course.marks
    first = last = bisect_right(marks, progress)
    ahead = points[first] - points[first - 1]
    leftmost = rightmost = 0.0
    while last < len(marks) - 1 and course.stop_by[last] > marks[last]:
        direction = cmath.phase((points[last + 1] - points[last]) * ahead.conjugate())
        leftmost, rightmost = max(leftmost, direction), min(rightmost, direction)
        room_to_cut = course.leeway(marks[last], model) / 2
        if leftmost - rightmost > min(WIDEST_BEND, room_to_cut / CUT_PER_RADIAN):
            break
        last += 1
    return course._replace(
        points=[course.at(progress), *points[first : last + 1]],
        marks=[progress, *marks[first : last + 1]],
        stop_by=course.stop_by[first - 1 : last + 1],
        speeds=course.speeds[first - 1 : last + 1],
        leeways=course.leeways[first - 1 : last + 1],
        facings=course.facings[first - 1 : last + 1],
    )


def poses_along(leg: Course) -> list[Pose]:
    """They run on beyond the leg by as much as the controller stops short, or its end would never be reached."""
    onward = cmath.phase(leg.points[-1] - leg.points[-2])
    corners = [*leg.points[:-1], leg.points[-1] + cmath.rect(STOPS_SHORT, onward)]
    poses = []
    for begin, end in pairwise(corners):
        steps = math.ceil(abs(end - begin) / SPACING)
        poses += [Pose(begin + (end - begin) * step / steps, cmath.phase(end - begin)) for step in range(steps)]
    return [*poses, Pose(corners[-1], onward)]


def poses_on_approach(leg: Course, model: RobotModel, fix: Fix) -> list[Pose]:
    """Straight from the robot, and only gently towards the line. Heading for a stop close by would swing it round."""
    here = leg.marks[0]
    aim = aim_on_approach(model, leg, here, fix.point, abs(fix.odometry.velocity))
    to_go = max(leg.marks[-1] - here, ((leg.points[-1] - fix.point) / unit(aim)).real)
    straight = leg._replace(points=[fix.point, fix.point + complex(unit(aim)) * to_go])
    return [Pose(pose.point, cmath.phase(leg.facing(here))) for pose in poses_along(straight)]


def speed_limit(leg: Course, model: RobotModel, fix: Fix, delay: float) -> float:
    """For the leg's zones, doors, bends and end, if the next limit takes `delay` seconds to reach the wheels."""
    here, end = leg.marks[0], leg.marks[-1]
    speed = abs(fix.odometry.velocity)
    then = here + speed * delay
    zones = leg.speeds[1 : bisect_right(leg.marks, then) + 1]
    limits = [
        _speed_to_stop(model, end - here, delay),
        _speed_to_keep_in_lane(leg, model, fix, delay),
        max(SETTING_OFF, GATHERING * speed),
    ]
    if leg.stop_by[1] < end:  # a bend or a zone ahead is slow
        limits.append(speed_to_stop_within(model, max(0.0, leg.stop_by[1] - then)))
    is_docking = leg.facing(here) and not leg.is_leaving_dock(here)
    return min([model.max_speed, FASTEST, *zones, max(DOCKING if is_docking else CREEPING, min(limits))])


def _speed_to_keep_in_lane(leg: Course, model: RobotModel, fix: Fix, delay: float) -> float:
    """Slow where walls are near, and while the robot is askew: the controller sets off before a turn has ended."""
    onward = cmath.phase(leg.at(leg.marks[0] + LOOKAHEAD) - leg.points[0])
    off_now = wrap(fix.heading - onward)
    if leg.is_leaving_dock(leg.marks[0]):  # either end may lead
        off_now = wrap(2 * off_now) / 2
    askew = max(USUALLY_ASKEW, abs(off_now), abs(off_now + fix.odometry.turn_rate * delay))
    leeway = min(leg.leeways[1:], default=model.full_leeway)
    return WIDEST_SWING * leeway / (askew * delay)


def _speed_to_stop(model: RobotModel, distance: float, delay: float) -> float:
    """Solves distance = speed * delay + speed² / (2 * braking)."""
    braking = EFFORT * model.max_acceleration
    return math.sqrt((braking * delay) ** 2 + 2 * braking * distance) - braking * delay
