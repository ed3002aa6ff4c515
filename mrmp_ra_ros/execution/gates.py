"""The waits of each robot, as the coordinator keeps them. An edit costs work only for the robots that it names."""

from heapq import heapify, heappop, heappush

from mrmp_ra_ros.execution.holding import Holding
from mrmp_ra_ros.execution.waits import Edit
from mrmp_ra_ros.tolerances import SAME_MARK


class Gates:
    """A wait for a part of a route that was cut off is dropped only when it is met."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._robots: list[Holding] = []
        self._waits: list[list[tuple[float, float, int, int]]] = []  # heaps of gate, release, blocker and edit
        self._cuts: list[list[tuple[float, int]]] = []  # of each robot's route, with the edit that made each; both rise
        self._edits = 0

    def add(self, robot: Holding) -> None:
        self._numbers[robot.name] = len(self._robots)
        self._robots.append(robot)
        self._waits.append([])
        self._cuts.append([])

    def make(self, edit: Edit) -> None:
        self._edits += 1
        for robot, cut in edit.cuts.items():
            self._waits[robot] = [wait for wait in self._waits[robot] if wait[0] < cut - SAME_MARK]
            heapify(self._waits[robot])
            earlier = [entry for entry in self._cuts[robot] if entry[0] < cut]
            passed = sum(mark < self._robots[robot].progress for mark, _ in earlier)
            self._cuts[robot] = [*earlier[max(passed - 1, 0) :], (cut, self._edits)]
        for waiter, gate, blocker, release in zip(*(column.tolist() for column in edit.waits), strict=True):
            heappush(self._waits[waiter], (gate, release, blocker, self._edits))

    def first_shut(self, robot: Holding, before: float) -> tuple[float, str] | None:
        """The robot's first gate before this mark that is still shut, and the robot that it waits for there."""
        waits = self._waits[self._numbers[robot.name]]
        while waits and waits[0][0] < before:
            gate, release, blocker, edit = waits[0]
            if self._robots[blocker].progress < release - SAME_MARK and not self._is_cut_off(blocker, release, edit):
                return gate, self._robots[blocker].name
            heappop(waits)
        return None

    def _is_cut_off(self, robot: int, mark: float, since_edit: int) -> bool:
        return any(edit > since_edit and cut < mark - SAME_MARK for cut, edit in self._cuts[robot])
