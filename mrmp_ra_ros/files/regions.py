"""The regions of a floor: the parts within which a robot can drive, and between which it cannot."""

import warnings

import numpy as np
import shapely

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.values import InputWarning
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import describe, from_xy, to_xy
from mrmp_ra_ros.model.robots import area_size
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.tolerances import TOLERANCE

CHORDS = 1.02  # a buffer's arcs are chords, so it errs by up to this factor
# Of all that the outdoors leave out. A building's floor is more, and the inside of a rack in an open hall is less.
LEAST_INDOORS = 0.2


def region_for_trips(floor: Floor, r: float, edge: shapely.Geometry | None, near: complex | None) -> shapely.Polygon:
    """Where the centres of robots may go; empty if nowhere. It is the largest, unless one is named or that is outdoors.

    `edge` is that of the map's image. Only a region with no walls round it gets that far.
    """
    regions = sorted(_shrunk(floor, CHORDS * r), key=lambda region: -region.area)
    if near is not None:
        return _region_at(regions, near, r)
    if not regions:
        return shapely.Polygon()
    largest = regions[0]
    enclosed = [region for region in regions if edge is None or region.distance(edge) > CHORDS**2 * r]
    if not enclosed or enclosed[0] is largest:
        return largest
    if enclosed[0].area < LEAST_INDOORS * (largest.convex_hull.area - largest.area):
        return largest
    x, y = largest.point_on_surface().coords[0]
    message = (
        f"the largest free region reaches the map's edge, so it is taken to be outdoors, and the robots are put in the "
        f"one round {describe(complex(from_xy(enclosed[0].point_on_surface().coords[0])))}; "
        f"for the other, add --region {x:.2f} {y:.2f}"
    )
    warnings.warn(message, InputWarning, stacklevel=2)
    return enclosed[0]


def roomy_ground(scenario: Scenario) -> shapely.Geometry:
    """Where a robot with no neighbours has a revolving area, within r of a point that is 2r from all walls.

    It leaves out the regions that not even the smallest robot can enter from the starts.
    """
    floor, models = scenario.floor, scenario.models.values()
    r, wall_radius = area_size(models)[0], min(model.wall_radius for model in models)
    robots = shapely.multipoints(to_xy(np.array([robot.start.point for robot in scenario.robots])))
    entered = [region for region in _shrunk(floor, wall_radius * (1 - TOLERANCE)) if region.distance(robots) <= r]
    reachable = shapely.MultiPolygon(entered)
    centres = [part for part in _shrunk(floor, 2 * r * (1 - TOLERANCE)) if reachable.contains(part.point_on_surface())]
    return shapely.MultiPolygon(centres).buffer(r)


def _region_at(regions: list[shapely.Polygon], place: complex, r: float) -> shapely.Polygon:
    point = shapely.Point(place.real, place.imag)
    nearest = min(regions, key=point.distance, default=None)
    if nearest is None or not nearest.distance(point) <= r:
        raise InputError(f"no robot fits at {describe(place)}; name a region by a place on its open floor, in metres")
    return nearest


def _shrunk(floor: Floor, distance: float) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.buffer(floor.shape.geoms, -distance, quad_segs=8))
    return [part for part in parts if not part.is_empty]
