"""The nearest place that has room: far enough from the walls, and from some other points."""

import numpy as np

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Floats, Points, cross, distance_to_segment, dot, unit

NOBODY = np.zeros(0, dtype=complex)
MOST_CURVES = 300


def nearest_with_room(
    floor: Floor,
    z: complex,
    within: float,
    from_walls: float,
    others: Points = NOBODY,
    from_others: float = 0.0,
    tolerance: float = 1e-9,
) -> complex | None:
    """The point of the floor nearest to z, and at most `within` away, that keeps both distances; or None.

    Such a point is z, or the projection of z onto a curve that bounds the room, or a crossing of two such curves.
    """
    a, b = _walls_near(floor, z, within + from_walls)
    others = others[np.abs(others - z) < within + from_others] - z
    a, b = a - z, b - z
    # Only the nearest walls give candidates, which bounds the work on a long search; all of them judge.
    nearest = np.argsort(distance_to_segment(0j, a, b), kind="stable")[:MOST_CURVES]
    corners, direction = np.unique(np.append(a[nearest], b[nearest])), unit(b - a)[nearest]
    centres = np.append(corners, others)
    radii = np.append(np.full(len(corners), from_walls), np.full(len(others), from_others))
    candidates = _candidates(centres, radii, a[nearest] + 1j * direction * from_walls, direction)
    candidates = candidates[np.abs(candidates) <= within + tolerance]
    for other in others:
        candidates = candidates[np.abs(candidates - other) >= from_others - tolerance]
    for wall in nearest:
        candidates = candidates[distance_to_segment(candidates, a[wall], b[wall]) >= from_walls - tolerance]
    candidates = candidates[floor.clearance(z + candidates) >= from_walls - tolerance]
    return complex(z + candidates[np.abs(candidates).argmin()]) if len(candidates) else None


def _walls_near(floor: Floor, z: complex, within: float) -> tuple[Points, Points]:
    """Pieces of wall, with the floor on their left."""
    walls, here = floor.wall_index, np.array([z], dtype=complex)
    near = np.unique(walls.near(here, here, within)[1])
    near = near[walls.distance(here, near) <= within]
    return walls.a[near], walls.b[near]


def _candidates(centres: Points, radii: Floats, through: Points, direction: Points) -> Points:
    """The origin, its projections onto these circles and lines, and their crossings. Near misses count as touching."""
    outwards = np.where(centres == 0, 1, unit(-centres))
    found = [np.zeros(1), centres + radii * outwards, through - direction * dot(through, direction)]

    i, j = np.triu_indices(len(through), 1)
    turn = cross(direction[i], direction[j])
    i, j, turn = (values[np.abs(turn) > 1e-9] for values in (i, j, turn))
    found.append(through[i] + direction[i] * cross(through[j] - through[i], direction[j]) / turn)

    foot = through + direction * dot(centres[:, None] - through, direction)
    half_chord = np.sqrt(np.maximum(radii[:, None] ** 2 - np.abs(foot - centres[:, None]) ** 2, 0))
    found += [(foot + side * half_chord * direction).ravel() for side in (1, -1)]

    i, j = np.triu_indices(len(centres), 1)
    between = centres[j] - centres[i]
    distance = np.maximum(np.abs(between), 1e-12)
    along = (distance**2 + radii[i] ** 2 - radii[j] ** 2) / (2 * distance)
    across = np.sqrt(np.maximum(radii[i] ** 2 - along**2, 0))
    found += [centres[i] + unit(between) * (along + side * 1j * across) for side in (1, -1)]
    return np.concatenate(found)
