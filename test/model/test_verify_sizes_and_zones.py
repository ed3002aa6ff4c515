import numpy as np
import pytest
from support.instances import MODEL, floor_of
from support.sites import zone

from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import Site
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.verify import motion_faults

HALL = floor_of((0, 0, 10, 10))


def track(*waypoints):
    t, points = zip(*waypoints, strict=True)
    return Track(np.array(t, dtype=float), np.array(points, dtype=complex), ((t[0], t[-1]),))


def faults(rule, *waypoints, driven=False):
    site = Site((zone("z", (4, 4, 6, 6), **rule),))
    return motion_faults(HALL, {"a": track(*waypoints)}, {"a": MODEL}, site, driven=driven)


def test_each_robot_is_held_to_its_own_size_and_speed():
    models = {"small": RobotModel(0.1, 0.05, 2.0), "large": RobotModel(0.4, 0.2, 0.5, wall_margin=0.05)}

    def passing(small_y, large_y, seconds=16, driven=False):
        tracks = {
            "small": track((0, 1 + small_y), (4, 9 + small_y)),
            "large": track((0, 9 + large_y), (seconds, 1 + large_y)),
        }
        return motion_faults(HALL, tracks, models, driven=driven)

    assert passing(1.2j, 0.45j) == []
    assert "small and large are only 0.7400 m apart" in passing(1.19j, 0.45j)[0]
    assert passing(1.2j, 0.44j) == ["large comes within 0.4400 m of a wall"]
    assert "large exceeds max_speed" in passing(1.2j, 0.45j, seconds=15)[0]
    assert passing(0.9j, 0.4j, driven=True) == [] != passing(0.89j, 0.4j, driven=True)


def test_a_slow_zone_holds_only_inside():
    slow = {"max_speed": 0.5}
    assert faults(slow, (0, 1 + 5j), (3, 4 + 5j), (7, 6 + 5j), (10, 9 + 5j)) == []
    assert faults(slow, (0, 1 + 5j), (8, 9 + 5j)) == ["a is too fast in z"]
    assert faults(slow, (0, 1 + 5j), (3.1, 4.1 + 5j), (20, 6 + 5j), driven=True) == ["a is too fast in z"]
    assert faults(slow, (0, 1 + 4j), (8, 9 + 4j)) == []


@pytest.mark.parametrize(("back", "allowed"), [(0.24, True), (0.26, False)])
def test_a_step_back_in_a_one_way_zone_may_be_one_r_long_however_it_is_cut_up(back, allowed):
    steps = [(5 + k, 5.5 - back * k / 4 + 5j + 0.1j * k) for k in range(5)]
    found = faults({"one_way": 0.0}, (0, 1 + 5j), *steps, (20, 9 + 5j))
    assert found == ([] if allowed else ["a drives against the one-way zone z"])
    assert faults({"one_way": np.pi}, (0, 9 + 5j), (8, 1 + 5j), (10, 1 + 7j), (18, 9 + 7j)) == []


def test_a_plan_may_begin_or_end_in_a_no_waiting_zone_but_not_pause_there():
    rule, pausing = {"no_waiting": True}, [(0, 1 + 5j), (4, 5 + 5j), (6, 5 + 5j), (10, 9 + 5j)]
    assert faults(rule, *pausing) == ["a waits in the no-waiting zone z"]
    assert faults(rule, *pausing[1:]) == faults(rule, *pausing[:-1]) == faults(rule, *pausing, driven=True) == []


def test_a_closed_zone_may_be_left_but_not_entered_or_touched():
    closed, entered = {"closed": True}, ["a enters the closed zone z"]
    assert faults(closed, (0, 5 + 5j), (4, 9 + 5j)) == faults(closed, (0, 1 + 3.75j), (8, 9 + 3.75j)) == []
    assert faults(closed, (0, 1 + 3.76j), (8, 9 + 3.76j)) == entered
    assert faults(closed, (0, 5 + 5j), (4, 9 + 5j), (8, 5 + 5j)) == entered
