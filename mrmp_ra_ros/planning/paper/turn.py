"""The paper's turn: one robot travels, and the parked robots give way."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, Points, distance_to_segment, lengths_along
from mrmp_ra_ros.planning.paper.detours import with_detours
from mrmp_ra_ros.planning.paper.retraction import Retraction, with_retractions
from mrmp_ra_ros.tolerances import TOLERANCE


@dataclass(frozen=True)
class Turn:
    """The joint motion of a mover and the robots that it pushes, not yet timed."""

    mover: str
    waypoints: Points
    pushes: dict[str, Retraction] = field(default_factory=dict)

    @property
    def paths(self) -> dict[str, Points]:
        return {self.mover: self.waypoints} | {name: push.points for name, push in self.pushes.items()}

    @property
    def cost(self) -> float:
        return float(sum(lengths_along(path)[-1] for path in self.paths.values()))


@dataclass(frozen=True)
class Blocked:
    """Parked robots that cannot retract and leave no way round, the first on the shortest path first."""

    blockers: list[str]


def pushing_turn(mover: str, path: Points, parked: Mapping[str, complex], centres: Points, r: float) -> Turn:
    """Stages II and III, for these parked robots and the centres of their revolving areas."""
    if not parked:
        return Turn(mover, path)
    detoured, _ = with_detours(path, centres, r)
    waypoints, retractions = with_retractions(detoured, np.array(list(parked.values())), centres, r)
    return Turn(mover, waypoints, {name: retractions[k] for k, name in enumerate(parked) if k in retractions})


def met_along(path: Points, positions: Points, apart: Floats | float) -> list[int]:
    """The positions that this path comes nearer to than their distances `apart`, in the order of meeting."""
    apart = np.broadcast_to(apart, len(positions))
    by_way_of = np.abs(positions - path[0]) + np.abs(positions - path[-1])
    nearby = np.flatnonzero(by_way_of < lengths_along(path)[-1] + 2 * apart)
    if not len(nearby):
        return []
    middle, half_length = (path[:-1] + path[1:]) / 2, np.abs(np.diff(path)) / 2
    position, segment = np.nonzero(np.abs(positions[nearby, None] - middle) < half_length + apart[nearby, None])
    position = nearby[position]
    a, b, z = path[segment], path[segment + 1], positions[position]
    touched = distance_to_segment(z, a, b) < (1 - TOLERANCE / 2) * apart[position]
    order = np.lexsort((np.abs(z - a)[touched], segment[touched]))
    return list(dict.fromkeys(position[touched][order].tolist()))
