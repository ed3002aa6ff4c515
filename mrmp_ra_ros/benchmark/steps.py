"""The speed of single steps: preparing a map, one shortest path and one new task; and how planning scales."""

import math
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from mrmp_ra_ros.benchmark.scenarios import Figures, Method, measure_plan
from mrmp_ra_ros.files import maker
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.jobs import Job, PlanJob
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.sim.simulation import Simulation

SAMPLES = 100  # of paths, and of new tasks
SHELF = np.pad(np.zeros((2, 10), dtype=bool), 1, constant_values=True)  # cells of 1 m, with half an aisle all round


def measure_map(path: Path) -> Figures:
    """Preparing includes reading. Each path is between two places that the map has not seen before."""
    began = time.process_time()
    scenario = read_scenario(path)
    workspace = Workspace.of(scenario.floor, scenario.site)
    workspace.prepare(scenario.models.values())
    prepared = time.process_time()
    trips = [(scenario.models[robot.name], robot.start.point, robot.final) for robot in scenario.robots if robot.goal][
        :SAMPLES
    ]
    for trip in trips:
        workspace.shortest_path(*trip)
    each = 1000 * (time.process_time() - prepared) / len(trips) if trips else None
    return {"prepare_seconds": prepared - began, "path_milliseconds": each}


def measure_new_tasks(scenario: Scenario, mode: str) -> Figures:
    """Simulate, and time the plans that are made while other robots drive."""
    fleet = _TimedFleet(scenario.model, mode, site=scenario.site)
    simulation = Simulation(scenario, mode, fleet=fleet)
    milliseconds: list[float] = []
    driving = []
    while len(milliseconds) < SAMPLES and not (simulation.is_over or simulation.is_hopeless):
        simulation.skip_idle_time()
        moving = sum(bool(robot.body.motion.velocity) for robot in simulation.field.robots.values())
        simulation.step()
        if fleet.planned_in is not None and moving:
            milliseconds.append(1000 * fleet.planned_in)
            driving.append(moving)
    if not milliseconds:
        return {"new_tasks": 0}
    median, p95 = np.percentile(milliseconds, [50, 95]).tolist()
    return {
        "new_tasks": len(milliseconds),
        "new_task_driving": float(np.median(driving)),
        "new_task_median_milliseconds": median,
        "new_task_p95_milliseconds": p95,
    }


class _TimedFleet(Fleet):
    """Notes the CPU time of its last job, if that planned a task: re-timing, planning, verifying and committing."""

    planned_in: float | None = None

    def next_job(self, now: float) -> Job | None:
        self._asked_at, self.planned_in = time.process_time(), None
        return super().next_job(now)

    def finish(self, job: Job, result: Any, now: float) -> None:
        super().finish(job, result, now)
        if isinstance(job, PlanJob) and job.going:
            self.planned_in = time.process_time() - self._asked_at


def measure_scaling(robots: int, method: Method) -> list[Figures]:
    """Plan a made-up warehouse, and then ten times the robots in ten times the warehouse."""
    rows = []
    for high, wide in ((1, 1), (5, 2)):
        scenario = warehouse(robots, high, wide)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "warehouse.yaml")
            path.write_text(maker.scenario_text(scenario, None, path.parent))
            rows.append({"floor_area": scenario.floor.shape.area} | measure_plan(path, scenario, method))
    small, large = rows
    if "error" not in small | large:
        large["cpu_growth"] = large["cpu_seconds"] / small["cpu_seconds"]
        large["memory_growth"] = large["peak_megabytes"] / small["peak_megabytes"]
    return rows


def warehouse(robots: int, high: int, wide: int) -> Scenario:
    """One hall of `high` by `wide` blocks, each with this many robots and about as many shelves. Trips span it all."""
    side = math.ceil(math.sqrt(robots))
    floor = Floor.from_cells(np.tile(SHELF, (high * side, wide * side)))
    return maker.random_scenario(floor, RobotModel(0.2, 0.05, 1.0), robots * high * wide, seed=0)
