"""Where a robot waits: for its turn at a station, or for work. Either way it is in nobody's way."""

import cmath
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from mrmp_ra_ros.fleet.journeys import turning_time
from mrmp_ra_ros.geometry.plane import Flags, Floats, Points, distance_to_segment, lengths_along, subdivided, to_xy
from mrmp_ra_ros.model.robots import Models, area_size
from mrmp_ra_ros.model.site import Station
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.workspace import Workspace

# In r, the planning radius of the fleet's largest robot.
BESIDE = 2.2  # from a station, and from a way that others need: they pass with a little to spare
APART = 4.2  # from other robots, so that a third passes between
BACKING_OUT = 3.0  # straight back from a station, where its robot turns and sets off
SECOND_ROW = 6.5  # from a station, for all but the next robot
FARTHEST = 60.0  # from a station, along the way there
LAY_BY = 10.0  # from all stations, for an idle robot: beyond their queues
LAY_BY_WITHIN, LAY_BY_GRID = 55.0, 2.2  # of the robot, and between the places that are tried: every other is APART
ON_A_WAY = 30.0  # that an idle robot drives further, rather than stand where others would have to go round it
IN_SIGHT = 72.0  # along either axis, from the robot or its station: nothing further off bears on a spot
WORTH_MOVING = 3.0  # that a spot has to be nearer than where the robot stands

ASIDE = np.outer([2.4, 3.4, 4.6], np.exp(2j * np.pi * np.arange(16) / 16)).ravel()  # tried, from the way to a station
RING = BESIDE * np.exp(2j * np.pi * np.arange(24) / 24)  # on which others would pass a spot
LEAST_OPEN = 1 / 3  # of that ring; with less, the spot is in the mouth of a passage
WAY_OUT_SAMPLES = 16
ROUNDING = 0.9  # of the wall radius, since a way runs along walls at just that distance
TESTED_AT_ONCE = 32  # spots; the best few nearly always hold one that will do


class _Places:
    def __init__(self, points: Points) -> None:
        self._tree = cKDTree(to_xy(points))

    def distances(self, points: Points) -> Floats:
        """From each of these to the nearest; inf if there is none."""
        return self._tree.query(to_xy(points))[0]


