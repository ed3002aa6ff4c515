"""Clear each robot as far as the measured progress of the others allows. The clock releases nobody."""

import cmath
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.execution.course import Course, lookahead
from mrmp_ra_ros.execution.gates import Gates
from mrmp_ra_ros.execution.holding import Holding
from mrmp_ra_ros.execution.messages import (
    FROM_NOTHING,
    NO_EPOCH,
    Clearance,
    FollowerState,
    Report,
    Revision,
    RobotReport,
)
from mrmp_ra_ros.execution.newest import Newest
from mrmp_ra_ros.execution.precedence import conflict_reach
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.tolerances import SAME_MARK

FAREWELL = 20  # withdrawals sent to a robot that is removed, which would else drive on until it noticed the silence


class Stray(NamedTuple):
    """A robot that is not on a route."""

    name: str
    point: complex
    reach: float  # how far to keep from it, beyond the other robot's own reach


class Coordinator:
    """Give it each `Revision` and `FollowerState` as it comes. Call `step` steadily, and send what it returns."""

    def __init__(self, session: int = 1) -> None:
        self.revision: Revision | None = None  # the one in force
        self._session = session
        self._steps = 0
        self._reports = 0
        self._newest = Newest()
        self._rejected = 0
        self._paused: frozenset[str] = frozenset()
        self._closed_from: dict[str, float] = {}
        self._vouched_for: dict[str, int] = {}
        self._robots: dict[str, Holding] = {}
        self._leaving: dict[str, tuple[int, RobotModel]] = {}  # removed robots, told to stop until this step
        self._gates = Gates()

    def on_revision(self, revision: Revision) -> None:
        """Adopt it, unless it contradicts what has been cleared. Raises `InputError` if its robots cannot be driven."""
        for model in set(revision.models.values()):
            model.check_drivable()
        in_force = self.revision if self.revision and self.revision.session == revision.session else None
        if revision.base > (in_force.number if in_force else FROM_NOTHING):
            return  # the reports tell the planner to send all of it
        if not self._newest.admits(revision.session, revision.number):
            return
        if in_force is None:
            self._rejected = 0
        # A pause or a closure must not wait for a plan that fits.
        self._paused, closed_from, vouched_for = revision.restrictions
        names = list(revision.models if revision.base == FROM_NOTHING else self._robots | revision.models)
        if self._contradicts_clearances(revision, names):
            self._rejected, self._closed_from = revision.number, closed_from | self._closed_from
            return
        self.revision, self._closed_from, self._vouched_for = revision, closed_from, vouched_for
        self._enlist(revision)
        for name in revision.models if revision.base == FROM_NOTHING else revision.routes:
            robot, route = self._robots[name], revision.routes.get(name)
            model = revision.models.get(name, robot.model)
            if route is not robot.route or model != robot.model:
                robot.follow(route, revision.progress.get(name, 0.0), model)
        self._gates.make(revision.edit)

    def on_state(self, state: FollowerState, now: float) -> None:
        if robot := self._robots.get(state.robot):
            robot.observe(state, now, self._session)

    def step(self, now: float) -> list[Clearance]:
        """A clearance for every robot."""
        if self.revision is None:
            return []
        self._steps += 1
        header, frame = (self._session, self._steps), self.revision.frame
        for name, epoch in self._vouched_for.items():
            if name in self._robots:
                self._robots[name].take_on_trust(epoch, now)
        all_known = all(robot.accounted_for for robot in self._robots.values())
        gates = [self._gate(robot) if all_known else robot.cleared for robot in self._robots.values()]
        strays = self._strays()
        clearances = []
        for robot, gate in zip(self._robots.values(), gates, strict=True):
            course, heading = self._clear(robot, self._limit(robot, gate, strays, now), now)
            clearances.append(Clearance(robot.name, *header, robot.model, frame, robot.epoch, course, heading))
        for name, (until, model) in list(self._leaving.items()):
            if until < self._steps or name in self._robots:
                del self._leaving[name]
            else:
                clearances.append(Clearance(name, *header, model, frame, NO_EPOCH, None, None))
        return clearances

    def report(self, now: float) -> Report:
        self._reports += 1
        planner, number = (self.revision.session, self.revision.number) if self.revision else (0, 0)
        robots = {name: _describe(robot, now) for name, robot in self._robots.items()}
        awaited = tuple(name for name, robot in self._robots.items() if not robot.accounted_for)
        return Report(self._session, self._reports, planner, number, self._rejected, robots, awaited)

    def _contradicts_clearances(self, revision: Revision, names: list[str]) -> bool:
        """`names` are those of the robots that its waits refer to by number."""
        waits = revision.edit.waits
        progress, cleared = np.zeros(len(names)), np.full(len(names), -np.inf)
        is_named = np.zeros(len(names), dtype=bool)
        is_named[waits.waiter] = is_named[waits.blocker] = True
        for number in np.flatnonzero(is_named).tolist():
            progress[number] = revision.progress.get(names[number], 0.0)
            if robot := self._keeping_its_marks(names[number], revision):
                progress[number] = max(progress[number], robot.progress)
                cleared[number] = robot.cleared if robot.is_bound_by_clearance else -np.inf
        for name, route in revision.routes.items():
            robot = self._keeping_its_marks(name, revision)
            if robot and robot.is_bound_by_clearance and not robot.agrees_with(route, robot.model.margin / 100):
                return True
        return bool((waits.pending(progress) & (waits.gate < cleared[waits.waiter] - 2 * SAME_MARK)).any())

    def _keeping_its_marks(self, name: str, revision: Revision) -> Holding | None:
        """The robot, unless it is new or the revision places it afresh."""
        robot, route = self._robots.get(name), revision.routes.get(name)
        if route is None:
            return None if revision.base == FROM_NOTHING else robot
        return robot if robot and route.epoch == robot.epoch else None

    def _enlist(self, revision: Revision) -> None:
        known = self._robots
        if revision.base == FROM_NOTHING:
            until = self._steps + FAREWELL
            self._leaving |= {name: (until, robot.model) for name, robot in known.items() if robot.holds_space}
            self._robots, self._gates = {}, Gates()
        for name, model in revision.models.items():
            if name not in self._robots:
                robot = self._robots[name] = known.get(name) or Holding(name, model)
                self._gates.add(robot)

    def _gate(self, robot: Holding) -> float:
        """How far this robot may be cleared now. It waits outside a no-waiting zone until it can drive through."""
        route, model = robot.route, robot.model
        if route is None:
            return robot.progress
        furthest = route.mark_after(robot.progress, robot.horizon, model.max_speed)
        for enter, leave in route.no_waiting:
            about_to_enter = robot.cleared - SAME_MARK <= enter < furthest
            if about_to_enter and enter < self._next_gate(robot, leave) < leave and not self._is_waited_for(robot):
                return enter
        return self._next_gate(robot, furthest)

    def _is_waited_for(self, robot: Holding) -> bool:
        """Whether those that it waits for wait for it in turn. It then has to go in, or nobody would move again."""
        blocker = self._robots.get(robot.waits_for)
        for _ in self._robots:
            if blocker is None or blocker is robot:
                break
            blocker = self._robots.get(blocker.waits_for)
        return blocker is robot

    def _next_gate(self, robot: Holding, furthest: float) -> float:
        """How far the waits let this robot go, up to `furthest`."""
        shut = self._gates.first_shut(robot, furthest)
        if shut is None:
            robot.waits_for = ""
            return furthest
        gate, robot.waits_for = shut
        robot.out_of_turn |= gate < robot.progress - 4 * SAME_MARK  # can only follow a restart
        return gate

    def _strays(self) -> list[Stray]:
        """No wait keeps others away from a robot that is off its route, so its measured place has to."""
        strays = []
        for robot in self._robots.values():
            if not (robot.on_its_route or robot.is_on_trust) and (state := robot.state) and state.pose:
                braking = 0.0 if state.standing else robot.model.max_speed**2 / (2 * robot.model.max_acceleration)
                strays.append(Stray(robot.name, state.pose.point, conflict_reach(robot.model) + braking))
        return strays

    def _limit(self, robot: Holding, gate: float, strays: list[Stray], now: float) -> float | None:
        """The mark to clear this robot to, or None if it has to stop at once."""
        if not (robot.route and robot.course and robot.accounted_for and robot.on_its_route):
            return None
        if robot.name in self._paused or robot.fault(now):
            return None
        limit = min(max(robot.cleared, min(gate, robot.course.marks[-1])), self._closed_from.get(robot.name, np.inf))
        for name, point, reach in strays:
            distance = reach + conflict_reach(robot.model)
            if abs(robot.course.at(robot.progress) - point) < distance + limit - robot.progress:
                approach = robot.route.runs_into(point, distance, robot.progress)
                if approach < limit:
                    limit, robot.waits_for = approach, name
        return limit if limit >= robot.cleared - SAME_MARK else None

    def _clear(self, robot: Holding, limit: float | None, now: float) -> tuple[Course | None, float | None]:
        """Extend the robot's clearance to the limit, or withdraw it. Returns the course and the heading to send."""
        if limit is None or not robot.holds_space:
            robot.moved_at = now
        if limit is not None and robot.course:
            robot.cleared, robot.withdrawn_at = max(robot.cleared, limit), None
            return robot.held_course(), _heading(robot)
        if robot.holds_space:
            robot.withdrawn_at = robot.withdrawn_at or self._steps
            return None, None
        # Only its place, so that the follower can tell whether it is there.
        return robot.course.part(robot.progress, robot.progress) if robot.course else None, None


