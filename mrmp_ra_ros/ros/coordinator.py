"""The `coordinator` node: revisions and the followers' states in, clearances and reports out."""

import math
import random
import sys
import time
from collections.abc import Iterator

from std_msgs.msg import UInt8MultiArray

from mrmp_ra_ros.execution.coordinator import Coordinator
from mrmp_ra_ros.execution.holding import TWO_FOLLOWERS
from mrmp_ra_ros.execution.messages import SESSIONS, Clearance
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.ros import names, wire
from mrmp_ra_ros.ros.cleared_paths import ClearedPaths
from mrmp_ra_ros.ros.conversions import OK, WARN
from mrmp_ra_ros.ros.envelopes import FollowerStates, Heartbeat, Settings, SignedRevision
from mrmp_ra_ros.ros.follower_nodes import FollowerNodes
from mrmp_ra_ros.ros.health import Entry, HealthPublisher, robot_entry
from mrmp_ra_ros.ros.node import Pace, RoundNode, run_node
from mrmp_ra_ros.ros.presence import is_recent

REPORT_PERIOD = 0.1


class CoordinatorNode(RoundNode):
    def __init__(self) -> None:
        super().__init__("coordinator")
        self._coordinator = Coordinator(random.choice(SESSIONS))
        self._followers, self._paths = FollowerNodes(self), ClearedPaths(self)
        self._robot_topics = False  # until the planner says otherwise
        self._planner, self._planner_heard_at = 0, -math.inf
        self._reports = self.publisher(names.REPORTS)
        self._health = HealthPublisher(self, self._entries)
        self._periods, self._is_waiting = Pace(PERIOD), True
        self._reports_by_ros_clock, self._reports_by_wall_clock = Pace(REPORT_PERIOD), Pace(5 * REPORT_PERIOD)
        self.listen(names.HEARTBEATS, self._on_heartbeat)
        self.listen(names.REVISIONS, self._on_revision)
        self.listen(names.SETTINGS, self._on_settings)
        self._states = self.mailbox(names.FOLLOWER_STATES, self._on_states)

    def after_round(self) -> None:
        self._states.empty()
        now = self.now()
        if self._is_step_due(now):
            self._publish(self._coordinator.step(now), now)
        if self._reports_by_ros_clock.is_due(now) | self._reports_by_wall_clock.is_due(time.monotonic()):
            self._reports.publish(wire.pack(self._coordinator.report(now)))
        self._health.publish_if_due()

    def close(self) -> None:
        """Withdraw every clearance, so that the robots brake now, and not once they notice the silence."""
        now = self.now()
        self._publish([clearance._replace(course=None) for clearance in self._coordinator.step(now)], now)

    def _is_step_due(self, now: float) -> bool:
        """As soon as all followers have reported, so that their next step has the answer. Else as the period ends."""
        is_overdue = False
        if self._periods.is_due(now):
            is_overdue, self._is_waiting = self._is_waiting, True
        if self._followers.have_all_reported:
            self._is_waiting = False
        return is_overdue or self._followers.have_all_reported

    def _on_heartbeat(self, message: UInt8MultiArray) -> None:
        if wire.unpack(Heartbeat, message).planner == self._planner:
            self._planner_heard_at = time.monotonic()

    def _on_revision(self, message: UInt8MultiArray) -> None:
        """Another planner is heard only once the one in force is gone. It repeats its revision until then."""
        planner, revision = wire.unpack(SignedRevision, message)
        if planner != self._planner and is_recent(self._planner_heard_at):
            return
        self._coordinator.on_revision(revision)
        self._planner, self._planner_heard_at = planner, time.monotonic()

    def _on_settings(self, message: UInt8MultiArray) -> None:
        self._robot_topics = wire.unpack(Settings, message).robot_topics

    def _on_states(self, message: UInt8MultiArray) -> None:
        sent, now = wire.unpack(FollowerStates, message), self.now()
        self._followers.hear(sent)
        for state in sent.states:
            self._coordinator.on_state(state, now)

    def _publish(self, clearances: list[Clearance], now: float) -> None:
        self._followers.send(clearances)
        self._paths.publish(clearances if self._robot_topics else [], now)

    def _entries(self) -> Iterator[Entry]:
        report = self._coordinator.report(self.now())
        if self._coordinator.revision is None:
            yield Entry(WARN, "waiting for the planner")
        elif report.awaited:
            yield Entry(WARN, f"nothing is cleared until these stand at a known place: {', '.join(report.awaited)}")
        else:
            yield Entry(OK, "running")
        for name, robot in report.robots.items():
            if robot.fault == TWO_FOLLOWERS:  # followers log their own faults, but neither can know of this one
                self.warn(f"{name} is stopped: {robot.fault}")
            ahead = robot.cleared - robot.progress
            state = f"waits for {robot.waits_for}" if robot.waits_for else "cleared" if ahead > 0 else "at rest"
            values = {"waits_for": robot.waits_for, "cleared_ahead": f"{ahead:.2f}"}
            yield robot_entry(name, state, robot.fault, robot.warning, values)


def main() -> int:
    return run_node(CoordinatorNode)


if __name__ == "__main__":
    sys.exit(main())
