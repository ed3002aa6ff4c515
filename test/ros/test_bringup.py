"""`mrmp up` and `mrmp demo` as a user runs them, and what they are made of."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest
import yaml
from nav_msgs.msg import Odometry
from support.ros_fleet import LATCHED, fleet, grid, hall_cells, write_scenario

from mrmp_ra_ros.cli import demo
from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.ros.bringup import Bringup
from mrmp_ra_ros.ros.parameters import OF_EACH_ROBOT, OF_FLEET
from mrmp_ra_ros.ros.trial import Watcher

CONFIG = Path(__file__).parents[2] / "config"


@contextmanager
def mrmp_up(folder, *flags, way=((1, 1), (1.5, 1))):
    scenario = write_scenario(folder, {"a": way[0]}, {"a": way[1]})
    command = [sys.executable, "-m", "mrmp_ra_ros", "up", scenario, *flags]
    environment = os.environ | {"TMPDIR": str(folder), "ROS_HOME": str(folder / "ros")}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


def test_up_plays_the_scenario_and_ends_cleanly_on_ctrl_c(tmp_path):
    with mrmp_up(tmp_path, "--namespace", "up_1") as up, Watcher("up_1", timeout=90) as fleet:
        assert any("1 of 1 goals and tasks are done" in line for line in up.stderr)
        assert [task.state for task in fleet.tasks()] == ["done"]
        odometry = []
        fleet.node.create_subscription(Odometry, "a/odom", odometry.append, 1)
        while not odometry and up.poll() is None:
            fleet.watch(0.1)
        assert odometry[-1].pose.pose.position.x == pytest.approx(1.5, abs=0.035)
        assert len(list(tmp_path.rglob("journal.sqlite3"))) == 1
        up.send_signal(signal.SIGINT)
        assert "Traceback" not in up.stderr.read()
        assert up.wait() == 0
    assert list(tmp_path.rglob("journal.sqlite3")) == []


def test_a_flag_wins_over_the_parameter_file_and_killing_up_leaves_no_node_behind(tmp_path):
    site = tmp_path / "site é.yaml"
    site.write_text("/**: {ros__parameters: {frame: map}}\n/**/planner: {ros__parameters: {mode: concurrent}}")
    with mrmp_up(tmp_path, "--namespace", "up_2", "--params-file", str(site), "--mode", "sequential") as up:
        assert "sequential mode" in next(line for line in up.stderr if "the journal is" in line)
        up.kill()
        up.communicate(timeout=90)  # the nodes share its standard error, which closes when the last has ended


def test_a_real_fleet_refuses_the_journal_of_a_simulation(tmp_path):
    SqliteJournal(tmp_path / "journal.sqlite3", simulated=True).close()
    with mrmp_up(tmp_path, "--namespace", "up_3", "--sim", "none", "--state", str(tmp_path)) as up:
        errors = up.communicate(timeout=90)[1].splitlines()
    assert up.returncode == 2
    assert len(errors) <= 2
    assert "belongs to a simulation" in errors[0]


def test_a_site_file_gives_a_scenario_its_names(tmp_path):
    stations = [{"name": "home", "at": [1, 1]}, {"name": "shelf", "at": [1.5, 1]}]
    (tmp_path / "site.yaml").write_text(yaml.safe_dump({"stations": stations}))
    with mrmp_up(tmp_path, "--namespace", "up_5", "--site", str(tmp_path / "site.yaml"), way=("home", "shelf")) as up:
        assert any("1 of 1 goals and tasks are done" in line for line in up.stderr)


def test_a_station_in_a_wall_stops_a_planner_that_has_a_map_file(tmp_path, capfd):
    (tmp_path / "map.wkt").write_text("POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0))")
    (tmp_path / "site.yaml").write_text("stations: [{name: shelf, at: [3.9, 1]}]")
    files = {"map": str(tmp_path / "map.wkt"), "site": str(tmp_path / "site.yaml")}
    with fleet(tmp_path, only=["planner"], robots=("a",), **files) as outside:
        assert outside.nodes.running["planner"].wait(90) == 2
    assert "error: station shelf: (3.90, 1.00) is 0.100 m from a wall" in capfd.readouterr().err


def test_with_a_map_on_a_topic_it_is_named_until_the_map_or_the_robots_suit_it(tmp_path):
    (tmp_path / "site.yaml").write_text("stations: [{name: shelf, at: [3.3, 3]}]")
    with fleet(tmp_path, only=["planner"], robots=("a",), site=str(tmp_path / "site.yaml")) as outside:
        outside.publish("map", grid(hall_cells()), LATCHED)
        outside.until(lambda: "the site has a fault: station shelf" in outside.says("planner"))
        assert outside.set("a.radius", 0.1).successful
        outside.until(lambda: "fault" not in outside.says("planner"))


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["up", "missing.yaml"], "missing.yaml"),
        (["up", str(demo.SCENARIO), "--params-file", "missing.yaml"], "missing.yaml"),
        (["up", str(demo.SCENARIO), "--site", "missing.yaml"], "missing.yaml"),
        (["up", str(demo.SCENARIO), "--namespace", "2 halls"], "no namespace"),
        (["up", str(demo.SCENARIO), "--params-file", str(demo.SCENARIO)], "ros__parameters"),
        (["up", str(demo.SCENARIO), "--web", "0"], "port must be a number from 1"),
        (["up", str(demo.SCENARIO), "--web-host", "localhost"], "a host and no port"),
        (["demo", "--web", "8080", "--web-host", "0.0.0.0"], "needs a token"),
        (["task"], "give either a goal"),
        (["task", "1", "two"], "a place is one name, or X Y"),
        (["task", "1", "nan"], "finite"),
        (["site", "start", "a", "1"], "a start is X Y"),
        (["task", "--release"], "--robot"),
        (["status", "--namespace", "nobody", "--timeout", "0.2"], "no planner is heard"),
    ],
)
def test_bad_input_is_one_line_and_status_2(words, reason, capfd):
    assert main(words) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert reason in line


def test_the_demo_ends_with_every_task_done(tmp_path, monkeypatch, capsys):
    faster = tmp_path / "faster.yaml"
    faster.write_text("simulator: {ros__parameters: {real_time_factor: 10.0}}")
    monkeypatch.setattr(demo, "Bringup", partial(Bringup, params_file=str(faster)))
    domain = os.environ["ROS_DOMAIN_ID"]
    assert main(["demo", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["robots"], facts["tasks"]) == (5, 5)
    assert "r0" in facts["charged"]
    assert facts["total_distance"] > 80
    assert facts["smallest_gap"] > 0
    assert os.environ["ROS_DOMAIN_ID"] == domain


def test_a_simulation_stays_on_this_computer_unless_told_otherwise():
    environment = Bringup(sim="kinematic").environment()
    assert (environment["ROS_AUTOMATIC_DISCOVERY_RANGE"], environment["ROS_STATIC_PEERS"]) == ("LOCALHOST", "")
    assert environment["CYCLONEDDS_URI"] == ""
    assert Bringup(sim="gazebo", discovery="inherit").environment() == Bringup().environment() == {}
    with pytest.raises(InputError, match="sim must be"):
        Bringup(sim="true")


def test_the_parameter_file_holds_the_defaults():
    given = yaml.safe_load((CONFIG / "planner.yaml").read_text())["/**/planner"]["ros__parameters"]
    flat = {"mode": given["mode"]} | {f"robot.{key}": value for key, value in given["robot"].items()}
    assert flat == {name: default for name, (default, _) in OF_FLEET.items() if default not in ([], None)}
    assert given["r0"] == {key: default for key, (default, _) in OF_EACH_ROBOT.items() if default is not None}


def test_a_misspelt_parameter_stops_the_planner(tmp_path):
    (tmp_path / "site.yaml").write_text("/**: {ros__parameters: {a: {cmd_vel: a/cmd_vel_nav}}}")
    with mrmp_up(tmp_path, "--namespace", "up_4", "--params-file", str(tmp_path / "site.yaml")) as up:
        assert "there is no parameter a.cmd_vel: use" in up.communicate(timeout=90)[1]
    assert up.returncode == 2
