"""Random floors, and a slow shortest path that shares no code with the product."""

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely import affinity

from mrmp_ra_ros.geometry.floor import Floor

SIDE = 10.0
CHORDS = 8  # to a quarter circle
SAG = 1.012  # a circle this much larger has chords that clear the true one, even where GEOS makes them longer


def hall(*obstacles, size=(SIDE, SIDE)):
    """A rectangle less these shapes, or boxes given as (left, bottom, right, top)."""
    shapes = [shapely.box(*shape) if isinstance(shape, tuple) else shape for shape in obstacles]
    return Floor(shapely.box(0, 0, *size).difference(shapely.union_all(shapes)))


def random_floor(random):
    """Cells, or triangles and turned boxes from blocks down to slivers."""
    if random.random() < 0.3:
        free = random.random((8, 8)) > 0.22
        free[:2, :2] = True
        return Floor.from_cells(free, SIDE / 8)
    obstacles = []
    for _ in range(random.integers(1, 8)):
        if random.random() < 0.5:
            shape = shapely.Polygon(random.uniform(-1.5, 1.5, (3, 2)))
        else:
            box = shapely.box(0, 0, random.uniform(0.5, 5), random.choice([0.001, 0.05, 1.0]))
            shape = affinity.rotate(box, random.uniform(0, 360))
        obstacles.append(affinity.translate(shape, *random.uniform(0, SIDE, 2)))
    return hall(*obstacles)


def random_points(random, count):
    return random.uniform(0, SIDE, count) + 1j * random.uniform(0, SIDE, count)


def clearance(floor, points):
    """Zero off the floor."""
    inside = shapely.contains_xy(floor.shape, np.real(points), np.imag(points))
    return inside * shapely.distance(floor.shape.boundary, shapely.points(np.real(points), np.imag(points)))


def line(points):
    return shapely.LineString(np.column_stack([np.real(points), np.imag(points)]))


def bounds_on_distances(floor, r, points, parked=()):
    """Tables that the true distances lie between: from polygons just inside the circles, and just outside."""
    return tuple(_polygon_distances(floor, r * factor, points, parked) for factor in (0.998, SAG))


def _polygon_distances(floor, r, points, parked):
    # Each piece is grown by itself, since GEOS simplifies a whole outline before it grows it.
    pieces = [line(ends) for ring in floor.rings for ends in zip(ring, np.roll(ring, -1), strict=True)]
    grown = [*shapely.buffer(pieces, r, quad_segs=CHORDS)]
    grown += [shapely.Point(place.real, place.imag).buffer(2 * r, quad_segs=CHORDS) for place in parked]
    free = floor.shape.difference(shapely.union_all(grown))
    nodes = np.concatenate([np.column_stack([points.real, points.imag]), shapely.get_coordinates(free)])
    i, j = np.triu_indices(len(nodes), 1)
    free = free.buffer(1e-7, join_style="mitre")
    shapely.prepare(free)
    seen = shapely.contains_properly(free, shapely.linestrings(np.stack([nodes[i], nodes[j] + 1e-12], axis=1)))
    lengths = np.zeros((len(nodes), len(nodes)))
    lengths[i[seen], j[seen]] = np.hypot(*(nodes[i] - nodes[j])[seen].T) + 1e-7
    return dijkstra(lengths, directed=False, indices=range(len(points)))[:, : len(points)]
