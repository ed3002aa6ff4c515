"""The motion that the planner has promised, and the changes that can be made to it. Each change makes a new value."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.execution.course import horizon
from mrmp_ra_ros.execution.precedence import conflict_reach
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.execution.waits import NO_WAITS, WHOLE_ROUTE, Edit, Waits, merged
from mrmp_ra_ros.geometry.plane import Floats, Points, lengths_along
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.tolerances import SAME_MARK

MarkOf = Callable[[str], float]  # of a robot that has a route


class MarkedTurn(NamedTuple):
    """An active interval, as marks."""

    robot: str
    begin: float
    end: float


@dataclass(frozen=True, eq=False)
class Commitment:
    sequential: bool
    models: dict[str, RobotModel] = field(default_factory=dict)  # of all robots, in the order of their numbers
    routes: dict[str, Route] = field(default_factory=dict)
    tracks: dict[str, Track] = field(default_factory=dict)  # each route as it was planned, on the fleet's clock
    turns: tuple[MarkedTurn, ...] = ()  # in sequential mode, in the order in which they begin
    edits: tuple[Edit, ...] = ()  # they add up to the waits; the first may stand for many
    version: int = 0  # counts all edits
    bars: Waits = NO_WAITS  # those of the waits
    due_to_leave: frozenset[str] = frozenset()  # others were planned through the ends of these robots' routes

    @cached_property
    def robots(self) -> tuple[str, ...]:
        return tuple(self.models)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return dict(zip(self.models, range(len(self.models)), strict=True))

    @cached_property
    def largest_radius(self) -> float:
        return max((model.planning_radius for model in self.models.values()), default=0.0)

    @cached_property
    def horizon(self) -> float:
        """The most seconds of driving for which any robot is cleared ahead."""
        return max(map(horizon, self.models.values()), default=0.0)

    @cached_property
    def obstructions(self) -> frozenset[str]:
        """The robots that stand for good on another's route."""
        return self._barring - self.due_to_leave

    @cached_property
    def awaited_to_leave(self) -> frozenset[str]:
        """The robots that have to drive on from the ends of their routes, before another can pass there."""
        return self._barring & self.due_to_leave

    def waits(self) -> Waits:
        """All of them, which is slow."""
        return merged(self.edits, len(self.models)).waits

    def has_edits_since(self, version: int) -> bool:
        """Each by itself, and not compacted into the first."""
        return self.version - version < max(len(self.edits), 1)

    def edits_since(self, version: int) -> Sequence[Edit]:
        return self.edits[len(self.edits) - (self.version - version) :]

    def column(self, mark_of: MarkOf) -> Floats:
        return np.array([mark_of(name) if name in self.routes else 0.0 for name in self.models])

    def barred_by(self, names: Collection[str]) -> list[str]:
        """The robots whose routes these stand on."""
        rows = np.isin(self.bars.blocker, [self.numbers[name] for name in names])
        return [self.robots[number] for number in np.unique(self.bars.waiter[rows])]

    def edited(self, edit: Edit) -> "Commitment":
        new_bars = edit.waits.where(np.isinf(edit.waits.release))
        bars = merged([Edit({}, self.bars), Edit(edit.cuts, new_bars)], len(self.models)).waits
        due_to_leave = self.due_to_leave - {self.robots[number] for number in edit.cuts}
        return replace(self, edits=(*self.edits, edit), version=self.version + 1, bars=bars, due_to_leave=due_to_leave)

    def compacted(self, version: int, waits: Waits) -> "Commitment":
        """`waits` are those that still held at that version. They take the place of all edits up to it."""
        return replace(self, edits=(Edit({}, waits), *self.edits_since(version)))

    def without(self, name: str, cleared: MarkOf) -> "Commitment":
        """The later robots get other numbers, so no edit leads here."""
        number = self.numbers[name]
        left = self._without_route_of(name, cleared)
        waiter, gate, blocker, release = left.waits()
        return Commitment(
            self.sequential,
            {other: model for other, model in self.models.items() if other != name},
            {other: route for other, route in self.routes.items() if other != name},
            {other: track for other, track in self.tracks.items() if other != name},
            left.turns,
            due_to_leave=left.due_to_leave,
        ).edited(Edit({}, Waits(waiter - (waiter > number), gate, blocker - (blocker > number), release)))

    def with_robot_on(self, name: str, path: Points, epoch: int, cleared: MarkOf) -> "Commitment":
        """The robot may be anywhere on this path, which is one point if its place is known."""
        route, model = Route.through(epoch, path, lengths_along(path)), self.models[name]
        placed = replace(
            self._without_route_of(name, cleared),
            routes={**self.routes, name: route},
            tracks={**self.tracks, name: Track.resting(route.last_point)},
        )
        spacing = model.radius / 2 if route.end else 0.0
        places = route.at(np.append(np.arange(0, route.end, spacing or 1.0), route.end)).tolist()
        gates: dict[str, float] = {}
        for place in places:
            for mover, gate in self._running_into(name, place, self.routes, cleared, spacing / 2):
                gates[mover] = min(gate, gates.get(mover, np.inf))
        return placed._with_bars([(mover, gate, name) for mover, gate in gates.items()])

    def with_routes_barred(self, parked: Iterable[str], movers: Collection[str], since: MarkOf) -> "Commitment":
        """Hold back each of the movers whose route runs into the place where one of the parked robots will stay."""
        places = {name: self.routes[name].last_point for name in parked}
        return self._with_bars(
            [(*met, name) for name in places for met in self._running_into(name, places[name], movers, since)]
        )

    def cleared_into(self, name: str, point: complex, progress: MarkOf, cleared: MarkOf) -> list[str]:
        """The robots that would run into this one at this place, on the stretches that they hold already."""
        meetings = self._running_into(name, point, self.routes, progress)
        return [mover for mover, mark in meetings if mark < cleared(mover) - SAME_MARK]

    def waits_for_turns(self, turns: Sequence[MarkedTurn], cut: Collection[str], cleared: MarkOf) -> Waits:
        """In sequential mode, what is lacking to hold each of these turns until the one before it has ended."""
        if not self.sequential:
            return NO_WAITS
        chained = {pair for pair in pairwise(self.turns) if not any(turn.robot in cut for turn in pair)}
        rows = [
            (self.numbers[turn.robot], turn.begin, self.numbers[before.robot], before.end)
            for before, turn in pairwise(turns)
            if (before, turn) not in chained
            and turn.robot != before.robot
            and turn.begin >= cleared(turn.robot) - SAME_MARK
        ]
        return Waits.of(rows)

    @cached_property
    def _barring(self) -> frozenset[str]:
        return frozenset(self.robots[number] for number in np.unique(self.bars.blocker).tolist())

    def _with_bars(self, bars: list[tuple[str, float, str]]) -> "Commitment":
        rows = [(self.numbers[waiter], gate, self.numbers[blocker], np.inf) for waiter, gate, blocker in bars]
        return self.edited(Edit({}, Waits.of(rows))) if rows else self

    def _without_route_of(self, name: str, cleared: MarkOf) -> "Commitment":
        turns = tuple(turn for turn in self.turns if turn.robot != name)
        edit = Edit({self.numbers[name]: WHOLE_ROUTE}, self.waits_for_turns(turns, [name], cleared))
        return replace(self.edited(edit), turns=turns)

    def _running_into(
        self, name: str, point: complex, movers: Iterable[str], since: MarkOf, further: float = 0.0
    ) -> list[tuple[str, float]]:
        """Each with the mark at which it does."""
        found, reach, box = [], conflict_reach(self.models[name]) + further, (point.real, point.imag) * 2
        for mover in movers:
            route = self.routes[mover]
            if len(route.marks) == 1 or mover == name:
                continue
            distance = reach + conflict_reach(self.models[mover])
            may_meet = route.may_enter(box, distance) and since(mover) < route.end
            if may_meet and (mark := route.runs_into(point, distance, since(mover))) < np.inf:
                found.append((mover, mark))
        return found
