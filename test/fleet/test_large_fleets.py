"""The work for an event grows with the robots that it touches, and a crowded warehouse stays open."""

import os
from dataclasses import replace
from itertools import chain
from random import Random

import numpy as np
import pytest
import shapely
from support.contacts import disc_faults
from support.large_fleets import random_stopwatch, treat_as_large
from support.shift import Shift, floor_of

from mrmp_ra_ros.execution import forecast
from mrmp_ra_ros.execution.messages import FROM_NOTHING
from mrmp_ra_ros.fleet import traffic
from mrmp_ra_ros.fleet.jobs import PlanJob
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Robot, Scenario, ScriptedTask
from mrmp_ra_ros.planning.bookings import Bookings
from mrmp_ra_ros.sim.faults import Faults
from mrmp_ra_ros.sim.simulation import Simulation

RUNS = 200 if os.environ.get("MRMP_THOROUGH") == "1" else 6
SLIDER = RobotModel(radius=0.2, margin=0.05, max_speed=1.0, drive="holonomic", max_acceleration=2.0)
AISLE = floor_of((0, 0, 3, 3), (3, 1, 17, 2), (17, 0, 20, 3))  # two robots just pass each other in it


@pytest.fixture
def lanes(monkeypatch):
    """Eight robots on ways that never meet, and one that has nothing to do."""
    treat_as_large(monkeypatch)
    shift = Shift(floor_of((0, 0, 30, 20)), {f"r{k}": 1 + (2 * k + 1) * 1j for k in range(9)}, SLIDER)
    for k in range(8):
        shift.send(f"r{k}", 29 + (2 * k + 1) * 1j)
    shift.run_for(2)
    return shift


def revisions_during(shift, seconds):
    revisions, carry = {}, shift.field.revisions.carry

    def listen(revision, now):
        revisions[revision.number] = revision
        return carry(revision, now)

    before, shift.field.revisions.carry = shift.fleet.revision().number, listen
    shift.run_for(seconds)
    return [revision for number, revision in revisions.items() if number > before]


def test_a_new_task_is_planned_on_the_kept_timing_and_only_its_route_is_sent(lanes, monkeypatch):
    timings = []
    monkeypatch.setattr(forecast, "retimed", lambda *arguments: timings.append(arguments))
    lanes.send("r8", 29 + 17j)
    (revision,) = revisions_during(lanes, 1)
    assert (list(revision.routes), revision.models, timings) == (["r8"], {}, [])
    assert revision.base != FROM_NOTHING and lanes.speed("r8")


def test_routes_are_timed_afresh_between_tasks_so_that_a_late_task_finds_all_of_that_done(lanes, monkeypatch):
    assert revisions_during(lanes, 1.5 * lanes.fleet.schedule.timing_lasts) == []
    timings, booked, book = [], set(), Bookings.book

    def note_news(bookings, owner, radius, booking, start_time):
        booked.update([] if owner in bookings._booked else [owner])
        book(bookings, owner, radius, booking, start_time)

    monkeypatch.setattr(forecast, "retimed", lambda *arguments: timings.append(arguments))
    monkeypatch.setattr(Bookings, "book", note_news)
    lanes.send("r8", 29 + 17j)
    lanes.run_for(0.5)
    assert (timings, booked) == ([], set()) and lanes.speed("r8")


def test_a_fleet_at_rest_is_not_timed_again_and_again(lanes, monkeypatch):
    lanes.finish()
    monkeypatch.setattr(PlanJob, "run", lambda job: pytest.fail("there is nothing to plan"))
    lanes.run_for(2 * lanes.fleet.schedule.timing_lasts)


def test_a_round_looks_at_few_of_the_robots_that_simply_drive(lanes):
    seen = []
    for _ in range(40):
        lanes.step()
        seen.append([robot.name for robot in lanes.fleet.robots_in_view()])
    assert max(map(len, seen)) <= 1 and sorted(chain(*seen[:20])) == lanes.fleet.robots


def test_a_robot_that_joins_is_all_that_is_sent(lanes):
    lanes.add_robot("new", Pose(5 + 19j))
    lanes.fleet.add_robot("new")
    revisions = revisions_during(lanes, 2)
    assert {name for revision in revisions for name in (*revision.routes, *revision.models)} == {"new"}
    assert all(revision.base != FROM_NOTHING for revision in revisions)


def test_a_fault_changes_only_the_route_of_its_robot(lanes):
    lanes.field.robots["r3"].sensors.is_blind = True
    assert {name for revision in revisions_during(lanes, 6) for name in revision.routes} == {"r3"}


def test_a_restarted_coordinator_is_sent_everything_and_then_changes_again(lanes):
    lanes.send("r8", 2 + 17j)
    lanes.run_for(3)
    lanes.field.restart_coordinator()
    (whole,) = revisions_during(lanes, 3)
    assert whole.base == FROM_NOTHING and list(whole.models) == list(whole.routes) == lanes.fleet.robots
    lanes.send("r8", 29 + 17j)
    assert [list(revision.routes) for revision in revisions_during(lanes, 1)] == [["r8"]]
    lanes.finish()


def test_a_robot_far_from_a_closure_is_rerouted_without_slowing_down(lanes):
    lanes.fleet.set_keepout(shapely.box(15, 6.6, 16, 7.4))
    revisions = []
    while lanes.at("r3").real < 12:
        revisions += revisions_during(lanes, 0.1)
        assert min(map(lanes.speed, lanes.fleet.robots[:8])) > 0.95
    assert {name for revision in revisions for name in revision.routes} == {"r3"}
    lanes.finish()
    assert shapely.box(15, 6.6, 16, 7.4).distance(path_of(lanes, "r3")) > SLIDER.radius


