"""The server's copy of the tasks that the journal has, so that a search costs the planner nothing."""

from collections.abc import Collection, Iterable, Iterator

from mrmp_ra_ros.fleet.task_store import ENDED_KEPT
from mrmp_ra_ros.fleet.tasks import ACTIVE, CANCELLED, DONE, FAILED, QUEUED, REFUSED, id_of_label
from mrmp_ra_ros.web.link import Json

OPEN = (QUEUED, ACTIVE)
STATES = (*OPEN, DONE, CANCELLED, FAILED, REFUSED)
SEARCHED = ("id", "robot", "pickup", "goal", "pickup_station", "goal_station", "reason")
PRUNED_AT_ONCE = 100


class TaskList:
    """A task is the JSON that the API gives for it."""

    def __init__(self) -> None:
        self.open: dict[str, Json] = {}  # by `fleet_id`, as is the next
        self.ended: dict[str, Json] = {}  # once it is complete, in the order of their ending
        self.is_complete = False
        self.copied_to = 0  # the id of the last task that has come from the journal's pages
        self._all: dict[int, Json] = {}  # once it is complete, in the order of their ids
        self._accepted: dict[str, Json] = {}  # by `id`
        self._etas: dict[str, float | None] = {}

    def add_page(self, tasks: list[Json]) -> None:
        """An empty one is the last."""
        for task in tasks:
            self.note(task)
            self.copied_to = _number(task)
        if not tasks:
            self.is_complete, self._all = True, dict(sorted(self._all.items()))
            self.ended = dict(sorted(self.ended.items(), key=lambda item: item[1]["ended_at"] or 0.0))

    def note(self, task: Json) -> None:
        label, number = task["fleet_id"], _number(task)
        if label in self.ended:  # a page has got ahead of the events
            return
        self._all[number] = task
        self.open.pop(label, None)
        (self.open if task["state"] in OPEN else self.ended)[label] = task
        if task["state"] != REFUSED:
            self._accepted[task["id"]] = task
        if self.is_complete and len(self.ended) >= ENDED_KEPT + PRUNED_AT_ONCE:
            for oldest in list(self.ended.values())[:-ENDED_KEPT]:
                self._forget(oldest)

    def explain(self, reasons: Iterable[tuple[str, str, list[str]]], etas: dict[str, float | None]) -> None:
        self._etas = etas
        for code, reason, labels in reasons:
            for task in filter(None, map(self.open.get, labels)):
                task.update(code=code, reason=reason)

    def accepted(self, task_id: str) -> Json | None:
        return self.estimated(self._accepted[task_id]) if task_id in self._accepted else None

    def newest_first(self, before: int | None, states: Collection[str], robot: str, search: str) -> Iterator[Json]:
        words = search.casefold().split()
        for number, task in reversed(self._all.items()):
            is_wanted = task["state"] in states and robot in ("", task["robot"]) and (before is None or number < before)
            if is_wanted and _has_words(task, words):
                yield self.estimated(task)

    def ended_since(self, time: float) -> Iterator[Json]:
        for task in reversed(self.ended.values()):
            if task["ended_at"] is None or task["ended_at"] < time:
                return
            yield task

    def estimated(self, task: Json) -> Json:
        return task | {"eta": self._etas.get(task["fleet_id"]) if task["state"] in OPEN else None}

    def _forget(self, task: Json) -> None:
        del self.ended[task["fleet_id"]], self._all[_number(task)]
        if self._accepted.get(task["id"]) is task:
            del self._accepted[task["id"]]


def _number(task: Json) -> int:
    return id_of_label(task["fleet_id"]) or 0


def _has_words(task: Json, words: list[str]) -> bool:
    text = " ".join(task[key] for key in SEARCHED if isinstance(task[key], str)).casefold() if words else ""
    return all(word in text for word in words)
