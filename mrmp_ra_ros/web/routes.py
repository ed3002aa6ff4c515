"""The routes under /api, which openapi.yaml describes. Reads come from the mirror, and commands go to the planner."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from http import HTTPStatus
from importlib import resources
from itertools import islice
from typing import Any

import yaml
from aiohttp import web

from mrmp_ra_ros.fleet.tasks import CANCELLED, REFUSED, id_of_label
from mrmp_ra_ros.web import bodies, limits
from mrmp_ra_ros.web.answers import answer
from mrmp_ra_ros.web.bodies import name_in_path
from mrmp_ra_ros.web.events import EventStreams
from mrmp_ra_ros.web.link import Ask, CommandError, Json, NoPlannerError
from mrmp_ra_ros.web.mirror import ASK_AGAIN_AFTER, FRESH_FOR, Mirror
from mrmp_ra_ros.web.task_list import OPEN, STATES

ANSWER_WITHIN = 5.0  # seconds
ASKED_AT_ONCE = 3  # the rest wait here, so that a pause or the consoles' news never queues behind a burst of orders
ROBOT_KEYS = ("name", "pose", "state", "task", "charge", "load", "station", "blocker", "reason")
NAME = "{name:[^/]+}"  # aiohttp's own pattern has no room for braces

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Api:
    def __init__(self, ask: Ask, mirror: Mirror) -> None:
        self._ask, self._mirror = ask, mirror
        self._unanswered, self._turns = 0, asyncio.Semaphore(ASKED_AT_ONCE)
        self._document = yaml.safe_load(resources.files(__package__).joinpath("openapi.yaml").read_text("utf-8"))

    def routes(self) -> list[web.RouteDef]:
        table: list[tuple[str, str, Handler]] = [
            ("GET", "/fleet", self._fleet),
            ("GET", "/tasks", self._tasks),
            ("GET", f"/tasks/{NAME}", self._task),
            ("PUT", f"/tasks/{NAME}", self._put_task),
            ("POST", f"/tasks/{NAME}/cancel", self._cancel),
            ("POST", f"/tasks/{NAME}/release", self._release),
            ("GET", "/events", EventStreams(self._ask, self._mirror).serve),
            ("PUT", f"/closures/{NAME}", self._close),
            ("DELETE", f"/closures/{NAME}", self._plain("remove_closure", "name")),
            ("PUT", f"/robots/{NAME}", self._plain("put_back", "robot")),
            ("DELETE", f"/robots/{NAME}", self._plain("take_out", "robot")),
            ("POST", f"/robots/{NAME}/pause", self._plain("pause", "robot")),
            ("POST", f"/robots/{NAME}/resume", self._plain("resume", "robot")),
            ("POST", f"/robots/{NAME}/confirm", self._plain("confirm", "robot")),
            ("POST", "/pause", self._plain("pause", "robot")),
            ("POST", "/resume", self._plain("resume", "robot")),
            ("GET", "/openapi.json", self._openapi),
        ]
        return [
            web.get(f"/api{path}", handler, allow_head=False)
            if method == "GET"
            else web.route(method, f"/api{path}", handler)
            for method, path, handler in table
        ]

    async def _fleet(self, _: web.Request) -> web.Response:
        mirror = self._mirror
        await mirror.refresh()
        news = mirror.news
        stations = [
            {"name": station["name"], "kind": station.get("kind", "work"), "group": station.get("group", "")}
            | {"pose": station["at"], "robot": news["users"].get(station["name"], "")}
            for station in mirror.ground["site"]["stations"]
        ]
        return answer(
            {key: news[key] for key in ("now", "paused", "problems", "out_of_service")}
            | {"live": news["is_live"], "stations": stations, "closures": mirror.closed["closures"]}
            | {"robots": [{key: robot[key] for key in ROBOT_KEYS} for robot in news["robots"]]}
        )

    async def _tasks(self, request: web.Request) -> web.Response:
        query, mirror = request.query, self._mirror
        if unknown := query.keys() - {"state", "robot", "search", "limit", "before"}:
            raise CommandError("invalid", f"there is no filter {min(unknown)[:40]!r}")
        states, size, before = _states(query.getall("state", [])), _page_size(query.get("limit")), query.get("before")
        if before is not None and id_of_label(before) is None:
            raise CommandError("invalid", "before must be the `next` of the page before")
        await self._copy_of_all_tasks()
        wanted = states, query.get("robot", ""), query.get("search", "")
        tasks = list(islice(mirror.tasks.newest_first(id_of_label(before or ""), *wanted), size + 1))
        following = tasks[size - 1]["fleet_id"] if len(tasks) > size else None
        return answer(
            {"tasks": tasks[:size], "next": following, "now": mirror.news["now"], "last_event": mirror.last_event}
        )

    async def _copy_of_all_tasks(self) -> None:
        mirror, deadline = self._mirror, time.monotonic() + ASK_AGAIN_AFTER
        await mirror.refresh()
        while not mirror.tasks.is_complete:
            if time.monotonic() > deadline:
                raise CommandError("starting", "the server is still reading the tasks")
            await mirror.next_update(FRESH_FOR)

    async def _task(self, request: web.Request) -> web.Response:
        task_id = name_in_path(request)
        await self._mirror.refresh()
        return answer(self._mirror.tasks.accepted(task_id) or await self._look_up(task_id))

    async def _put_task(self, request: web.Request) -> web.Response:
        result = await self._command("order", **await bodies.read_order(request, name_in_path(request)))
        task = result["task"]
        if task["state"] == REFUSED:
            raise CommandError(task["code"], task["reason"])
        return answer(task, HTTPStatus.CREATED if result["is_new"] else HTTPStatus.OK)

    async def _cancel(self, request: web.Request) -> web.Response:
        task_id = name_in_path(request)
        try:
            await self._command("cancel", task_id=task_id)
        except CommandError as error:
            if error.code != "ended" or (await self._look_up(task_id))["state"] != CANCELLED:
                raise
        return answer(await self._look_up(task_id))

    async def _release(self, request: web.Request) -> web.Response:
        task_id = name_in_path(request)
        await self._command("release_task", task_id=task_id, stop=await bodies.read_stop(request))
        return answer(await self._look_up(task_id))

    async def _close(self, request: web.Request) -> web.Response:
        name, corners = name_in_path(request), await bodies.read_polygon(request)
        return answer({"message": await self._command("set_closure", name=name, corners=corners)})

    def _plain(self, command: str, key: str) -> Handler:
        """For a command that takes only the name in the path. With none there, it is for the whole fleet."""

        async def handle(request: web.Request) -> web.Response:
            name = name_in_path(request) if request.match_info else None
            return answer({"message": await self._command(command, **{key: name})})

        return handle

    async def _openapi(self, _: web.Request) -> web.Response:
        return answer(self._document)

    async def _look_up(self, task_id: str) -> Json:
        return dict(await self._asked("look_up", task_id=task_id))

    async def _command(self, command: str, **arguments: object) -> Any:
        try:
            return await self._asked(command, **arguments)
        finally:
            self._mirror.note_change()

    async def _asked(self, command: str, **arguments: object) -> Any:
        if self._unanswered >= limits.UNANSWERED and command != "pause":
            raise CommandError("too_many", f"{limits.UNANSWERED} requests are waiting for the planner already")
        self._unanswered += 1
        try:
            return await asyncio.wait_for(self._ask_in_turn(command, arguments), ANSWER_WITHIN)
        except asyncio.TimeoutError:
            raise NoPlannerError from None
        finally:
            self._unanswered -= 1

    async def _ask_in_turn(self, command: str, arguments: Json) -> Any:
        async with nullcontext() if command == "pause" else self._turns:
            return await self._ask(command, ANSWER_WITHIN, **arguments)


def _states(given: list[str]) -> set[str]:
    states = {state for listed in given for state in listed.split(",")}
    if not states <= {*STATES, "open"}:
        raise CommandError("invalid", f"a state is open, {', '.join(STATES[:-1])} or {STATES[-1]}")
    return states.union(OPEN if "open" in states else ()) or set(STATES)


def _page_size(given: str | None) -> int:
    if given is not None and not (re.fullmatch(r"[0-9]{1,9}", given) and 1 <= int(given) <= limits.PAGE):
        raise CommandError("invalid", f"limit must be a whole number from 1 to {limits.PAGE}")
    return int(given or limits.USUAL_PAGE)
