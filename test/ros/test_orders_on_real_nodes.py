"""Orders, closures and robots out of service, through `mrmp` and `FleetClient`. The numbers are the field's cases."""

import json
import runpy
import threading
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest
import yaml
from diagnostic_msgs.srv import AddDiagnostics
from nav_msgs.msg import OccupancyGrid
from nav_msgs.srv import GetPlan
from support.ros_fleet import fleet, grid, pose

import mrmp_ra_ros
from mrmp_ra_ros import FleetClient
from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.errors import InputError

SITE = {
    "stations": [
        {"name": "pick_1", "at": [2, 1]},
        {"name": "shelf_a", "at": [1, 3]},
        {"name": "dock_1", "at": [6, 1], "group": "docks"},
        {"name": "dock_2", "at": [6, 2], "group": "docks"},
    ],
    "zones": [{"name": "south", "polygon": [[3.5, 0], [4.5, 0], [4.5, 2.5], [3.5, 2.5]], "max_speed": 0.9}],
}
STARTS = {"a": [1, 1], "b": [7, 5], "c": [7, 4]}


@pytest.fixture(scope="module")
def sim(tmp_path_factory):
    folder = tmp_path_factory.mktemp("orders")
    (folder / "site.yaml").write_text(yaml.safe_dump(SITE))
    options = {"parameters": {"a": {"hold_load": True}}, "site": str(folder / "site.yaml"), "sim": "kinematic"}
    with fleet(folder, scenario={"starts": STARTS}, **options) as outside:
        outside.until(lambda: outside.says("planner") == "running")
        yield outside
        assert outside.recorder.faults(outside.scenario) == []


@pytest.fixture
def mrmp(sim, capsys):
    """Runs a command, checks its exit status, and gives all that it printed."""

    def run(command, status=0):
        code = while_recording(sim, main, [*command.split(), "--namespace", sim.namespace, "--timeout", "90"])
        printed = "".join(capsys.readouterr())
        assert code == status, printed
        return json.loads(printed) if "--json" in command else printed

    return run


def while_recording(sim, function, *arguments):
    """Call it on another thread, so that the recorded odometry has no gaps."""
    outcome = Future()

    def call():
        try:
            outcome.set_result(function(*arguments))
        except BaseException as error:  # the example ends with SystemExit
            outcome.set_exception(error)

    threading.Thread(target=call, daemon=True).start()  # a pool would wait for ever for a call that never ends
    sim.until(outcome.done)
    return outcome.result()


def robot(sim, name):
    return next(robot for robot in sim.status().robots if robot.name == name)


def kill_and_restart_planner(sim):
    sim.nodes.running["planner"].kill()
    sim.nodes.running["planner"].wait()
    sim.nodes.start("planner")
    sim.until(lambda: sim.says("planner") == "running")


def test_39_an_order_is_given_twice_followed_and_released_by_its_id(sim, mrmp):
    order = "task docks --pickup pick_1 --robot a --id A-17 --priority 5 --dwell 0.5 --hold"
    task = mrmp(f"{order} --json")
    assert mrmp(f"{order} --json")["id"] == task["id"]
    assert "belongs to the task" in mrmp("task dock_1 --id A-17", status=3)
    sim.until(lambda: sim.task("A-17").code == "held")
    assert "no robot has reached the goal" in mrmp("task --release --id A-17 --stop goal", status=2)
    assert (robot(sim, "a").state, robot(sim, "a").load, sim.task("A-17").stop) == ("held", "A-17", "pickup")
    shown = mrmp("status")
    assert "[A-17] of a: active (held at the pick-up" in shown
    assert "stations in use: pick_1 (a)" in shown
    assert "released a" in sim.release_task("A-17", "pickup")
    sim.until(lambda: (task := sim.task("A-17")).stop == "goal" and task.code == "held")
    assert "already" in mrmp("task --release --id A-17 --stop pickup")
    sim.let_pass(1)
    assert sim.task("A-17").code == "held"
    mrmp("task --release --id A-17 --stop goal")
    assert "from pick_1 to dock_" in mrmp("task --show A-17 --wait 90")
    done = sim.task(task["id"])
    assert (done.state, done.order_id, done.priority, done.dwell, done.hold) == ("done", "A-17", 5, 0.5, True)
    assert (done.pickup, done.goal, done.goal_station[:5]) == ("pick_1", "docks", "dock_")
    assert done.submitted_at <= done.started_at < done.picked_up_at < done.arrived_at < done.ended_at


def test_41_a_robot_that_is_left_with_a_load_waits_for_a_person(sim, mrmp):
    sim.assign(np.array([1.0, 2.0]), "a", pickup="dock_1", id="B-1", hold=True)
    following = sim.assign("pick_1", "a")
    sim.until(lambda: sim.task("B-1").picked_up)
    assert "cancelled" in mrmp("task --cancel B-1")
    assert "a is still loaded from the task B-1, and waits" in mrmp("status")
    assert (robot(sim, "a").state, sim.task(following.id).state) == ("unloading", "queued")
    mrmp("task --release --id B-1 --stop load")
    assert sim.wait(following.id, 90).state == "done"


