from dataclasses import replace
from itertools import count, pairwise
from random import Random

import numpy as np
import pytest
from support.contacts import disc_faults
from support.halls import box, random_hall

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Robot, Scenario, ScriptedTask
from mrmp_ra_ros.sim.faults import Faults, Link, Stalls
from mrmp_ra_ros.sim.recorder import Recorder, Sample
from mrmp_ra_ros.sim.simulation import Simulation, simulate

MODEL = RobotModel(radius=0.18, margin=0.07, max_speed=0.5)
CORRIDOR = Floor.from_rings(box(0j, 6 + 1j))  # exactly two robots wide


def waypoints(run):
    return [(track.t.tolist(), track.points.tolist()) for track in run.tracks.values()]


def test_a_run_repeats_exactly_from_its_seed():
    scenario = random_hall(1, tasks=2)
    first, again, other = (simulate(scenario, stall=0.3, seed=seed) for seed in (5, 5, 6))
    assert (waypoints(first), first.tasks) == (waypoints(again), again.tasks)
    assert waypoints(first) != waypoints(other)


def test_with_planning_time_a_robot_sets_off_only_when_its_plan_is_made_and_the_others_drive_on():
    robots = Robot("a", Pose(1 + 1j), Pose(29 + 1j)), Robot("b", Pose(1 + 3j), None)
    scenario = Scenario(Floor.from_rings(box(0j, 30 + 4j)), MODEL, robots, (ScriptedTask(Pose(9 + 3j), "b", at=15),))
    simulation = Simulation(scenario, stopwatch=count(0, 4.0).__next__)
    while not simulation.is_over:
        simulation.step()
    a, b = simulation.tracks().values()
    assert a.at(7.9) == a.points[0] != a.at(9), "4 s to prepare the map, and 4 s to plan"
    assert b.at(18.9) == b.points[0] and abs(b.end - (9 + 3j)) < 0.05
    assert abs(a.at(19) - a.at(15)) == pytest.approx(4 * scenario.model.max_speed, rel=0.01)


def test_active_intervals_stay_apart_in_sequential_mode_under_stalls():
    run = simulate(random_hall(2, tasks=2), mode="sequential", stall=0.3)
    intervals = sorted(interval for track in run.tracks.values() for interval in track.active)
    assert len(intervals) >= 6
    assert all(before[1] <= after[0] for before, after in pairwise(intervals))


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize("mode", ["concurrent", "sequential"])
def test_a_robot_gets_past_a_parked_one_in_a_corridor_two_robots_wide(mode, drive):
    robots = Robot("mover", Pose(1 + 0.5j), Pose(5 + 0.5j)), Robot("parked", Pose(3 + 0.5j))
    run = simulate(Scenario(CORRIDOR, replace(MODEL, drive=drive), robots), mode)
    assert run.failures == ()
    assert disc_faults(CORRIDOR, run.tracks, MODEL.radius, MODEL.max_speed) == []
    assert run.makespan < 30


def test_a_task_that_stays_blocked_ends_the_run_as_failed():
    robots = Robot("mover", Pose(1 + 0.5j), Pose(5 + 0.5j)), Robot("post", Pose(3 + 0.5j), pinned=True)
    (failure,) = simulate(Scenario(CORRIDOR, MODEL, robots)).failures
    assert (failure.robot, failure.state) == ("mover", "failed")
    assert "post" in failure.reason


def test_a_task_that_is_due_in_a_year_is_driven_then():
    tasks = ScriptedTask(Pose(2 + 0.5j), "a", at=3e7), ScriptedTask(Pose(3 + 0.5j), "a", at=1, dwell=150)
    told = []
    scenario = Scenario(CORRIDOR, MODEL, (Robot("a", Pose(1 + 0.5j)),), tasks)
    run = simulate(scenario, on_progress=lambda *progress: told.append(progress))
    assert run.failures == ()
    assert 3e7 < run.tasks[0].arrived < 3e7 + 5
    assert run.tracks["a"].at(3e7) == 1 + 0.5j
    assert told == [(0, 2), (1, 2), (2, 2)]


@pytest.mark.parametrize(
    ("margin", "starts", "stall", "reason"),
    [
        (0.01, [1], 0.0, "too small to drive with"),
        (0.07, [1, 1.3], 0.0, "overlap"),
        (0.07, [0.1], 0.0, "from a wall"),
        (0.07, [1], 1.0, "below 1"),
        (0.07, [1], float("nan"), "below 1"),
    ],
)
def test_what_cannot_be_driven_is_refused(margin, starts, stall, reason):
    robots = tuple(Robot(f"r{k}", Pose(x + 0.5j)) for k, x in enumerate(starts))
    with pytest.raises(InputError, match=reason):
        simulate(Scenario(CORRIDOR, replace(MODEL, margin=margin), robots), stall=stall)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_stalls_take_their_share_in_spells_of_one_to_ten_seconds(share):
    stalls = Stalls(share, Random(0))
    stalled = np.array([stalls.at(tenth / 10) for tenth in range(200_000)])
    edges = np.flatnonzero(np.diff(stalled))
    spells = np.diff(edges)[stalled[edges[1:]]] / 10
    assert stalled.mean() == pytest.approx(share, rel=0.1)
    assert 0.9 <= spells.min() < 1.5
    assert 9.5 < spells.max() <= 10.1


def test_a_faulty_link_delays_loses_repeats_and_reorders():
    link = Link(Faults(delay=(0.05, 0.5), loss=0.2, repeats=0.2), Random(0))
    arrivals = [(step, sent) for step in range(2000) for sent in link.carry(step, step / 20)]
    messages = [sent for _, sent in arrivals]
    assert {step - sent for step, sent in arrivals} == set(range(2, 11))
    assert 1500 < len(set(messages)) < min(1800, len(messages))
    assert messages != sorted(messages)


def test_the_recorded_track_is_short_and_true_to_the_motion():
    t = np.arange(1, 400) / 20
    driven = np.clip(t - 2, 0, 10) + 1j * np.clip(t - 9, 0, 3) ** 2 / 10
    recorder = Recorder(Sample(0.0, 0j), tolerance=1e-4)
    for time, point in zip(t.tolist(), driven.tolist(), strict=True):
        recorder.note(Sample(time, point))
    track = recorder.track()
    assert np.abs(track.at(t) - driven).max() <= 2e-4
    assert track.arrival == 12
    assert len(track.t) < 70
