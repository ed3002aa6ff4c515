"""The `tasks` topic, and the log of tasks that end."""

import time
from collections.abc import Iterator

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.tasks import FAILED, REFUSED, Task
from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.cdr import PackedStatus, diagnostics_bytes
from mrmp_ra_ros.ros.conversions import task_message
from mrmp_ra_ros.ros.node import RoundNode
from mrmp_ra_ros.ros.slices import Slices

BYTES_PER_SECOND = 2_000_000  # a full queue's list goes about once a second, and takes a reader a quarter of that


class TaskFeed:
    """The list goes whole, but only the entries of tasks that have changed are made anew."""

    def __init__(self, node: RoundNode, fleet: Fleet) -> None:
        self._node = node
        self._fleet = fleet
        self._publisher = node.publisher(names.TASKS)
        self._published: tuple[int, str] | None = None
        self._entries: dict[int, tuple[Task, PackedStatus]] = {}
        self._not_before = 0.0
        self._slices = Slices()
        fleet.listen(self._log)

    def publish_if_changed(self) -> None:
        state = self._fleet.changes, self._fleet.frame
        if state != self._published and self._slices.is_idle and time.monotonic() >= self._not_before:
            self._published = state
            self._slices.begin(self._publish(self._fleet.tasks(), self._fleet.frame))
        self._slices.advance()

    def _publish(self, tasks: list[Task], frame: str) -> Iterator[None]:
        entries = {}
        for task in tasks:
            entry = self._entries.get(task.id)
            if entry is None or entry[0] is not task:
                entry = task, PackedStatus.of(task_message(task))
                yield
            entries[task.id] = entry
        data = diagnostics_bytes(self._node.now(), frame, [status for _, status in entries.values()])
        self._publisher.publish(data)
        self._entries, self._not_before = entries, time.monotonic() + len(data) / BYTES_PER_SECOND

    def _log(self, task: Task) -> None:
        named = f" {task.request.order_id!r}" if task.request.order_id else ""
        text = f"task {task.label}{named}{f' of {task.robot}' if task.robot else ''} is {task.state}"
        text += f": {task.reason}" if task.reason else ""
        if task.state in (FAILED, REFUSED) or task.blocked:
            self._node.warn(text)
        elif task.is_final:
            self._node.get_logger().info(text)
