"""Revolving areas: the room that the paper assumes at every start and goal.

The area of a position z is a disc of radius 2r that holds a robot at z, and meets no obstacle and no robot at another
position. So its centre c is at most r from z, and at least 2r from the walls and 3r from the other positions. The
disc of radius r round c is its core. Where robots may come within `wall_radius` of walls, a core needs to be only
that far from them.
"""

import numpy as np
import shapely

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Points, to_xy
from mrmp_ra_ros.geometry.room import NOBODY, nearest_with_room
from mrmp_ra_ros.tolerances import TOLERANCE


def revolving_centres(floor: Floor, r: float, wall_radius: float, positions: Points, others: Points = NOBODY) -> Points:
    """For each position the centre nearest to it, or nan. Each keeps away from the other positions and `others`."""
    positions = np.asarray(positions, dtype=complex)
    everyone = np.append(positions, others)
    spots = shapely.points(to_xy(everyone))
    position, neighbour = shapely.STRtree(spots).query(spots[: len(positions)], "dwithin", 4 * r)
    position, neighbour = position[position != neighbour], neighbour[position != neighbour]

    tight = floor.clearance(positions) < r + wall_radius - TOLERANCE * r
    tight[position[np.abs(everyone[position] - everyone[neighbour]) < (3 - TOLERANCE) * r]] = True
    centres = positions.copy()
    for k in np.flatnonzero(tight):
        near = everyone[neighbour[position == k]]
        centre = nearest_with_room(floor, positions[k], r, r + wall_radius, near, 3 * r, TOLERANCE * r)
        centres[k] = np.nan if centre is None else centre
    return centres


def is_tight(floor: Floor, r: float, wall_radius: float, position: complex) -> bool:
    """Whether the walls alone leave no room for a revolving area."""
    return bool(np.isnan(revolving_centres(floor, r, wall_radius, np.array([position]))[0]))
