"""Plans or simulates a scenario in a fresh process, and compares the result with the robots' shortest paths."""

import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from mrmp_ra_ros.benchmark.process import Usage, measure_mrmp
from mrmp_ra_ros.files.plans import read_document, read_plan, tracks_of
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.model.scenario import Scenario

Figures = dict[str, Any]  # one row of a table. A measurement that failed has an "error"


@dataclass(frozen=True)
class Method:
    mode: str = "concurrent"
    repeat: int = 1  # the quickest run counts
    cpu_limit: float = 600.0


def measure_plan(path: Path, scenario: Scenario, method: Method) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "plan.json")
        usage = _quickest("plan", path, out, method)
        plan = None if usage.status else read_plan(out)
    lengths = _shortest_lengths(scenario, [(robot.start.point, robot.final) for robot in scenario.robots])
    figures: Figures = {"robots": len(scenario.robots), "bound": sum(lengths), "longest": max(lengths, default=0.0)}
    if plan is None:
        return figures | {"error": usage.complaint}
    arrivals = sum(track.arrival for track in plan.tracks.values() if track.length)
    figures["ratios"] = plan_ratios(figures, scenario.model.max_speed, plan.total_distance, plan.makespan, arrivals)
    return figures | {"guaranteed": plan.guaranteed} | _cost(usage)


def plan_ratios(limits: Figures, speed: float, distance: float, makespan: float, arrivals: float) -> list[float | None]:
    """Distance, makespan and the sum of arrival times, each over the least that is possible."""
    bound, longest = limits["bound"], limits["longest"]
    return [_ratio(distance, bound), _ratio(makespan * speed, longest), _ratio(arrivals * speed, bound)]


def measure_run(path: Path, scenario: Scenario, method: Method) -> Figures:
    """The ratios are of the distance, and of the sum of the times at which the robots reached their last stops."""
    figures: Figures = {"robots": len(scenario.robots), "tasks": len(scenario.tasks)}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run.json")
        usage = _quickest("simulate", path, out, method)
        if usage.status:
            return figures | {"error": usage.complaint}
        run = read_document(out)
    bound = sum(_shortest_lengths(scenario, _legs(scenario, run["tasks"])))
    distance = sum(track.length for track in tracks_of(run).values())
    in_order = sorted(run["goals"] + run["tasks"], key=lambda outcome: outcome["arrived"])
    finishes = sum({outcome["robot"]: outcome["arrived"] for outcome in in_order}.values())
    ratios = [_ratio(distance, bound), _ratio(finishes * scenario.model.max_speed, bound)]
    figures |= {"bound": bound, "ratios": ratios, "real_time_factor": run["makespan"] / usage.cpu_seconds}
    return figures | _cost(usage)


def _quickest(command: str, scenario: Path, out: Path, method: Method) -> Usage:
    words = [command, str(scenario.absolute()), "--out", str(out), "--mode", method.mode]
    runs = []
    for _ in range(method.repeat):
        runs.append(measure_mrmp(words, method.cpu_limit))
        if runs[-1].status:
            return runs[-1]
    return min(runs, key=lambda usage: usage.cpu_seconds)


def _legs(scenario: Scenario, outcomes: list[Figures]) -> list[tuple[complex, complex]]:
    """From each stop to the next, with each task given to the robot that did it."""
    stops = {robot.name: [robot.start.point, robot.final] for robot in scenario.robots}
    for task, outcome in sorted(zip(scenario.tasks, outcomes, strict=True), key=lambda pair: pair[1]["arrived"]):
        stops[outcome["robot"]] += [pose.point for pose in (task.pickup, task.goal) if pose]
    return [leg for places in stops.values() for leg in pairwise(places)]


def _shortest_lengths(scenario: Scenario, legs: list[tuple[complex, complex]]) -> list[float]:
    """A leg without a path, such as one from inside a wall's margin, counts as a straight line."""
    roadmap = Roadmap(scenario.floor, scenario.model.planning_radius)
    roadmap.spokes(np.array(legs, dtype=complex).ravel())
    return [float(path.length if (path := roadmap.shortest_path(a, b)) else abs(b - a)) for a, b in legs]


def _ratio(value: float, limit: float) -> float | None:
    return float(value / limit) if limit else None


def _cost(usage: Usage) -> Figures:
    return {"cpu_seconds": usage.cpu_seconds, "peak_megabytes": usage.peak_megabytes}
