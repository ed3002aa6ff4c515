"""A site: what is known about a floor beyond its walls."""

from dataclasses import dataclass
from functools import cached_property

import shapely

from mrmp_ra_ros.geometry.plane import Points, to_xy


@dataclass(frozen=True)
class Zone:
    """Its rules hold while a robot's centre is inside."""

    name: str
    polygon: shapely.Polygon
    one_way: float | None = None  # the heading of travel
    max_speed: float | None = None
    no_waiting: bool = False
    closed: bool = False  # a wall, out of which a robot may drive


@dataclass(frozen=True)
class Site:
    zones: tuple[Zone, ...] = ()

    @property
    def has_one_way(self) -> bool:
        return any(zone.one_way is not None for zone in self.zones)

    @property
    def has_no_waiting(self) -> bool:
        return any(zone.no_waiting for zone in self.zones)

    @cached_property
    def closed(self) -> shapely.Geometry | None:
        polygons = [zone.polygon for zone in self.zones if zone.closed]
        return shapely.union_all(polygons) if polygons else None

    def closed_near(self, path: complex | Points, within: float) -> Zone | None:
        """A closed zone within this distance of a place or a polyline."""
        xy = to_xy(path)
        shape = shapely.linestrings(xy) if xy.ndim > 1 else shapely.points(xy)
        return next((zone for zone in self.zones if zone.closed and zone.polygon.distance(shape) < within), None)


NO_SITE = Site()
