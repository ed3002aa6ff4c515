"""The robots in real Gazebo, driven by hand."""

import math
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist, Vector3
from support.onlooker import Onlooker, running

pytestmark = pytest.mark.gazebo

RADIUS = 0.2
SCENARIO = """
map:
  boundary: [[0, 0], [20, 0], [20, 6], [0, 6]]
  obstacles: [[[2, 0.5], [3, 0.5], [3, 1.5], [2, 1.5]]]
robot: {radius: 0.2, margin: 0.05, max_speed: 0.5, drive: DRIVE}
robots:
  - {name: into_wall, start: [1.4, 1]}
  - {name: into_robot, start: [1.2, 3]}
  - {name: parked, start: [2, 3]}
  - {name: grazing, start: [1.4, 1.71]}
"""
ROBOTS = ["into_wall", "into_robot", "parked", "grazing"]


@contextmanager
def gazebo(folder, drive="differential"):
    scenario = folder / "scenario.yaml"
    scenario.write_text(SCENARIO.replace("DRIVE", drive))
    command = [sys.executable, "-m", "mrmp_ra_ros.ros.gazebo", "--ros-args", "-p", f"scenario:={scenario}"]
    with Onlooker(ROBOTS) as onlooker, running(*command, stderr=subprocess.PIPE, text=True) as process:
        onlooker.until_all_are_seen()
        yield onlooker, process


def keep_sending(onlooker, robot, speed):
    publisher = onlooker.node.create_publisher(Twist, f"{robot}/cmd_vel", 1)
    return onlooker.node.create_timer(0.05, lambda: publisher.publish(Twist(linear=Vector3(x=speed))))


def children_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def is_running(pid):
    try:
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_contacts_are_sensed_and_a_miss_by_a_centimetre_is_not(tmp_path, drive):
    with gazebo(tmp_path, drive) as (onlooker, process):
        for robot in ("into_wall", "into_robot", "grazing"):
            keep_sending(onlooker, robot, 0.5)
        onlooker.until(lambda: onlooker.place("grazing").real > 3.2)
        status = onlooker.health["gazebo: fleet"]
        assert {value.key for value in status.values} == {"into_wall", "into_robot", "parked"}
        assert status.level == status.ERROR
        assert onlooker.place("into_wall").real == pytest.approx(2 - RADIUS, abs=0.01)
    assert process.returncode == 0
    assert "into_wall touched" in process.stderr.read()


def test_a_robot_stops_when_its_commands_end_or_are_not_finite(tmp_path):
    with gazebo(tmp_path) as (onlooker, _):
        sender = keep_sending(onlooker, "parked", 0.5)
        onlooker.until(lambda: onlooker.speed("parked") > 0.49)
        sender.cancel()
        onlooker.wait(1.0)
        assert onlooker.speed("parked") < 1e-3
        place = onlooker.place("parked")
        keep_sending(onlooker, "parked", math.inf)
        onlooker.wait(1.0)
        assert abs(onlooker.place("parked") - place) < 1e-3


def test_gazebo_does_not_outlive_its_command_time_out(tmp_path):
    with gazebo(tmp_path) as (onlooker, process):
        children = children_of(process)
        assert len(children) == 2
        process.kill()
        onlooker.until(lambda: not any(map(is_running, children)), timeout=10)


def test_gazebo_is_stopped_when_the_bridge_dies(tmp_path):
    with gazebo(tmp_path) as (_, process):
        server, bridge = children_of(process)
        os.kill(int(bridge), signal.SIGKILL)
        assert process.wait(20) != 0
        assert not is_running(server)
    assert "the bridge to Gazebo ended" in process.stderr.read()
