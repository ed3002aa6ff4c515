"""A floor, a site and a robot's size as the scripts in page/ take them, for the replay and the console alike."""

from typing import Any

import numpy as np
import shapely

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import to_xy
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import WORK, Site, Station, Zone
from mrmp_ra_ros.view import stations, zones
from mrmp_ra_ros.view.scene import ALARM, FLOOR, INK, ROOMY, WALL, bounds_with_rim

DECIMALS = 4  # a tenth of a millimetre
COLOURS = {
    "wall": WALL,
    "floor": FLOOR,
    "roomy": ROOMY,
    "alarm": ALARM,
    "ink": INK,
    "stations": stations.COLOURS,
    "zones": zones.COLOURS | {"": zones.PLAIN},
}


def floor_data(floor: Floor) -> dict[str, Any]:
    left, bottom, right, top = bounds_with_rim(floor)
    return {"corner": [left, bottom], "size": [right - left, top - bottom], "rings": list(map(pairs, floor.rings))}


def rings_of(region: shapely.Geometry | None) -> list[list[list[float]]]:
    return list(map(pairs, Floor(region).rings)) if region is not None and region.area else []


def pairs(points: Any) -> list[list[float]]:
    return to_xy(np.asarray(points, dtype=complex)).round(DECIMALS).tolist()


def size_data(model: RobotModel) -> dict[str, float]:
    return {"radius": model.radius, "wall_radius": model.wall_radius, "planning_radius": model.planning_radius}


def site_data(site: Site) -> dict[str, Any]:
    """With the keys of a site file, so that the page can write one again."""
    return {"stations": list(map(_station, site.stations)), "zones": list(map(_zone, site.zones))}


def _station(station: Station) -> dict[str, Any]:
    point, heading = station.pose.point, station.pose.heading
    return _given(
        name=station.name,
        at=[point.real, point.imag] + ([] if heading is None else [heading]),
        kind=None if station.kind == WORK else station.kind,
        group=station.group or None,
        dwell=station.dwell,
        hold=station.hold or None,
        approach=station.approach or None,
    )


def _zone(zone: Zone) -> dict[str, Any]:
    return _given(
        name=zone.name,
        polygon=zone.polygon.exterior.coords[:-1],
        one_way=zone.one_way,
        max_speed=zone.max_speed,
        no_waiting=zone.no_waiting or None,
        closed=zone.closed or None,
    )


def _given(**entries: Any) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value is not None}
