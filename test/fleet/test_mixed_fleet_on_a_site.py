"""Mixed robots, narrow doors and zones in a running fleet. Each run is checked for contacts and the zones' rules."""

from dataclasses import replace

import numpy as np
import pytest
from support.shift import HALL, MODEL, THOROUGH, TWO_CORRIDORS, Shift, floor_of
from support.sites import random_site, zone

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.sim.faults import Faults

modes = pytest.mark.parametrize("mode", ["concurrent", "sequential"])
LARGE = RobotModel(0.4, 0.1, 0.5, "holonomic")
SOUTH, NORTH = (3, 0.65, 7, 1.35), (3, 4.65, 7, 5.35)
CROSSING = floor_of((0, 2.6, 12, 3.4), (5.6, -3, 6.4, 9))


def speeds_in(track, left, right):
    times = np.arange(0, track.t[-1], 0.05)
    places = track.at(times)
    return (np.abs(np.diff(places)) / 0.05)[(places.real[1:] > left) & (places.real[1:] < right)]


@modes
def test_random_sites_are_driven_with_no_contact_and_no_breach(mode):
    for seed in range(200 if THOROUGH else 3):
        scenario = mrmp.load_scenario(random_site(seed, most=6, tasks=4))
        run = mrmp.simulate(scenario, mode=mode, stall=0.2, seed=seed)
        mrmp.verify(scenario, run)
        assert all("one-way zone" in outcome.reason for outcome in run.failures), seed


def test_each_robot_drives_with_its_own_speed_and_drive():
    shift = Shift(HALL, {"quick": 1 + 1j, "large": 9 + 1j}, own={"large": LARGE})
    shift.finish(shift.send("quick", 9 + 5j), shift.send("large", 1 + 5j))
    fastest = {name: speeds_in(track, 0, 10).max() for name, track in shift.tracks().items()}
    assert fastest == pytest.approx({"quick": 1.0, "large": 0.5}, rel=0.03)
    assert shift.field.robots["large"].body.heading == 0 != shift.field.robots["quick"].body.heading


def test_a_task_goes_to_a_robot_that_fits_all_the_way():
    rooms = floor_of((0, 0, 5, 6), (5, 2.65, 6, 3.35), (6, 0, 10, 6))
    shift = Shift(rooms, {"small": 1 + 1j, "large": 4 + 4.5j}, own={"large": LARGE})
    refused = shift.send("large", 8 + 3j)
    assert (shift.task(refused).state, shift.task(refused).code) == ("refused", "unreachable")
    delivery = shift.send(None, 8 + 3j, pickup=3 + 5j)
    shift.finish(delivery)
    assert shift.task(delivery).robot == "small"


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize("lag", [0.0, 0.1])
def test_robots_with_a_wide_margin_pass_a_narrow_door_slowly_from_any_side(drive, lag):
    rooms = floor_of((0, 0, 4, 6), (4, 2.7, 4.2, 3.3), (4.2, 0, 8, 6))
    model, faults = RobotModel(0.22, 0.3, 0.7, drive, wall_margin=0.05), Faults(lag=lag, noise=0.02, stall=0.1)
    shift = Shift(rooms, {"ada": 3.4 + 0.7j, "bob": 4.8 + 5.3j}, model, faults=faults)
    for there, back in ((4.8 + 0.7j, 3.4 + 5.3j), (1 + 3j, 7 + 3j)):
        shift.finish(shift.send("ada", there), shift.send("bob", back))
    assert all(speeds_in(track, 4, 4.2).max() < 0.25 for track in shift.tracks().values())
    assert all(speeds_in(track, 0, 8).max() > 0.65 for track in shift.tracks().values())


def test_a_robot_has_slowed_down_when_it_enters_a_slow_zone_and_others_know_that():
    shift = Shift(HALL, {"ada": 1 + 3j, "bob": 9 + 5j}, zones=[zone("packing", (4, 0, 6, 6), max_speed=0.2)])
    first = shift.send("ada", 9 + 3j)
    shift.run_for(4)
    second = shift.send("bob", 1 + 1j)
    shift.run_for(1)
    assert shift.fleet.schedule.forecast(0.0).tracks["ada"].arrival > 10
    shift.finish(first, second)
    for track in shift.tracks().values():
        assert (
            speeds_in(track, 4.05, 5.95).max() == pytest.approx(0.2, abs=0.005) and speeds_in(track, 0, 10).max() > 0.9
        )


