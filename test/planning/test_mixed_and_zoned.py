"""Robots of several sizes, doors that the margin does not fit, and zones."""

import os
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.floors import line
from support.instances import MODEL, floor_of, scenario_of
from support.sites import random_site, zone

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import Site
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning import planner
from mrmp_ra_ros.planning.turns import plan_turns
from mrmp_ra_ros.planning.workspace import Workspace

SEEDS = range(1000 if os.environ.get("MRMP_THOROUGH") == "1" else 40)
pytestmark = pytest.mark.parametrize("mode", ["concurrent", "sequential"])
ROOM = floor_of((0, 0, 10, 6))
TWO_AISLES = floor_of((0, 0, 3, 6), (3, 0.5, 7, 1.5), (3, 4.5, 7, 5.5), (7, 0, 10, 6))
WIDE_MARGIN = RobotModel(0.22, 0.3, 0.5, wall_margin=0.05)


def planned(floor, trips, mode, zones=(), models=()):
    scenario = scenario_of(floor, trips)
    robots = (replace(robot, model=dict(enumerate(models)).get(k)) for k, robot in enumerate(scenario.robots))
    scenario = replace(scenario, robots=tuple(robots), site=Site(tuple(zones)))
    plan = mrmp.plan(scenario, mode=mode)
    mrmp.verify(scenario, plan)
    return plan


def rooms_with_door(width):
    return floor_of((0, 0, 4, 6), (4, 3 - width / 2, 4.2, 3 + width / 2), (4.2, 0, 8, 6))


def sampled(track, count=4000):
    """Places, and the speed at each."""
    t = np.linspace(0, track.t[-1], count)
    points = track.at(t)
    return points[1:], np.abs(np.diff(points)) / np.diff(t)


def test_random_instances_verify_and_only_one_way_zones_or_tight_places_are_refused(mode):
    solved = 0
    for seed in SEEDS:
        scenario = mrmp.load_scenario(random_site(seed))
        try:
            mrmp.verify(scenario, mrmp.plan(scenario, mode=mode))
            solved += 1
        except mrmp.NoPlanError as error:
            has_revolving_areas = seed % 2
            assert scenario.site.has_one_way or not has_revolving_areas, seed
            assert error.blockers or "one-way zone z" in str(error), seed
    print(f"{mode}: {solved} of {len(SEEDS)} solved")
    assert solved >= 0.9 * len(SEEDS)


def test_each_robot_has_its_own_doors_and_its_own_speed(mode):
    floor = floor_of((0, 0, 4, 6), (4, 0.8, 4.2, 1.2), (4, 4.5, 4.2, 5.5), (4.2, 0, 8, 6))
    small, large = RobotModel(0.1, 0.05, 2.0), RobotModel(0.3, 0.05, 0.4)
    plan = planned(floor, [(1 + 1j, 7 + 1j), (1 + 2.5j, 7 + 2.5j)], mode, models=[small, large])
    (quick, _), (slow, _) = speeds = [(sampled(track)[1].max(), track) for track in plan.tracks.values()]
    assert plan.guaranteed and (quick, slow) == pytest.approx((2.0, 0.4), rel=0.01)
    assert speeds[0][1].length < 6.05 and speeds[1][1].points.imag.max() > 4.8


def test_a_small_and_a_large_robot_pass_where_two_large_ones_would_not(mode):
    corridor, trips = floor_of((0, 0, 8, 0.9)), [(1 + 0.6j, 7 + 0.6j), (7 + 0.12j, 1 + 0.12j)]
    plan = planned(corridor, trips, mode, models=[RobotModel(0.3, 0, 1.0), RobotModel(0.1, 0, 1.0)])
    assert plan.total_distance < 12.3  # each may change to its right-hand side


@pytest.mark.parametrize("width", [0.54, 0.6, 0.8, 1.0])
def test_a_path_takes_the_middle_of_a_door_slowly_and_keeps_the_whole_margin_elsewhere(width, mode):
    floor = rooms_with_door(width)
    plan = planned(floor, [(1 + 1j, 7 + 0.7j)], mode, models=[WIDE_MARGIN])
    places, speeds = sampled(plan.tracks["r0"])
    clearance, in_door = floor.clearance(places), np.abs(places.real - 4.1) < 0.1
    assert clearance.min() > width / 2 - 0.03
    assert clearance[np.abs(places - (4.1 + 3j)) > 0.9].min() > 0.995 * 0.52
    assert speeds[in_door].max() <= 0.5 * max(0.3, (width / 2 - 0.22) / 0.3) + 1e-6
    assert speeds[np.abs(places.real - 4.1) > 2].min() > 0.49
    tight = planned(floor, [(1 + 1j, 7 + 0.7j)], mode, models=[RobotModel(0.22, 0.05, 0.5)])
    assert plan.lower_bound == pytest.approx(tight.lower_bound)


