"""Taking tasks in, and cancelling them."""

from contextlib import suppress
from dataclasses import replace
from itertools import product

from mrmp_ra_ros.fleet.admission import BadTaskError, Reachable, check_form, check_reach, fitted, located
from mrmp_ra_ros.fleet.closures import closure_at
from mrmp_ra_ros.fleet.orders import check_order, is_same_order, shortened
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import NO_ROBOT, OUT_OF_SERVICE, JournalError, TaskStore
from mrmp_ra_ros.fleet.tasks import CANCELLED, DONE, FAILED, LONGEST_ID, REFUSED, Answer, Request, Task, TaskId, label
from mrmp_ra_ros.model.site import Station

CHECKS_PER_UPDATE = 50
REPEATS_WITHIN = 5.0  # seconds; a goal that is published over and over must not cancel the tasks that follow it


class Intake:
    def __init__(self, state: FleetState, queue_limit: int) -> None:
        self.queue_limit = queue_limit
        self._state = state
        self._store = state.store
        self._reach: Reachable | None = None
        self._unchecked = dict.fromkeys(task.id for task in state.store.open.values() if not task.checked)

    def submit(self, request: Request, now: float, replacing: bool = False) -> Task:
        """A request that is refused changes nothing else."""
        task = self._store.new_task(shortened(request), now)
        namesake = None
        try:
            check_order(request)
            if earlier := self._store.repeated(request):
                return earlier
            namesake = self._store.look_up(request.order_id) if request.order_id else None
            if namesake and namesake.state != REFUSED:  # a refusal does not use an id up
                return self._as_repeat(request, namesake)
            task = self._checked(task)
            if task.robot == NO_ROBOT:
                task = replace(task, code="waiting", reason="waiting for a robot that is free and can reach it")
            replaced = self._store.queue(task.robot) if replacing else []
            if len(self._store.open) - len(replaced) >= self.queue_limit:
                raise BadTaskError("queue_full", f"{self.queue_limit} tasks are open already, which is the limit")
            reason = f"replaced by the task {task.label}"
            self._store.record(*(old.ending(CANCELLED, now, "replaced", reason) for old in replaced), task)
        except BadTaskError as error:
            repeat = self._same_refusal(request, error.code, namesake) if namesake else None
            return repeat or self._store.refuse(task, error.code, str(error))
        except JournalError as error:
            return self._store.refuse(task, "journal", str(error))
        if not task.checked:
            self._unchecked[task.id] = None
        return task

    def replace_goal(self, request: Request, now: float) -> Task:
        member = self._state.members.get(request.robot or "")
        if member is None:
            return self._store.refuse(self._store.new_task(request, now), "unknown_robot", no_robot(request.robot))
        last = self._store.get(member.last_goal) or self._store.head(member.name)
        is_same = last is not None and replace(last.request, stamp=0) == replace(request, stamp=0)
        if last and is_same and self._still_stands(last, now - member.goal_heard_at):
            member.goal_heard_at = now
            return last
        task = self.submit(request, now, replacing=True)
        if not task.is_final:
            member.last_goal, member.goal_heard_at = task.id, now
        return task

    def cancel(self, task_id: TaskId, now: float) -> Answer:
        task = task_or_failure(self._store, task_id)
        if isinstance(task, Answer):
            return task
        if task.is_final:
            return Answer(False, f"the task {task.name} is {task.state} already", "ended")
        return self._cancel([task], f"cancelled the task {task.name}", now)

    def cancel_all(self, name: str, now: float) -> Answer:
        tasks = self._store.queue(name) if name else []
        if not tasks and name not in self._state.members:
            return Answer(False, no_robot(name), "unknown")
        return self._cancel(tasks, f"cancelled {len(tasks)} task{'' if len(tasks) == 1 else 's'} of {name}", now)

    def check_accepted(self, now: float) -> None:
        """Finish the checks of tasks that came before the map or their robot's place. Raises `JournalError`."""
        if not self._unchecked or not self._state.is_prepared:
            return
        self._unchecked = dict.fromkeys(filter(self._store.open.__contains__, self._unchecked))
        placed = {robot for robot in (NO_ROBOT, *self._state.members) if self._places(robot)}
        ready = [task for task in map(self._store.open.__getitem__, self._unchecked) if task.robot in placed]
        # Each robot's first task is always among them, so that a fleet sets out on one plan.
        due = [task for k, task in enumerate(ready) if k < CHECKS_PER_UPDATE or task is self._store.head(task.robot)]
        tasks = [self._checked_late(task, now) for task in due]
        self._store.record(*tasks)
        for task in tasks:
            del self._unchecked[task.id]

    @property
    def _frame(self) -> str:
        return self._state.schedule.frame

    def _same_refusal(self, request: Request, code: str, namesake: Task) -> Task | None:
        """A caller that is stuck on one bad order must not push all other ended tasks out of the journal."""
        refusals = (
            task for task in (namesake, *self._store.last_ended()) if (task.state, task.code) == (REFUSED, code)
        )
        return next((task for task in refusals if is_same_order(request, task.request, self._frame)), None)

    def _as_repeat(self, request: Request, namesake: Task) -> Task:
        if not is_same_order(request, namesake.request, self._frame):
            reason = f"the id {request.order_id!r} belongs to the task {namesake.label}, which asks for something else"
            raise BadTaskError("id_reused", reason)
        return namesake

    def _checked(self, task: Task) -> Task:
        """The task after all the checks that can be made by now. Raises `BadTaskError`."""
        state, request = self._state, task.request
        if request.robot in self._store.facts(OUT_OF_SERVICE):
            raise BadTaskError("unknown_robot", f"{request.robot} is out of service")
        if request.robot is not None and request.robot not in state.members:
            raise BadTaskError("unknown_robot", no_robot(request.robot))
        check_form(request, self._frame if state.workspace else None)
        task = located(task, state.site)
        try:
            return self._with_stops_checked(task)
        except BadTaskError as error:
            if other := self._at_other_stations(task):
                return other
            if error.code == "keepout" and (closure := closure_at(state, task)):
                raise BadTaskError(error.code, f"{error}: the closure {closure}") from None
            raise

    def _at_other_stations(self, task: Task) -> Task | None:
        """A group will do if any of its stations will."""
        site, request = self._state.site, task.request
        pickups = site.stations_for(request.pickup) if request.pickup else ()
        goals = site.stations_for(request.goal)
        if len(pickups) <= 1 and len(goals) <= 1:
            return None
        # Each is tried alone first, so that two large groups do not cost a check for each pair.
        choices = [
            [station for station in group if self._checked_at(task, station)] for group in (goals, pickups) if group
        ]
        return next(filter(None, (self._checked_at(task, *stations) for stations in product(*choices))), None)

    def _checked_at(self, task: Task, goal: Station, pickup: Station | None = None) -> Task | None:
        task = replace(task, goal=goal.pose, goal_station=goal.name, pickup=None, pickup_station="")
        with suppress(BadTaskError):
            return self._with_stops_checked(
                replace(task, pickup=pickup.pose, pickup_station=pickup.name) if pickup else task
            )
        return None

    def _with_stops_checked(self, task: Task) -> Task:
        state = self._state
        if state.workspace is None:
            return task
        models = [state.models[name] for name in ([task.robot] if task.robot else state.members)]
        smallest = min(models, key=lambda model: model.wall_radius, default=state.shared_model)
        task = fitted(task, state.workspace, smallest)
        if not state.is_prepared or not (places := self._places(task.robot)):
            return task
        if self._reach is None or self._reach.workspace is not state.workspace:
            self._reach = Reachable(state.workspace)
        check_reach(task, self._reach, zip(models, places, strict=True))
        return replace(task, checked=True)

    def _checked_late(self, task: Task, now: float) -> Task:
        try:
            return self._checked(task)
        except BadTaskError as error:
            return task.ending(FAILED, now, error.code, str(error))

    def _places(self, robot: str) -> list[complex]:
        """Where the robots are that might do a task of this queue; empty unless all of that is known."""
        places = [self._state.destination(name) for name in ([robot] if robot else self._state.members)]
        known = [place for place in places if place is not None]
        return known if len(known) == len(places) else []

    def _still_stands(self, goal: Task, unheard_for: float) -> bool:
        """Whether the same goal again is a mere repeat, and not an order to go back there."""
        if goal.state != DONE:
            return not goal.is_final
        if self._store.count(goal.robot):
            return unheard_for <= REPEATS_WITHIN
        return self._state.is_bound_for(goal.robot, goal.goal.point)

    def _cancel(self, tasks: list[Task], message: str, now: float) -> Answer:
        try:
            self._store.record(*(task.ending(CANCELLED, now, "cancelled", "on request") for task in tasks))
        except JournalError as error:
            return Answer(False, f"nothing was cancelled: {error}", "journal")
        return Answer(True, message)


def task_or_failure(store: TaskStore, task_id: TaskId) -> Task | Answer:
    """The task that a command names, or the command's answer if there is none."""
    try:
        return store.look_up(task_id) or Answer(False, no_task(task_id), "unknown")
    except JournalError as error:
        return Answer(False, str(error), "journal")


def no_task(task_id: TaskId) -> str:
    shown = label(task_id) if isinstance(task_id, int) else repr(task_id[: LONGEST_ID + 1])
    return f"the fleet knows no task with the id {shown}"


def no_robot(name: str | None) -> str:
    return f"the fleet has no robot named {name!r}"
