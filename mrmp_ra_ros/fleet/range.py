"""How far a robot's battery takes it, and how far a task would."""

import math

from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.stops import stops_of
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.model.robots import RobotModel

MOST_LOOKED_AT = 20  # the oldest waiting tasks, whose lengths are measured exactly; the others get their turn later


def charge_of(state: FleetState, member: Member) -> float | None:
    report = state.schedule.reports.get(member.name)
    return report.charge if report else None


def metres_left(state: FleetState, member: Member) -> float:
    """Of journeys, less the reserve; inf if the battery is not known."""
    charge = charge_of(state, member)
    return math.inf if charge is None else metres_on(state, member, charge)


def metres_on(state: FleetState, member: Member, charge: float, reserve_kept: float = 1.0) -> float:
    return member.settings.battery.metres_on(charge, state.models[member.name].planning_radius, reserve_kept)


def metres_to_spare(state: FleetState, member: Member) -> float:
    """For the way to a berth, and on to a charger, a robot may use half of its reserve."""
    charge = charge_of(state, member)
    return math.inf if charge is None else metres_on(state, member, charge, reserve_kept=0.5)


def charge_used(member: Member, metres: float) -> float:
    return metres / (member.settings.battery.range or math.inf)


def metres_to_charger(journeys: Journeys, model: RobotModel, place: complex) -> float:
    """Zero on a site that has none. While all are cut off it is the straight line, so that work goes on."""
    points = [charger.pose.point for charger in journeys.workspace.site.chargers]
    nearest = math.inf
    for point in sorted(points, key=lambda point: abs(point - place)):
        if abs(point - place) < nearest:
            nearest = min(nearest, journeys.between(model, place, point).metres)
    return nearest if nearest < math.inf else min((abs(point - place) for point in points), default=0.0)


def metres_of_task(journeys: Journeys, model: RobotModel, start: complex, task: Task) -> float:
    """Through its stops and on to a charger; inf if there is no way now. Of a group, any station may be chosen."""
    *pickups, goals = ([at.pose.point for at in stop.stations] for stop in stops_of(task, journeys.workspace.site))
    lengths = [
        journeys.between(model, start, pickup).metres
        + journeys.between(model, pickup, goal).metres
        + metres_to_charger(journeys, model, goal)
        for pickup in (pickups[0] if pickups else [start])
        for goal in goals
    ]
    return max(filter(math.isfinite, lengths), default=math.inf)
