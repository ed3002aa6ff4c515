"""The site: its walls, the zones that are closed for now, and the roadmaps of both."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Floats, Points, to_xy
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.tolerances import TOLERANCE, VERIFIER_SLACK


@dataclass(frozen=True, eq=False)
class Site:
    walls: Floor
    keepout: shapely.Geometry | None
    r: float

    @cached_property
    def floor(self) -> Floor | None:
        """What is open now, or None if all is closed."""
        try:
            return self.walls if self.keepout is None else self.walls.without(self.keepout)
        except InputError:
            return None

    def closes(self, path: Points) -> bool:
        """Whether a robot on this polyline would come too near a wall or a closed zone."""
        corners = to_xy(path[np.append(True, np.diff(path) != 0)])
        line = shapely.linestrings(corners) if len(corners) > 1 else shapely.points(corners[0])
        reach = self.r * (1 - VERIFIER_SLACK)
        if not self.walls.shape.intersects(line) or shapely.dwithin(self.walls.walls, line, reach):
            return True
        return self.keepout is not None and bool(shapely.dwithin(self.keepout, line, reach))


@dataclass(frozen=True, eq=False)
class Roadmaps:
    """A prepared site."""

    site: Site
    bare: Roadmap  # as if no zone were closed; it decides what can ever be reached
    open: Roadmap | None  # what robots drive on; None while the whole floor is closed

    @classmethod
    def prepare(cls, site: Site, earlier: "Roadmaps | None") -> "Roadmaps":
        """This can take seconds."""
        if earlier and earlier.site.walls is site.walls and earlier.site.r == site.r:
            bare = earlier.bare
        else:
            bare = Roadmap(site.walls, site.r)
        if site.keepout is None:
            return cls(site, bare, bare)
        return cls(site, bare, Roadmap(site.floor, site.r) if site.floor else None)


def on_roadmap(roadmap: Roadmap, places: Points) -> Points:
    """The nearest places where a robot fits, for robots that may stand inside a wall's margin or a closed zone."""
    starts = np.array(places, dtype=complex)
    clearances = roadmap.floor.clearance(starts)
    for index in np.flatnonzero(clearances < roadmap.r * (1 - TOLERANCE)):
        way_out = roadmap.nearest_fit(complex(starts[index]), 4 * roadmap.r - 2 * clearances[index])
        if way_out is not None:
            starts[index] = way_out
    return starts


def distances_from(roadmap: Roadmap, places: Points, targets: Points) -> Floats:
    starts = on_roadmap(roadmap, places)
    return roadmap.distances(starts, targets) + np.abs(starts - places)[:, None]
