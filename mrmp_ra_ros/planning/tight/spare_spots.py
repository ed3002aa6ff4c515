"""Places to which a robot can step out of the way."""

from collections.abc import Iterator

import numpy as np
import shapely

from mrmp_ra_ros.geometry.plane import Points, from_xy, to_xy
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.geometry.room import nearest_with_room

MOST_CANDIDATES = 60
SPOTS_A_SEARCH = 3
ROOMY = (2.05, 3.1)  # of r, from walls and from robots: the robot can retract there, so it is in nobody's way
TIGHT = (1.005, 2.1)


def spare_spots(roadmap: Roadmap, place: complex, taken: Points, paths: list[Points], roomy: bool) -> Iterator[complex]:
    """Spots that are clear of the taken places and of these paths, roughly the nearest first."""
    tried: list[complex] = []
    for room in (ROOMY, TIGHT) if roomy else (TIGHT,):
        reaches = _reaches(roadmap)
        for reach in reaches:
            candidates = _candidates(roadmap, place, reach, np.append(taken, tried), paths, room)
            distance = roadmap.distances(np.array([place]), candidates)[0]
            for _ in range(SPOTS_A_SEARCH):
                if distance.min(initial=np.inf) >= (3 * reach if reach < reaches[-1] else np.inf):
                    break
                tried.append(complex(candidates[distance.argmin()]))
                yield tried[-1]
                distance[np.abs(candidates - tried[-1]) < 3 * roadmap.r] = np.inf


def ways_out(roadmap: Roadmap, place: complex, taken: Points) -> list[complex]:
    """Spots for a robot that does not fit where it stands, the nearest first."""
    r = roadmap.r
    nearest = nearest_with_room(roadmap.floor, place, 3 * r, TIGHT[0] * r, taken, TIGHT[1] * r)
    spots = [] if nearest is None else [nearest]
    for reach in _reaches(roadmap):
        spots += _candidates(roadmap, place, reach, taken, [], TIGHT).tolist()
        if len(spots) >= MOST_CANDIDATES:
            break
    return spots


def _reaches(roadmap: Roadmap) -> list[float]:
    """Ever wider searches, the last of which covers the floor."""
    left, bottom, right, top = roadmap.floor.shape.bounds
    reaches = [12 * roadmap.r]
    while reaches[-1] < right - left + top - bottom:
        reaches.append(4 * reaches[-1])
    return reaches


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
