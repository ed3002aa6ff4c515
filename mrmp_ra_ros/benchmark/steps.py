"""The speed of single steps: preparing a map, and one shortest path."""

import time
from pathlib import Path

from mrmp_ra_ros.benchmark.scenarios import Figures
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.planning.workspace import Workspace

SAMPLES = 100  # paths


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
