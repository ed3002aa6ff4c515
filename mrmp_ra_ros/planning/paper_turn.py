"""The paper's turn: one robot travels, and the parked robots give way."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from mrmp_ra_ros.geometry.plane import TOLERANCE, Floats, Points, distance_to_segment, lengths_along
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.planning.detours import with_detours
from mrmp_ra_ros.planning.retraction import Retraction, with_retractions
from mrmp_ra_ros.planning.track import Track

MOST_REROUTES = 25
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

    def tracks(self, t: Floats) -> dict[str, Track]:
        """Everyone's motion, if the waypoints are reached at these times."""
        pushed = {name: Track(t[p.first : p.first + len(p.points)], p.points) for name, p in self.pushes.items()}
        return {self.mover: Track(t, self.waypoints, ((float(t[0]), float(t[-1])),)), **pushed}


@dataclass(frozen=True)
class Blocked:
    """Parked robots that cannot retract and leave no way round, the first on the shortest path first."""

    blockers: list[str]


def paper_turn(
    roadmap: Roadmap,
    mover: str,
    path: Points,
    parked: Mapping[str, complex],
    fixed: Collection[str] = (),
    known_centres: Mapping[complex, complex] | None = None,
) -> Turn | Blocked:
    """Stages II and III along a shortest path. A parked robot that is fixed or has no revolving area is an obstacle."""
    r, names, positions = roadmap.r, list(parked), np.array(list(parked.values()), dtype=complex)
    obstacles: list[str] = []
    for _ in range(MOST_REROUTES):
        met = np.array([k for k in met_along(path, positions, r) if names[k] not in obstacles], dtype=np.intp)
        if known_centres and all(z in known_centres for z in positions.tolist()):
            centres = np.array([known_centres[z] for z in positions[met].tolist()], dtype=complex)
        else:
            centres = revolving_centres(roadmap.floor, r, positions[met], np.delete(positions, met))
        stuck = [k for k, centre in zip(met, centres, strict=True) if np.isnan(centre) or names[k] in fixed]
        if not stuck:
            waypoints, retractions = with_retractions(with_detours(path, centres, r)[0], positions[met], centres, r)
            return Turn(mover, waypoints, {names[met[k]]: push for k, push in retractions.items()})
        obstacles += [names[k] for k in stuck]
        roadmap = roadmap.around(positions[stuck])
        other_way = roadmap.shortest_path(complex(path[0]), complex(path[-1]))
        if other_way is None:
            break
        path = other_way.points
    return Blocked(obstacles)


def met_along(path: Points, positions: Points, r: float) -> list[int]:
    """The positions at which a robot would be touched by one on this path, in the order of meeting."""
    middle, reach = (path[:-1] + path[1:]) / 2, np.abs(np.diff(path)) / 2 + 2 * r
    position, segment = np.nonzero(np.abs(positions[:, None] - middle) < reach)
    a, b, z = path[segment], path[segment + 1], positions[position]
    touched = distance_to_segment(z, a, b) < (2 - TOLERANCE) * r
    order = np.lexsort((np.abs(z - a)[touched], segment[touched]))
    return list(dict.fromkeys(position[touched][order].tolist()))
