"""Who is served when at a station, whom the dispatcher sends there, and what the estimates say."""

from pathlib import Path

import numpy as np
import pytest
from support.depots import Depot

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.fleet.assignment import OVERDUE
from mrmp_ra_ros.fleet.dispatcher import MOST_PASSING
from mrmp_ra_ros.fleet.jobs import AssignJob
from mrmp_ra_ros.fleet.tasks import Request
from mrmp_ra_ros.fleet.timetable import PASSED_OVER_FOR
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.sim.faults import Faults

CASES = Path(__file__).parents[1] / "cases"


def station(name, *at, **keys):
    return {"name": name, "at": list(at), **keys}


def robots_at(*starts):
    return {f"r{number}": {"start": list(start)} for number, start in enumerate(starts)}


def submit(site, goal, robot=None, pickup=None, **keys):
    return site.fleet.submit(Request(goal, robot, pickup, **keys), site.now).id


def driven(name):
    scenario = mrmp.load_scenario(CASES / f"{name}.yaml")
    run = mrmp.simulate(scenario)
    mrmp.verify(scenario, run)
    assert run.failures == ()
    return run


def test_35_a_near_robot_does_not_wait_for_a_far_one_that_asked_first():
    far, near, _ = driven("far-first").tasks
    assert near.arrived < 15
    assert far.arrived < 120


def test_36_an_order_at_a_free_station_does_not_wait_behind_those_at_a_busy_one():
    *busy, last = driven("one-busy-station").tasks
    assert last.picked_up < 40
    assert np.diff(sorted(task.picked_up for task in busy)).max() < 20 + 10, "the busy station stood empty"


def test_robots_are_served_in_the_order_in_which_they_would_arrive():
    site = Depot([station("dock", 1, 3, dwell=6)], robots_at((29, 3), (20, 5), (11, 1), (3, 3)), size=(30, 6))
    tasks = []
    for name in site.fleet.robots:
        tasks.append(submit(site, "dock", name))
        site.run_for(0.5)
    site.finish()
    arrivals = [site.task(task).arrived for task in tasks]
    assert arrivals == sorted(arrivals, reverse=True)
    assert arrivals[0] < 45


def test_a_stream_of_near_robots_does_not_starve_a_far_one():
    site = Depot([station("dock", 1, 3, dwell=4)], robots_at((19, 3), (3, 1), (3, 5)), size=(20, 6))
    far = submit(site, "dock", "r0")
    for _ in range(10):
        submit(site, Pose(3 + 1j), "r1", "dock")
        submit(site, Pose(3 + 5j), "r2", "dock")
    site.finish(far, seconds=50)


@pytest.mark.parametrize(("waited", "first"), [(10, "r2"), (PASSED_OVER_FOR + 10, "r1")])
def test_a_priority_goes_first_in_a_queue_but_not_past_one_that_has_waited_long(waited, first):
    site = Depot([station("dock", 1, 3)], robots_at((2, 3), (4, 1), (4, 5)))
    submit(site, "dock", "r0", hold=True)
    tasks = [submit(site, "dock", "r1", dwell=2)]
    site.run_for(waited)
    tasks.append(submit(site, "dock", "r2", dwell=2, priority=1))
    site.run_for(15)
    site.fleet.release("r0", site.now)
    site.finish()
    assert min(map(site.task, tasks), key=lambda task: task.arrived).robot == first


def test_the_pool_gives_out_higher_priorities_first_however_far_or_late():
    site = Depot([], robots_at((1, 1)))
    places_and_priorities = [(2 + 1j, -1), (3 + 1j, 0), (8 + 5j, 1), (9 + 1j, 1000)]
    tasks = [submit(site, Pose(place), priority=priority) for place, priority in places_and_priorities]
    site.finish()
    assert sorted(tasks, key=lambda task: site.task(task).arrived) == tasks[::-1]


def test_a_flood_of_urgent_tasks_does_not_starve_an_ordinary_one_even_behind_one_that_is_cut_off():
    site = Depot([], robots_at((1, 1)), size=(14, 6))
    site.fleet.close("east", [11 - 1j, 12 - 1j, 12 + 7j, 11 + 7j])
    submit(site, Pose(13 + 1j), pickup=Pose(5 + 1j))
    ordinary, urgent = submit(site, Pose(9 + 5j)), 0
    while ordinary not in site.ended:
        while len(site.open_tasks()) < 5:
            urgent += 1
            submit(site, Pose(1 + urgent % 2 + 1j), priority=100)
        site.step()
        assert site.now < OVERDUE + 30
    assert urgent > MOST_PASSING


