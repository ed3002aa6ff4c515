"""Making scenarios: random trips on a map, the trips of a MovingAI file, and the text of the result."""

import json
import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import shapely

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import values
from mrmp_ra_ros.files.disk import find_file, naming
from mrmp_ra_ros.files.movingai import read_movingai_map, read_movingai_trips
from mrmp_ra_ros.files.regions import region_for_trips
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import from_xy
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Robot, Scenario

_BATCHES, _BATCH = 200, 2000  # random points to try
_FULL_AFTER = 5000  # points in a row that were too near to another


def random_scenario(
    floor: Floor, model: RobotModel, count: int, seed: int, region: shapely.Polygon | None = None
) -> Scenario:
    """Each start and goal is the centre of its own revolving area, and all are in one region, so a plan exists."""
    r = model.planning_radius
    region = region_for_trips(floor, r, None, None) if region is None else region
    places = []
    for place in _spaced_places(floor, region, r, np.random.default_rng(seed)):
        places.append(Pose(place))
        if len(places) == 2 * count:
            robots = tuple(Robot(f"r{i}", places[2 * i], places[2 * i + 1]) for i in range(count))
            return Scenario(floor, model, robots)
    raise InputError(
        f"room was found for only {len(places) // 2} of {count} robots, since each start and goal needs a free circle "
        f"{4 * r:g} m wide; ask for fewer or smaller robots, name another --region, or check the map's resolution"
    )


def movingai_scenario(path: Path, map_path: Path | None, model: RobotModel, count: int) -> tuple[Scenario, Path]:
    """The first trips of a .scen file, and where their map is."""
    name, size, trips = read_movingai_trips(path, count)
    if map_path is None:
        found = [find_file(path.parent, candidate) for candidate in (name, name.rpartition("/")[2])]
        map_path = next(filter(os.path.isfile, found), None)
    if map_path is None:
        raise InputError(f"its map {values.shown(name)} is not beside it; name the map with --map")
    with naming(map_path):
        grid = read_movingai_map(map_path)
        if grid.cells.shape != size[::-1]:
            raise InputError(f"the trips are for another map, of {size[0]} x {size[1]} cells")
        floor = grid.floor()
    robots = tuple(
        Robot(f"r{i}", Pose(grid.centre_of_pixel(*trip[:2])), Pose(grid.centre_of_pixel(*trip[2:])))
        for i, trip in enumerate(trips)
    )
    scenario = Scenario(floor, model, robots)
    scenario.check_places()
    return scenario, map_path


def scenario_text(scenario: Scenario, map_path: Path | None, folder: Path) -> str:
    """The YAML for a file in `folder`. With no `map_path` the floor is written inline."""
    model = scenario.model
    lines = [
        "# Metres, seconds and radians, in the map's frame. A third number in a start or goal is a heading.",
        f"version: {values.FORMAT_VERSION}",
        *(_map_reference(map_path, folder) if map_path else _inline_map(scenario.floor)),
        f"robot: {{radius: {model.radius}, margin: {model.margin}, max_speed: {model.max_speed}}}",
        "robots:",
    ]
    for robot in scenario.robots:
        goal = f", goal: {_xy(robot.goal.point)}" if robot.goal else ""
        lines.append(f"  - {{name: {robot.name}, start: {_xy(robot.start.point)}{goal}}}")
    first = scenario.robots[0]
    lines += [
        "# For `mrmp simulate` and `mrmp up`, robots can have more to do:",
        "# tasks:",
        f"#   - {{robot: {first.name}, goal: {_xy(first.start.point)}, at: 10.0, dwell: 2.0}}",
    ]
    return "\n".join(lines) + "\n"


def _map_reference(map_path: Path, folder: Path) -> Iterator[str]:
    relative = os.path.relpath(map_path.parent.resolve() / map_path.name, folder.resolve())
    yield f"map: {json.dumps(relative, ensure_ascii=False)}"


def _inline_map(floor: Floor) -> Iterator[str]:
    (_,) = floor.shape.geoms  # an inline map has one boundary
    boundary, *obstacles = (f"[{', '.join(map(_xy, ring))}]" for ring in floor.rings)
    yield from ("map:", f"  boundary: {boundary}", "  obstacles:" + " []" * (not obstacles))
    yield from (f"    - {obstacle}" for obstacle in obstacles)


def _xy(point: complex) -> str:
    return f"[{round(float(point.real), 9)}, {round(float(point.imag), 9)}]"


def _spaced_places(floor: Floor, region: shapely.Polygon, r: float, random: np.random.Generator) -> Iterator[complex]:
    """Random places 2r from the walls and 3r from each other."""
    if region.is_empty:
        return
    shapely.prepare(region)
    taken: dict[complex, list[complex]] = {}  # by square of side 3r
    misses = 0
    for _ in range(_BATCHES):
        xy = random.uniform(region.bounds[:2], region.bounds[2:], (_BATCH, 2)).round(3)
        points = from_xy(xy[shapely.contains_xy(region, *xy.T)])
        for point in points[~floor.touches(points, points, 2 * r)].tolist():
            square = complex(point.real // (3 * r), point.imag // (3 * r))
            near = (other for step in product((-1, 0, 1), repeat=2) for other in taken.get(square + complex(*step), ()))
            if all(abs(other - point) >= 3 * r for other in near):
                taken.setdefault(square, []).append(point)
                misses = 0
                yield point
            elif (misses := misses + 1) > _FULL_AFTER:
                return
