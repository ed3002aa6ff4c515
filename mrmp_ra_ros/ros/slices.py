"""Two ways to keep work for the whole fleet from holding up a node: spread it over rounds, or do it less often."""

import time
from collections.abc import Callable, Iterator

from mrmp_ra_ros.ros.node import Pace

SLICE = 0.005  # seconds of a round for one such work; a planner has four, and its round is to take 50 ms at most
REST_PER_COST = 4  # so that rationed work gets a fifth of the time
LONGEST_REST = 1.0  # seconds; what it shows is no use when older


class Slices:
    """The work is a generator, which yields wherever it may be left until the next round."""

    def __init__(self) -> None:
        self._work: Iterator[None] | None = None

    @property
    def is_idle(self) -> bool:
        return self._work is None

    def begin(self, work: Iterator[None]) -> None:
        self._work = work

    def advance(self) -> None:
        deadline = time.monotonic() + SLICE
        for _ in self._work or ():
            if time.monotonic() > deadline:
                return
        self._work = None


class Rationed:
    """Work that is done once in a period of the wall clock, or less often if it is slow."""

    def __init__(self, period: float, work: Callable[[], None]) -> None:
        self._pace = Pace(period)
        self._work = work
        self._not_before = 0.0

    def do_if_due(self) -> None:
        if time.monotonic() >= self._not_before and self._pace.is_due(time.monotonic()):
            began = time.thread_time()
            self._work()
            self._not_before = time.monotonic() + min(REST_PER_COST * (time.thread_time() - began), LONGEST_REST)
