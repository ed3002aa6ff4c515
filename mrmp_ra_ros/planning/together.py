"""Concurrent mode: turns that overlap in time, planned in the hope that the others will have left their starts."""

from collections import Counter, deque

from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.lanes import Lanes
from mrmp_ra_ros.planning.paper.turn import Turn
from mrmp_ra_ros.planning.routes import lane_turn

GRACE = 8  # ticks for which a robot that has no turn yet is expected to stay
MOST_STRANDINGS = 3
LATE = 1.2  # of the longest trip: a robot that would arrive later than this goes before those that delay it
MOST_HURRIED = 0.6  # the share of the batch that may be recalled for that


def plan_together(batch: Batch) -> None:
    """Give a lane turn to whoever can have one. The others go on waiting, where nobody will drive into them.

    A robot that finds no way may have been run over at its start. Then the turns that pass there are recalled, and it
    tries again. Each robot causes only a few recalls, so the loop ends.
    """
    timeline, queue = batch.timeline, deque[str]()
    longest = max((path.length for name in batch.waiting if (path := batch.path(name))), default=0.0) / timeline.speed
    batch.earliest_end = timeline.start_time + longest
    deadline = timeline.start_time + LATE * longest + GRACE * timeline.tick
    strandings: Counter[str] = Counter()
    hurried: set[str] = set()
    recalls_left = int(MOST_HURRIED * len(batch.waiting))

    def put_first(names: list[str]) -> None:
        for name in names:
            path = batch.path(name)
            timeline.expect_to_leave(name, GRACE, batch.goals[name], int(path.length / timeline.r) if path else 0)
        queue.extendleft(reversed(names))

    put_first(list(batch.waiting))
    while queue:
        name = queue.popleft()
        motion = lane_turn(batch, name, batch.goals[name])
        if motion and motion.track.t[-1] > deadline + 2 * batch.usual_delay * timeline.tick and name not in hurried:
            hurried.add(name)
            delayers = [other for other in _delayers(batch, name) if other not in hurried]
            if 0 < len(delayers) <= recalls_left:
                recalls_left -= len(delayers)
                put_first(batch.recall(delayers))
                queue.appendleft(name)
                continue
        if motion:
            batch.commit(motion)
            batch.finish(name)
        elif name in timeline.leaving:
            strandings[name] += 1
            recalled = batch.protect(name)
            put_first(recalled)
            if recalled and strandings[name] <= MOST_STRANDINGS:
                queue.insert(0 if strandings[name] == 1 else len(recalled), name)


def _delayers(batch: Batch, name: str) -> list[str]:
    """The robots of this batch that one would meet on its shortest path. Others never slow down for it."""
    path = batch.path(name)
    if path is None:
        return []
    undelayed = Lanes(batch.roadmap.walls, batch.timeline, Turn(name, path.points)).undelayed()
    return [other for other in batch.timeline.clashes(undelayed) if other in batch.goals]
