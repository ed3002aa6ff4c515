"""A fleet on its journal: crashes, and a full disk."""

from itertools import groupby
from random import Random

import pytest
from support.full_disk import no_file_beyond
from support.shift import HALL, MODEL, THOROUGH, TWO_CORRIDORS, Shift

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.script import Script
from mrmp_ra_ros.fleet.tasks import Request
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.scenario import Robot, Scenario, ScriptedTask


def test_a_fleet_with_open_tasks_comes_up_paused(reopen):
    shift = Shift(HALL, {"ada": 1 + 1j}, journal=reopen())
    tasks = shift.send("ada", 9 + 1j), shift.send(None, 9 + 5j)
    shift.run_for(2)
    shift.restart_planner(reopen())
    shift.run_for(15)
    assert shift.at("ada").real < 3.5
    assert "paused" in shift.fleet.status("ada").message
    shift.fleet.resume()
    shift.finish(*tasks)
    shift.restart_planner(reopen())
    assert not shift.fleet.is_paused()
    assert [(task.id, task.state) for task in shift.fleet.tasks()] == [(task, "done") for task in tasks]


def test_a_pause_by_hand_outlasts_a_restart_even_with_auto_resume(reopen):
    shift = Shift(HALL, {"ada": 1 + 1j, "bob": 1 + 5j}, journal=reopen())
    shift.fleet.pause("ada")
    tasks = shift.send("ada", 3 + 1j), shift.send("bob", 3 + 5j)
    shift.restart_planner(reopen(), auto_resume=True)
    shift.run_for(10)
    assert shift.states(*tasks) == ["queued", "done"]


def test_a_held_robot_is_still_held_after_a_restart_and_picks_up_once(reopen):
    shift = Shift(HALL, {"ada": 1 + 1j}, journal=reopen())
    shift.configure("ada", hold=True)
    task = shift.send(None, 9 + 1j, pickup=2 + 1j)
    shift.run_for(5)
    picked_up = shift.task(task).picked_up
    shift.restart_planner(reopen(), auto_resume=True)
    shift.configure("ada", hold=True)
    shift.run_for(5)
    assert shift.fleet.release("ada", shift.now).success
    shift.run_for(2)
    shift.restart_planner(reopen(), auto_resume=True)
    shift.finish(task)
    assert shift.task(task).picked_up == picked_up
    assert shift.tracks()["ada"].length < 8.1


def test_the_tasks_of_a_robot_that_is_no_longer_listed_wait_for_it(reopen):
    task = Shift(HALL, {"ada": 1 + 1j}, journal=reopen()).send("ada", 3 + 1j)
    fleet = Fleet(MODEL, journal=reopen())
    fleet.update(0.0)
    assert "ada" in fleet.task(task).reason
    assert fleet.cancel_all("ada", 0.0).success


def test_ids_and_repeats_hold_across_restarts_on_a_stopped_clock(reopen):
    stamped, ids = Request(Pose(2 + 2j), stamp=5), []
    for _ in range(3):
        fleet = Fleet(MODEL, journal=reopen())
        ids.append(fleet.submit(stamped, 0.0).id)
        fleet.cancel(ids[0], 0.0)
        with no_file_beyond(0):  # these ids are in no journal, and push the first task out of the recent ones
            ids += [fleet.submit(Request(Pose(1j)), 0.0).id for _ in range(201)]
            ids.append(fleet.submit(stamped, 0.0).id)
    assert ids.count(ids[0]) == 6
    assert len(set(ids)) == len(ids) - 5


def test_a_script_that_is_played_again_repeats_nothing(reopen):
    scenario = Scenario(HALL, MODEL, (Robot("ada", Pose(1 + 1j), Pose(2 + 2j)),), (ScriptedTask(Pose(3 + 3j)),) * 2)
    for _ in range(2):
        fleet = Fleet(MODEL, journal=reopen())
        Script(scenario, fleet).play(0.0)
        assert len(fleet.tasks()) == 3


def test_a_full_disk_refuses_new_tasks_and_loses_no_accepted_one(reopen):
    fleet = Fleet(MODEL, journal=reopen())
    with no_file_beyond(36_000):
        tasks = [fleet.submit(Request(Pose(number + 1j)), 0.0) for number in range(300)]
    accepted = [task.id for task in tasks if task.state == "queued"]
    assert 10 < len(accepted) < 300
    assert {task.code for task in tasks if task.state == "refused"} == {"journal"}
    accepted.append(fleet.submit(Request(Pose(1j)), 0.0).id)
    assert [task.id for task in Fleet(MODEL, journal=reopen()).tasks() if not task.is_final] == accepted


def test_nothing_ends_that_the_journal_cannot_record(reopen):
    shift = Shift(HALL, {"ada": 1 + 1j}, journal=reopen())
    first, second = shift.send("ada", 2 + 1j), shift.send("ada", 5 + 1j)
    shift.run_for(0.5)
    with no_file_beyond(0):
        shift.run_for(5)
        cancelled, paused = shift.fleet.cancel(second, shift.now), shift.fleet.pause()
    assert shift.is_at("ada", 2 + 1j)
    assert shift.task(first).blocked
    assert "journal" in shift.task(first).reason
    assert (cancelled.code, paused.success) == ("journal", True)
    shift.fleet.resume()
    shift.finish(first, second)


@pytest.mark.parametrize("seed", range(40 if THOROUGH else 2))
def test_crashes_at_random_moments_lose_nothing_and_repeat_nothing(reopen, seed):
    random, places = Random(seed), [x + 1j * y for x in (1, 2, 8, 9) for y in (1, 3, 5)]
    shift = Shift(TWO_CORRIDORS, {"ada": 1 + 1j, "bob": 9 + 5j, "cy": 2 + 3j}, journal=reopen())
    orders = {}
    for stamp in range(1, 11):
        order = random.choice([None, *shift.fleet.robots]), *random.sample(places, 2)
        orders[stamp] = order, shift.send(*order, stamp=stamp)
        shift.run_for(random.uniform(0, 6))
        crashed = random.choice([["planner"], ["coordinator"], ["planner", "coordinator", "followers"]])
        if "planner" in crashed:
            shift.restart_planner(reopen(), auto_resume=True)
        if "coordinator" in crashed:
            shift.field.restart_coordinator()
        for name in shift.fleet.robots if "followers" in crashed else ():
            shift.field.restart_follower(name)
        assert all(shift.send(*order, stamp=stamp) == task for stamp, (order, task) in orders.items())
    shift.finish(*(task for _, task in orders.values()), seconds=400)
    assert len(shift.ended) == 10


def test_the_events_tell_each_step_and_each_new_code_in_their_order(reopen):
    shift = Shift(HALL, {"ada": 1 + 1j}, journal=(journal := reopen()))
    shift.configure("ada", hold=True)
    shift.send(None, 3 + 1j, pickup=2 + 1j)
    for _ in range(2):
        shift.run_for(8)
        assert journal.events_after(0, 100)[-1][1].code == "held", "it is told while nothing else is written"
        shift.fleet.release("ada", shift.now)
    steps = [(task.state, task.stop_key, task.code) for _, task in journal.events_after(0, 100)]
    assert [step for step, _ in groupby(steps)] == [
        ("queued", "pickup", "waiting"),
        ("queued", "pickup", ""),
        *(("active", stop, code) for stop in ("pickup", "goal") for code in ("", "held", "")),
        ("done", "goal", ""),
    ]
