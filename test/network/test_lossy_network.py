"""Each robot is a host of its own, with its base and its follower, and reaches the planner over a bad network."""

import os
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from support.contacts import disc_faults
from support.hosts import HUB, Hosts
from support.onlooker import running

from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.track import Track

pytestmark = pytest.mark.network

# Driving straight, all three would meet in the middle.
SCENARIO = """
map: {boundary: [[0, 0], [6, 0], [6, 6], [0, 6]]}
robot: {radius: 0.18, margin: 0.07, max_speed: 0.5}
robots:
  - {name: a, start: [1, 3, 0], goal: [5, 3]}
  - {name: b, start: [3, 1, 1.57], goal: [3, 5]}
  - {name: c, start: [4.4, 4.4, -2.36], goal: [1.6, 1.6]}
"""
LOSS_PERCENT = 20
PARTITION = 10.0  # seconds


def test_everyone_comes_home_through_loss_and_a_partition(tmp_path, monkeypatch):
    path = tmp_path / "crossing.yaml"
    path.write_text(SCENARIO)
    scenario = read_scenario(path)
    model, goals = scenario.model, {robot.name: robot.final for robot in scenario.robots}
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)

    def track(robot):
        return read_track(tmp_path / f"{robot}.log")

    def is_home(robot):
        return abs(track(robot).end - goals[robot]) <= model.margin / 2

    with Hosts(list(goals), LOSS_PERCENT) as hosts, ExitStack() as programs:
        start_fleet(hosts, programs, path, goals)
        wait_until(lambda: any(track(robot).length > 0.5 for robot in goals))
        leader = max(goals, key=lambda robot: track(robot).length)
        hosts.cut_off(leader)
        time.sleep(PARTITION)
        stranded = track(leader)
        hosts.connect(leader)
        wait_until(lambda: all(map(is_home, goals)))
        assert [hosts.lost_share(host) for host in (HUB, *goals)] == pytest.approx([LOSS_PERCENT / 100] * 4, abs=0.08)

    assert stranded.t[-1] - stranded.arrival > PARTITION / 2, "the robot drove on without its coordinator"
    assert abs(stranded.end - goals[leader]) > 0.5, "the partition came too late to matter"
    assert disc_faults(scenario.floor, {robot: track(robot) for robot in goals}, model.radius, model.max_speed) == []
    assert all(map(is_home, goals))


def start_fleet(hosts, programs, scenario, robots):
    def start(host, *arguments):
        programs.enter_context(running(*hosts.on(host), sys.executable, "-m", *arguments))

    folder = scenario.parent
    start(HUB, "mrmp_ra_ros", "up", scenario, "--sim", "none", "--no-followers", "--state", folder / "state")
    for robot in robots:
        start(robot, "support.wheeled_base", scenario, robot, folder / f"{robot}.log")
        start(
            robot,
            "mrmp_ra_ros.ros.follower",
            "--ros-args",
            "-r",
            f"__node:={robot}_follower",
            "-p",
            f"robots:=[{robot}]",
        )


def read_track(log):
    whole_lines = log.read_text().split("\n")[:-1] if log.exists() else []
    if not whole_lines:
        return Track.resting(0j)
    t, x, y = np.loadtxt(whole_lines, ndmin=2).T
    return Track(t, x + 1j * y)


def wait_until(condition, timeout=120):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)
