"""Answers as JSON, and the status that goes with each code of an error."""

import json
from http import HTTPStatus

from aiohttp import web

from mrmp_ra_ros.web.link import CommandError

# Any other code is that of a task which the planner has refused.
STATUSES = {
    "malformed": HTTPStatus.BAD_REQUEST,
    "unauthorized": HTTPStatus.UNAUTHORIZED,
    "forbidden": HTTPStatus.FORBIDDEN,
    "unknown": HTTPStatus.NOT_FOUND,
    "wrong_method": HTTPStatus.METHOD_NOT_ALLOWED,
    "too_slow": HTTPStatus.REQUEST_TIMEOUT,
    "id_reused": HTTPStatus.CONFLICT,
    "early": HTTPStatus.CONFLICT,
    "ended": HTTPStatus.CONFLICT,
    "gone": HTTPStatus.GONE,
    "too_large": HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    "too_many": HTTPStatus.TOO_MANY_REQUESTS,
    "queue_full": HTTPStatus.TOO_MANY_REQUESTS,
    "bug": HTTPStatus.INTERNAL_SERVER_ERROR,
    "no_planner": HTTPStatus.SERVICE_UNAVAILABLE,
    "starting": HTTPStatus.SERVICE_UNAVAILABLE,
    "journal": HTTPStatus.SERVICE_UNAVAILABLE,
}
_HEADERS = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": "1"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": "1"},
}


def encoded(value: object) -> bytes:
    """One line of ASCII, whatever the names in it."""
    return json.dumps(value, separators=(",", ":")).encode()


def answer(value: object, status: int = HTTPStatus.OK) -> web.Response:
    return web.Response(body=encoded(value) + b"\n", status=status, content_type="application/json")


def refusal(error: CommandError) -> web.Response:
    status = STATUSES.get(error.code, HTTPStatus.UNPROCESSABLE_ENTITY)
    response = answer({"code": error.code, "reason": str(error)}, status)
    response.headers.update(_HEADERS.get(status, {}))
    return response