def _heading(robot: Holding) -> float | None:
    """What to face at the end of the clearance: the goal's heading, or the way on, to be ready when it opens."""
    if not (robot.route and robot.course):
        return None
    if robot.cleared >= robot.course.marks[-1] - SAME_MARK:
        return robot.route.heading
    if not robot.waits_for or robot.cleared > robot.progress + SAME_MARK:
        return None
    if facing := robot.course.facing(robot.cleared + SAME_MARK):
        return None if robot.course.is_leaving_dock(robot.cleared + SAME_MARK) else cmath.phase(facing)
    if robot.model.drive == "differential":
        ahead = lookahead(robot.model, 0.0, robot.course.leeway(robot.cleared, robot.model))
        return cmath.phase(robot.course.at(robot.cleared + ahead) - robot.course.at(robot.cleared))
    return None


def _describe(robot: Holding, now: float) -> RobotReport:
    state = robot.state
    return RobotReport(
        pose=state.pose if state else None,
        epoch=robot.epoch,
        progress=robot.progress,
        cleared=robot.cleared,
        standing=bool(state and state.standing and robot.accounted_for and not robot.is_silent(now)),
        astray=bool(state and state.astray and state.epoch == robot.epoch) or robot.out_of_turn,
        fault=robot.fault(now),
        waits_for=robot.waits_for,
        stalled=max(0.0, now - robot.moved_at),
        warning=state.warning if state else "",
        charge=state.charge if state else None,
    )
