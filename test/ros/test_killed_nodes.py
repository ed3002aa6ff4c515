"""`kill -9` of the nodes, at seeded moments, while robots drive and tasks arrive."""

import os
import random

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from support.ros_fleet import fleet

STARTS = {"a": (1, 1), "b": (7, 1), "c": (1, 5), "d": (7, 5)}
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
    places = [complex(x, y) for x in (1.6, 2.7, 5.3, 6.4) for y in (1.6, 3.0, 4.4)]
    rng.shuffle(places)
    with fleet(tmp_path, scenario={"starts": STARTS}, sim="kinematic") as sim:
        lists = sim.hear("tasks", DiagnosticArray)
        goals = {}

        def give_tasks():
            for robot in (rng.choice(list(STARTS)), rng.choice(list(STARTS)), None):
                goal = places.pop()
                goals[sim.assign((goal.real, goal.imag), robot).id] = goal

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
        sim.let_pass(1)

    assert len(goals) == 12
    assert {task.id: task.state for task in sim.watch(0)} == dict.fromkeys(goals, "done")
    assert sim.recorder.faults(sim.scenario) == []
    tracks = sim.recorder.tracks()
    for task in sim.watch(0):
        assert visits(tracks[task.robot], goals[task.id]) >= 1
        states = [status.message for array in lists for status in array.status if status.name == task.id]
        assert set(states[states.index("done") :]) == {"done"}