def test_a_door_narrower_than_the_wall_margin_allows_is_shut(mode):
    with pytest.raises(mrmp.NoPlanError, match=r"impossible: r0 .* wide enough"):
        planned(rooms_with_door(0.53), [(1 + 1j, 7 + 1j)], mode, models=[WIDE_MARGIN])


def test_a_revolving_area_needs_only_the_wall_margin_beyond_its_core(mode):
    trips = [(1 + 0.8j, 9 + 0.8j), (5 + 0.8j, None)]
    assert planned(floor_of((0, 0, 10, 1.6)), trips, mode, models=[WIDE_MARGIN] * 2).guaranteed
    whole = replace(WIDE_MARGIN, wall_margin=None)
    with pytest.raises(mrmp.NoPlanError):
        planned(floor_of((0, 0, 10, 1.6)), trips, mode, models=[whole] * 2)


def test_a_one_way_aisle_is_driven_one_way_only(mode):
    aisle = zone("south", (3, 0.5, 7, 1.5), one_way=0.0)
    plan = planned(TWO_AISLES, [(1 + 1j, 9 + 1j), (8 + 2j, 2 + 2j)], mode, [aisle])
    assert not plan.guaranteed
    assert plan.tracks["r0"].length < 8.1 and plan.tracks["r1"].points.imag.max() > 4.7


def test_a_goal_that_one_way_zones_cut_off_is_refused_with_the_robot_and_the_zone(mode):
    zones = [zone("south", (3, 0.5, 7, 1.5), one_way=0.0), zone("north", (3, 4.5, 7, 5.5), one_way=0.0)]
    with pytest.raises(mrmp.NoPlanError, match=r"r0 cannot reach .* one-way zone south") as refusal:
        planned(TWO_AISLES, [(9 + 1j, 1 + 1j)], mode, zones)
    assert refusal.value.impossible


def test_a_slow_zone_is_crossed_slowly_or_gone_round_if_that_is_quicker(mode):
    across = planned(ROOM, [(1 + 3j, 9 + 3j)], mode, [zone("packing", (4, 0, 6, 6), max_speed=0.25)])
    assert across.makespan == pytest.approx(6 + 2 / 0.25, abs=0.6)
    if mode == "concurrent":
        assert planned(ROOM, [(1 + 3j, 9 + 3j)], mode, [zone("desk", (4, 2.5, 6, 3.5), max_speed=0.1)]).makespan < 8.4


def test_a_batch_has_nobody_wait_in_a_no_waiting_zone(mode, monkeypatch):
    monkeypatch.setattr(planner, "SPARE_TURNS", 0)  # in the other order, r1 would not have to wait at all
    floor = floor_of((0, 2.7, 10, 3.3), (4.7, -3, 5.3, 9))
    trips, models = [(5 - 0.6j, 5 + 8j), (1 + 3j, 9 + 3j)], [replace(MODEL, max_speed=0.8)]
    tracks = planned(floor, trips, mode, [zone("door", (2, 2.7, 4.8, 3.3), no_waiting=True)], models).tracks
    places, speeds = sampled(tracks["r1"])
    assert tracks["r1"].arrival > 8.3 or mode == "sequential"
    assert speeds[(places.real > 2) & (places.real < 4.8)].min() > 0.99


@pytest.mark.parametrize("has_zone", [False, True])
def test_a_robot_that_has_to_wait_does_so_before_a_no_waiting_zone(mode, has_zone):
    site = Site((zone("door", (2, 2.7, 4.8, 3.3), no_waiting=True),) * has_zone)
    workspace = Workspace.of(floor_of((0, 2.7, 10, 3.3), (4.7, -3, 5.3, 9)), site)
    tracks = {"slow": Track(np.array([0.0, 20]), np.array([5 + 2.4j, 5 + 5j])), "r": Track.resting(1 + 3j)}
    track = plan_turns(workspace, dict.fromkeys(tracks, MODEL), tracks, {"r": 9 + 3j}, mode=mode).tracks["r"]
    places, speeds = sampled(track)
    drives_through = speeds[(places.real > 2) & (places.real < 4.8)].min() > 0.99
    assert track.arrival > 12 and drives_through == (has_zone or mode == "sequential")


def test_a_closed_zone_is_a_wall_that_a_robot_inside_may_leave(mode):
    works = zone("works", (3, 0, 7, 2), closed=True)
    plan = planned(TWO_AISLES, [(1 + 1j, 9 + 1j), (6.5 + 1j, 9 + 3j)], mode, [works])
    assert line(plan.tracks["r0"].points).distance(works.polygon) > 0.249
    assert shapely.contains_xy(works.polygon, 6.5, 1) and not plan.guaranteed
    with pytest.raises(mrmp.NoPlanError, match=r"impossible: r0 .* in the closed zone works"):
        planned(TWO_AISLES, [(1 + 1j, 5 + 1j)], mode, [works])
    with pytest.raises(mrmp.NoPlanError, match=r"impossible: r0 .* the closed zone works cuts it off"):
        planned(TWO_AISLES, [(1 + 1j, 9 + 1j)], mode, [works, zone("spill", (4, 4, 5, 6), closed=True)])
