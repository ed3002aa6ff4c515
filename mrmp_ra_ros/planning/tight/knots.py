"""Knots: robots that cannot take their turns until others have made room."""

import numpy as np

from mrmp_ra_ros.geometry.revolving import is_tight
from mrmp_ra_ros.model.robots import area_size
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.turn import Blocked, met_along
from mrmp_ra_ros.planning.tight.causes import closing_the_way, refuse_as_closed, refuse_as_not_found
from mrmp_ra_ros.planning.tight.joint_search import EFFORTS, JointSearch
from mrmp_ra_ros.planning.tight.out_and_in import OutAndIn
from mrmp_ra_ros.planning.timeline import Snapshot
from mrmp_ra_ros.tolerances import VERIFIER_SLACK

WORTH_AN_AREA = 100.0  # in r: the detour that a running fleet accepts, as a robot in an area stays out of the way
MOST_VAIN_SEARCHES = 2  # at the greatest effort, in one plan; so a puzzle with no solution is refused in seconds


def with_those_shut_out(batch: Batch, knot: list[str]) -> list[str]:
    """The waiting robots of a knot, and those whose ways would be closed once these have reached tight goals."""
    size, floor = area_size(batch.timeline.models.values()), batch.workspace.floor
    tied = [name for name in knot if name in batch.waiting]
    for name in tied:
        if is_tight(floor, *size, batch.goals[name]):
            goal = np.array([batch.goals[name]])
            ways = {other: way for other in batch.waiting if other not in tied and (way := batch.shortest(other))}
            tied += [other for other, way in ways.items() if met_along(way.points, goal, 2 * size[0])]
    return [name for name in batch.goals if name in tied]


def untangle(maker: TurnMaker, knot: list[str]) -> None:
    """Bring these robots to their goals: together if that can be done, and else one by one. The rest are refused."""
    batch = maker.batch
    free = [name for name in knot if not closing_the_way(batch, name, knot)]
    if len(free) > 1:
        _solve(maker, free)
    for name in knot:
        if name not in batch.waiting:
            continue
        if closing := closing_the_way(batch, name, [name]):
            refuse_as_closed(batch, name, closing)
        elif failure := _solve(maker, [name]):
            if found := maker.move(name, batch.goals[name]):
                refuse_as_not_found(batch, name, found.blockers, failure.blockers)
            else:  # it needed no room, now that the rest of its knot has moved
                batch.finish(name)


def _solve(maker: TurnMaker, movers: list[str]) -> Blocked | None:
    """Out and back in, or by the joint search if that is shorter. If both fail, name who could not make room."""
    batch, timeline = maker.batch, maker.batch.timeline
    if batch.refusals and not batch.displace:  # the plan as a whole has failed, so further searching is wasted
        return Blocked([])
    before = timeline.snapshot()
    alone = sum(path.length for name in movers if (path := batch.shortest(name)))
    good_enough = alone + WORTH_AN_AREA * timeline.largest_radius if batch.displace else 0.0
    solutions: list[Snapshot] = []

    def note(is_solved: bool) -> None:
        if is_solved and not any(_is_pinned_and_leaves(batch, name) for name in movers):
            solutions.append(timeline.snapshot())
        timeline.restore(before)

    out_and_in = OutAndIn(maker, movers)
    note(out_and_in.run())
    if not solutions and out_and_in.has_run_out_of_areas:
        note(OutAndIn(maker, movers, packed=True).run())
    if not solutions or solutions[0].driven_since(before) > good_enough:
        has_alternative = solutions or any(map(batch.is_worth_waiting_for, out_and_in.hindrances))
        tries_hard = not has_alternative and len(batch.vain_searches) < MOST_VAIN_SEARCHES
        joint_search = JointSearch(maker, movers)
        note(joint_search.run(EFFORTS if tries_hard else EFFORTS[:1]))
        if not solutions and joint_search.has_tried_hardest:
            batch.vain_searches.append(movers)
    if not solutions:
        return Blocked(list(out_and_in.hindrances))
    best = min(solutions, key=lambda solution: solution.driven_since(before))
    timeline.restore(best)
    batch.tangled.update(best.moved_since(before))
    for name in movers:
        batch.finish(name)
    return None


def _is_pinned_and_leaves(batch: Batch, name: str) -> bool:
    """In a plan, a pinned robot stays at its goal from the moment that it first gets there."""
    if batch.displace or name not in batch.fixed:
        return False
    from_goal = np.abs(batch.timeline.tracks[name].points - batch.goals[name])
    is_there = from_goal <= VERIFIER_SLACK * batch.timeline.radius(name)
    return not is_there[is_there.argmax() :].all()
