"""A whole fleet on simulated time. It runs the same logic as the nodes, and repeats exactly from a seed."""

import time
from collections import defaultdict
from collections.abc import Callable

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.script import Script
from mrmp_ra_ros.fleet.tasks import FAILED, Task
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.run import Run, TaskOutcome
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.sim.battery import SimulatedBattery
from mrmp_ra_ros.sim.faults import Faults
from mrmp_ra_ros.sim.field import Field
from mrmp_ra_ros.sim.kinematics import Body
from mrmp_ra_ros.sim.logbooks import LogbookKeeper
from mrmp_ra_ros.sim.patience import PATIENCE, Patience
from mrmp_ra_ros.sim.planner_thread import PlannerThread, Stopwatch
from mrmp_ra_ros.sim.recorder import Recorder, Sample


def simulate(
    scenario: Scenario,
    mode: str = "concurrent",
    stall: float = 0.0,
    seed: int = 0,
    on_progress: Callable[[int, int], None] | None = None,
    lag: float = 0.0,
    pose_error: float = 0.0,
    planning_time: bool = False,
) -> Run:
    """Drive the scenario's goals and tasks until each has ended, and the robots have parked or are charging.

    A task that stays blocked ends as failed.

    `stall` stops each robot at random for that share of the time. `lag` and `pose_error` are what the robots really
    have, whatever their models say. `on_progress` is told how many goals and tasks have ended, and how many there are.
    With `planning_time`, the robots drive on for the CPU time that each plan takes, so no two runs are the same.
    Raises `InputError` for a scenario that cannot be driven.
    """
    faults, stopwatch = Faults.of_robots(stall, lag, pose_error), time.thread_time if planning_time else None
    simulation = Simulation(scenario, mode, faults, seed, stopwatch=stopwatch)
    told = None
    while not (simulation.is_over or simulation.is_hopeless):
        simulation.skip_idle_time()
        simulation.step()
        if on_progress and told != simulation.script.progress:
            told = simulation.script.progress
            on_progress(*told)
    return simulation.run()


