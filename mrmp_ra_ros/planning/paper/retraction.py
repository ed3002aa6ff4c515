"""Stage III: parked robots retract inside their cores while the mover passes."""

from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Indices, Points, cross, lengths_along, spread, unit
from mrmp_ra_ros.planning.paper.detours import crossings
from mrmp_ra_ros.tolerances import CHORD_ANGLE, WORST_CHORD

MOST_HALVINGS = 30
TINY = 1e-12  # of r: between points as near as this, a direction is mere rounding


@dataclass(frozen=True)
class Retraction:
    """A parked robot's place at each of the mover's waypoints, from number `first` on."""

    first: int
    points: Points


def retract(p: Points, z: Points, c: Points, r: float) -> Points:
    """The point of the core round c that is nearest to z and at least 2r from the mover at p."""
    sector = p + 2 * r * unit(z - p)
    distance = np.maximum(np.abs(c - p), TINY * r)
    cosine = np.clip((3 * r**2 - distance**2) / (2 * r * distance), -1, 1)
    side = np.where(cross(c - p, z - p) >= 0, 1, -1)
    intersection = c + r * unit(c - p) * (cosine + 1j * side * np.sqrt(1 - cosine**2))
    is_sector = (np.abs(sector - c) <= r) & (np.abs(z - p) > TINY * r)
    return np.where(np.abs(p - z) >= 2 * r, z, np.where(is_sector, sector, intersection))


def with_retractions(path: Points, z: Points, c: Points, r: float) -> tuple[Points, dict[int, Retraction]]:
    """The path with enough waypoints that all may move linearly between them, and the retractions by number."""
    enter, leave = crossings(path, z, 2 * r)
    pushed = np.flatnonzero(leave > enter)
    if not len(pushed):
        return path, {}
    z, c, enter, leave = z[pushed], c[pushed], enter[pushed], leave[pushed]
    corners = lengths_along(path)
    steps = np.ceil((leave - enter) / (r / 4)).astype(np.intp)
    robot, rank = spread(steps)
    marks = np.unique(np.concatenate([corners, leave, enter[robot] + (leave - enter)[robot] * rank / steps[robot]]))

    # The retraction behaves like a square root where the mover meets the core, so steps are halved where needed.
    robot, step = _steps_between(marks, enter, leave)
    begin, end, halves = marks[step], marks[step + 1], []
    for _ in range(MOST_HALVINGS):
        middle = (begin + end) / 2
        p = np.interp([begin, middle, end], corners, path)
        q = retract(p, z[robot], c[robot], r)
        coarse = np.abs((q[0] + q[2]) / 2 - q[1]) > WORST_CHORD * r
        coarse |= np.abs(np.angle((q[2] - p[2]) / (q[0] - p[0]))) > CHORD_ANGLE * 1.01
        if not coarse.any():
            break
        halves.append(middle[coarse])
        robot = np.tile(robot[coarse], 2)
        begin, end = np.append(begin[coarse], middle[coarse]), np.append(middle[coarse], end[coarse])

    marks = np.unique(np.concatenate([marks, *halves]))
    waypoints = np.interp(marks, corners, path)
    retractions = {}
    for k, (first, last) in enumerate(np.searchsorted(marks, [enter, leave]).T):
        between = retract(waypoints[first + 1 : last], z[k], c[k], r)
        retractions[int(pushed[k])] = Retraction(first, np.concatenate([z[k : k + 1], between, z[k : k + 1]]))
    return waypoints, retractions


def _steps_between(marks: Floats, enter: Floats, leave: Floats) -> tuple[Indices, Indices]:
    first, last = np.searchsorted(marks, [enter, leave])
    robot, rank = spread(last - first)
    return robot, first[robot] + rank
