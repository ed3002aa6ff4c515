"""The front door of lifelong operation: all that the planner node offers, with no ROS and no clock of its own."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import shapely

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Report, Revision
from mrmp_ra_ros.execution.schedule import Schedule
from mrmp_ra_ros.fleet.admission import check_start
from mrmp_ra_ros.fleet.assignment import Picks
from mrmp_ra_ros.fleet.berths import Berths
from mrmp_ra_ros.fleet.blockages import Blockage
from mrmp_ra_ros.fleet.closures import Closures
from mrmp_ra_ros.fleet.dispatcher import Dispatcher
from mrmp_ra_ros.fleet.intake import Intake, no_robot
from mrmp_ra_ros.fleet.jobs import AssignJob, Job, PrepareJob
from mrmp_ra_ros.fleet.last_stretches import LastStretches
from mrmp_ra_ros.fleet.member import Member, RobotSettings
from mrmp_ra_ros.fleet.orders import shortened
from mrmp_ra_ros.fleet.pauses import Pauses
from mrmp_ra_ros.fleet.progress import Progress
from mrmp_ra_ros.fleet.prospects import Forecaster
from mrmp_ra_ros.fleet.releases import release_robot, release_task
from mrmp_ra_ros.fleet.relocation import Relocation
from mrmp_ra_ros.fleet.retreats import Retreats
from mrmp_ra_ros.fleet.setup import Setup, known_mode
from mrmp_ra_ros.fleet.snapshot import FleetSnapshot, RobotSnapshot, robot_snapshot, snapshot_of
from mrmp_ra_ros.fleet.state import EVERYONE, FleetState
from mrmp_ra_ros.fleet.status import describe_robot, is_answerable, notices
from mrmp_ra_ros.fleet.task_store import NOWHERE, OUT_OF_SERVICE, Journal, JournalError, Saved, TaskStore
from mrmp_ra_ros.fleet.tasks import Answer, Request, Task, TaskId
from mrmp_ra_ros.fleet.traffic import Traffic
from mrmp_ra_ros.fleet.watchlist import Watchlist
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import Models, RobotModel
from mrmp_ra_ros.model.site import NO_SITE, Site
from mrmp_ra_ros.model.track import Track

QUEUE_LIMIT = 5000
GATHER, LONGEST_GATHER = 0.2, 1.0  # seconds to wait after a goal for more, so that they are planned together
RETRY_PREPARING = 10.0


class Fleet:
    """Call all of it from one thread, and at a steady rate do this:

        fleet.observe(report, now)
        fleet.update(now)
        if job := fleet.next_job(now):
            fleet.finish(job, job.run(), now)   # `run` is slow, and may be on another thread
        send(fleet.revision())

    `session` has to differ from that of the run before, so that the coordinator notices a restart.
    """

    def __init__(
        self,
        model: RobotModel,
        mode: str = "concurrent",
        journal: Journal | None = None,
        auto_resume: bool = False,
        queue_limit: int = QUEUE_LIMIT,
        session: int = 1,
        site: Site = NO_SITE,
    ) -> None:
        saved = journal.load() if journal else Saved()
        self.site = site
        self._store = TaskStore(journal, saved)
        paused = set(saved.paused) | ({EVERYONE} if self._store.open and not auto_resume else set())
        self._state = FleetState(self._store, Schedule(known_mode(mode), session=session), mode, paused, model, site)
        self._intake, self._progress = Intake(self._state, queue_limit), Progress(self._state)
        self._forecaster = Forecaster(self._state)
        self._dispatcher, self._traffic = (
            Dispatcher(self._state, self._forecaster),
            Traffic(self._state, self._forecaster),
        )
        self._pauses, self._retreats = Pauses(self._state, journal, saved.paused), Retreats(self._state)
        self._setup = Setup(self._state, self._traffic, session)
        self._closures, self._relocation = Closures(self._state, self._setup.set_closed), Relocation(self._state)
        self._berths, self._watchlist = Berths(self._state), Watchlist(self._state)
        self._stretches = LastStretches(self._state)
        self._job: Job | None = None
        self._quiet = (-math.inf, -math.inf)  # no job begins between these times
        self._rejected = 0
        self.listen(self._note_ending)

    # The site

    @property
    def models(self) -> Models:
        return self._state.models

    @property
    def frame(self) -> str:
        return self._state.schedule.frame

    @property
    def floor(self) -> Floor | None:
        return self._state.workspace.bare.floor if self._state.workspace else None

    @property
    def blockages(self) -> list[Blockage]:
        """For reading only: where something that is not on the map is thought to be."""
        return list(self._state.blockages)

    @property
    def keepout(self) -> shapely.Geometry | None:
        """All that masks and closures close."""
        return self._setup.closed

    @property
    def closures(self) -> dict[str, shapely.Geometry]:
        return self._closures.named

    def set_map(self, floor: Floor, frame: str = "map") -> None:
        """Raises `InputError` if the frame changes under open tasks or moving robots."""
        self._setup.set_map(floor, frame)

    def set_keepout(self, region: shapely.Geometry | None, source: str = "keepout") -> Answer:
        """What a keep-out mask closes. It takes the place of the last from that source, and outlasts a restart."""
        return self._closures.set_mask(source, region)

    def close(self, name: str, corners: Sequence[complex] = ()) -> Answer:
        """Close a polygon, or without one the site's zone of that name, until `reopen`."""
        return self._closures.close(name, corners)

    def reopen(self, name: str) -> Answer:
        return self._closures.reopen(name)

    def set_model(self, model: RobotModel, mode: str | None = None, own: Models | None = None) -> None:
        """`own` has the robots that differ, listed or not. Raises `InputError` for a change while any is on its way."""
        self._setup.set_model(model, mode, own)

    # Robots

    @property
    def robots(self) -> list[str]:
        return list(self._state.members)

    @property
    def schedule(self) -> Schedule:
        """For reading only: routes, and the latest reports."""
        return self._state.schedule

    @property
    def out_of_service(self) -> list[str]:
        """The robots that were removed, in this run or an earlier one. Whoever starts a fleet leaves them out."""
        return sorted(self._store.facts(OUT_OF_SERVICE))

    @property
    def is_settled(self) -> bool:
        """Whether each robot without a task has reached its parking spot or charger, or gets none."""
        return self._berths.is_settled

    def add_robot(self, name: str, settings: RobotSettings | None = None, model: RobotModel | None = None) -> None:
        """Put a robot into service. It has no place until `place` gives one, or it is reported standing somewhere.

        `model` is its own, unless `set_model` has given it one.
        """
        self._setup.add_robot(Member(name, settings or RobotSettings()), model)

    def configure(self, name: str, settings: RobotSettings) -> None:
        member = self._member(name)
        member.settings = settings
        self._state.stir(member)

    def remove_robot(self, name: str, now: float) -> None:
        """Take it out of service. Its tasks fail, but for those that another can take over. Raises `JournalError`."""
        self._setup.remove_robot(self._member(name), now)
        if name in self._state.paused:
            self._pauses.set(name, False)

    def place(self, name: str, pose: Pose) -> None:
        """Say where a robot stands. Raises `InputError` while it moves, or if it cannot be there."""
        member = self._member(name)
        check_start(self._state, name, pose)
        self.schedule.place(name, pose)
        member.errand = None
        self._traffic.try_again([member])

    def confirm(self, name: str) -> Answer:
        """Say that a silent robot, for whose place the fleet is waiting, is still within its last cleared stretch."""
        return self._stretches.confirm(name)

    def observe(self, report: Report, now: float) -> None:
        self.schedule.observe(report)
        if report.rejected != self._rejected:  # the schedule has gone back to older routes
            self._rejected = report.rejected
            self._traffic.closed_routes.check_all()

    def pause(self, name: str | None = None) -> Answer:
        """Stop one robot, or all. It stays an obstacle, and is picked for no task."""
        return self._pauses.set(name, True)

    def resume(self, name: str | None = None) -> Answer:
        return self._pauses.set(name, False)

    def is_paused(self, name: str | None = None) -> bool:
        return self._state.is_paused(name or EVERYONE)

    # Tasks

    @property
    def changes(self) -> int:
        """Rises whenever `tasks` changes."""
        return self._store.changes

    @property
    def has_room(self) -> bool:
        return len(self._store.open) < self._intake.queue_limit

    def listen(self, listener: Callable[[Task], None]) -> None:
        """Have this called with each task that is new or has changed."""
        self._store.listeners.append(listener)

    def submit(self, request: Request, now: float) -> Task:
        """Append a task. Unless it is refused, it is in the journal when this returns. A repeat is no change."""
        return self._intake.submit(request, now)

    def replace_goal(self, request: Request, now: float) -> Task:
        """Put one task in the place of all that the robot has. A repeat changes nothing."""
        before = self.changes
        task = self._intake.replace_goal(request, now)
        if self.changes != before and not task.is_final:
            began = self._quiet[0] if self._is_quiet(now) else now
            self._quiet = began, min(now + GATHER, began + LONGEST_GATHER)
        return task

    def refuse(self, reason: str, robot: str | None, now: float, code: str = "invalid", order_id: str = "") -> Task:
        """Give an id and a reason to a request that could not even be read."""
        request = shortened(Request(NOWHERE, robot, order_id=order_id))
        return self._store.refuse(self._store.new_task(request, now), code, reason)

    def cancel(self, task_id: TaskId, now: float) -> Answer:
        return self._intake.cancel(task_id, now)

    def cancel_all(self, name: str, now: float) -> Answer:
        return self._intake.cancel_all(name, now)

    def release(self, name: str, now: float) -> Answer:
        """Let a held robot go on, once its dwell is over. Of one that is not held, say that it has been unloaded."""
        answer = release_robot(self._state, name)
        self.update(now)
        return answer

    def release_task(self, task_id: TaskId, stop: str, now: float) -> Answer:
        """The same for one of `STOPS` of one task, so that a repeat is harmless."""
        answer = release_task(self._state, task_id, stop)
        self.update(now)
        return answer

    def task(self, task_id: TaskId) -> Task | None:
        """Any task that the journal still has. Raises `JournalError` if that cannot be read."""
        return self._store.look_up(task_id)

    def first_task(self, name: str) -> Task | None:
        """The one that the robot is doing, or will do next."""
        return self._store.head(name)

    def eta(self, task_id: int, now: float) -> float | None:
        """When the robot is expected at the task's goal. None if the task has ended, or that cannot be told."""
        return self._forecaster.eta(task_id, now)

    def tasks(self) -> list[Task]:
        """All open tasks, and then the last ended ones."""
        return [*self._store.open.values(), *self._store.last_ended()]

    def status(self, name: str) -> Answer:
        if name not in self._state.members:
            return Answer(False, no_robot(name), "unknown")
        return Answer(True, describe_robot(self._state, self._state.members[name]))

    def snapshot(self) -> FleetSnapshot:
        return snapshot_of(self._state, self.closures)

    def robot_snapshot(self, name: str) -> RobotSnapshot | None:
        member = self._state.members.get(name)
        return robot_snapshot(self._state, member) if member else None

    def robots_in_view(self) -> list[RobotSnapshot]:
        """Those that the last update has looked at. The others have done no more than drive on."""
        return [robot_snapshot(self._state, member) for member in self._state.in_view.values()]

    def notices(self) -> set[tuple[str, str]]:
        """Robots or stations, each with something that the operator should know, though the fleet may drive."""
        return notices(self._state) | self._berths.notices() | self._relocation.notices()

    def awaited(self) -> list[str]:
        """What keeps the whole fleet from driving, each as the end of "waiting for ..."."""
        return self._state.awaited()

    def is_answerable(self, task_id: int) -> bool:
        """False while the task's first plan is about to be made, so that an answer can wait for it."""
        task = self._store.get(task_id)
        return task is None or is_answerable(self._state, task, self._dispatcher.has_seen(task))

    def timed_path(self, task_id: int, now: float) -> Track | None:
        """The planned way to the task's next stop, or None while it has to queue."""
        task = self._store.get(task_id)
        if task is None or task is not self._state.task_of(task.robot):
            return None
        return self.schedule.tracks[task.robot] if self._state.is_bound_for(task.robot, task.stop.point) else None

    def trajectories(self) -> dict[str, Track]:
        """Each robot's motion as it was last planned. A track is the same object until that robot is replanned."""
        return dict(self.schedule.tracks)

    # The loop

    def update(self, now: float) -> None:
        """Start tasks, and note arrivals and the ends of stays."""
        self._watchlist.update(now)
        with suppress(JournalError):  # it is tried again at the next update
            if self._relocation.follow_site(now):
                self._intake.check_accepted(now)
            self._dispatcher.take_back()
            self._store.catch_up(now)
        self._forecaster.driving.update(now)
        self._retreats.update(now)
        self._berths.update(now)
        self._progress.update(now)
        self._stretches.update()

    def next_job(self, now: float) -> Job | None:
        """The next piece of slow work. There is none until the one before has come back to `finish`."""
        state = self._state
        workspace = state.workspace
        if self._job or workspace is None or self._is_quiet(now):
            return None
        if not state.is_prepared:
            self._job = PrepareJob(workspace, list(self.models.values()) or [self._state.shared_model])
        elif (journeys := state.journeys) and EVERYONE not in state.paused:
            self._job = self._dispatcher.next_job(journeys, now) or self._traffic.next_job(journeys, now)
        return self._job

    def finish(self, job: Job, result: Any, now: float) -> None:
        """Take in what `job.run()` returned, or the exception that it raised."""
        self._job, failed = None, isinstance(result, Exception)
        with suppress(JournalError):  # what was not recorded is found to be missing, and is done again
            if isinstance(job, AssignJob):
                self._dispatcher.finish(Picks() if failed else result)
            elif isinstance(job, PrepareJob) and failed:
                self._quiet = now, now + RETRY_PREPARING
            elif isinstance(job, PrepareJob):
                self._state.is_prepared = self._setup.has_roadmaps()
            elif failed:
                self._traffic.give_up(job, result, now)
            else:
                self._traffic.finish(job, result, now)
        self.update(now)

    def revision(self) -> Revision:
        """What the coordinator is to drive. It is the same object for as long as nothing changes."""
        state = self._state
        stopped = [name for name, member in state.members.items() if member.halted or state.is_paused(name)]
        return self.schedule.revision(stopped, self._traffic.closed_routes.marks())

    def _member(self, name: str) -> Member:
        if name not in self._state.members:
            raise InputError(no_robot(name))
        return self._state.members[name]

    def _is_quiet(self, now: float) -> bool:
        return self._quiet[0] <= now < self._quiet[1]

    def _note_ending(self, task: Task) -> None:
        if task.is_final and (member := self._state.members.get(task.robot)):
            member.last_ended = task
