"""The fleet as RViz markers."""

import cmath
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import shapely
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from mrmp_ra_ros.fleet.blockages import Blockage
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import Models
from mrmp_ra_ros.model.site import Site, Station, Zone
from mrmp_ra_ros.ros.conversions import write_pose
from mrmp_ra_ros.view.stations import look_of_station
from mrmp_ra_ros.view.zones import look_of

Colour = tuple[float, float, float, float]
INK: Colour = (0.1, 0.1, 0.1, 1.0)
ROBOT: Colour = (0.0, 0.45, 0.7, 1.0)
FAULTY: Colour = (0.85, 0.2, 0.0, 1.0)
PICKED: Colour = (0.95, 0.75, 0.0, 1.0)
ROUTE: Colour = (0.35, 0.7, 0.9, 1.0)
AREA: Colour = (0.0, 0.6, 0.45, 0.2)
GROUND: Colour = (1.0, 1.0, 1.0, 1.0)
GROUND_THICKNESS = 0.05
STATION_SIZE = 0.3  # metres from its middle to a side, so that it shows round a small robot
LABEL_HEIGHT = 0.3


def site_markers(floor: Floor, site: Site, frame: str) -> list[Marker]:
    """What does not change while the map stays, and so is shown for ever."""
    walls = _lines("walls", frame, [np.append(ring, ring[0]) for ring in floor.rings], 0.04, INK)
    markers = [
        _ground(floor, frame),
        walls,
        *_zone_markers("zone", site.zones, frame),
        *_station_markers(site.stations, frame),
    ]
    for marker in markers:
        marker.lifetime = Duration()
    return markers


def closure_markers(closures: Mapping[str, shapely.Polygon], frame: str) -> list[Marker]:
    return _zone_markers("closure", [Zone(name, polygon, closed=True) for name, polygon in closures.items()], frame)


def route_marker(routes: Iterable[Points], frame: str) -> Marker:
    return _lines("routes", frame, routes, 0.02, ROUTE)


def blockage_marker(blockages: Iterable[Blockage], frame: str) -> Marker:
    crossed_boxes = [blockage.outline[[0, 1, 2, 3, 0, 2, 1, 3]] for blockage in blockages]
    return _lines("blockages", frame, crossed_boxes, 0.04, FAULTY)


def area_markers(centres: Points, r: float, frame: str) -> list[Marker]:
    return [
        _marker("revolving areas", number, frame, Marker.CYLINDER, Pose(centre), (4 * r, 4 * r, 0.005), AREA)
        for number, centre in enumerate(centres)
        if cmath.isfinite(centre)
    ]


def robot_markers(poses: Mapping[str, Pose], colours: Mapping[str, Colour], models: Models, frame: str) -> list[Marker]:
    markers = []
    for number, (name, pose) in enumerate(poses.items()):
        radius = models[name].radius
        size = 2 * radius, 2 * radius, radius
        body = _marker("robots", number, frame, Marker.CYLINDER, pose, size, colours.get(name, ROBOT))
        nose = _marker("headings", number, frame, Marker.ARROW, pose, (radius, radius / 4, radius / 4), INK)
        label = _marker("names", number, frame, Marker.TEXT_VIEW_FACING, Pose(pose.point + 1.7j * radius), size, INK)
        body.pose.position.z, nose.pose.position.z, label.pose.position.z = radius / 2, radius, radius
        label.scale, label.text = Vector3(z=1.2 * radius), name
        markers += [body, nose, label]
    return markers


def crowd_markers(poses: Mapping[str, Pose], colours: Mapping[str, Colour], models: Models, frame: str) -> list[Marker]:
    """Only balls, in one marker for each size and colour."""
    alike = defaultdict(list)
    for name, pose in poses.items():
        radius = float(models[name].radius)
        alike[radius, colours.get(name, ROBOT)].append(Point(x=float(pose.point.real), y=float(pose.point.imag)))
    markers = []
    for number, ((radius, colour), points) in enumerate(alike.items()):
        size = 2 * radius, 2 * radius, 2 * radius
        markers.append(_marker("robots", number, frame, Marker.SPHERE_LIST, Pose(0j), size, colour))
        markers[-1].points = points
    return markers


def _ground(floor: Floor, frame: str) -> Marker:
    """Publish Point sends nothing unless it is over something that is drawn. This lies just under all the rest."""
    left, bottom, right, top = floor.bounds
    middle, size = Pose(complex(left + right, bottom + top) / 2), (right - left, top - bottom, GROUND_THICKNESS)
    marker = _marker("floor", 0, frame, Marker.CUBE, middle, size, GROUND)
    marker.pose.position.z = -GROUND_THICKNESS
    return marker


def _zone_markers(kind: str, zones: Iterable[Zone], frame: str) -> list[Marker]:
    markers = []
    for number, look in enumerate(map(look_of, zones)):
        lines = _lines(f"{kind}s", frame, [look.outline, *look.arrows], 0.03, _colour(look.colour), number)
        markers += [lines, _label(f"{kind} names", number, frame, look.label_at, look.label)]
    return markers


def _station_markers(stations: Iterable[Station], frame: str) -> list[Marker]:
    markers = []
    for number, station in enumerate(stations):
        look = look_of_station(station, STATION_SIZE)
        lines = _lines("stations", frame, look.lines, 0.03, _colour(look.colour), number)
        markers += [lines, _label("station names", number, frame, look.label_at - 0.5j * LABEL_HEIGHT, look.label)]
    return markers


def _colour(hexadecimal: str) -> Colour:
    red, green, blue = (value / 255 for value in bytes.fromhex(hexadecimal[1:]))
    return red, green, blue, 1.0


def _label(group: str, number: int, frame: str, point: complex, text: str) -> Marker:
    marker = _marker(group, number, frame, Marker.TEXT_VIEW_FACING, Pose(point), (0, 0, LABEL_HEIGHT), INK)
    marker.text = text
    return marker


def _lines(
    group: str, frame: str, polylines: Iterable[Points], width: float, colour: Colour, number: int = 0
) -> Marker:
    marker = _marker(group, number, frame, Marker.LINE_LIST, Pose(0j), (width, 0, 0), colour)
    ends = [end for line in polylines for end in np.repeat(line, 2)[1:-1].tolist()]
    marker.points = [Point(x=end.real, y=end.imag) for end in ends]
    marker.action = Marker.ADD if ends else Marker.DELETE
    return marker


def _marker(
    group: str, number: int, frame: str, kind: int, pose: Pose, size: tuple[float, float, float], colour: Colour
) -> Marker:
    """It fades after a while, so what is no longer sent needs no deleting."""
    marker = Marker(ns=group, id=number, type=kind, lifetime=Duration(sec=2))
    marker.header.frame_id = frame
    write_pose(marker.pose, pose.point, pose.heading or 0.0)
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, size)
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=colour[3])
    return marker
