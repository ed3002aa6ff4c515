"""`mrmp benchmark` on small scenarios whose figures are known."""

import json
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from mrmp_ra_ros.benchmark import long_queue, running_fleet
from mrmp_ra_ros.benchmark.peer import is_on_grid, peer_input
from mrmp_ra_ros.benchmark.process import measure_process
from mrmp_ra_ros.benchmark.scenarios import shift_figures
from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.files.scenario import read_scenario

HALL = """
map: {boundary: [[0, 0], [12, 0], [12, 6], [0, 6]], obstacles: [[[5, 2], [7, 2], [7, 3], [5, 3]]]}
robot: {radius: 0.2, margin: 0.05, max_speed: 2.0, drive: holonomic}
robots:
  - {name: a, start: [1.5, 4.5], goal: [10.5, 4.5]}
  - {name: b, start: [1.5, 0.5], goal: [4.5, 0.5]}
"""
LONG_HALL = """
map: {boundary: [[0, 0], [40, 0], [40, 12], [0, 12]]}
robot: {radius: 0.2, margin: 0.05, max_speed: 1.0, drive: holonomic}
robots: [{name: a, start: [1, 3], goal: [39, 3]}, {name: b, start: [1, 9], goal: [39, 9]}]
"""
TASKS = "tasks: [{robot: b, pickup: [4.5, 1.5], goal: [1.5, 1.5]}, {robot: a, goal: [10.5, 1.5]}]"
# It answers in the peer's format, with a detour for the second robot.
STAND_IN_PEER = """
import sys
open(sys.argv[1].replace(".xml", "_log.xml"), "w").write('''<root><log><path>
<agent><path pathfound="true" duration="4.5"><section start.x="1" start.y="1" goal.x="10" goal.y="1"/></path></agent>
<agent><path pathfound="%s" duration="9"><section start.x="1" start.y="5" goal.x="1" goal.y="1"/>
<section start.x="1" start.y="1" goal.x="4" goal.y="5"/></path></agent></path></log></root>''')
sys.exit(1)
"""


@pytest.fixture
def hall(tmp_path):
    (tmp_path / "hall.yaml").write_text(HALL)
    return tmp_path / "hall.yaml"


def benchmark(capsys, *words):
    status = main(["benchmark", "--json", *map(str, words)])
    return status, json.loads(capsys.readouterr().out)


def test_robots_that_never_meet_reach_all_three_limits(hall, capsys):
    status, tables = benchmark(capsys, hall.parent, "--steps")
    (row,) = tables["plans"]
    assert (status, row["scenario"], row["bound"], row["longest"]) == (0, "hall", 12, 9)
    assert row["ratios"] == pytest.approx([1, 1, 1], abs=0.01)
    assert min(row[key] for key in ("cpu_seconds", "peak_megabytes", "prepare_seconds", "path_milliseconds")) > 0


def test_one_robot_at_a_time_takes_the_sum_of_the_trips(hall, capsys):
    _, tables = benchmark(capsys, hall, "--mode", "sequential")
    assert tables["plans"][0]["ratios"][1] == pytest.approx(12 / 9, abs=0.01)


def test_a_scenario_with_tasks_is_simulated(hall, capsys):
    hall.write_text(HALL + TASKS)
    status, tables = benchmark(capsys, hall, "--steps")
    (row,) = tables["runs"]
    assert (status, row["bound"]) == (0, 9 + 3 + 3 + 1 + 3)
    assert row["ratios"][0] == pytest.approx(1, abs=0.03)
    assert 1.5 < row["ratios"][1] < 4  # short legs, so mostly accelerating and braking
    assert row["real_time_factor"] > 0
    assert row["new_tasks"] >= 1
    assert row["new_task_driving"] == 1


def test_planning_time_can_be_charged(hall, capsys):
    hall.write_text(HALL + TASKS)
    (without,), (charged,) = (benchmark(capsys, hall, *flag)[1]["runs"] for flag in ([], ["--planning-time"]))
    assert charged["ratios"][1] > without["ratios"][1]


def test_a_running_fleet_is_given_a_keep_out_masks_and_a_long_queue(hall, capsys, monkeypatch):
    monkeypatch.setattr(running_fleet, "MASKS", 4)
    monkeypatch.setattr(long_queue, "WATCHED", 1.0)
    monkeypatch.setattr(long_queue, "QUEUE_LIMIT", 50)
    (long := hall.with_name("long.yaml")).write_text(LONG_HALL)
    hall.write_text(HALL + TASKS)
    status, tables = benchmark(capsys, "--keepout", long, "--masks", long, "--queue", hall, "--new-tasks", hall)
    (keepout,), (masks,), (queue,) = tables["keepout"], tables["masks"], tables["queue"]
    assert (status, keepout["driving"], keepout["touched"], keepout["others_stopped"]) == (0, 2, 1, 0)
    assert keepout["drive_again_seconds"] > 0 and masks["new_tasks"] >= 2 and masks["longest_seconds_to_plan"] > 0
    assert queue["tasks"] > 50 and queue["round_longest"] >= queue["round_median"] > 0
    assert tables["new-tasks"][0]["new_tasks"] >= 1


