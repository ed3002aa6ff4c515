"""The verifier. It shares no logic with the planner, and is exact at every instant."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.dock_faults import approach_faults, off_approaches
from mrmp_ra_ros.model.meetings import ALWAYS, Changes, Meeting, meetings
from mrmp_ra_ros.model.plan import Plan
from mrmp_ra_ros.model.robots import Models
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.model.site import NO_SITE, Site
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.zone_faults import worst_stretch, zone_faults
from mrmp_ra_ros.tolerances import TOLERANCE, VERIFIER_SLACK


class _Room(NamedTuple):
    """What a robot has to keep from walls."""

    from_walls: float
    on_approaches: float
    astray: float = 0.0  # how far off an approach it may have been found


def find_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """One sentence for each way in which the plan fails the scenario."""
    names = {robot.name for robot in scenario.robots}
    if names != set(plan.tracks):
        return [f"{name} is not in both the scenario and the plan" for name in sorted(names ^ set(plan.tracks))]
    if faults := _form_faults(plan.tracks):
        return faults
    return goal_faults(scenario, plan) + motion_faults(scenario.floor, plan.tracks, scenario.models, scenario.site)


def goal_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Where the plan's motion, safe or not, is not what was asked for."""
    faults, all_slack = [], 0.0
    for robot in scenario.robots:
        slack = VERIFIER_SLACK * scenario.models[robot.name].planning_radius
        all_slack += 2 * slack
        points = plan.tracks[robot.name].points
        from_goal = np.abs(points - robot.final)
        if abs(points[0] - robot.start.point) > slack:
            faults.append(f"{robot.name} does not begin at its start")
        if from_goal[-1] > slack:
            faults.append(f"{robot.name} does not end at its goal")
        elif robot.pinned and (from_goal[(from_goal <= slack).argmax() :] > 2 * slack).any():
            faults.append(f"{robot.name} is pinned, but gives way")
        faults += approach_faults(scenario.site, robot.name, plan.tracks[robot.name], slack)
    if plan.lower_bound > plan.total_distance * (1 + VERIFIER_SLACK) + all_slack:
        faults.append(f"the lower bound {plan.lower_bound:.3f} is above the distance {plan.total_distance:.3f}")
    return faults


def motion_faults(
    floor: Floor, tracks: Mapping[str, Track], models: Models, site: Site = NO_SITE, *, driven: bool = False
) -> list[str]:
    """Where robots drive too fast, break a zone's rule, or meet a wall or each other. Driven ones may use margins."""
    if faults := _form_faults(tracks):
        return faults
    for name, track in tracks.items():
        model = models[name]
        radius, from_walls = (model.radius,) * 2 if driven else (model.planning_radius, model.wall_radius)
        slack = VERIFIER_SLACK * radius
        faults += _solo_faults(floor, site, name, track, _Room(from_walls, model.radius), model.max_speed, slack)
        faults += zone_faults(site, name, track, from_walls, model.planning_radius, slack, may_wait=driven)
    radii = {name: models[name].radius if driven else models[name].planning_radius for name in tracks}
    return faults + list(map(_too_close, meetings(tracks, radii, dict.fromkeys(tracks, ALWAYS))))


def change_faults(
    floor: Floor,
    tracks: Mapping[str, Track],
    models: Models,
    site: Site,
    changes: Changes,
    now: float,
    gone_by: Mapping[str, float] | None = None,
) -> list[str]:
    """The same for newly planned motion alone. A robot that is too close to something `now` must come no closer.

    The robots in `gone_by` do not rest beyond those times.
    """
    if faults := _form_faults({name: tracks[name] for name in changes}):
        return faults
    radii = {name: models[name].planning_radius for name in tracks}
    since = {name: max(now, min(times)[0]) for name, times in changes.items()}
    new = {name: track for name, time in since.items() if (track := tracks[name].since(time)).length}
    clearances = floor.clearance(np.array([track.points[0] for track in new.values()]))
    for (name, track), clearance in zip(new.items(), clearances, strict=True):
        model, slack = models[name], VERIFIER_SLACK * radii[name]
        is_docked = clearance < model.wall_radius and site.is_on_approach(complex(track.points[0]))
        from_walls = model.wall_radius if is_docked else _as_far_as_now(model.wall_radius, clearance)
        astray = abs(model.off_approach * (1 + 1j))  # to the side and beyond its end
        room = _Room(from_walls, _as_far_as_now(model.radius, clearance), astray)
        faults += _solo_faults(floor, site, name, track, room, model.max_speed, slack)
        faults += zone_faults(site, name, track, model.wall_radius, radii[name], slack, may_wait=False)
    for meeting in meetings(tracks, radii, changes, now, gone_by):
        a, b = meeting.robots
        apart = _as_far_as_now(radii[a] + radii[b], abs(tracks[a].at(now) - tracks[b].at(now)))
        if meeting.distance < apart - VERIFIER_SLACK * (radii[a] + radii[b]) / 2:
            faults.append(_too_close(meeting))
    return faults


def _as_far_as_now(needed: float, now: float) -> float:
    return now if now < needed * (1 - TOLERANCE) else needed


def _too_close(meeting: Meeting) -> str:
    return f"{' and '.join(meeting.robots)} are only {meeting.distance:.4f} m apart at t={meeting.time:.2f}"


def _form_faults(tracks: Mapping[str, Track]) -> list[str]:
    return [
        f"{name} needs finite waypoints at times that rise"
        for name, track in tracks.items()
        if not (
            0 < len(track.t) == len(track.points)
            and np.isfinite(track.t + track.points).all()
            and (track.t[1:] > track.t[:-1]).all()
        )
    ]


def _solo_faults(
    floor: Floor, site: Site, name: str, track: Track, room: _Room, max_speed: float, slack: float
) -> list[str]:
    faults = []
    steps = np.abs(np.diff(track.points))
    lead, waypoint = worst_stretch(steps - max_speed * np.diff(track.t))
    if lead > slack:
        faults.append(f"{name} exceeds max_speed before t={track.t[waypoint]:.2f}")
    points = track.points[np.append(True, steps > 0)]
    xy = np.column_stack([points.real, points.imag])
    route = shapely.linestrings(xy) if len(xy) > 1 else shapely.points(xy[0])
    if not shapely.contains_xy(floor.shape, *xy[0]):
        return [*faults, f"{name} is off the floor"]

    def grazes(part: shapely.Geometry, needed: float) -> bool:
        with np.errstate(invalid="ignore"):  # GEOS leaves this flag set after a correct answer
            return bool(shapely.dwithin(floor.walls, part, max(needed - slack, 0)))

    if site.docks and grazes(route, room.from_walls) and not grazes(route, room.on_approaches):
        route = off_approaches(site, route, slack, room.astray)
    if grazes(route, room.from_walls):
        faults.append(f"{name} comes within {floor.walls.distance(route):.4f} m of a wall")
    return faults