def test_a_robot_stops_short_of_a_closure_if_its_new_route_never_comes(lanes):
    lanes.fleet.set_keepout(shapely.box(15, 6.6, 16, 7.4))
    lanes.field.step(lanes.fleet.revision())
    for _ in range(400):
        lanes.field.step(None)
    assert 14 < lanes.at("r3").real <= 15 - SLIDER.planning_radius and lanes.at("r2").real > 20


def test_tasks_are_planned_though_the_mask_changes_during_every_plan():
    shift = Shift(floor_of((0, 0, 30, 20)), {"a": 1 + 1j}, SLIDER)
    task, fleet = shift.send("a", 29 + 1j), shift.fleet
    for k in range(2):
        fleet.update(shift.now)
        while job := fleet.next_job(shift.now):
            result = job.run()
            if result:
                fleet.set_keepout(shapely.box(10 + k, 10, 11 + k, 11))
            fleet.finish(job, result, shift.now)
        assert fleet.timed_path(task, shift.now).end == 29 + 1j


def path_of(shift, name):
    points = shift.tracks()[name].points
    return shapely.remove_repeated_points(shapely.linestrings(points.real, points.imag))


def planned_through_a_stop(then):
    """`passer` is sent through the only aisle, in which `picker` will stop before it gets there."""
    shift = Shift(AISLE, {"picker": 5 + 1.5j, "passer": 1 + 0.5j}, SLIDER)
    shift.send("picker", 10 + 1.5j, dwell=2.0)
    for goal in then:
        shift.send("picker", goal)
    shift.run_for(0.5)
    task = shift.send("passer", 19 + 0.5j)
    shift.run_for(0.5)
    assert shift.fleet.timed_path(task, shift.now) and shift.fleet.schedule.awaited_to_leave() == {"picker"}
    return shift


@pytest.mark.parametrize("then", [[19 + 2.5j], [1 + 2.5j], []], ids=["on", "back", "nowhere"])
def test_a_robot_is_planned_through_a_brief_stop_and_gets_by_wherever_the_other_goes_next(then):
    shift = planned_through_a_stop(then)
    shift.finish(seconds=35)


@pytest.mark.parametrize("upset", ["pause", "freeze", "pin"])
def test_a_robot_that_does_not_leave_its_brief_stop_is_not_run_into(upset):
    shift = planned_through_a_stop([])
    shift.run_until(lambda: shift.is_at("picker", 10 + 1.5j))
    if upset == "pause":
        shift.fleet.pause("picker")
    shift.field.robots["picker"].is_frozen = upset == "freeze"
    shift.configure("picker", pinned=upset == "pin")
    shift.run_for(18)
    assert shift.at("passer").real < 10
    shift.fleet.resume("picker")
    shift.field.robots["picker"].is_frozen = False
    shift.configure("picker")
    shift.finish()


def test_nobody_is_planned_through_a_stop_at_which_a_robot_is_held():
    shift = Shift(AISLE, {"picker": 5 + 1.5j, "passer": 1 + 0.5j}, SLIDER)
    shift.send("picker", 10 + 1.5j, hold=True)
    shift.run_for(0.5)
    task = shift.send("passer", 19 + 0.5j)
    shift.run_for(10)
    assert shift.task(task).blocked and not shift.fleet.schedule.awaited_to_leave()


def crowded_warehouse(seed, robots=20):
    """Aisles of 1 m, with a robot for every five cells, as in the largest warehouses that are benchmarked."""
    random, shelf = Random(seed), np.pad(np.zeros((2, 5), dtype=bool), ((1, 0), (1, 0)), constant_values=True)
    free = np.pad(np.tile(shelf, (3, 3)), ((0, 1), (1, 2)), constant_values=True)
    cells = [complex(column + 0.5, row + 0.5) for row, column in zip(*np.nonzero(free), strict=True)]
    fleet = tuple(Robot(f"r{k}", Pose(start), None) for k, start in enumerate(random.sample(cells, robots)))
    tasks = tuple(
        ScriptedTask(robot=robot.name, goal=Pose(random.choice(cells)), dwell=random.choice([0.0, 0.0, 3.0]))
        for robot in fleet
        for _ in range(3)
    )
    return Scenario(Floor.from_cells(free), SLIDER, fleet, tasks)


def troubles(simulation):
    while not (simulation.is_over or simulation.is_hopeless):
        simulation.step()
    run, model = simulation.run(), simulation.scenario.model
    contacts = disc_faults(simulation.scenario.floor, run.tracks, model.radius, model.max_speed)
    return contacts + [f"{outcome.robot} did not arrive: {outcome.reason}" for outcome in run.failures]


@pytest.mark.parametrize("seed", range(RUNS))
def test_a_crowd_does_all_its_tasks_with_slow_plans_stalls_and_a_poor_link(seed, monkeypatch):
    treat_as_large(monkeypatch)
    faults = Faults(stall=0.1 * (seed % 3), lag=0.1 * (seed % 2))
    if seed % 2:
        faults = replace(faults, delay=(0.0, 0.3), loss=0.2, repeats=0.2)
    assert (
        troubles(Simulation(crowded_warehouse(seed), faults=faults, seed=seed, stopwatch=random_stopwatch(seed))) == []
    )


def test_a_plan_that_has_to_disturb_many_is_made_in_the_end(monkeypatch):
    monkeypatch.setattr(traffic, "MOST_DISTURBED", 0.25)
    simulation, reasons = Simulation(crowded_warehouse(0)), set()
    simulation.fleet.listen(lambda task: reasons.add(task.reason))
    assert troubles(simulation) == []
    assert any("too many other robots" in reason for reason in reasons)