class WaitingSpots:
    """For one robot. `resting` has where the others will stand."""

    def __init__(
        self, workspace: Workspace, models: Models, name: str, stations: Sequence[Station], resting: Points
    ) -> None:
        self._workspace, self._model = workspace, models[name]
        self._r, self._from_walls = area_size(models.values())
        points = np.array([station.pose.point for station in stations], dtype=complex)
        backed_out = np.array([self._backed_out_of(station) for station in stations], dtype=complex)
        self._stations = _Places(points)
        self._ways_out = _Places(np.linspace(points, backed_out, WAY_OUT_SAMPLES).ravel())
        self._obstacles = _Places(np.append(points, resting))
        self._robots_elsewhere = _Places(resting[self._stations.distances(resting) > self._r])

    def in_queue(self, place: complex, station: Station, is_next: bool, way_out: Points | None) -> complex | None:
        """The spot from which the station is reached soonest, beside the ways in and out. None means stay."""
        paths, model, r = SoloPaths(self._workspace), self._model, self._r
        way_in = paths.lawful(model, place, station.pose.point) if paths.fits(model, station.pose.point) else None
        if way_in is None:
            return None
        way_back = way_in.points[::-1]
        along = np.arange(station.approach, max(min(FARTHEST * r, way_in.length), station.approach + r), r)
        on_the_way = np.interp(along, lengths_along(way_back), way_back)
        spots = np.append((on_the_way[:, None] + r * ASIDE).ravel(), place)
        anchors = np.append(np.repeat(on_the_way, len(ASIDE)), place)
        metres = np.append(np.repeat(along, len(ASIDE)), way_in.length - WORTH_MOVING * r) + np.abs(spots - anchors)

        good = self._is_free(spots) & (np.abs(spots - station.entry) >= (0 if is_next else SECOND_ROW * r))
        # The way in begins where the robot stands, so that alone does not rule its place out.
        tested = np.flatnonzero(good[:-1])
        good[tested] = _off(way_back, spots[tested]) >= BESIDE * r
        if way_out is not None:
            good[good] = _off(way_out, spots[good]) >= BESIDE * r
        spots, anchors, metres = spots[good], anchors[good], metres[good]
        good = self._leads_to(spots, anchors)
        spots, metres = spots[good], metres[good]
        return self._best(spots, self._seconds_to(station, spots, metres))

    def lay_by(self, place: complex, ways: Sequence[Points]) -> complex | None:
        """A spot that is soon reached and left, is far from all stations, and if it can be, is off these polylines."""
        workspace, model, r = self._workspace, self._model, self._r
        line = np.arange(-LAY_BY_WITHIN, LAY_BY_WITHIN, LAY_BY_GRID) * r
        spots = place + (line[:, None] + 1j * line).ravel()
        spots = spots[shapely.contains_xy(workspace.bare.floor.shape, spots.real, spots.imag)]
        spots = spots[(self._stations.distances(spots) >= LAY_BY * r) & self._is_free(spots)]
        spots = spots[~workspace.floor.touches(spots, spots, model.planning_radius)]
        if not len(spots):
            return None
        here = np.array([place])
        seconds = workspace.travel_times(model, here, spots)[0]
        if workspace.site.has_one_way:
            seconds[np.isinf(workspace.travel_times(model, spots, here)[:, 0])] = np.inf
        driven = _Places(np.concatenate([subdivided(way, r) for way in ways]))
        metres = seconds * model.max_speed + ON_A_WAY * r * (driven.distances(spots) < BESIDE * r)
        return self._best(spots[metres < np.inf], metres[metres < np.inf])

    def _backed_out_of(self, station: Station) -> complex:
        if station.pose.heading is None:
            return station.pose.point
        return station.entry - cmath.rect(BACKING_OUT * self._r, station.pose.heading)

    def _is_free(self, spots: Points) -> Flags:
        """Of the stations and their ways out, and of other robots. One at a station needs no room to be passed."""
        is_beside = self._ways_out.distances(spots) >= BESIDE * self._r
        return is_beside & (self._robots_elsewhere.distances(spots) >= APART * self._r)

    def _leads_to(self, starts: Points, ends: Points) -> Flags:
        """Whether the robot may drive straight from each start to its end."""
        is_open = ~self._workspace.floor.touches(starts, ends, ROUNDING * self._model.wall_radius)
        return is_open & self._workspace.terrain(self._model).permits(starts, ends)

    def _seconds_to(self, station: Station, spots: Points, metres_by_the_way: Floats) -> Floats:
        entry, heading = np.full(len(spots), station.entry), station.pose.heading
        straight = np.where(self._leads_to(spots, entry), np.abs(entry - spots) + station.approach, np.inf)
        driving = np.minimum(straight, metres_by_the_way) / self._model.max_speed
        if heading is None:
            return driving
        askew = np.abs(np.angle((entry - spots) / cmath.rect(1, heading)))
        return driving + np.array([turning_time(self._model, angle) for angle in askew.tolist()])

    def _best(self, spots: Points, costs: Floats) -> complex | None:
        ranked = spots[np.argsort(costs, kind="stable")]
        for first in range(0, len(ranked), TESTED_AT_ONCE):
            tested = ranked[first : first + TESTED_AT_ONCE]
            tested = tested[self._workspace.floor.clearance(tested) >= self._model.planning_radius]
            tested = tested[self._workspace.may_wait(self._model, tested, self._r)]
            if len(passable := tested[self._can_be_passed(tested)]):
                return complex(passable[0])
        return None

    def _can_be_passed(self, spots: Points) -> Flags:
        """Whether the free part of a ring round each spot is in one piece. A robot there then cuts no way in two."""
        ring = (spots[:, None] + self._r * RING).ravel()
        is_free = self._workspace.floor.clearance(ring) >= self._from_walls
        is_free &= self._obstacles.distances(ring) >= 2 * self._r
        is_free = is_free.reshape(len(spots), len(RING))
        pieces = (is_free & ~np.roll(is_free, 1, axis=1)).sum(axis=1)
        return is_free.all(axis=1) | ((pieces == 1) & (is_free.mean(axis=1) >= LEAST_OPEN))


def _off(way: Points, spots: Points) -> Floats:
    """How far each spot is from a polyline."""
    return distance_to_segment(spots[:, None], way, np.append(way[1:], way[-1])).min(axis=1)
