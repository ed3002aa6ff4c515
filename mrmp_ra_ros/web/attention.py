"""What needs a person, in plain words and with the most urgent first."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mrmp_ra_ros.fleet.dispatcher import CUT_OFF
from mrmp_ra_ros.fleet.snapshot import CHARGING
from mrmp_ra_ros.fleet.tasks import FAILED, GOAL, LOAD
from mrmp_ra_ros.web.link import Json
from mrmp_ra_ros.web.task_list import TaskList

FLAT = 0.01  # of a full battery
# In seconds.
HITCH = 3.0  # what is over sooner needs nobody
LONG_QUEUE = 300.0
FAILURES_SHOWN_FOR = 900.0

# The kinds of concern, in the order in which they are shown.
KINDS = ("fleet", "flat", "lost", "held", "load", "blocked", "cut_off", "notice", "failed", "paused")


class Concern(NamedTuple):
    kind: str
    subject: str  # with the kind, it names the concern for as long as that lasts
    text: str
    place: list[float] | None = None
    robot: str = ""
    release: Json | None = None  # the task and the stop, if a release ends it
    after: float = 0.0  # seconds for which it has to last


class Attention:
    def __init__(self) -> None:
        self.concerns: list[Json] = []
        self._since: dict[tuple[str, str], float] = {}

    def update(self, news: Json, tasks: TaskList, site: Json) -> None:
        now: float = news["now"]
        found = [*_of_fleet(news), *_of_notices(news, site), *_of_tasks(tasks, now)]
        if news["is_live"]:  # or else every robot would seem lost
            found += [concern for robot in news["robots"] for concern in _of_robot(robot)]
        else:
            text = "The planner hears nothing from the robots, so it cannot tell which of them need a person."
            found.append(Concern("fleet", "unheard", text))
        keyed = {(concern.kind, concern.subject): concern for concern in found}
        self._since = {key: min(self._since.get(key, now), now) for key in keyed}
        due = [key for key, concern in keyed.items() if now - self._since[key] >= concern.after]
        due.sort(key=lambda key: (KINDS.index(key[0]), self._since[key]))
        self.concerns = [keyed[key]._asdict() | {"since": self._since[key]} for key in due]


def _of_fleet(news: Json) -> Iterator[Concern]:
    for problem in news["problems"]:
        if problem.startswith("waiting for resume"):
            yield Concern("fleet", "paused", "The fleet is paused. Nothing drives until someone resumes it.")
        elif problem.startswith("waiting for"):
            yield Concern("fleet", problem, f"The fleet is {problem}.", after=HITCH if news["is_live"] else 0.0)
        else:
            yield Concern("fleet", problem, f"{problem[0].upper()}{problem[1:]}.")


def _of_robot(robot: Json) -> Iterator[Concern]:
    name, doing = robot["name"], robot["doing"] or {"code": ""}

    def concern(kind: str, text: str, after: float = 0.0, release: Json | None = None) -> Concern:
        return Concern(kind, name, text, robot["pose"] and robot["pose"][:2], name, release, after)

    if _is_flat(robot):
        yield concern("flat", f"The battery of {name} is flat. Someone has to bring it to a charger.")
    elif robot["fault"]:
        yield concern("lost", f"{name} is lost, or cannot drive: {robot['fault']}.", HITCH)
    elif doing["code"] == "blocked":
        reason = robot["reason"].removeprefix("impossible: ").removeprefix("not found: ")
        text = f"The order {robot['task']} is blocked: {reason}."
        blocked = concern("blocked", text, HITCH)
        # A queue is timed apart, since an order still reads as blocked for a moment once its turn has come.
        yield blocked._replace(subject=f"{name} in a queue", after=LONG_QUEUE) if robot["is_queueing"] else blocked
    if doing["code"] == "held":
        stop = robot["station"] or ("its goal" if doing["stop"] == GOAL else "its pick-up")
        text = f"{name} waits at {stop} with the order {robot['task']}, until it is released."
        yield concern("held", text, release={"task": doing["fleet_id"], "stop": doing["stop"]})
    if robot["has_left_load"]:
        text = (
            f"{name} still carries the load of {robot['load']}, which was not delivered. Take it off, and release it."
        )
        yield concern("load", text, release={"task": robot["load"], "stop": LOAD})
    if robot["is_paused_itself"]:
        yield concern("paused", f"{name} is paused, and others have to go round it.")


def _is_flat(robot: Json) -> bool:
    return robot["charge"] is not None and robot["charge"] <= FLAT and robot["state"] != CHARGING


def _of_notices(news: Json, site: Json) -> Iterator[Concern]:
    robots = {robot["name"]: robot["pose"] for robot in news["robots"]}
    places = {station["name"]: station["at"] for station in site["stations"]} | robots if news["notices"] else {}
    flat = {robot["name"] for robot in news["robots"] if _is_flat(robot)}  # of which all has been said
    for name, notice in news["notices"]:
        place, robot = places.get(name), name if name in robots else ""
        if name not in flat:
            yield Concern("notice", f"{name} {notice}", f"{name}: {notice}.", place and place[:2], robot)


def _of_tasks(tasks: TaskList, now: float) -> Iterator[Concern]:
    cut_off = defaultdict(list)
    for task in tasks.open.values():
        if task["reason"].startswith(CUT_OFF):
            cut_off[task["reason"]].append(task)
    for reason, (first, *others) in cut_off.items():
        those = f"{len(others) + 1} orders are" if others else f"The order {first['id']} is"
        yield Concern("cut_off", reason, f"{those} {reason}.", first["place"], after=HITCH)
    for task in tasks.ended_since(now - FAILURES_SHOWN_FOR):
        if task["state"] == FAILED:
            yield Concern(
                "failed", task["fleet_id"], f"The order {task['id']} failed: {task['reason']}.", task["place"]
            )
