"""The paper's turn: one robot travels, and the parked robots give way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Points, distance_to_segment, lengths_along
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.paper.detours import with_detours
from mrmp_ra_ros.planning.paper.retraction import Retraction, with_retractions
from mrmp_ra_ros.tolerances import TOLERANCE

SHORTEST_STEP = 1e-5  # of r: a step takes at least as long as this distance, so that times rise


@dataclass(frozen=True)
class Turn:
    """The joint motion of a mover and the robots that it pushes, not yet timed."""

    mover: str
    waypoints: Points
    pushes: dict[str, Retraction] = field(default_factory=dict)

    @property
    def cost(self) -> float:
        paths = [self.waypoints, *(push.points for push in self.pushes.values())]
        return float(sum(lengths_along(path)[-1] for path in paths))

    def pace(self, r: float) -> Floats:
        """At each waypoint, the distance covered by whichever robot is the fastest in each step."""
        steps = np.maximum(np.abs(np.diff(self.waypoints)), SHORTEST_STEP * r)
        for push in self.pushes.values():
            during = slice(push.first, push.first + len(push.points) - 1)
            steps[during] = np.maximum(steps[during], np.abs(np.diff(push.points)))
        return np.append(0, np.cumsum(steps))

    def at_times(self, t: Floats) -> "Motion":
        pushed = {name: Track(t[p.first : p.first + len(p.points)], p.points) for name, p in self.pushes.items()}
        return Motion(self.mover, Track(t, self.waypoints, ((float(t[0]), float(t[-1])),)), pushed)


@dataclass(frozen=True)
class Blocked:
    """Parked robots that cannot retract and leave no way round, the first on the shortest path first."""

    blockers: list[str]


@dataclass(frozen=True)
class Motion:
    """A turn with its times."""

    mover: str
    track: Track
    pushes: dict[str, Track] = field(default_factory=dict)

    @property
    def cost(self) -> float:
        return self.track.length + sum(push.length for push in self.pushes.values())


def paper_turn(
    roadmap: Roadmap, mover: str, path: Points, parked: Mapping[str, complex], centres_of: Callable[[list[str]], Points]
) -> Turn | Blocked:
    """The turn along a shortest path. A parked robot that has no centre to retract round is an obstacle."""
    names, positions = list(parked), np.array(list(parked.values()), dtype=complex)
    obstacles: list[str] = []
    while True:
        met = [names[k] for k in met_along(path, positions, roadmap.r) if names[k] not in obstacles]
        centres = centres_of(met)
        stuck = [name for name, centre in zip(met, centres, strict=True) if np.isnan(centre)]
        if not stuck:
            return pushing_turn(mover, path, {name: parked[name] for name in met}, centres, roadmap.r)
        obstacles += stuck
        roadmap = roadmap.around(np.array([parked[name] for name in stuck]))
        other_way = roadmap.shortest_path(complex(path[0]), complex(path[-1]))
        if other_way is None:
            return Blocked(obstacles)
        path = other_way.points


def pushing_turn(mover: str, path: Points, parked: Mapping[str, complex], centres: Points, r: float) -> Turn:
    """Stages II and III, for these parked robots and the centres of their revolving areas."""
    if not parked:
        return Turn(mover, path)
    detoured, _ = with_detours(path, centres, r)
    waypoints, retractions = with_retractions(detoured, np.array(list(parked.values())), centres, r)
    return Turn(mover, waypoints, {name: retractions[k] for k, name in enumerate(parked) if k in retractions})


def met_along(path: Points, positions: Points, r: float) -> list[int]:
    """The positions at which a robot would be touched by one on this path, in the order of meeting."""
    nearby = np.flatnonzero(
        np.abs(positions - path[0]) + np.abs(positions - path[-1]) < lengths_along(path)[-1] + 4 * r
    )
    if not len(nearby):
        return []
    middle, reach = (path[:-1] + path[1:]) / 2, np.abs(np.diff(path)) / 2 + 2 * r
    position, segment = np.nonzero(np.abs(positions[nearby, None] - middle) < reach)
    position = nearby[position]
    a, b, z = path[segment], path[segment + 1], positions[position]
    touched = distance_to_segment(z, a, b) < (2 - TOLERANCE) * r
    order = np.lexsort((np.abs(z - a)[touched], segment[touched]))
    return list(dict.fromkeys(position[touched][order].tolist()))
