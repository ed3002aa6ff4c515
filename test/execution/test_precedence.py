"""Waits and re-timing, checked by brute force on real plans."""

import numpy as np
import pytest
from support.halls import random_hall
from support.rig import MODEL

from mrmp_ra_ros.execution.amendment import amendment_for
from mrmp_ra_ros.execution.messages import Report, RobotReport
from mrmp_ra_ros.execution.precedence import Precedence, TimedRoute
from mrmp_ra_ros.execution.schedule import Schedule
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
    schedule.commit(amendment_for(schedule.forecast(0.0), plan_scenario(scenario, mode=mode).tracks))
    return schedule


def limits(revision, progress):
    """How far each robot may go."""
    waits = revision.edit.waits.where(revision.edit.waits.pending(progress))
    furthest = np.array([revision.routes[name].end for name in revision.models])
    np.minimum.at(furthest, waits.waiter, waits.gate)
    return furthest


def random_run(revision, random):
    """The progress and limits at each move, when a random robot goes a random part of the way that is open to it."""
    progress = np.zeros(len(revision.models))
    while len(free := np.flatnonzero((furthest := limits(revision, progress)) > progress + 1e-9)):
        yield progress.copy(), furthest
        robot = random.choice(free)
        progress[robot] = min(furthest[robot], progress[robot] + random.exponential(1.0))
    assert progress == pytest.approx([revision.routes[name].end for name in revision.models]), "deadlock"


def test_in_any_order_of_moves_the_open_stretches_stay_apart_and_all_arrive(schedule):
    revision, model = schedule.revision(), schedule.models["r0"]
    routes = [revision.routes[name] for name in revision.models]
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
        for name, mark in zip(revision.models, progress, strict=True)
    }
    schedule.observe(Report(1, 1, revision.session, revision.number, 0, robots, ()))
    tracks = schedule.forecast(50.0).tracks

    waits = revision.edit.waits.where(revision.edit.waits.pending(progress))
    passing = np.zeros(len(waits.gate))

    def arrival(robot, mark):
        before = (waits.waiter == robot) & (waits.gate < mark - 1e-6)
        return np.max(passing[before] + (mark - waits.gate[before]) / speed, initial=(mark - progress[robot]) / speed)

    while True:
        later = np.array([arrival(*row) for row in zip(waits.blocker, waits.release, strict=True)])
        if np.allclose(later, passing, rtol=0, atol=1e-9):
            break
        passing = later
    for index, name in enumerate(revision.models):
        driven = lengths_along(tracks[name].points)
        assert driven[-1] == pytest.approx(revision.routes[name].end - progress[index], abs=1e-5)
        assert tracks[name].t[-1] == pytest.approx(arrival(index, revision.routes[name].end), abs=1e-5)
        assert (np.diff(driven) <= speed * np.diff(tracks[name].t) + 1e-7).all()


def waits_behind(seconds):
    """Of a robot that follows another for 40 m."""
    way = np.array([0, 40], dtype=complex)
    motions = {name: TimedRoute(np.array([0.0, 80]) + late, way, way.real) for name, late in (("a", 0), ("b", seconds))}
    return Precedence(dict.fromkeys(motions, MODEL)).waits(motions, ["b"], 0.0)


@pytest.mark.parametrize("seconds", [3, 8, 30, 200])
def test_no_wait_is_implied_by_another_and_each_leaves_slack(seconds):
    waits = waits_behind(seconds)
    assert set(waits.waiter) == {1} and waits.gate[0] == 0 and waits.release[-1] == pytest.approx(40)
    assert (np.diff(waits.gate) > 0).all() and (np.diff(waits.release) > 0).all()
    slack = seconds + (waits.gate - waits.release) / MODEL.max_speed
    assert slack.min() >= max(0, (seconds - 4) / 2)


def test_robots_that_are_far_apart_in_time_need_few_waits():
    close, apart, far_apart = (len(waits_behind(seconds).gate) for seconds in (8, 30, 200))
    assert close > 35 and apart < 8 and far_apart == 1
