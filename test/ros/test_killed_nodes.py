"""`kill -9` of the nodes, at seeded moments, while robots drive and charge, orders arrive and aisles close."""

import os
import random

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from support.ros_fleet import PATIENCE, fleet

from mrmp_ra_ros.cli.main import main

STARTS = {"a": (1, 1), "b": (7, 1), "c": (1, 5), "d": (7, 5)}
PLACES = {
    f"bay_{k}": place for k, place in enumerate(complex(x, y) for x in (1.6, 2.7, 5.3, 6.4) for y in (1.6, 3, 4.4))
}
CHARGERS = {"plug_1": 0.4 + 3j, "plug_2": 7.6 + 3j}
STATIONS = [
    *({"name": name, "at": [at.real, at.imag]} for name, at in PLACES.items()),
    *({"name": name, "at": [at.real, at.imag], "kind": "charger"} for name, at in CHARGERS.items()),
    *({"name": f"home_{name}", "at": list(at), "kind": "parking"} for name, at in STARTS.items()),
]
BATTERY = {"range": 100.0, "charge_time": 20.0}
LOW = ("a", "d")  # these have to charge before their first task
SOUTH = [(3.5, 0), (4.5, 0), (4.5, 2.5), (3.5, 2.5)]
SEEDS = range(10) if os.environ.get("MRMP_THOROUGH") == "1" else [0]


def visits(track, goal):
    """How many times the robot came to stand at this place."""
    there = np.abs(track.points - goal) <= 0.035
    stays = np.cumsum(np.diff(there, prepend=False) & there)
    standing = np.append(np.diff(track.points) == 0, True)
    return len(set(stays[there & standing]))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_acknowledged_task_is_lost_or_repeated_and_nobody_touches(tmp_path, seed):
    rng = random.Random(seed)
    places = rng.sample(list(PLACES), len(PLACES))
    (tmp_path / "site.yaml").write_text(yaml.safe_dump({"stations": STATIONS}))
    parameters = {"robot": BATTERY} | {name: {"charge": 0.15} for name in LOW}
    options = {"parameters": parameters, "site": str(tmp_path / "site.yaml"), "sim": "kinematic"}
    with fleet(tmp_path, scenario={"starts": STARTS}, **options) as sim:
        lists = sim.hear("tasks", DiagnosticArray)
        goals, orders = {}, {}
        sim.set_closure("south", SOUTH)

        def give_tasks():
            """Those with an id are all given again each time."""
            for robot in (rng.choice(list(STARTS)), rng.choice(list(STARTS)), None):
                name = places.pop()
                if len(places) % 2:
                    orders[name] = robot, (task := sim.assign(name, robot, id=f"to {name}")).id
                else:
                    task = sim.assign((PLACES[name].real, PLACES[name].imag), robot)
                goals[task.id] = PLACES[name]
            assert all(sim.assign(name, robot, id=f"to {name}").id == task for name, (robot, task) in orders.items())

        def someone_drives():
            before = {robot: sim.place_of(robot) for robot in STARTS}
            sim.let_pass(0.2)
            return any(abs(sim.place_of(robot) - before[robot]) > 0.02 for robot in STARTS)

        # The simulator stands for the world, which goes on.
        for victims in (["planner"], ["coordinator"], ["planner", "coordinator", "follower"]):
            give_tasks()
            sim.until(someone_drives)
            sim.let_pass(rng.uniform(0, 1))
            for node in victims:
                sim.nodes.running[node].kill()
                sim.nodes.running[node].wait()
            for node in victims:
                sim.nodes.start(node)
        give_tasks()
        sim.until(lambda: all(sim.task(task_id).is_final for task_id in goals))
        sim.until(lambda: all(robot.state in ("parked", "charging") for robot in sim.status().robots))
        status = sim.status()
        sim.let_pass(1)

    assert len(goals) == 12
    assert {task.id: task.state for task in sim.watch(0)} == dict.fromkeys(goals, "done")
    assert sim.recorder.faults(sim.scenario) == []
    tracks = sim.recorder.tracks()
    assert list(status.closures) == ["south"]
    for robot in status.robots:
        way = tracks[robot.name].points
        assert not ((abs(way.real - 4) < 0.5) & (way.imag < 2.5)).any()
        assert robot.charge > 0.15
        assert robot.name not in LOW or any(visits(tracks[robot.name], charger) for charger in CHARGERS.values())
    for task in sim.watch(0):
        assert visits(tracks[task.robot], goals[task.id]) >= 1
        states = [status.message for array in lists for status in array.status if status.name == task.id]
        assert set(states[states.index("done") :]) == {"done"}


def test_robots_that_are_off_after_a_restart_are_awaited_until_an_operator_confirms_them(tmp_path, capsys):
    with fleet(tmp_path, scenario={"starts": {"a": (1, 1), "b": (7, 1)}}, sim="kinematic") as sim:
        assert sim.wait(sim.assign((2, 3), "a").id, PATIENCE).state == "done"
        sim.let_pass(3)
        for node in ("planner", "coordinator", "follower"):
            sim.nodes.running[node].kill()
            sim.nodes.running[node].wait()
        del sim.nodes.running["follower"]
        for node in ("planner", "coordinator"):
            sim.nodes.start(node)
        sim.until(lambda: "has not been heard from" in sim.status().robots[0].reason)
        assert "it was last cleared to be at (2.00, 3.00)" in sim.status().robots[0].reason
        assert main(["site", "confirm", "a", "--namespace", sim.namespace]) == 0
        assert "a is taken to be at (2.00, 3.00)" in capsys.readouterr().out
        sim.until(lambda: sim.says("planner") == "waiting for the place of b")
        sim.confirm("b")
        sim.until(lambda: sim.says("planner") == sim.says("coordinator") == "running")
        sim.nodes.start("follower")
        assert sim.wait(sim.assign((6, 3), "a").id, PATIENCE).state == "done"
        assert sim.recorder.faults(sim.scenario) == []
