"""A robot that is silent after a restart holds up everyone, until an operator confirms where it is."""

import numpy as np
import pytest
from support.shift import HALL, MODEL, Shift

from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.sim.faults import Faults

RESTARTS = ["planner", "coordinator", "planner and coordinator", "planner, coordinator and follower"]


@pytest.fixture
def journal(tmp_path):
    with SqliteJournal(tmp_path / "journal", simulated=True) as opened:
        yield opened


def switch(shift, name, on):
    robot = shift.field.robots[name]
    robot.is_frozen = robot.sensors.is_blind = not on


def switched_off_on_its_way(journal, restarted, is_follower_on_board=True, faults=None):
    """`off` stops in the middle of the hall, on the way that `other` is about to be sent."""
    shift = Shift(HALL, {"off": 1 + 3j, "other": 5 + 0.5j}, journal=journal, faults=faults)
    task = shift.send("off", 9 + 3j)
    shift.run_until(lambda: shift.at("off").real > 4.6)
    switch(shift, "off", on=False)
    shift.field.robots["off"].cut_link(is_follower_on_board)
    shift.run_for(5)
    if "planner" in restarted:
        shift.restart_planner(journal, auto_resume=True)
    if "coordinator" in restarted:
        shift.field.restart_coordinator()
    if "follower" in restarted:
        shift.field.restart_follower("off")
    shift.run_for(3)
    return shift, task


@pytest.mark.parametrize("faults", [None, Faults(delay=(0.05, 0.3), loss=0.2, repeats=0.2)])
@pytest.mark.parametrize("is_follower_on_board", [True, False])
@pytest.mark.parametrize("restarted", RESTARTS)
def test_the_fleet_waits_until_it_is_confirmed_and_then_keeps_off_its_stretch(
    journal, restarted, is_follower_on_board, faults
):
    shift, own_task = switched_off_on_its_way(journal, restarted, is_follower_on_board, faults)
    task = shift.send("other", 5.3 + 5.5j)
    shift.run_for(10)
    assert shift.is_at("other", 5 + 0.5j) and shift.fleet.awaited() == ["the place of off"]
    assert "it was last cleared to be on its way from (4." in shift.fleet.status("off").message

    answer = shift.fleet.confirm("off")
    assert answer.success and "stays held" in answer.message and shift.fleet.confirm("off").success
    held = shift.fleet.schedule.path_ahead("off")
    assert held[0].real <= shift.at("off").real <= held[-1].real
    shift.finish(task)
    passed = shift.tracks()["other"].at(np.arange(0, shift.now, 0.05))
    assert np.abs(passed[:, None] - np.linspace(held[0], held[-1])).min() > 2 * MODEL.radius
    assert not shift.fleet.awaited()

    switch(shift, "off", on=True)
    shift.field.robots["off"].cut_link(False)
    shift.finish(own_task)


def test_a_route_from_before_the_restart_is_not_driven_through_the_confirmed_robot(journal):
    shift = Shift(HALL, {"off": 3 + 3j, "behind": 1 + 3j}, journal=journal)
    tasks = shift.send("off", 9 + 3j), shift.send("behind", 8 + 3j)
    shift.run_until(lambda: shift.at("off").real > 4)
    switch(shift, "off", on=False)
    shift.field.robots["off"].cut_link()
    shift.field.restart_coordinator()
    shift.run_for(2)
    assert shift.fleet.confirm("off").success
    shift.run_for(1)
    shift.field.restart_coordinator()  # it need not be confirmed again for that
    shift.fleet.cancel(tasks[1], shift.now)
    shift.finish(shift.send("behind", 9 + 5j))


def test_a_plan_that_was_begun_before_the_confirmation_is_not_driven_through_the_stretch(journal):
    shift, _ = switched_off_on_its_way(journal, "planner and coordinator")
    task, fleet = shift.send("other", 4.3 + 5.5j), shift.fleet
    fleet.update(shift.now)
    job = fleet.next_job(shift.now)
    assert fleet.confirm("off").success
    fleet.finish(job, job.run(), shift.now)
    shift.finish(task)


def test_only_a_robot_that_is_awaited_and_has_a_stretch_can_be_confirmed(journal):
    shift = Shift(HALL, {"a": 1 + 1j}, journal=journal)
    shift.fleet.add_robot("new")
    answers = [shift.fleet.confirm(name) for name in ("nobody", "a", "new")]
    shift.run_for(1)
    answers.append(shift.fleet.confirm("new"))
    assert [(answer.success, answer.code) for answer in answers] == [
        (False, code) for code in ("unknown", "invalid", "early", "invalid")
    ]
    assert "take it out of service" in answers[-1].message and shift.fleet.awaited() == ["the place of new"]


def test_a_robot_that_was_taken_out_has_no_stretch_when_it_is_put_back(journal):
    shift = Shift(HALL, {"a": 1 + 1j}, journal=journal)
    shift.run_for(2)
    shift.field.robots["a"].cut_link()
    shift.fleet.remove_robot("a", shift.now)
    shift.run_for(2)
    shift.fleet.add_robot("a")
    shift.run_for(2)
    assert not shift.fleet.confirm("a").success
