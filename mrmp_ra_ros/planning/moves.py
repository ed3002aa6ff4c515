"""One move of one robot, against the places where everyone else will rest."""

import numpy as np

from mrmp_ra_ros.geometry.plane import distance_to_segment
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.lanes import Lanes
from mrmp_ra_ros.planning.paper.turn import Blocked, Turn, paper_turn
from mrmp_ra_ros.planning.routes import lane_turn
from mrmp_ra_ros.planning.tight.spare_spots import ways_out
from mrmp_ra_ros.tolerances import ON_A_CHORD, TOLERANCE


def move(batch: Batch, name: str, goal: complex) -> Blocked | None:
    """Append the paper's turn; or, in concurrent mode, a lane turn that costs no more than it or twice the bound."""
    if cornered := back_out(batch, name):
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
    _commit(batch, turn, max(turn.cost, 2 * path.length))
    return None


def _commit(batch: Batch, turn: Turn, most_cost: float = np.inf) -> None:
    """At the end of the timeline a turn always fits, since it was made for the places where everyone then rests."""
    timeline = batch.timeline
    early = Lanes(batch.roadmap.walls, timeline, turn).earliest() if batch.mode == "concurrent" else None
    last = turn.at_times(timeline.end_time + turn.pace(timeline.r) / timeline.speed)
    batch.commit(early if early and early.cost <= most_cost * (1 + 1e-9) else last)


def _near(batch: Batch, parked: dict[str, complex], place: complex) -> list[str]:
    return [name for name, other in parked.items() if abs(other - place) < (2 - TOLERANCE) * batch.roadmap.r]


def back_out(batch: Batch, name: str) -> Blocked | None:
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
        nearer = distance_to_segment(others, place, spot) < np.minimum(np.abs(others - place), 2 * r) - ON_A_CHORD * r
        if not nearer.any() and not batch.walls.touches_path(way, room - ON_A_CHORD * r):
            _commit(batch, Turn(name, way))
            return None
    if spots and room == r and not too_near:
        bare = Roadmap(batch.walls, r)
        path = bare.shortest_path(place, spots[bare.distances(np.array([place]), np.array(spots))[0].argmin()])
        if path and isinstance(turn := paper_turn(bare, name, path.points, parked, batch.centres_of), Turn):
            _commit(batch, turn)
            return None
    return Blocked(too_near)
