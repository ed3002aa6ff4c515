"""One simulated fleet on real nodes, put through every service, both clients and RViz's topics."""

import json
import runpy
from pathlib import Path as FilePath

import pytest
from action_msgs.srv import CancelGoal
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, Twist
from nav_msgs.msg import Odometry, Path
from std_srvs.srv import Trigger
from support.ros_fleet import fleet, points_of, pose
from visualization_msgs.msg import MarkerArray

import mrmp_ra_ros
from mrmp_ra_ros import FleetClient, FleetTimeoutError
from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.errors import InputError

STARTS = {"a": (1, 1), "b": (7, 1, 3.1), "c": (1, 5)}
SITE = {
    "robots": ["a"],
    "a": {"cmd_vel_topic": "base/cmd_vel", "stamped_cmd_vel": True},
}  # a simulation ignores the topic
ARRIVED = 0.035  # half the margin


@pytest.fixture(scope="module")
def sim(tmp_path_factory):
    with fleet(
        tmp_path_factory.mktemp("sim"), scenario={"starts": STARTS}, parameters=SITE, sim="kinematic"
    ) as outside:
        outside.until(lambda: outside.says("planner") == "running")
        yield outside
        assert outside.recorder.faults(outside.scenario) == []


def finish(sim, task):
    assert sim.wait(task.id, 90).state == "done"


def test_two_robots_trade_places_on_their_cleared_paths_and_then_fall_silent(sim):
    cleared, commands = sim.hear("a/cleared_path", Path), sim.hear("a/cmd_vel", Twist)
    for task in [sim.assign((7, 1, 1.5), "a"), sim.assign((1, 1), "b")]:
        finish(sim, task)
    sim.let_pass(2)
    assert abs(sim.place_of("a") - (7 + 1j)) <= ARRIVED
    assert abs(sim.place_of("b") - (1 + 1j)) <= ARRIVED
    lengths = [abs(points_of(path)[-1] - points_of(path)[0]) for path in cleared if path.poses]
    assert 0.5 < max(lengths) < 3  # never the whole way
    assert cleared[-1].poses == []
    assert commands[-1] == Twist()
    sent = len(commands)
    sim.let_pass(1)
    assert len(commands) == sent


def test_a_held_robot_stays_at_its_pick_up_until_it_is_released(sim):
    assert sim.set("c.hold", True).successful
    assert not sim.call("c/release", Trigger).success
    task = sim.assign((2, 4), "c", pickup=(2, 5))
    sim.until(lambda: sim.task(task.id).picked_up)
    sim.let_pass(2)
    assert abs(sim.place_of("c") - (2 + 5j)) <= ARRIVED
    assert "released c" in sim.release("c")
    assert sim.set("c.hold", False).successful
    finish(sim, task)


@pytest.mark.parametrize(("robot", "goal"), [(None, (7, 5)), ("a", (7, 1))])
def test_a_pause_stops_a_moving_robot_until_it_is_resumed(sim, robot, goal):
    start = sim.place_of("a")
    task = sim.assign(goal, "a")
    sim.until(lambda: abs(sim.place_of("a") - start) > 0.05)
    sim.pause(robot)
    sim.let_pass(3)
    stopped_at = sim.place_of("a")
    sim.let_pass(1)
    assert sim.place_of("a") == stopped_at
    assert "paused" in sim.call("a/status", Trigger).message
    with pytest.raises(FleetTimeoutError, match="still active"):
        sim.wait(task.id, 0.1)
    sim.resume(robot)
    finish(sim, task)


def test_tasks_are_cancelled_one_by_one_or_all_at_once(sim):
    sim.pause("b")
    first, second, third = (sim.assign((1, y), "b") for y in (3, 2, 1.5))
    assert sim.cancel(second.id).state == "cancelled"
    assert not sim.task(first.id).is_final
    request = CancelGoal.Request()
    request.goal_info.stamp.sec, request.goal_info.stamp.nanosec = map(int, second.id.split("."))
    assert sim.call("cancel_task", CancelGoal, request).return_code == CancelGoal.Response.ERROR_GOAL_TERMINATED
    assert sim.call("cancel_task", CancelGoal).return_code == CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID
    assert not sim.task(first.id).is_final  # to an action server, a zero stamp would mean all
    assert sim.cancel_all("b") == "cancelled 2 tasks of b"
    assert [sim.wait(task.id, 60).state for task in (first, third)] == ["cancelled"] * 2
    sim.resume("b")
    with pytest.raises(InputError, match="knows no task"):
        sim.cancel("99999.000000000")


