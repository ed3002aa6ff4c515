"""The planner's private service for `FleetClient` and the web server: all that the standard services cannot say.

A request is the JSON of `{"command": ..., "arguments": {...}}`. The answer is the JSON of the result, or of a
`code` and a `reason`. It needs no package to be built.
"""

import json
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.srv import AddDiagnostics

from mrmp_ra_ros.errors import InputError, MrmpError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.intake import no_task
from mrmp_ra_ros.fleet.task_store import JournalError
from mrmp_ra_ros.fleet.tasks import Answer, Request, Task
from mrmp_ra_ros.geometry.plane import describe
from mrmp_ra_ros.model.pose import Place
from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.conversions import header_at, pose_message
from mrmp_ra_ros.ros.news import NewsFeed, estimated_entry
from mrmp_ra_ros.ros.node import RoundNode
from mrmp_ra_ros.ros.roster import Roster
from mrmp_ra_ros.ros.services import TaskServices
from mrmp_ra_ros.ros.starts import Starts
from mrmp_ra_ros.ros.statuses import estimated_status, fleet_status, place_of
from mrmp_ra_ros.web.link import CommandError

LONGEST_REQUEST = 100_000  # characters; a closure with the most corners takes half of that


class CommandService:
    def __init__(
        self, node: RoundNode, fleet: Fleet, services: TaskServices, roster: Roster, starts: Starts, news: NewsFeed
    ) -> None:
        self._node = node
        self._fleet = fleet
        self._services = services
        self._starts = starts
        self._commands: dict[str, Callable[..., object]] = {
            "assign": self._assign,
            "task": lambda task_id: estimated_status(fleet, self._task(_text(task_id)), node.now()),
            "release_task": lambda task_id, stop: fleet.release_task(_text(task_id), _text(stop), node.now()),
            "set_closure": lambda name, corners: fleet.close(_text(name), [complex(x, y) for x, y in corners]),
            "remove_closure": lambda name: fleet.reopen(_text(name)),
            "take_out": lambda robot: roster.take_out(_text(robot)),
            "put_back": lambda robot: roster.put_back(_text(robot)),
            "confirm": lambda robot: fleet.confirm(_text(robot)),
            "status": lambda: fleet_status(fleet, node.now()),
            "set_start": self._set_start,
            # In place of each robot's own services, where they are switched off.
            "has_robot_topics": lambda: node.get_parameter("robot_topics").value,
            "cancel_all": lambda robot: fleet.cancel_all(_text(robot), node.now()),
            "release": lambda robot: fleet.release(_text(robot), node.now()),
            "pause": lambda robot: fleet.pause(None if robot is None else _text(robot)),
            "resume": lambda robot: fleet.resume(None if robot is None else _text(robot)),
            # Only the web server uses the rest.
            "order": self._order,
            "look_up": lambda task_id: estimated_entry(fleet, self._task(_text(task_id)), node.now()),
            "cancel": lambda task_id: fleet.cancel(_text(task_id), node.now()),
            "news": lambda **known: news.latest(now=node.now(), **known),
            "history": news.history,
            "events": news.events,
            "ground": news.ground,
            "closed": news.closed,
        }
        node.serve(names.COMMANDS, self._serve)

    async def _serve(self, request: AddDiagnostics.Request, response: AddDiagnostics.Response) -> Any:
        try:
            result = self._run(request.load_namespace)
            if isinstance(result, Task):
                result = estimated_status(self._fleet, await self._services.planned(result), self._node.now())
            response.success, response.message = True, json.dumps(result, default=vars)
        except MrmpError as error:
            response.message = json.dumps({"code": _code_of(error), "reason": str(error)})
        return response

    def _run(self, text: str) -> object:
        if len(text) > LONGEST_REQUEST:
            raise InputError(f"the request is longer than {LONGEST_REQUEST} characters")
        try:
            request = json.loads(text)
            result = self._commands[request["command"]](**request["arguments"])
        except MrmpError:
            raise
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise InputError(f"the request cannot be read; is the client of the same release? {error!r}") from None
        if not isinstance(result, Answer):
            return result
        if not result.success:
            raise CommandError(result.code or "invalid", result.message)
        self._node.get_logger().info(result.message)
        return result.message

    def _assign(
        self,
        goal: Any,
        robot: Any,
        pickup: Any,
        tolerance: Any,
        dwell: Any,
        hold: Any,
        id: Any,
        priority: Any,
        stamp: Any,
    ) -> Task:
        request = Request(
            goal=_place(goal),
            robot=None if robot is None else _text(robot),
            pickup=None if pickup is None else _place(pickup),
            tolerance=values.number(tolerance, "the tolerance"),
            dwell=None if dwell is None else values.number(dwell, "the dwell"),
            stamp=int(stamp),
            hold=None if hold is None else values.flag(hold, "hold"),
            order_id=_text(id),
            priority=values.whole_number(priority, "the priority", limits.PRIORITY),
        )
        return self._fleet.submit(request, self._node.now())

    def _order(self, **order: Any) -> dict[str, Any]:
        """The same, answered as soon as it is in the journal."""
        changes = self._fleet.changes
        task = self._assign(**order)
        return {"task": estimated_entry(self._fleet, task, self._node.now()), "is_new": self._fleet.changes != changes}

    def _set_start(self, robot: Any, place: Any) -> Answer:
        start = _place(place)
        if isinstance(start, str):
            raise InputError("a start is x, y and perhaps a heading")
        self._starts.take(_text(robot), pose_message(start, header_at(self._node.now())))
        return Answer(True, f"{robot} stands at {describe(start.point)}")

    def _task(self, task_id: str) -> Task:
        if task := self._fleet.task(task_id):
            return task
        raise CommandError("unknown", no_task(task_id))


def _code_of(error: MrmpError) -> str:
    if isinstance(error, CommandError):
        return error.code
    return "journal" if isinstance(error, JournalError) else "invalid"


def _place(value: Any) -> Place:
    return _text(value) if isinstance(value, str) else place_of(value)


def _text(value: Any) -> str:
    """It may be repeated in a message, which cannot hold every character."""
    if not (isinstance(value, str) and values.is_one_line(value)):
        raise InputError(f"a name or an id must be one line of text, not {ascii(value)[:60]}")
    return value
