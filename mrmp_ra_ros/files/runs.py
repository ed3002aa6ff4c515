"""Runs as JSON files: a plan's form, with the outcome of each task, and more about each robot."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.files.disk import FileName, naming
from mrmp_ra_ros.files.plans import LAST_TIME, array_of, tracks_of, write_motion
from mrmp_ra_ros.model.run import Logbook, Run, Span

_DECIMALS = 4  # finer than headings and charges are recorded
_LARGEST = 1e3  # of a heading or a charge; far beyond either


def write_run(path: FileName, run: Run) -> None:
    figures = {
        "total_distance": run.total_distance,
        "makespan": run.makespan,
        "tasks": [asdict(outcome) for outcome in run.tasks],
        "goals": [asdict(outcome) for outcome in run.goals],
        "fault_stops": run.fault_stops,
        "warnings": run.warnings,
    }
    write_motion(path, figures, run.tracks, {name: _extras(run, name) for name in run.tracks})


def robots_of_run(document: dict[str, Any]) -> Run:
    """All that it has of its robots, which in an earlier release's run is only their motion."""
    run = Run(tracks_of(document))
    for name, value in zip(run.tracks, document["robots"], strict=True):
        entry = values.table(value, name)
        with naming(name[: limits.NAME]):
            for key, columns in (("heading", run.headings), ("charge", run.charges)):
                if key in entry:
                    columns[name] = array_of(entry[key], key, _LARGEST)
                    if len(columns[name]) != len(run.tracks[name].t):
                        raise InputError(f"{key} must be as long as t")
            if "waits_for" in entry:
                run.logbooks[name] = Logbook(*(_spans(entry.get(key), key) for key in Logbook._fields))
                if unknown := {other for *_, other in run.logbooks[name].waits_for} - run.tracks.keys():
                    raise InputError(f"it waits for {values.shown(min(unknown))}, which is no robot of this run")
    return run


def _extras(run: Run, name: str) -> dict[str, Any]:
    columns = {"heading": run.headings, "charge": run.charges}
    extras = {key: np.round(column[name], _DECIMALS).tolist() for key, column in columns.items() if name in column}
    return extras | (run.logbooks[name]._asdict() if name in run.logbooks else {})


def _spans(value: Any, key: str) -> tuple[Span, ...]:
    spans = []
    for span in values.listing(value, key, limits.JSON_CONTAINERS):
        if not (isinstance(span, list) and len(span) == 3 and isinstance(span[2], str)):
            raise InputError(f"each entry of {key} must be [begin, end, name]")
        begin, end = (values.number(time, f"each time of {key}") for time in span[:2])
        if not 0 <= begin <= end <= LAST_TIME:
            raise InputError(f"each entry of {key} must begin at 0 or later, and not end before it begins")
        spans.append((begin, end, span[2]))
    return tuple(spans)
