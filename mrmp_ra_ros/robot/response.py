"""How a base really answers its commands. Its model is not taken on trust: the odometry's twist tells."""

import math

from mrmp_ra_ros.execution.messages import Command
from mrmp_ra_ros.model.robots import RobotModel

PERIOD = 0.05  # seconds between steps, of followers and of the coordinator
UNTOLD_LAG = 0.4  # seconds by which the lag may exceed the model's, the odometry's own delay included
MEMORY = 0.98  # the share of the evidence on the lag that outlasts a telling measurement
WORST_MISFIT = 0.15  # seconds of acceleration; a base that is further from a command is being held back, and not late
CLEARLY_BETTER = 0.04  # likewise; commands that hardly differ are no reason to take another lag
OVERRUN = 0.1  # rad/s by which a base has to outturn its commands, for that not to be noise
WORST_GAIN = 1.3  # a base whose wheels are badly calibrated turns so many times as fast as it is told
LONG_OVERRUN = 0.2  # seconds; over less, the slope of a noisy twist says little
MUCH_SLOWER = 0.65  # of the turn acceleration in use; a base that manages more keeps up with the planned share of it
SLOWEST = 0.3  # rad/s²; a base that seems slower is being turned by something else


def share_obeyed(twist: Command, in_effect: list[Command], model: RobotModel) -> float:
    """Below 1 for a base that does less than any command that may be in effect, as when a monitor slows it down."""
    done, least = _size(twist, model), math.inf
    for command in in_effect:
        told = _size(command, model)
        if told <= done:
            return 1.0
        least = min(least, told)
    return done / least


def _size(motion: Command, model: RobotModel) -> float:
    return abs(motion.velocity) + model.radius * abs(motion.turn_rate)


class Lag:
    """The delay at which the commands best match the twist."""

    def __init__(self, model: RobotModel) -> None:
        self.steps = round(model.lag / PERIOD)
        self.span = self.steps + round(UNTOLD_LAG / PERIOD) + 1  # so many commands may be in effect, by some lag
        self._misfits = [0.0] * self.span

    def learn(self, twist: Command, candidates: list[Command], model: RobotModel) -> None:
        """`candidates` is the `span` of commands from before the twist was heard, the latest first."""
        if candidates.count(candidates[0]) == len(candidates):
            return
        misfits, (velocity, turn_rate) = self._misfits, twist
        acceleration, turn_acceleration = model.max_acceleration, model.max_turn_acceleration
        for steps, told in enumerate(candidates):
            misfit = abs(told.velocity - velocity) / acceleration + abs(told.turn_rate - turn_rate) / turn_acceleration
            misfits[steps] = MEMORY * misfits[steps] + (misfit if misfit < WORST_MISFIT else WORST_MISFIT)
        if (least := min(misfits)) < misfits[self.steps] - CLEARLY_BETTER:
            self.steps = misfits.index(least)


class TurnAcceleration:
    """How fast a turn slows down while it is faster than every command that may be in effect.

    A base that is slow to begin a turn may only be held back. One that is slow to end it is at its limit.
    """

    def __init__(self, model: RobotModel) -> None:
        self.value = model.max_turn_acceleration
        self._overrun: tuple[float, float] | None = None  # when it began, and the turn rate then

    def learn(self, turn_rate: float, in_effect: list[Command], at: float) -> None:
        if abs(turn_rate) < OVERRUN:
            self._overrun = None
            return
        left = 1.0 if turn_rate > 0 else -1.0
        commanded = max(0.0, *[left * command.turn_rate for command in in_effect])
        if abs(turn_rate) < WORST_GAIN * commanded + OVERRUN:
            self._overrun = None
        elif self._overrun is None:
            self._overrun = at, turn_rate
        elif at - self._overrun[0] >= LONG_OVERRUN:
            (began, first), self._overrun = self._overrun, None
            slowing = left * (first - turn_rate) / (at - began)
            if SLOWEST <= slowing < MUCH_SLOWER * self.value:
                self.value = slowing
