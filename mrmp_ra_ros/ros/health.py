"""A node's entries on /diagnostics."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.cdr import PackedStatus, diagnostics_bytes
from mrmp_ra_ros.ros.conversions import ERROR, OK, WARN, status_message
from mrmp_ra_ros.ros.node import Pace, RoundNode
from mrmp_ra_ros.ros.slices import Slices


class Entry(NamedTuple):
    level: bytes
    message: str
    robot: str = ""  # empty for the node as a whole
    values: Mapping[str, object] | None = None


def robot_entry(robot: str, state: str, fault: str, warning: str, values: Mapping[str, object] | None = None) -> Entry:
    if fault:
        return Entry(ERROR, fault, robot, values)
    return Entry(WARN, f"{state}; {warning}", robot, values) if warning else Entry(OK, state, robot, values)


class HealthPublisher:
    """Publishes once a second by the wall clock, so that a stopped simulation can still say what it awaits.

    A large fleet's entries are drawn over several rounds, between which robots may come and go.
    """

    def __init__(self, node: RoundNode, entries: Callable[[], Iterable[Entry]]) -> None:
        self._node = node
        self._entries = entries
        self._publisher = node.publisher(names.DIAGNOSTICS)
        self._pace = Pace(1.0)
        self._slices = Slices()

    def publish_if_due(self) -> None:
        if self._slices.is_idle and self._pace.is_due(time.monotonic()):
            self._slices.begin(self._publish())
        self._slices.advance()

    def _publish(self) -> Iterator[None]:
        source, statuses = self._node.get_fully_qualified_name().lstrip("/"), []
        for level, message, robot, values in self._entries():
            status = status_message(f"{source}: {robot or 'fleet'}", level, message, robot, values)
            statuses.append(PackedStatus.of(status))
            yield
        self._publisher.publish(diagnostics_bytes(self._node.now(), "", statuses))
