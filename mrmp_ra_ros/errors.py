"""The one family of exceptions that the package raises."""

from collections.abc import Iterable


class MrmpError(Exception):
    """The base of every error that the package raises on purpose."""


class InputError(MrmpError):
    """A file, argument or request is malformed. The message names the robot or the key."""


class CheckError(MrmpError):
    """A plan breaks the rules. `faults` has one sentence for each breach."""

    def __init__(self, faults: Iterable[str]) -> None:
        self.faults = tuple(faults)
        more = f" (and {len(self.faults) - 1} more)" if len(self.faults) > 1 else ""
        super().__init__(f"the plan fails its check: {self.faults[0]}{more}")


class NoPlanError(MrmpError):
    """`robot` cannot be brought to its goal.

    `impossible` is true when no plan can exist, and false when none was found. `place` is the (x, y) where
    the robot is stopped, and `blockers` names the robots that stand in its way.
    """

    def __init__(
        self, reason: str, *, robot: str, place: tuple[float, float], impossible: bool, blockers: Iterable[str] = ()
    ) -> None:
        self.robot = robot
        self.place = place
        self.impossible = impossible
        self.blockers = tuple(blockers)
        super().__init__(f"{'impossible' if impossible else 'not found'}: {reason}")
