"""Where a robot waits for its turn at a station."""

from dataclasses import replace

import numpy as np

from mrmp_ra_ros.geometry.plane import Points, distance_to_segment, lengths_along
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.workspace import Workspace

# In r, the planning radius of the fleet's largest robot.
ROOM = 3.2  # from walls: others can then pass on every side
APART = 4.2  # from other robots, from stops and from the way to the station, with the same effect
NEAREST, FARTHEST = 6.0, 60.0  # from the station, along the way there
WORTH_DRIVING = 10.0


def waiting_spot(
    workspace: Workspace, model: RobotModel, r: float, place: complex, station: complex, taken: Points
) -> complex | None:
    """A spot near the station and beside the way to it, where a robot blocks nobody. None means stay."""
    paths, floor = SoloPaths(workspace), workspace.floor
    way = paths.lawful(model, place, station) if paths.fits(model, station) else None
    if way is None:
        return None
    path = replace(way, points=way.points[::-1])
    along = np.arange(NEAREST * r, min(FARTHEST * r, path.length - WORTH_DRIVING * r), 2 * r)
    on_path = np.interp(along, lengths_along(path.points), path.points)
    around = APART * r * np.exp(2j * np.pi * np.arange(12) / 12)
    anchors, spots = np.repeat(on_path, len(around)), (on_path[:, None] + around).ravel()
    if not len(spots):
        return None
    good = distance_to_segment(spots[:, None], path.points[:-1], path.points[1:]).min(axis=1) >= 0.8 * APART * r
    good &= np.abs(spots[:, None] - np.append(taken, station)).min(axis=1) >= APART * r
    anchors, spots = anchors[good], spots[good]
    good = (
        (floor.clearance(spots) >= ROOM * r)
        & ~floor.touches(anchors, spots, 0.9 * r)
        & workspace.may_wait(model, spots)
    )
    return complex(spots[good][0]) if good.any() else None
