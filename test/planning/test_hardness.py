"""The hardness construction: turns without extra cost exist exactly if the formula is satisfiable."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.geometry.shortest_paths import ShortestPaths
from mrmp_ra_ros.planning.paper.hardness import scenario_of
from mrmp_ra_ros.planning.paper.ordering import pair_weights
from mrmp_ra_ros.planning.planner import plan_scenario

FIGURE_2 = [(-1, -2, 3), (1, -2, 3), (1, 2, -3)]
clauses = st.lists(st.sampled_from([1, -1, 2, -2]), min_size=1, max_size=3).map(tuple)
formulas = st.lists(clauses, min_size=2, max_size=4).filter(lambda formula: sum(map(len, formula)) <= 6)


def is_satisfiable(formula):
    assignments = product((1, -1), (2, -2), (3, -3))
    return any(all(set(clause) & set(true) for clause in formula) for true in assignments)


def free_turns(scenario):
    """An order in which each robot has a shortest path that meets no parked robot: those paths, or None."""
    finder, robots = ShortestPaths(scenario.floor, scenario.model.planning_radius), scenario.robots
    shortest = {robot: finder.between(robot.start.point, robot.final).length for robot in robots}

    @cache
    def after(moved):
        if len(moved) == len(robots):
            return []
        for robot in (robot for robot in reversed(robots) if robot not in moved):
            parked = [other.final if other in moved else other.start.point for other in robots if other != robot]
            path = finder.around(np.array(parked), np.full(len(parked), finder.r)).between(
                robot.start.point, robot.final
            )
            if path and path.length < shortest[robot] + 1e-6 and (rest := after(moved | {robot})) is not None:
                return [path.points, *rest]
        return None

    return after(frozenset())


@settings(max_examples=settings().max_examples // 4)
@given(formulas)
@example([(1,), (-1,)])
@example([(1, 1, 1), (-1,)])
@example([(1, 2), (-1,), (-2,)])
@example([(1, 2), (-1, 2), (-2,)])
@example([(1, 2, 3), (-1,), (-2,)])
@example([(1, 2, 3), (-1,), (-3,)])
@example([(1, 2, 3), (-2,), (-3,)])
def test_no_extra_cost_exactly_if_satisfiable(formula):
    scenario = scenario_of(formula)
    paths = free_turns(scenario)
    assert (paths is not None) == is_satisfiable(formula)
    if paths:
        starts, goals = np.array([path[[0, -1]] for path in paths]).T
        weights = pair_weights(paths, np.append(starts, goals), scenario.model.planning_radius)
        assert np.triu(weights).sum() == pytest.approx(0, abs=1e-9)


def test_the_papers_example_is_one_polygon_with_an_area_centred_on_every_place():
    scenario = scenario_of(FIGURE_2)
    (polygon,) = scenario.floor.shape.geoms
    assert len(scenario.robots) == 3 * 3 + 1
    assert len(polygon.interiors) == 3 * 1 + 3 * 2
    places = np.array([(robot.start.point, robot.final) for robot in scenario.robots]).ravel()
    assert np.array_equal(
        revolving_centres(scenario.floor, scenario.model.planning_radius, scenario.model.planning_radius, places),
        places,
    )


def test_an_unsatisfiable_formula_is_still_planned_but_somebody_gives_way():
    plan = plan_scenario(scenario_of([(1, 2), (-1,), (-2,)]), mode="sequential")
    assert plan.guaranteed
    assert plan.total_distance > plan.lower_bound + 0.25


@pytest.mark.parametrize("mode", ["concurrent", "sequential"])
def test_the_papers_example_is_planned(mode):
    assert plan_scenario(scenario_of(FIGURE_2), mode=mode).guaranteed


@pytest.mark.parametrize("clause", [(), (1, 0), (1, 2, 3, 4)])
def test_what_is_no_clause_of_3sat_is_refused(clause):
    with pytest.raises(InputError, match="clause 2"):
        scenario_of([(1,), clause])
