"""Picking robots for the tasks that name none.

The waiting tasks of each priority, the highest first, are matched with all robots at once, by when each robot could
reach each task's first stop. A match with a busy robot is only a forecast, and is made anew when a robot comes free.
A match is booked in the timetable, unless the robot would only wait: that task stays, and the rest are matched anew.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import numpy as np

from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import RobotSettings
from mrmp_ra_ros.fleet.range import MOST_LOOKED_AT, metres_of_task
from mrmp_ra_ros.fleet.reach import can_carry, times_to_reach
from mrmp_ra_ros.fleet.stops import Stop, stops_of
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.timetable import Slot, Timetable
from mrmp_ra_ros.geometry.plane import Floats
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import Site, Station

AGE_WEIGHT = 0.5  # seconds of driving that a second of waiting outweighs
OVERDUE = 120.0  # seconds
LONGEST_WAIT = 14.0  # seconds in a queue: enough to have the next robot at hand. A longer queue slows all who pass it
URGENT_WAIT = 2.5  # times that, so that other tasks cannot keep a station too full for one of a higher priority
CAREFUL_ROUNDS = 8  # of matching; after these, a station that is too full for one task is taken to be so for all


@dataclass(frozen=True)
class Candidate:
    """A robot, as it will be after the work that it has."""

    name: str
    model: RobotModel
    settings: RobotSettings
    place: Pose
    free_in: float = 0.0  # seconds
    is_free: bool = True
    has_own_work: bool = False  # tasks that name it may never let it come free
    metres_left: float = math.inf
    pace: float = 1.0  # how many times as long as its model it takes


@dataclass(frozen=True)
class Waiting:
    task: Task
    site: Site
    age: float
    goes_first: bool = False  # it is the oldest, and many have passed it
    is_shut_out: bool = False  # it has long been the oldest

    @cached_property
    def stops(self) -> list[Stop]:
        """Left to the thread that matches, as hundreds of them would make a round long."""
        return stops_of(self.task, self.site)

    @property
    def kind(self) -> object:
        """Tasks that agree in this ask the same of the stations."""
        return [stop.stations for stop in self.stops], self.task.request.dwell, self.task.request.hold


@dataclass
class Picks:
    """By the tasks' ids."""

    robots: dict[int, str] = field(default_factory=dict)
    stations: dict[int, list[Station]] = field(default_factory=dict)  # one for each stop
    too_full: dict[int, Station] = field(default_factory=dict)
    cut_off: dict[int, Station] = field(default_factory=dict)
    oldest: int = 0  # of the tasks that a robot could do


def assign(
    journeys: Journeys,
    timetable: Timetable,
    candidates: Sequence[Candidate],
    waiting: Sequence[Waiting],
    smallest: float,
) -> Picks:
    """`waiting` has the oldest first. `smallest` is the fleet's least wall radius."""
    robots = [(candidate.model, candidate.place.point) for candidate in candidates]
    driving = times_to_reach(journeys, robots, [entry.stops for entry in waiting], smallest)
    free_in = np.array([[candidate.free_in] for candidate in candidates])
    pace = np.array([[candidate.pace] for candidate in candidates])
    costs = free_in + pace * driving - AGE_WEIGHT * np.array([entry.age for entry in waiting])
    matching = _Matching(journeys, timetable, candidates, waiting, costs)
    matching.rule_out_what_batteries_cannot_finish(driving)
    if journeys.workspace is not journeys.workspace.bare:  # or else only these robots are too large
        for column in np.flatnonzero(np.isinf(driving).all(axis=0)):
            matching.picks.cut_off[waiting[column].task.id] = waiting[column].stops[0].stations[0]
    possible = np.flatnonzero(np.isfinite(costs).any(axis=0)).tolist()
    models = {candidate.model for candidate in candidates}
    doable = (column for column in possible if any(can_carry(journeys, m, waiting[column].stops) for m in models))
    matching.picks.oldest = next((waiting[column].task.id for column in doable), 0)
    tiers: dict[float, list[int]] = {}
    for column in possible:
        entry = waiting[column]
        tiers.setdefault(math.inf if entry.goes_first else entry.task.request.priority, []).append(column)
    for priority in sorted(tiers, reverse=True):
        matching.match(tiers[priority], LONGEST_WAIT * (1 if priority == min(tiers) else URGENT_WAIT))
    return matching.picks


