"""The verifier. It shares no logic with the planner, and is exact at every instant."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.plan import Plan
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.model.track import Interval, Track
from mrmp_ra_ros.tolerances import VERIFIER_SLACK

LONGEST_PIECE = 24  # radii; longer moves are cut up, so that their bounding boxes stay small
PIECES_AT_ONCE = 20_000

Changes = Mapping[str, Sequence[Interval]]  # when each robot's motion is new; intervals end at waypoints
ALWAYS = ((-np.inf, np.inf),)


def find_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """One sentence for each way in which the plan fails the scenario."""
    names = {robot.name for robot in scenario.robots}
    if names != set(plan.tracks):
        return [f"{name} is not in both the scenario and the plan" for name in sorted(names ^ set(plan.tracks))]
    if faults := _form_faults(plan.tracks):
        return faults
    r = scenario.model.planning_radius
    for robot in scenario.robots:
        points = plan.tracks[robot.name].points
        at_goal = np.abs(points - robot.final) <= VERIFIER_SLACK * r
        if abs(points[0] - robot.start.point) > VERIFIER_SLACK * r:
            faults.append(f"{robot.name} does not begin at its start")
        if not at_goal[-1]:
            faults.append(f"{robot.name} does not end at its goal")
        elif robot.pinned and (np.abs(points - robot.final)[at_goal.argmax() :] > 2 * VERIFIER_SLACK * r).any():
            faults.append(f"{robot.name} is pinned, but gives way")
    if plan.lower_bound > plan.total_distance * (1 + VERIFIER_SLACK) + 2 * VERIFIER_SLACK * r * len(names):
        faults.append(f"the lower bound {plan.lower_bound:.3f} is above the distance {plan.total_distance:.3f}")
    return faults + motion_faults(scenario.floor, plan.tracks, r, scenario.model.max_speed)


def motion_faults(floor: Floor, tracks: Mapping[str, Track], radius: float, max_speed: float) -> list[str]:
    """Where discs of this radius drive too fast, or meet a wall or each other."""
    if faults := _form_faults(tracks):
        return faults
    for name, track in tracks.items():
        faults += _solo_faults(floor, name, track, radius, radius, max_speed)
    return faults + [_too_close(*meeting) for meeting in _meetings(tracks, radius, dict.fromkeys(tracks, ALWAYS))]


def change_faults(
    floor: Floor, tracks: Mapping[str, Track], changes: Changes, now: float, r: float, max_speed: float
) -> list[str]:
    """The same for new motion alone. A robot that is too close to something `now` must come no closer."""
    tracks = {name: track.since(now) for name, track in tracks.items()}
    if faults := _form_faults(tracks):
        return faults
    for name, intervals in changes.items():
        new = tracks[name].since(min(intervals)[0])
        room = floor.walls.distance(shapely.Point(new.points[0].real, new.points[0].imag))
        if new.length:
            faults += _solo_faults(floor, name, new, r, min(r, room), max_speed)
    for a, b, distance, time in _meetings(tracks, r, changes):
        if distance < abs(tracks[a].points[0] - tracks[b].points[0]) - VERIFIER_SLACK * r:
            faults.append(_too_close(a, b, distance, time))
    return faults


def _too_close(a: str, b: str, distance: float, time: float) -> str:
    return f"{a} and {b} are only {distance:.4f} m apart at t={time:.2f}"


def _form_faults(tracks: Mapping[str, Track]) -> list[str]:
    return [
        f"{name} needs finite waypoints at times that rise"
        for name, track in tracks.items()
        if not (
            0 < len(track.t) == len(track.points)
            and np.isfinite(track.t + track.points).all()
            and (np.diff(track.t) > 0).all()
        )
    ]


def _solo_faults(floor: Floor, name: str, track: Track, radius: float, room: float, max_speed: float) -> list[str]:
    faults = []
    # The lead over a robot at top speed is judged over every stretch, so that rounding cannot add up or hide.
    lead = np.append(0, np.cumsum(np.abs(np.diff(track.points)) - max_speed * np.diff(track.t)))
    gained = lead - np.minimum.accumulate(lead)
    if gained.max() > VERIFIER_SLACK * radius:
        faults.append(f"{name} exceeds max_speed before t={track.t[gained.argmax()]:.2f}")
    points = track.points[np.append(True, np.diff(track.points) != 0)]
    xy = np.column_stack([points.real, points.imag])
    route = shapely.linestrings(xy) if len(xy) > 1 else shapely.points(xy[0])
    with np.errstate(invalid="ignore"):  # GEOS leaves this flag set after a correct answer
        grazes = shapely.dwithin(floor.walls, route, max(room - VERIFIER_SLACK * radius, 0))
    if not shapely.contains_xy(floor.shape, *xy[0]):
        faults.append(f"{name} is off the floor")
    elif grazes:
        faults.append(f"{name} comes within {floor.walls.distance(route):.4f} m of a wall")
    return faults


def _meetings(tracks: Mapping[str, Track], radius: float, changes: Changes) -> Iterator[tuple[str, str, float, float]]:
    """Each pair that is too close during a change of either, with the least distance and its time."""
    if len(tracks) < 2:
        return
    names = list(tracks)
    robot, begin, end, place, velocity = _pieces(list(tracks.values()), radius)
    last = place + velocity * (end - begin)
    left, right = np.minimum(place.real, last.real) - radius, np.maximum(place.real, last.real) + radius
    low, high = np.minimum(place.imag, last.imag) - radius, np.maximum(place.imag, last.imag) + radius
    boxes = shapely.box(left, begin, right, end)  # in x and time
    tree = shapely.STRtree(boxes)
    new, bounds = np.zeros(len(robot), dtype=bool), np.searchsorted(robot, np.arange(len(names) + 1))
    for name, own in zip(names, map(slice, bounds, bounds[1:]), strict=True):
        for since, until in changes.get(name, ()):
            new[own] |= (end[own] > since) & (begin[own] < until)
    worst: dict[tuple[int, int], tuple[float, float]] = {}
    for batch in np.array_split(np.flatnonzero(new), new.sum() // PIECES_AT_ONCE + 1):
        i, j = tree.query(boxes[batch])
        i = batch[i]
        near = (low[i] <= high[j]) & (low[j] <= high[i]) & (robot[i] != robot[j]) & ((i < j) | ~new[j])
        i, j = i[near], j[near]
        first = np.maximum(begin[i], begin[j])
        span = np.minimum(end[i], end[j]) - first
        gap = place[i] + velocity[i] * (first - begin[i]) - place[j] - velocity[j] * (first - begin[j])
        closing = velocity[i] - velocity[j]
        after = np.clip(-(gap * closing.conj()).real / np.maximum(np.abs(closing) ** 2, 1e-30), 0, span)
        distance = np.abs(gap + closing * after)
        for k in np.flatnonzero((distance < (2 - VERIFIER_SLACK) * radius) & (span >= 0)):
            pair = min(robot[i[k]], robot[j[k]]), max(robot[i[k]], robot[j[k]])
            worst[pair] = min(worst.get(pair, (np.inf, 0.0)), (distance[k], first[k] + after[k]))
    for (a, b), (least, time) in sorted(worst.items()):
        yield names[a], names[b], least, time


def _pieces(tracks: list[Track], radius: float) -> tuple[np.ndarray, ...]:
    """All motion, rests included, as pieces of constant velocity: robot, begin, end, first place and velocity."""
    dawn, dusk = min(track.t[0] for track in tracks) - 1, max(track.t[-1] for track in tracks) + 1
    t = np.concatenate([part for track in tracks for part in ([dawn], track.t, [dusk])])
    points = np.concatenate([part for track in tracks for part in (track.points[:1], track.points, track.points[-1:])])
    owner = np.repeat(np.arange(len(tracks)), [len(track.t) + 2 for track in tracks])
    duration, step = np.diff(t), np.diff(points)
    cuts = np.where(np.diff(owner), 0, np.minimum(np.abs(step) // (LONGEST_PIECE * radius), 100) + 1).astype(int)
    move = np.repeat(np.arange(len(cuts)), cuts)
    rank = np.arange(len(move)) - (np.cumsum(cuts) - cuts)[move]
    begin, end = (t[move] + duration[move] * (rank + k) / cuts[move] for k in (0, 1))
    return owner[move], begin, end, points[move] + step[move] * rank / cuts[move], step[move] / duration[move]
