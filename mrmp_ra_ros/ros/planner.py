"""The `planner` node: maps, robots and tasks in, trajectories and revisions out."""

import os
import random
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from std_msgs.msg import UInt8MultiArray

from mrmp_ra_ros.errors import MrmpError
from mrmp_ra_ros.execution.messages import SESSIONS, Report, Revision
from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.files.maps import read_map
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.files.site import read_site
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.script import Script
from mrmp_ra_ros.fleet.tasks import DONE
from mrmp_ra_ros.model.site import CHARGER, NO_SITE
from mrmp_ra_ros.ros import names, wire
from mrmp_ra_ros.ros.commands import CommandService
from mrmp_ra_ros.ros.conversions import ERROR, OK, WARN
from mrmp_ra_ros.ros.doctor_feed import FloorFeed
from mrmp_ra_ros.ros.envelopes import Power, Settings
from mrmp_ra_ros.ros.health import Entry, HealthPublisher
from mrmp_ra_ros.ros.map_topics import MapTopics
from mrmp_ra_ros.ros.news import Condition, NewsFeed
from mrmp_ra_ros.ros.node import Pace, RoundNode, run_node
from mrmp_ra_ros.ros.parameters import Configuration, FleetParameters
from mrmp_ra_ros.ros.presence import Presence
from mrmp_ra_ros.ros.robot_topics import RobotTopics
from mrmp_ra_ros.ros.roster import Roster
from mrmp_ra_ros.ros.rviz import RvizLink
from mrmp_ra_ros.ros.services import TaskServices
from mrmp_ra_ros.ros.site_review import SiteReview
from mrmp_ra_ros.ros.starts import Starts
from mrmp_ra_ros.ros.task_feed import TaskFeed
from mrmp_ra_ros.ros.typed import offer_typed_interfaces
from mrmp_ra_ros.ros.worker import Worker

RESEND_AFTER = 0.5  # seconds without the coordinator's acknowledgement
NOTICE_PERIOD = 0.2  # wall seconds between two looks at every robot for something to log


