"""The speed of single steps: preparing a map, one shortest path and one new task; and how planning scales."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

from mrmp_ra_ros.benchmark.scenarios import Figures, Method, measure_plan
from mrmp_ra_ros.files import maker
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.planning.workspace import Workspace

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
