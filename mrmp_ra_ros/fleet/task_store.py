"""The task store: ids, queues and history. Every lasting change is in the journal before it shows."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple, Protocol

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.tasks import ACTIVE, DONE, NANOSECONDS, REFUSED, Request, Task, TaskId, id_of_label, label
from mrmp_ra_ros.model.pose import Pose

ENDED_SHOWN = 200
ENDED_KEPT = 10_000  # a task can be looked up, and a repeat of it is recognised, until this many later ones have ended
NOWHERE = Pose(0j)  # of a stop whose station has yet to be looked up
NO_ROBOT = ""  # the queue of the tasks that wait for a robot to be picked
SAVE_AGAIN_AFTER = 5.0  # seconds; a write that fails can take half a second
SAVE_CODES_AFTER = 1.0  # seconds, unless something else is written sooner; each write waits for the disk

# The kinds of fact. They stand in the journal.
CLOSURE = "closure"  # by its name: its region
MASK = "mask"  # by its source: the region that it closes
OUT_OF_SERVICE = "out_of_service"  # by robot: nothing more
STRETCH = "stretch"  # by robot: where it was last cleared to be
LEFT_LOAD = "load"  # by robot: the name of the task that ended while its load was on board


class JournalError(InputError):
    """The journal cannot be opened, read or written."""


class Fact(NamedTuple):
    """Something about the site that outlasts a restart."""

    kind: str
    name: str
    value: str | None  # None if it holds no longer


@dataclass(frozen=True)
class Saved:
    """What an earlier run left."""

    tasks: Sequence[Task] = ()  # all open ones, and the last ended ones in the order of their ending
    last_id: int = 0  # no id above this was given out
    paused: frozenset[str] = field(default_factory=frozenset)
    facts: Sequence[Fact] = ()


class Journal(Protocol):
    """Lasting storage. A write is all or nothing, and raises `JournalError` if it fails."""

    def load(self) -> Saved: ...

    def save(self, tasks: Sequence[Task], facts: Sequence[Fact] = ()) -> None: ...

    def save_paused(self, paused: Collection[str]) -> None: ...

    def find(self, request: Request) -> Task | None: ...

    def task(self, task_id: int) -> Task | None: ...

    def order(self, order_id: str) -> Task | None:
        """The task that was accepted under this id, or else the last that was refused."""


class TaskStore:
    def __init__(self, journal: Journal | None, saved: Saved) -> None:
        self.open: dict[int, Task] = {}
        self.changes = 0
        self.listeners: list[Callable[[Task], None]] = []
        self._journal = journal
        self._last_id = saved.last_id
        self._ended: dict[int, Task] = {}
        self._ended_held = ENDED_SHOWN if journal else ENDED_KEPT
        self._queues: dict[str, list[Task]] = {}
        self._by_request: dict[Request, Task] = {}
        self._by_order: dict[str, Task] = {}
        self._facts: dict[str, dict[str, str]] = defaultdict(dict)
        self._unsaved: dict[tuple[str, str], Fact] = {}
        self._saved_codes: dict[int, str] = {}  # of the open tasks whose code has changed since they were saved
        self._save_tried_at, self._save_after = 0.0, SAVE_CODES_AFTER
        for task in saved.tasks:
            self._enter(task)
        for fact in saved.facts:
            self._enter_fact(fact)

    def new_task(self, request: Request, now: float) -> Task:
        """A task with a new id. It is not in the store until it is recorded."""
        self._last_id = max(self._last_id + 1, int(now * NANOSECONDS))
        while label(self._last_id) in self._by_order:
            self._last_id += 1
        goal, pickup = (NOWHERE if isinstance(place, str) else place for place in (request.goal, request.pickup))
        return Task(self._last_id, request, goal or NOWHERE, pickup, request.robot or NO_ROBOT, submitted=now)

    def get(self, task_id: int) -> Task | None:
        """An open or a recent task."""
        return self.open.get(task_id) or self._ended.get(task_id)

    def look_up(self, task_id: TaskId) -> Task | None:
        """Any task that the journal still has. Raises `JournalError`."""
        if isinstance(task_id, int):
            return self.get(task_id) or (self._journal.task(task_id) if self._journal else None)
        order, own_id = self._order(task_id), id_of_label(task_id)
        if own_id is None or (order and order.state != REFUSED):
            return order
        return self.look_up(own_id) or order

    def last_ended(self) -> list[Task]:
        return list(islice(reversed(self._ended.values()), ENDED_SHOWN))[::-1]

    def repeated(self, request: Request) -> Task | None:
        """The task that this request made when it came before, with the same stamp."""
        if not request.stamp:
            return None
        return self._by_request.get(request) or (self._journal.find(request) if self._journal else None)

    def facts(self, kind: str) -> Mapping[str, str]:
        return self._facts[kind]

    def queue(self, robot: str, most: int | None = None) -> list[Task]:
        """A robot's open tasks, or the first so many, in the order in which it does them."""
        return self._queues.get(robot, [])[:most]

    def count(self, robot: str) -> int:
        return len(self._queues.get(robot, ()))

    def head(self, robot: str) -> Task | None:
        queue = self._queues.get(robot)
        return queue[0] if queue else None

    def robots(self) -> set[str]:
        """Those that have open tasks."""
        return self._queues.keys() - {NO_ROBOT}

    def record(self, *tasks: Task, facts: Sequence[Fact] = ()) -> None:
        """Store new or changed tasks and facts, all or none. Raises `JournalError`."""
        facts = [*facts, *(load for task in tasks if (load := self._load_after(task)))]
        if tasks or facts:
            self._save(tasks, facts)
        for fact in facts:
            self._enter_fact(fact)
        for task in tasks:
            self._enter(task)

    def insist(self, fact: Fact) -> str:
        """For what must hold at once, even on a full disk. Returns what to add to the answer if it is not stored."""
        try:
            self.record(facts=[fact])
        except JournalError as error:
            self.note(fact)
            return f", though a restart may forget that: {error}"
        return ""

    def note(self, fact: Fact) -> None:
        """It holds at once, and is stored a little later."""
        self._enter_fact(fact)
        self._unsaved[fact.kind, fact.name] = fact

    def catch_up(self, now: float) -> None:
        """Store new codes, and the facts that were only noted. Raises `JournalError`."""
        if (self._unsaved or self._saved_codes) and not 0 <= now - self._save_tried_at < self._save_after:
            self._save_tried_at, self._save_after = now, SAVE_AGAIN_AFTER
            self._save([], list(self._unsaved.values()))
            self._unsaved, self._save_after = {}, SAVE_CODES_AFTER

    def refuse(self, task: Task, code: str, reason: str) -> Task:
        """A refusal promises nothing, so it stands even if the journal cannot take it."""
        refused = replace(task, state=REFUSED, ended=task.submitted, code=code, reason=reason)
        if self._journal:
            with suppress(JournalError):
                self._journal.save([refused])
        self._enter(refused)
        return refused

    def explain(self, task: Task, code: str, reason: str) -> None:
        """Say what an open task is waiting for. That is found anew after a restart, so it shows before it is stored.

        A new code is stored all the same, a little later, for those who follow the journal's events.
        """
        task = self.open[task.id]
        if (task.code, task.reason) != (code, reason):
            if self._saved_codes.setdefault(task.id, task.code) == code:
                del self._saved_codes[task.id]
            self._enter(replace(task, code=code, reason=reason))

    def _save(self, tasks: Sequence[Task], facts: Sequence[Fact]) -> None:
        if self._journal:
            self._journal.save([*(self.open[task_id] for task_id in self._saved_codes), *tasks], facts)
        self._saved_codes = {}

    def _order(self, order_id: str) -> Task | None:
        recent = self._by_order.get(order_id)
        if self._journal is None or (recent and recent.state != REFUSED):
            return recent
        stored = self._journal.order(order_id)
        return stored if stored and stored.state != REFUSED else recent or stored

    def _load_after(self, task: Task) -> Fact | None:
        """A task that ends short of its delivery leaves its load on board. A later delivery shows that it is off."""
        if not task.is_final or task.picked_up is None:
            return None
        if task.state != DONE:
            return Fact(LEFT_LOAD, task.robot, task.name)
        return Fact(LEFT_LOAD, task.robot, None) if task.robot in self._facts[LEFT_LOAD] else None

    def _enter_fact(self, fact: Fact) -> None:
        self._unsaved.pop((fact.kind, fact.name), None)
        if fact.value is None:
            self._facts[fact.kind].pop(fact.name, None)
        else:
            self._facts[fact.kind][fact.name] = fact.value

    def _enter(self, task: Task) -> None:
        before = self.open.get(task.id)
        if before:
            self._leave_queue(before)
        if task.request.stamp:
            self._by_request[task.request] = task
        if order_id := task.request.order_id:
            holder = self._by_order.get(order_id, task)
            if task.state != REFUSED or holder.state == REFUSED:
                self._by_order[order_id] = task
        if task.is_final:
            self.open.pop(task.id, None)
            self._ended[task.id] = task
            if len(self._ended) > self._ended_held:
                self._forget(next(iter(self._ended.values())))
        else:
            self.open[task.id] = task
            insort(self._queues.setdefault(task.robot, []), task, key=_place_in_queue)
        self.changes += 1
        for listener in self.listeners:
            listener(task)

    def _forget(self, task: Task) -> None:
        del self._ended[task.id]
        self._by_request.pop(task.request, None)
        if self._by_order.get(task.request.order_id) is task:
            del self._by_order[task.request.order_id]

    def _leave_queue(self, task: Task) -> None:
        queue = self._queues[task.robot]
        del queue[bisect_left(queue, _place_in_queue(task), key=_place_in_queue)]
        if not queue:
            del self._queues[task.robot]


def _place_in_queue(task: Task) -> tuple[bool, int]:
    """A task that was put off with its load on board stays ahead of all others."""
    return not (task.state == ACTIVE or task.loaded), task.id
