"""Reading the bodies of requests. Here only their form is checked; the planner judges what they ask."""

import asyncio
import json
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from mrmp_ra_ros.files.values import describe_unknown, is_one_line
from mrmp_ra_ros.fleet.closures import MOST_CORNERS
from mrmp_ra_ros.fleet.tasks import LONGEST_ID, STOPS
from mrmp_ra_ros.web import limits
from mrmp_ra_ros.web.link import CommandError, Json

LARGEST = 1e100  # a whole number in JSON may be too large for a float


class Form(NamedTuple):
    words: str
    holds: Callable[[Any], bool]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= LARGEST and math.isfinite(value)


def _are_numbers(value: Any, *lengths: int) -> bool:
    return isinstance(value, list) and len(value) in lengths and all(map(_is_number, value))


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and 0 < len(value) <= LONGEST_ID and is_one_line(value)


def _is_polygon(value: Any) -> bool:
    return isinstance(value, list) and len(value) >= 3 and all(_are_numbers(corner, 2) for corner in value)


NUMBER = Form("a finite number", _is_number)
NAME = Form(f"one line of 1 to {LONGEST_ID} characters", _is_name)
PLACE = Form("a station's name, [x, y] or [x, y, heading]", lambda value: _is_name(value) or _are_numbers(value, 2, 3))
_ORDER = {
    "id": NAME,
    "goal": PLACE,
    "pickup": PLACE,
    "robot": NAME,
    "priority": NUMBER,
    "dwell": NUMBER,
    "hold": Form("true or false", lambda value: isinstance(value, bool)),
    "tolerance": NUMBER,
    "at": Form("0, as a task is given when it is sent", lambda value: _is_number(value) and value == 0),
}
_ORDER_DEFAULTS = {"robot": None, "pickup": None, "tolerance": 0, "dwell": None, "hold": None, "priority": 0}


async def read_order(request: web.Request, order_id: str) -> Json:
    """As the arguments of the planner's command."""
    given = await _read(request, _ORDER, required="goal")
    if given.get("id", order_id) != order_id:
        raise CommandError("invalid", "the id in the body is not the one in the path")
    given.pop("at", None)
    return _ORDER_DEFAULTS | given | {"id": order_id, "stamp": 0}


async def read_stop(request: web.Request) -> str:
    stop = Form(" or ".join(STOPS), lambda value: value in STOPS)
    return str((await _read(request, {"stop": stop}, required="stop"))["stop"])


async def read_polygon(request: web.Request) -> list[list[float]]:
    """Empty for a zone of the site, which has its own."""
    given = await _read(request, {"polygon": Form("three or more corners, each [x, y]", _is_polygon)})
    if len(corners := given.get("polygon", [])) > MOST_CORNERS:
        raise CommandError("too_large", f"the polygon has more than {MOST_CORNERS} corners")
    return list(corners)


def name_in_path(request: web.Request) -> str:
    if not NAME.holds(name := request.match_info["name"]):
        raise CommandError("invalid", f"a name or an id must be {NAME.words}")
    return name


async def _read(request: web.Request, forms: Mapping[str, Form], required: str = "") -> Json:
    """A key that is null counts as left out."""
    body = _parsed(await _bytes_of(request))
    if not isinstance(body, dict):
        raise CommandError("invalid", "the body must be a JSON object")
    for key, value in body.items():
        if key not in forms:
            raise CommandError("invalid", describe_unknown(key, forms))
        if value is not None and not forms[key].holds(value):
            raise CommandError("invalid", f"{key} must be {forms[key].words}")
    if required and body.get(required) is None:
        raise CommandError("invalid", f"{required} is missing; it must be {forms[required].words}")
    return {key: value for key, value in body.items() if value is not None}


async def _bytes_of(request: web.Request) -> bytes:
    too_large = CommandError("too_large", f"a body may have {limits.BODY_BYTES} bytes")
    if (request.content_length or 0) > limits.BODY_BYTES:
        raise too_large
    try:
        return await asyncio.wait_for(request.read(), limits.BODY_SECONDS)
    except web.HTTPRequestEntityTooLarge:
        raise too_large from None
    except asyncio.TimeoutError:
        raise CommandError("too_slow", f"the body did not arrive within {limits.BODY_SECONDS:g} s") from None
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        raise CommandError("malformed", "the body is cut short, or its chunks are damaged") from None


def _parsed(data: bytes) -> Any:
    """Whatever its Content-Type says, since curl's is wrong by default."""
    try:
        return json.loads(data if data.strip() else "{}")
    except ValueError as error:
        raise CommandError("malformed", f"the body is not JSON: {error}") from None
    except RecursionError:
        raise CommandError("malformed", "the body is nested too deeply") from None
