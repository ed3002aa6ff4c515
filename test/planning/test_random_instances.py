"""`plan_scenario` verifies what it returns, so any collision shows here as a `CheckError`."""

import os

import numpy as np
import pytest
from support.instances import scenario_of, with_revolving_areas, without_revolving_areas

from mrmp_ra_ros.errors import NoPlanError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.planning.planner import plan_scenario

SEEDS = range(1000 if os.environ.get("MRMP_THOROUGH") == "1" else 25)
pytestmark = pytest.mark.parametrize("mode", ["concurrent", "sequential"])


def test_with_revolving_areas_nothing_is_refused(mode):
    for seed in SEEDS:
        plan = plan_scenario(with_revolving_areas(seed, most=12), mode)
        assert plan.guaranteed and plan.total_distance < 4 * plan.lower_bound + 10, seed


def test_without_revolving_areas_all_are_solved_that_no_pinned_robot_makes_impossible(mode):
    refused = []
    for seed in SEEDS:
        try:
            plan_scenario(without_revolving_areas(seed), mode)
        except NoPlanError as error:
            assert error.impossible and error.blockers == ("r0",) and error.robot in str(error), seed
            refused.append(seed)
    assert refused == [seed for seed in (426, 586) if seed in SEEDS]


def test_the_same_input_gives_the_same_plan(mode):
    first, second = (plan_scenario(with_revolving_areas(3), mode).tracks for _ in range(2))
    assert all(np.array_equal(first[name].t, second[name].t) for name in first)
    assert all(np.array_equal(first[name].points, second[name].points) for name in first)


def test_packed_aisles_are_crossed_together(mode):
    free = np.zeros((7, 13), dtype=bool)
    free[::3] = free[:, ::4] = True
    rows, columns = np.nonzero(free)
    places = np.random.default_rng(1).permutation(columns + 0.5 + 1j * (rows + 0.5))
    plan = plan_scenario(scenario_of(Floor.from_cells(free), zip(places[:18], places[18:36], strict=True)), mode)
    assert plan.guaranteed and plan.total_distance < 2 * plan.lower_bound
    assert mode == "sequential" or plan.makespan < 0.5 * plan.lower_bound
