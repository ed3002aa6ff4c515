"""The planner's side of execution: what has been promised, and how far the robots have got with it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from mrmp_ra_ros.execution.amendment import Amendment
from mrmp_ra_ros.execution.commitment import Commitment, MarkOf
from mrmp_ra_ros.execution.forecast import Forecast
from mrmp_ra_ros.execution.messages import Report, Restrictions, Revision, RobotReport
from mrmp_ra_ros.execution.newest import Newest
from mrmp_ra_ros.execution.retiming import Timing
from mrmp_ra_ros.execution.revisions import Revisions
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.geometry.plane import Points, wrap
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import Models, RobotModel
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.tolerances import SAME_MARK

SHORTEST_LATENCY = 0.3  # seconds allowed for a report to come, a plan to be made and a revision to go back
LONGEST_LATENCY = 120.0
UNDER_WAY = 0.25  # seconds of the shortest latency that the report and the revision take
# Seconds for each robot of the fleet, and at most, for which a timing is planned on. Timing all routes afresh then
# takes the same small share of the planner's time in a fleet of any size.
KEPT_PER_ROBOT, LONGEST_KEPT = 0.01, 10.0
FACING = 0.08  # radians within which a robot has reached a heading
EPOCHS_PER_SESSION = 2**21  # so that an epoch fits a float64


class Schedule:
    """Turns plans into revisions for the coordinator, and its reports into forecasts to plan on.

        forecast = schedule.forecast(now, stuck)
        outcome = plan_turns(workspace, schedule.models, forecast.tracks, goals,
                             start_time=forecast.start_time, obstacles=forecast.obstacles, fixed=forecast.stuck)
        schedule.commit(amendment_for(forecast, outcome.tracks, headings, workspace))

    A destination can change with no commit: when a revision is rejected, or a robot is found off its path. So compare
    `destination` with where each robot should go, and plan again where they differ.
    """

    def __init__(self, mode: str = "concurrent", frame: str = "map", session: int = 1) -> None:
        self.frame = frame
        self.reports: dict[str, RobotReport] = {}  # the latest word on each robot
        self.awaited: frozenset[str] = frozenset()  # robots that keep the coordinator from clearing anything
        self._session = session
        self._commitment = Commitment(sequential=mode == "sequential")
        self._epochs = 0
        self._vouched_for: dict[str, int] = {}  # with the epochs of their routes
        self._latency = SHORTEST_LATENCY
        self._newest = Newest()
        self._revisions = Revisions(session, frame)
        self._rolled_back = 0  # revisions up to this number are given up
        self._lineage = object()  # another one after each change that leaves no plan in the making of use
        self._timing: Timing | None = None  # of the commitment as it is

    @property
    def robots(self) -> tuple[str, ...]:
        return self._commitment.robots

    @property
    def models(self) -> Models:
        return self._commitment.models

    @property
    def largest_radius(self) -> float:
        return self._commitment.largest_radius

    @property
    def routes(self) -> Mapping[str, Route]:
        return self._commitment.routes

    @property
    def tracks(self) -> Mapping[str, Track]:
        """Each placed robot's motion as it was last planned. It is the same object until the next plan for it."""
        return self._commitment.tracks

    @property
    def last_heard(self) -> tuple[int, int]:
        """Changes with each report."""
        return self._newest.session, self._newest.number

    @property
    def acknowledged(self) -> bool:
        """Whether the coordinator acts on the last revision that was made. Until then, send it again."""
        return self._revisions.is_acknowledged

    @property
    def timing_lasts(self) -> float:
        """Seconds for which plans are added to one timing."""
        return min(KEPT_PER_ROBOT * len(self._commitment.routes), LONGEST_KEPT)

    def add(self, name: str, model: RobotModel) -> None:
        """List a robot. It gets its place from `place`, or from the first report that shows it standing."""
        if name not in self.models:
            self._commitment, self._timing = replace(self._commitment, models={**self.models, name: model}), None

    def remove(self, name: str) -> None:
        if name in self.models:
            self._begin_anew(self._commitment.without(name, self.cleared_to))
            self.reports.pop(name, None)

    def place(self, name: str, pose: Pose) -> None:
        """Have a listed robot rest here. Robots whose routes run into it wait until they are replanned."""
        # A bar within a clearance makes the coordinator reject the place, until that clearance is given up.
        barred_at_once = self._cleared_into(name, pose)

        def barred_from(other: str) -> float:
            return self.progress(other) if other in barred_at_once else self.cleared_to(other)

        self._put_on(name, np.array([pose.point], dtype=complex), barred_from)

    def vouch_for(self, name: str, path: Points) -> None:
        """A silent robot is somewhere on this path. It holds all of that, until it is seen standing."""
        self._vouched_for[name] = self._put_on(name, path, self.progress)
        self._lineage = object()  # a plan in the making would be barred only from the path's end
        self._hold_vouched_routes()

    def is_vouched_for(self, name: str) -> bool:
        return name in self._vouched_for

    def route(self, name: str) -> Route | None:
        return self._commitment.routes.get(name)

    def destination(self, name: str) -> Pose | None:
        """Where the robot's route ends, or None if it has no place yet."""
        route = self._commitment.routes.get(name)
        return Pose(route.last_point, route.heading) if route else None

    def remaining(self, name: str) -> float:
        """Metres of its route that the robot has yet to drive."""
        route = self._commitment.routes.get(name)
        return route.end - self.progress(name) if route else 0.0

    def path_ahead(self, name: str) -> Points:
        """What is left of the route of a robot that has one."""
        route = self._commitment.routes[name]
        return route.at(route.marks_between(self.progress(name), route.end))

    def progress(self, name: str) -> float:
        """The mark that a robot which has a route is known to have reached."""
        return _reached(self._commitment.routes[name], self.reports.get(name))[0]

    def cleared_to(self, name: str) -> float:
        """The mark up to which a robot that has a route may drive."""
        return _reached(self._commitment.routes[name], self.reports.get(name))[1]

    def finished(self, name: str) -> bool:
        """Whether the robot is seen standing at its destination, with all of its route behind it."""
        route, report = self._commitment.routes.get(name), self.reports.get(name)
        if not (route and report and report.pose and report.standing and report.epoch == route.epoch):
            return False
        model = self.models[name]
        return (
            report.progress >= route.end - SAME_MARK
            and abs(report.pose.point - route.last_point) <= max(model.margin / 2, model.tracking_error)
            and (route.heading is None or abs(wrap((report.pose.heading or 0.0) - route.heading)) <= FACING)
        )

    def active(self) -> set[str]:
        """The robots that are on a turn of their own, as opposed to resting or giving way."""
        turns = self._commitment.turns
        return {name for name, begin, end in turns if begin + SAME_MARK < self.progress(name) < end - SAME_MARK}

    def obstructions(self) -> frozenset[str]:
        """The robots that stand for good on another's route. A plan, even one with no goals, reroutes the others."""
        return self._commitment.obstructions

    def awaited_to_leave(self) -> frozenset[str]:
        """The robots that have to drive on from the ends of their routes, before another can pass there."""
        return self._commitment.awaited_to_leave

    def blockers(self) -> set[str]:
        """The robots that another has yet to wait for, now or further along its route. This is slow."""
        commitment, waits = self._commitment, self._commitment.waits()
        pending = waits.pending(commitment.column(self.progress))
        return {commitment.robots[number] for number in np.unique(waits.blocker[pending])}

    def observe(self, report: Report) -> None:
        """Take in the coordinator's report. A robot that stands off its path, or has no place, is placed anew."""
        if not self._newest.admits(report.session, report.number):
            return
        self.awaited = frozenset(report.awaited)
        if self._revisions.observe(report):
            self._latency = max(SHORTEST_LATENCY, 0.95 * self._latency)
        if report.planner != self._session:
            return
        listed = self.models
        self.reports.update({name: robot for name, robot in report.robots.items() if name in listed})
        if report.rejected > max(report.revision, self._rolled_back):
            self._roll_back()
        self._hold_vouched_routes()
        routes = self._commitment.routes
        for name, robot in report.robots.items():
            if not (robot.astray or name not in routes) or name not in listed:
                continue
            misplaced = name not in routes or robot.epoch == routes[name].epoch
            is_at_rest = robot.standing and robot.cleared <= robot.progress + SAME_MARK
            # Until it is placed, the coordinator takes back the clearances that run into it.
            if misplaced and is_at_rest and robot.pose and not self._cleared_into(name, robot.pose):
                self.place(name, robot.pose)

    def lead(self) -> float:
        """Seconds of driving that a new plan has to leave as they are."""
        is_driving = any(self.remaining(name) > SAME_MARK for name in self._commitment.routes)
        return self._commitment.horizon + self._latency if is_driving else 0.0

    def forecast(
        self, now: float, stuck: Collection[str] = (), stays: Mapping[str, float] | None = None, afresh: bool = False
    ) -> Forecast:
        """The motion to plan on. The robots in `stuck` are not counted on to move, and nor are `obstructions`."""
        commitment, reports, lead, kept = self._commitment, dict(self.reports), self.lead(), self._timing
        routes = commitment.routes
        stuck = frozenset(name for name in stuck if name in routes) | commitment.obstructions
        stays = {name: stay for name, stay in (stays or {}).items() if name not in stuck}
        is_recent = kept and 0 <= now - kept.made_at < self.timing_lasts
        is_good = kept and is_recent and kept.stuck == stuck and lead and not (afresh or commitment.obstructions)
        return Forecast(
            commitment,
            self._lineage,
            lambda name: _reached(routes[name], reports.get(name))[0],
            lambda name: _reached(routes[name], reports.get(name))[1],
            stuck,
            stays,
            now,
            lead,
            kept if is_good else None,
        )

    def commit(self, amendment: Amendment) -> bool:
        """Adopt a plan. False if events have overtaken it."""
        forecast, timing = amendment.forecast, amendment.timing
        if forecast.lineage is not self._lineage:
            return False
        is_undisturbed = forecast.base is self._commitment
        if amendment.routes:
            if (amended := amendment.made_to(self._commitment)) is None:
                return False
            if amendment.overruns_a_bar or self._is_too_late(amendment):
                self._timing = None
                self._latency = self._latency if forecast.kept else min(LONGEST_LATENCY, 2 * self._latency)
                return False
            has_edits_to_spare = amended.has_edits_since(timing.version - 1)
            if has_edits_to_spare and timing.version <= self._revisions.known_version:
                amended = amended.compacted(timing.version, timing.pending)
            self._commitment = amended
        self._timing = timing if is_undisturbed else None
        return True

    def revision(self, paused: Collection[str] = (), closed_from: Mapping[str, float] | None = None) -> Revision:
        """What to send to the coordinator. It is the same object for as long as nothing changes."""
        restrictions = Restrictions(frozenset(paused), dict(closed_from or {}), dict(self._vouched_for))
        return self._revisions.next(self._commitment, self.progress, restrictions)

    def _put_on(self, name: str, path: Points, barred_from: MarkOf) -> int:
        """Returns the epoch of its new route."""
        self._epochs += 1
        epoch = self._session * EPOCHS_PER_SESSION + self._epochs % EPOCHS_PER_SESSION
        self._commitment, self._timing = self._commitment.with_robot_on(name, path, epoch, barred_from), None
        return epoch

    def _hold_vouched_routes(self) -> None:
        """The coordinator will report the same once it has heard of it."""
        for name, epoch in list(self._vouched_for.items()):
            route, report = self.route(name), self.reports.get(name)
            if route is None or route.epoch != epoch or report is None or (report.standing and report.epoch == epoch):
                del self._vouched_for[name]
            else:
                self.reports[name] = report._replace(epoch=epoch, progress=route.begin, cleared=route.end)

    def _is_too_late(self, amendment: Amendment) -> bool:
        """Whether the coordinator would reject it. Robots can get ahead of a kept timing, so there a risk is enough."""
        commitment, waits = self._commitment, amendment.edit.waits
        under_way = UNDER_WAY if amendment.forecast.kept else 0.0

        def furthest(name: str) -> float:
            report = self.reports.get(name)
            more = 0.0 if report is None or report.waits_for else under_way * self.models[name].max_speed
            return min(self.cleared_to(name) + more, commitment.routes[name].end)

        if any(cut < furthest(name) - 2 * SAME_MARK for name, cut in amendment.cuts.items()):
            return True
        cleared = np.zeros(len(commitment.models))
        for number in np.unique(waits.waiter).tolist():
            cleared[number] = furthest(commitment.robots[number])
        early = waits.where(waits.gate < cleared[waits.waiter] - 2 * SAME_MARK)
        releases = zip(early.blocker.tolist(), early.release.tolist(), strict=True)
        return any(self.progress(commitment.robots[blocker]) < release - SAME_MARK for blocker, release in releases)

    def _begin_anew(self, commitment: Commitment) -> None:
        self._commitment, self._timing = commitment, None
        self._lineage = object()
        self._revisions.begin_anew()

    def _roll_back(self) -> None:
        """The robots got further than a plan allowed for. Return to what they are driving, and allow more next time."""
        given_up = self._commitment
        self._begin_anew(replace(self._revisions.in_force or Commitment(given_up.sequential)))
        self._rolled_back = self._revisions.last.number if self._revisions.last else 0
        self._latency = min(LONGEST_LATENCY, 2 * self._latency)
        for name in sorted(set(self.robots) - set(given_up.robots)):
            self.remove(name)
        for name, model in given_up.models.items():
            if self.models.get(name, model) != model:  # it was removed, and another came under its name
                self.remove(name)
            self.add(name, model)

    def _cleared_into(self, name: str, pose: Pose) -> list[str]:
        return self._commitment.cleared_into(name, pose.point, self.progress, self.cleared_to)


def _reached(route: Route, report: RobotReport | None) -> tuple[float, float]:
    """A robot's progress, and the end of its clearance."""
    begin, end = route.begin, route.end
    if report is None or report.epoch != route.epoch:
        return begin, begin
    return min(max(report.progress, begin), end), min(max(report.cleared, begin), end)
