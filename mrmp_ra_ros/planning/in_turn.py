"""Turns one after another: all of sequential mode, and the fallback of concurrent mode."""

from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.tight.knots import untangle


def plan_in_turn(maker: TurnMaker) -> None:
    """Leave no robot waiting. With revolving areas, the first pass succeeds for all."""
    batch = maker.batch
    batch.protect_those_cut_short()
    while count := len(batch.waiting):
        for name in list(batch.waiting):
            _take_turn(maker, name)
        if len(batch.waiting) == count:
            untangle(maker, [name for name in batch.goals if name in batch.waiting])


def _take_turn(maker: TurnMaker, name: str) -> None:
    batch = maker.batch
    is_blocked = batch.place(name) != batch.goals[name] and maker.move(name, batch.goals[name])
    if not is_blocked or batch.can_displace(name):  # one that was only making room can as well stay where it is
        batch.finish(name)
