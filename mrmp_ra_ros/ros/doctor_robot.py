"""Listens to one robot's odometry, poses and transforms, where its follower does."""

import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message

from mrmp_ra_ros.doctor.graph import POSE_TYPE, RosGraph
from mrmp_ra_ros.doctor.observations import HeardOdometry, HeardPose, HeardTransform, RobotSeen
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.envelopes import Settings
from mrmp_ra_ros.ros.mailboxes import Mailbox
from mrmp_ra_ros.ros.node import RoundNode
from mrmp_ra_ros.ros.tf_feeds import TfFeeds

KEPT = 100  # messages of odometry; only these are decoded, which takes longer than hearing them


class RobotEar:
    """It keeps off the commands and the starts, as the fleet counts who subscribes to those."""

    def __init__(self, node: RoundNode, name: str, settings: Settings, tf: TfFeeds) -> None:
        self._node, self.name, self._settings, self._tf = node, name, settings, tf
        self._link = link = settings.robots[name]
        self._search = tf.frame_search(name)
        self._undecoded: deque[tuple[bytes, float]] = deque(maxlen=KEPT)
        self._odometry: deque[HeardOdometry] = deque(maxlen=KEPT)
        self._poses: dict[str, HeardPose] = {}
        self._leads: dict[str, float] = {}
        self._pose_topics: set[str] = set()
        self._transform: HeardTransform | None = None
        self._transforms = 0
        self._refusals: dict[str, str] = {}
        odometry = replace(names.ODOM, name=link.odom_topic, qos=names.STREAM)  # deep, so that a slow round loses none
        self.mailboxes: list[Mailbox] = [node.mailbox(odometry, self._on_odometry, raw=True)]

    def look(self, graph: RosGraph) -> None:
        """Take up the poses that have found a publisher, and decode the odometry that has gathered."""
        for topic in set(self._link.pose_topics) & graph.topics_of(POSE_TYPE) - self._pose_topics:
            self._pose_topics.add(topic)
            latched, volatile = replace(names.AMCL_POSE, name=topic).latched_and_volatile()
            self.mailboxes.append(self._node.mailbox(latched, partial(self._on_pose, topic, is_new=False)))
            self.mailboxes.append(self._node.mailbox(volatile, partial(self._on_pose, topic, is_new=True)))
        while self._undecoded:
            self._decode(*self._undecoded.popleft())

    def seek_transform(self) -> None:
        search, frames, map_frame = self._search, self._tf.odometry_frames, self._settings.frame
        if frames.get(self.name, "") in ("", map_frame) or not self._tf.is_installed:
            return
        sought = frames[self.name], map_frame, self._tf.is_named_apart(self.name)
        with self._noting_refusal("localisation"):
            self._transforms += search.news(*sought) is not None
        topics = () if search.found_on else self._link.tf_topics
        others = tuple((topic, frame) for topic in topics for frame in self._tf.tree_of(topic).children(map_frame))
        is_found, is_renewed = bool(search.found_on), self._transforms > 1
        self._transform = HeardTransform(search.sought(*sought), is_found, search.is_static, is_renewed, others)

    def seen(self) -> RobotSeen:
        link = self._link
        return RobotSeen(
            self.name,
            link.driver,
            link.cmd_vel_topic,
            link.stamped_cmd_vel,
            self._node.resolve_topic_name(names.FOLLOW_PATH.format(self.name)),
            link.odom_topic,
            link.pose_topics,
            tuple(topic + suffix for topic in link.tf_topics for suffix in ("", names.STATIC_SUFFIX)),
            self._settings.models.get(self.name),
            list(self._odometry),
            list(self._poses.values()),
            self._transform,
            dict(self._refusals),
        )

    def _on_odometry(self, data: bytes) -> None:
        self._undecoded.append((data, time.time()))

    def _decode(self, data: bytes, arrival: float) -> None:
        with self._noting_refusal("odometry"):
            odometry = conversions.odometry_of(deserialize_message(data, Odometry))
            odometry = odometry._replace(frame=self._link.odom_frame or odometry.frame)
            self._odometry.append(HeardOdometry(odometry, arrival))
            self._tf.odometry_frames[self.name] = odometry.frame

    def _on_pose(self, topic: str, message: PoseWithCovarianceStamped, is_new: bool) -> None:
        with self._noting_refusal("pose"):
            conversions.pose_of(message.pose.pose)
            stamp, frame = conversions.seconds_of(message.header.stamp), conversions.frame_of(message.header)
            uncertainty = conversions.uncertainty_of(message.pose.covariance)
            if is_new and stamp:
                self._leads[topic] = max(self._leads.get(topic, -math.inf), stamp - time.time())
            self._poses[topic] = HeardPose(topic, frame, uncertainty, self._leads.get(topic))

    @contextmanager
    def _noting_refusal(self, kind: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._refusals[kind] = str(error)
