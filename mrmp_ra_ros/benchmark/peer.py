"""Times AA-SIPP(m), a C++ planner for discs on a grid, on the same scenario. The user brings its program."""

import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely

from mrmp_ra_ros.benchmark.process import measure_process
from mrmp_ra_ros.benchmark.scenarios import Figures, plan_ratios
from mrmp_ra_ros.model.scenario import Scenario

LARGEST_GRID = 4096  # cells to a side
CROWD = 1000  # robots, from which on it needs to keep the starts free for longer


def measure_peer(program: Path, scenario: Scenario, limits: Figures, repeat: int, cpu_limit: float) -> Figures:
    """Nothing if the peer cannot take this scenario. `limits` has its lower bounds."""
    if not is_on_grid(scenario):
        return {}
    times = []
    for _ in range(repeat):
        with tempfile.TemporaryDirectory() as folder:
            task = Path(folder, "task.xml")
            task.write_text(peer_input(scenario))
            usage = measure_process([str(program.absolute()), str(task)], cpu_limit)
            totals = _totals(Path(folder, "task_log.xml"), len(scenario.robots))  # its exit status tells nothing
        if totals is None:
            return {"peer_error": usage.complaint if usage.status < 0 else "no plan"}
        times.append(usage.cpu_seconds)
        ratios = plan_ratios(limits, *totals)
    return {"peer_ratios": ratios, "peer_cpu_seconds": min(times)}


def is_on_grid(scenario: Scenario) -> bool:
    """Whether the floor is made of 1 m cells, as a MovingAI map is, with each start and goal in the middle of one."""
    a, b = (np.concatenate([np.roll(ring, shift) for ring in scenario.floor.rings]) for shift in (0, -1))
    places = np.array([(robot.start.point, robot.final) for robot in scenario.robots]).ravel()
    whole = np.append(a, places - (0.5 + 0.5j))
    upright_or_level = (a.real == b.real) | (a.imag == b.imag)
    small = max(np.ptp(a.real), np.ptp(a.imag)) <= LARGEST_GRID
    plain = not scenario.site.zones and not any(robot.pinned or robot.model for robot in scenario.robots)
    return bool(np.array_equal(whole, whole.round()) and upright_or_level.all() and small and plain)


def peer_input(scenario: Scenario) -> str:
    """Its XML: any angle, shortest trip first, and rescheduling by rule. Row 0 of its grid is at the top."""
    left, bottom, right, top = map(int, scenario.floor.shape.bounds)
    x, y = np.meshgrid(np.arange(left, right) + 0.5, np.arange(top, bottom, -1) - 0.5)
    cells = np.where(shapely.contains_xy(scenario.floor.shape, x, y), "0", "1")

    def place(kind: str, point: complex) -> str:
        return f'{kind}.x="{int(point.real - left)}" {kind}.y="{int(top - point.imag)}"'

    model, robots = scenario.model, scenario.robots
    lines = [
        f'<root><agents number="{len(robots)}">',
        f'<defaultparameters size="{model.planning_radius}" movespeed="{model.max_speed}"/>',
        *(
            f'<agent id="{k}" {place("start", robot.start.point)} {place("goal", robot.final)}/>'
            for k, robot in enumerate(robots)
        ),
        f'</agents><map><grid width="{right - left}" height="{top - bottom}">',
        *(f"<row>{' '.join(row)}</row>" for row in cells.tolist()),
        "</grid></map><algorithm>",
        "<allowanyangle>true</allowanyangle><planforturns>false</planforturns>",
        "<timelimit>1000000</timelimit>",  # with its -1 for no limit, it would never reschedule
        "<prioritization>shortest_first</prioritization><rescheduling>rulebased</rescheduling>",
        f"<startsafeinterval>{10 if len(robots) >= CROWD else 3}</startsafeinterval>",
        "</algorithm><options><loglevel>1</loglevel><logpath/><logfilename/></options></root>",
    ]
    return "\n".join(lines)


def _totals(log: Path, robots: int) -> tuple[float, float, float] | None:
    """The distance, the makespan and the sum of arrival times, if the log has a path for every robot."""
    try:
        paths = ElementTree.parse(log).findall(".//path[@pathfound='true']")
    except (OSError, ElementTree.ParseError):
        return None
    if len(paths) != robots:
        return None
    arrivals = [float(path.attrib["duration"]) for path in paths]
    sections = [section for path in paths for section in path.iter("section")]
    distance = sum(abs(_end(section, "goal") - _end(section, "start")) for section in sections)
    return distance, max(arrivals), sum(arrivals)


def _end(section: ElementTree.Element, kind: str) -> complex:
    return complex(float(section.attrib[f"{kind}.x"]), float(section.attrib[f"{kind}.y"]))
