"""A simulated fleet whose robots have no topics and services of their own in the planner and the coordinator."""

import json

import numpy as np
import pytest
from support.ros_fleet import PATIENCE, fleet
from support.web import Http

from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.web.address import free_port

STARTS = {"a": (1, 1), "b": (7, 1)}


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """Its robots also send odometry at half the rate."""
    api = Http(free_port())
    options = {"sim": "kinematic", "robot_topics": False, "odometry_rate": 10.0, "web_port": api.port}
    with fleet(tmp_path_factory.mktemp("bare"), scenario={"starts": STARTS}, **options) as outside:
        outside.api = api
        api.wait_until_running()
        yield outside
        assert outside.recorder.faults(outside.scenario) == []


def test_only_what_the_robot_itself_sends_and_takes_is_left(bare):
    def own():
        everything = [*bare.node.get_topic_names_and_types(), *bare.node.get_service_names_and_types()]
        return {name.rpartition("/")[2] for name, _ in everything if name.startswith(f"/{bare.namespace}/a/")}

    # The fleet's nodes may have found each other well before this one has found them all.
    left = {"odom", "cmd_vel", "amcl_pose", "battery_state"}
    nodes = {(name, f"/{bare.namespace}") for name in ("planner", "coordinator", "follower")}
    bare.until(lambda: nodes <= set(bare.node.get_node_names_and_namespaces()) and left <= own())
    bare.let_pass(1)
    assert own() == left
    assert np.median(np.diff(sorted(bare.recorder.places["a"]))) == pytest.approx(0.1)


def test_the_client_does_all_that_a_robots_services_do(bare):
    bare.pause("a")
    first, second = bare.assign((3, 1), "a"), bare.assign((1, 1), "a")
    assert [robot.state for robot in bare.status().robots] == ["paused", "idle"]
    bare.cancel_all("a")
    assert {bare.wait(task.id, PATIENCE).state for task in (first, second)} == {"cancelled"}
    bare.resume("a")
    held = bare.assign((2, 2), "a", hold=True)
    bare.until(lambda: bare.status().robots[0].state == "held")
    bare.release("a")
    assert bare.wait(held.id, PATIENCE).state == "done"
    with pytest.raises(InputError, match="nobody"):
        bare.pause("nobody")


def test_so_do_the_commands_and_http(bare, capsys):
    where = ["--namespace", bare.namespace, "--timeout", str(PATIENCE)]
    assert main(["task", "7", "2", "--robot", "b", "--wait", str(PATIENCE), *where]) == 0
    assert bare.api("POST", "/api/robots/b/pause").status == 200
    capsys.readouterr()
    assert main(["status", "--json", *where]) == 0
    assert json.loads(capsys.readouterr().out)["robots"][1]["state"] == "paused"
    assert main(["task", "--resume", "--robot", "b", *where]) == 0


def test_a_new_robot_is_given_its_start_and_drives(bare):
    assert bare.set("robots", [*STARTS, "c"]).successful
    for robot, place, reason in [("c", (4, 3), "wall"), ("d", (2, 5), "no robot"), ("c", "home", "a start is")]:
        with pytest.raises(InputError, match=reason):
            bare.set_start(robot, place)
    assert main(["site", "start", "c", "2", "5", "1.5", "--namespace", bare.namespace, "--timeout", "90"]) == 0
    assert bare.until(lambda: bare.status().robots[2].pose) == pytest.approx((2, 5, 1.5))
    assert bare.wait(bare.assign((3, 5), "c").id, PATIENCE).state == "done"
