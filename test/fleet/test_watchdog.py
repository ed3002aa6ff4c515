"""No wait is silent, and no simulation runs for ever."""

import numpy as np
import pytest
from support.shift import HALL, MODEL, TWO_ROOMS, Shift

from mrmp_ra_ros.execution.messages import Command
from mrmp_ra_ros.execution.precedence import conflict_reach
from mrmp_ra_ros.execution.waits import Edit, Waits
from mrmp_ra_ros.fleet.jobs import PlanJob
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.scenario import Robot, Scenario
from mrmp_ra_ros.robot import steering
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.robot.localiser import Localiser
from mrmp_ra_ros.sim.faults import Faults
from mrmp_ra_ros.sim.simulation import simulate


def with_waits(shift, *rows):
    """No plan has such waits, so they are put in by hand."""
    schedule = shift.fleet.schedule
    schedule._commitment = schedule._commitment.edited(Edit({}, Waits.of(rows)))


def test_a_wait_behind_a_frozen_robot_names_the_whole_chain_until_it_ends():
    shift = Shift(TWO_ROOMS, {"a": 4.5 + 3j, "b": 3.5 + 3j, "c": 2.5 + 3j})
    shift.field.robots["a"].is_frozen = True
    tasks = [shift.send(name, 9 + y * 1j) for name, y in zip("abc", (1, 3, 5), strict=True)]
    shift.run_for(9)
    assert [(shift.task(task).code, shift.task(task).reason) for task in tasks] == [
        ("blocked", "a is cleared to drive, and does not"),
        ("blocked", "b waits for a, which is cleared to drive, and does not"),
        ("blocked", "c waits for b, which waits for a, which is cleared to drive, and does not"),
    ]
    shift.field.robots["a"].is_frozen = False
    shift.run_for(2)
    assert [shift.task(task).code for task in tasks] == ["", "", ""]
    shift.finish()


def test_a_robots_warning_is_in_its_status_and_in_the_reason_of_a_task_that_stands_still(monkeypatch):
    shift = Shift(HALL, {"a": 1 + 1j})
    monkeypatch.setattr(Localiser, "warning", "its wheels slip")
    task = shift.send("a", 9 + 1j)
    shift.run_for(2)
    assert shift.task(task).reason == "" and "; warning: its wheels slip" in shift.fleet.status("a").message
    assert shift.fleet.notices() == {("a", "its wheels slip")}
    shift.field.robots["a"].is_frozen = True
    for _ in range(2):  # before and after it counts as an obstacle
        shift.run_for(9)
        assert shift.task(task).reason.endswith("is cleared to drive, and does not; warning: its wheels slip")
        assert shift.fleet.status("a").message.count("its wheels slip") == 1


def test_a_long_wait_for_a_turn_says_whose_it_is():
    shift = Shift(HALL, {"a": 1 + 1j, "b": 1 + 5j}, mode="sequential")
    shift.send("a", 9 + 1j)
    shift.run_for(0.5)
    task = shift.send("b", 9 + 5j)
    shift.run_for(6)
    assert shift.task(task).reason == "b waits for a to pass"
    shift.finish()


@pytest.mark.parametrize(
    ("link", "reason"),
    [("reports", "the coordinator is silent"), ("revisions", "the coordinator has not cleared a for its route")],
)
def test_a_broken_link_to_the_coordinator_is_named(link, reason):
    shift = Shift(HALL, {"a": 1 + 1j})
    getattr(shift.field, link).is_cut = True
    task = shift.send("a", 9 + 1j)
    shift.run_for(6)
    assert (shift.task(task).code, shift.task(task).reason) == ("blocked", reason)
    getattr(shift.field, link).is_cut = False
    shift.finish(task)


def test_a_cycle_of_waits_is_named_and_then_planned_again():
    shift = Shift(HALL, {"a": 1 + 1j, "b": 1 + 5j})
    tasks = shift.send("a", 9 + 1j), shift.send("b", 9 + 5j)
    shift.run_for(0.5)
    with_waits(shift, (0, 4.0, 1, 6.0), (1, 4.0, 0, 6.0))
    shift.run_until(lambda: shift.task(tasks[0]).blocked, seconds=11)
    assert shift.task(tasks[0]).reason == "a waits for b, which waits for a: a cycle of waits"
    shift.finish(*tasks, seconds=15)