def test_rviz_sees_the_fleet_and_sends_the_clicked_robot(sim):
    arrays = sim.hear("markers", MarkerArray)
    click = PointStamped()
    click.point.x, click.point.y = sim.place_of("a").real + 0.1, sim.place_of("a").imag
    sim.publish("pick_robot", click)
    sim.watch(0.3)
    sim.publish("picked_goal", pose(1, 2.5))  # b is much nearer
    groups = {"floor", "walls", "robots", "headings", "names", "routes", "blockages", "revolving areas"}
    sim.until(lambda: {marker.ns for array in arrays for marker in array.markers} == groups)
    assert {marker.text for array in arrays for marker in array.markers if marker.ns == "names"} == set(STARTS)
    floor = next(marker for array in arrays for marker in array.markers if marker.ns == "floor")
    middle, size = floor.pose.position, floor.scale
    assert (floor.type, middle.x, middle.y, size.x, size.y) == (floor.CUBE, 4, 3, 8, 6)
    assert size.z > 0 > middle.z + size.z / 2, "Publish Point can hit it, and it hides nothing"
    sim.until(lambda: abs(sim.place_of("a") - (1 + 2.5j)) <= ARRIVED)


def test_the_coordinator_says_who_waits_for_whom(sim):
    arrays = sim.hear("/diagnostics", DiagnosticArray)
    sim.until(lambda: all(task.is_final for task in sim.tasks()))
    assert sim.set("mode", "sequential").successful
    sim.until(lambda: sim.says("planner") == "running")
    tasks = [sim.assign((7, 5), "c"), sim.assign((2, 1), "b")]
    sim.until(lambda: ("b", "waits for c") in [(s.hardware_id, s.message) for array in arrays for s in array.status])
    for task in tasks:
        finish(sim, task)
    assert sim.set("mode", "concurrent").successful


def test_the_commands_give_tasks_and_show_them(sim, capsys):
    where = ["--namespace", sim.namespace, "--timeout", "90"]
    assert main(["task", "6", "5", "-1.5", "--wait", "90", "--json", *where]) == 0
    task = json.loads(capsys.readouterr().out)
    assert (task["robot"], task["state"]) == ("c", "done")
    assert main(["task", "4", "3", *where]) == 3
    assert "in a wall" in capsys.readouterr().err
    assert main(["task", "--release", "--robot", "a", *where]) == 2
    assert "not held" in capsys.readouterr().err
    assert main(["status", *where]) == 0
    shown = capsys.readouterr().out
    assert "planner: running" in shown
    assert f"task {task['id']} of c: done" in shown


def test_the_example_runs(sim, monkeypatch, capsys):
    monkeypatch.setattr(mrmp_ra_ros, "FleetClient", lambda: FleetClient(sim.namespace, timeout=90), raising=False)
    with pytest.raises(SystemExit) as ending:
        runpy.run_path(str(FilePath(__file__).parents[2] / "examples" / "deliver.py"))
    assert ending.value.code == 0
    assert "is done" in capsys.readouterr().out


def test_a_robot_joins_where_its_start_says(sim):
    assert sim.set("robots", [*STARTS, "d"]).successful
    sim.publish("d/start", pose(4, 0.5, 0.0))
    finish(sim, sim.assign((4.5, 0.5), "d"))
    assert sim.set("robots", list(STARTS)).successful
    sim.until(lambda: sim.says("planner") == "running")


def test_a_simulation_stops_driving_a_robot_that_may_be_real(sim):
    start = sim.place_of("a")
    real_robot = sim.node.create_publisher(Odometry, "a/odom", 1)
    sim.until(lambda: "may be a real robot" in sim.says("follower", "a"))
    commands = sim.hear("a/cmd_vel", Twist)
    task = sim.assign((0.5, 3.5), "a")
    sim.let_pass(3)
    assert (commands, sim.place_of("a")) == ([], start)
    sim.node.destroy_publisher(real_robot)
    finish(sim, task)
