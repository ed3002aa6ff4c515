"""The nearest place that has room: far enough from the walls, and from some other points."""

import numpy as np

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Floats, Points, cross, distance_to_segment, dot, unit

NOBODY = np.zeros(0, dtype=complex)
MOST_CURVES = 300
MOST_STEPS = 40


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
    a, b = (ends - z for ends in _bounding_walls(floor, z, within, from_walls))
    others = others[np.abs(others - z) < within + from_others] - z
    corners, direction = np.unique(np.append(a, b)), unit(b - a)
    centres = np.append(corners, others)
    radii = np.append(np.full(len(corners), from_walls), np.full(len(others), from_others))
    candidates = _candidates(centres, radii, a + 1j * direction * from_walls, direction)
    candidates = candidates[np.abs(candidates) <= within + tolerance]
    for other in others:
        candidates = candidates[np.abs(candidates - other) >= from_others - tolerance]
    for start, end in zip(a, b, strict=True):
        candidates = candidates[distance_to_segment(candidates, start, end) >= from_walls - tolerance]
    candidates = candidates[floor.clearance_up_to(z + candidates, from_walls) >= from_walls - tolerance]
    return complex(z + candidates[np.abs(candidates).argmin()]) if len(candidates) else None


def _bounding_walls(floor: Floor, z: complex, within: float, from_walls: float) -> tuple[Points, Points]:
    """The ends of the walls that may bound the room near z. Their number is limited, and so is the work."""
    a, b = floor.index.near(z, within + from_walls)
    if len(a) <= MOST_CURVES:
        nearest_first = np.argsort(distance_to_segment(z, a, b), kind="stable")
        return a[nearest_first], b[nearest_first]

    # Among clutter, only the walls round those cells of a grid that could hold a place with room are of use.
    steps = min(MOST_STEPS, int(4 * within / from_walls) + 1)
    half_diagonal, line = within / steps / np.sqrt(2), np.linspace(-within, within, 2 * steps + 1)
    cells = (line[:, None] + 1j * line).ravel()
    cells = z + cells[np.argsort(np.abs(cells), kind="stable")]
    cells = cells[floor.clearance_up_to(cells, from_walls + 2 * half_diagonal) >= from_walls - 1.01 * half_diagonal]
    walls: dict[tuple[complex, complex], None] = {}
    for cell in cells.tolist():
        walls |= dict.fromkeys(zip(*floor.index.near(cell, from_walls + half_diagonal), strict=True))
        if len(walls) >= MOST_CURVES:
            break
    a, b = np.array(list(walls)[:MOST_CURVES], dtype=complex).reshape(-1, 2).T
    return a, b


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
