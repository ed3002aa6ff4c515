"""Picking robots for the tasks that name none.

All waiting tasks are matched with all robots at once, by when each robot could reach each task's first stop.
A match with a busy robot is only a forecast, and is made anew when a robot comes free. No task starves: waiting
makes it ever cheaper, so that it is matched in the end, and once it is overdue even a busy robot is bound to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.geometry.plane import Floats
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.workspace import Workspace

AGE_WEIGHT = 0.5  # seconds of driving that a second of waiting outweighs
OVERDUE = 120.0  # seconds
MEASURED_LEGS = 3
MOST_MATCHED = 500  # the oldest waiting tasks that are looked at, which bounds the work


@dataclass(frozen=True)
class Candidate:
    """A robot, and the work that it has to do first."""

    name: str
    model: RobotModel
    busy: float  # seconds until it can leave `way[0]`, plus all later dwelling
    way: tuple[complex, ...]  # where its planned motion ends, and then its further stops
    is_free: bool


@dataclass(frozen=True)
class Waiting:
    task: Task
    age: float


def assign(
    workspace: Workspace, candidates: Sequence[Candidate], waiting: Sequence[Waiting], smallest: float
) -> dict[int, str]:
    """The robot for each task that is to be given out now, by its id. `smallest` is the fleet's least wall radius."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and many fleets never need it

    free_in = np.array([candidate.busy + _driving_time(workspace, candidate) for candidate in candidates])
    reached_in = free_in[:, None] + _times_to_reach(workspace, candidates, [entry.task for entry in waiting], smallest)
    cost = reached_in - AGE_WEIGHT * np.array([entry.age for entry in waiting])
    possible = np.isfinite(cost)
    prohibitive = 1.0 + 2 * np.abs(cost[possible]).sum()
    return {
        waiting[column].task.id: candidates[row].name
        for row, column in zip(*linear_sum_assignment(np.where(possible, cost, prohibitive)), strict=True)
        if possible[row, column] and (candidates[row].is_free or waiting[column].age >= OVERDUE)
    }


def _times_to_reach(
    workspace: Workspace, candidates: Sequence[Candidate], tasks: Sequence[Task], smallest: float
) -> Floats:
    """From where each robot (a row) comes free to each task's first stop; inf if it could not do the task."""
    stops, stop_of_task = np.unique([task.stop.point for task in tasks], return_inverse=True)
    times, paths = np.zeros((len(candidates), len(tasks))), SoloPaths(workspace)
    able = np.ones(times.shape, dtype=bool)
    for model in dict.fromkeys(candidate.model for candidate in candidates):
        rows = [row for row, candidate in enumerate(candidates) if candidate.model == model]
        free_at = np.array([candidates[row].way[-1] for row in rows])
        times[rows] = workspace.travel_times(model, free_at, stops)[:, stop_of_task]
        if model.wall_radius > smallest:
            able[rows] = [_can_carry(paths, model, task) for task in tasks]

    # The roadmap may lack a door that only just fits.
    for column in np.flatnonzero(np.isinf(times).all(axis=0)):
        for row, candidate in enumerate(candidates):
            model, stop = candidate.model, tasks[column].stop.point
            if paths.fits(model, stop) and (path := paths.lawful(model, candidate.way[-1], stop)):
                times[row, column] = path.length / model.max_speed
    return np.where(able, times, np.inf)


def _can_carry(paths: SoloPaths, model: RobotModel, task: Task) -> bool:
    """A task is accepted if the smallest robot can do it. A larger one may not get from its pick-up to its goal."""
    if len(task.stops) == 1:
        return True
    pickup, goal = (stop.point for stop in task.stops)
    return paths.fits(model, pickup) and paths.fits(model, goal) and paths.lawful(model, pickup, goal) is not None


def _driving_time(workspace: Workspace, candidate: Candidate) -> float:
    """The first legs are measured along their shortest paths; for those far down a queue, straight lines will do."""
    points, model = np.array(candidate.way), candidate.model
    legs = np.abs(np.diff(points)) / model.max_speed
    for leg in np.flatnonzero(legs[:MEASURED_LEGS]):
        if path := workspace.shortest_path(model, points[leg], points[leg + 1]):
            legs[leg] = path.length / model.max_speed
    return float(legs.sum())
