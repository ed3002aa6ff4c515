"""What a large fleet needs of real nodes: many robots, several follower nodes, and whole lists."""

import os
import subprocess
import sys
from contextlib import ExitStack

from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from std_srvs.srv import Trigger
from support.ros_fleet import LATCHED, MODEL, PATIENCE, fleet, points_of, pose
from visualization_msgs.msg import MarkerArray

from mrmp_ra_ros.ros.parameters import ROBOT_LIMIT, ROBOT_TOPICS_LIMIT
from mrmp_ra_ros.ros.robot_topics import HEARD_PER_ROUND

STARTS = {"a": (1, 1), "b": (7, 1)}
MANY = ROBOT_LIMIT if os.environ.get("MRMP_THOROUGH") == "1" else ROBOT_TOPICS_LIMIT + 1


def names_of(count):
    return tuple(f"r{number}" for number in range(count))


def empty_hall(folder):
    (folder / "hall.wkt").write_text("POLYGON ((0 0, 110 0, 110 90, 0 90, 0 0))")
    return str(folder / "hall.wkt")


def test_too_many_robots_for_their_own_topics_are_told_what_to_do(tmp_path, capfd):
    with fleet(tmp_path, only=["planner"], robots=names_of(ROBOT_TOPICS_LIMIT + 1)) as outside:
        assert outside.nodes.running["planner"].wait(PATIENCE) == 2
    assert "2,000 with robot_topics set to false" in capfd.readouterr().err


def test_without_them_all_are_listed_and_keep_their_parameters(tmp_path):
    robots = names_of(MANY)
    options = {"robots": robots, "robot_topics": False, "map": empty_hall(tmp_path), "parameters": {"robot": MODEL}}
    with fleet(tmp_path, only=["planner", "coordinator"], **options) as outside:
        for node in ("planner", "coordinator"):
            outside.says(node, robots[-1])
        assert {entry.robot for entry in outside.health() if entry.node == "planner"} == {"", *robots}
        assert outside.set(f"{robots[-1]}.radius", 0.3).successful
        assert outside.set("robot.radius", 0.25).successful
        assert "2,000" in outside.set("robots", list(names_of(ROBOT_LIMIT + 1))).reason
        drawn = outside.hear("markers", MarkerArray)
        for robot, place in {robots[0]: (2, 2), robots[-1]: (4, 2)}.items():
            outside.set_start(robot, place)

        def sizes():
            return sorted(marker.scale.x for marker in drawn[-1].markers if marker.ns == "robots") if drawn else []

        outside.until(lambda: sizes() == [0.5, 0.6])


def test_each_robots_own_topics_are_heard_in_turn_and_a_burst_is_answered_whole(tmp_path):
    robots = names_of(HEARD_PER_ROUND + 2)
    with fleet(tmp_path, only=["planner"], robots=robots, map=empty_hall(tmp_path)) as outside:
        assert outside.call("r0/status", Trigger).message.startswith("r0: ")
        last, paths = robots[-1], outside.hear(f"{robots[-1]}/trajectory", Path, LATCHED)
        outside.publish(f"{last}/start", pose(5, 5))
        assert points_of(outside.until(lambda: paths)[-1])[0] == 5 + 5j
        outside.pause()
        requests = [GetPlan.Request(goal=pose(10 + number / 10, 5)) for number in range(300)]
        outside.call_all(f"{last}/assign_task", GetPlan, requests)
        outside.until(lambda: len(outside.tasks()) == len(requests))
        assert [task.goal[0] for task in outside.tasks()] == [request.goal.pose.position.x for request in requests]


def test_robots_of_two_follower_nodes_pass_each_other_and_one_goes_on_when_the_other_node_is_gone(tmp_path):
    with ExitStack() as stack:
        site = stack.enter_context(fleet(tmp_path, scenario={"starts": STARTS}, sim="kinematic", followers=False))
        followers = {robot: stack.enter_context(start_follower(site, robot)) for robot in STARTS}
        for follower in followers.values():
            stack.callback(follower.terminate)
        for task in [site.assign((7, 1), "a"), site.assign((1, 1), "b")]:
            assert site.wait(task.id, PATIENCE).state == "done"
        site.let_pass(2)
        followers["b"].kill()
        assert site.wait(site.assign((7, 3), "a").id, PATIENCE).state == "done"
        assert site.recorder.faults(site.scenario) == []


def start_follower(site, robot):
    words = [sys.executable, "-m", "mrmp_ra_ros.ros.follower", "--ros-args"]
    words += ["-p", f"robots:=[{robot}]", "-p", "use_sim_time:=true"]
    return subprocess.Popen([*words, "-r", f"__ns:=/{site.namespace}", "-r", f"__node:=follower_{robot}"])
