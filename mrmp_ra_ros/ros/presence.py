"""A planner says that it is alive, so that a second one, started by mistake, cannot take its fleet."""

import math
import time

from std_msgs.msg import UInt8MultiArray

from mrmp_ra_ros.execution.messages import Report, Revision
from mrmp_ra_ros.ros import names, wire
from mrmp_ra_ros.ros.envelopes import Heartbeat, SignedRevision
from mrmp_ra_ros.ros.node import Pace, RoundNode

BEAT_PERIOD = 0.5  # wall seconds, since a simulation's clock stands until there is a planner
GONE_AFTER = 3.0  # wall seconds of silence, after which a planner or a coordinator counts as gone
LIVE_FOR = 1.2  # wall seconds; the coordinator reports twice a second even while the clock stands


class Presence:
    """The coordinator keeps to its planner for as long as that one's heart beats, and its reports say which it is."""

    def __init__(self, node: RoundNode, planner: int) -> None:
        self._planner = planner
        self._sessions: set[int] = set()  # of its own revisions
        self._beats = Pace(BEAT_PERIOD)
        self._began_at = time.monotonic()
        self._rival_at = self._reported_at = -math.inf
        self._obeyed = 0
        self._publisher = node.publisher(names.HEARTBEATS)
        node.listen(names.HEARTBEATS, self._on_heartbeat)

    @property
    def has_rival(self) -> bool:
        return is_recent(self._rival_at)

    @property
    def has_coordinator(self) -> bool:
        return is_recent(self._reported_at)

    @property
    def hears_the_robots(self) -> bool:
        """Whether their places are those of a moment ago."""
        return time.monotonic() < self._reported_at + LIVE_FOR and self.is_in_force

    @property
    def is_in_force(self) -> bool:
        """With no coordinator to ask, it is once it has had the time to hear a rival."""
        if self.has_coordinator:
            return self._obeyed in self._sessions
        return not (self.has_rival or is_recent(self._began_at))

    def beat_if_due(self) -> bool:
        if due := self._beats.is_due(time.monotonic()):
            self._publisher.publish(wire.pack(Heartbeat(self._planner)))
        return due

    def sign(self, revision: Revision) -> SignedRevision:
        self._sessions.add(revision.session)
        return SignedRevision(self._planner, revision)

    def on_report(self, report: Report) -> None:
        if report.planner:  # a coordinator that has only just started obeys nobody
            self._obeyed = report.planner
        self._reported_at = time.monotonic()

    def _on_heartbeat(self, message: UInt8MultiArray) -> None:
        if wire.unpack(Heartbeat, message).planner != self._planner:
            self._rival_at = time.monotonic()


def is_recent(moment: float) -> bool:
    return time.monotonic() < moment + GONE_AFTER
