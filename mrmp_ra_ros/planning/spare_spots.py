"""Places to which a robot can step out of the way."""

from collections.abc import Iterator

import numpy as np
import shapely

from mrmp_ra_ros.geometry.plane import Points, from_xy, to_xy
from mrmp_ra_ros.geometry.roadmap import Roadmap

MOST_CANDIDATES = 60
SPOTS_A_SEARCH = 3
ROOMY = (2.05, 3.1)  # of r, from walls and from robots: the robot can retract there, so it is in nobody's way
TIGHT = (1.005, 2.1)


def spare_spots(roadmap: Roadmap, place: complex, taken: Points, paths: list[Points], roomy: bool) -> Iterator[complex]:
    """Spots that are clear of the taken places and of these paths, roughly the nearest first."""
    r = roadmap.r
    left, bottom, right, top = roadmap.floor.shape.bounds
    tried: list[complex] = []
    for room in (ROOMY, TIGHT) if roomy else (TIGHT,):
        reach = 12 * r
        while True:
            candidates = _candidates(roadmap, place, reach, np.append(taken, tried), paths, room)
            distance = roadmap.distances(np.array([place]), candidates)[0]
            for _ in range(SPOTS_A_SEARCH):
                if distance.min(initial=np.inf) > (3 * reach if reach < right - left + top - bottom else 1e300):
                    break
                tried.append(complex(candidates[distance.argmin()]))
                yield tried[-1]
                distance[np.abs(candidates - tried[-1]) < 3 * r] = np.inf
            if reach > right - left + top - bottom:
                break
            reach *= 4


def _candidates(
    roadmap: Roadmap, place: complex, reach: float, taken: Points, paths: list[Points], room: tuple[float, float]
) -> Points:
    """Points on the edge of the ground that is free, which is where the nearest spot lies."""
    from_walls, from_robots = room[0] * roadmap.r, room[1] * roadmap.r
    here = shapely.Point(place.real, place.imag)
    free = roadmap.floor.shape.intersection(here.buffer(reach).envelope).buffer(-from_walls, quad_segs=12)
    keep_off = [shapely.multipoints(to_xy(taken[np.abs(taken - place) < 2 * reach]))]
    keep_off += [shapely.linestrings(to_xy(path)) for path in paths]
    free = free.difference(shapely.union_all(shapely.buffer(keep_off, from_robots, quad_segs=6)))
    points = from_xy(shapely.get_coordinates(free.segmentize(2 * roadmap.r)))
    points = points[np.argsort(np.abs(points - place), kind="stable")]
    _, first_in_cell = np.unique(np.round(points / (2 * roadmap.r)), return_index=True)
    points = points[np.sort(first_in_cell)[:MOST_CANDIDATES]]
    return points[roadmap.floor.clearance(points) >= roadmap.r]
