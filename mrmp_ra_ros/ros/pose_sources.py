"""The topics that tell where one robot is: its odometry, its start, poses and transforms."""

from dataclasses import replace

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.robot.follower import Follower
from mrmp_ra_ros.ros import cdr, conversions, names
from mrmp_ra_ros.ros.envelopes import RobotLink
from mrmp_ra_ros.ros.mailboxes import Mailbox
from mrmp_ra_ros.ros.node import ROUTINE_LOOKS, URGENT_LOOKS, GraphPace, RoundNode
from mrmp_ra_ros.ros.pose_requests import PoseRequests
from mrmp_ra_ros.ros.tf_feeds import TfFeeds

POSE_TYPE = "geometry_msgs/msg/PoseWithCovarianceStamped"


class PoseSources:
    """Gives the follower all that it hears. Its localiser decides what to believe."""

    def __init__(self, node: RoundNode, follower: Follower, link: RobotLink, tf: TfFeeds) -> None:
        self.odometry_stamp = 0.0
        self._node = node
        self._follower = follower
        self._link = link
        self._tf = tf
        self._odometry_at = 0.0
        self._urgent, self._routine = GraphPace(node, URGENT_LOOKS), GraphPace(node, ROUTINE_LOOKS)
        self.odometry = node.mailbox(replace(names.ODOM, name=link.odom_topic), self._on_odometry, raw=True)
        self._start = node.mailbox(names.ACCEPTED_START.of(follower.name), self._on_start)
        self._poses: list[Mailbox] = []
        self._requests = PoseRequests(node, link.pose_topics[0])
        first, *self._unheard_topics = link.pose_topics
        self._hear_poses(first)
        self.search_anew()

    def search_anew(self) -> None:
        """For its transform. Call it when the fleet's robots have changed."""
        self._search = self._tf.frame_search(self._follower.name)

    def read(self, now: float) -> None:
        """Call it before each step."""
        looks = self._routine if self._follower.localiser.fix else self._urgent
        if looks.is_due():
            self._look_for_poses()
        self._start.empty()
        for mailbox in self._poses:
            mailbox.empty_if_used()
        if self._follower.localiser.asks_for_pose(now):
            self._requests.send()
        if self._needs_transform() and self._tf.is_installed:
            try:
                self._read_transform(now)
            except InputError as error:
                self._node.warn(f"the transform of {self._follower.name} on {self._search.found_on} refused: {error}")

    def robot_time(self) -> float:
        """The time by the clock that stamps the odometry. Without such a stamp it is 0, which ROS takes as now."""
        return self.odometry_stamp and self.odometry_stamp + self._node.now() - self._odometry_at

    def may_be_real(self) -> bool:
        """Whether a simulated robot has a real namesake, which would obey its commands."""
        elsewhere = self._link.real_odom_topic
        return self._odometry_publishers() > 1 or bool(elsewhere and self._node.count_publishers(elsewhere))

    def sought(self) -> str:
        """Where the robot's place is looked for, to follow a fault of the localiser."""
        if not self._needs_transform() or not self._odometry_publishers():
            return f"looked for odometry on {self._link.odom_topic}"
        poses = f"looked for poses on {' or '.join(self._link.pose_topics)}"
        if not self._tf.is_installed:
            return f"{poses}; TF needs the package tf2_msgs"
        return f"{poses}, and for the transform {self._search.sought(*self._frames())}"

    def close(self) -> None:
        self._requests.close()
        self._tf.odometry_frames.pop(self._follower.name, None)
        self._node.destroy_all(mailbox.subscription for mailbox in (self.odometry, self._start, *self._poses))

    def _odometry_publishers(self) -> int:
        return self.odometry.subscription.get_publisher_count()

    def _needs_transform(self) -> bool:
        return self._tf.odometry_frames.get(self._follower.name, "") not in ("", self._follower.localiser.frame)

    def _frames(self) -> tuple[str, str, bool]:
        robot = self._follower.name
        return self._tf.odometry_frames[robot], self._follower.localiser.frame, self._tf.is_named_apart(robot)

    def _read_transform(self, now: float) -> None:
        if pose := self._search.news(*self._frames()):
            self._follower.localiser.on_transform(pose, now, self._search.is_static)

    def _look_for_poses(self) -> None:
        """`pose` often has another type, and ROS's tools refuse a topic that has two. So its publisher comes first."""
        for topic in list(self._unheard_topics) if self._needs_transform() else []:
            if any(publisher.topic_type == POSE_TYPE for publisher in self._node.get_publishers_info_by_topic(topic)):
                self._unheard_topics.remove(topic)
                self._hear_poses(topic)

    def _hear_poses(self, topic: str) -> None:
        variants = replace(names.AMCL_POSE, name=topic).latched_and_volatile()
        self._poses += [self._node.mailbox(variant, self._on_pose) for variant in variants]

    def _on_odometry(self, data: bytes) -> None:
        odometry, now = cdr.odometry_in(data), self._node.now()
        if self._link.odom_frame:
            odometry = odometry._replace(frame=self._link.odom_frame)
        self._follower.on_odometry(odometry, now)
        self._tf.odometry_frames[self._follower.name] = odometry.frame
        self.odometry_stamp, self._odometry_at = odometry.stamp, now

    def _on_start(self, message: PoseStamped) -> None:
        pose, frame = conversions.pose_of(message.pose, "the start"), conversions.frame_of(message.header)
        self._follower.localiser.on_start(pose, frame, self._node.now())

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        pose, frame = conversions.pose_of(message.pose.pose), conversions.frame_of(message.header)
        stamp = conversions.seconds_of(message.header.stamp)
        uncertainty = conversions.uncertainty_of(message.pose.covariance)
        self._follower.localiser.on_pose(pose, frame, stamp, self._node.now(), uncertainty)
