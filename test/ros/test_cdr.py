"""Our own bytes of standard messages must mean to ROS what they mean to us."""

import math
import struct

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.serialization import deserialize_message, serialize_message

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Command, Odometry
from mrmp_ra_ros.ros import cdr, conversions

ODOMETRY = Odometry(1_800_000_000.25, "map", 3 - 4j, 2.5, 0.5 + 0.125j, -0.75)
texts = st.text("a/é\n 机", max_size=9)  # of every length, since that moves what follows


def message_of(odometry, child_frame):
    message = OdometryMessage(child_frame_id=child_frame)
    conversions.write_odometry(message, odometry)
    return message


@given(texts, texts)
def test_odometry_is_written_and_read_as_by_ros(frame, child_frame):
    odometry = ODOMETRY._replace(frame=frame)
    message = message_of(odometry, child_frame)
    assert deserialize_message(cdr.odometry_bytes(odometry, child_frame), OdometryMessage) == message
    message.pose.covariance[:], message.twist.covariance[:] = 7.0, 8.0
    message.pose.pose.position.z = message.twist.twist.linear.z = message.twist.twist.angular.y = 9.0
    message.pose.pose.orientation.x, message.pose.pose.orientation.y = 0.1, 0.2
    assert cdr.odometry_in(serialize_message(message)) == conversions.odometry_of(message)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"point": complex(math.nan, 0)}, "not finite"),
        ({"point": 1e9j}, "must be from"),
        ({"turn_rate": math.nan}, "not finite"),
        ({"frame": "f" * 300}, "frame_id"),
    ],
)
def test_bad_odometry_is_refused(change, reason):
    with pytest.raises(InputError, match=reason):
        cdr.odometry_in(serialize_message(message_of(ODOMETRY._replace(**change), "")))


def test_odometry_that_is_cut_short_or_in_another_encoding_is_refused():
    data = cdr.odometry_bytes(ODOMETRY, "base_link")
    for broken in [*(data[:length] for length in range(len(data))), b"\0\7" + data[2:]]:
        with pytest.raises(InputError, match="no Odometry"):
            cdr.odometry_in(broken)


def test_a_command_is_written_and_read_as_by_ros_in_either_byte_order():
    command, stamped = Command(0.5 - 0.25j, 1.5), TwistStamped(header=conversions.header_at(12.5))
    conversions.write_twist(stamped.twist, command)
    assert deserialize_message(cdr.command_bytes(command), Twist) == stamped.twist
    assert deserialize_message(cdr.command_bytes(command, 12.5), TwistStamped) == stamped
    assert cdr.command_in(serialize_message(stamped.twist)) == command
    assert cdr.command_in(bytes(4) + struct.pack(">6d", 0.5, -0.25, 0, 0, 0, 1.5)) == command


@given(texts, st.lists(st.tuples(texts, texts, texts, st.dictionaries(texts, texts, max_size=2)), max_size=4))
def test_entries_that_were_packed_apart_make_one_array(frame, entries):
    statuses = [conversions.status_message(name, conversions.WARN, *rest) for name, *rest in entries]
    data = cdr.diagnostics_bytes(2.5, frame, list(map(cdr.PackedStatus.of, statuses)))
    expected = DiagnosticArray(header=conversions.header_at(2.5, frame), status=statuses)
    assert deserialize_message(data, DiagnosticArray) == expected
