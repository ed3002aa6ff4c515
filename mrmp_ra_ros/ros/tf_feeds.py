"""The TF topics that a follower node hears. Each is read once, however many robots it serves."""

from collections import Counter
from collections.abc import Mapping
from importlib.util import find_spec

from mrmp_ra_ros.robot.frames import FrameSearch, FrameTree, TfTopic, is_own_frame
from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.cdr import transforms_in
from mrmp_ra_ros.ros.envelopes import RobotLink
from mrmp_ra_ros.ros.names import Channel
from mrmp_ra_ros.ros.node import RoundNode


class TfFeed:
    def __init__(self, node: RoundNode, topic: str) -> None:
        from tf2_msgs.msg import TFMessage

        self.tree = FrameTree()
        moving = Channel(topic, TFMessage, names.TRANSFORMS)
        static = Channel(topic + names.STATIC_SUFFIX, TFMessage, names.STATIC_TRANSFORMS)
        self.mailboxes = [
            node.mailbox(static, lambda data: self._add(data, static=True), raw=True),
            node.mailbox(moving, lambda data: self._add(data, static=False), raw=True),
        ]

    def _add(self, data: bytes, static: bool) -> None:
        for transform in transforms_in(data):
            self.tree.add(transform, static)


class TfFeeds:
    """A topic is subscribed to from when its tree is asked for, until a step passes in which nobody asks."""

    def __init__(self, node: RoundNode) -> None:
        self.is_installed = find_spec("tf2_msgs") is not None
        self.odometry_frames: dict[str, str] = {}  # of the node's robots, as far as they are known
        self._node = node
        self._feeds: dict[str, TfFeed] = {}
        self._asked: set[str] = set()
        self.follow({})

    def follow(self, links: Mapping[str, RobotLink]) -> None:
        """Take note of all the fleet's robots, since one's transforms must not be taken for another's."""
        self._links = links
        self._users_of_topics = Counter(link.tf_topics for link in links.values())
        self._users_of_frame = Counter(link.odom_frame for link in links.values())

    def frame_search(self, robot: str) -> FrameSearch:
        topics = self._links[robot].tf_topics
        is_common = self._users_of_topics[topics] > 1
        tf_topics = [TfTopic(topic, is_shared=is_common or topic != topics[0]) for topic in topics]
        return FrameSearch(f"{self._node.get_namespace()}/{robot}".lstrip("/"), tf_topics, self.tree_of)

    def is_named_apart(self, robot: str) -> bool:
        """Whether no other robot can have an odometry frame of this one's name."""
        given = self._links[robot].odom_frame
        is_given_to_it_alone = given not in ("", "odom") and self._users_of_frame[given] == 1
        return is_given_to_it_alone or is_own_frame(robot, self.odometry_frames, self._links.keys())

    def tree_of(self, topic: str) -> FrameTree:
        self._asked.add(topic)
        if topic not in self._feeds:
            self._feeds[topic] = TfFeed(self._node, topic)
        return self._feeds[topic].tree

    def read(self) -> None:
        """Call it before each step."""
        for topic in self._feeds.keys() - self._asked:
            self._node.destroy_all(mailbox.subscription for mailbox in self._feeds.pop(topic).mailboxes)
        self._asked.clear()
        for feed in self._feeds.values():
            for mailbox in feed.mailboxes:
                mailbox.empty()
