"""Robots that are localised by TF alone."""

import pytest
from geometry_msgs.msg import TwistStamped
from rclpy.serialization import serialize_message
from support.field_robots import Make, field
from support.ros_fleet import LATCHED
from tf2_msgs.msg import TFMessage

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.ros.cdr import transforms_in
from mrmp_ra_ros.ros.conversions import header_at, transform_message

MAKES = {
    "own": Make(1 + 1j, TwistStamped, poses="", tf="tf", clock=3600),
    "shared": Make(1 + 2.2j, poses="", tf="/tf", odom_frame="shared/odom"),
    "also_shared": Make(1 + 3.4j, poses="", tf="/tf", odom_frame="also_shared/odom"),
    "renamed": Make(1 + 4.8j, poses="", tf="tf", odom_frame="renamed/odom", tf_frame="wheels"),
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with field(tmp_path_factory.mktemp("site"), MAKES, unlisted=["renamed"]) as site:
        strangers = [transform_message(header_at(1, "map"), "odom", Pose(3j, 1.0))]  # of a robot outside the fleet
        site.fleet.publish("/tf_static", TFMessage(transforms=strangers), LATCHED)
        yield site


def test_a_missing_transform_is_named_until_a_parameter_says_what_it_is_called(site):
    assert site.fleet.set("robots", list(MAKES)).successful
    said = site.until_said("no start, pose or transform", "renamed")
    assert f"map -> renamed/odom on /{site.fleet.namespace}/renamed/tf or map -> renamed/odom on /tf" in said
    assert site.fleet.set("renamed.odom_frame", "wheels").successful
    assert site.drives("renamed", 2 + 4.8j)


def test_33_robots_drive_by_their_own_tf_and_by_a_shared_one_with_no_setting(site):
    goals = {"own": 3.6 + 1j, "shared": 2.6 + 3.8j, "also_shared": 2.6 + 2j}  # the last two cross
    tasks = {name: site.send(name, goal) for name, goal in goals.items()}
    assert all(site.arrives(tasks[name], goal) for name, goal in goals.items())


def test_27_a_robot_whose_transform_ends_stops_and_says_why_while_the_rest_go_on(site):
    robot = site["own"]
    task = site.set_off("own", 7.3 + 1j)
    robot.sensors.amcl.is_dead = True
    site.until_said("it has had no transform for 2.", "own")
    assert site.drives("also_shared", 1.6 + 2.4j)
    assert robot.stands
    assert robot.place.real < 6.8
    robot.sensors.amcl.is_dead = False
    assert site.arrives(task, 7.3 + 1j)


def test_transforms_are_read_from_their_bytes_whatever_the_lengths_of_their_names():
    frames = ["", "/a", "é", *("x" * length for length in range(1, 9))]
    sent = [transform_message(header_at(k + 0.5, "map"), frame, Pose(k + 2j, 0.0)) for k, frame in enumerate(frames)]
    data = serialize_message(TFMessage(transforms=sent))
    assert list(transforms_in(data)) == [
        ("map", frame.lstrip("/"), (k, 500_000_000), (k, 2, 0, 0, 0, 0, 1)) for k, frame in enumerate(frames)
    ]
    for length in range(0, len(data) - 8, 7):
        with pytest.raises(InputError, match="no TFMessage"):
            list(transforms_in(data[:length]))