@modes
def test_one_way_zones_are_obeyed_and_a_goal_that_they_cut_off_is_refused(mode):
    shift = Shift(TWO_CORRIDORS, {"ada": 9 + 1j}, mode=mode, zones=[zone("south", SOUTH, one_way=0.0)])
    shift.finish(shift.send("ada", 1 + 1j))
    assert shift.tracks()["ada"].points.imag.max() > 4.8
    both = [zone("south", SOUTH, one_way=0.0), zone("north", NORTH, one_way=0.0)]
    shift = Shift(TWO_CORRIDORS, {"ada": 9 + 1j}, mode=mode, zones=both)
    task = shift.task(shift.send("ada", 1 + 1j))
    assert (
        (task.state, task.code) == ("refused", "unreachable") and "ada" in task.reason and "zone south" in task.reason
    )


def test_a_closed_zone_is_gone_round_and_left_and_no_task_may_end_in_it():
    shift = Shift(TWO_CORRIDORS, {"ada": 1 + 1j, "bob": 6 + 1j}, zones=[zone("works", SOUTH, closed=True)])
    refused = shift.task(shift.send("ada", 5 + 1j))
    assert refused.code == "keepout" and "closed zone works" in refused.reason
    shift.finish(shift.send("ada", 9 + 1j), shift.send("bob", 9 + 3j))
    assert shift.tracks()["ada"].points.imag.max() > 4.8


def test_a_robot_waits_outside_a_no_waiting_zone_for_one_that_is_late():
    shift = Shift(CROSSING, {"ada": 6 - 1j, "bob": 0.5 + 3j}, zones=[zone("door", (3, 2.6, 7, 3.4), no_waiting=True)])
    tasks = shift.send("ada", 6 + 8j), shift.send("bob", 11 + 3j)
    shift.run_for(1)
    shift.field.robots["ada"].is_frozen = True
    shift.run_for(10)
    assert 2.5 < shift.at("bob").real < 3 and shift.speed("bob") == 0
    shift.field.robots["ada"].is_frozen = False
    shift.finish(*tasks)
    assert speeds_in(shift.tracks()["bob"], 3.3, 7).min() > 0.5


def test_robots_that_must_pass_each_other_inside_a_no_waiting_zone_do_not_wait_for_ever():
    floor = floor_of((0, 2.6, 14, 3.4), (5, 2, 9, 4))
    shift = Shift(floor, {"ada": 1 + 3j, "bob": 13 + 3j}, zones=[zone("hall", (2, 0, 12, 6), no_waiting=True)])
    shift.finish(shift.send("ada", 13.6 + 3j), shift.send("bob", 0.4 + 3j))


def test_a_robot_may_work_in_a_no_waiting_zone_but_does_not_stay_there():
    shift = Shift(HALL, {"ada": 1 + 3j}, zones=[zone("dock", (7, 0, 10, 6), no_waiting=True)])
    shift.finish(shift.send("ada", 9 + 3j, dwell=3.0))
    assert shift.is_at("ada", 9 + 3j)
    shift.run_for(10)
    assert 5 < shift.at("ada").real < 7 and shift.speed("ada") == 0


def test_a_size_changes_only_while_the_fleet_rests_and_a_new_robot_brings_its_own():
    shift = Shift(HALL, {"ada": 1 + 3j})
    task = shift.send("ada", 9 + 3j)
    shift.run_for(2)
    with pytest.raises(mrmp.InputError, match="while ada is on its way"):
        shift.fleet.set_model(MODEL, own={"ada": LARGE})
    shift.fleet.set_model(MODEL, own={"bob": LARGE})
    shift.finish(task)
    shift.fleet.set_model(MODEL, own={"ada": replace(MODEL, max_speed=0.3), "bob": LARGE})
    shift.fleet.add_robot("bob")
    assert (shift.fleet.models["ada"].max_speed, shift.fleet.models["bob"]) == (0.3, LARGE)
