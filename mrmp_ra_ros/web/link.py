"""How the web server asks the planner, and what can go wrong with a request."""

from collections.abc import Awaitable
from typing import Any, Protocol

from mrmp_ra_ros.errors import InputError

Json = dict[str, Any]


class CommandError(InputError):
    """A request that is turned down. `code` is one word for programs."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code = code


class NoPlannerError(CommandError):
    def __init__(self) -> None:
        super().__init__("no_planner", "the planner does not answer")


class Ask(Protocol):
    """Gives the result of one of the planner's commands within `timeout` seconds, or raises `CommandError`."""

    def __call__(self, command: str, timeout: float, /, **arguments: object) -> Awaitable[Any]: ...