class PlannerNode(RoundNode):
    rest = 0.03

    def __init__(self) -> None:
        super().__init__("planner")
        self._resources = ExitStack()
        self._simulated = self.setting("simulated", False, "The robots are simulated. Set by the launch files.")
        session = random.choice(SESSIONS)
        journal = self._open_fleet(session)
        self._presence = Presence(self, session)
        self._configuration: Configuration | None = None
        self._served: set[str] = set()  # the robots that have been set up
        self._power: Power | None = None
        self._worker = Worker()
        self._sent_settings: Settings | None = None
        self._sent_revision: Revision | None = None
        self._sent_at = 0.0
        self._logged_summary = ""
        self._notices: set[tuple[str, str]] = set()
        self._notice_pace = Pace(NOTICE_PERIOD)
        self._task_services = TaskServices(self, self._fleet)
        self._starts = Starts(self, self._fleet, listeners=2 if self._simulated else 1)  # follower, simulator
        self._robot_topics = RobotTopics(self, self._fleet, self._task_services, self._starts)
        roster = Roster(self, self._fleet)
        news = NewsFeed(self._fleet, journal, session, self._condition)
        CommandService(self, self._fleet, self._task_services, roster, self._starts, news)
        self._typed_publishers = offer_typed_interfaces(self, self._fleet, roster, session)
        self._maps = MapTopics(self, self._fleet)
        self._tasks = TaskFeed(self, self._fleet)
        self._rviz = RvizLink(self, self._fleet)
        self._floor_feed = FloorFeed(self, self._fleet)
        self._health = HealthPublisher(self, self._entries)
        self._settings, self._revisions = self.publisher(names.SETTINGS), self.publisher(names.REVISIONS)
        self.listen(names.REPORTS, self._on_report)
        self._follow_parameters()

    def after_round(self) -> None:
        fleet, now = self._fleet, self.now()
        self._play_script(now)
        fleet.update(now)
        self._plan(now)
        self._send_revision()
        self._starts.pass_on()
        self._robot_topics.publish_trajectories()
        self._tasks.publish_if_changed()
        for publish in self._typed_publishers:
            publish()
        self._task_services.answer_when_planned()
        self._follow_parameters()
        self._site_review.update(fleet.floor, self._fleet_parameters.configuration)
        self._send_settings()
        self._rviz.publish_if_due()
        if self._notice_pace.is_due(time.monotonic()):
            self._log_notices()
        self._floor_feed.publish_if_wanted()
        self._health.publish_if_due()

    def take_requests(self) -> bool:
        return self._robot_topics.hear()

    def close(self) -> None:
        self._resources.close()

    def _open_fleet(self, session: int) -> SqliteJournal:
        scenario_file = self.setting("scenario", "", "A scenario file: the map, the robots, their goals and tasks.")
        map_file = self.setting("map", "", "A map file. Without one, or a scenario, the map comes from a topic.")
        site_file = self.setting("site", "", "A site file, with stations and zones. It replaces a scenario's site.")
        frame = self.setting("frame", names.DEFAULT_FRAME, "The map's frame, until a map on a topic names another.")
        auto_resume = self.setting("auto_resume", False, "Drive on after a restart with open tasks, without `resume`.")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: self.warn(str(message))
            site = read_site(site_file) if site_file else None
            scenario = read_scenario(scenario_file, site) if scenario_file else None
            floor = read_map(map_file) if map_file else scenario.floor if scenario else None
        site = scenario.site if scenario else site or NO_SITE
        self._fleet_parameters = FleetParameters(self, scenario, self._simulated)
        model, mode, models, *_ = self._fleet_parameters.configuration
        self._site_review = SiteReview(site, floor, self._fleet_parameters.configuration)
        journal = self._resources.enter_context(SqliteJournal(self._journal_path(), simulated=self._simulated))
        self._fleet = Fleet(model, mode, journal, auto_resume or self._simulated, session=session, site=site)
        self._fleet.set_model(model, own=models)
        self._fleet_parameters.attach(self._fleet)
        if floor:
            self._fleet.set_map(floor, frame.lstrip("/") or names.DEFAULT_FRAME)
        self._script = Script(replace(scenario, floor=floor), self._fleet) if scenario and floor else None
        self.get_logger().info(f"{mode} mode; the journal is {journal.path}")
        return journal

    def _journal_path(self) -> Path:
        folder = self.setting("state_dir", "", "The journal's folder. Empty: under ~/.ros, or temporary if simulated.")
        if not folder and self._simulated:
            folder = self._resources.enter_context(tempfile.TemporaryDirectory(prefix="mrmp-"))
        if not folder:
            fleet = f"domain-{self.context.get_domain_id()}{self.get_namespace()}"
            folder = Path(os.environ.get("ROS_HOME") or "~/.ros", "mrmp_ra_ros", fleet)
        return Path(folder).expanduser() / "journal.sqlite3"

    def _follow_parameters(self) -> None:
        wanted = self._fleet_parameters.configuration
        if wanted is self._configuration:
            return
        self._power = self._power_of(wanted)
        if not any(map(self._task_services.owes_answer, self._served - wanted.robots.keys())):
            try:
                self._change_robots(wanted)
                self._configuration = wanted
            except MrmpError as error:  # tried again in the next round
                self.warn(f"the robots cannot be changed yet: {error}")

    def _send_settings(self) -> None:
        """Only the planner in force may, or a second one would take the followers' robots away."""
        wanted, presence = self._fleet_parameters.configuration, self._presence
        settings = Settings(
            wanted.models, self._fleet.frame, wanted.links, self._power, self._fleet_parameters.robot_topics
        )
        may_be_overwritten = presence.beat_if_due() and presence.has_rival
        if not presence.is_in_force:
            self._sent_settings = None
        elif settings != self._sent_settings or may_be_overwritten:
            self._sent_settings = settings
            self._settings.publish(wire.pack(settings))

    def _power_of(self, wanted: Configuration) -> Power | None:
        if not self._simulated:
            return None
        chargers = [station.pose.point for station in self._fleet.site.stations if station.kind == CHARGER]
        return Power(wanted.batteries, wanted.charges, chargers)

    def _change_robots(self, wanted: Configuration) -> None:
        in_fleet = set(self._fleet.robots)
        for name in sorted(self._served - wanted.robots.keys()):
            if name in in_fleet:  # unless `Roster` has removed it already
                self._fleet.remove_robot(name, self.now())
            self._robot_topics.remove(name)
            self._starts.forget(name)
            self._served.remove(name)
        for name, settings in wanted.robots.items():
            if name not in in_fleet:
                self._fleet.add_robot(name)
            self._fleet.configure(name, settings)
            if name not in self._served and self._fleet_parameters.robot_topics:
                self._robot_topics.add(name)
            self._served.add(name)

    def _play_script(self, now: float) -> None:
        if self._script:
            self._script.play(now)
            if self._script.is_over:
                tasks = [*self._script.goals.values(), *self._script.tasks]
                done = sum(task is not None and task.state == DONE for task in tasks)
                if tasks:
                    self.get_logger().info(f"the scenario is over: {done} of {len(tasks)} goals and tasks are done")
                self._script = None

    def _plan(self, now: float) -> None:
        if finished := self._worker.finished():
            job, result = finished
            if isinstance(result, Exception):
                self.get_logger().error(f"planning failed: {''.join(traceback.format_exception(result))}")
            self._fleet.finish(job, result, now)
        if next_job := self._fleet.next_job(now):
            self._worker.begin(next_job)

    def _send_revision(self) -> None:
        revision, now = self._fleet.revision(), time.monotonic()
        overdue = not self._fleet.schedule.acknowledged and now > self._sent_at + RESEND_AFTER
        if revision is not self._sent_revision or overdue:
            self._revisions.publish(wire.pack(self._presence.sign(revision)))
            self._sent_revision, self._sent_at = revision, now

    def _on_report(self, message: UInt8MultiArray) -> None:
        report = wire.unpack(Report, message)
        self._fleet.observe(report, self.now())
        self._presence.on_report(report)

    def _log_notices(self) -> None:
        logged, self._notices = self._notices, self._fleet.notices()
        for name, notice in sorted(self._notices - logged):
            self.warn(f"{name}: {notice}")

    def _condition(self) -> Condition:
        awaited = self._fleet.awaited()
        if not self._presence.has_coordinator:
            awaited.append("the coordinator")
        if not self.now():
            awaited.append("/clock")
        problems = [f"waiting for {want}" for want in awaited]
        problems += [f"the last {kind} was refused: {reason}" for kind, reason in self._maps.problems.items()]
        if self._site_review.fault:
            problems.append(f"the site has a fault: {self._site_review.fault}")
        if self._presence.has_rival:
            obeyed = "this one" if self._presence.is_in_force else "the other"
            problems = [f"two planners are running, and the fleet obeys {obeyed}: stop one"]
        return Condition(problems, is_live=self._presence.hears_the_robots)

    def _entries(self) -> Iterator[Entry]:
        fleet, problems = self._fleet, self._condition().problems
        if self._presence.has_rival:
            self.warn(problems[0])
        summary = "; ".join(problems) or "running"
        if summary != self._logged_summary:
            self._logged_summary = summary
            self.get_logger().info(summary)
        yield Entry(WARN if problems else OK, summary)
        noticed = {name for name, _ in self._notices}
        for name in fleet.robots:
            status, report = fleet.status(name), fleet.schedule.reports.get(name)
            if status.success:  # or it has left since the first slice
                needs_a_look = name in noticed or fleet.is_paused(name)
                level = ERROR if report and report.fault else WARN if needs_a_look else OK
                yield Entry(level, status.message.removeprefix(f"{name}: "), name)


def main() -> int:
    return run_node(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
