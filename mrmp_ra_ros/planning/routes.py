"""The choice of a route, and of whom to push on it, for a turn among moving robots."""

import numpy as np

from mrmp_ra_ros.geometry.roadmap import Path
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.lanes import Lanes
from mrmp_ra_ros.planning.paper.turn import Blocked, Motion, Turn, met_along, paper_turn, pushing_turn
from mrmp_ra_ros.planning.traffic import WAITING, quieter_route

# Times, in ticks.
PATIENCE = 12  # a delay that is not worth trying another route for
SOON = 32  # a robot that parks this little after the mover could pass is waited for, and pushed
SLACK = 8  # what a robot must have to spare to go round the goals of others

FAR_ROUND = 1.1  # a route this much longer than the shortest is always compared with it
EASY_SLACK = 0.04  # the share of its time that a robot must have to spare to drive at the easy pace


def lane_turn(batch: Batch, name: str, goal: complex) -> Motion | None:
    """The better of two routes. It never costs more than both twice the shortest path and the paper's turn."""
    timeline, shortest = batch.timeline, batch.path(name, goal)
    taken = np.abs(timeline.ends - goal) < 1.999 * timeline.r
    if shortest is None or not shortest.length or np.delete(taken, timeline.number[name]).any():
        return None
    best, least_cost, most_delay = None, np.inf, np.inf
    for route in filter(None, [quieter_route(batch.roadmap, timeline, name, shortest), shortest]):
        motion = _along(batch, name, route, most_delay)
        if motion is None or not _within_bound(batch, motion, shortest):
            continue
        duration = (motion.track.t[-1] - timeline.free_from(name)) * timeline.speed
        if (cost := motion.cost + WAITING * duration) < least_cost:
            best, least_cost, most_delay = motion, cost, (duration - shortest.length) / timeline.r
        if most_delay < PATIENCE + 2 * batch.usual_delay and route.length < FAR_ROUND * shortest.length:
            break
    return best


def _along(batch: Batch, name: str, route: Path, most_delay: float) -> Motion | None:
    """Go round parked robots if the lanes allow it. Else push those that shut the way; else more of those met."""
    timeline, walls, r = batch.timeline, batch.roadmap.walls, batch.timeline.r
    slack = (batch.earliest_end - timeline.free_from(name)) / timeline.tick - route.length / r
    easy = slack > EASY_SLACK * route.length / r
    plain = Lanes(walls, timeline, Turn(name, route.points), easy, batch.usual_delay)
    sparing = slack > SLACK and len(plain.closures.spared[0]) > 0
    if motion := (sparing and plain.earliest(min(most_delay, slack), sparing)) or plain.earliest(most_delay):
        return motion

    met = np.array(met_along(route.points, timeline.ends, r), dtype=np.intp)
    met = met[np.abs(timeline.ends[met, None] - route.points[[0, -1]]).min(axis=1) >= 1.999 * r]
    passing = plain.begin + np.abs(timeline.ends[met, None] - plain.guide.places).argmin(axis=1)
    everyone = [timeline.names[k] for k in met]
    soon_parked = [timeline.names[k] for k in met[timeline.settled[met] < passing + SOON]]
    fewest = plain.closures.shutters or plain.closures.hemming_in()
    for pushed in dict.fromkeys(map(frozenset, (fewest, soon_parked, everyone))):
        names = [other for other in everyone if other in pushed]
        centres = batch.centres_of(names)
        if names and not np.isnan(centres).any():
            turn = pushing_turn(name, route.points, {other: batch.place(other) for other in names}, centres, r)
            if motion := Lanes(walls, timeline, turn, easy, batch.usual_delay).earliest(most_delay):
                return motion
    return None


def _within_bound(batch: Batch, motion: Motion, shortest: Path) -> bool:
    if motion.cost <= 2 * shortest.length:
        return True
    parked = batch.timeline.parked(but={motion.mover, *batch.timeline.leaving})
    # Whoever comes to rest on the mover's start does so after it has left.
    parked = {name: end for name, end in parked.items() if abs(end - shortest.points[0]) >= 1.999 * batch.timeline.r}
    papers = paper_turn(batch.roadmap, motion.mover, shortest.points, parked, batch.centres_of)
    return isinstance(papers, Blocked) or motion.cost <= papers.cost
