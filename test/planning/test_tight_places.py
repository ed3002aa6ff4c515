"""Dead ends, corridors and junctions in a batch. `plan_scenario` verifies what it returns."""

import os
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.instances import R, floor_of, scenario_of
from support.mazes import centre, floor_of_cells, is_solvable, small_puzzle
from support.tight_sites import tight_batch

from mrmp_ra_ros.errors import NoPlanError
from mrmp_ra_ros.model.site import Site, Zone
from mrmp_ra_ros.planning.planner import plan_scenario
from mrmp_ra_ros.planning.tight.joint_search import JointSearch

THOROUGH = os.environ.get("MRMP_THOROUGH") == "1"
TEE = floor_of((0, 2.1, 4.9, 2.8), (2.1, 0, 2.8, 2.1))
LEFT, RIGHT, FOOT = 0.35 + 2.45j, 4.55 + 2.45j, 2.45 + 0.35j
pytestmark = pytest.mark.parametrize("mode", ["concurrent", "sequential"])


@pytest.fixture
def no_joint_search(monkeypatch):
    """What is guaranteed must not rest on a bounded search."""
    monkeypatch.setattr(JointSearch, "run", lambda *_: False)


def dead_end(robots, hall, *rooms):
    floor = floor_of((0, 0, hall, hall), (hall, 1, hall + 0.55 * robots + 0.8, 1.6), *rooms)
    return floor, hall + 0.9 + 0.55 * np.arange(robots) + 1.3j


def reversals(track):
    """Along the dead end."""
    steps = np.diff(track.points.real)
    return np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 2 * R])))


def test_twenty_robots_reverse_their_order_in_a_dead_end_with_one_trip_each(mode, no_joint_search):
    floor, places = dead_end(20, hall=8)
    plan = plan_scenario(scenario_of(floor, zip(places, places[::-1], strict=True)), mode)
    assert not plan.guaranteed
    assert max(map(reversals, plan.tracks.values())) == 1
    assert mode == "sequential" or plan.makespan < plan.total_distance / 5


def test_twelve_idle_robots_let_the_deepest_out_and_go_back(mode, no_joint_search):
    floor, places = dead_end(13, hall=6)
    plan = plan_scenario(scenario_of(floor, [*((place, None) for place in places[:-1]), (places[-1], 1 + 1j)]), mode)
    assert all(0 < track.length < 25 for track in plan.tracks.values())


def test_a_hall_with_only_just_enough_areas_is_packed(mode, no_joint_search):
    floor, places = dead_end(9, hall=3)
    plan_scenario(scenario_of(floor, zip(places, places[::-1], strict=True)), mode)


def test_robots_change_sides_to_enter_a_corridor_between_two_halls(mode, no_joint_search):
    floor, places = dead_end(4, 4, (7, 0, 11, 4))
    starts = [9 + 1j, 9 + 3j, 2 + 1j, 2 + 3j]  # each at the end that is farther from its goal
    plan_scenario(scenario_of(floor, zip(starts, places - 0.3, strict=True)), mode)


def test_mixed_fleets_on_floors_with_dead_ends_combs_racks_and_doors_are_all_planned(mode):
    for seed in range(500 if THOROUGH else 12):
        assert plan_scenario(tight_batch(seed), mode).tracks, seed


def test_every_small_puzzle_that_a_search_over_cells_solves_is_solved(mode):
    refused = 0
    for seed in range(3000 if THOROUGH else 60):
        cells, width, starts, goals = small_puzzle(seed)
        trips = [(centre(a, width * R), centre(b, width * R)) for a, b in zip(starts, goals, strict=True)]
        try:
            plan_scenario(scenario_of(floor_of_cells(cells, width * R), trips), mode)
        except NoPlanError as error:
            assert not is_solvable(cells, starts, goals) and not error.impossible and error.blockers, seed
            refused += 1
    print(f"{mode}: {refused} refused, which have no solution over cells")


def test_the_search_over_cells_tells_a_junction_from_a_corridor(mode):
    corridor = [0j, 1 + 0j, 2 + 0j]
    assert not is_solvable(corridor, [0, 2], [2, 0])
    assert is_solvable([*corridor, 1 + 1j], [0, 2], [2, 0])


def test_two_swap_in_a_tee_with_one_step_into_its_foot(mode):
    plan = plan_scenario(scenario_of(TEE, [(LEFT, RIGHT), (RIGHT, LEFT)]), mode)
    assert plan.total_distance < plan.lower_bound + 1.5


def test_goals_that_wedge_each_other_in_at_a_fork_are_reached(mode):
    floor = floor_of((0, 0, 6, 3), (2.7, 3, 3.3, 5), (1.5, 5, 4.5, 5.6))
    plan_scenario(scenario_of(floor, [(1 + 1j, 2.65 + 5.3j), (5 + 1j, 3.38 + 5.3j), (3 + 1j, 2 + 5.3j)]), mode)


def test_no_robot_is_left_waiting_in_a_junction_where_that_is_banned(mode):
    junction = Zone("junction", shapely.box(1.8, 1.5, 3.1, 2.8), no_waiting=True)
    trips = [(LEFT, RIGHT), (RIGHT, FOOT), (FOOT, LEFT)]
    plan = plan_scenario(replace(scenario_of(TEE, trips), site=Site((junction,))), mode)
    assert all(track.length for track in plan.tracks.values())


def test_a_pinned_robot_that_takes_up_the_only_bay_is_named(mode):
    trips = [(LEFT, RIGHT), (RIGHT, LEFT), (2.45 + 1.8j, None)]
    with pytest.raises(NoPlanError, match=r"not found: .* no room can be made while r2 stays at \(2.45, 1.80\)"):
        plan_scenario(scenario_of(TEE, trips, pinned=[2]), mode)


@pytest.mark.parametrize(("start", "goal", "other"), [(0.9, 0.35, (0.35, 1.5)), (0.35, 1.5, (0.9, 0.35))])
def test_a_pinned_robot_steps_aside_on_the_way_to_its_own_goal(start, goal, other, mode):
    trips = np.array([(start, goal), other]) + 2.45j
    plan = plan_scenario(scenario_of(TEE, trips.tolist(), pinned=[0]), mode)
    assert plan.tracks["r0"].points.real.max() > 2


def test_a_pinned_robot_does_not_go_on_from_its_goal_to_make_room(mode):
    floor, at_the_junction = floor_of((0, 2.2, 4.9, 2.7), (2.2, 0, 2.7, 2.2)), 2.2 + 2.45j
    trips = [(LEFT, at_the_junction), (0.9 + 2.45j, LEFT)]
    assert plan_scenario(scenario_of(floor, trips), mode).tracks
    with pytest.raises(NoPlanError, match=r"not found: .* r0 is in the way at \(2.20, 2.45\), and may not be moved"):
        plan_scenario(scenario_of(floor, trips, pinned=[0]), mode)
