"""Where robots cannot retract: they step aside to spare spots, and come back afterwards."""

from itertools import islice

import numpy as np

from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.moves import back_out, move
from mrmp_ra_ros.planning.paper.turn import Blocked, met_along
from mrmp_ra_ros.planning.tight.spare_spots import spare_spots

MOST_ASKED = 8  # robots that may have to move for one
MOST_SPOTS = 6  # spare spots that a robot tries


def make_room(batch: Batch, name: str, blockers: list[str]) -> bool:
    """Send the blockers away and bring the robot to its goal. If that fails, nothing changes."""
    timeline = batch.timeline
    tracks, changes = dict(timeline.tracks), dict(timeline.changes)
    displaced = set(filter(batch.can_displace, tracks))
    moved = _clear_way(batch, name, blockers)
    if not moved or move(batch, name, batch.goals[name]):
        timeline.restore(tracks, changes)
        return False
    batch.finish(name)
    for other in reversed(moved):
        if other not in displaced and other not in batch.refusals:
            batch.goals.setdefault(other, tracks[other].end)
            batch.waiting[other] = None
    return True


def _clear_way(batch: Batch, name: str, blockers: list[str]) -> list[str]:
    """Move robots off the shortest path that avoids the fixed ones, and those that are in their way in turn."""
    path = batch.path(name)
    fixed = np.array([batch.place(other) for other in blockers if other in batch.fixed])
    if path and len(fixed):
        path = batch.roadmap.around(fixed).shortest_path(complex(path.points[0]), batch.goals[name])
    if path is None:
        return []
    on_path = met_along(
        path.points, np.array([batch.place(other) for other in blockers], dtype=complex), batch.roadmap.r
    )
    asked = [blockers[k] for k in on_path]
    moved: list[str] = []
    while asked and len(asked) + len(moved) <= MOST_ASKED:
        before = len(asked), len(moved)
        for other in list(asked):
            if found := _step_aside(batch, other, path.points):
                known = {name, *asked, *moved, *batch.fixed}
                asked += [them for them in found.blockers if them not in known][:1]
            else:
                asked.remove(other)
                moved.append(other)
        if (len(asked), len(moved)) == before:
            break
    return moved


def _step_aside(batch: Batch, name: str, path: Points) -> Blocked | None:
    """Move a robot off a path, to a spot that is nobody's goal."""
    if name in batch.fixed:
        return Blocked([])
    if cornered := back_out(batch, name):
        return cornered
    taken = [*batch.timeline.parked(but=[name]).values(), *(batch.goals[other] for other in batch.waiting)]
    place = batch.fitting(batch.place(name)) or batch.place(name)
    first = None
    for spot in islice(spare_spots(batch.roadmap, place, np.array(taken), [path], batch.displace), MOST_SPOTS):
        if (found := move(batch, name, spot)) is None:
            return None
        first = first or found
    return first or Blocked([])
