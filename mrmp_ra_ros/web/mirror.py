"""Keeps a copy of the fleet's state. All readers share it, so the planner's load does not grow with them."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from mrmp_ra_ros.web.link import Ask, CommandError, Json, NoPlannerError
from mrmp_ra_ros.web.task_list import TaskList

# In seconds.
FRESH_FOR = 0.2
UNWATCHED_PERIOD = 1.0  # between two questions while nobody reads; the tasks' reasons are never asked for more often
SILENT_AFTER = 1.5  # without an answer, the planner counts as down
ASK_AGAIN_AFTER = 3.0  # a question to a planner that has just died is lost without a sign
SHORTEST_REST = 0.03  # a round of the planner

REST_PER_COST = 10  # times what the news took the planner, so that a large fleet is asked less often
EVENTS_HELD = 2000  # a reader that is further behind is served from the journal


class Mirror:
    def __init__(self, ask: Ask) -> None:
        self.news: Json = {}
        self.ground: Json = {}
        self.closed: Json = {}
        self.tasks = TaskList()
        self.events: deque[tuple[int, Json]] = deque(maxlen=EVENTS_HELD)
        self.last_event = 0  # that `tasks` knows of
        self.streams = 0  # that are open
        self.listeners: list[Callable[[], None]] = []
        self._ask = ask
        self._changed_at = self._true_at = self._explained_at = -math.inf
        self._unanswered_since = math.inf
        self._wanted, self._updated = asyncio.Event(), asyncio.Event()

    def note_change(self) -> None:
        """A command has been given, so whoever reads next has to see what came of it."""
        self._changed_at = time.monotonic()

    async def refresh(self) -> None:
        """Returns once the copy is fresh. Raises `NoPlannerError`, at once if the planner has been silent for long."""
        began = time.monotonic()
        wanted = max(self._changed_at, began - FRESH_FOR)
        while self._true_at < wanted:
            if time.monotonic() > self._unanswered_since + SILENT_AFTER:
                raise NoPlannerError
            if time.monotonic() > began + ASK_AGAIN_AFTER:
                raise CommandError("starting", "the server is catching up with the planner")
            self._wanted.set()
            await self.next_update(FRESH_FOR)

    async def next_update(self, timeout: float) -> None:
        await _wait(self._updated, timeout)

    async def follow(self) -> None:
        """Runs until it is cancelled."""
        while True:
            self._unanswered_since = min(self._unanswered_since, time.monotonic())
            try:
                await self._update()
            except CommandError:
                await asyncio.sleep(FRESH_FOR)
                continue
            self._unanswered_since = math.inf
            self._wanted.clear()
            self._updated.set()
            self._updated = asyncio.Event()
            await asyncio.sleep(max(SHORTEST_REST, REST_PER_COST * self.news["cost"]))
            if self.tasks.is_complete and self.last_event == self.news["last_event"]:
                await _wait(self._wanted, FRESH_FOR if self.streams else UNWATCHED_PERIOD)

    async def _update(self) -> None:
        asked_at, old = time.monotonic(), self.news
        with_tasks = self._explained_at < max(self._changed_at, asked_at - UNWATCHED_PERIOD)
        known = {"session": old.get("session", 0), "last_event": self.last_event, "with_tasks": with_tasks}
        news = await self._ask("news", ASK_AGAIN_AFTER, **known)
        is_other_planner = news["session"] != known["session"]
        parts = {
            part: await self._ask(part, ASK_AGAIN_AFTER)
            for part in ("ground", "closed")
            if is_other_planner or news[part] != old[part]
        }
        self.news, self.ground, self.closed = news, parts.get("ground", self.ground), parts.get("closed", self.closed)
        self._take_events(news, starts_over=is_other_planner)
        if not self.tasks.is_complete:
            await self._copy_tasks()
        if self.last_event == news["last_event"]:
            self._true_at = asked_at
            if with_tasks and self.tasks.is_complete:
                self.tasks.explain(news["reasons"], news["etas"])
                self._explained_at = asked_at
        for listener in self.listeners:
            listener()

    def _take_events(self, news: Json, starts_over: bool) -> None:
        """Another planner may have another journal."""
        if starts_over or (news["events"] and not follows(news["events"][0][0], self.last_event)):
            self.tasks, self.last_event = TaskList(), news["last_event"]
            self.events.clear()
            return
        for self.last_event, task in news["events"]:
            self.events.append((self.last_event, task))
            self.tasks.note(dict(task))

    async def _copy_tasks(self) -> None:
        """One page at a time, so that the robots' places keep coming."""
        self.tasks.add_page(await self._ask("history", ASK_AGAIN_AFTER, after=self.tasks.copied_to))


def follows(event: int, last: int) -> bool:
    """Whichever comes first follows 0."""
    return last in (0, event - 1)


async def _wait(event: asyncio.Event, timeout: float) -> None:
    with suppress(asyncio.TimeoutError):
        await asyncio.wait_for(event.wait(), timeout)
