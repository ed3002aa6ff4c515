"""Situations in which fleet planners are known to fail."""

from itertools import permutations

import numpy as np
import pytest
from support.instances import R, floor_of, scenario_of

from mrmp_ra_ros.errors import InputError, NoPlanError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.planning.planner import plan_scenario

pytestmark = pytest.mark.parametrize("mode", ["concurrent", "sequential"])
CORRIDOR = (0, 0, 8, 0.6)
ENDS = (0.5 + 0.3j, 7.5 + 0.3j)


def reversals(track):
    steps = np.diff(track.points.real)
    return np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 0.05])))


def refusal(scenario, mode):
    with pytest.raises(NoPlanError) as caught:
        plan_scenario(scenario, mode)
    return caught.value


@pytest.mark.parametrize("room", [[(5, 0, 5.6, 1.3)], [(-1.5, -1, 1, 1.6), (7, -1, 9.5, 1.6)]], ids=["bay", "rooms"])
def test_two_robots_swap_ends_of_a_corridor_without_shuttling(room, mode):
    plan = plan_scenario(scenario_of(floor_of(CORRIDOR, *room), [ENDS, ENDS[::-1]]), mode)
    assert not plan.guaranteed
    assert plan.total_distance < plan.lower_bound + 2.5
    assert all(reversals(track) <= 2 for track in plan.tracks.values())


def test_a_symmetric_crossing_is_resolved_at_once(mode):
    trips = [(1 + 5j, 9 + 5j), (5 + 1j, 5 + 9j), (2.17 + 2.17j, 7.83 + 7.83j), (2.17 + 7.83j, 7.83 + 2.17j)]
    plan = plan_scenario(scenario_of(floor_of((0, 0, 10, 10)), trips), mode)
    assert plan.total_distance < 1.03 * plan.lower_bound
    assert plan.makespan < (10 if mode == "concurrent" else 36)


@pytest.mark.parametrize("niche", [False, True], ids=["along a wall", "in a dead end"])
def test_goals_close_together_are_reached_in_any_order_of_listing(niche, mode):
    floor = floor_of((0, 0, 5, 4), (5, 0, 7.5, 0.6)) if niche else floor_of((0, 0, 8, 4))
    goals = 6 + (2 * R + 0.05) * np.arange(3) + 1j * (0.3 if niche else R)
    for listed in permutations(goals):
        plan = plan_scenario(scenario_of(floor, zip([1 + 1j, 1 + 2j, 1 + 3j], listed, strict=True)), mode)
        assert plan.total_distance < 1.1 * plan.lower_bound


def test_a_walled_off_goal_is_impossible(mode):
    error = refusal(scenario_of(floor_of((0, 0, 3, 3), (3, 1, 4, 1.4), (4, 0, 7, 3)), [(1 + 1j, 6 + 1j)]), mode)
    assert (error.impossible, error.robot, error.place) == (True, "r0", (6, 1))
    assert str(error).startswith("impossible: r0 cannot reach (6.00, 1.00)")


def test_a_swap_in_a_closed_corridor_is_not_found_and_names_the_blocker(mode):
    error = refusal(scenario_of(floor_of(CORRIDOR), [ENDS, ENDS[::-1]]), mode)
    assert (error.impossible, {error.robot, *error.blockers}) == (False, {"r0", "r1"})
    assert str(error).startswith("not found")


def test_twenty_robots_pass_doors_that_only_just_fit_on_a_scanned_map(mode):
    rng = np.random.default_rng(5)
    free = np.ones((400, 600), dtype=bool)  # 20 m by 30 m, in rooms with ragged walls
    for column in range(100, 600, 100):
        free[:, column : column + 3] = False
        free[:, [column - 1, column + 3]] &= rng.random((400, 2)) < 0.6
        door = rng.integers(40, 350)
        free[door : door + 10, column - 1 : column + 4] = True  # exactly as wide as a robot
    places = rng.permutation((2.5 + 5 * np.arange(6) + 1j * np.arange(2, 19, 2)[:, None]).ravel())
    plan = plan_scenario(scenario_of(Floor.from_cells(free, 0.05), zip(places[:20], places[20:40], strict=True)), mode)
    assert plan.guaranteed and plan.total_distance < 1.1 * plan.lower_bound


def test_goals_on_starts_form_chains_and_cycles(mode):
    corners = np.array([R + R * 1j, 4 - R + R * 1j, 4 - R + (4 - R) * 1j, R + (4 - R) * 1j])
    for goals in (np.roll(corners, 1), [*corners[1:], 2 + 2j]):
        plan = plan_scenario(scenario_of(floor_of((0, 0, 4, 4)), zip(corners, goals, strict=True)), mode)
        assert not plan.guaranteed and plan.total_distance < 1.2 * plan.lower_bound


def test_an_idle_robot_makes_room_and_returns_but_a_pinned_one_is_named(mode):
    floor, trips = floor_of((0, 0, 3, 3), (3, 1.2, 4, 1.8), (4, 0, 7, 3)), [(1 + 1j, 6 + 1j), (3.5 + 1.5j, None)]
    idle = plan_scenario(scenario_of(floor, trips), mode).tracks["r1"]
    assert idle.length > 0 and idle.end == 3.5 + 1.5j
    error = refusal(scenario_of(floor, trips, pinned=[1]), mode)
    assert (error.impossible, error.blockers, error.place) == (True, ("r1",), (3.5, 1.5))


def test_a_pinned_robot_in_the_open_is_driven_round(mode):
    plan = plan_scenario(scenario_of(floor_of((0, 0, 6, 4)), [(1 + 2j, 5 + 2j), (3 + 2j, None)], pinned=[1]), mode)
    assert plan.tracks["r1"].length == 0 and not plan.guaranteed
    assert 4.1 < plan.total_distance < 4.3


def test_overlapping_goals_are_impossible(mode):
    error = refusal(scenario_of(floor_of((0, 0, 6, 4)), [(1 + 1j, 5 + 2j), (1 + 3j, 5 + 2.3j)]), mode)
    assert (error.impossible, error.robot, error.blockers) == (True, "r1", ("r0",))


@pytest.mark.parametrize(
    ("trips", "words"),
    [([(1 + 1j, 9 + 1j)], "r0: the goal .* off the map"), ([(0.1 + 1j, 2 + 1j)], "r0: the start .* from a wall")],
)
def test_a_place_where_no_robot_fits_is_bad_input(trips, words, mode):
    with pytest.raises(InputError, match=words):
        plan_scenario(scenario_of(floor_of((0, 0, 6, 4)), trips), mode)