@pytest.mark.parametrize("late", 12 + PERIOD * np.arange(2))
@pytest.mark.parametrize("goal", [9 + 5j, 5 + 5j], ids=["at a gate", "at its goal"])
def test_a_wait_that_has_just_ended_is_not_taken_for_an_endless_one(goal, late, no_watchdog):
    """The robot that was waited for stops just where the wait ends, and a report follows before the next clearance."""
    shift, reasons = Shift(HALL, {"a": 1 + 1j, "b": 1 + 5j}), set()
    shift.fleet.listen(lambda task: reasons.add(task.reason))
    slow = shift.field.robots["b"]
    slow.is_frozen = True
    tasks = shift.send("a", 9 + 1j), shift.send("b", goal)
    shift.run_for(0.5)
    with_waits(shift, (0, 3.0, 1, 4.0), *([(1, 4.0, 0, 6.0)] if goal.real > 5 else []))
    shift.run_for(late)
    slow.is_frozen = False
    shift.run_until(lambda: shift.at("b").real > 4.97)
    slow.states.is_cut = True  # so that its arrival and its standing are heard of at once
    shift.run_for(0.35)
    slow.states.is_cut = False
    shift.finish(*tasks)
    assert "a waits for b to pass" in reasons
    assert not any("cycle" in reason for reason in reasons)


def test_the_coordinator_is_not_blamed_while_its_clearance_is_on_the_way():
    shift = Shift(HALL, {"a": 1 + 1j, "b": 1 + 5j}, mode="sequential", faults=Faults(delay=(0.2, 0.2)))
    shift.send("a", 9 + 1j)
    shift.run_for(0.5)
    task = shift.send("b", 9 + 5j)
    shift.run_until(lambda: shift.task(task).blocked)
    shift.run_until(lambda: shift.task(task).reason != "b waits for a to pass")
    assert shift.task(task).reason == "b has just been cleared to drive"


def test_a_wait_for_a_robot_that_will_never_move_is_planned_again():
    shift = Shift(HALL, {"a": 1 + 1j, "idle": 1 + 5j})
    task = shift.send("a", 9 + 1j)
    shift.run_for(0.5)
    with_waits(shift, (0, 4.0, 1, 6.0))
    shift.run_until(lambda: "a waits for idle" in shift.task(task).reason, seconds=11)
    shift.finish(task, seconds=15)


@pytest.mark.parametrize("mode", ["concurrent", "sequential"])
@pytest.mark.parametrize("seed", range(12))
def test_a_robot_found_just_inside_the_conflict_distance_of_a_route_holds_nobody_up(seed, mode, no_watchdog):
    rng = np.random.default_rng(seed)
    shift = Shift(HALL, {"a": 1 + 3j, "b": 5 + 5j}, mode=mode)
    shift.field.robots["a"].is_frozen = seed % 2 == 0
    tasks = [shift.send("a", 9 + 3j)]
    shift.run_for(0.5)
    beside = shift.at("a").real + (rng.uniform(-0.03, 0.1) if seed % 2 == 0 else 4)
    shift.field.robots["b"].body.point = beside + 3j + 2j * conflict_reach(MODEL) * (1 - 10 ** rng.uniform(-4, -1.3))
    shift.take_tracks()  # which leaves out the jump
    shift.run_for(2)
    shift.field.robots["a"].is_frozen = False
    if seed % 4 < 2:
        tasks.append(shift.send("b", 9 + 5j))
    shift.finish(*tasks, seconds=25)


ONE_TRIP = Scenario(HALL, MODEL, (Robot("a", Pose(1 + 3j), Pose(9 + 3j)),))


def test_a_simulation_gives_up_on_a_robot_that_twitches(monkeypatch):
    monkeypatch.setattr(steering, "drive", lambda _, last, *rest: Command(-0.05 if last.velocity.real > 0 else 0.05, 0))
    run = simulate(ONE_TRIP)
    assert run.tracks["a"].length > 1 and run.tracks["a"].t[-1] < 130
    assert "a cannot drive" in run.failures[0].reason


def test_a_simulation_gives_up_on_a_fleet_that_shuttles(monkeypatch):
    plan = PlanJob._turns

    def to_and_fro(job, goals):
        return plan(job, {"a": 1 + 3j if job.forecast.tracks["a"].end.real > 2 else 3 + 3j})

    monkeypatch.setattr(PlanJob, "_turns", to_and_fro)
    unplanned = "mrmp_ra_ros.fleet.traffic.Traffic._unplanned_task"
    monkeypatch.setattr(unplanned, lambda self, member: self._state.schedule.finished("a") and self._state.task_of("a"))
    run = simulate(ONE_TRIP)
    assert run.tracks["a"].length > 50 and run.tracks["a"].t[-1] < 150
    assert run.failures[0].state == "failed"
