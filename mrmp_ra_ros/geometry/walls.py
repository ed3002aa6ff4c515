"""Quick questions about the walls, for many points or segments at once."""

import numpy as np
from scipy import ndimage

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, clamp, unit
from mrmp_ra_ros.tolerances import TOLERANCE

MOST_CELLS = 1_000_000
MOST_STRIDES = 24
FEW = 100  # segments, for which a stride costs more than it saves
PROBES = np.linspace(0, 1, 40)[:, None]


class Walls:
    """A floor's walls, for a disc of radius r."""

    def __init__(self, floor: Floor, r: float) -> None:
        self.floor = floor
        self.r = r
        self.index = floor.wall_index
        width, height = self.index.extent.real, self.index.extent.imag
        self._cell = max(r / 2, np.sqrt(width * height / MOST_CELLS), (width + height) / 1e5)
        self._shape = (int(width / self._cell) + 1, int(height / self._cell) + 1)
        self._nearby_wall = self._map_nearest_walls()

    def rough_clearance(self, points: Points) -> Floats:
        """The distance to a wall that is nearest, or nearly so. It is never less than the true distance."""
        return self.index.distance(points, self._nearby_wall.take(self._cell_of(points)).astype(np.intp))

    def passable(self, a: Points, b: Points) -> Flags:
        """Exactly which of the segments the disc can drive along."""
        clear = self._seem_passable(a, b)
        if clear.any():
            clear[clear] = ~self.index.touches(a[clear], b[clear], self.r * (1 - 1.01 * TOLERANCE))
        return clear

    def _seem_passable(self, a: Points, b: Points) -> Flags:
        """False only for blocked segments, and for most of them."""
        too_near = self.r * (1 - 2 * TOLERANCE)
        if len(a) <= FEW:
            return self.rough_clearance(a + (b - a) * PROBES).min(axis=0) >= too_near
        clear = np.ones(len(a), dtype=bool)
        ray, direction, length = np.arange(len(a)), unit(b - a), np.abs(b - a)
        along = np.minimum(1.5 * self.r, length / 2)
        for _ in range(MOST_STRIDES):  # each too short to skip a wall
            clearance = self.rough_clearance(a[ray] + along * direction[ray])
            hit = clearance < too_near
            clear[ray[hit]] = False
            along += clearance + 0.7 * self.r
            going = np.flatnonzero(~hit & (along < length[ray]))
            ray, along = ray[going], along[going]
            if len(ray) <= FEW:
                break
        return clear

    def _cell_of(self, points: Points) -> Indices:
        local = (points - self.index.corner) * (1 / self._cell)
        column = clamp(local.real, 0, self._shape[0] - 1).astype(np.intp)
        return column * self._shape[1] + clamp(local.imag, 0, self._shape[1] - 1).astype(np.intp)

    def _map_nearest_walls(self) -> Indices:
        wall, samples = self.index.samples(self._cell)
        wall_in = np.full(self._shape, -1, dtype=np.int32)
        wall_in.flat[self._cell_of(samples)] = wall
        column, row = ndimage.distance_transform_edt(wall_in < 0, return_distances=False, return_indices=True)
        return wall_in.take(column * self._shape[1] + row).ravel()
