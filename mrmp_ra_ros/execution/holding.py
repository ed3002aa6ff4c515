"""The coordinator's record of one robot: the stretch that it holds, and what its follower last said."""

import numpy as np

from mrmp_ra_ros.execution.course import Course, horizon
from mrmp_ra_ros.execution.messages import NO_EPOCH, SILENCE, FollowerState
from mrmp_ra_ros.execution.newest import Newest
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.tolerances import SAME_MARK

TWO_FOLLOWERS = "two followers are running for it: stop one"


class Holding:
    """The robot holds its route from `progress` to `cleared`.

    It gives space up by being seen to leave it, or by acknowledging a withdrawal and then being seen to stand.
    """

    def __init__(self, name: str, model: RobotModel) -> None:
        self.name = name
        self.model = model
        self.horizon = horizon(model)
        self.route: Route | None = None
        self.course: Course | None = None
        self.epoch = NO_EPOCH
        self.progress = 0.0
        self.cleared = 0.0
        self.accounted_for = False  # if not, it may be driving on a clearance of which nothing is known here
        self.withdrawn_at: int | None = None  # the number of the first of an unbroken run of withdrawals
        self.out_of_turn = False  # found beyond a gate that is still shut, or beyond its route
        self.is_on_trust = False  # an operator has said where it is, and it has not been seen since
        self.waits_for = ""
        self.moved_at = 0.0  # when it last made progress, or had none to make
        self.state: FollowerState | None = None
        self._held: tuple[float, float, Course] | None = None
        self._heard_at = 0.0
        self._trusted_epoch = NO_EPOCH
        self._newest = Newest()

    @property
    def holds_space(self) -> bool:
        return not self.accounted_for or self.cleared > self.progress + SAME_MARK

    @property
    def is_bound_by_clearance(self) -> bool:
        return self.accounted_for and not self.out_of_turn

    @property
    def on_its_route(self) -> bool:
        """Whether the robot is where its route says, so that the waits keep others away from it."""
        state = self.state
        return bool(state and self.route and state.epoch == self.epoch and not state.astray and not self.out_of_turn)

    def held_course(self) -> Course | None:
        """From its progress to the end of its clearance. That of a robot that stands is made only once."""
        held = self._held
        if self.course and not (held and held[0] == self.progress and held[1] == self.cleared):
            held = self._held = self.progress, self.cleared, self.course.part(self.progress, self.cleared)
        return held[2] if held else None

    def is_silent(self, now: float) -> bool:
        return self.state is None or not 0 <= now - self._heard_at <= SILENCE

    def fault(self, now: float) -> str:
        if self.state is None:
            return "its follower has not been heard from"
        if not 0 <= now - self._heard_at <= SILENCE:
            return "its follower is silent"
        if self._newest.is_contested:
            return TWO_FOLLOWERS
        return self.state.fault or ("it was found ahead of its turn" if self.out_of_turn else "")

    def observe(self, state: FollowerState, now: float, session: int) -> None:
        if not self._newest.admits(state.session, state.number):
            return
        self.state, self._heard_at = state, now
        if state.heard_session not in (0, session):  # another coordinator may have cleared it for anything
            self.accounted_for = False
        if state.epoch == self.epoch and state.progress > self.progress and self.route:
            reached = min(state.progress, self.cleared if self.accounted_for else self.route.end)
            # After a restart, its route may have been cut short of where an earlier clearance took it.
            self.out_of_turn |= state.progress > reached + self.model.tracking_error
            if reached > self.progress:
                self.progress, self.cleared, self.moved_at = reached, max(self.cleared, reached), now
                if not self.holds_space:  # this may have ended another's wait, so they must not look like a cycle
                    self.waits_for = ""
        withdrawn = self.withdrawn_at is not None and state.heard_number >= self.withdrawn_at
        if withdrawn and state.heard_session == session and state.standing and state.pose:
            self.cleared, self.accounted_for, self.withdrawn_at = self.progress, True, None
            self.is_on_trust = False

    def take_on_trust(self, epoch: int, now: float) -> None:
        """An operator has seen the robot on its route of this epoch, so it holds all of that and nothing else."""
        is_seen = self.state is not None and self.state.standing and not self.is_silent(now)
        is_news = self._trusted_epoch != epoch or not self.accounted_for
        if self.route and self.epoch == epoch and is_news and not is_seen:
            self.accounted_for = self.is_on_trust = True
            self.cleared, self._trusted_epoch = self.route.end, epoch

    def agrees_with(self, route: Route, tolerance: float) -> bool:
        """Whether a new route of the same epoch contains the stretch that is held."""
        if self.route is None or route is self.route:
            return True
        if route.marks[0] > self.progress + SAME_MARK or route.end < self.cleared - SAME_MARK:
            return False
        marks = np.concatenate([way.marks_between(self.progress, self.cleared) for way in (route, self.route)])
        return bool(np.abs(route.at(marks) - self.route.at(marks)).max() <= tolerance)

    def follow(self, route: Route | None, progress: float, model: RobotModel) -> None:
        epoch = route.epoch if route else NO_EPOCH
        if epoch != self.epoch:
            self.accounted_for, self.is_on_trust = not self.holds_space, False
            self.epoch, self.progress, self.cleared, self.out_of_turn = epoch, progress, progress, False
        if route is None:
            self.course = None
        else:
            old = self.route
            if not (old and model == self.model and route.is_driven_like(old)):
                self.course = Course.along(route, model)
            self.progress = min(max(self.progress, progress), route.end)
            self.cleared = min(max(self.cleared, self.progress), route.end)
        self.route, self.model, self.horizon, self._held = route, model, horizon(model), None
