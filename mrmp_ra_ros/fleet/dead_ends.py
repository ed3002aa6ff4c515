"""Who may go to a stop in a tight place now, and who has to wait for another to come out first.

Two stops in one dead end are served like one station: one robot at a time, in the order of the queues.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.geometry.revolving import is_tight
from mrmp_ra_ros.model.robots import Models, area_size
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.paper.turn import met_along
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import TOLERANCE

MOST_COMPARED = 30  # of the other stops, the nearest; one that is farther off is hardly in the same dead end


class Visit(NamedTuple):
    """A robot's next stop."""

    robot: str
    stop: complex
    is_claimed: bool  # the robot is there, or has a route there
    is_soon: bool  # nothing holds it up but work that will end by itself
    next_stop: complex | None  # None if its further work is not known yet


class DeadEnds:
    def __init__(
        self, workspace: Workspace, models: Models, tracks: Mapping[str, Track], is_pool_waiting: bool
    ) -> None:
        """While tasks wait in the pool, every robot is taken to have more work."""
        self._workspace, self._models, self._tracks = workspace, models, tracks
        self._is_pool_waiting = is_pool_waiting
        self._paths = SoloPaths(workspace)
        self._area_size = area_size(models.values())
        self._tight: dict[complex, bool] = {}

    def held_back(self, visits: list[Visit], going: Collection[str]) -> dict[str, Visit]:
        """For each of the robots that are to go now and may not, the visit that comes first.

        The visits are in the order of service, with the claimed ones first. A robot only ever waits for an earlier one,
        so these waits have no cycle. One that cannot get to a stop now holds nobody back from that same stop.
        """
        held: dict[str, Visit] = {}
        stops, is_soon = np.array([visit.stop for visit in visits]), np.array([visit.is_soon for visit in visits])
        for count, visit in enumerate(visits):
            if visit.robot not in going:
                continue
            earlier = np.flatnonzero(is_soon[:count] & (stops[:count] != visit.stop))
            nearest = earlier[np.argsort(np.abs(stops[earlier] - visit.stop), kind="stable")[:MOST_COMPARED]]
            for other in (visits[k] for k in nearest.tolist()):
                has_route = other.is_claimed or (other.robot in going and other.robot not in held)
                overtakes = not has_route and self._shuts_out(visit, other)
                if overtakes or self._shuts_in(visit, other) or self._shuts_in(other, visit):
                    held[visit.robot] = other
                    break
        return held

    def shut_in(self, entering: list[Visit], waiting: list[Visit]) -> Iterator[str]:
        """Of the robots that still wait for their own stops, those that the entering ones would lock in."""
        for visit in waiting:
            place = self._tracks[visit.robot].end
            closing = (self._closes(other, visit.robot, place, visit.stop) for other in entering)
            if entering and self._is_tight(place) and any(closing):
                yield visit.robot

    def _shuts_out(self, visit: Visit, waiting: Visit) -> bool:
        name, stop = waiting.robot, waiting.stop
        return self._covers(visit, name, stop) or self._closes(visit, name, self._tracks[name].end, stop)

    def _shuts_in(self, outer: Visit, inner: Visit) -> bool:
        """Where the inner robot's next stop is not known, the outer robot's present place stands for the outside."""
        has_more_work = inner.next_stop is not None or self._is_pool_waiting
        if not has_more_work or not self._is_tight(inner.stop):
            return False
        outside = self._tracks[outer.robot].end if inner.next_stop is None else inner.next_stop
        return self._closes(outer, inner.robot, inner.stop, outside)

    def _closes(self, visit: Visit, name: str, start: complex, goal: complex) -> bool:
        """Whether the visitor at its stop would stand between two places, and leave this robot no way round."""
        model, stop = self._models[name], np.array([visit.stop])
        apart = model.planning_radius + self._models[visit.robot].planning_radius
        is_by_a_wall = self._is_near_a_wall(visit.stop, apart + model.wall_radius)
        if not is_by_a_wall or self._covers(visit, name, start) or self._covers(visit, name, goal):
            return False
        path = self._paths.shortest(model, start, goal)
        if path is None or not met_along(path.points, stop, apart):
            return False
        round_it = self._workspace.paths(model).around(stop, np.array([apart - model.wall_radius]))
        return round_it.between(complex(path.points[0]), goal) is None

    def _covers(self, visit: Visit, name: str, place: complex) -> bool:
        return abs(visit.stop - place) < self._models[name].planning_radius + self._models[visit.robot].planning_radius

    def _is_near_a_wall(self, place: complex, within: float) -> bool:
        """A quick test that rules out most stops."""
        return self._workspace.floor.touches_path(np.full(2, place), within - TOLERANCE * self._area_size[0])

    def _is_tight(self, place: complex) -> bool:
        if place not in self._tight:
            is_hemmed_in = self._is_near_a_wall(place, sum(self._area_size))
            self._tight[place] = is_hemmed_in and is_tight(self._workspace.floor, *self._area_size, place)
        return self._tight[place]
