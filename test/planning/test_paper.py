"""The paper's lemmas, on the motion that the planner really makes."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.instances import R, floor_of, scenario_of, with_revolving_areas

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import distance_to_segment, lengths_along
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.geometry.shortest_paths import ShortestPaths
from mrmp_ra_ros.model.verify import find_faults
from mrmp_ra_ros.planning.concurrent import search
from mrmp_ra_ros.planning.paper.detours import with_detours
from mrmp_ra_ros.planning.paper.retraction import retract, with_retractions
from mrmp_ra_ros.planning.planner import plan_scenario
from mrmp_ra_ros.tolerances import TOLERANCE

seeds = st.integers(0, 10**6)
SLACK = 3 * TOLERANCE * R


def areas(scenario):
    positions = np.array(list({place: 0 for robot in scenario.robots for place in (robot.start.point, robot.final)}))
    return positions, revolving_centres(scenario.floor, R, R, positions)


def turns(scenario):
    """Each robot's shortest path, with all other positions occupied: their places and centres."""
    finder, (positions, centres) = ShortestPaths(scenario.floor, R), areas(scenario)
    for robot in scenario.robots:
        if robot.goal:
            others = (positions != robot.start.point) & (positions != robot.final)
            yield finder.between(robot.start.point, robot.final), positions[others], centres[others]


def test_passing_in_a_corridor_costs_one_circle():
    plan = plan_scenario(scenario_of(floor_of((0, 0, 10, 1)), [(1 + 0.5j, 9 + 0.5j), (5 + 0.5j, None)]), "sequential")
    assert plan.lower_bound == pytest.approx(8)
    assert plan.total_distance == pytest.approx(8 + 2 * np.pi * R, rel=1e-3)
    assert plan.tracks["r1"].length == pytest.approx((np.pi + 2) * R, rel=1e-3)
    assert plan.tracks["r1"].active == ()


def test_the_way_round_a_wall_is_tangents_and_arcs():
    floor = Floor.from_rings(np.array([0, 6, 6 + 5j, 5j]), [np.array([2.5, 3.5, 3.5 + 2.5j, 2.5 + 2.5j])])
    plan = plan_scenario(scenario_of(floor, [(1 + 1j, 5 + 1j)]), "sequential")
    to_corner = 1.5 * np.sqrt(2)
    exact = 2 * (np.sqrt(to_corner**2 - R**2) + R * (np.pi / 4 + np.arcsin(R / to_corner))) + 1
    assert plan.lower_bound == pytest.approx(exact, rel=1e-9)
    assert plan.total_distance == pytest.approx(exact, rel=1e-4)


@given(seeds)
def test_lemma_7_cores_hold_their_own_position_and_keep_clear_of_the_others(seed):
    scenario = with_revolving_areas(seed)
    positions, centres = areas(scenario)
    assert (np.abs(positions - centres) <= R + SLACK).all()
    assert (scenario.floor.clearance(centres) >= 2 * R - SLACK).all()
    for i, j in combinations(range(len(positions)), 2):
        assert abs(centres[i] - centres[j]) >= 2 * R - SLACK
        assert min(abs(centres[i] - positions[j]), abs(centres[j] - positions[i])) >= 3 * R - SLACK


@given(seeds)
def test_lemma_9_retracting_robots_do_not_meet(seed):
    for path, z, c in turns(with_revolving_areas(seed)):
        detoured, _ = with_detours(path.points, c, R)
        marks = lengths_along(detoured)
        mover = np.interp(np.linspace(0, marks[-1], 400), marks, detoured)[:, None]
        places = np.hstack([mover, retract(mover, z, c, R)])
        i, j = np.triu_indices(places.shape[1], 1)
        assert (np.abs(places[:, i] - places[:, j]) >= 1.998 * R).all()
        assert (np.abs(places[:, 1:] - c) <= R + SLACK).all()


@given(seeds, st.sampled_from(["best", "given"]))
def test_corollary_10_one_robot_at_a_time_always_works(seed, order):
    scenario = with_revolving_areas(seed)
    plan = plan_scenario(scenario, "sequential", order)
    assert plan.guaranteed
    assert find_faults(scenario, plan) == []
    active = np.ravel(sorted(interval for track in plan.tracks.values() for interval in track.active))
    assert len(active) == 2 * sum(robot.goal is not None for robot in scenario.robots)
    assert (np.diff(active) >= 0).all()


@given(seeds)
def test_lemma_11_detours_avoid_the_cores_and_at_most_double_a_path(seed):
    for path, _, c in turns(with_revolving_areas(seed)):
        detoured, added = with_detours(path.points, c, R)
        assert (distance_to_segment(c[:, None], detoured[:-1], detoured[1:]) >= 0.998 * R).all()
        assert lengths_along(detoured)[-1] == pytest.approx(lengths_along(path.points)[-1] + added.sum())
        assert lengths_along(detoured)[-1] <= 2 * path.length


@given(seeds)
def test_lemma_12_a_sector_retraction_is_no_longer_than_the_path_that_causes_it(seed):
    for path, z, c in turns(with_revolving_areas(seed)):
        waypoints, retractions = with_retractions(with_detours(path.points, c, R)[0], z, c, R)
        for k, retraction in retractions.items():
            mover = waypoints[retraction.first :][: len(retraction.points)]
            sector = (np.abs(retraction.points - c[k]) < 0.999 * R) & (np.abs(mover - z[k]) >= R)
            steps = sector[:-1] & sector[1:]
            assert np.abs(np.diff(retraction.points))[steps].sum() <= np.abs(np.diff(mover))[steps].sum() + SLACK


@given(st.floats(0, 1), st.floats(1, 3), st.floats(0, 2 * np.pi))
@example(1.0, 1.0, 5e-324)
def test_a_retraction_is_the_nearest_point_of_the_core_that_is_clear_of_the_mover(z, distance, bearing):
    p = distance * np.exp(1j * bearing)
    found = retract(np.array([p]), np.array([z + 0j]), np.array([0j]), 1.0)[0]
    core = np.outer(np.linspace(0, 1, 60), np.exp(2j * np.pi * np.linspace(0, 1, 360))).ravel()
    assert abs(found) <= 1 + 1e-6 and abs(found - p) >= 2 - 1e-6
    assert abs(found - z) <= np.abs(core[np.abs(core - p) >= 2] - z).min(initial=np.inf) + 1e-6


@pytest.mark.parametrize("mode", ["sequential", "concurrent"])
def test_the_mover_may_pass_right_over_a_position_on_the_edge_of_its_core(mode, monkeypatch):
    scenario = scenario_of(floor_of((0, 0, 6, 1)), [(1 + 0.25j, 5 + 0.25j), (3 + 0.25j, None)])
    plan = plan_scenario(scenario, mode)
    assert plan.guaranteed and find_faults(scenario, plan) == []

    monkeypatch.setattr(search, "find_track", lambda *_: None)  # the search goes round r1, and pushes nobody
    plan = plan_scenario(scenario, mode)
    assert plan.guaranteed and find_faults(scenario, plan) == []
    assert np.abs(plan.tracks["r1"].points - (3 + 0.25j)).max() == pytest.approx(2 * R, rel=0.01)
