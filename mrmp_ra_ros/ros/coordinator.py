"""The `coordinator` node: revisions and the followers' states in, clearances and reports out."""

import math
import random
import sys
import time
from collections.abc import Iterator

import numpy as np
from rclpy.publisher import Publisher
from std_msgs.msg import UInt8MultiArray

from mrmp_ra_ros.execution.coordinator import Coordinator
from mrmp_ra_ros.execution.holding import TWO_FOLLOWERS
from mrmp_ra_ros.execution.messages import SESSIONS, Clearance
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.ros import names, wire
from mrmp_ra_ros.ros.conversions import OK, WARN, header_at, path_message
from mrmp_ra_ros.ros.envelopes import FollowerStates, Heartbeat, SignedRevision, StampedClearance
from mrmp_ra_ros.ros.health import Entry, HealthPublisher, robot_entry
from mrmp_ra_ros.ros.node import Pace, RoundNode, run_node
from mrmp_ra_ros.ros.presence import is_recent

REPORT_PERIOD = 0.1
CLEARED_PATH_PERIOD = 0.2  # a Path is slow to make, and our own followers do not need it


class CoordinatorNode(RoundNode):
    def __init__(self) -> None:
        super().__init__("coordinator")
        self._coordinator = Coordinator(random.choice(SESSIONS))
        self._outlets: dict[str, tuple[Publisher, Publisher]] = {}  # of each robot's clearance and cleared path
        self._odometry_stamps: dict[str, float] = {}
        self._may_drive: set[str] = set()
        self._planner, self._planner_heard_at = 0, -math.inf
        self._reports = self.publisher(names.REPORTS)
        self._health = HealthPublisher(self, self._entries)
        self._steps, self._paths = Pace(PERIOD), Pace(CLEARED_PATH_PERIOD)
        self._reports_by_ros_clock, self._reports_by_wall_clock = Pace(REPORT_PERIOD), Pace(5 * REPORT_PERIOD)
        self.listen(names.HEARTBEATS, self._on_heartbeat)
        self.listen(names.REVISIONS, self._on_revision)
        self.listen(names.FOLLOWER_STATES, self._on_states)

    def after_round(self) -> None:
        now = self.now()
        if self._steps.is_due(now):
            with_paths = self._paths.is_due(now)
            clearances = self._coordinator.step(now)
            for clearance in clearances:
                self._publish(clearance, now, with_paths)
            self._close_outlets(keep={clearance.robot for clearance in clearances})
        if self._reports_by_ros_clock.is_due(now) | self._reports_by_wall_clock.is_due(time.monotonic()):
            self._reports.publish(wire.pack(self._coordinator.report(now)))
        self._health.publish_if_due()

    def close(self) -> None:
        """Withdraw every clearance, so that the robots brake now, and not once they notice the silence."""
        now = self.now()
        for clearance in self._coordinator.step(now):
            self._publish(clearance._replace(course=None), now, with_path=True)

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
        for robot in self._coordinator.robots - self._outlets.keys():
            self._outlets[robot] = (
                self.publisher(names.CLEARANCE.of(robot)),
                self.publisher(names.CLEARED_PATH.of(robot)),
            )
            self._odometry_stamps[robot] = 0.0

    def _close_outlets(self, keep: set[str]) -> None:
        """A robot that is removed keeps its topics for as long as it is told to stop."""
        for robot in self._outlets.keys() - keep:
            self.destroy_all(self._outlets.pop(robot))
            del self._odometry_stamps[robot]
            self._may_drive.discard(robot)

    def _on_states(self, message: UInt8MultiArray) -> None:
        now = self.now()
        for state, stamp in zip(*wire.unpack(FollowerStates, message), strict=False):
            if state.robot in self._outlets:
                self._coordinator.on_state(state, now)
                self._odometry_stamps[state.robot] = stamp

    def _publish(self, clearance: Clearance, now: float, with_path: bool) -> None:
        clearances, paths = self._outlets[clearance.robot]
        clearances.publish(wire.pack(StampedClearance(clearance, self._odometry_stamps[clearance.robot])))
        points = clearance.course.points if clearance.course and len(clearance.course.points) > 1 else []
        changed = bool(points) != (clearance.robot in self._may_drive)
        if changed:
            self._may_drive ^= {clearance.robot}
        if (with_path or changed) and paths.get_subscription_count():
            paths.publish(path_message(header_at(now, clearance.frame), np.array(points)))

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
