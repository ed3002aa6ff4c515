"""Who passes first, as a table of waits."""

from typing import Any, NamedTuple

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices
from mrmp_ra_ros.tolerances import SAME_MARK


class Waits(NamedTuple):
    """In each row, robot `waiter` may not pass its mark `gate` until robot `blocker` has reached its mark `release`."""

    waiter: Indices
    gate: Floats
    blocker: Indices
    release: Floats  # inf if the blocker stands in the way for good, so that the waiter needs another route
    time: Floats  # when the waiter is planned to pass the gate, from any common origin; it never releases a robot

    @classmethod
    def of(cls, rows: list[tuple[int, float, int, float, float]]) -> "Waits":
        waiter, gate, blocker, release, time = np.array(rows, dtype=float).reshape(-1, 5).T
        return cls(waiter.astype(np.intp), gate, blocker.astype(np.intp), release, time)

    def where(self, rows: Any) -> "Waits":
        return Waits(*(column[rows] for column in self))

    def plus(self, *others: "Waits") -> "Waits":
        return Waits(*(np.concatenate(columns) for columns in zip(self, *others, strict=True)))

    def pending(self, progress: Floats) -> Flags:
        """Which waits still hold when the robots have reached these marks."""
        return progress[self.blocker] < self.release - SAME_MARK

    def in_driving_order(self) -> "Waits":
        """Sorted by waiter, and then by gate."""
        return self.where(np.argsort(self.waiter + 1j * self.gate, kind="stable"))

    def essential(self) -> "Waits":
        """Without the waits implied by another between the same robots, with no later gate and no earlier release."""
        if not len(self.gate):
            return self
        pair = self.waiter * (self.blocker.max() + 1) + self.blocker
        order = np.lexsort((-self.release, self.gate, pair))
        # Ranks make each pair's releases exceed all those of the pairs before, so one running maximum serves them all.
        rank = np.unique(self.release, return_inverse=True)[1]
        key = (pair * len(rank) + rank)[order]
        return self.where(order[np.append(True, key[1:] > np.maximum.accumulate(key)[:-1])])
