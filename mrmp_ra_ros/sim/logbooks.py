"""Keeps what each robot of a simulation waited for, worked on and carried."""

from collections.abc import Mapping

from mrmp_ra_ros.fleet.snapshot import RobotSnapshot
from mrmp_ra_ros.fleet.tasks import ACTIVE
from mrmp_ra_ros.model.run import Logbook, Span

SHORTEST_WAIT = 0.25  # seconds; less than this is only a clearance on its way
DECIMALS = 3  # a simulation's steps are far longer than a millisecond


class LogbookKeeper:
    def __init__(self) -> None:
        self._waits_for, self._task, self._load = _Spans(), _Spans(), _Spans()

    def note(self, robot: RobotSnapshot, now: float) -> None:
        self._waits_for.note(robot.stands_for, now)
        self._task.note(robot.task.name if robot.task and robot.task.state == ACTIVE else "", now)
        self._load.note(robot.load, now)

    def logbook(self, task_names: Mapping[str, str], now: float) -> Logbook:
        """`task_names` has better ones for the tasks whose names are only time stamps."""
        waits = tuple(span for span in self._waits_for.until(now) if span[1] - span[0] >= SHORTEST_WAIT)
        tasks, loads = (
            tuple((begin, end, task_names.get(name, name)) for begin, end, name in spans.until(now))
            for spans in (self._task, self._load)
        )
        return Logbook(waits, tasks, loads)


class _Spans:
    def __init__(self) -> None:
        self._ended: list[Span] = []
        self._name, self._since = "", 0.0

    def note(self, name: str, now: float) -> None:
        if name != self._name:
            self._ended += self._present(now)
            self._name, self._since = name, now

    def until(self, now: float) -> list[Span]:
        return self._ended + self._present(now)

    def _present(self, now: float) -> list[Span]:
        return [(round(self._since, DECIMALS), round(now, DECIMALS), self._name)] if self._name else []
