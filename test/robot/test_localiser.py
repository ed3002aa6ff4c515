import math
from dataclasses import replace

import numpy as np
import pytest
from support.rig import MODEL

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Odometry
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.robot.localiser import Localiser


@pytest.fixture
def localiser():
    localiser = Localiser()
    localiser.model = MODEL
    return localiser


def hear(localiser, time, point, speed=0.0, frame="odom", heading=0.0, stamp=None):
    stamp = 100 + time if stamp is None else stamp
    localiser.on_odometry(Odometry(stamp, frame, complex(point), heading, complex(speed), 0.0), time)


def drive(localiser, begin, end):
    """Along the odometry's x axis, at 0.5 m/s from 3 at time 0."""
    for tenth in range(round(10 * begin), round(10 * end) + 1):
        hear(localiser, tenth / 10, 3 + tenth / 20, speed=0.5)


@pytest.mark.parametrize("frame", ["map", ""])
def test_odometry_in_the_maps_frame_localises_by_itself(localiser, frame):
    assert localiser.fault(0) == "no odometry has been received"
    hear(localiser, 0, 1 + 2j, frame=frame)
    localiser.on_start(Pose(5j, 0.0), "", 0)
    assert (localiser.fix.point, localiser.fault(0.4)) == (1 + 2j, "")
    assert localiser.fault(0.6) == "its odometry is stale"


def test_odometry_in_a_frame_of_its_own_needs_a_tie(localiser):
    hear(localiser, 0, 3)
    assert localiser.fix is None
    assert "in the frame 'odom'" in localiser.fault(0)


@pytest.mark.parametrize("start_first", [True, False])
def test_a_start_ties_odometry_to_the_map(localiser, start_first):
    if not start_first:
        hear(localiser, -0.1, 3)
    localiser.on_start(Pose(10 + 10j, math.pi / 2), "map", -0.1)
    drive(localiser, 0, 2)
    assert localiser.fix.point == pytest.approx(10 + 11j)
    assert localiser.fix.heading == pytest.approx(math.pi / 2)


def test_a_start_is_refused_while_the_robot_moves(localiser):
    drive(localiser, 0, 1)
    with pytest.raises(InputError, match="while the robot moves"):
        localiser.on_start(Pose(0j, 0.0), "map", 1)
    assert localiser.fix is None


@pytest.mark.parametrize("stamp", [100.65, 101.25], ids=["late", "ahead of its odometry"])
def test_an_amcl_pose_is_paired_with_the_odometry_at_its_stamp(localiser, stamp):
    drive(localiser, 0, 1)
    localiser.on_pose(Pose(5j, 0.0), "map", stamp, 1)
    drive(localiser, 1.1, 2)
    assert localiser.fix.point == pytest.approx(5j + 0.5 * (102 - stamp))


@pytest.mark.parametrize("has_turned", [False, True])
def test_a_pose_is_not_paired_with_a_standstill_that_may_have_ended(localiser, has_turned):
    heading = 0.4 * has_turned
    hear(localiser, 0, 3)
    localiser.on_start(Pose(5j, 0.0), "map", 0)
    localiser.on_pose(Pose(5.01j, heading), "map", 100.3, 0.35)
    hear(localiser, 0.4, 3, heading=heading)
    assert localiser.fix.heading == pytest.approx(heading)
    if not has_turned:
        drive(localiser, 0.5, 1)  # which blends the correction in
        assert localiser.fix.point.imag == pytest.approx(5.01)


def test_a_latched_amcl_pose_is_used_only_if_the_robot_has_not_been_seen_to_move(localiser):
    hear(localiser, 0, 3)
    localiser.on_pose(Pose(5j, 0.0), "map", 20.0, 0)
    assert localiser.fix.point == pytest.approx(5j)
    moved = Localiser()
    drive(moved, 0, 1)
    moved.on_pose(Pose(5j, 0.0), "map", 20.0, 1)
    assert moved.fix is None


def test_an_overtaken_amcl_pose_is_ignored(localiser):
    drive(localiser, 0, 1)
    localiser.on_pose(Pose(5j, 0.0), "map", 101.0, 1)
    localiser.on_pose(Pose(9j, 0.0), "map", 100.5, 1)
    assert localiser.fix.point == pytest.approx(5j)


@pytest.mark.parametrize(("correction", "fault"), [(0.02, ""), (0.3, "its pose jumped by 0.30 m")])
def test_a_large_correction_is_a_fault_for_a_second(localiser, correction, fault):
    drive(localiser, 0, 1)
    localiser.on_pose(Pose(0j, 0.0), "map", 100.5, 1)
    localiser.on_pose(Pose(0.25 + correction * 1j, 0.0), "map", 101.0, 1)
    assert localiser.fault(1) == fault
    drive(localiser, 1.1, 2.1)
    assert localiser.fault(2.1) == ""


@pytest.mark.parametrize(
    "reset",
    [{"time": 0.1, "point": 0.8}, {"time": 0.1, "point": 0.5, "frame": "other"}, {"time": 60, "point": 0}],
    ids=["a jump", "a new frame", "back at zero after a silence"],
)
def test_a_reset_of_the_odometry_unties_it(localiser, reset):
    hear(localiser, 0, 0.5)
    localiser.on_start(Pose(5j, 0.0), "map", 0)
    hear(localiser, **reset)
    localiser.on_pose(Pose(5j, 0.0), "map", 99.0, reset["time"])  # latched from before
    assert localiser.fix is None
    assert "was reset" in localiser.fault(reset["time"])
    localiser.on_start(Pose(7j, 0.0), "map", reset["time"])
    assert localiser.fix.point == pytest.approx(7j)


