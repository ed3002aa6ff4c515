"""Waits and re-timing, checked by brute force on real plans."""

import numpy as np
import pytest
from support.halls import random_hall

from mrmp_ra_ros.execution.messages import Report, RobotReport
from mrmp_ra_ros.execution.schedule import Schedule
from mrmp_ra_ros.execution.waits import Waits
from mrmp_ra_ros.geometry.plane import lengths_along
from mrmp_ra_ros.planning.planner import plan_scenario


@pytest.fixture(scope="module", params=range(6))
def schedule(request):
    scenario = random_hall(request.param, robots=6)
    mode = "sequential" if request.param % 2 else "concurrent"
    schedule = Schedule(mode)
    for robot in scenario.robots:
        schedule.add(robot.name, scenario.model)
        schedule.place(robot.name, robot.start)
    schedule.commit(schedule.forecast(0.0), plan_scenario(scenario, mode=mode).tracks)
    return schedule


def limits(revision, progress):
    """How far each robot may go."""
    waits = revision.waits.where(revision.waits.pending(progress))
    furthest = np.array([revision.routes[name].end for name in revision.robots])
    np.minimum.at(furthest, waits.waiter, waits.gate)
    return furthest


def random_run(revision, random):
    """The progress and limits at each move, when a random robot goes a random part of the way that is open to it."""
    progress = np.zeros(len(revision.robots))
    while len(free := np.flatnonzero((furthest := limits(revision, progress)) > progress + 1e-9)):
        yield progress.copy(), furthest
        robot = random.choice(free)
        progress[robot] = min(furthest[robot], progress[robot] + random.exponential(1.0))
    assert progress == pytest.approx([revision.routes[name].end for name in revision.robots]), "deadlock"


def test_in_any_order_of_moves_the_open_stretches_stay_apart_and_all_arrive(schedule):
    revision, model = schedule.revision(), schedule.models["r0"]
    routes = [revision.routes[name] for name in revision.robots]
    for progress, furthest in random_run(revision, np.random.default_rng(0)):
        spans = zip(routes, progress, furthest, strict=True)
        held = np.array([route.at(np.linspace(begin, end, 40)) for route, begin, end in spans])
        gaps = np.abs(held[:, None, :, None] - held[None, :, None, :]).min(axis=(2, 3))
        assert gaps[np.triu_indices(len(routes), 1)].min() >= 2 * model.radius + model.margin - 1e-5


def test_retiming_gives_the_earliest_times_that_the_waits_allow(schedule):
    revision, speed = schedule.revision(), schedule.models["r0"].max_speed
    states = [progress for progress, _ in random_run(revision, np.random.default_rng(1))]
    progress = states[len(states) // 4]
    robots = {
        name: RobotReport(None, revision.routes[name].epoch, mark, mark, True, False, "", "", 0.0)
        for name, mark in zip(revision.robots, progress, strict=True)
    }
    schedule.observe(Report(1, 1, revision.session, revision.number, 0, robots, ()))
    tracks = schedule.forecast(50.0).tracks

    waits = revision.waits.where(revision.waits.pending(progress))
    passing = np.zeros(len(waits.gate))

    def arrival(robot, mark):
        before = (waits.waiter == robot) & (waits.gate < mark - 1e-6)
        return np.max(passing[before] + (mark - waits.gate[before]) / speed, initial=(mark - progress[robot]) / speed)

    while True:
        later = np.array([arrival(*row) for row in zip(waits.blocker, waits.release, strict=True)])
        if np.allclose(later, passing, rtol=0, atol=1e-9):
            break
        passing = later
    for index, name in enumerate(revision.robots):
        driven = lengths_along(tracks[name].points)
        assert driven[-1] == pytest.approx(revision.routes[name].end - progress[index], abs=1e-5)
        assert tracks[name].t[-1] - 50 == pytest.approx(arrival(index, revision.routes[name].end), abs=1e-5)
        assert (np.diff(driven) <= speed * np.diff(tracks[name].t) + 1e-7).all()


def test_only_implied_waits_are_dropped():
    implied = [(0, 2.0, 1, 3.0, 0), (0, 1.0, 1, 2.0, 0), (0, 1.0, 1, 3.0, 0)]
    needed = [(0, 1.0, 1, 3.0, 0), (0, 2.0, 1, 4.0, 0), (0, 3.0, 2, 1.0, 0), (1, 5.0, 0, 0.5, 0)]
    assert list(zip(*Waits.of(implied + needed).essential(), strict=True)) == needed
