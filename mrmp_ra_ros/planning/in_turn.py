"""Turns against the places where everyone will rest: all of sequential mode, and the fallback of concurrent mode."""

from itertools import islice

import numpy as np

from mrmp_ra_ros.geometry.plane import TOLERANCE, Points, describe, distance_to_segment
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.planning.batch import Batch, owner
from mrmp_ra_ros.planning.lanes import Lanes
from mrmp_ra_ros.planning.paper_turn import Blocked, Turn, met_along, paper_turn
from mrmp_ra_ros.planning.routes import lane_turn
from mrmp_ra_ros.planning.spare_spots import spare_spots, ways_out

MOST_CLEARINGS = 3  # how often room is made for one robot
MOST_ASKED = 8  # robots that may have to move for one clearing
MOST_SPOTS = 6  # spare spots that a robot tries


def plan_in_turn(batch: Batch) -> None:
    """Leave no robot waiting. With revolving areas, the first pass succeeds for all."""
    protected: set[str] = set()
    while unprotected := [name for name in batch.waiting if name not in protected]:
        for name in unprotected:
            batch.protect(name)
        protected.update(unprotected)

    clearings: dict[str, int] = {}
    while batch.waiting:
        blocked = {name: found for name in list(batch.waiting) if (found := _take_turn(batch, name))}
        if len(blocked) < len(protected) or not blocked:
            protected = set(blocked)
            continue
        for name, found in blocked.items():
            clearings[name] = clearings.get(name, 0) + 1
            if clearings[name] <= MOST_CLEARINGS and _make_room(batch, name, found.blockers):
                break
        else:
            for name, found in blocked.items():
                _refuse(batch, name, found.blockers)
        protected = set(batch.waiting)


def _take_turn(batch: Batch, name: str) -> Blocked | None:
    found = None if batch.place(name) == batch.goals[name] else _move(batch, name, batch.goals[name])
    if found is None:
        batch.finish(name)
    return found


def _move(batch: Batch, name: str, goal: complex) -> Blocked | None:
    """Append the paper's turn; or, in concurrent mode, a lane turn that costs no more than it or twice the bound."""
    if cornered := _back_out(batch, name):
        return cornered
    path, parked = batch.path(name, goal), batch.timeline.parked(but=[name])
    if path is None:
        return Blocked([])
    if on_goal := _near(batch, parked, goal):
        return Blocked(on_goal)
    if batch.mode == "concurrent" and (in_lanes := lane_turn(batch, name, goal)):
        batch.commit(in_lanes)
        return None
    turn = paper_turn(batch.roadmap, name, path.points, parked, batch.centres_of)
    if isinstance(turn, Blocked):
        return turn
    _commit(batch, turn)
    return None


def _commit(batch: Batch, turn: Turn) -> None:
    """At the end of the timeline a turn always fits, since it was made for the places where everyone then rests."""
    timeline = batch.timeline
    early = Lanes(batch.roadmap.walls, timeline, turn).earliest() if batch.mode == "concurrent" else None
    last = turn.at_times(timeline.end_time + turn.pace(timeline.r) / timeline.speed)
    batch.commit(early if early and early.cost <= 2 * turn.cost else last)


def _near(batch: Batch, parked: dict[str, complex], place: complex) -> list[str]:
    return [name for name, other in parked.items() if abs(other - place) < (2 - TOLERANCE) * batch.roadmap.r]


def _back_out(batch: Batch, name: str) -> Blocked | None:
    """Leave a margin or a keep-out zone: straight, coming no closer to anything; or else round the bare walls."""
    r, place, parked = batch.roadmap.r, batch.place(name), batch.timeline.parked(but=[name])
    too_near = _near(batch, parked, place)
    if not too_near and batch.fitting(place) is not None:
        return None
    others = np.array(list(parked.values()), dtype=complex)
    room = min(r, batch.walls.clearance(np.array([place]))[0])
    spots = ways_out(batch.roadmap, place, others) if room > 0 else []
    for spot in spots:
        way = np.array([place, spot])
        nearer = distance_to_segment(others, place, spot) < np.minimum(np.abs(others - place), 2 * r) - 0.002 * r
        if not nearer.any() and not batch.walls.touches_path(way, room - 0.002 * r):
            _commit(batch, Turn(name, way))
            return None
    if spots and room == r and not too_near:
        bare = Roadmap(batch.walls, r)
        path = bare.shortest_path(place, spots[bare.distances(np.array([place]), np.array(spots))[0].argmin()])
        if path and isinstance(turn := paper_turn(bare, name, path.points, parked, batch.centres_of), Turn):
            _commit(batch, turn)
            return None
    return Blocked(too_near)


def _make_room(batch: Batch, name: str, blockers: list[str]) -> bool:
    """Send the blockers to spare spots and let the robot pass. If that fails, nothing changes."""
    timeline, path = batch.timeline, batch.path(name)
    if path is None:
        return False
    tracks, changed_from = dict(timeline.tracks), dict(timeline.changed_from)
    places = timeline.parked()
    on_path = met_along(path.points, np.array([places[other] for other in blockers], dtype=complex), timeline.r)
    asked, paths, moved = [blockers[k] for k in on_path], [path.points], []
    while asked and len(asked) + len(moved) <= MOST_ASKED and not set(asked) & set(batch.fixed):
        before = len(asked), len(moved)
        for other in list(asked):
            found = _step_aside(batch, other, paths)
            if found is None:
                asked.remove(other)
                moved.append(other)
            else:
                asked += [them for them in found.blockers if them != name and them not in asked + moved][:1]
        if (len(asked), len(moved)) == before:
            break
    if moved and _move(batch, name, batch.goals[name]) is None:
        batch.finish(name)
        for other in reversed(moved):
            idle = tracks[other].t[-1] <= timeline.start_time and other not in batch.waiting
            if other not in batch.refusals and not (batch.displace and idle):
                batch.goals.setdefault(other, places[other])
                batch.waiting[other] = None
        return True
    for other, track in tracks.items():
        if timeline.tracks[other] is not track:
            timeline.replace(other, track, timeline.start_time)
    timeline.changed_from = changed_from
    return False


def _step_aside(batch: Batch, name: str, paths: list[Points]) -> Blocked | None:
    """Move a robot off these paths, to a spot that is nobody's goal."""
    if cornered := _back_out(batch, name):
        return cornered
    taken = [*batch.timeline.parked(but=[name]).values(), *(batch.goals[other] for other in batch.waiting)]
    spots = spare_spots(batch.roadmap, batch.fitting(batch.place(name)), np.array(taken), paths, batch.displace)
    first = None
    for spot in islice(spots, MOST_SPOTS):
        found = _move(batch, name, spot)
        if found is None:
            return None
        first = first or found
    return first or Blocked([])


def _refuse(batch: Batch, name: str, blockers: list[str]) -> None:
    if not blockers:
        place = batch.place(name)
        why = "there is no way from" if batch.fitting(place) is not None else "it cannot back out from"
        batch.refuse(name, f"{why} {describe(place)}", place, impossible=False)
        return
    for_good = all(other in batch.fixed and other not in batch.goals for other in blockers)
    blockers = sorted(blockers, key=lambda other: other not in batch.fixed)
    place = batch.place(blockers[0])
    why = "may not be moved" if blockers[0] in batch.fixed else "has no revolving area, nor a way to a spare spot"
    why = f"{owner(blockers[0])} is in the way at {describe(place)}, and {why}"
    batch.refuse(name, why, place, for_good and not batch.displace, blockers)
