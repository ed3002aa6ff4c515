"""How the cost of a plan grows, from a made-up warehouse to ten times the robots on ten times the floor."""

import math
import tempfile
from pathlib import Path

import numpy as np

from mrmp_ra_ros.benchmark.scenarios import Figures, Method, measure_plan
from mrmp_ra_ros.files import maker
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Flags
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Robot, Scenario

# In cells of 1 m. With 1,000 robots, these give MovingAI's warehouse-10-20-10-2-1.
SHELF = (2, 10)
ROBOTS_PER_SHELF = 5
ROWS_PER_COLUMN = 2  # of shelves
APRON_PER_COLUMN = 2.4  # the open ground at either end, for each column of shelves
MODEL = RobotModel(0.25, 0.0, 1.0)  # two just pass in an aisle, and the middle of each cell has a revolving area

GROWTHS = {"cpu_growth": "cpu_seconds", "cpu_per_metre_growth": "cpu_per_metre", "memory_growth": "peak_megabytes"}


def measure_scaling(robots: int, method: Method) -> list[Figures]:
    """Trips grow with the floor, so the fair measure is `cpu_per_metre`: microseconds for each metre of the bound."""
    small, large = _measure(warehouse(robots, 1, 1), method), _measure(warehouse(robots, 5, 2), method)
    if "error" not in small | large:
        large |= {growth: large[figure] / small[figure] for growth, figure in GROWTHS.items()}
    return [small, large]


def warehouse(robots: int, high: int, wide: int) -> Scenario:
    """One hall of `high` by `wide` blocks, each with this many robots. Trips join random cells, and span it all."""
    free = np.tile(_block(robots), (high, wide))
    y, x = np.nonzero(free)
    places = np.random.default_rng(0).choice(x + 0.5 + 1j * (y + 0.5), (robots * high * wide, 2), replace=False)
    fleet = tuple(Robot(f"r{k}", Pose(start), Pose(goal)) for k, (start, goal) in enumerate(places.tolist()))
    return Scenario(Floor.from_cells(free), MODEL, fleet)


def _block(robots: int) -> Flags:
    """The free cells: shelves with an aisle all round each, between two aprons."""
    shelves = robots / ROBOTS_PER_SHELF
    columns = math.ceil(math.sqrt(shelves / ROWS_PER_COLUMN))
    shelf = np.pad(np.zeros(SHELF, dtype=bool), (0, 1), constant_values=True)
    racks = np.tile(shelf, (math.ceil(shelves / columns), columns))
    apron = round(APRON_PER_COLUMN * columns)
    return np.pad(racks, ((1, 0), (apron + 1, apron)), constant_values=True)


def _measure(scenario: Scenario, method: Method) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "warehouse.yaml")
        path.write_text(maker.scenario_text(scenario, None, path.parent))
        row = {"floor_area": scenario.floor.shape.area} | measure_plan(path, scenario, method)
    return row if "error" in row else row | {"cpu_per_metre": 1e6 * row["cpu_seconds"] / row["bound"]}
