"""Turns that join a timeline while it runs. `plan_turns` verifies its result."""

import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st
from support.contacts import disc_faults
from support.instances import MODEL, R, floor_of, with_revolving_areas

from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.turns import plan_turns
from mrmp_ra_ros.planning.workspace import Workspace

HALL = Workspace.of(floor_of((0, 0, 10, 6)))
modes = pytest.mark.parametrize("mode", ["concurrent", "sequential"])


def turns(workspace, tracks, goals, **options):
    return plan_turns(workspace, dict.fromkeys(tracks, MODEL), tracks, goals, **options)


def resting(**places):
    return {name: Track.resting(place) for name, place in places.items()}


def crossing_the_hall():
    return {"a": Track(np.array([0.0, 8.0]), np.array([1 + 3j, 9 + 3j]))}


@given(st.integers(0, 10**6), st.sampled_from(["concurrent", "sequential"]))
@example(41029, "concurrent")  # a robot gets its goal in the middle of being pushed
def test_goals_that_arrive_one_by_one_are_all_reached_and_the_past_is_kept(seed, mode):
    scenario = with_revolving_areas(seed, most=5)
    workspace, tracks = (
        Workspace.of(scenario.floor),
        {robot.name: Track.resting(robot.start.point) for robot in scenario.robots},
    )
    for number, robot in enumerate(scenario.robots):
        if robot.goal:
            now = 1.3 * number
            outcome = turns(workspace, tracks, {robot.name: robot.final}, start_time=now, mode=mode)
            assert not outcome.refusals
            past = np.linspace(0, now, 20)
            assert all(np.allclose(new.at(past), tracks[name].at(past)) for name, new in outcome.tracks.items())
            tracks |= outcome.tracks
    assert all(tracks[robot.name].end == robot.final for robot in scenario.robots)
    assert disc_faults(scenario.floor, tracks, R, 1.0) == []


def test_a_new_turn_leaves_a_driving_robot_alone():
    outcome = turns(HALL, crossing_the_hall() | resting(b=5 + 1j), {"b": 5 + 5j}, start_time=2.0)
    assert list(outcome.tracks) == ["b"] and outcome.tracks["b"].arrival < 7.5


@modes
def test_a_robot_that_stops_short_makes_its_follower_go_round(mode):
    tracks = crossing_the_hall() | {"b": Track(np.array([0.0, 7.0]), np.array([0.3 + 3j, 7.3 + 3j]))}
    outcome = turns(HALL, tracks, {"a": 4 + 3j}, start_time=3.0, mode=mode, fixed=["a"])
    assert (outcome.tracks["a"].end, outcome.tracks["b"].end) == (4 + 3j, 7.3 + 3j)
    assert disc_faults(HALL.floor, tracks | outcome.tracks, R, 1.0) == []


@modes
def test_the_stretch_that_a_stuck_robot_holds_is_avoided(mode):
    held = np.array([5 + 2.6j, 5 + 2.9j, 5 + 3.2j])
    tracks = crossing_the_hall() | resting(b=held[0])
    new = turns(HALL, tracks, {}, start_time=1.0, mode=mode, fixed=["b"], obstacles={"b": held}).tracks["a"]
    assert new.end == 9 + 3j
    assert np.abs(new.at(np.linspace(0, 12, 600))[:, None] - held).min() > 1.99 * R


@modes
def test_an_idle_robot_on_a_goal_is_displaced_unless_it_is_fixed(mode):
    tracks, goals = resting(a=1 + 3j, b=8 + 3j), {"a": 8 + 3j}
    moved = turns(HALL, tracks, goals, mode=mode, displace=True).tracks
    assert moved["a"].end == 8 + 3j and 2 * R < abs(moved["b"].end - (8 + 3j)) < 6 * R
    kept = turns(HALL, tracks, goals, mode=mode, displace=True, fixed=["b"])
    assert kept.refusals["a"].blockers == ("b",) and not any(track.length for track in kept.tracks.values())


@modes
def test_robots_back_out_of_margins(mode):
    tracks, goals = resting(a=1 + 0.2j, b=1.45 + 0.2j), {"a": 8 + 1j, "b": 8 + 4j}
    outcome = turns(HALL, tracks, goals, mode=mode)
    assert {name: track.end for name, track in outcome.tracks.items()} == goals


@modes
def test_a_robot_drives_round_a_corner_to_leave_a_keep_out_zone(mode):
    walls = floor_of((0, 0, 5, 1), (4, 0, 5, 6))
    workspace = Workspace.of(walls).with_keepout(shapely.box(0, 0, 5, 3))
    outcome = turns(workspace, resting(a=1 + 0.5j), {"a": 4.5 + 5j}, mode=mode)
    assert outcome.tracks["a"].end == 4.5 + 5j


def test_a_push_does_not_make_an_old_close_pass_count_as_new():
    corridor = Workspace.of(floor_of((0, 0, 10, 1), (0, 0, 2, 6), (8, -3, 10, 1)))
    late = Track(np.array([30.0, 38.5, 41.5]), np.array([0.5 + 0.72j, 9 + 0.72j, 9 - 2j]))  # 1.84 r from c, re-timed
    tracks = resting(b=1.5 + 4j, c=5 + 0.26j) | {"a": late}
    assert set(turns(corridor, tracks, {"b": 8.5 - 1j}).tracks) == {"b", "c"}


@modes
def test_robots_that_hem_one_in_at_a_wall_make_room_for_it_to_back_out(mode):
    corner = 0.2 + 0.2j
    tracks = resting(a=corner, b=corner + 0.51 * np.exp(0.15j), c=corner + 0.51 * np.exp(1.42j))
    outcome = turns(HALL, tracks, {"a": 8 + 3j}, mode=mode, displace=True)
    assert not outcome.refusals and outcome.tracks["a"].end == 8 + 3j


def test_a_robot_that_is_too_near_a_held_stretch_comes_no_nearer_to_any_part_of_it():
    held = np.array([5 + 3j, 5.2 + 3j])
    tracks = resting(stuck=held[1], a=4.9 + 3.38j)
    new = turns(HALL, tracks, {"a": 8 + 3j}, fixed=["stuck"], obstacles={"stuck": held}).tracks["a"]
    gaps = np.abs(new.at(np.linspace(0, 6, 2000))[:, None] - held)
    assert new.end == 8 + 3j and (gaps.min(axis=0) > 0.999 * gaps[0]).all()


def test_a_robot_that_makes_room_after_its_own_motion_first_lets_a_close_pass_go_by():
    arriving = Track(np.array([0.0, 3.9]), np.array([5 + 5j, 5 + 3.45j]))  # re-timed, so 1.8 r from the other's way
    tracks = crossing_the_hall() | {"b": arriving} | resting(c=1 + 5j)
    outcome = turns(HALL, tracks, {"c": 5 + 3.6j}, start_time=1.0, displace=True, fixed=["a"])
    assert not outcome.refusals and set(outcome.tracks) == {"b", "c"}
