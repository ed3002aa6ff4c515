"""The benchmark's figures as Markdown tables."""

from typing import Any

from mrmp_ra_ros.benchmark.scenarios import Figures

# Each figure's heading and format, in the order of the columns. A table has those that any of its rows has.
COLUMNS = {
    "scenario": ("scenario", ""),
    "robots": ("robots", "d"),
    "tasks": ("tasks", "d"),
    "floor_area": ("floor m2", ".0f"),
    "bound": ("bound m", ".2f"),
    "longest": ("longest m", ".2f"),
    "ratios": ("ratios", ""),
    "tasks_an_hour": ("tasks an hour", ".0f"),
    "good_estimates": ("estimates within 20 %", ".0%"),
    "cpu_seconds": ("CPU s", ".2f"),
    "peak_megabytes": ("peak MB", ".0f"),
    "cpu_per_metre": ("CPU us a metre", ".0f"),
    "cpu_per_metre_growth": ("x CPU a metre", ".2f"),
    "cpu_growth": ("x CPU", ".1f"),
    "memory_growth": ("x memory", ".1f"),
    "real_time_factor": ("x real time", ".1f"),
    "peer_ratios": ("peer's ratios", ""),
    "peer_cpu_seconds": ("peer's CPU s", ".2f"),
    "prepare_seconds": ("prepare s", ".2f"),
    "path_milliseconds": ("one path ms", ".1f"),
    "new_tasks": ("plans timed", "d"),
    "new_task_driving": ("robots driving", ".0f"),
    "new_task_median_milliseconds": ("median ms", ".0f"),
    "new_task_p95_milliseconds": ("95 % ms", ".0f"),
    "driving": ("robots driving", "d"),
    "touched": ("touched", "d"),
    "closing_milliseconds": ("closing ms", ".0f"),
    "drive_again_seconds": ("all drive again in s", ".2f"),
    "others_stopped": ("others stopped", "d"),
    "fewest_driving": ("fewest driving", "d"),
    "median_seconds": ("median s", ".2f"),
    "longest_seconds_to_plan": ("longest s", ".2f"),
    "round_median": ("median ms", ".1f"),
    "round_p99": ("99 % ms", ".1f"),
    "round_longest": ("longest ms", ".1f"),
    "odometry_rate": ("odometry Hz", "g"),
    "set_off": ("set off in s", ".0f"),
    "consoles": ("consoles", "d"),
    "answered": ("answered", ".1%"),
    "cores": ("cores", ".2f"),
    "delay_median": ("median delay s", ".3f"),
    "delay_p99": ("99 % delay s", ".3f"),
}
CAPTIONS = {
    "plans": "Plans. The ratios are of distance, makespan and the sum of arrival times; 1 is the limit.",
    "runs": "Simulations. The ratios are of distance and the sum of finishing times; 1 is the limit.",
    "scaling": "Ten times the robots on ten times the floor.",
    "new-tasks": "A new task in a running fleet: CPU time until its route is committed.",
    "keepout": "A keep-out on the busiest way, with planning time charged.",
    "masks": "From a new goal to its route, under a mask that changes every second, with planning time charged.",
    "queue": "The CPU time of the planner's rounds, with a full queue.",
    "nodes": "Real nodes: the load of planner and coordinator, and the delay from odometry to clearance.",
}


def markdown(tables: dict[str, list[Figures]]) -> str:
    return "\n\n".join(f"{CAPTIONS[name]}\n\n{_table(rows)}" for name, rows in tables.items() if rows)


def _table(rows: list[Figures]) -> str:
    # An error stands in place of the ratios.
    rows = [{key.replace("error", "ratios"): value for key, value in row.items()} for row in rows]
    keys = [key for key in COLUMNS if any(key in row for row in rows)]
    lines = [[COLUMNS[key][0] for key in keys], ["---"] * len(keys)]
    lines += [[_cell(row.get(key), COLUMNS[key][1]) for key in keys] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: Any, form: str) -> str:
    if isinstance(value, list):
        return " / ".join(_cell(ratio, ".2f" if k else ".3f") for k, ratio in enumerate(value))
    return "-" if value is None else format(value, form).replace("|", r"\|")
