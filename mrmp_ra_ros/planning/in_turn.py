"""Turns one after another: all of sequential mode, and the fallback of concurrent mode."""

from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.turn import Blocked
from mrmp_ra_ros.planning.tight.knots import knot_of, untangle


def plan_in_turn(maker: TurnMaker) -> None:
    """Leave no robot waiting. With revolving areas, the first pass succeeds for all."""
    batch = maker.batch
    batch.protect_those_cut_short()
    while count := len(batch.waiting):
        blocked = {name: found for name in list(batch.waiting) if (found := _take_turn(maker, name))}
        if len(blocked) == count:
            untangle(maker, knot_of(next(iter(blocked)), blocked))


def _take_turn(maker: TurnMaker, name: str) -> Blocked | None:
    batch = maker.batch
    found = None if batch.place(name) == batch.goals[name] else maker.move(name, batch.goals[name])
    if found and not batch.can_displace(name):  # one that was only making room can as well stay where it is
        return found
    batch.finish(name)
    return None
