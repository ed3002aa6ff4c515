"""Where a robot will be when the next command reaches its wheels.

Steering from there, and not from where it was measured, takes the base's lag out of the loop.
"""

import math
from dataclasses import replace

from mrmp_ra_ros.execution.messages import STOP, Command
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.robot.localiser import Fix
from mrmp_ra_ros.robot.odometer import moved, stands
from mrmp_ra_ros.robot.response import PERIOD, Lag, TurnAcceleration, share_obeyed

REMEMBERED = 60  # commands; enough for the longest lag, and odometry that is stale
HELD_BACK = 0.7  # a base that does a smaller share of what it is told says nothing of its lag
LAG_DOUBT = 2  # steps by which the lag may be longer than it seems


class Prediction:
    def __init__(self, model: RobotModel) -> None:
        self.told = model
        self.model = model  # with the turn acceleration that the base is seen to have
        self.lag = Lag(model)
        self.point = 0j
        self.heading = 0.0
        self.twist = STOP
        self._turn_acceleration = TurnAcceleration(model)
        self._share = 1.0
        self._fix: Fix | None = None
        self._sent = [STOP] * REMEMBERED  # one a period, the latest first

    def update(self, fix: Fix | None, last: Command, now: float, dt: float) -> None:
        """Move on by dt seconds, since the command `last` was sent."""
        sent = self._sent
        sent[:0] = [last] * (round(dt / PERIOD) or 1)
        del sent[REMEMBERED:]
        if fix is None or fix is self._fix:
            self._obey(last, dt)
            return
        odometry, age = fix.odometry, min(max(now - fix.received, 0.0), 1.0)
        self.point, self.heading = fix.point, fix.heading
        self.twist = Command(odometry.velocity, odometry.turn_rate)
        is_new_twist = self._fix is None or odometry is not self._fix.odometry
        if stands(odometry):  # it may be held, which says nothing of how it will set off
            self._share = 1.0
        elif is_new_twist:
            self._learn(round(age / PERIOD), fix.received)
        self._fix = fix
        self._catch_up(age)

    def _catch_up(self, age: float) -> None:
        """Obey the commands that had not taken effect at a measurement of this age."""
        periods, rest = divmod(age, PERIOD)
        under_way = self.lag.steps + int(periods)
        if rest:
            self._obey(self._sent[under_way], rest)
        commands = self._sent[:under_way]
        if self.twist != STOP or commands.count(STOP) < under_way:
            for command in reversed(commands):
                self._obey(command, PERIOD)

    def _learn(self, since: int, at: float) -> None:
        """From the twist that was heard at this time. So many commands have been sent since."""
        sent = self._sent
        if sent[since] == STOP and set(sent[since:]) == {STOP}:  # something else is driving it
            return
        candidates = sent[since : since + self.lag.span]
        self._share = share_obeyed(self.twist, candidates, self.model)
        if self._share > HELD_BACK:
            self.lag.learn(self.twist, candidates, self.model)
        self._turn_acceleration.learn(self.twist.turn_rate, sent[since : since + self.lag.steps + LAG_DOUBT + 1], at)
        if self._turn_acceleration.value != self.model.max_turn_acceleration:
            self.model = replace(self.told, max_turn_acceleration=self._turn_acceleration.value)

    def _obey(self, command: Command, dt: float) -> None:
        """A base that has been held back gathers speed on the commanded arc, within its limits."""
        model, twist = self.model, self.twist
        velocity, turn_rate = self._share * command.velocity, self._share * command.turn_rate
        fastest = abs(twist.velocity) + model.max_acceleration * PERIOD
        if abs(velocity) > fastest:
            velocity, turn_rate = velocity * fastest / abs(velocity), turn_rate * fastest / abs(velocity)
        turn_rate = twist.turn_rate + clipped(turn_rate - twist.turn_rate, model.max_turn_acceleration * PERIOD)
        self.twist = Command(velocity, turn_rate)
        self.point, self.heading = moved(self.point, self.heading, velocity, turn_rate, dt)


def clipped(value: float, limit: float) -> float:
    return value if abs(value) <= limit else math.copysign(limit, value)