def test_robots_that_keep_a_station_full_with_their_own_tasks_do_not_starve_the_pool():
    site = Depot([station("dock", 1, 3, dwell=20)], robots_at((3, 1), (3, 5), (5, 1), (9, 3)))
    for name, start in (("r0", 3 + 1j), ("r1", 3 + 5j), ("r2", 5 + 1j)):
        for _ in range(10):
            submit(site, "dock", name)
            submit(site, Pose(start), name)
    site.finish(submit(site, "dock"), seconds=OVERDUE + 100)


def test_only_one_robot_is_sent_to_wait_at_a_station_that_is_held():
    site = Depot([station("press", 1, 3, hold=True)], robots_at((5, 1), (6, 3), (7, 5), (8, 1), (9, 3)))
    tasks = [submit(site, "press") for _ in range(5)]
    site.run_for(60)
    left = [site.task(task) for task in tasks if not site.task(task).robot]
    assert [task.reason for task in left] == ["waiting for its turn at press"] * 3
    assert sum(site.driven(name) > 0 for name in site.fleet.robots) == 2


def docks(**keys):
    return [station(f"dock_{k}", 0.3, 1.5 + 2.5 * k, np.pi, group="docks", approach=0.7, **keys) for k in range(3)]


def test_robots_spread_over_a_group():
    site = Depot(docks(dwell=20), robots_at((6, 1), (7, 1), (8, 1)), size=(10, 8))
    tasks = [submit(site, "docks", name) for name in site.fleet.robots]
    site.finish(seconds=40)
    assert sorted(site.task(task).goal_station for task in tasks) == ["dock_0", "dock_1", "dock_2"]


def test_the_station_of_a_group_is_chosen_anew_on_the_way():
    site = Depot(docks(), robots_at((24, 1.5), (2, 1.5)), size=(25, 8))
    task = submit(site, "docks", "r0")
    site.run_for(5)
    assert site.task(task).goal_station == "dock_0"
    submit(site, "dock_0", "r1", dwell=100)
    site.finish(task, seconds=30)
    assert site.task(task).goal_station == "dock_1"


def test_the_next_robot_leaves_the_way_out_of_a_dock_free():
    site = Depot(docks(dwell=15), robots_at((2, 4), (6, 4), (8, 4)), size=(10, 8))
    tasks = [submit(site, Pose(9 + (1 + 2 * k) * 1j), f"r{k}", "dock_1") for k in range(3)]
    site.run_for(15)
    assert all(abs(site.at(name).imag - 4) > 0.5 for name in ("r1", "r2"))
    assert abs(site.at("r1") - (1 + 4j)) < 1.5 < abs(site.at("r2") - (1 + 4j))
    site.finish()
    # Backing out, turning round and clearing the entry take 4.5 s. The next robot needs 3.7 s from the first row, as it
    # turns at the entry. r2 needs a second more: it stays in the second row, or it would cross the way out.
    assert (np.diff([site.task(task).picked_up for task in tasks]) < (15 + 8.5, 15 + 9.5)).all()


def test_idle_robots_do_not_heap_up_at_a_station():
    site = Depot([station("dock", 1, 4, dwell=3)], robots_at(*((11, 1 + k) for k in range(6))), size=(12, 8))
    for name in site.fleet.robots:
        submit(site, "dock", name)
    site.finish()
    site.settle()
    assert sum(abs(site.at(name) - (1 + 4j)) < 2 for name in site.fleet.robots) == 1


def test_idle_robots_leave_a_station_for_lay_bys_that_it_cannot_see():
    """The station's room is too small for any, and its door is round a corner."""
    walls = [[[3, 0], [3.3, 0], [3.3, 4], [3, 4]], [[4.5, 1.5], [4.8, 1.5], [4.8, 5.5], [4.5, 5.5]]]
    starts = robots_at(*((11, 0.7 + k) for k in range(5)))
    site = Depot([station("dock", 1.5, 2.5, dwell=3)], starts, size=(12, 5.5), obstacles=walls)
    for name in site.fleet.robots:
        submit(site, "dock", name)
    site.finish(seconds=200)
    site.settle()
    assert sum(abs(site.at(name) - (1.5 + 2.5j)) < 2 for name in site.fleet.robots) == 1


def test_robots_that_come_one_by_one_do_not_heap_up_at_a_station_either():
    site = Depot([station("dock", 1, 4)], robots_at(*((7, 1 + k) for k in range(6))), size=(12, 8))
    for name in site.fleet.robots:
        submit(site, "dock", name)
        site.finish()
    site.settle()
    assert sum(abs(site.at(name) - (1 + 4j)) < 2 for name in site.fleet.robots) <= 2


