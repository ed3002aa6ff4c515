"""Make a scenario to edit: random trips on a map, or the first trips of a MovingAI .scen file.

Random starts and goals all have revolving areas, so the scenario is sure to have a plan.
A 3SAT formula in a DIMACS .cnf file gives the paper's hard instance, which has its own floor and robots.

example:
  mrmp scenario my_map.yaml --robots 10 --radius 0.18 --out fleet.yaml --areas areas.png
"""

import argparse
from pathlib import Path

from mrmp_ra_ros.cli import console
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, maker, values
from mrmp_ra_ros.files.dimacs import read_clauses
from mrmp_ra_ros.files.disk import naming, write_atomically
from mrmp_ra_ros.files.maps import read_grid, read_map
from mrmp_ra_ros.files.outputs import check_writable
from mrmp_ra_ros.files.regions import region_for_trips, roomy_ground
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.planning.paper.hardness import scenario_of
from mrmp_ra_ros.view.render import picture_kind, write_picture
from mrmp_ra_ros.view.scene import Scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", type=Path, help="a map of any kind, a MovingAI .scen or a .cnf")
    parser.add_argument("--out", metavar="SCENARIO.yaml", required=True, help="where to write the scenario")
    parser.add_argument("--robots", metavar="N", type=int, default=10, help="how many (default 10)")
    parser.add_argument("--radius", metavar="M", type=float, default=0.18, help="a robot's radius (default 0.18)")
    parser.add_argument("--margin", metavar="M", type=float, default=0.07, help="kept free round it (default 0.07)")
    parser.add_argument("--max-speed", metavar="M/S", type=float, default=0.5, help="its top speed (default 0.5)")
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="another number gives other trips")
    parser.add_argument(
        "--region", metavar=("X", "Y"), type=float, nargs=2, help="a place in the part of the map that is to be used"
    )
    parser.add_argument("--map", metavar="MAP", type=Path, help="the map of a .scen, if it is not beside it")
    parser.add_argument("--areas", metavar="PICTURE", help="also draw where on the map revolving areas exist")
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    check_writable(arguments.out, arguments.source, arguments.map or "")
    if arguments.areas:
        picture_kind(arguments.areas)
        check_writable(arguments.areas, arguments.source, arguments.out)
    scenario, map_path = _make(arguments)
    out = Path(arguments.out)
    if arguments.areas:
        scene = Scene(scenario, out.name, roomy=roomy_ground(scenario))
        with console.progress("drawing") as on_progress:
            write_picture(arguments.areas, scene, on_progress)
    write_atomically(out, maker.scenario_text(scenario, map_path, out.parent))
    written = " and ".join(filter(None, [arguments.out, arguments.areas]))
    facts = {"robots": len(scenario.robots), "out": arguments.out}
    console.show_result(f"{console.counted(len(scenario.robots), 'robot')}. Wrote {written}", facts, arguments.json)
    return 0


def _make(arguments: argparse.Namespace) -> tuple[Scenario, Path | None]:
    """The scenario, and the file that has its map."""
    source = arguments.source
    limits.check_range(arguments.robots, 1, limits.ROBOTS, "--robots")
    limits.check_range(arguments.seed, 0, 2**64, "--seed")
    model = RobotModel(arguments.radius, arguments.margin, arguments.max_speed)
    limits.check_model(model)
    if arguments.region and source.suffix.lower() in (".scen", ".cnf"):
        raise InputError("--region is only for a map, on which the trips are random")
    if source.suffix.lower() == ".scen":
        with naming(source):
            return maker.movingai_scenario(source, arguments.map, model, arguments.robots)
    if arguments.map:
        raise InputError("--map is only for a MovingAI .scen file")
    if source.suffix.lower() == ".cnf":
        with naming(source):
            return scenario_of(read_clauses(source)), None
    floor, near = read_map(source), values.pose(arguments.region, "--region").point if arguments.region else None
    with naming(source):
        grid = read_grid(source, warn=False)
        region = region_for_trips(floor, model.planning_radius, grid.edge if grid else None, near)
        return maker.random_scenario(floor, model, arguments.robots, arguments.seed, region), source
