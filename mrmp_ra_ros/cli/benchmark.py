"""Measure the quality and the cost of plans, and print them as Markdown tables.

Each scenario is planned by a fresh `mrmp plan` process, or driven by `mrmp simulate` if it has tasks. The exit status
is 3 if one of them fails; the tables then have the reason.

example:
  mrmp benchmark scenarios/ --repeat 3 --steps
"""

import argparse
import os
import re
import shutil
from pathlib import Path

from mrmp_ra_ros.benchmark.long_queue import measure_long_queue
from mrmp_ra_ros.benchmark.peer import measure_peer
from mrmp_ra_ros.benchmark.running_fleet import measure_keepout, measure_masks, measure_new_tasks
from mrmp_ra_ros.benchmark.scaling import measure_scaling
from mrmp_ra_ros.benchmark.scenarios import Figures, Method, measure_plan, measure_run
from mrmp_ra_ros.benchmark.steps import measure_map
from mrmp_ra_ros.benchmark.tables import markdown
from mrmp_ra_ros.cli import console
from mrmp_ra_ros.cli.ros_options import require_ros, seconds
from mrmp_ra_ros.errors import InputError, MrmpError
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.files.disk import naming, read_text
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.scenario import MODES

MOST_CONSOLES = 40  # more from one computer would pass the limit on reads
EVENTS = {
    "new-tasks": (measure_new_tasks, "the new tasks of this running fleet, as --steps does, with no whole run"),
    "keepout": (measure_keepout, "a keep-out among these driving robots"),
    "masks": (measure_masks, "new tasks under a keep-out mask that changes every second"),
    "queue": (measure_long_queue, "the planner's rounds with a full queue of these orders"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", metavar="FOLDER", type=Path, nargs="*", help="folders of scenarios, or single scenario files")
    add("--mode", type=str.lower, choices=MODES, default=MODES[0], help="as for `mrmp plan`")
    add("--repeat", metavar="N", type=int, default=1, help="run each this often, and report the quickest (default 1)")
    add("--limit", metavar="SECONDS", type=seconds, default=300.0, help="of CPU, for each process (default 300)")
    add("--peer", metavar="PROGRAM", help="also time this build of AA-SIPP(m) on the maps of 1 m cells")
    add("--steps", action="store_true", help="also time preparing each map, one shortest path, and a new task")
    add("--scale", metavar="N", type=int, help="also plan N robots, and 10 N on ten times the floor")
    add("--planning-time", action="store_true", help="simulate as `mrmp simulate --planning-time` does")
    for event, (_, meaning) in EVENTS.items():
        add(f"--{event}", metavar="SCENARIO", type=Path, action="append", default=[], help=f"also time {meaning}")
    add("--nodes", metavar="SCENARIO", type=Path, help="also drive this scenario through real nodes; needs ROS 2")
    add("--node-time", metavar="SECONDS", type=seconds, default=60.0, help="how long to measure them (default 60)")
    add("--odometry-rate", metavar="HZ", type=float, default=20.0, help="of their robots, from 5 to 20 (default 20)")
    add("--consoles", metavar="N", type=int, default=0, help="with this many open, and a reader that never reads")
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    paths = [path for source in arguments.sources for path in _scenario_files(source)]
    _check(arguments)
    method = Method(arguments.mode, arguments.repeat, arguments.limit, arguments.planning_time)
    tables: dict[str, list[Figures]] = {"plans": [], "runs": [], "scaling": [], "nodes": []}
    with console.progress("measuring") as on_progress:
        for done, path in enumerate(paths):
            on_progress(done, len(paths))
            row = {"scenario": path.stem} | _measure(path, method, arguments)
            tables["runs" if "tasks" in row else "plans"].append(row)
    if arguments.scale:
        tables["scaling"] = measure_scaling(arguments.scale, method)
    for event, path in _events(arguments):
        tables.setdefault(event, []).append({"scenario": path.stem} | _measure_event(event, path, method))
    if arguments.nodes:
        tables["nodes"] = [{"scenario": arguments.nodes.stem} | _measure_nodes(arguments)]

    errors = [row["error"] for rows in tables.values() for row in rows if "error" in row]
    if arguments.json:
        console.show_result("", {"ok": not errors, **tables}, as_json=True)
    else:
        for line in markdown(tables).splitlines():
            console.show_result(line, {}, as_json=False)
    if errors:
        console.complain(f"{console.counted(len(errors), 'measurement')} failed; the first: {errors[0]}")
    return 3 if errors else 0


def _check(arguments: argparse.Namespace) -> None:
    """Refuse what is wrong now, and not after minutes of measuring."""
    if not (arguments.sources or arguments.nodes or _events(arguments)) and arguments.scale is None:
        raise InputError("name a folder of scenarios; see `mrmp benchmark --help`")
    limits.check_range(arguments.repeat, 1, 100, "--repeat")
    limits.check_range(arguments.limit, 1, 1e6, "--limit")
    if arguments.scale is not None:
        limits.check_range(arguments.scale, 1, limits.ROBOTS // 10, "--scale")
    if arguments.peer and not shutil.which(arguments.peer):
        raise InputError(f"--peer {arguments.peer} is not a program that can be run")
    limits.check_range(arguments.consoles, 0, MOST_CONSOLES, "--consoles")
    if arguments.consoles and not arguments.nodes:
        raise InputError("--consoles needs --nodes")
    for _, path in _events(arguments):
        read_scenario(path).check_drivable()
    if arguments.nodes:
        require_ros()
        limits.check_range(arguments.node_time, 1, 1e6, "--node-time")
        limits.check_range(arguments.odometry_rate, 5, 20, "--odometry-rate", "Hz")
        read_scenario(arguments.nodes).check_drivable()


def _events(arguments: argparse.Namespace) -> list[tuple[str, Path]]:
    return [(event, path) for event in EVENTS for path in getattr(arguments, event.replace("-", "_"))]


def _scenario_files(source: Path) -> list[Path]:
    """A folder's YAML files but for its maps, with numbers in the names in order of size."""
    if not os.path.isdir(source):
        if not os.path.isfile(source):
            raise InputError(f"{source} is neither a folder nor a file")
        return [source]
    paths = [path for path in source.glob("*") if path.suffix.lower() in (".yaml", ".yml") and not _is_map(path)]
    if not paths:
        raise InputError(f"{source} holds no scenario")
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(20), path.stem))


def _is_map(path: Path) -> bool:
    with naming(path):
        return bool(re.search(r"^image\s*:", read_text(path, limits.YAML_BYTES), re.MULTILINE))


def _measure(path: Path, method: Method, arguments: argparse.Namespace) -> Figures:
    """One bad scenario does not cost the figures of the others."""
    figures: Figures = {}
    try:
        scenario = read_scenario(path)
        figures = (measure_run if scenario.tasks else measure_plan)(path, scenario, method)
        if arguments.peer and not scenario.tasks:
            program = Path(shutil.which(arguments.peer) or arguments.peer)
            figures |= measure_peer(program, scenario, figures, method.repeat, method.cpu_limit)
        if arguments.steps and "error" not in figures:
            figures |= measure_new_tasks(scenario, method.mode) if scenario.tasks else measure_map(path)
    except MrmpError as error:
        figures["error"] = str(error)
    return figures


def _measure_event(event: str, path: Path, method: Method) -> Figures:
    try:
        return EVENTS[event][0](read_scenario(path), method.mode)
    except MrmpError as error:
        return {"error": str(error)}


def _measure_nodes(arguments: argparse.Namespace) -> Figures:
    from mrmp_ra_ros.ros.benchmark import measure_nodes

    try:
        return measure_nodes(
            arguments.nodes, arguments.node_time, arguments.consoles, arguments.odometry_rate
        )._asdict()
    except MrmpError as error:
        return {"error": str(error)}
