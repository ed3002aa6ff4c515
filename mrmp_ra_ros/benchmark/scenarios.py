"""Plans or simulates a scenario in a fresh process, and compares the result with the robots' shortest paths."""

import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from mrmp_ra_ros.benchmark.process import Usage, measure_mrmp
from mrmp_ra_ros.files.plans import read_document, read_plan, tracks_of
from mrmp_ra_ros.geometry.plane import Floats
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.planning.workspace import Workspace

Figures = dict[str, Any]  # one row of a table. A measurement that failed has an "error"
Leg = tuple[str, complex, complex]  # a robot, and from where to where

RAMP = 0.2
GOOD_ESTIMATE = 0.2  # of the true time left at the pick-up


@dataclass(frozen=True)
class Method:
    mode: str = "concurrent"
    repeat: int = 1  # the quickest run counts
    cpu_limit: float = 600.0
    planning_time: bool = False


def measure_plan(path: Path, scenario: Scenario, method: Method) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "plan.json")
        usage = _quickest("plan", path, out, method)
        plan = None if usage.status else read_plan(out)
    legs = _shortest_legs(scenario, [(robot.name, robot.start.point, robot.final) for robot in scenario.robots])
    lengths, seconds = legs.T.tolist()
    figures: Figures = {"robots": len(scenario.robots), "bound": sum(lengths), "longest": max(lengths)}
    figures |= {"bound_seconds": sum(seconds), "longest_seconds": max(seconds)}
    if plan is None:
        return figures | {"error": usage.complaint}
    arrivals = sum(track.arrival for track in plan.tracks.values() if track.length)
    figures["ratios"] = plan_ratios(figures, plan.total_distance, plan.makespan, arrivals)
    return figures | {"guaranteed": plan.guaranteed} | _cost(usage)


def plan_ratios(limits: Figures, distance: float, makespan: float, arrivals: float) -> list[float | None]:
    """Distance, makespan and the sum of arrival times, each over the least that is possible."""
    return [
        _ratio(distance, limits["bound"]),
        _ratio(makespan, limits["longest_seconds"]),
        _ratio(arrivals, limits["bound_seconds"]),
    ]


def measure_run(path: Path, scenario: Scenario, method: Method) -> Figures:
    """The ratios are of the distance, and of the sum of the times at which the robots reached their last stops."""
    figures: Figures = {"robots": len(scenario.robots), "tasks": len(scenario.tasks)}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run.json")
        usage = _quickest("simulate", path, out, method)
        if usage.status:
            return figures | {"error": usage.complaint}
        run = read_document(out)
    bound, bound_seconds = _shortest_legs(scenario, _legs(scenario, run["tasks"])).sum(axis=0).tolist()
    distance = sum(track.length for track in tracks_of(run).values())
    in_order = sorted(run["goals"] + run["tasks"], key=lambda outcome: outcome["arrived"])
    finishes = sum({outcome["robot"]: outcome["arrived"] for outcome in in_order}.values())
    ratios = [_ratio(distance, bound), _ratio(finishes, bound_seconds)]
    figures |= {"bound": bound, "ratios": ratios, "real_time_factor": run["makespan"] / usage.cpu_seconds}
    has_a_pool = any(task.robot is None for task in scenario.tasks)
    return figures | (shift_figures(run["tasks"]) if has_a_pool else {}) | _cost(usage)


def shift_figures(outcomes: list[Figures]) -> Figures:
    """The rate leaves out the first and the last fifth of the arrivals, while the fleet sets out and runs dry."""
    arrivals, figures = [outcome["arrived"] for outcome in outcomes], {}
    first, last = np.quantile(arrivals, [RAMP, 1 - RAMP]).tolist()
    if last > first:
        figures["tasks_an_hour"] = (1 - 2 * RAMP) * (len(arrivals) - 1) * 3600 / (last - first)
    is_good = [
        outcome["eta"] is not None
        and abs(outcome["eta"] - outcome["arrived"]) <= GOOD_ESTIMATE * (outcome["arrived"] - outcome["picked_up"])
        for outcome in outcomes
        if outcome["picked_up"] is not None
    ]
    return figures | ({"good_estimates": sum(is_good) / len(is_good)} if is_good else {})


def _quickest(command: str, scenario: Path, out: Path, method: Method) -> Usage:
    words = [command, str(scenario.absolute()), "--out", str(out), "--mode", method.mode]
    words += ["--planning-time"] if command == "simulate" and method.planning_time else []
    runs = []
    for _ in range(method.repeat):
        runs.append(measure_mrmp(words, method.cpu_limit))
        if runs[-1].status:
            return runs[-1]
    return min(runs, key=lambda usage: usage.cpu_seconds)


def _legs(scenario: Scenario, outcomes: list[Figures]) -> list[Leg]:
    """From each stop to the next, with each task given to the robot that did it."""
    stops = {robot.name: [robot.start.point, robot.final] for robot in scenario.robots}
    for task, outcome in sorted(zip(scenario.tasks, outcomes, strict=True), key=lambda pair: pair[1]["arrived"]):
        for place, key in ((task.pickup, "pickup_station"), (task.goal, "goal_station")):
            if place:
                stops[outcome["robot"]].append(scenario.site.stations_for(outcome[key] or place)[0].pose.point)
    return [(name, *leg) for name, places in stops.items() for leg in pairwise(places)]


def _shortest_legs(scenario: Scenario, legs: list[Leg]) -> Floats:
    """A row for each: metres, and seconds at top speed. One from inside a wall's margin counts as a straight line."""
    workspace, rows = Workspace.of(scenario.floor, scenario.site), []
    for name, start, goal in legs:
        path = workspace.shortest_path(scenario.models[name], start, goal)
        length = path.length if path else abs(goal - start)
        rows.append((length, length / scenario.models[name].max_speed))
    return np.array(rows)


def _ratio(value: float, limit: float) -> float | None:
    return float(value / limit) if limit else None


def _cost(usage: Usage) -> Figures:
    return {"cpu_seconds": usage.cpu_seconds, "peak_megabytes": usage.peak_megabytes}
