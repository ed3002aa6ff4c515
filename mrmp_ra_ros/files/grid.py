"""An occupancy grid, as map_server files and MovingAI maps hold."""

import cmath
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from mrmp_ra_ros.files import limits
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Flags, to_xy

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
BLOCKED_FROM = 50


@dataclass(frozen=True, eq=False)
class Grid:
    cells: NDArray[np.int8]  # as in nav_msgs/OccupancyGrid: row 0 is at the bottom
    resolution: float = 1.0
    origin: complex = 0j  # the outer corner of cell 0, 0
    yaw: float = 0.0

    @property
    def free(self) -> Flags:
        return (self.cells >= FREE) & (self.cells < BLOCKED_FROM)

    def floor(self) -> Floor:
        free = self.free
        limits.check_grid_corners(free)
        return Floor.from_cells(free, self.resolution, self.origin, self.yaw)

    @property
    def edge(self) -> shapely.LinearRing:
        """Of the whole grid."""
        height, width = self.cells.shape
        corners = np.array([0, width, width + 1j * height, 1j * height])
        return shapely.LinearRing(to_xy(self.origin + corners * cmath.rect(self.resolution, self.yaw)))

    def centre_of_pixel(self, column: float, row: float) -> complex:
        """Rows count from the top here, as in an image viewer."""
        offset = complex(column + 0.5, len(self.cells) - row - 0.5)
        return self.origin + offset * cmath.rect(self.resolution, self.yaw)
