"""Floors with no room at all: a search over the places of a few robots, of which one moves at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.geometry.plane import Points, lengths_along
from mrmp_ra_ros.kernel import find_moves
from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.giving_way import commit_turn, paths_round
from mrmp_ra_ros.planning.paper.turn import Blocked, Turn, met_along
from mrmp_ra_ros.planning.tight.back_out import back_out
from mrmp_ra_ros.planning.tight.resting_places import LONGEST_HOP, Hop, hops_between, resting_places
from mrmp_ra_ros.planning.tight.shortening import shortened


class Effort(NamedTuple):
    apart: float  # resting places, in r
    places: int
    states: int


# Just under 2 r keeps both lanes of a corridor that fits two. The last is for floors on which every centimetre counts.
EFFORTS = Effort(1.9, 100, 100_000), Effort(1.9, 300, 300_000), Effort(0.2, 300, 1_000_000)
MOST_ROBOTS = 12  # the others stand still
MOST_PAIR_STATES = 6_000_000  # in all the tables of the estimate, which then take about two seconds
HANDOVER = 2.0  # in r: the price of another robot's moving next, which makes for few and long moves
GREED = 2.0  # the weight of the estimate; an exact search would drown in the orders of independent moves
ANYWHERE = -1


class Layout(NamedTuple):
    """For the robots of one size."""

    radius: float
    places: Points
    may_rest: list[bool]
    hops: list[Hop]


class JointSearch:
    def __init__(self, maker: TurnMaker, movers: list[str]) -> None:
        self._maker, self._batch, self._movers = maker, maker.batch, movers
        self._ways: list[Points] = []
        self._foci = np.zeros(0, dtype=complex)
        self._hindrances: list[str] = []

    def run(self, efforts: Sequence[Effort]) -> Blocked | None:
        """Bring the movers to their goals. If that fails, name the robots nearby that may not move."""
        batch = self._batch
        if len(self._movers) > MOST_ROBOTS or any(back_out(batch, name) for name in self._movers):
            return Blocked([])
        for name in self._movers:
            if (way := batch.path(name)) is None:
                return Blocked([])
            self._note_way(name, way.points)
        searched = None
        for effort in efforts:
            places = self._places(self._movers[0], effort)
            if searched == (effort.apart, len(places)):  # they covered the whole floor
                continue
            searched = effort.apart, len(places)
            if turns := self._search(self._players(places), effort):
                self._commit(turns)
                return None
        return Blocked(self._hindrances)

    def _note_way(self, name: str, way: Points) -> None:
        """Room is needed where a way ends, and where it meets a robot."""
        parked = self._batch.timeline.parked(but=[name])
        met = met_along(way, parked.places, parked.radii + self._batch.timeline.radius(name))
        self._ways.append(way)
        self._foci = np.unique(np.concatenate([self._foci, way[[0, -1]], parked.places[met]]))

    def _places(self, name: str, effort: Effort) -> Points:
        return resting_places(self._batch.workspace, self._batch.model(name), self._foci, effort.apart, effort.places)

    def _players(self, places: Points) -> list[str]:
        """The movers, and the robots among these places that can make room, the nearest first."""
        batch, parked = self._batch, self._batch.timeline.parked(but=self._movers)
        among = np.abs(parked.places[:, None] - places).min(axis=1, initial=np.inf) < LONGEST_HOP * parked.radii
        parked = parked.where(among)
        nearest_first = np.argsort(np.abs(parked.places[:, None] - self._foci).min(axis=1), kind="stable")
        names = parked.where(nearest_first.tolist()).names()[:MOST_ROBOTS]
        self._hindrances = [name for name in names if not batch.can_make_room(name)]
        helpers = [name for name in names if batch.can_make_room(name) and not back_out(batch, name)]
        return [*self._movers, *helpers][:MOST_ROBOTS]

    def _search(self, players: list[str], effort: Effort) -> list[Turn] | None:
        batch = self._batch
        homes = {name: batch.place(name) for name in players if batch.has_to_return(name)}
        homes |= {name: batch.goals[name] for name in self._movers}
        sizes = list(dict.fromkeys(batch.model(name).size for name in players))
        layouts = [self._layout(size, players, homes, effort) for size in sizes]
        pairs = len(homes) * (len(homes) - 1) // 2 + len(homes) * len(sizes) * (len(players) > len(homes))
        if pairs * max(len(layout.places) for layout in layouts) ** 2 > MOST_PAIR_STATES:
            return None
        robots = []
        for name in players:
            which = sizes.index(batch.model(name).size)
            number = layouts[which].places.tolist().index
            robots.append((which, number(self._start(name)), number(homes[name]) if name in homes else ANYWHERE))
        moves = find_moves(layouts, robots, HANDOVER * batch.timeline.largest_radius, GREED, effort.states)
        if moves is None:
            return None
        turns = [Turn(players[robot], layouts[robots[robot][0]].hops[hop].path) for robot, hop in moves]
        return shortened(batch, turns, homes)

    def _start(self, name: str) -> complex:
        return self._batch.paths.fitting(self._batch.model(name), self._batch.place(name)) or self._batch.place(name)

    def _layout(self, size: tuple[float, ...], players: list[str], homes: dict[str, complex], effort: Effort) -> Layout:
        batch = self._batch
        names = [name for name in players if batch.model(name).size == size]
        model, places = batch.model(names[0]), self._places(names[0], effort)
        ends = [*map(self._start, names), *(homes[name] for name in names if name in homes)]
        stones = [_stepping_stones(way, places, model.planning_radius) for way in self._ways]
        places = np.unique(np.concatenate([ends, places, *stones]))
        paths = paths_round(batch, names[0], batch.timeline.parked(but=players))
        may_rest = batch.workspace.may_wait(model, places) | np.isin(places, list(homes.values()))
        hops = hops_between(batch.workspace, model, paths, places)
        return Layout(model.planning_radius, places, may_rest.tolist(), hops)

    def _commit(self, turns: list[Turn]) -> None:
        """Each is planned afresh, to be direct and to overlap with others. The way as found is the last resort."""
        batch = self._batch
        for turn in turns:
            if self._maker.move(turn.mover, complex(turn.waypoints[-1])):
                waypoints = batch.workspace.cut_where_rules_change(batch.model(turn.mover), turn.waypoints)
                commit_turn(batch, Turn(turn.mover, waypoints))


def _stepping_stones(way: Points, places: Points, r: float) -> Points:
    """Places along those parts of a way that lie far from all others, so that hops join its two ends."""
    marks = lengths_along(way)
    stones = np.interp(np.arange(0, marks[-1], LONGEST_HOP * r / 2), marks, way)
    return stones[np.abs(stones[:, None] - places).min(axis=1, initial=np.inf) > 2 * r]
