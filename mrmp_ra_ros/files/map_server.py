"""Nav2's map files: a YAML file and an image, read as the map_server of Jazzy and Kilted reads them."""

import math
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.files.disk import find_file, naming, read_text
from mrmp_ra_ros.files.documents import parse_yaml
from mrmp_ra_ros.files.grid import BLOCKED_FROM, FREE, OCCUPIED, UNKNOWN, Grid
from mrmp_ra_ros.files.images import Greys, read_image

_REQUIRED = {
    "image": "map.pgm",
    "resolution": "0.05",
    "origin": "[0.0, 0.0, 0.0]",
    "negate": "0",
    "occupied_thresh": "0.65",
    "free_thresh": "0.196",
}
_KEYS = (*_REQUIRED, "mode")
_UNKNOWN_GREYS = range(202, 206)  # the map saver writes 205, and image editors shift it a little


@dataclass(frozen=True)
class _Shading:
    """How grey levels become cell values."""

    mode: str
    negate: bool
    free: float
    occupied: float

    def cell_of_grey(self) -> NDArray[np.int8]:
        grey = np.arange(256)
        if self.mode == "raw":
            return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
        brightness = grey.astype(np.float32) / np.float32(255)  # 32 bits decide a level that is on a threshold
        occupancy = brightness if self.negate else np.float32(1) - brightness
        cells = np.full(256, UNKNOWN, dtype=float)
        if self.mode == "scale":
            cells = np.rint(100 * (occupancy.astype(float) - self.free) / max(self.occupied - self.free, 1e-9))
        cells[occupancy >= np.float32(self.occupied)] = OCCUPIED
        cells[occupancy <= np.float32(self.free)] = FREE
        return cells.astype(np.int8)


def read_map_server(path: Path, warn: bool = True) -> Grid:
    entries = values.table(parse_yaml(read_text(path, limits.YAML_BYTES)), "a map_server file")
    _check_keys(entries)
    resolution = values.number(entries["resolution"], "resolution")
    limits.check_range(resolution, *limits.RESOLUTION, "resolution", "metres per pixel")
    origin, yaw = _origin(entries["origin"])
    shading = _shading(entries)

    image_path, doubts = _find_image(path.parent, values.text(entries["image"], "image"))
    with naming(f"image {image_path}"):
        greys, transparent = read_image(image_path)
    cells = shading.cell_of_grey()[greys]
    if transparent is not None and shading.mode != "raw":
        cells[transparent] = UNKNOWN
    grid = Grid(cells[::-1], resolution, origin, yaw)

    doubts += [*_doubts_about_greys(shading, greys, grid), *_doubts_about_keys(entries, grid)]
    if warn and doubts:
        warnings.warn(f"{path}: {'. Also, '.join(doubts)}", values.InputWarning, stacklevel=2)
    return grid


def _origin(value: Any) -> tuple[complex, float]:
    if isinstance(value, list) and len(value) == 3 and str(value[2]).strip().lower().lstrip("+-.") == "nan":
        raise InputError(f"the origin's yaw is {value[2]}, as some map savers write it for no rotation; set it to 0.0")
    x, y, yaw = values.numbers(value, "origin", "[x, y, yaw]", 3)
    return values.point(x, y, "origin"), yaw


def _find_image(folder: Path, name: str) -> tuple[Path, list[str]]:
    """With a doubt, if it is not where the file says. Map savers write the folder of the machine that they ran on."""
    named, file_name = find_file(folder, name), name.replace("\\", "/").rpartition("/")[2]
    if os.path.exists(named) or not os.path.isfile(beside := find_file(folder, file_name)):
        return named, []
    fix = f"Nav2 will not look there, so set image: {beside.name}"
    return beside, [f"there is no image {values.shown(name)}, so the one beside this file is used; {fix}"]


def _check_keys(entries: dict[str, Any]) -> None:
    """Other keys are allowed, as in Nav2, but one may be the reason that a required key is missing."""
    missing = [key for key in _REQUIRED if key not in entries]
    if missing and "robots" in entries:
        raise InputError("this is a scenario, where a map is needed")
    for key in entries:
        if key not in _KEYS and values.suggestion(key, missing):
            raise InputError(values.describe_unknown(key, missing))
    values.require_keys(entries, _REQUIRED)


def _shading(entries: dict[str, Any]) -> _Shading:
    mode = values.choice(entries.get("mode", "trinary"), "mode", ("trinary", "scale", "raw"))
    try:
        negate = values.number(entries["negate"], "negate") != 0
    except InputError:
        negate = values.flag(entries["negate"], "negate")
    free, occupied = (values.number(entries[key], key) for key in ("free_thresh", "occupied_thresh"))
    if mode != "raw":
        limits.check_range(free, 0, 1, "free_thresh")
        limits.check_range(occupied, 0, 1, "occupied_thresh")
    return _Shading(mode, negate, free, occupied)


def _doubts_about_greys(shading: _Shading, greys: Greys, grid: Grid) -> Iterator[str]:
    is_free = (shading.cell_of_grey() >= FREE) & (shading.cell_of_grey() < BLOCKED_FROM)
    free = grid.free[::-1]
    if shading.mode != "raw" and shading.free > shading.occupied:
        yield "free_thresh is above occupied_thresh, so some walls may be read as free; swap the two"
    elif not shading.negate and is_free[_UNKNOWN_GREYS[-1]]:
        unexplored = np.count_nonzero(free & (greys >= _UNKNOWN_GREYS[0]) & (greys <= _UNKNOWN_GREYS[-1]))
        if unexplored > 0.01 * np.count_nonzero(free):
            fix = "free_thresh: 0.196" + (" and mode: trinary" if shading.mode == "scale" else "")
            area = unexplored * grid.resolution**2
            yield f"{area:.1f} m2 of grey 205, which usually means unknown, is read as free; set {fix} to close it"
    elif is_free[0] and np.count_nonzero(greys >= 250) > 2 * np.count_nonzero(free) and np.any(greys == 205):
        fix = "mode: trinary" if shading.mode == "raw" else "negate: 0"
        yield f"black is read as free and white is not, but the image looks like a saved map; set {fix}"


def _doubts_about_keys(entries: dict[str, Any], grid: Grid) -> Iterator[str]:
    if abs(math.remainder(grid.yaw, math.tau)) > 1e-6:
        yield (
            f"the origin's yaw of {grid.yaw:g} rad is applied here, but Nav2's costmaps and AMCL ignore it; "
            "for Nav2 robots rotate the image and set the yaw to 0"
        )
    if grid.resolution > 2:
        yield f"a pixel is {grid.resolution:g} m wide; resolution is in metres per pixel, such as 0.05"
    for key in [key for key in entries if key not in _KEYS][:3]:
        yield f"Nav2 and this planner ignore the {values.describe_unknown(key, _KEYS)}"
