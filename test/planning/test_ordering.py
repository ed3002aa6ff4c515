from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.instances import R, floor_of, scenario_of, with_revolving_areas

from mrmp_ra_ros.geometry.plane import lengths_along
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.geometry.shortest_paths import ShortestPaths
from mrmp_ra_ros.planning.paper import feedback_arcs
from mrmp_ra_ros.planning.paper.feedback_arcs import cheapest_order, order_cost
from mrmp_ra_ros.planning.paper.ordering import pair_weights
from mrmp_ra_ros.planning.planner import plan_scenario

seeds = st.integers(0, 10**6)


@given(seeds)
def test_the_extra_distance_of_an_order_is_the_sum_of_its_pair_weights(seed):
    scenario = with_revolving_areas(seed)
    robots = [robot for robot in scenario.robots if robot.goal]
    finder = ShortestPaths(scenario.floor, R)
    paths = [finder.between(robot.start.point, robot.final).points for robot in robots]
    centres = revolving_centres(scenario.floor, R, R, np.array([path[end] for end in (0, -1) for path in paths]))
    weights = pair_weights(paths, centres, R)
    order = np.random.default_rng(seed).permutation(len(robots))
    plan = plan_scenario(replace(scenario, robots=tuple(robots[k] for k in order)), "sequential", "given")
    extra = plan.total_distance - sum(lengths_along(path)[-1] for path in paths)
    assert extra == pytest.approx(order_cost(weights, order), rel=1e-3, abs=1e-3 * R)


@given(seeds, st.integers(1, 7))
def test_the_exact_order_is_the_best_of_all(seed, size):
    rng = np.random.default_rng(seed)
    weights = rng.random((size, size)) * (rng.random((size, size)) < 0.7)
    best = min(order_cost(weights, np.array(order)) for order in permutations(range(size)))
    assert order_cost(weights, cheapest_order(weights)) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_rounding_comes_near_the_exact_order_and_repeats(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    weights = rng.random((22, 22)) * (rng.random((22, 22)) < 0.25)
    exact = order_cost(weights, cheapest_order(weights))
    monkeypatch.setattr(feedback_arcs, "LARGEST_EXACT", 1)
    order = cheapest_order(weights)
    assert sorted(order) == list(range(22))
    assert exact - 1e-9 <= order_cost(weights, order) <= 1.25 * exact
    assert (cheapest_order(weights) == order).all()


@given(seeds)
def test_the_best_order_is_never_worse_than_the_given(seed):
    scenario = with_revolving_areas(seed)
    best, listed = (plan_scenario(scenario, "sequential", order) for order in ("best", "given"))
    assert best.total_distance <= listed.total_distance


def test_the_best_order_lets_the_robot_in_front_go_first():
    scenario = scenario_of(floor_of((0, 0, 10, 1)), [(1 + 0.5j, 7 + 0.5j), (3 + 0.5j, 9 + 0.5j)])
    assert plan_scenario(scenario, "sequential", "best").total_distance == pytest.approx(12)
    assert plan_scenario(scenario, "sequential", "given").total_distance == pytest.approx(12 + 4 * np.pi * R, rel=1e-3)