class _Matching:
    """A row of `costs` is a candidate, and a column is a waiting task."""

    def __init__(
        self,
        journeys: Journeys,
        timetable: Timetable,
        candidates: Sequence[Candidate],
        waiting: Sequence[Waiting],
        costs: Floats,
    ) -> None:
        self.picks = Picks()
        self._journeys, self._timetable = journeys, timetable
        self._candidates, self._waiting, self._costs = candidates, waiting, costs
        self._rows = list(range(len(candidates)))  # that are not matched yet

    def rule_out_what_batteries_cannot_finish(self, driving: Floats) -> None:
        journeys, tasks = self._journeys, [entry.task for entry in self._waiting]
        for model in {candidate.model for candidate in self._candidates if candidate.metres_left < math.inf}:
            from_first_stop = np.array([metres_of_task(journeys, model, task.stop.point, task) for task in tasks])
            for row, candidate in enumerate(self._candidates):
                if candidate.model != model:
                    continue
                needed = driving[row] * model.max_speed + from_first_stop  # rather too much, where it is slow
                # A robot goes to charge by the exact length, so a guess must not keep it from a task as well.
                is_doubtful = candidate.is_free & (needed[:MOST_LOOKED_AT] > candidate.metres_left)
                for column in np.flatnonzero(is_doubtful):
                    needed[column] = metres_of_task(journeys, model, candidate.place.point, tasks[column])
                self._costs[row, needed > candidate.metres_left] = math.inf

    def match(self, columns: list[int], longest_wait: float) -> None:
        pairs: list[tuple[int, int]] = []
        for rounds in count(1):
            pairs = self._cheapest_pairs(columns) if any(map(self._may_take_work, self._rows)) else []
            kept_back: set[int] = set()
            for row, column in pairs:
                if column not in kept_back and self._is_to_be_given(row, column):
                    if late := self._book(row, column, longest_wait):
                        kept_back |= self._keep_back(columns, column, late, rounds > CAREFUL_ROUNDS)
                    else:
                        self._rows.remove(row)
                        columns.remove(column)
            if not kept_back:
                break
            columns = [column for column in columns if column not in kept_back]
        forecast = {row for row, _ in pairs}
        self._rows = [row for row in self._rows if row not in forecast]

    def _may_take_work(self, row: int) -> bool:
        return self._candidates[row].is_free or self._candidates[row].has_own_work

    def _is_to_be_given(self, row: int, column: int) -> bool:
        candidate = self._candidates[row]
        return candidate.is_free or (candidate.has_own_work and self._waiting[column].age >= OVERDUE)

    def _cheapest_pairs(self, columns: list[int]) -> list[tuple[int, int]]:
        from scipy.optimize import linear_sum_assignment  # slow to import, and many fleets never need it

        costs = self._costs[np.ix_(self._rows, columns)]
        possible = np.isfinite(costs)
        prohibitive = 1.0 + 2 * np.abs(costs[possible]).sum()
        pairs = zip(*linear_sum_assignment(np.where(possible, costs, prohibitive)), strict=True)
        return [(self._rows[i], columns[j]) for i, j in sorted(pairs, key=costs.__getitem__) if possible[i, j]]

    def _book(self, row: int, column: int, longest_wait: float) -> Slot | None:
        """Gives the task to the robot, or else returns the slot for which it would wait too long."""
        candidate, entry = self._candidates[row], self._waiting[column]
        place, leaves, slots = candidate.place, candidate.free_in, []
        for stop in entry.stops:
            slot = self._slot(candidate, stop, place, leaves)
            is_full = slot.longest_wait > longest_wait
            if slot.begins == math.inf or (is_full and not self._may_queue(entry, slot)):
                return slot
            place, leaves = slot.call.station.pose, slot.ends
            slots.append(slot)
        for slot in slots:
            self._timetable.book(slot.call)
        self.picks.robots[entry.task.id] = candidate.name
        self.picks.stations[entry.task.id] = [slot.call.station for slot in slots]
        return None

    def _slot(self, candidate: Candidate, stop: Stop, place: Pose, leaves: float) -> Slot:
        journeys, model, calls = self._journeys, candidate.model, []
        for station in stop.stations:
            journey = journeys.between(model, place.point, station.pose.point)
            ready = leaves + candidate.pace * journey.seconds + journey.turning(model, place, station.pose)
            calls.append(stop.call(journeys, model, candidate.settings, station, ready))
        return self._timetable.best_slot(calls)

    def _may_queue(self, entry: Waiting, slot: Slot) -> bool:
        """A station that others keep full must not starve the oldest task. One such robot in a queue is enough."""
        return entry.is_shut_out and self._timetable.longest_pooled_wait(slot.call.station) <= LONGEST_WAIT

    def _keep_back(self, columns: list[int], column: int, late: Slot, is_hasty: bool) -> set[int]:
        """This task, and those that would fare no better.

        A first stop for which this robot is too early waits for it, since a farther one might be too late.
        """
        kind, waiting, full = self._waiting[column].kind, self._waiting, late.call.station
        is_too_early = late.begins < math.inf and full in waiting[column].stops[0].stations

        def is_alike(entry: Waiting) -> bool:
            if is_hasty:
                return any(full in stop.stations for stop in entry.stops)
            return entry.kind == kind or (is_too_early and entry.stops[0].stations == waiting[column].stops[0].stations)

        alike = {other for other in columns if is_alike(waiting[other])}
        alike = {other for other in alike if other == column or not waiting[other].is_shut_out}
        kept_for = self.picks.cut_off if late.begins == math.inf else self.picks.too_full
        kept_for.update((waiting[other].task.id, full) for other in alike)
        return alike
