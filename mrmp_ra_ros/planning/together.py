"""Concurrent mode: turns that overlap in time, planned in the hope that the others will have left their starts."""

from collections import Counter, deque

from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.routes import Router

GRACE = 8  # ticks for which a robot that has no turn yet is expected to stay
MOST_STRANDINGS = 3


def plan_together(batch: Batch) -> None:
    """Give a lane turn to whoever can have one. The others go on waiting, where nobody will drive into them.

    A robot that finds no way may have been run over at its start. Then the turns that pass there are recalled, and it
    goes before them. This happens to each robot only a few times, so the loop ends.
    """
    router, queue = Router(batch), deque(batch.waiting)
    strandings: Counter[str] = Counter()
    for name in queue:
        batch.timeline.expect_to_leave(name, GRACE)
    while queue:
        name = queue.popleft()
        turn = router.turn(name)
        recalled: list[str] = []
        if turn is None:
            strandings[name] += 1
            recalled = batch.protect(name)
            for other in recalled:
                batch.timeline.expect_to_leave(other, GRACE)
            queue.extendleft(reversed(recalled))
            if recalled and strandings[name] < MOST_STRANDINGS:
                turn = router.turn(name)
        if turn is not None and turn.length <= 2 * batch.path(name).length:  # type: ignore[union-attr]
            batch.commit({name: turn})
            batch.finish(name)
        elif name in batch.timeline.leaving:
            recalled = batch.protect(name)
            for other in recalled:
                batch.timeline.expect_to_leave(other, GRACE)
            queue.extendleft(reversed(recalled))
