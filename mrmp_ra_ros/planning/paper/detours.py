"""Stage II: detours round the cores of occupied revolving areas."""

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Points, arc, cross, dot, lengths_along, unit
from mrmp_ra_ros.tolerances import TOLERANCE


def with_detours(path: Points, centres: Points, r: float) -> tuple[Points, Floats]:
    """Replace the path inside each core by the shorter arc. Also returns the length that each core adds."""
    marks = lengths_along(path)
    enter, leave = crossings(path, centres, r)
    added = np.zeros(len(centres))
    pieces, done = [path[:1]], 0.0
    for k in np.argsort(enter):
        if not leave[k] - enter[k] > TOLERANCE * r:
            continue
        first, last = np.interp([enter[k], leave[k]], marks, path) - centres[k]
        detour = arc(centres[k], r, np.angle(first), np.angle(last / first))
        pieces += [path[(marks > done) & (marks < enter[k])], detour]
        added[k] = lengths_along(detour)[-1] - (leave[k] - enter[k])
        done = leave[k]
    points = np.concatenate([*pieces, path[:-1][marks[:-1] > done]])
    distinct = np.append(True, np.abs(np.diff(points)) > 1e-9 * r)
    return np.append(points[distinct], path[-1]), added


def crossings(path: Points, centres: Points, radius: float) -> tuple[Floats, Floats]:
    """How far along the path it first enters and last leaves each disc; inf and -inf if it stays outside."""
    marks, direction = lengths_along(path), unit(np.diff(path))
    offset = centres[:, None] - path[:-1]
    foot = marks[:-1] + dot(offset, direction)
    half_chord = np.sqrt(np.maximum(radius**2 - cross(direction, offset) ** 2, 0))
    enter, leave = np.maximum(foot - half_chord, marks[:-1]), np.minimum(foot + half_chord, marks[1:])
    inside = enter < leave
    return np.where(inside, enter, np.inf).min(axis=1), np.where(inside, leave, -np.inf).max(axis=1)
