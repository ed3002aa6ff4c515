"""Plans and runs as JSON files."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.files.disk import FileName, naming, read_text, write_atomically
from mrmp_ra_ros.files.documents import parse_json
from mrmp_ra_ros.geometry.plane import Floats
from mrmp_ra_ros.model.plan import Plan
from mrmp_ra_ros.model.track import Track

_DECIMALS = 6  # a micrometre and a microsecond, far inside the tolerance of a plan
LAST_TIME = 1e12

Extras = Mapping[str, Mapping[str, Any]]  # further keys of each robot, by its name


def write_plan(path: FileName, plan: Plan) -> None:
    figures = {
        "total_distance": plan.total_distance,
        "lower_bound": float(plan.lower_bound),
        "makespan": plan.makespan,
        "guaranteed": bool(plan.guaranteed),
    }
    write_motion(path, figures, plan.tracks, {})


def read_plan(path: FileName) -> Plan:
    with naming(path):
        return plan_of(read_document(path))


def write_motion(path: FileName, figures: dict[str, Any], tracks: dict[str, Track], extras: Extras) -> None:
    """One robot goes on each line, so that two files can be compared."""
    head = json.dumps({"version": values.FORMAT_VERSION, **figures}, allow_nan=False)
    robots = ",\n".join(
        json.dumps(_entry(name, track, extras.get(name, {})), separators=(",", ":"), allow_nan=False)
        for name, track in tracks.items()
    )
    write_atomically(path, f'{head[:-1]}, "robots": [\n{robots}\n]}}\n')


def read_document(path: FileName) -> dict[str, Any]:
    """The keys of a plan or a run. Unknown keys are passed over, since later releases may add some."""
    document = values.table(parse_json(read_text(path, limits.PLAN_BYTES)), "a plan")
    values.require_keys(document, {"version": "1"})
    values.check_version(document["version"])
    values.require_keys(document, {"robots": "[...]", "total_distance": "9.57", "makespan": "8.29"})
    return document


def is_run(document: dict[str, Any]) -> bool:
    return "tasks" in document and "lower_bound" not in document


def plan_of(document: dict[str, Any]) -> Plan:
    values.require_keys(document, {"lower_bound": "8.0", "guaranteed": "true"})
    lower_bound = values.number(document["lower_bound"], "lower_bound")
    return Plan(tracks_of(document), lower_bound, values.flag(document["guaranteed"], "guaranteed"))


def tracks_of(document: dict[str, Any]) -> dict[str, Track]:
    tracks = {}
    for number, value in enumerate(values.listing(document["robots"], "robots", limits.ROBOTS), 1):
        entry = values.table(value, f"robot {number}")
        name = values.text(entry.get("name"), f"the name of robot {number}")
        with naming(name[:100]):
            if name in tracks:
                raise InputError("the name is repeated")
            tracks[name] = _track(entry)
    return tracks


def misstated_figures(document: dict[str, Any], measured: dict[str, float]) -> list[str]:
    """A sentence for each figure of a file that its own motion does not bear out."""
    stated = {key: values.number(document[key], key) for key in measured}
    return [
        f"the file states {key} {stated[key]:.3f}, but its motion gives {figure:.3f}"
        for key, figure in measured.items()
        if abs(stated[key] - figure) > 0.005 * figure + 0.01
    ]


def _entry(name: str, track: Track, extras: Mapping[str, Any]) -> dict[str, Any]:
    t, points, active = (np.round(array, _DECIMALS) for array in (track.t, track.points, np.array(track.active)))
    if (np.diff(track.t) < 1000 * 10.0**-_DECIMALS).any():  # rounding would merge such waypoints, or change a speed
        t, points = track.t, track.points
    return {
        "name": name,
        "t": t.tolist(),
        "x": points.real.tolist(),
        "y": points.imag.tolist(),
        **extras,
        "active": active.tolist(),
    }


def _track(entry: dict[str, Any]) -> Track:
    t = array_of(entry.get("t"), "t", LAST_TIME)
    x, y = (array_of(entry.get(key), key, limits.COORDINATE) for key in "xy")
    if not len(t) == len(x) == len(y):
        raise InputError(f"t, x and y must be equally long, but have {len(t)}, {len(x)} and {len(y)} numbers")
    if t[0] < 0 or (np.diff(t) <= 0).any():
        raise InputError("t must begin at 0 or later and rise strictly")
    turns = values.listing(entry.get("active"), "active", limits.JSON_CONTAINERS)
    active = [values.numbers(turn, "an active interval", "[begin, end]", 2) for turn in turns]
    if not all(0 <= begin <= end <= LAST_TIME for begin, end in active):
        raise InputError("an active interval must begin at 0 or later, and not end before it begins")
    return Track(t, x + 1j * y, tuple((begin, end) for begin, end in active))


def array_of(value: Any, name: str, largest: float) -> Floats:
    if not isinstance(value, list) or not value:
        raise InputError(f"{name} must be a list of numbers, not {values.shown(value)}")
    if set(map(type, value)) != {float}:
        value = [values.number(item, f"each {name}") for item in value]
    array = np.array(value, dtype=float)
    if not (np.abs(array) <= largest).all():
        raise InputError(f"each {name} must be a finite number within {largest:g} of 0")
    return array
