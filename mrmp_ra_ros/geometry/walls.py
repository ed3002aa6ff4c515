"""Quick questions about the walls, for many points or segments at once."""

import numpy as np
import shapely
from scipy import ndimage

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import TOLERANCE, Flags, Floats, Indices, Points, spread, unit

MOST_CELLS = 1_000_000
MOST_STRIDES = 60
FEW = 10  # segments for which the exact test is cheaper than another stride


class Walls:
    """The straight pieces of a floor's walls, from `a` to `b` with the floor on their left, for a disc of radius r."""

    def __init__(self, floor: Floor, r: float) -> None:
        self.floor = floor
        self.r = r
        self.a = np.concatenate(floor.rings)
        self.b = np.concatenate([np.roll(ring, -1) for ring in floor.rings])
        self.before = np.concatenate([np.roll(ring, 1) for ring in floor.rings])
        self._length = np.abs(self.b - self.a)
        self._to_local = np.conj(unit(self.b - self.a))

        left, bottom, right, top = floor.shape.bounds
        self._cell = max(
            r / 2, np.sqrt((right - left) * (top - bottom) / MOST_CELLS), (right - left + top - bottom) / 1e5
        )
        self._corner = complex(left, bottom)
        self._shape = (int((right - left) / self._cell) + 1, int((top - bottom) / self._cell) + 1)
        self._nearby_wall = self._map_nearest_walls()

    def near(self, points: Points, within: float) -> tuple[Indices, Indices]:
        """Pairs of a point and a wall, among them all that are within this distance."""
        boxes = shapely.box(points.real - within, points.imag - within, points.real + within, points.imag + within)
        point, wall = self.floor.wall_pieces.query(boxes)
        return point, wall

    def rough_clearance(self, points: Points) -> Floats:
        """The distance to a wall that is nearest, or nearly so. It is never less than the true distance."""
        wall = self._nearby_wall[self._cell_of(points)]
        local = (points - self.a[wall]) * self._to_local[wall]
        beyond = np.maximum(np.maximum(-local.real, local.real - self._length[wall]), 0)
        return np.sqrt(beyond**2 + local.imag**2)

    def passable(self, a: Points, b: Points) -> Flags:
        """Exactly which of the segments the disc can drive along."""
        clear = self.seem_passable(a, b, FEW) if len(a) > FEW else np.ones(len(a), dtype=bool)
        clear[clear] = ~self.floor.touches(a[clear], b[clear], self.r * (1 - 1.01 * TOLERANCE))
        return clear

    def seem_passable(self, a: Points, b: Points, few_enough: int = 0) -> Flags:
        """False only for blocked segments, and for most of them: it strides along each, too shortly to skip a wall."""
        clear = np.ones(len(a), dtype=bool)
        ray, direction, length = np.arange(len(a)), unit(b - a), np.abs(b - a)
        along = np.minimum(1.5 * self.r, length / 2)
        for _ in range(MOST_STRIDES):
            clearance = self.rough_clearance(a[ray] + along * direction[ray])
            hit = clearance < self.r * (1 - 2 * TOLERANCE)
            clear[ray[hit]] = False
            along = along + clearance + 0.7 * self.r
            going = ~hit & (along < length[ray])
            ray, along = ray[going], along[going]
            if len(ray) <= few_enough:
                break
        return clear

    def _cell_of(self, points: Points) -> Indices:
        local = (points - self._corner) * (1 / self._cell)
        column = local.real.clip(0, self._shape[0] - 1).astype(np.intp)
        return column * self._shape[1] + local.imag.clip(0, self._shape[1] - 1).astype(np.intp)

    def _map_nearest_walls(self) -> Indices:
        counts = np.ceil(self._length / self._cell).astype(np.intp)
        wall, rank = spread(counts)
        samples = self.a[wall] + (self.b - self.a)[wall] * (rank + 0.5) / counts[wall]
        wall_in = np.full(self._shape, -1, dtype=np.int32)
        wall_in.flat[self._cell_of(samples)] = wall
        nearest = ndimage.distance_transform_edt(wall_in < 0, return_distances=False, return_indices=True)
        return wall_in[nearest[0], nearest[1]].ravel()
