"""The floor: the one type that every kind of map becomes."""

import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely import affinity

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.geometry.plane import Flags, Floats, Points, from_xy, to_xy
from mrmp_ra_ros.kernel import Walls


class Floor:
    """The open ground, as polygons with holes. All else is an obstacle."""

    def __init__(self, shape: shapely.Geometry) -> None:
        parts = shapely.get_parts(shapely.get_parts(shape))
        polygons = [part for part in parts if isinstance(part, shapely.Polygon) and part.area > 0]
        if not polygons:
            raise InputError("the map has no free space")
        self._outline = shapely.to_wkb(shapely.MultiPolygon(polygons))
        self._prepared: dict[int, tuple[shapely.MultiPolygon, shapely.Geometry]] = {}

    @property
    def shape(self) -> shapely.MultiPolygon:
        return self._for_this_thread()[0]

    @property
    def walls(self) -> shapely.Geometry:
        return self._for_this_thread()[1]

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.shape.bounds

    def _for_this_thread(self) -> tuple[shapely.MultiPolygon, shapely.Geometry]:
        """GEOS corrupts its memory if two threads use one prepared geometry."""
        thread = threading.get_ident()
        if thread not in self._prepared:
            shape = shapely.from_wkb(self._outline)
            self._prepared[thread] = shape, shape.boundary
            shapely.prepare(self._prepared[thread])
        return self._prepared[thread]

    @classmethod
    def from_rings(cls, boundary: Points, obstacles: Sequence[Points] = ()) -> "Floor":
        """Obstacles may overlap each other and the boundary."""
        outline = polygon_of(boundary, "the boundary")
        blocks = [polygon_of(ring, f"obstacle {number}") for number, ring in enumerate(obstacles, 1)]
        return cls(outline.difference(shapely.union_all(blocks)) if blocks else outline)

    @classmethod
    def from_cells(cls, free: Flags, resolution: float = 1.0, origin: complex = 0j, yaw: float = 0.0) -> "Floor":
        return cls(region_of_cells(free, resolution, origin, yaw))

    def without(self, region: shapely.Geometry) -> "ClosedFloor":
        return ClosedFloor(self, region)

    def part_in(self, window: shapely.Geometry) -> shapely.Geometry:
        return self.shape.intersection(window)

    def clearance(self, points: Points) -> Floats:
        """The exact distance from each point to the nearest wall; negative inside an obstacle or off the map."""
        points = np.asarray(points, dtype=complex)
        distance = shapely.length(shapely.shortest_line(self.walls, shapely.points(to_xy(points))))
        return np.where(shapely.contains_xy(self.shape, points.real, points.imag), distance, -distance)

    def clearance_up_to(self, points: Points, most: float) -> Floats:
        """The same, but no more than this either side of 0, which is many times quicker."""
        distance = self.index.gaps(points, points, most)
        return np.where(shapely.contains_xy(self.shape, points.real, points.imag), distance, -distance)

    def touches(self, a: Points, b: Points, within: float) -> Flags:
        """Which of the segments from a to b come nearer to a wall than this."""
        return self.index.gaps(a, b, max(within, 0)) < within

    def touches_path(self, path: Points, within: float) -> bool:
        return bool(self.touches(path[:-1], path[1:], within).any())

    @cached_property
    def rings(self) -> list[Points]:
        """The corners of each closed wall, in the order that has the floor on the left."""
        closed, polygon = shapely.get_rings(shapely.get_parts(self.shape), return_index=True)
        is_outline = np.diff(polygon, prepend=-1) > 0
        xy, ring = shapely.get_coordinates(closed, return_index=True)
        corners = from_xy(xy)
        starts = np.flatnonzero((np.diff(ring) == 0) & (np.diff(corners) != 0))
        rings = np.split(corners[starts], np.flatnonzero(np.diff(ring[starts])) + 1)
        forwards = shapely.is_ccw(closed) == is_outline
        return [ring if forward else ring[::-1] for ring, forward in zip(rings, forwards, strict=True)]

    @cached_property
    def index(self) -> Walls:
        return Walls.of(self.rings)


class ClosedFloor(Floor):
    """A floor less a closed region. The two are kept apart, so that closing costs nothing for the rest of the floor."""

    def __init__(self, floor: Floor, region: shapely.Geometry) -> None:
        self._floor, self._closed = floor, Floor(region)
        self._prepared, self.bounds = {}, floor.bounds

    @cached_property
    def _outline(self) -> bytes:  # type: ignore[override]
        return Floor(self._floor.shape.difference(self._closed.shape))._outline

    @cached_property
    def is_all_closed(self) -> bool:
        return bool(self._closed.shape.covers(self._floor.shape))

    def comes_near_closure(self, path: Points, within: float) -> bool:
        return self._closed.touches_path(path, within) or self._closed.clearance(path[:1])[0] > 0

    @cached_property
    def closed_rings(self) -> list[Points]:
        return [ring[::-1] for ring in self._closed.rings]

    @cached_property
    def index(self) -> Walls:
        return self._floor.index.with_rings(self.closed_rings)

    def part_in(self, window: shapely.Geometry) -> shapely.Geometry:
        return self._floor.part_in(window).difference(self._closed.shape)

    def clearance(self, points: Points) -> Floats:
        return np.minimum(self._floor.clearance(points), -self._closed.clearance(points))

    def clearance_up_to(self, points: Points, most: float) -> Floats:
        return np.minimum(self._floor.clearance_up_to(points, most), -self._closed.clearance_up_to(points, most))


def region_of_cells(cells: Flags, resolution: float = 1.0, origin: complex = 0j, yaw: float = 0.0) -> shapely.Geometry:
    """The union of the true cells of a grid. Row 0 is at the bottom, and `origin` is the outer corner of cell 0, 0."""
    padded = np.pad(cells, 1).astype(np.int8)
    rows, row_from, row_to = _runs(np.diff(padded, axis=0)[:, 1:-1])
    columns, column_from, column_to = _runs(np.diff(padded, axis=1).T[:, 1:-1])
    starts = np.concatenate([row_from + 1j * rows, columns + 1j * column_from])
    ends = np.concatenate([row_to + 1j * rows, columns + 1j * column_to])
    if not len(starts):
        return shapely.MultiPolygon()
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(to_xy(np.stack([starts, ends], axis=1)))))
    x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    region = shapely.MultiPolygon(list(faces[cells[y, x]]))
    cos, sin = resolution * np.cos(yaw), resolution * np.sin(yaw)
    return affinity.affine_transform(region, [cos, -sin, sin, cos, origin.real, origin.imag])


def _runs(borders: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The line, start and end of each straight run of cell borders that has the true cells on one side."""
    padded = np.pad(borders, ((0, 0), (1, 1)))
    changes = padded[:, 1:] != padded[:, :-1]
    line, start = np.nonzero(changes & (padded[:, 1:] != 0))
    return line, start, np.nonzero(changes & (padded[:, :-1] != 0))[1]


def polygon_of(ring: Points, name: str) -> shapely.Polygon:
    if not np.isfinite(ring).all():
        raise InputError(f"{name} has a corner that is not finite")
    if len(np.unique(ring)) < 3:
        raise InputError(f"{name} needs at least 3 different corners")
    polygon = shapely.Polygon(to_xy(ring))
    if not polygon.is_valid:
        raise InputError(f"{name} crosses itself or has no area: {shapely.is_valid_reason(polygon)}")
    return polygon
