import array
import dataclasses
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.instances import floor_of

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.amendment import amendment_for
from mrmp_ra_ros.execution.coordinator import Coordinator
from mrmp_ra_ros.execution.messages import Odometry
from mrmp_ra_ros.execution.schedule import Schedule
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.robot.follower import Follower
from mrmp_ra_ros.ros import wire
from mrmp_ra_ros.ros.envelopes import Clearances, FollowerStates, RobotLink, Settings
from mrmp_ra_ros.ros.links import link_of


def conversation():
    """One of each message, from two robots whose routes cross."""
    model = RobotModel(0.18, 0.07, 0.5, wall_margin=0.03)
    tracks = {
        "a": Track(np.array([0.0, 8]), np.array([-2, 2 + 0j])),
        "b": Track(np.array([4.0, 12]), np.array([-2j, 2j])),
    }
    schedule, coordinator = Schedule(session=2**31 - 1), Coordinator()
    followers = [Follower(name) for name in tracks]
    for name, track in tracks.items():
        schedule.add(name, model)
        schedule.place(name, Pose(complex(track.points[0])))
    schedule.commit(amendment_for(schedule.forecast(0.0), tracks, {"a": 1.0}, Workspace.of(floor_of((-3, -3, 3, 3)))))
    revision = schedule.revision(["b"])
    assert len(revision.edit.waits.gate)
    coordinator.on_revision(revision)
    for now in np.arange(1, 10) / 20:
        clearances = coordinator.step(now)
        for follower, clearance in zip(followers, clearances, strict=True):
            follower.on_odometry(Odometry(now, "map", complex(tracks[follower.name].points[0]), 0.0, 0j, 0.0), now)
            follower.on_clearance(clearance, now)
            follower.step(now)
            coordinator.on_state(follower.state(), now)
    assert len(clearances[0].course.points) > 1
    return [
        revision,
        coordinator.report(1.0),
        Clearances([*clearances, clearances[0]._replace(course=None)], [0.5, 0.25, 0.0]),
        Clearances([], []),
        FollowerStates(7, [follower.state() for follower in followers], [0.5, 0.25]),
        Settings({"a": model}, "carte é", {"a": link_of("a", {"stamped_cmd_vel": True}, "/")}),
    ]


MESSAGES = conversation()


def plain(value):
    if dataclasses.is_dataclass(value):
        return type(value), [plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        return [(key, plain(item)) for key, item in value.items()]
    if isinstance(value, np.ndarray):
        return value.dtype, value.tolist()
    return (type(value), list(map(plain, value))) if isinstance(value, list | tuple) else value


@pytest.mark.parametrize("value", MESSAGES, ids=lambda value: type(value).__name__)
def test_a_message_arrives_exactly_and_no_part_of_it_arrives_alone(value):
    message = wire.pack(value)
    assert plain(wire.unpack(type(value), message)) == plain(value)
    whole = bytes(message.data)
    for data in [*(whole[:length] for length in range(len(whole))), whole + b"\0"]:
        message.data = array.array("B", data)
        with pytest.raises(InputError, match="damaged"):
            wire.unpack(type(value), message)


def test_a_message_of_another_release_is_refused():
    class Older(NamedTuple):
        topic: str
        latched: bool

    Older.__name__ = "RobotLink"
    with pytest.raises(InputError, match="same release"):
        wire.unpack(RobotLink, wire.pack(Older("a/cmd_vel", True)))


@settings(max_examples=10 * settings().max_examples)
@given(st.sampled_from(MESSAGES), st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 255)), max_size=4))
def test_damaged_bytes_give_a_value_or_a_refusal(value, damage):
    message = wire.pack(value)
    for index, byte in damage:
        message.data[index % len(message.data)] = byte
    with suppress(InputError):
        assert isinstance(wire.unpack(type(value), message), type(value))
