"""The workspace: a floor and its zones, prepared for each size of robot."""

from collections.abc import Iterable

import numpy as np
import shapely

from mrmp_ra_ros.geometry.floor import ClosedFloor, Floor
from mrmp_ra_ros.geometry.plane import Flags, Floats, Points, dot, from_xy, subdivided, to_xy
from mrmp_ra_ros.geometry.shortest_paths import Path, ShortestPaths
from mrmp_ra_ros.kernel import Roadmap, Terrain
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import NO_SITE, Site, Zone
from mrmp_ra_ros.planning.docking import Docking
from mrmp_ra_ros.planning.ways import Ways
from mrmp_ra_ros.tolerances import ON_A_CHORD, TOLERANCE, VERIFIER_SLACK

RULE_STEP = 0.25  # of r: how finely a path is cut where the rules along it change
MOST_AGAINST = 0.7  # of r against a one-way zone; the rest of the r that is allowed is left to the follower
SLOWEST_PACE = 0.3  # of the top speed, on an approach that leaves no margin from walls; as in a narrow door
PACES = 8  # a path is cut where its speed limit changes by about one such part of the top speed


class Workspace:
    """It never changes. Each part is made when it is first needed, which for a roadmap can take seconds."""

    def __init__(
        self, floor: Floor, site: Site, bare: "Workspace | None" = None, keepout: shapely.Geometry | None = None
    ) -> None:
        self.floor = floor  # what is open
        self.site = site
        self._bare = bare
        self._keepout = keepout
        self._paths: dict[float, ShortestPaths] = {}
        self._dockings: dict[tuple[float, ...], Docking] = {}
        self._terrains: dict[tuple[float, ...], Terrain] = {}
        self._roadmaps: dict[tuple[float, ...], Roadmap] = {}

    @classmethod
    def of(cls, walls: Floor, site: Site = NO_SITE) -> "Workspace":
        return cls(walls, site).with_keepout(None)

    @property
    def bare(self) -> "Workspace":
        """With nothing closed. It decides what can ever be reached."""
        return self._bare or self

    def with_keepout(self, keepout: shapely.Geometry | None) -> "Workspace":
        """With this region closed, beside the site's closed zones. What was prepared for the walls is shared."""
        closed = [region for region in (self.site.closed, keepout) if region is not None and region.area]
        if not closed:
            return self.bare
        region = shapely.union_all(closed) if len(closed) > 1 else closed[0]
        return Workspace(self.bare.floor.without(region), self.site, self.bare, keepout)

    def also_without(self, region: shapely.Geometry) -> "Workspace":
        """With this region closed, beside all that is closed here."""
        return self.with_keepout(region if self._keepout is None else self._keepout.union(region))

    @property
    def is_all_closed(self) -> bool:
        return isinstance(self.floor, ClosedFloor) and self.floor.is_all_closed

    def prepare(self, models: Iterable[RobotModel]) -> None:
        """For a running fleet, whose tasks should not wait for this. A closure adds little to the bare floor's work."""
        for model in models:
            self.bare._free_paths(model.wall_radius).explore()
            self.roadmap(model)

    def is_prepared_for(self, models: Iterable[RobotModel]) -> bool:
        return all(model.size in self._roadmaps for model in models)

    def paths(self, model: RobotModel) -> Ways:
        return Ways(self._free_paths(model.wall_radius), self.docking(model))

    def _free_paths(self, r: float) -> ShortestPaths:
        if r not in self._paths:
            if self._bare and isinstance(self.floor, ClosedFloor):
                self._paths[r] = self._bare._free_paths(r).on(self.floor)
            else:
                self._paths[r] = ShortestPaths(self.floor, r)
        return self._paths[r]

    def docking(self, model: RobotModel) -> Docking:
        if model.size not in self._dockings:
            self._dockings[model.size] = Docking(self.site.docks, self.bare.floor, self.floor, model)
        return self._dockings[model.size]

    def fits(self, model: RobotModel, places: Points) -> Flags:
        """Where such a robot may be sent: with its wall margin, or with its bare radius on an open approach."""
        clearances = self.floor.clearance(places)
        if not self.site.docks:
            return clearances >= model.wall_radius * (1 - TOLERANCE)
        return np.array(list(map(self.docking(model).fits, places.tolist(), clearances.tolist())), dtype=bool)

    def terrain(self, model: RobotModel) -> Terrain:
        if model.size not in self._terrains:
            zones = [
                (_anticlockwise(zone), zone.one_way, zone.max_speed or np.inf, zone.no_waiting)
                for zone in self.site.zones
                if not zone.closed
            ]
            self._terrains[model.size] = Terrain.of(self.floor.index, zones, *model.size)
        return self._terrains[model.size]

    def roadmap(self, model: RobotModel) -> Roadmap:
        if model.size not in self._roadmaps:
            if self._bare and isinstance(self.floor, ClosedFloor):
                self._roadmaps[model.size] = self._bare.roadmap(model).closed(self.floor.closed_rings)
            else:
                self._roadmaps[model.size] = Roadmap.of(self.terrain(model))
        return self._roadmaps[model.size]

    def shortest_path(self, model: RobotModel, start: complex, goal: complex) -> Path | None:
        """Exactly, and with no regard to one-way zones. A path that no closure touches is not searched for again."""
        path = self.bare.paths(model).between(start, goal)
        if path and self._bare and self.floor.touches_path(path.points, model.wall_radius * (1 - ON_A_CHORD)):
            return self.paths(model).between(start, goal)
        return path

    def nearest_fits(self, model: RobotModel, places: Points) -> Points:
        """The places themselves, or the nearest with room for robots that stand inside a margin or a closed region."""
        fits, clearances = np.array(places, dtype=complex), self.floor.clearance(places)
        for k in np.flatnonzero(clearances < model.wall_radius * (1 - TOLERANCE)):
            if self.docking(model).can_back_out(complex(fits[k])):
                continue
            way_out = self.paths(model).nearest_fit(complex(fits[k]), 4 * model.wall_radius - 2 * clearances[k])
            fits[k] = fits[k] if way_out is None else way_out
        return fits

    def travel_times(self, model: RobotModel, places: Points, targets: Points) -> Floats:
        """From each place (a row) to each target, for a robot that is alone; inf if the roadmap has no way."""
        docking = self.docking(model)
        starts, goals = docking.entries(self.nearest_fits(model, places)), docking.entries(targets)
        times = self.roadmap(model).travel_times(starts, goals, model.max_speed)
        times += (np.abs(starts - places)[:, None] + np.abs(goals - targets)) / model.max_speed
        on_one_approach = (starts[:, None] == goals) & (goals != targets)
        times = np.where(on_one_approach, np.abs(places[:, None] - targets) / model.max_speed, times)
        return np.where(self.fits(model, targets), times, np.inf)

    def closes(self, model: RobotModel, path: Points) -> bool:
        """Whether a robot on this polyline would come too near a wall or a closed region."""
        docking, slack = self.docking(model), VERIFIER_SLACK * model.planning_radius
        path = docking.cut_at_entries(path)
        steps = np.column_stack([path[:-1], path[1:]])
        too_near = self.floor.touches(path[:-1], path[1:], model.wall_radius - slack)
        for k in np.flatnonzero(too_near & (docking.facings(path) != 0)):
            too_near[k] = docking.is_closed(steps[k]) or self.floor.touches_path(steps[k], model.radius - slack)
        return bool(too_near.any() or self.floor.clearance(path[:1])[0] < 0)

    def zones_let_wait(self, model: RobotModel, places: Points) -> Flags:
        return self.terrain(model).may_wait(places, places)

    def may_wait(self, model: RobotModel, places: Points, largest: float = 0.0) -> Flags:
        """Outside no-waiting zones, and clear of robots that use an approach; `largest` is their planning radius.

        A robot may stay in a dock, or at a station beside an approach.
        """
        allowed = self.zones_let_wait(model, places)
        if self.site.docks:
            r = model.planning_radius
            in_the_way = self.docking(model).near(places, (r + max(r, largest)) * (1 - TOLERANCE))
            allowed &= ~in_the_way | np.isin(places, [station.pose.point for station in self.site.stations])
        return allowed

    def wrong_way(self, model: RobotModel, path: Points) -> Zone | None:
        """A one-way zone that this polyline runs against, by more than a step back."""
        if not self.site.has_one_way or self.terrain(model).permits(path[:-1], path[1:]).all():
            return None
        points = subdivided(path, RULE_STEP * model.planning_radius)
        for zone in self.site.zones:
            if zone.one_way is not None:
                polygon = shapely.Polygon(zone.polygon.exterior)  # this test prepares it, so each thread needs a copy
                inside = shapely.contains_xy(polygon, *to_xy(points).T)
                onward = np.where(inside[:-1] | inside[1:], dot(np.diff(points), np.exp(1j * zone.one_way)), 1.0)
                ahead = np.append(0, np.cumsum(onward))
                if (np.maximum.accumulate(ahead) - ahead).max() > MOST_AGAINST * model.planning_radius:
                    return zone
        return None

    def has_rules_for(self, model: RobotModel) -> bool:
        return bool(self.site.zones or self.site.docks) or model.wall_radius < model.planning_radius

    def speeds(self, model: RobotModel, path: Points) -> Floats:
        """The limit on each step of a polyline."""
        a, b = path[:-1], path[1:]
        speeds = self.terrain(model).speeds(a, b, model.max_speed)
        if model.margin and (docks := self.docking(model).facings(path) != 0).any():
            room = self.floor.index.gaps(a[docks], b[docks], model.planning_radius) - model.radius
            speeds[docks] = np.minimum(speeds[docks], model.max_speed * (room / model.margin).clip(SLOWEST_PACE, 1))
        return speeds

    def cut_where_rules_change(self, model: RobotModel, path: Points) -> Points:
        """The same polyline, with further points where a zone, an approach or a narrow place begins or ends."""
        if not self.has_rules_for(model):
            return path
        path = self.docking(model).cut_at_entries(path)
        points = subdivided(path, RULE_STEP * model.planning_radius)
        pace = np.floor(PACES * self.speeds(model, points) / model.max_speed)
        may_wait = self.terrain(model).may_wait(points[:-1], points[1:])
        kept = np.isin(points, path)
        kept[1:-1] |= (np.diff(pace) != 0) | (may_wait[1:] != may_wait[:-1])
        return points[kept]


def _anticlockwise(zone: Zone) -> Points:
    ring = shapely.remove_repeated_points(zone.polygon.exterior)
    corners = from_xy(ring.coords)[:-1]
    return corners if ring.is_ccw else corners[::-1]
