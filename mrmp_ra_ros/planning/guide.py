"""A turn as a ladder: stations along its path, and the lanes that the walls leave open beside them."""

from functools import cached_property

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, wrap
from mrmp_ra_ros.geometry.walls import Walls
from mrmp_ra_ros.planning.ladder import LANES, MIDDLE, ROW, Ladder, as_rows, as_set
from mrmp_ra_ros.planning.paper.turn import Turn
from mrmp_ra_ros.planning.timeline import BLOCK

# Distances, in r.
LANE = 0.5
WIDTH = MIDDLE * LANE  # to each side
EASY_SPACING = 0.965  # stations this close leave the speed to change lane with no loss of time
FROM_WALLS = 1.15  # room enough at two nodes for the step between them

MANY = 200  # points, for which a sieve is worth making

Closure = tuple[Indices, Indices, Indices]  # who or when, a station, and the lanes closed there, as bits


class Guide:
    """Stations are closer together in bends, so that the outer lanes keep up, and where a pushed robot is faster."""

    def __init__(self, walls: Walls, turn: Turn, easy: bool) -> None:
        self.walls, self.r = walls, walls.r
        path = turn.waypoints
        heading = np.angle(np.diff(path))
        bends = wrap(np.diff(heading))
        heading = heading[0] + np.append(0, np.cumsum(bends))
        for push in turn.pushes.values():
            bends[max(0, push.first - 1) : push.first + len(push.points) - 1] = 0
        pace, bent = turn.pace(self.r) / self.r, np.append(0, np.cumsum(np.abs(bends)))
        ends = np.column_stack([pace[:-1] + bent, pace[1:] + bent]).ravel()  # of the straight pieces
        steps = int(np.ceil(ends[-1] / (EASY_SPACING if easy else 1)))
        ends *= steps / ends[-1]

        self.stations = steps + 1
        self.places: Points = np.interp(np.arange(self.stations), ends, np.repeat(path, 2)[1:-1])
        self.places[-1] = path[-1]
        self.directions: Points = np.exp(1j * np.interp(np.arange(self.stations), ends, np.repeat(heading, 2)))
        self.corners = path[1:-1]
        self.corner_stations = (ends[1:-1:2] + ends[2::2]) / 2
        self.pushes = turn.at_times(np.concatenate([[0], self.corner_stations, [steps]])).pushes  # timed in stations
        self.pushing = np.zeros(self.stations, dtype=bool)  # there the mover has to keep to the path
        for track in self.pushes.values():
            self.pushing[int(track.t[0]) : int(np.ceil(track.t[-1])) + 1] = True

    def place_of(self, station: Indices, lane: Indices) -> Points:
        return self.places[station] + 1j * self.directions[station] * ((lane - MIDDLE) * LANE * self.r)

    def ladder(self, caution: float) -> Ladder:
        return Ladder(self.stations, as_set(self.open_rows(caution)), *self._steps)

    def open_rows(self, caution: float) -> np.ndarray:
        return as_rows(self._clearance >= FROM_WALLS + caution) if caution else self._open_rows

    def shut(self, station: Indices, lanes: Indices) -> Flags:
        """The stations from which no lane leads on, if these lanes are closed."""
        left = self._open_rows.astype(np.intp)
        np.bitwise_and.at(left, station, ~lanes)
        return np.append(left[:-1] & left[1:] == 0, False)

    def dead_ends(self, station: Indices, lanes: Indices) -> Flags:
        """The stations that no lane leads to if these are closed, with all side steps tried. Slower than `shut`."""
        left = self._open_rows.astype(np.intp)
        np.bitwise_and.at(left, station, ~lanes)
        onward, reached = self._steps[0] | self._steps[1], 1 << MIDDLE
        dead = np.zeros(self.stations, dtype=bool)
        for at, free in enumerate(left.tolist()):
            dead[at] = not reached & free
            reached = free if dead[at] else reached & free
            while (wider := (reached | reached << 1 | reached >> 1) & free) != reached:
                reached = wider
            reached &= onward >> at * ROW
        return dead

    def blocks_near(self, points: Points, room: float) -> tuple[Indices, Indices]:
        """Pairs of a point and a block of stations, among them all in which a lane is within `room` of the point."""
        middles, reach = self._blocks
        local, reach = (points - self.places[0]).astype(np.complex64), reach + np.float32(room)
        nearby = _in_cells_near(local, middles, float(reach.max())) if len(local) > MANY else np.arange(len(local))
        x, y = local.real[nearby, None] - middles.real, local.imag[nearby, None] - middles.imag
        point, block = np.divmod(np.flatnonzero(x * x + y * y < reach**2), len(middles))
        return nearby[point], block

    def closed_by(self, places: Points, block: Indices, room: float) -> Closure:
        """The lanes within `room` of robots. Each row of places goes with a block; they are numbered row by row."""
        stations = block[:, None] * BLOCK + np.arange(BLOCK)
        known = stations.clip(0, self.stations - 1)
        origin, to_local = self.places[known[:, :1]], np.conj(self.directions[known]) / (LANE * self.r)
        local = (places - origin).astype(np.complex64)[:, :, None] * to_local.astype(np.complex64)[:, None, :]
        local -= ((self.places[known] - origin) * to_local).astype(np.complex64)[:, None, :]
        room /= LANE * self.r
        close = np.flatnonzero(np.abs(local.real) < room)
        local, place = local.ravel()[close], close // BLOCK
        station = stations[place // places.shape[1], close % BLOCK]
        half, centre = np.sqrt(np.maximum(room**2 - local.real**2, 0)), local.imag + MIDDLE
        first, end = (
            (centre - half + 1).clip(0, LANES).astype(np.intp),
            (centre + half + 1).clip(0, LANES).astype(np.intp),
        )
        closes = np.flatnonzero((end > first) & (station < self.stations))
        return place[closes], station[closes], (1 << end[closes]) - (1 << first[closes])

    @cached_property
    def _clearance(self) -> Floats:
        """In r, for each node; but a lane that lies beyond a wall has none."""
        clearance = np.zeros((self.stations, LANES))
        clearance[:, MIDDLE] = np.inf
        for side in (1, -1):
            station = np.flatnonzero(~self.pushing)
            for steps in (np.arange(1, 7), np.arange(7, MIDDLE + 1)):  # in an aisle, the second round is not needed
                lane = MIDDLE + side * steps
                found = self.walls.rough_clearance(self.place_of(station[:, None], lane)) / self.r
                reachable = np.logical_and.accumulate(found >= 0.9, axis=1)
                clearance[station[:, None], lane] = found * reachable
                station = station[reachable[:, -1]]
        return clearance

    @cached_property
    def _open_rows(self) -> np.ndarray:
        return as_rows(self._clearance >= FROM_WALLS)

    @cached_property
    def _blocks(self) -> tuple[np.ndarray, np.ndarray]:
        """Each block of stations: its middle, from the first station, and how far its open lanes reach from there."""
        first = np.arange(0, self.stations, BLOCK)
        rows = np.bitwise_or.reduceat(self._open_rows, first).astype(np.intp)
        lanes = np.maximum(np.log2(rows).astype(np.intp) - MIDDLE, MIDDLE - np.log2(rows & -rows))
        middles = self.places[(first + BLOCK // 2).clip(0, self.stations - 1)] - self.places[0]
        return middles.astype(np.complex64), ((lanes * LANE + BLOCK / 2) * self.r).astype(np.float32)

    @cached_property
    def _steps(self) -> tuple[int, int, int]:
        """The quick, slow and drifting nodes. Where the path is straight, all lanes are like the middle one."""
        bend = np.abs(np.diff(self.directions)) > 1e-9
        exact = np.flatnonzero(bend | np.append(bend[1:], True))
        step = np.abs(np.diff(self.places)) / self.r
        can_drift = np.append(np.hypot(step[:-1] + step[1:], LANE) <= 2, False)
        everywhere = (1 << LANES) - 1
        quick, slow, drifting = (
            np.where(rows, everywhere, 0).astype(self._open_rows.dtype) for rows in (step >= 0, step < 0, can_drift)
        )

        here, next_, after = (
            self.place_of(np.minimum(exact + k, self.stations - 1)[:, None], np.arange(LANES)) / self.r
            for k in range(3)
        )
        ticks = np.abs(next_ - here) - 1e-6
        sideways = 1j * LANE * self.directions[np.minimum(exact + 2, self.stations - 1), None]
        across = np.maximum(np.abs(after - here + sideways), np.abs(after - here - sideways))
        quick[exact], slow[exact] = as_rows(ticks <= 1), as_rows((ticks > 1) & (ticks <= 2))
        drifting[exact] = as_rows((np.abs(here + after - 2 * next_) < 0.1) & (across <= 2))
        return as_set(quick), as_set(slow), as_set(drifting)


def _in_cells_near(points: np.ndarray, centres: np.ndarray, reach: float) -> Indices:
    """A sieve that keeps all points within reach of a centre, by cells half that size."""
    corner = complex(centres.real.min(), centres.imag.min()) - 2 * reach * (1 + 1j)
    points, centres = ((values - corner) * (2 / reach) for values in (points, centres))
    marked = np.zeros((int(centres.real.max()) + 4, int(centres.imag.max()) + 4), dtype=bool)
    around = np.arange(-2, 3)
    marked[
        centres.real.astype(np.intp)[:, None, None] + around[:, None],
        centres.imag.astype(np.intp)[:, None, None] + around,
    ] = True
    x, y = (
        values.clip(0, size - 1).astype(np.intp)
        for values, size in zip((points.real, points.imag), marked.shape, strict=True)
    )
    return np.flatnonzero(marked[x, y])
