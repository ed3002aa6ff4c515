"""How much the web server takes. docs/http.md states each of these."""

from typing import NamedTuple

from mrmp_ra_ros.web.link import CommandError

BODY_BYTES = 65_536  # a polygon with the most corners, at full precision, takes two thirds of that
BODY_SECONDS = 10.0  # for a body to arrive
STREAMS = 32
STALLED_SECONDS = 30.0  # for which a reader may take nothing, or a connection ask nothing
UNANSWERED = 100  # commands that wait for the planner
PAGE, USUAL_PAGE = 500, 100  # tasks in a list
CLIENTS_REMEMBERED = 1000


class Rate(NamedTuple):
    what: str
    per_second: float
    burst: float


READS = Rate("reads", 300.0, 1000.0)  # a console makes six a second
COMMANDS = Rate("commands", 100.0, 500.0)
PAUSES = Rate("pauses", 5.0, 20.0)  # apart, so that a runaway order system cannot keep a person from stopping the fleet


class RateLimiter:
    """A token bucket for each client and each kind of request."""

    def __init__(self) -> None:
        self._full_at: dict[tuple[str, Rate], float] = {}

    def admit(self, client: str, rate: Rate, now: float) -> None:
        """Raises `CommandError`."""
        if len(self._full_at) > CLIENTS_REMEMBERED:
            self._full_at = {key: time for key, time in self._full_at.items() if time > now}
        full_at = max(self._full_at.get((client, rate), now), now) + 1 / rate.per_second
        if (full_at - now) * rate.per_second > rate.burst:
            reason = f"the limit is {rate.per_second:g} {rate.what} a second, and {rate.burst:g} at once"
            raise CommandError("too_many", reason)
        self._full_at[client, rate] = full_at
