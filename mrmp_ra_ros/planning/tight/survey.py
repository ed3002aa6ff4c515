"""The floor round a robot, as a grid of points. Eroding the outlines of a scanned map instead would take seconds."""

from collections.abc import Callable

import numpy as np

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, to_xy, unit
from mrmp_ra_ros.tolerances import TOLERANCE

STEP = 0.5  # in r
NUDGES = 3  # away from the nearest wall; a corner takes two


class Survey:
    """Each point stands for its cell, and counts as free if any of the cell may be. So no way or spot is overlooked."""

    def __init__(self, floor: Floor, place: complex, reach: float, r: float, most_clearance: float) -> None:
        self._floor, self._place, self._r, self._most = floor, place, r, most_clearance
        left, bottom, right, top = floor.bounds
        offsets = STEP * r * np.arange(-int(reach / (STEP * r)), int(reach / (STEP * r)) + 1)
        x = place.real + offsets[(left - r < place.real + offsets) & (place.real + offsets < right + r)]
        y = place.imag + offsets[(bottom - r < place.imag + offsets) & (place.imag + offsets < top + r)]
        self._points = x + 1j * y[:, None]
        self._half_diagonal = STEP * r / np.sqrt(2)
        self._clearance = self._gaps(self._points.ravel()).reshape(self._points.shape)
        self._open = np.ones(self._points.shape, dtype=bool)
        self.is_enclosed = False  # if so, a wider survey would find no more

    def keep_reachable(self, from_walls: float, obstacles: Points, apart: Floats) -> None:
        """Leave only the part that the robot may be able to drive to, past these discs."""
        passable = self._clearance >= from_walls - self._half_diagonal
        for obstacle, distance in zip(obstacles, apart, strict=True):
            passable[self._cells_within(obstacle, distance - self._half_diagonal)] = False
        parts = _connected_parts(passable)
        self._open = passable & (parts == parts.flat[np.abs(self._points - self._place).argmin()])
        self.is_enclosed = not (self._open[[0, -1]].any() or self._open[:, [0, -1]].any())

    def is_bordered_by(self, obstacles: Points, apart: Floats) -> Flags:
        discs = zip(obstacles, apart + 2 * self._half_diagonal, strict=True)
        return np.array([self._open[self._cells_within(*disc)].any() for disc in discs], dtype=bool)

    def rim(
        self, from_walls: float, keep_off: list[tuple[Points, float]], may_wait: Callable[[Points], Flags]
    ) -> tuple[Points, Indices]:
        """The edge of the ground that keeps all these distances, where its nearest spots lie, and the piece of each."""
        from scipy import ndimage, spatial  # slow to import

        free = self._open & (self._clearance >= from_walls - self._half_diagonal)
        spots = self._points.copy()
        spots[free], has_room = self._off_the_walls(self._points[free], self._clearance[free], from_walls)
        free[free] = has_room & may_wait(spots[free])
        for points, distance in keep_off:
            if len(points) and free.any():
                nearest, _ = spatial.cKDTree(to_xy(points)).query(to_xy(spots[free]), distance_upper_bound=distance)
                free[free] = nearest >= distance
        edge = free & ~ndimage.binary_erosion(free)
        return spots[edge], _connected_parts(free)[edge]

    def _off_the_walls(self, points: Points, clearance: Floats, from_walls: float) -> tuple[Points, Flags]:
        """The points, moved out to this distance, and which got there. An aisle that is just wide enough has some."""
        hair = TOLERANCE * self._r
        for _ in range(NUDGES):
            short = np.flatnonzero(clearance < from_walls - hair / 2)
            near, gap = points[short], clearance[short]
            away = (self._gaps(near + hair) - gap) + 1j * (self._gaps(near + 1j * hair) - gap)
            points[short] += unit(away) * (from_walls - gap)
            clearance[short] = self._gaps(points[short])
        return points, clearance >= from_walls - hair / 2

    def _cells_within(self, centre: complex, radius: float) -> tuple[Indices, Indices]:
        rows = np.flatnonzero(np.abs(self._points[:, 0].imag - centre.imag) < radius)
        columns = np.flatnonzero(np.abs(self._points[0].real - centre.real) < radius)
        row, column = np.nonzero(np.abs(self._points[np.ix_(rows, columns)] - centre) < radius)
        return rows[row], columns[column]

    def _gaps(self, points: Points) -> Floats:
        return self._floor.index.gaps(points, points, self._most + self._half_diagonal)


def _connected_parts(cells: Flags) -> Indices:
    from scipy import ndimage

    return ndimage.label(cells, structure=np.ones((3, 3)))[0]
