"""Where robots cannot retract: they step aside to spare spots, and come back afterwards."""

from itertools import islice

import numpy as np

from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.giving_way import paths_round
from mrmp_ra_ros.planning.paper.turn import Blocked, met_along
from mrmp_ra_ros.planning.tight.back_out import back_out, path_from_the_margin
from mrmp_ra_ros.planning.tight.spare_spots import SpareSpots

MOST_ASKED = 8  # robots that may have to move for one
MOST_SPOTS = 6  # spare spots that a robot tries


def make_room(maker: TurnMaker, name: str, blockers: list[str]) -> bool:
    """Send the blockers away and bring the robot to its goal. If that fails, nothing changes."""
    batch, timeline = maker.batch, maker.batch.timeline
    tracks, changes = dict(timeline.tracks), dict(timeline.changes)
    displaced = set(filter(batch.can_displace, tracks))
    moved = _clear_way(maker, name, blockers)
    if not moved or maker.move(name, batch.goals[name]):
        timeline.restore(tracks, changes)
        return False
    batch.finish(name)
    for other in reversed(moved):
        if other not in displaced and other not in batch.refusals:
            batch.goals.setdefault(other, tracks[other].end)
            batch.waiting[other] = None
    return True


def _clear_way(maker: TurnMaker, name: str, blockers: list[str]) -> list[str]:
    """Move robots off the shortest path that avoids the fixed ones, and those that are in their way in turn."""
    batch = maker.batch
    model, path, parked = batch.model(name), batch.path(name), batch.timeline.parked(but=[name])
    blocking = parked.where(np.isin(parked.owners, blockers))
    fixed = blocking.where(np.isin(blocking.owners, list(batch.fixed)))
    if path and len(fixed.places):
        path = paths_round(batch, name, fixed).between(complex(path.points[0]), batch.goals[name])
    points = path.points if path else path_from_the_margin(batch, name, batch.goals[name])
    if points is None:
        return []
    asked = blocking.where(met_along(points, blocking.places, blocking.radii + model.planning_radius)).names()
    moved: list[str] = []
    while asked and len(asked) + len(moved) <= MOST_ASKED:
        before = len(asked), len(moved)
        for other in list(asked):
            if found := _step_aside(maker, other, points):
                known = {name, *asked, *moved, *batch.fixed}
                asked += [them for them in found.blockers if them not in known][:1]
            else:
                asked.remove(other)
                moved.append(other)
        if (len(asked), len(moved)) == before:
            break
    return moved


def _step_aside(maker: TurnMaker, name: str, path: Points) -> Blocked | None:
    """Move a robot off a path, to a spot that is nobody's goal."""
    batch = maker.batch
    if name in batch.fixed:
        return Blocked([])
    if cornered := back_out(batch, name):
        return cornered
    taken = np.append(batch.timeline.parked(but=[name]).places, [batch.goals[other] for other in batch.waiting])
    place = batch.paths.fitting(batch.model(name), batch.place(name)) or batch.place(name)
    spots = SpareSpots(batch.workspace, batch.model(name), batch.timeline.models)
    first = None
    for spot in islice(spots.off([path], place, taken, roomy=batch.displace), MOST_SPOTS):
        if (found := maker.move(name, spot)) is None:
            return None
        first = first or found
    return first or Blocked([])
