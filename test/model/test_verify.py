import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.contacts import disc_faults
from support.instances import MODEL, R, floor_of, scenario_of

from mrmp_ra_ros.model.meetings import ALWAYS, meetings
from mrmp_ra_ros.model.plan import Plan
from mrmp_ra_ros.model.site import NO_SITE
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.verify import change_faults, find_faults
from mrmp_ra_ros.model.whereabouts import near_any

HALL = floor_of((0, 0, 10, 10))
BEND = floor_of((0, 0, 5, 1), (4, 0, 5, 5))


def track(*waypoints):
    t, points = zip(*waypoints, strict=True)
    return Track(np.array(t, dtype=float), np.array(points, dtype=complex))


def faults(floor, *tracks, goals=None, pinned=()):
    goals = goals or [track.end for track in tracks]
    scenario = scenario_of(floor, zip([track.points[0] for track in tracks], goals, strict=True), pinned)
    return find_faults(scenario, Plan({f"r{k}": track for k, track in enumerate(tracks)}, 0.0, False))


def test_a_crossing_between_two_waypoints_is_caught():
    east = track((0, 1 + 5j), (8, 9 + 5j))
    assert faults(HALL, east, track((0, 5 + 1j), (8, 5 + 9j))) == ["r0 and r1 are only 0.0000 m apart at t=4.00"]
    assert faults(HALL, east, track((1, 5 + 1j), (9, 5 + 9j))) == []


@pytest.mark.parametrize("other", [track((20, 5 + 5j), (24, 5 + 9j)), track((0, 5 + 6j), (1, 5 + 5j))])
def test_a_robot_counts_before_its_first_waypoint_and_after_its_last(other):
    assert "r0 and r1" in faults(HALL, track((0, 1 + 5j), (8, 9 + 5j)), other)[0]


def test_a_cut_corner_is_caught():
    assert faults(BEND, track((0, 3 + 0.5j), (2, 4.5 + 0.5j), (4, 4.5 + 2j))) == []
    assert "of a wall" in faults(BEND, track((0, 3.6 + 0.5j), (2, 4.5 + 1.3j)))[0]


def test_a_robot_deep_inside_an_obstacle_is_caught():
    assert faults(BEND, track((0, 1 + 4j))) == ["r0 is off the floor"]


def test_speeding_is_caught_even_if_it_is_brief_or_in_tiny_steps():
    assert "max_speed" in faults(HALL, track((0, 1 + 1j), (5, 2 + 1j), (5.1, 2.2 + 1j)))[0]
    steps = np.arange(1000) * 1e-3
    assert "max_speed" in faults(HALL, Track(steps, 1 + 1j + 1.02 * steps))[0]


def test_a_missed_goal_is_caught():
    assert faults(HALL, track((0, 1 + 1j), (2, 2 + 1j)), goals=[2.01 + 1j]) == ["r0 does not end at its goal"]


def test_a_pinned_robot_that_gives_way_is_caught():
    assert "pinned" in faults(HALL, track((0, 1 + 1j), (2, 2 + 1j), (4, 1 + 1j)), pinned=[0])[0]


@pytest.mark.parametrize("bad", [track((0, 1 + 1j), (0, 2 + 1j)), track((0, 1 + 1j), (1, np.nan), (2, 1 + 1j))])
def test_malformed_waypoints_are_caught(bad):
    assert "times that rise" in faults(HALL, bad)[0]


def test_robots_that_are_too_close_may_part_but_not_come_closer():
    def moving_to(place):
        tracks = {"a": track((0, 5 + 5j)), "b": track((0, 5.4 + 5j), (2, place))}
        return change_faults(HALL, tracks, dict.fromkeys(tracks, MODEL), NO_SITE, {"b": [(0.0, np.inf)]}, 0.0)

    assert moving_to(6 + 5j) == []
    assert "a and b" in moving_to(5 + 6j)[0]


@given(st.integers(0, 10**6))
def test_the_pairs_found_are_those_that_dense_sampling_finds(seed):
    rng = np.random.default_rng(seed)
    tracks = {
        f"r{k}": Track(np.sort(rng.uniform(0, 30, 4)), rng.uniform(1, 9, 4) + 1j * rng.uniform(1, 9, 4))
        for k in range(6)
    }
    found = {tuple(fault.split()[0:3:2]) for fault in disc_faults(HALL, tracks, R, 1e9)}
    times = np.unique(
        [np.linspace(*ends, 500) for each in tracks.values() for ends in zip(each.t, each.t[1:], strict=False)]
    )
    for a in tracks:
        for b in (name for name in tracks if name > a):
            least = np.abs(tracks[a].at(times) - tracks[b].at(times)).min()
            if abs(least - 2 * R) > 0.03:
                assert ((a, b) in found) == (least < 2 * R)


def test_an_old_close_pass_does_not_count_as_new_however_the_time_of_a_change_rounds():
    passing = Track(np.array([13.0, 21.0]), np.array([1 + 2.55j, 9 + 2.55j]))
    for rests_from, leaves in np.random.default_rng(0).uniform([0, 30], [13, 40], (50, 2)):
        late = Track(np.array([0, rests_from, leaves, leaves + 1]), np.array([5 + 3j, 5 + 3j, 5 + 3j, 5 + 4j]))
        tracks, changes = {"a": passing, "b": late}, {"b": ((leaves, np.inf),)}
        assert change_faults(HALL, tracks, dict.fromkeys(tracks, MODEL), NO_SITE, changes, 0.0) == []
        assert change_faults(HALL, tracks, dict.fromkeys(tracks, MODEL), NO_SITE, {"b": ((0, np.inf),)}, 0.0)


def test_a_robot_that_has_gone_is_in_nobodys_way_and_until_then_it_is():
    tracks = {"a": track((0, 4 + 5j), (1, 5 + 5j)), "b": track((0, 5 + 1j), (8, 5 + 9j))}

    def found(gone_by):
        return change_faults(HALL, tracks, dict.fromkeys(tracks, MODEL), NO_SITE, {"b": [(0, np.inf)]}, 0.0, gone_by)

    assert found({"a": 3.0}) == [] and found({"a": 4.0}) and found({})


@pytest.mark.parametrize("seed", range(20))
def test_ruling_most_of_a_large_fleet_out_loses_no_meeting(seed):
    rng = np.random.default_rng(seed)

    def wandering():
        steps = rng.integers(1, 12)
        t = rng.uniform(-20, 30) + np.cumsum(rng.exponential(25, steps))
        return Track(t, rng.uniform(0, 25, steps) + 1j * rng.uniform(0, 25, steps))

    tracks = {f"r{k}": wandering() for k in range(120)}
    radii = {name: rng.uniform(0.2, 0.6) for name in tracks}
    since, gone_by = rng.choice([-np.inf, 40.0]), {name: rng.uniform(0, 300) for name in list(tracks)[1::2]}
    among_all = [met.robots for met in meetings(tracks, radii, dict.fromkeys(tracks, ALWAYS), since, gone_by)]
    assert among_all
    for pair in np.reshape(list(tracks), (-1, 2))[:10].tolist():
        found = [met.robots for met in meetings(tracks, radii, dict.fromkeys(pair, ALWAYS), since, gone_by)]
        assert found == [robots for robots in among_all if set(robots) & set(pair)]
    assert 1 < len(near_any(tracks | {"r0": Track.resting(1 + 1j)}, radii, ["r0"])) < len(tracks) / 2
