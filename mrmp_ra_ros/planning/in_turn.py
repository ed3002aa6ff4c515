"""Turns one after another: all of sequential mode, and the fallback of concurrent mode."""

from collections import Counter

from mrmp_ra_ros.geometry.plane import describe
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.turn import Blocked
from mrmp_ra_ros.planning.tight.make_room import make_room

MOST_CLEARINGS = 3  # how often room is made for one robot


def plan_in_turn(maker: TurnMaker) -> None:
    """Leave no robot waiting. With revolving areas, the first pass succeeds for all."""
    batch = maker.batch
    protected: set[str] = set()
    while unprotected := [name for name in batch.waiting if name not in protected]:
        for name in unprotected:
            batch.protect(name)
        protected.update(unprotected)

    clearings: Counter[str] = Counter()
    while count := len(batch.waiting):
        blocked = {name: found for name in list(batch.waiting) if (found := _take_turn(maker, name))}
        if len(blocked) < count:
            continue
        for name, found in blocked.items():
            clearings[name] += 1
            if clearings[name] <= MOST_CLEARINGS and make_room(maker, name, found.blockers):
                break
        else:
            for name, found in blocked.items():
                _refuse(batch, name, found.blockers)


def _take_turn(maker: TurnMaker, name: str) -> Blocked | None:
    batch = maker.batch
    found = None if batch.place(name) == batch.goals[name] else maker.move(name, batch.goals[name])
    if found is None:
        batch.finish(name)
    return found


def _refuse(batch: Batch, name: str, blockers: list[str]) -> None:
    if not blockers:
        place = batch.place(name)
        why = (
            "there is no way from"
            if batch.paths.fitting(batch.model(name), place) is not None
            else "it cannot back out from"
        )
        batch.refuse(name, f"{why} {describe(place)}", place, impossible=False)
        return
    for_good = all(other in batch.fixed and other not in batch.goals for other in blockers)
    blockers = sorted(blockers, key=lambda other: other not in batch.fixed)
    place = batch.place(blockers[0])
    why = "may not be moved" if blockers[0] in batch.fixed else "has no revolving area, nor a way to a spare spot"
    why = f"{blockers[0]} is in the way at {describe(place)}, and {why}"
    batch.refuse(name, why, place, for_good and not batch.displace, blockers)
