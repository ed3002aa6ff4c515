"""The changes of tasks, as server-sent events. Their numbers are the journal's, so they outlast any restart."""

import asyncio
import re
import time
from contextlib import suppress
from itertools import islice

from aiohttp import web

from mrmp_ra_ros.web import limits
from mrmp_ra_ros.web.answers import encoded
from mrmp_ra_ros.web.link import Ask, CommandError, Json, NoPlannerError
from mrmp_ra_ros.web.mirror import ASK_AGAIN_AFTER, Mirror, follows

KEEP_ALIVE = 5.0  # seconds between comments on a quiet stream, by which a reader can tell that it is not cut
JOURNAL_REST = 0.1  # seconds before each page that the planner is asked for
SENT_AT_ONCE = 200

Events = list[tuple[int, Json]]


class EventStreams:
    def __init__(self, ask: Ask, mirror: Mirror) -> None:
        self._ask, self._mirror = ask, mirror
        self._journal = asyncio.Lock()  # readers that catch up take turns, lest they keep the planner busy

    async def serve(self, request: web.Request) -> web.StreamResponse:
        mirror = self._mirror
        if mirror.streams >= limits.STREAMS:
            raise CommandError("too_many", f"{limits.STREAMS} streams are open already, which is the limit")
        mirror.streams += 1
        try:
            given = request.headers.get("Last-Event-ID", "").strip() or request.query.get("after")
            last = await self._resumed_from(given)
            response = web.StreamResponse(headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
            await response.prepare(request)
            with suppress(CommandError, ConnectionError, asyncio.TimeoutError):  # it resumes, and is then told why
                # An id with no data lets a new reader resume, even if it is cut off before its first event.
                await response.write(b"retry: 1000\n" + (b"id: %d\n\n" % last if given is None else b"\n"))
                await self._send(response, last)
            if request.transport:
                request.transport.abort()  # closing would wait for a reader that never reads
            return response
        finally:
            mirror.streams -= 1

    async def _resumed_from(self, given: str | None) -> int:
        if given is not None and not re.fullmatch(r"[0-9]{1,18}", given):
            raise CommandError("invalid", "the last event's id must be a whole number, or 0 for all that are kept")
        self._mirror.note_change()  # the reader may know of a later event than the copy does
        try:
            await self._mirror.refresh()
            if given is not None:
                await self._after(int(given))
        except CommandError as error:
            if given is None or error.code == "gone":  # or else it waits, as an EventSource gives up at any refusal
                raise
        return self._mirror.last_event if given is None else int(given)

    async def _send(self, response: web.StreamResponse, last: int) -> None:
        text, sent_at = b"", time.monotonic()
        while True:
            if text or time.monotonic() > sent_at + KEEP_ALIVE:
                await asyncio.wait_for(response.write(text or b":\n\n"), limits.STALLED_SECONDS)
                sent_at = time.monotonic()
            try:
                events = await self._after(last)
            except NoPlannerError:
                events = []
            text = b"".join(b"id: %d\ndata: %s\n\n" % (number, encoded(task)) for number, task in events)
            if events:
                last = events[-1][0]
            else:
                await self._mirror.next_update(KEEP_ALIVE)

    async def _after(self, last: int) -> Events:
        """The next few, if there are any yet. Raises `CommandError` if they do not follow on from this one."""
        mirror = self._mirror
        if last > mirror.news.get("last_event", 0):
            await mirror.refresh()  # the copy may only be old
            if last > mirror.news["last_event"]:
                raise _gone(last)
        if last >= mirror.last_event:
            return []
        if mirror.events and mirror.events[0][0] <= last + 1:
            skipped = last + 1 - mirror.events[0][0]
            return list(islice(mirror.events, skipped, skipped + SENT_AT_ONCE))
        events = [event for event in await self._from_journal(last) if event[0] <= mirror.last_event]
        if not events or not follows(events[0][0], last):
            raise _gone(last)
        return events

    async def _from_journal(self, last: int) -> Events:
        async with self._journal:
            await asyncio.sleep(JOURNAL_REST)
            return list(await self._ask("events", ASK_AGAIN_AFTER, after=last))


def _gone(last: int) -> CommandError:
    reason = f"the journal cannot go on from the event {last}: list the tasks, and resume from that list's last_event"
    return CommandError("gone", reason)
