"""Clear each robot as far as the measured progress of the others allows. The clock releases nobody."""

import cmath
from collections.abc import KeysView
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.execution.course import Course, horizon, lookahead
from mrmp_ra_ros.execution.holding import Holding
from mrmp_ra_ros.execution.messages import NO_EPOCH, Clearance, FollowerState, Report, Revision, RobotReport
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
        self._robots: dict[str, Holding] = {}
        self._leaving: dict[str, tuple[int, RobotModel]] = {}  # removed robots, told to stop until this step
        self._waits: dict[str, list[tuple[float, Holding, float]]] = {}  # gate, blocker, release; the next is last

    @property
    def robots(self) -> KeysView[str]:
        return self._robots.keys()

    def on_revision(self, revision: Revision) -> None:
        """Adopt it, unless it contradicts what has been cleared. Raises `InputError` if its robots cannot be driven."""
        for model in set(revision.models.values()):
            model.check_drivable()
        if not self._newest.admits(revision.session, revision.number):
            return
        if self.revision is None or revision.session != self.revision.session:
            self._rejected = 0
        self._paused = revision.paused  # a pause must not wait for a plan that fits
        if self._contradicts_clearances(revision):
            self._rejected = revision.number
            return
        self.revision = revision
        self._leaving |= {
            name: (self._steps + FAREWELL, robot.model) for name, robot in self._robots.items() if robot.holds_space
        }
        self._robots = {
            name: self._robots.get(name) or Holding(name, revision.models[name]) for name in revision.robots
        }
        for name, robot in self._robots.items():
            route = revision.routes.get(name)
            if route is not robot.route or revision.models[name] != robot.model:
                robot.follow(route, revision.progress.get(name, 0.0), revision.models[name])
        self._index_waits(revision)

    def on_state(self, state: FollowerState, now: float) -> None:
        if robot := self._robots.get(state.robot):
            robot.observe(state, now, self._session)

    def step(self, now: float) -> list[Clearance]:
        """A clearance for every robot."""
        if self.revision is None:
            return []
        self._steps += 1
        header, frame = (self._session, self._steps), self.revision.frame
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

    def _contradicts_clearances(self, revision: Revision) -> bool:
        progress = np.array([revision.progress.get(name, 0.0) for name in revision.robots])
        cleared = np.full(len(progress), -np.inf)
        for index, name in enumerate(revision.robots):
            robot, route = self._robots.get(name), revision.routes.get(name)
            if robot and route and route.epoch == robot.epoch:
                progress[index] = max(progress[index], robot.progress)
                if robot.accounted_for and not robot.out_of_turn:
                    cleared[index] = robot.cleared
                    if not robot.agrees_with(route, robot.model.margin / 100):
                        return True
        waits = revision.waits
        return bool((waits.pending(progress) & (waits.gate < cleared[waits.waiter] - 2 * SAME_MARK)).any())

    def _index_waits(self, revision: Revision) -> None:
        robots = list(self._robots.values())
        waits = revision.waits.in_driving_order()
        blockers = [robots[index] for index in waits.blocker.tolist()]
        rows = list(zip(waits.gate.tolist(), blockers, waits.release.tolist(), strict=True))
        bounds = np.searchsorted(waits.waiter, np.arange(len(robots) + 1)).tolist()
        self._waits = {robot.name: rows[bounds[k] : bounds[k + 1]][::-1] for k, robot in enumerate(robots)}

    def _gate(self, robot: Holding) -> float:
        """How far this robot may be cleared now. It waits outside a no-waiting zone until it can drive through."""
        route, model = robot.route, robot.model
        if route is None:
            return robot.progress
        furthest = route.mark_after(robot.progress, horizon(model), model.max_speed)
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
        waits = self._waits[robot.name]
        robot.waits_for = ""
        while waits and waits[-1][0] < furthest:
            gate, blocker, release = waits[-1]
            if blocker.progress < release - SAME_MARK:
                robot.waits_for = blocker.name
                robot.out_of_turn |= gate < robot.progress - 4 * SAME_MARK  # can only follow a restart
                return gate
            waits.pop()
        return furthest

    def _strays(self) -> list[Stray]:
        """No wait keeps others away from a robot that is off its route, so its measured place has to."""
        strays = []
        for robot in self._robots.values():
            if not robot.on_its_route and (state := robot.state) and state.pose:
                braking = 0.0 if state.standing else robot.model.max_speed**2 / (2 * robot.model.max_acceleration)
                strays.append(Stray(robot.name, state.pose.point, conflict_reach(robot.model) + braking))
        return strays

    def _limit(self, robot: Holding, gate: float, strays: list[Stray], now: float) -> float | None:
        """The mark to clear this robot to, or None if it has to stop at once."""
        if not (robot.route and robot.course and robot.accounted_for and robot.on_its_route):
            return None
        if robot.name in self._paused or robot.fault(now):
            return None
        limit = max(robot.cleared, min(gate, robot.course.marks[-1]))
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
            return robot.course.part(robot.progress, robot.cleared), _heading(robot)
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
