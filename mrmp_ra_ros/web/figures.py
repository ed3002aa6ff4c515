"""How the last quarter of an hour has gone: the rate of orders, and how busy each station was."""

from collections import Counter, deque
from typing import NamedTuple

from mrmp_ra_ros.fleet.snapshot import CHARGING, DWELLING, HELD, PARKED
from mrmp_ra_ros.fleet.tasks import DONE
from mrmp_ra_ros.web.link import Json
from mrmp_ra_ros.web.task_list import TaskList

# In seconds, on the fleet's clock.
WINDOW, SLICE = 900.0, 30.0
SHORTEST_WINDOW = 60.0  # or the first order of a shift would make a rate of thousands
LONGEST_GAP = 10.0  # between two looks; of a longer one nothing is known


class Slice(NamedTuple):
    began: float
    seconds: Counter[str]  # for which a robot stood at each station; under "", for which that was watched


class StationLoads:
    def __init__(self) -> None:
        self._slices: deque[Slice] = deque()
        self._last_look = 0.0

    def update(self, news: Json) -> None:
        now, slices = news["now"], self._slices
        elapsed, self._last_look = now - self._last_look, now
        while slices and not 0 <= now - slices[0].began <= WINDOW:
            slices.popleft()
        if not slices or now >= slices[-1].began + SLICE:
            slices.append(Slice(now, Counter()))
        if news["is_live"] and 0 < elapsed <= LONGEST_GAP:
            busy = {
                robot["station"] for robot in news["robots"] if robot["state"] in (DWELLING, HELD, PARKED, CHARGING)
            }
            slices[-1].seconds.update(dict.fromkeys({"", *busy}, elapsed))

    def shares(self) -> dict[str, float]:
        seconds = sum((each.seconds for each in self._slices), Counter[str]())
        return {name: round(busy / seconds[""], 3) for name, busy in seconds.items() if name}


def orders_per_hour(tasks: TaskList, now: float) -> float:
    """In a shift that is younger than the window, since its first order was given."""
    recent = [task for task in tasks.ended_since(now - WINDOW) if task["ended_at"] <= now]
    began = min((task["submitted_at"] or 0.0 for task in recent), default=now)
    seconds = WINDOW if len(recent) < len(tasks.ended) else min(max(now - began, SHORTEST_WINDOW), WINDOW)
    return 3600 * sum(task["state"] == DONE for task in recent) / seconds
