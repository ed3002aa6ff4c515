"""Stops in an aisle that others may be planned through, since the robot there will soon have driven on.

Otherwise each robot would shut its stop's aisle for good to all that are planned after it, and in a crowded warehouse
no way would be left. A robot that then stays after all steps aside, for which its revolving area has the room.
"""

import numpy as np

from mrmp_ra_ros.fleet.one_way import is_in_one_way
from mrmp_ra_ros.geometry.revolving import is_tight
from mrmp_ra_ros.model.robots import Models, area_size
from mrmp_ra_ros.planning.workspace import Workspace


def may_be_planned_through(workspace: Workspace, models: Models, stops: dict[str, complex]) -> set[str]:
    """Of these robots, those whose stops are too near a wall to be passed on both sides, and are not tight."""
    r, wall_radius = area_size(models.values())
    places = np.array(list(stops.values()), dtype=complex)
    room_to_pass = 2 * r + wall_radius
    by_a_wall = workspace.floor.touches(places, places, room_to_pass)
    return {
        name
        for (name, stop), is_by_a_wall in zip(stops.items(), by_a_wall, strict=True)
        if is_by_a_wall
        and workspace.docking(models[name]).dock_of(stop) is None
        and not is_in_one_way(workspace.site, stop)
        and not is_tight(workspace.floor, r, wall_radius, stop)
    }
