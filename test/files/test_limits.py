"""Input past a limit is refused by a process that has little memory and little time."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.samples import MAP_YAML, SCENARIO, changed, write, write_map

import mrmp_ra_ros
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits

CAPPED_READER = """
import resource, sys
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import map_server, maps, plans, scenario

with open("/proc/self/statm") as status:
    memory = int(status.read().split()[0]) * resource.getpagesize() + 300_000_000
resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
path = sys.argv[1]
try:
    (scenario.read_scenario if "fleet" in path else plans.read_plan if "plan" in path else maps.read_map)(path)
except InputError as error:
    print(error)
"""
HEAD = SCENARIO.split("robots:")[0]


def sparse_file(folder):
    os.truncate(write(folder, "fleet.yaml", ""), 10**10)
    return folder / "fleet.yaml"


def image_of_size(side):
    def make(folder):
        write(folder, "map.pgm", f"P5 {side} {side} 255\n")
        return write(folder, "map.yaml", MAP_YAML)

    return make


def text(name, make):
    return lambda folder: write(folder, name, make())


def alias_tree():
    return "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


def many_corners():
    return json.dumps({"type": "Polygon", "coordinates": [[[0, 0]] * (limits.VERTICES + 1)]})


def lattice():
    bars = [[[0, n], [3000, n], [3000, n + 0.1]] for n in range(3000)]
    bars += [[corner[::-1] for corner in bar] for bar in bars]
    return changed(SCENARIO, "[[[4, 2], [6, 2], [6, 4], [4, 4]]]", str(bars))


CASES = {
    "file size": (sparse_file, "file is too large"),
    "pixels": (image_of_size(9000), "too many pixels"),
    "pixels past Pillow's own limit": (image_of_size(90_000), "too many pixels"),
    "movingai cells": (text("a.map", lambda: "type octile\nheight 90000\nwidth 90000\nmap\n."), "too many pixels"),
    "speckles": (
        lambda folder: write_map(folder, pixels=np.random.default_rng(0).integers(0, 2, (3000, 3000), np.uint8) * 254),
        "too many vertices",
    ),
    "wkt vertices": (text("a.wkt", lambda: f"POLYGON (({'0 0, ' * (limits.VERTICES + 1)}0 0))"), "too many vertices"),
    "geojson vertices": (text("a.geojson", many_corners), "too many vertices"),
    "wkt nesting": (text("a.wkt", lambda: "GEOMETRYCOLLECTION (" * 100_000), "too many collections"),
    "robots": (text("fleet.yaml", lambda: HEAD + "robots:\n" + "- a\n" * (limits.ROBOTS + 1)), "too many robots"),
    "tasks": (text("fleet.yaml", lambda: SCENARIO + "  - a\n" * limits.TASKS), "too many tasks"),
    "yaml values": (text("fleet.yaml", lambda: "- a\n" * 3_000_000), "too many values"),
    "yaml nesting": (text("fleet.yaml", lambda: "- " * 1_000_000), "nested too deeply"),
    "yaml brackets": (text("fleet.yaml", lambda: "[" * 1_000_000), "nest"),  # some parsers stop before we do
    "crossing obstacles": (text("fleet.yaml", lattice), "where edges cross"),
    "aliases that multiply": (text("fleet.yaml", alias_tree), "too many values"),
    "aliases": (text("fleet.yaml", lambda: "- &a 1\n" + "- *a\n" * (limits.YAML_ALIASES + 1)), "too many aliases"),
    "an alias of itself": (
        text("fleet.yaml", lambda: changed(SCENARIO, "[1.0, 1.0]", "&a [*a]")),
        "no complete anchor",
    ),
    "json nesting": (text("plan.json", lambda: "[" * 1_000_000), "nested too deeply"),
    "json lists": (text("plan.json", lambda: "[" + "[]," * 10_000_000), "too many entries"),
    "json values": (text("plan.json", lambda: "[" + "0," * (limits.JSON_VALUES + 1)), "too many values"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's caps on a process")
@pytest.mark.parametrize("case", CASES)
def test_input_past_a_limit_is_refused(tmp_path, case):
    make, problem = CASES[case]
    path = make(tmp_path)
    search_path = os.pathsep.join([str(Path(mrmp_ra_ros.__file__).parents[1]), *sys.path])
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": search_path}
    command = [sys.executable, "-c", CAPPED_READER, path.name]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300)
    path.unlink()
    assert (result.returncode, result.stderr) == (0, "")
    assert problem in result.stdout


def test_a_grid_is_refused_for_its_corners_and_not_for_the_length_of_its_walls(monkeypatch):
    cells = np.zeros((100, 100), dtype=bool)
    cells[:50, :50] = cells[50:, 50:] = True  # two squares that share a corner
    monkeypatch.setattr(limits, "VERTICES", 7)
    limits.check_grid_corners(cells)
    monkeypatch.setattr(limits, "VERTICES", 6)
    with pytest.raises(InputError, match="too many vertices"):
        limits.check_grid_corners(cells)
