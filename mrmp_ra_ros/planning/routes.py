"""The choice of a route, and of whom to push on it, for a turn among moving robots."""

from collections.abc import Iterator

import numpy as np

from mrmp_ra_ros.geometry.roadmap import Path
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.lanes import Lanes
from mrmp_ra_ros.planning.paper_turn import Blocked, Motion, Turn, met_along, paper_turn, pushing_turn
from mrmp_ra_ros.planning.traffic import passages_of, traffic_prices

SLACK = 8
PATIENCE = 24  # ticks of delay that are not worth trying another route for
WAITING = 0.3  # a wait costs as much as this share of the distance that could be driven in it
SOON = 32  # ticks: a robot that parks this little after the mover could pass may be waited for, and pushed


def lane_turn(batch: Batch, name: str, goal: complex) -> Motion | None:
    """The best of a few routes. It never costs more than both twice the shortest path and the paper's turn."""
    timeline, shortest = batch.timeline, batch.path(name, goal)
    if shortest is None or not shortest.length:
        return None
    taken = np.abs(timeline.ends - goal) < 1.999 * timeline.r
    if np.delete(taken, timeline.number[name]).any():
        return None
    best, least_cost, most_delay = None, np.inf, np.inf
    for route in _routes(batch, name, shortest):
        motion = _along(batch, name, route, most_delay)
        if motion is None or not _within_bound(batch, motion, shortest):
            continue
        duration = (motion.track.t[-1] - timeline.free_from(name)) * timeline.speed
        if (cost := motion.cost + WAITING * duration) < least_cost:
            best, least_cost, most_delay = motion, cost, (duration - shortest.length) / timeline.r
        if most_delay < PATIENCE:
            break
    return best


def _routes(batch: Batch, name: str, path: Path) -> Iterator[Path]:
    timeline = batch.timeline
    r = timeline.r
    start, goal = complex(path.points[0]), complex(path.points[-1])
    pace = min(path.length / abs(goal - start), 1.5) / r
    tolls = passages_of(batch.roadmap).tolls(*traffic_prices(timeline, name, start, pace))
    if tolls.on_segments(path.points[:-1], path.points[1:]).sum() > r:
        other = batch.roadmap.shortest_path(start, goal, tolls)
        if other and not np.array_equal(other.points, path.points):
            yield other
    yield path


def _along(batch: Batch, name: str, route: Path, most_delay: float) -> Motion | None:
    """Go round parked robots if the lanes allow it. Else push those that shut the way; else all that are met."""
    timeline, walls = batch.timeline, batch.roadmap.walls
    plain = Lanes(walls, timeline, Turn(name, route.points))
    slack = (batch.deadline - timeline.free_from(name)) / timeline.tick - route.length / timeline.r
    if slack > SLACK and len(plain.spared[0]) and (motion := plain.earliest(min(most_delay, slack), sparing=True)):
        return motion
    if motion := plain.at_once() or plain.earliest(most_delay):
        return motion
    met = np.array([k for k in met_along(route.points, timeline.ends, timeline.r) if k != plain.mover], dtype=np.intp)
    met = met[np.abs(timeline.ends[met, None] - route.points[[0, -1]]).min(axis=1) >= 1.999 * timeline.r]
    passing = plain.begin + np.abs(timeline.ends[met, None] - plain.guide.places).argmin(axis=1)
    everyone = [timeline.names[k] for k in met]
    soon_parked = [timeline.names[k] for k in met[timeline.settled[met] < passing + SOON]]
    for pushed in dict.fromkeys(map(frozenset, (plain.shutters, soon_parked, everyone))):
        names = [other for other in everyone if other in pushed]
        centres = batch.centres_of(names)
        if names and not np.isnan(centres).any():
            turn = pushing_turn(name, route.points, {other: batch.place(other) for other in names}, centres, timeline.r)
            if motion := Lanes(walls, timeline, turn).earliest(most_delay):
                return motion
    return None


def _within_bound(batch: Batch, motion: Motion, shortest: Path) -> bool:
    if motion.cost <= 2 * shortest.length:
        return True
    parked = batch.timeline.parked(but=[motion.mover, *batch.timeline.leaving])
    papers = paper_turn(batch.roadmap, motion.mover, shortest.points, parked, batch.centres_of)
    return isinstance(papers, Blocked) or motion.cost <= papers.cost
