"""Who passes first, as a table of waits, and the edits by which that table changes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrmp_ra_ros.geometry.plane import Flags, Floats
from mrmp_ra_ros.tolerances import SAME_MARK

WHOLE_ROUTE = -np.inf  # as a cut


class Waits(NamedTuple):
    """In each row, robot `waiter` may not pass its mark `gate` until robot `blocker` has reached its mark `release`.

    A row whose release is inf is a *bar*: the blocker's route ends in the waiter's way, so one of them needs another.
    """

    waiter: NDArray[np.int32]
    gate: Floats
    blocker: NDArray[np.int32]
    release: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[int, float, int, float]]) -> "Waits":
        waiter, gate, blocker, release = np.array(rows, dtype=float).reshape(-1, 4).T
        return cls(waiter.astype(np.int32), gate, blocker.astype(np.int32), release)

    def where(self, rows: Any) -> "Waits":
        return Waits(*(column[rows] for column in self))

    def plus(self, *others: "Waits") -> "Waits":
        return Waits(*(np.concatenate(columns) for columns in zip(self, *others, strict=True)))

    def pending(self, progress: Floats) -> Flags:
        """Which waits still hold when the robots have reached these marks."""
        return progress[self.blocker] < self.release - SAME_MARK

    def outlasting(self, cuts: Floats) -> Flags:
        """Which waits are about the parts of the routes before these marks. A route that is not cut has inf."""
        return (self.gate < cuts[self.waiter] - SAME_MARK) & (self.release <= cuts[self.blocker] + SAME_MARK)


NO_WAITS = Waits.of([])


class Edit(NamedTuple):
    """Some routes are new from a mark on, their *cut*. The waits about the old parts go, and these come."""

    cuts: dict[int, float]  # by robot
    waits: Waits


def merged(edits: Sequence[Edit], robots: int) -> Edit:
    """One for all of these. Whoever has made the first few already may make it too: that only doubles some waits."""
    cuts, lasting = np.full(robots, np.inf), []
    for edit in reversed(edits):
        lasting.append(edit.waits.where(edit.waits.outlasting(cuts)))
        for robot, cut in edit.cuts.items():
            cuts[robot] = min(cuts[robot], cut)
    cut_robots = np.flatnonzero(cuts < np.inf)
    return Edit(dict(zip(cut_robots.tolist(), cuts[cut_robots].tolist(), strict=True)), NO_WAITS.plus(*lasting[::-1]))
