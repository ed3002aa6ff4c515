"""The planner's side of execution: what has been promised, and how far the robots have got with it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from mrmp_ra_ros.execution.commitment import Commitment
from mrmp_ra_ros.execution.course import horizon
from mrmp_ra_ros.execution.forecast import Forecast
from mrmp_ra_ros.execution.messages import Report, Revision, RobotReport
from mrmp_ra_ros.execution.newest import Newest
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import Models, RobotModel
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import SAME_MARK

SHORTEST_LATENCY = 0.3  # seconds allowed for a report to come, a plan to be made and a revision to go back
LONGEST_LATENCY = 120.0
FACING = 0.08  # radians within which a robot has reached a heading
EPOCHS_PER_SESSION = 2**21  # so that an epoch fits a float64


class Schedule:
    """Turns plans into revisions for the coordinator, and its reports into forecasts to plan on.

        forecast = schedule.forecast(now, stuck)
        outcome = plan_turns(workspace, schedule.models, forecast.tracks, goals,
                             start_time=forecast.start_time, obstacles=forecast.obstacles, fixed=forecast.stuck)
        schedule.commit(forecast, outcome.tracks, headings, workspace)

    A destination can change with no commit: when a revision is rejected, or a robot is found off its path. So compare
    `destination` with where each robot should go, and plan again where they differ.
    """

    def __init__(self, mode: str = "concurrent", frame: str = "map", session: int = 1) -> None:
        self.frame = frame
        self.reports: dict[str, RobotReport] = {}  # the latest word on each robot
        self.awaited: tuple[str, ...] = ()  # robots that keep the coordinator from clearing anything
        self._session = session
        self._commitment = Commitment(sequential=mode == "sequential")
        self._epochs = 0
        self._latency = SHORTEST_LATENCY
        self._newest = Newest()
        self._revision: Revision | None = None
        self._sent: dict[int, Commitment] = {}  # by revision number, from the one in force on
        self._in_force = 0
        self._rolled_back = 0  # revisions up to this number are given up

    @property
    def robots(self) -> tuple[str, ...]:
        return self._commitment.robots

    @property
    def models(self) -> Models:
        return self._commitment.models

    @property
    def tracks(self) -> Mapping[str, Track]:
        """The motion of each robot that has a place, as timed at the last commit."""
        return self._commitment.tracks

    @property
    def last_heard(self) -> tuple[int, int]:
        """Changes with each report."""
        return self._newest.session, self._newest.number

    @property
    def acknowledged(self) -> bool:
        """Whether the coordinator acts on the last revision that was made. Until then, send it again."""
        return self._revision is not None and self._in_force == self._revision.number

    def add(self, name: str, model: RobotModel) -> None:
        """List a robot. It gets its place from `place`, or from the first report that shows it standing."""
        if name not in self.models:
            self._commitment = replace(self._commitment, models={**self.models, name: model})

    def remove(self, name: str) -> None:
        if name in self.robots:
            self._commitment = self._commitment.without(name, self._cleared())
            self.reports.pop(name, None)

    def place(self, name: str, pose: Pose) -> None:
        """Have a listed robot rest here. Robots whose routes run into it wait until they are replanned."""
        self._epochs += 1
        epoch = self._session * EPOCHS_PER_SESSION + self._epochs % EPOCHS_PER_SESSION
        # A bar within a clearance makes the coordinator reject the place, until that clearance is given up.
        barred_at_once = {other: self._reached(other)[0] for other in self._cleared_into(name, pose)}
        self._commitment = self._commitment.with_robot_at(name, pose.point, epoch, self._cleared() | barred_at_once)

    def route(self, name: str) -> Route | None:
        return self._commitment.routes.get(name)

    def destination(self, name: str) -> Pose | None:
        """Where the robot's route ends, or None if it has no place yet."""
        route = self._commitment.routes.get(name)
        return Pose(complex(route.points[-1]), route.heading) if route else None

    def remaining(self, name: str) -> float:
        """Metres of its route that the robot has yet to drive."""
        route = self._commitment.routes.get(name)
        return route.end - self._reached(name)[0] if route else 0.0

    def cleared_to(self, name: str) -> float:
        """The mark up to which a robot that has a route may drive."""
        return self._reached(name)[1]

    def finished(self, name: str) -> bool:
        """Whether the robot is seen standing at its destination, with all of its route behind it."""
        route, report = self._commitment.routes.get(name), self.reports.get(name)
        if not (route and report and report.pose and report.standing and report.epoch == route.epoch):
            return False
        model = self.models[name]
        return (
            report.progress >= route.end - SAME_MARK
            and abs(report.pose.point - route.points[-1]) <= max(model.margin / 2, model.tracking_error)
            and (route.heading is None or abs(wrap((report.pose.heading or 0.0) - route.heading)) <= FACING)
        )

    def active(self) -> set[str]:
        """The robots that are on a turn of their own, as opposed to resting or giving way."""
        turns = self._commitment.turns
        return {name for name, begin, end, _ in turns if begin + SAME_MARK < self._reached(name)[0] < end - SAME_MARK}

    def obstructions(self) -> set[str]:
        """The robots that stand for good on another's route. A plan, even one with no goals, reroutes the others."""
        return self._commitment.obstructions()

    def blockers(self) -> set[str]:
        """The robots that another has yet to wait for, now or further along its route."""
        commitment = self._commitment
        pending = commitment.waits.pending(commitment.column(self._progress()))
        return {commitment.robots[index] for index in np.unique(commitment.waits.blocker[pending])}

    def observe(self, report: Report) -> None:
        """Take in the coordinator's report. A robot that stands off its path, or has no place, is placed anew."""
        if not self._newest.admits(report.session, report.number):
            return
        self.awaited = report.awaited
        if report.planner != self._session:
            self._in_force = 0
            return
        listed = set(self.robots)
        self.reports.update((name, robot) for name, robot in report.robots.items() if name in listed)
        if report.revision > self._in_force:
            self._sent = {number: sent for number, sent in self._sent.items() if number >= report.revision}
            self._latency = max(SHORTEST_LATENCY, 0.95 * self._latency)
        self._in_force = report.revision
        if report.rejected > max(report.revision, self._rolled_back):
            self._roll_back()
        for name, robot in report.robots.items():
            route = self._commitment.routes.get(name)
            misplaced = name in listed and (route is None or (robot.astray and robot.epoch == route.epoch))
            is_at_rest = robot.standing and robot.cleared <= robot.progress + SAME_MARK
            # Until it is placed, the coordinator takes back the clearances that run into it.
            if misplaced and is_at_rest and robot.pose and not self._cleared_into(name, robot.pose):
                self.place(name, robot.pose)

    def forecast(self, now: float, stuck: Collection[str] = ()) -> Forecast:
        """The motion to plan on. The robots in `stuck` are not counted on to move, and nor are `obstructions`."""
        progress, routes = self._progress(), self._commitment.routes
        driving = any(progress[name] < route.end - SAME_MARK for name, route in routes.items())
        lead = max(map(horizon, self.models.values())) + self._latency if driving else 0.0
        return Forecast(self._commitment, progress, self._cleared(), stuck, now, lead)

    def commit(
        self,
        forecast: Forecast,
        tracks: Mapping[str, Track],
        headings: Mapping[str, float | None] | None = None,
        workspace: Workspace | None = None,
    ) -> bool:
        """Adopt the changed tracks of a plan, and the headings to end with. False if the forecast is out of date.

        The new routes get the rules of the workspace.
        """
        if forecast.base is not self._commitment:
            return False
        if tracks or headings or forecast.stuck:
            self._commitment = forecast.extended(tracks, headings or {}, workspace)
        return True

    def revision(self, paused: Collection[str] = ()) -> Revision:
        """What to send to the coordinator. It is the same object for as long as nothing changes."""
        last, commitment = self._revision, self._commitment
        if last and self._sent.get(last.number) is commitment and last.paused == frozenset(paused):
            return last
        number = last.number + 1 if last else 1
        self._sent[number] = commitment
        if len(self._sent) > 100:  # no coordinator is answering
            del self._sent[min(sent for sent in self._sent if sent != self._in_force)]
        self._revision = Revision(
            session=self._session,
            number=number,
            models=commitment.models,
            frame=self.frame,
            robots=commitment.robots,
            routes=commitment.routes,
            progress=self._progress(),
            waits=commitment.waits,
            paused=frozenset(paused),
        )
        return self._revision

    def _roll_back(self) -> None:
        """The robots got further than a plan allowed for. Return to what they are driving, and allow more next time."""
        given_up = self._commitment
        self._commitment = replace(self._sent.get(self._in_force) or Commitment(given_up.sequential))
        self._rolled_back = self._revision.number if self._revision else 0
        self._latency = min(LONGEST_LATENCY, 2 * self._latency)
        for name in sorted(set(self.robots) - set(given_up.robots)):
            self.remove(name)
        for name, model in given_up.models.items():
            if self.models.get(name, model) != model:  # it was removed, and another came under its name
                self.remove(name)
            self.add(name, model)

    def _cleared_into(self, name: str, pose: Pose) -> list[str]:
        return self._commitment.cleared_into(name, pose.point, self._progress(), self._cleared())

    def _reached(self, name: str) -> tuple[float, float]:
        """The robot's progress, and the end of its clearance."""
        route, report = self._commitment.routes[name], self.reports.get(name)
        begin, end = float(route.marks[0]), route.end
        if report is None or report.epoch != route.epoch:
            return begin, begin
        return min(max(report.progress, begin), end), min(max(report.cleared, begin), end)

    def _progress(self) -> dict[str, float]:
        return {name: self._reached(name)[0] for name in self._commitment.routes}

    def _cleared(self) -> dict[str, float]:
        return {name: self._reached(name)[1] for name in self._commitment.routes}
