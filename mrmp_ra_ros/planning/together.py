"""Concurrent mode: turns that overlap in time, planned in the hope that the others will have left their starts."""

from collections import Counter, deque

from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.lanes import Lanes
from mrmp_ra_ros.planning.paper_turn import Turn
from mrmp_ra_ros.planning.routes import lane_turn

DL = 1.0
LATE = 1.2
BUDGET = 0.5
GRACE = 8  # ticks for which a robot that has no turn yet is expected to stay
MOST_STRANDINGS = 3


def plan_together(batch: Batch) -> None:
    """Give a lane turn to whoever can have one. The others go on waiting, where nobody will drive into them.

    A robot that finds no way may have been run over at its start. Then the turns that pass there are recalled, and it
    goes before them. This happens to each robot only a few times, so the loop ends.
    """
    timeline, queue = batch.timeline, deque(batch.waiting)
    strandings: Counter[str] = Counter()
    longest = max((path.length for name in queue if (path := batch.path(name))), default=0.0)
    deadline = timeline.start_time + (LATE * longest + 8 * timeline.r) / timeline.speed
    batch.deadline = timeline.start_time + DL * longest / timeline.speed
    hurried = set()
    budget = len(queue) * BUDGET

    def requeue(names: list[str]) -> None:
        for name in names:
            path = batch.path(name)
            timeline.expect_to_leave(name, GRACE, batch.goals[name], int(path.length / timeline.r) if path else 0)
        queue.extendleft(reversed(names))

    requeue([queue.popleft() for _ in range(len(queue))])
    while queue:
        name = queue.popleft()
        motion = lane_turn(batch, name, batch.goals[name])
        if motion and motion.track.t[-1] > deadline and name not in hurried and budget > 0:
            hurried.add(name)
            direct = Lanes(batch.roadmap.walls, timeline, Turn(name, batch.path(name).points)).direct()
            recalled = batch.recall([o for o in timeline.clashes(direct) if o in batch.goals and o not in hurried])
            budget -= len(recalled)
            requeue(recalled)
            queue.appendleft(name)
        elif motion:
            batch.commit(motion)
            batch.finish(name)
        elif name in timeline.leaving:
            strandings[name] += 1
            recalled = batch.protect(name)
            requeue(recalled)
            if recalled and strandings[name] <= MOST_STRANDINGS:
                queue.insert(0 if strandings[name] == 1 else len(recalled), name)