def test_a_clock_that_is_set_back_does_not_untie_the_odometry(localiser):
    localiser.on_start(Pose(5j, 0.0), "map", 0)
    drive(localiser, 0, 1)
    hear(localiser, -50, 3.7, speed=0.5)
    assert localiser.fix.point == pytest.approx(0.7 + 5j)


def test_repeated_and_overtaken_odometry_is_no_heartbeat(localiser):
    hear(localiser, 0, 1, frame="map")
    hear(localiser, 0.2, 0.99, frame="map", stamp=99.9)
    hear(localiser, 0.4, 1, frame="map", stamp=100)
    hear(localiser, 0.6, 1, frame="map", stamp=100)
    assert localiser.fix.point == 1
    assert localiser.fault(0.6) == "its odometry is stale"


@pytest.mark.parametrize(
    ("pose", "frame", "reason"),
    [
        (Pose(0j, 0.0), "base_link", "in the frame 'base_link'"),
        (Pose(complex(math.nan, 0), 0.0), "map", "not finite"),
        (Pose(0j, math.inf), "map", "not finite"),
        (Pose(0j), "map", "no heading"),
    ],
)
def test_bad_poses_are_refused(localiser, pose, frame, reason):
    hear(localiser, 0, 3)
    with pytest.raises(InputError, match=reason):
        localiser.on_start(pose, frame, 0)
    with pytest.raises(InputError, match=reason):
        localiser.on_pose(pose, frame, 100.0, 0)
    assert localiser.fix is None


@pytest.mark.parametrize("bad", [{"point": math.nan}, {"point": 0, "speed": math.inf}, {"point": 0, "stamp": math.nan}])
def test_odometry_that_is_not_finite_is_refused(localiser, bad):
    with pytest.raises(InputError, match="not finite"):
        hear(localiser, 0, frame="map", **bad)
    assert localiser.fix is None


def test_a_correction_is_blended_in_by_distance_and_not_by_time(localiser):
    localiser.model = replace(MODEL, margin=0.3, pose_error=0.15)
    hear(localiser, 0, 3)
    localiser.on_start(Pose(0j, 0.0), "map", 0)
    localiser.on_pose(Pose(0.1j, 0.0), "map", 0.0, 0)
    sideways = []
    for tenth in range(1, 60):
        hear(localiser, tenth / 10, 3 + max(0, tenth - 20) / 20, speed=0.5 * (tenth > 20))
        sideways.append(localiser.fix.point.imag)
        assert localiser.fault(tenth / 10) == ""
    assert (sideways[19], sideways[-1]) == (0, pytest.approx(0.1))
    assert np.diff(sideways).max() < 0.2 / 20


def test_a_robot_that_is_localised_by_a_start_may_drive_blind_and_by_a_pose_may_not(localiser):
    localiser.on_start(Pose(0j, 0.0), "map", 0)
    drive(localiser, 0, 10)
    assert localiser.fault(10) == ""
    localiser.on_pose(Pose(5 + 0j, 0.0), "map", 110.0, 10)
    drive(localiser, 10.1, 13.9)
    assert localiser.fault(13.9) == ""
    drive(localiser, 14, 14.2)
    assert localiser.fault(14.2) == "it has had no pose for 2.1 m"


def test_a_pose_by_another_clock_is_not_paired_with_a_moving_robot_and_the_fault_says_so(localiser):
    hear(localiser, -0.1, 3)
    localiser.on_pose(Pose(0j, 0.0), "map", 0.0, -0.1)
    drive(localiser, 0, 5)
    localiser.on_pose(Pose(9j, 0.0), "map", 5000.0, 5)
    assert localiser.fix.point == pytest.approx(2.5, abs=0.01)
    assert "stamps do not fit" in localiser.fault(5)


def test_a_static_transform_ties_the_odometry_only_until_the_first_pose(localiser):
    hear(localiser, 0, 3)
    localiser.on_transform(Pose(0j, 0.0), 0, is_static=True)
    assert localiser.fix.point == 3
    localiser.on_pose(Pose(5j, 0.0), "map", 100, 0.1)
    localiser.on_transform(Pose(0j, 0.0), 0.1, is_static=True)
    assert localiser.fix.point == 5j


def test_a_robot_asks_for_a_pose_only_while_it_stands_and_lacks_one(localiser):
    def asked(begin, speed):
        times = []
        for time in np.arange(begin, begin + 5, 0.25).tolist():
            hear(localiser, time, 3 + speed * (time - begin), speed)
            times += [time] * localiser.asks_for_pose(time)
        return times

    assert asked(0, speed=0.0) == [2, 4]
    localiser.on_pose(Pose(0j, 0.0), "map", 0.0, 5)
    assert asked(5, speed=0.0) == []
    assert asked(10, speed=0.5) == []
    assert "has had no pose" in localiser.fault(14.75)


def test_jitter_is_no_distance_and_is_smoothed_at_rest_even_in_sparse_odometry(localiser):
    errors = []
    for fifth in range(200):
        hear(localiser, fifth / 5, 0.015j * (-1) ** fifth, speed=0.03 * (fifth > 100), frame="map")
        errors.append(abs(localiser.fix.point.imag))
    assert max(errors[10:]) < 0.005
    assert localiser._odometer.distance == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize("change", [{"point": 4}, {"heading": 2.0}, {"frame": "other"}], ids=str)
def test_a_jump_is_noticed_after_a_long_rest(localiser, change):
    resting = {"point": 3, "heading": 0.0, "frame": "map"}
    for tenth in range(50):
        hear(localiser, tenth / 10, **resting)
    assert localiser.fault(4.9) == ""
    hear(localiser, 5, **resting | change)
    assert localiser.fault(5) != ""