def test_the_table_keeps_good_rows_beside_failures_and_leaves_out_maps(hall, capsys):
    folder = hall.parent
    (folder / "map.yaml").write_text("image: map.pgm\nresolution: 0.05\n")
    (folder / "bad-10.yaml").write_text("robots: 3")
    (folder / "bad-9.yaml").write_text(HALL.replace("[4.5, 0.5]", "[6.5, 2.5]"))
    assert main(["benchmark", str(folder)]) == 3
    out, error = capsys.readouterr()
    heading, _, *rows = (line.strip("| ").split(" | ") for line in out.splitlines() if line.startswith("|"))
    rows = [dict(zip(heading, row, strict=True)) for row in rows]
    assert [row["scenario"] for row in rows] == ["bad-9", "bad-10", "hall"]
    assert "in a wall" in rows[0]["ratios"]
    assert rows[2]["ratios"].startswith("1.000 / ")
    assert "2 measurements failed" in error


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ([], "name a folder"),
        (["missing"], "neither a folder nor a file"),
        (["."], "holds no scenario"),
        (["--scale", "0"], "--scale"),
        (["--scale", "1", "--repeat", "0"], "--repeat"),
        (["--scale", "1", "--peer", "./missing"], "not a program"),
    ],
)
def test_bad_arguments_are_refused_at_once(words, complaint, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    status, answer = benchmark(capsys, *words)
    assert status == 2
    assert complaint in answer["error"]


@pytest.mark.parametrize("found", ["true", "false"])
def test_the_peers_log_is_measured_by_the_same_limits(found, hall, capsys):
    peer = hall.with_name("peer")
    peer.write_text(f"#!{sys.executable}{STAND_IN_PEER % found}")
    peer.chmod(0o755)
    status, tables = benchmark(capsys, hall, "--peer", peer)
    (row,) = tables["plans"]
    assert status == 0
    if found == "true":
        assert row["peer_ratios"] == pytest.approx([18 / 12, 9 * 2 / 9, 13.5 * 2 / 12])
    else:
        assert row["peer_error"] == "no plan"


def test_the_peer_gets_the_same_floor_and_trips_or_nothing(hall):
    scenario = read_scenario(hall)
    root = ElementTree.fromstring(peer_input(scenario))
    cells = np.array([row.text.split() for row in root.iter("row")], dtype=int)
    assert (cells.shape, np.argwhere(cells).tolist()) == ((6, 12), [[3, 5], [3, 6]])
    assert root.find("agents/agent").attrib == {
        "id": "0",
        "start.x": "1",
        "start.y": "1",
        "goal.x": "10",
        "goal.y": "1",
    }
    assert float(root.find("algorithm/timelimit").text) > 3600
    assert is_on_grid(scenario)
    for old, new in (("[4.5, 0.5]", "[4.4, 0.5]"), ("[7, 3]", "[8, 3]")):
        hall.write_text(HALL.replace(old, new))
        assert not is_on_grid(read_scenario(hall))


def test_scaling_compares_with_ten_times_the_robots_and_the_floor(capsys):
    status, tables = benchmark(capsys, "--scale", 2)
    small, large = tables["scaling"]
    assert (status, small["robots"], large["robots"], large["floor_area"]) == (0, 2, 20, 10 * small["floor_area"])
    assert large["cpu_growth"] == large["cpu_seconds"] / small["cpu_seconds"]


def test_peak_memory_is_the_childs_own():
    held_here = b"x" * 200_000_000
    usage = measure_process([sys.executable, "-S", "-c", "b'x' * 100_000_000"], 60)
    assert 100 < usage.peak_megabytes < len(held_here) / 1e6


def test_a_process_is_stopped_at_its_limit():
    usage = measure_process([sys.executable, "-S", "-c", "while True: pass"], 1)
    assert usage.status != 0
    assert usage.complaint == "no result in 1 s"


def test_a_shift_is_measured_by_its_steady_rate_and_by_its_estimates():
    arrivals = [5, *range(100, 190, 10), 900]
    outcomes = [{"picked_up": time - 10, "arrived": time, "eta": time + 1} for time in arrivals]
    outcomes[0]["eta"], outcomes[1]["eta"] = None, 103
    assert shift_figures(outcomes) == pytest.approx({"tasks_an_hour": 360, "good_estimates": 9 / 11})
