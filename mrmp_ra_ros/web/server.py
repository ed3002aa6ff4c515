"""The web server: each request is let in or turned away here, and every error becomes JSON."""

import asyncio
import logging
import time
import traceback
from collections.abc import Callable, Coroutine
from typing import Any

from aiohttp import web

from mrmp_ra_ros.web import guard, limits
from mrmp_ra_ros.web.address import Address
from mrmp_ra_ros.web.answers import refusal
from mrmp_ra_ros.web.console_routes import ConsoleRoutes
from mrmp_ra_ros.web.link import Ask, CommandError
from mrmp_ra_ros.web.mirror import Mirror
from mrmp_ra_ros.web.routes import Api, Handler

LAST_ANSWERS = 0.2  # seconds that requests get to finish when the server stops; a stream never does
SWEEP_EVERY = 1.0  # seconds


class WebServer:
    def __init__(self, ask: Ask, token: str, warn: Callable[[str], None]) -> None:
        self._token, self._warn = token, warn
        self._mirror, self._limiter = Mirror(ask), limits.RateLimiter()
        self._idle_since: dict[web.RequestHandler, float] = {}  # of each connection; inf during a request
        self._chores: list[asyncio.Task[None]] = []
        self._routes = [*Api(ask, self._mirror).routes(), *ConsoleRoutes(self._mirror).routes()]

    async def start(self, address: Address) -> None:
        """Raises `InputError` if it cannot listen there."""
        application = web.Application(middlewares=[self._admit], client_max_size=limits.BODY_BYTES)
        application.add_routes(self._routes)
        application.on_response_prepare.append(_add_headers)  # type: ignore[arg-type, unused-ignore]  # aiohttp 3.9 mistypes it
        self._runner = web.AppRunner(
            application,
            access_log=None,
            logger=logging.Logger("aiohttp", logging.CRITICAL),  # it would log a traceback for each garbled request
            auto_decompress=False,  # a small body could unpack to gigabytes
            handler_cancellation=True,  # so that a reader who leaves frees its stream at once
            shutdown_timeout=LAST_ANSWERS,
        )
        await self._runner.setup()
        try:
            await web.TCPSite(self._runner, *address).start()
        except OSError as error:
            raise address.refusal(error) from None
        self._chores = [asyncio.create_task(self._keep_up(chore)) for chore in (self._mirror.follow, self._sweep)]

    async def stop(self) -> None:
        for chore in self._chores:
            chore.cancel()
        await asyncio.gather(*self._chores, self._runner.cleanup(), return_exceptions=True)

    @web.middleware
    async def _admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        self._idle_since[request.protocol] = float("inf")
        try:
            self._check(request)
            return await handler(request)
        except CommandError as error:
            return refusal(error)
        except web.HTTPNotFound:
            return refusal(CommandError("unknown", "there is no such route; /api/openapi.json lists them"))
        except web.HTTPMethodNotAllowed as error:
            response = refusal(CommandError("wrong_method", f"this route takes {error.headers['Allow']}"))
            response.headers["Allow"] = error.headers["Allow"]
            return response
        except Exception:
            self._warn(f"a request failed: {traceback.format_exc()!r}")
            return refusal(CommandError("bug", "the server has a fault; its log says more"))
        finally:
            self._idle_since[request.protocol] = time.monotonic()

    def _check(self, request: web.Request) -> None:
        """The console's files are the same for every fleet, so they need no token, and any page may link to them."""
        guard.check_host(request.headers, self._token)
        if request.method in ("GET", "HEAD") and (request.path == "/" or request.path.startswith("/page/")):
            return
        guard.check_caller(request.headers, self._token)
        is_pause = request.path == "/api/pause"
        rate = limits.READS if request.method == "GET" else limits.PAUSES if is_pause else limits.COMMANDS
        self._limiter.admit(request.remote or "", rate, time.monotonic())

    async def _sweep(self) -> None:
        """aiohttp would keep a connection for ever that never asks, or never takes its answer."""
        while server := self._runner.server:
            now = time.monotonic()
            self._idle_since = {connection: self._idle_since.get(connection, now) for connection in server.connections}
            for connection, since in self._idle_since.items():
                if now - since > limits.STALLED_SECONDS and connection.transport:
                    connection.transport.abort()
            await asyncio.sleep(SWEEP_EVERY)

    async def _keep_up(self, chore: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """A task's exception would otherwise end it without a word."""
        while True:
            try:
                await chore()
            except Exception:
                self._warn(f"the web server has a fault: {traceback.format_exc()!r}")
            await asyncio.sleep(SWEEP_EVERY)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(guard.HEADERS)
