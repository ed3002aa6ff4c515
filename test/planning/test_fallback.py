"""Concurrent mode falls back on the paper's turn: always when it has to, and seldom otherwise."""

import numpy as np
import pytest
from support.instances import MODEL, R, floor_of, scenario_of, with_revolving_areas
from support.sites import random_site

from mrmp_ra_ros import load_scenario
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.concurrent import search
from mrmp_ra_ros.planning.planner import plan_scenario
from mrmp_ra_ros.planning.turns import plan_turns
from mrmp_ra_ros.planning.workspace import Workspace


def outcome_of(scenario):
    tracks = {robot.name: Track.resting(robot.start.point) for robot in scenario.robots}
    goals = {robot.name: robot.final for robot in scenario.robots if robot.goal}
    outcome = plan_turns(Workspace.of(scenario.floor), scenario.models, tracks, goals)
    assert not outcome.refusals
    return outcome


def full_aisles(seed, robots):
    free = np.zeros((13, 25), dtype=bool)
    free[::3] = free[:, ::6] = True
    rows, columns = np.nonzero(free)
    places = np.random.default_rng(seed).permutation(columns + 0.5 + 1j * (rows + 0.5))
    return scenario_of(Floor.from_cells(free), zip(places[:robots], places[robots : 2 * robots], strict=True))


@pytest.mark.parametrize("share", [1.0, 0.5])
def test_with_a_search_that_fails_every_plan_is_still_found(share, monkeypatch):
    rng, find_track = np.random.default_rng(0), search.find_track
    monkeypatch.setattr(search, "find_track", lambda *given: None if rng.random() < share else find_track(*given))
    mixed = [
        scenario for seed in range(1, 30, 2) if not (scenario := load_scenario(random_site(seed))).site.has_one_way
    ]
    for scenario in [*mixed, *map(with_revolving_areas, range(12))]:
        plan = plan_scenario(scenario)
        assert plan.guaranteed and plan.total_distance < 4 * plan.lower_bound + 10
    assert outcome_of(full_aisles(0, 20)).papers_turns >= (20 if share == 1 else 1)


def test_a_searched_turn_that_costs_too_much_gives_way_to_the_papers(monkeypatch):
    def wandering(roadmap, reservations, trip, *_):
        points = np.array([trip[1], 9 + 1j, 9 + 5j, 1 + 5j, trip[2]])
        return np.arange(5) * 10.0, points

    monkeypatch.setattr(search, "find_track", wandering)
    outcome = outcome_of(scenario_of(floor_of((0, 0, 10, 6)), [(1 + 1j, 1 + 3j)]))
    assert (outcome.papers_turns, outcome.tracks["r0"].length) == (1, 2)


def test_the_search_alone_plans_full_aisles_and_crowded_rooms():
    assert [outcome_of(full_aisles(seed, 40)).papers_turns for seed in range(5)] == [0] * 5
    outcomes = [outcome_of(with_revolving_areas(seed, most=12)) for seed in range(25)]
    assert sum(outcome.papers_turns for outcome in outcomes) <= 0.01 * sum(len(outcome.tracks) for outcome in outcomes)


def test_an_idle_robot_in_an_aisle_takes_one_step_aside_and_one_back():
    outcome = outcome_of(scenario_of(floor_of((0, 0, 10, 4 * R)), [(1 + 0.5j, 9 + 0.5j), (5 + 0.5j, None)]))
    idle = outcome.tracks["r1"]
    assert outcome.papers_turns == 0 and idle.end == 5 + 0.5j and not idle.active
    assert idle.length == pytest.approx(2 * R, abs=0.01) and outcome.tracks["r0"].arrival < 8.1 / MODEL.max_speed
