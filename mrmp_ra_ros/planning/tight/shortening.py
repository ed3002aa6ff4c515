"""From the many short hops of a joint search to a few long turns, so that no robot shuttles for nothing."""

from collections.abc import Collection, Iterator
from itertools import groupby

import numpy as np

from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.paper.giving_way import way_round_all
from mrmp_ra_ros.planning.paper.turn import Turn, met_along


def shortened(batch: Batch, hops: list[Turn], bound_for_home: Collection[str]) -> list[Turn]:
    """Each turn is free while all other robots stand still, before and after."""
    turns = [_joined(list(run)) for _, run in groupby(hops, key=lambda hop: hop.mover)]
    while (fewer := next(_with_one_less(batch, turns, bound_for_home), None)) is not None:
        turns = fewer
    return turns


def _joined(turns: list[Turn]) -> Turn:
    return Turn(turns[0].mover, np.concatenate([turns[0].waypoints[:1], *(turn.waypoints[1:] for turn in turns)]))


def _with_one_less(batch: Batch, turns: list[Turn], bound_for_home: Collection[str]) -> Iterator[list[Turn]]:
    """A robot's two turns become one, at the time of either. A last turn that helps nobody is left out."""
    for first, turn in enumerate(turns):
        name, start = turn.mover, complex(turn.waypoints[0])
        second = next((k for k in range(first + 1, len(turns)) if turns[k].mover == name), len(turns))
        before, between, after = turns[:first], turns[first + 1 : second], turns[second + 1 :]
        can_stay = _all_pass(batch, between, name, start)
        if second == len(turns):
            if can_stay and name not in bound_for_home:
                yield before + between
            continue
        end, longest = complex(turns[second].waypoints[-1]), turn.cost + turns[second].cost
        if can_stay and start == end:
            yield before + between + after
        elif _all_pass(batch, between, name, end) and (direct := _direct(batch, before, name, end, longest)):
            yield [*before, direct, *between, *after]
        elif can_stay and (direct := _direct(batch, before + between, name, end, longest)):
            yield [*before, *between, direct, *after]


def _all_pass(batch: Batch, turns: list[Turn], name: str, place: complex) -> bool:
    radius, places = batch.timeline.radius, np.array([place])
    return not any(met_along(turn.waypoints, places, radius(name) + radius(turn.mover)) for turn in turns)


def _direct(batch: Batch, done: list[Turn], name: str, end: complex, longest: float) -> Turn | None:
    """A way that is no longer than this, once those turns are done."""
    supposed = {turn.mover: complex(turn.waypoints[-1]) for turn in done}
    path = way_round_all(batch, name, end, supposed, longest + batch.timeline.radius(name))  # with some for rounding
    return Turn(name, path.points) if path and _is_permitted(batch, name, path.points) else None


def _is_permitted(batch: Batch, name: str, path: Points) -> bool:
    return bool(batch.workspace.terrain(batch.model(name)).permits(path[:-1], path[1:]).all())
