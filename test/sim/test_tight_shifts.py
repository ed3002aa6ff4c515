"""Whole shifts in tight places, with stalls: every task is done, and nothing touches."""

import os
from dataclasses import replace
from pathlib import Path

import pytest
from support.mazes import maze_shift
from support.tight_sites import tight_shift

from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.verify import motion_faults
from mrmp_ra_ros.sim.simulation import simulate

THOROUGH = os.environ.get("MRMP_THOROUGH") == "1"
CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(autouse=True)
def no_safety_nets(monkeypatch, no_watchdog):
    """A fleet gets over a plan that fails its check by planning again. Here that is a fault."""
    monkeypatch.setattr("mrmp_ra_ros.fleet.traffic.Traffic.give_up", lambda _, job, reason, now: pytest.fail(reason))


def clean_run(scenario, mode, stall, seed=0):
    run = simulate(scenario, mode, stall, seed)
    models = {name: replace(model, max_speed=1.001 * model.max_speed) for name, model in scenario.models.items()}
    assert run.failures == ()
    assert motion_faults(scenario.floor, run.tracks, models, driven=True) == []
    return run


@pytest.mark.parametrize("seed", range(2000 if THOROUGH else 12))
def test_dead_ends_combs_racks_and_doors(seed):
    clean_run(tight_shift(seed), "sequential" if seed % 4 == 3 else "concurrent", (0.1, 0.2, 0.3)[seed % 3], seed)


def test_the_queues_and_the_dead_ends_agree_on_who_goes_first():
    """Here the robots come to two close stops in another order than they asked in."""
    clean_run(tight_shift(37), "concurrent", 0.2, 37)


def test_a_robot_that_was_booked_to_leave_its_stop_gets_a_turn_on_the_same_bookings():
    clean_run(tight_shift(28), "concurrent", 0.2, 28)


def test_two_robots_do_not_overtake_each_other_for_ever():
    """Whichever has the turn here gets a long route, as it has to make room, and the other then seems nearer."""
    clean_run(tight_shift(131), "sequential", 0.3, 131)


@pytest.mark.parametrize("seed", range(20 if THOROUGH else 1))
def test_ten_robots_in_a_maze_whose_corridors_are_exactly_two_wide(seed):
    scenario = maze_shift(seed, width=4.0, robots=10, tasks=30)
    assert scenario.floor.shape.area == pytest.approx(31)
    clean_run(scenario, "sequential" if seed % 4 == 3 else "concurrent", (0.0, 0.3)[seed % 2], seed)


@pytest.mark.parametrize("stall", [0.0, 0.3])
@pytest.mark.parametrize("mode", ["concurrent", "sequential"])
@pytest.mark.parametrize(
    ("case", "most_metres"),
    [("deeper-goal", 19), ("two-idle", 14), ("spur-swap", 22), ("tee", 75), ("two-lanes", 25)],
)
def test_a_jam_from_the_field_is_solved_with_no_shuttling(case, most_metres, mode, stall):
    assert clean_run(read_scenario(CASES / f"{case}.yaml"), mode, stall).total_distance < most_metres


@pytest.mark.parametrize("stall", [0.0, 0.3])
def test_twelve_robots_serve_a_comb_of_narrow_aisles(stall):
    clean_run(read_scenario(CASES / "comb.yaml"), "concurrent", stall)