def test_a_robot_waits_outside_a_one_way_aisle_in_which_another_works_and_says_so():
    racks = [[[4, low], [12, low], [12, low + 1], [4, low + 1]] for low in (1.5, 3.3)]
    aisle = {"name": "aisle", "polygon": [[4, 2.5], [12, 2.5], [12, 3.3], [4, 3.3]], "one_way": 0}
    picks = [station("near", 6, 2.9, dwell=15), station("far", 10, 2.9)]
    site = Depot(picks, robots_at((3, 2.9), (1, 1)), size=(15, 6), obstacles=racks, zones=[aisle])
    submit(site, Pose(14 + 1j), "r0", "near")
    site.run_for(2)
    behind = submit(site, "far", "r1")
    site.run_for(12)
    assert site.task(behind).reason == "waiting for r0 to drive on from (6.00, 2.90), in a one-way aisle"
    assert 2 < site.at("r1").real < 4
    site.finish(seconds=35)


SLOW = {"max_acceleration": 0.3, "max_turn_rate": 0.5}


@pytest.mark.parametrize("faults", [None, Faults(lag=0.25)], ids=["exact", "late"])
def test_an_estimate_includes_accelerating_turning_and_waiting(faults):
    stations = [station("pick", 5, 1, 0, dwell=3), station("dock", 1, 3, 0, dwell=15)]
    site = Depot(stations, robots_at((9, 1, 0), (3, 5, 0), (6, 5, 0)), faults=faults, margin=0.15, **SLOW)
    tasks = [submit(site, "dock", "r0", "pick"), submit(site, "dock", "r1"), submit(site, "dock", "r2")]
    site.run_for(1)
    asked_at, estimates = site.now, [site.fleet.eta(task, site.now) for task in tasks]
    site.finish(seconds=200)
    for task, estimate in zip(tasks, estimates, strict=True):
        assert estimate - asked_at == pytest.approx(site.task(task).arrived - asked_at, rel=0.2)
    assert site.fleet.eta(tasks[0], site.now) is None


def test_there_is_no_estimate_for_a_robot_that_is_paused_or_not_yet_picked():
    site = Depot([], robots_at((1, 1)))
    own, pooled = submit(site, Pose(9 + 5j), "r0"), submit(site, Pose(9 + 1j))
    site.run_for(1)
    assert site.fleet.eta(own, site.now) > site.now + 5
    site.fleet.pause("r0")
    assert [site.fleet.eta(task, site.now) for task in (own, pooled)] == [None, None]


def test_routes_are_planned_however_long_it_takes_to_find_that_a_station_is_full():
    site = Depot([station("dock", 1, 3, dwell=100)], robots_at((2, 3), (5, 1), (9, 5)))
    for _ in range(3):
        submit(site, "dock")
    site.run_for(5)
    submit(site, Pose(9 + 1j), "r2")
    fleet, now, jobs = site.fleet, site.now + 10, []
    for _ in range(4):
        fleet.update(now)
        if job := fleet.next_job(now):
            jobs.append(type(job))
            fleet.finish(job, job.run(), now + 10)
        now += 10
    assert AssignJob in jobs
    assert fleet.schedule.destination("r2").point == 9 + 1j


@pytest.mark.parametrize(("pickup", "goal"), [("near", "far"), ("far", "near")])
def test_a_task_with_a_stop_that_is_closed_off_takes_no_robot_and_says_so(pickup, goal):
    site = Depot([station("near", 2, 3), station("far", 9, 3)], robots_at((1, 1)))
    site.fleet.close("middle", [5 - 1j, 6 - 1j, 6 + 7j, 5 + 7j])
    task = submit(site, goal, pickup=pickup)
    site.run_for(5)
    assert (site.task(task).robot, site.task(task).reason) == ("", "waiting for a way to far")
    site.fleet.reopen("middle")
    site.finish()


def test_giving_way_does_not_make_a_robot_seem_slow():
    site = Depot([], robots_at((2, 0.35), (1, 0.35)), size=(20, 0.7))
    site.field.robots["r0"].is_frozen = True
    submit(site, Pose(19 + 0.35j), "r0")
    behind = submit(site, Pose(18 + 0.35j), "r1")
    site.run_for(12)
    assert site.speed("r1") == 0
    assert site.fleet.eta(behind, site.now) - site.now == pytest.approx(17, abs=1.5)