class Simulation:
    """To disturb it between steps, use its `fleet` and its `field`."""

    def __init__(
        self,
        scenario: Scenario,
        mode: str = "concurrent",
        faults: Faults | None = None,
        seed: int = 0,
        fleet: Fleet | None = None,
        stopwatch: Stopwatch | None = None,
    ) -> None:
        scenario.check_drivable()
        scenario.check_places(with_margins=False)  # a robot that starts inside its margin backs out
        self.scenario = scenario
        self.fleet = fleet or Fleet(scenario.model, mode, site=scenario.site)
        self.script = Script(scenario, self.fleet)
        self.field = Field(faults or Faults(), seed)
        self._planner_thread = PlannerThread(stopwatch)
        self._recorders: dict[str, Recorder] = {}
        self._keepers: dict[str, LogbookKeeper] = defaultdict(LogbookKeeper)
        self._skipped = 0.0
        self._changed_at = 0.0  # when a robot last moved, or a task was last due
        self._ended = 0
        self._patience = Patience(scenario, faults.stall if faults else 0.0)
        self._just_picked_up: list[int] = []
        self._estimates: dict[int, float | None] = {}  # of each task's arrival, at its pick-up
        if scenario.tasks:
            self.fleet.listen(self._note_pickup)
        chargers = [charger.pose.point for charger in scenario.site.chargers]
        for robot in scenario.robots:
            self.add_robot(robot.name, robot.start, SimulatedBattery(robot.battery, robot.charge, chargers))

    @property
    def now(self) -> float:
        return self.field.now + self._skipped

    @property
    def is_over(self) -> bool:
        return self.script.is_over and self._is_at_rest()

    @property
    def is_hopeless(self) -> bool:
        return self._patience.has_run_out(self.now)

    def add_robot(self, name: str, start: Pose, battery: SimulatedBattery | None = None) -> None:
        """Put a body on the floor. It has to be added to the fleet as well."""
        self.field.add_robot(name, start, self.scenario.models.get(name, self.scenario.model))
        body = self.field.robots[name].body
        body.battery = battery or body.battery
        self._recorders[name] = self._recorder(body)

    def step(self) -> None:
        fleet, now = self.fleet, self.now
        self.script.play(now)
        fleet.update(now)
        self._planner_thread.work(fleet, now)
        while self._just_picked_up:
            task_id = self._just_picked_up.pop()
            self._estimates[task_id] = fleet.eta(task_id, now)
        reports = self.field.step(fleet.revision())
        now = self.now
        for report in reports:
            fleet.observe(report, now)
        self._record(now, has_news=bool(reports))

    def skip_idle_time(self) -> None:
        """With nothing to do until a later task, go straight to its time. The field's own clock does not notice."""
        if self.script.has_more and self.now > self._changed_at + 2 * PERIOD and self._next_task_at() > self.now:
            given = [task for task in (*self.script.goals.values(), *self.script.tasks) if task]
            if (
                all(task.is_final for task in given)
                or self.now > self._changed_at + self._patience.allowed - PATIENCE / 2
            ):
                self._skip_to(self._next_task_at())

    def tracks(self) -> dict[str, Track]:
        return {name: recorder.track() for name, recorder in self._recorders.items()}

    def take_tracks(self) -> dict[str, Track]:
        """The motion since the last call, which is then forgotten, so that a long run takes no more memory."""
        tracks = self.tracks()
        self._recorders = {name: self._recorder(robot.body) for name, robot in self.field.robots.items()}
        self._keepers.clear()
        return tracks

    def run(self) -> Run:
        robots, scripted = self.field.robots, zip(self.script.tasks, self.scenario.tasks, strict=True)
        with_battery = [name for name, robot in robots.items() if robot.body.battery.reading is not None]
        warnings = [f"{name}: {robot.warning}" for name, robot in robots.items() if robot.warning]
        warnings += [
            f"{name}: its battery ran flat" for name, robot in robots.items() if robot.body.battery.has_run_flat
        ]
        warnings += [f"{name}: {notice}" for name, notice in sorted(self.fleet.notices()) if name in with_battery]
        task_names = self._task_names()
        return Run(
            self.tracks(),
            tasks=tuple(self._outcome(task, asked.id) for task, asked in scripted),
            goals=tuple(map(self._outcome, self.script.goals.values())),
            fault_stops=sum(robot.stops for robot in robots.values()),
            warnings=tuple(dict.fromkeys(warnings)),
            headings={name: recorder.headings() for name, recorder in self._recorders.items()},
            charges={name: recorder.charges() for name, recorder in self._recorders.items()},
            logbooks={name: self._keepers[name].logbook(task_names, self.now) for name in self._recorders},
        )

    def _task_names(self) -> dict[str, str]:
        """For those that have no id, as the scenario's reader would call them."""
        names = {task.label: f"task {number}" for number, task in enumerate(self.script.tasks, 1) if task}
        return names | {task.label: "its goal" for task in self.script.goals.values() if task}

    def _outcome(self, task: Task | None, order_id: str = "") -> TaskOutcome:
        if task is None:
            return TaskOutcome(None, FAILED, "the run ended before it was given", id=order_id)
        return TaskOutcome(
            robot=task.robot or None,
            state=task.state if task.is_final else FAILED,
            reason=task.reason if task.is_final else _why_unfinished(task),
            arrived=task.arrived if task.is_final else None,
            picked_up=task.picked_up,
            id=order_id,
            pickup_station=task.pickup_station,
            goal_station=task.goal_station,
            given=task.submitted,
            eta=self._estimates.get(task.id),
        )

    def _note_pickup(self, task: Task) -> None:
        """The estimate is taken after the step, as the fleet is now in the middle of a change."""
        if task.picked_up is not None and task.id not in self._estimates:
            self._estimates[task.id] = None
            self._just_picked_up.append(task.id)

    def _recorder(self, body: Body) -> Recorder:
        return Recorder(_sample(body, self.now), tolerance=body.model.radius / 2000)

    def _record(self, now: float, has_news: bool) -> None:
        for name, robot in self.field.robots.items():
            self._recorders[name].note(_sample(robot.body, now))
            if robot.body.motion.velocity:
                self._changed_at = now
        if has_news:
            active = self.fleet.schedule.active()
            for name, recorder in self._recorders.items():
                recorder.note_active(name in active, now)
            for snapshot in self.fleet.robots_in_view():
                self._keepers[snapshot.name].note(snapshot, now)
            self._patience.observe(self.fleet.schedule, self.script.events, self._is_charging(), now)
        if self._ended != self.script.progress[0]:
            self._ended = self.script.progress[0]
            self._changed_at = now

    def _is_at_rest(self) -> bool:
        schedule = self.fleet.schedule
        return all(schedule.finished(name) for name in schedule.robots) and self.fleet.is_settled

    def _is_charging(self) -> bool:
        return any(robot.body.battery.is_filling for robot in self.field.robots.values())

    def _next_task_at(self) -> float:
        return min((task.at for task in self.scenario.tasks if task.at > self.now - 2 * PERIOD), default=self.now)

    def _skip_to(self, later: float) -> None:
        if self._is_at_rest() and not self._is_charging():  # as a battery fills, the fleet has things to decide
            self._skipped += later - self.now
            self._changed_at = self.now
            self._patience.renew(self.now)
            self._record(self.now, has_news=False)


def _sample(body: Body, now: float) -> Sample:
    return Sample(now, body.point, body.heading, body.battery.charge)


def _why_unfinished(task: Task) -> str:
    if task.code == "held":
        return f"{task.reason}, which nobody does in a simulation: give the task `hold: false`, and a `dwell`"
    return task.reason or "it made no progress"
