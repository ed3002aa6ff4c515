"""The console: its files, and what it is shown. These routes are private to it, and may change with any release."""

import gzip
from collections.abc import Callable
from importlib import resources

import shapely
from aiohttp import web

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.view.page_data import COLOURS, floor_data, rings_of
from mrmp_ra_ros.web.answers import encoded
from mrmp_ra_ros.web.attention import Attention
from mrmp_ra_ros.web.figures import StationLoads, orders_per_hour
from mrmp_ra_ros.web.link import CommandError, Json
from mrmp_ra_ros.web.mirror import Mirror

TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
SHOWN = ("now", "paused", "is_live", "robots", "out_of_service", "users", "blockages")
MOST_CONCERNS = 100


class ConsoleRoutes:
    """A console asks five times a second. Browsers allow six connections to a server, which streams would use up."""

    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror
        self._attention, self._loads = Attention(), StationLoads()
        self._bodies: dict[str, tuple[Json, bytes, bytes]] = {}  # what each was made from, plain, and compressed
        folders = resources.files("mrmp_ra_ros.view") / "page", resources.files(__package__) / "console"
        self._files = {file.name: file.read_bytes() for folder in folders for file in folder.iterdir()}
        mirror.listeners.append(self._on_news)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._file),
            web.get("/page/{name}", self._file),
            web.get("/console/state", self._state),
            web.get("/console/ground", self._ground),
            web.get("/console/closed", self._closed),
        ]

    def _on_news(self) -> None:
        mirror = self._mirror
        self._attention.update(mirror.news, mirror.tasks, mirror.ground["site"])
        self._loads.update(mirror.news)

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "console.html")
        if name not in self._files or name.rpartition(".")[2] not in TYPES:
            raise CommandError("unknown", "the console has no such file")
        return web.Response(body=self._files[name], content_type=TYPES[name.rpartition(".")[2]], charset="utf-8")

    async def _state(self, request: web.Request) -> web.Response:
        await self._mirror.refresh()
        return self._shared(request, self._mirror.news, self._state_of)

    async def _ground(self, request: web.Request) -> web.Response:
        await self._mirror.refresh()
        return self._shared(request, self._mirror.ground, _ground_of)

    async def _closed(self, request: web.Request) -> web.Response:
        await self._mirror.refresh()
        return self._shared(request, self._mirror.closed, _closed_of)

    def _shared(self, request: web.Request, source: Json, make: Callable[[Json], Json]) -> web.Response:
        """It is made once for all consoles."""
        made = self._bodies.get(request.path)
        if made is None or made[0] is not source:
            body = encoded(make(source))
            made = self._bodies[request.path] = source, body, gzip.compress(body, compresslevel=1)
        if "gzip" in request.headers.get("Accept-Encoding", ""):
            return web.Response(body=made[2], content_type="application/json", headers={"Content-Encoding": "gzip"})
        return web.Response(body=made[1], content_type="application/json")

    def _state_of(self, news: Json) -> Json:
        tasks, concerns = self._mirror.tasks, self._attention.concerns
        return {key: news[key] for key in SHOWN} | {
            "editions": {part: f"{news['session']} {news[part]}" for part in ("ground", "closed")},
            "concerns": concerns[:MOST_CONCERNS],
            "more_concerns": max(len(concerns) - MOST_CONCERNS, 0),
            "open_orders": len(tasks.open) if tasks.is_complete else None,
            "orders_per_hour": round(orders_per_hour(tasks, news["now"])) if tasks.is_complete else None,
            "busy": self._loads.shares(),
        }


def _ground_of(ground: Json) -> Json:
    floor = floor_data(Floor(shapely.from_wkb(ground["floor"]))) if ground["floor"] else None
    return {"floor": floor, "site": ground["site"], "colours": COLOURS}


def _closed_of(closed: Json) -> Json:
    region = shapely.from_wkb(closed["region"]) if closed["region"] else None
    return {"rings": rings_of(region), "closures": closed["closures"]}
