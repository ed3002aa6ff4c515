"""Picking robots for the tasks that name none.

All waiting tasks are matched with all robots at once, by when each robot could reach each task's first stop.
A match with a busy robot is only a forecast, and is made anew when a robot comes free. No task starves: waiting
makes it ever cheaper, so that it is matched in the end, and once it is overdue even a busy robot is bound to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.fleet.site import distances_from
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.geometry.roadmap import Roadmap

AGE_WEIGHT = 0.5  # seconds of driving that a second of waiting outweighs
OVERDUE = 120.0  # seconds
MOST_MATCHED = 500  # the oldest waiting tasks that are looked at, which bounds the work


@dataclass(frozen=True)
class Candidate:
    """A robot, and the work that it has to do first."""

    name: str
    busy: float  # seconds until it can leave `way[0]`, plus all later dwelling
    way: tuple[complex, ...]  # where its planned motion ends, and then its further stops
    is_free: bool


@dataclass(frozen=True)
class Waiting:
    task: Task
    age: float


def assign(
    roadmap: Roadmap, speed: float, candidates: Sequence[Candidate], waiting: Sequence[Waiting]
) -> dict[int, str]:
    """The robot for each task that is to be given out now, by the task's id."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and many fleets never need it

    free_in = np.array([candidate.busy + _length(roadmap, candidate.way) / speed for candidate in candidates])
    free_at = np.array([candidate.way[-1] for candidate in candidates])
    stops, stop_of_task = np.unique([entry.task.stop.point for entry in waiting], return_inverse=True)
    reached_in = free_in[:, None] + distances_from(roadmap, free_at, stops)[:, stop_of_task] / speed
    cost = reached_in - AGE_WEIGHT * np.array([entry.age for entry in waiting])
    possible = np.isfinite(cost)
    prohibitive = 1.0 + 2 * np.abs(cost[possible]).sum()
    return {
        waiting[column].task.id: candidates[row].name
        for row, column in zip(*linear_sum_assignment(np.where(possible, cost, prohibitive)), strict=True)
        if possible[row, column] and (candidates[row].is_free or waiting[column].age >= OVERDUE)
    }


def _length(roadmap: Roadmap, way: Sequence[complex]) -> float:
    """The first legs are measured along real paths; for those far down a queue, straight lines will do."""
    points = np.array(way)
    legs = np.abs(np.diff(points))
    for leg in range(min(len(legs), 3)):
        legs[leg] = distances_from(roadmap, points[leg : leg + 1], points[leg + 1 : leg + 2])[0, 0]
    return float(legs.sum())