def test_40_a_task_is_found_after_205_later_ones_have_ended(sim, mrmp):
    task = sim.assign((2, 1.5), "a", id="C-1")
    assert sim.wait("C-1", 90).state == "done"
    sim.call_all("assign_task", GetPlan, [GetPlan.Request(goal=pose(4, 3))] * 205)
    sim.until(lambda: task.id not in [each.id for each in sim.tasks()])
    assert mrmp(f"task --show {task.id} --json")["state"] == "done"
    assert sim.wait("C-1", 1).state == sim.cancel("C-1").state == "done"
    assert "knows no task" in mrmp("task --show C-2", status=2)


def test_38_closures_masks_and_robots_out_of_service_outlast_a_kill(sim, mrmp):
    mrmp("site close south")
    mrmp("site close spill 0 5 1 6")
    cells = np.zeros((12, 16))
    cells[:2, -2:] = 100
    sim.publish("keepout", grid(cells))
    mrmp("site take-out b")
    assert sim.set("robots", ["a"]).successful
    sim.until(lambda: sim.status().masks and len(sim.status().out_of_service) == 2)
    task, given_at = sim.assign("dock_1", "a"), sim.clock()
    kill_and_restart_planner(sim)
    assert sim.wait(task.id, 90).state == "done"
    way = sim.recorder.tracks()["a"].since(given_at).points
    assert way[abs(way.real - 4) < 0.5].imag.min() > 3.5
    shown = mrmp("status")
    assert "out of service: b, c" in shown
    assert "closed: south, spill, the last mask on keepout" in shown
    assert sim.assign((7.5, 0.5)).code == "keepout"
    assert sim.assign("dock_2", "b").reason == "b is out of service"

    mrmp("site put-back b")
    sim.publish("b/start", pose(*STARTS["b"], 0.0))
    assert sim.set("robots", ["a", "b", "c"]).successful
    sim.publish("c/start", pose(*STARTS["c"], 0.0))
    mrmp("site open south")
    sim.publish("keepout", OccupancyGrid())
    sim.until(lambda: not sim.status().masks and sim.says("planner") == "running")
    kill_and_restart_planner(sim)
    status = mrmp("status --json")
    assert (status["out_of_service"], list(status["closures"]), status["masks"]) == ([], ["spill"], [])
    mrmp("task 7.5 0.5 --robot b --wait 90")


def test_the_example_shows_estimates_and_run_twice_does_its_order_once(sim, monkeypatch, capsys):
    monkeypatch.setattr(mrmp_ra_ros, "FleetClient", lambda: FleetClient(sim.namespace, timeout=90), raising=False)
    printed = []
    for _ in range(2):
        with pytest.raises(SystemExit) as ending:
            while_recording(sim, runpy.run_path, str(Path(__file__).parents[2] / "examples" / "order.py"))
        assert ending.value.code == 0
        printed.append(capsys.readouterr().out)
    assert "will be at dock_" in printed[0]
    assert printed[1].strip() == "A-4711 is done."


def test_what_is_wrong_with_an_order_or_a_command_is_named(sim, mrmp):
    assert "no station or group" in mrmp("task dock_9", status=3)
    assert "coordinates are written X Y" in mrmp("task 8", status=2)
    assert "coordinates are written X Y" in mrmp("task 2 1 --pickup 1,3", status=2)
    assert "128" in mrmp(f"task dock_1 --id {'x' * 129}", status=3)
    assert "dwell" in mrmp("task dock_1 --dwell nan", status=2)
    assert "priority" in mrmp(f"task dock_1 --priority {10**30}", status=2)
    assert "crosses itself" in mrmp("site close knot 0 0 1 1 1 0 0 1", status=2)
    assert "no zone named" in mrmp("site close north", status=2)
    assert "no closure named" in mrmp("site open north", status=2)
    assert "no robot named" in mrmp("site put-back eve", status=2)
    assert "no robot named" in mrmp("site take-out eve", status=2)
    for bad in ({"id": 17}, {"id": "\ud800"}, {"priority": [1]}, {"hold": "perhaps"}, {"dwell": object()}):
        with pytest.raises(InputError):
            sim.assign("dock_1", **bad)
    texts = ["", "[]", "[" * 50_000, "x" * 200_000, '{"command": "task", "arguments": {"name": 1}}']
    answers = sim.call_all("_mrmp/commands", AddDiagnostics, [AddDiagnostics.Request(load_namespace=t) for t in texts])
    assert not any(answer.success for answer in answers)
    assert sim.says("planner") == "running"
