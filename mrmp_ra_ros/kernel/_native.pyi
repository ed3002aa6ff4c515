"""Points are complex numbers. A bad array or number raises `ValueError` or `TypeError`.

Whatever can take long releases the GIL, and ends when a signal's handler raises.
"""

from collections.abc import Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Points: TypeAlias = NDArray[np.complex128]
_Floats: TypeAlias = NDArray[np.float64]
_Flags: TypeAlias = NDArray[np.bool_]
_Zone: TypeAlias = tuple[_Points, float | None, float, bool]  # anticlockwise corners, one_way, max_speed, no_waiting
_Hop: TypeAlias = tuple[int, int, _Points]  # from a place, to a place, along a polyline
_Layout: TypeAlias = tuple[float, _Points, Sequence[bool], Sequence[_Hop]]  # radius, places, where to rest, hops
_Waits: TypeAlias = tuple[NDArray[np.int32], _Floats, NDArray[np.int32], _Floats]  # waiter, gate, blocker, release
_RouteAhead: TypeAlias = tuple[_Points, _Floats, _Floats, float, float, float]  # the fields of that in retiming.hpp

TOLERANCE: float
SAME_TIME: float
SAME_MARK: float

@final
class Walls:
    """Closed rings with the floor on their left. It never changes; the `with_` methods share what was there."""

    @staticmethod
    def of(rings: Sequence[_Points], /) -> Walls: ...
    def with_rings(self, rings: Sequence[_Points], /) -> Walls: ...
    def with_discs(self, centres: _Points, radii: _Floats, /) -> Walls: ...
    def gaps(self, a: _Points, b: _Points, most: float, /) -> _Floats:
        """The distance from each segment to the nearest wall, or `most` if that is less."""
    def near(self, point: complex, within: float, /) -> tuple[_Points, _Points]:
        """The two ends of each wall within this distance."""

@final
class TangentGraph:
    @staticmethod
    def of(walls: Walls, radius: float, /) -> TangentGraph: ...
    def among(self, walls: Walls, /) -> TangentGraph:
        """For walls that were made from this graph's by adding some. What they leave as it was is shared."""
    def explore(self) -> None:
        """Find all arcs and tangents now, so that no search has to."""
    def shortest_path(
        self, start: complex, goal: complex, chord_angle: float, longest: float, /
    ) -> tuple[_Points, float] | None:
        """A polyline with chords for the arcs, and the exact length. See tangent_graph.hpp for `longest`."""

@final
class Terrain:
    """The rules of the road for robots of one size. Each method answers for the segments from a to b."""

    @staticmethod
    def of(walls: Walls, zones: Sequence[_Zone], radius: float, margin: float, wall_margin: float, /) -> Terrain: ...
    def speeds(self, a: _Points, b: _Points, top_speed: float, /) -> _Floats:
        """The least that slow zones and near walls allow anywhere on each."""
    def permits(self, a: _Points, b: _Points, /) -> _Flags:
        """False if it runs against a one-way zone."""
    def may_wait(self, a: _Points, b: _Points, /) -> _Flags:
        """False if it touches a no-waiting zone."""

@final
class Roadmap:
    @staticmethod
    def of(terrain: Terrain, /) -> Roadmap: ...
    def closed(self, rings: Sequence[_Points], /) -> Roadmap:
        """The roadmap with further walls. The work depends on their length, and not on the floor."""
    def size(self) -> int:
        """The number of nodes."""
    def nodes_near(self, path: _Points, within: float, /) -> _Points: ...
    def travel_times(self, sources: _Points, targets: _Points, speed: float, /) -> _Floats:
        """From each source (a row) to each target, for a robot that is alone; inf if there is no way."""

@final
class Reservations:
    """Who is where, and when. An owner is any number; it never meets its own reservations. For one thread at a time."""

    @staticmethod
    def on(walls: Walls, largest_radius: float, /) -> Reservations: ...
    def reserve(self, owner: int, radius: float, t: _Floats, points: _Points, /) -> None:
        """Motion, from the first waypoint to the last."""
    def hold(self, owner: int, radius: float, place: complex, since: float, until: float, /) -> None: ...
    def park(self, owner: int, radius: float, place: complex, since: float, eviction_price: float, /) -> None:
        """For ever. Unless the price is infinite, a search may pay it and drive through."""
    def expect(self, owner: int, radius: float, goal: complex, due: float, /) -> None:
        """The goal of a robot with no plan yet. A search pays for passing it late."""
    def release(self, owner: int, /) -> None: ...
    def clashes(
        self, owner: int, radius: float, t: _Floats, points: _Points, until: float, slack: float, /
    ) -> list[int]:
        """Who is met on this track, or at its end until `until`, by more than the share `slack` of their distance.

        One that is too near at the first waypoint counts only if it comes nearer still.
        """
    def last_passing(self, owner: int, radius: float, path: _Points, now: float, /) -> float:
        """When all others have passed this polyline, or have come to rest by it."""
    def safe_intervals(self, owner: int, radius: float, place: complex, now: float, /) -> list[tuple[float, float]]: ...
    def departures(
        self, owner: int, radius: float, a: complex, b: complex, duration: float, now: float, /
    ) -> tuple[float, float]:
        """The first interval in which a move from a to b can begin; it begins at inf if there is none."""

@final
class Stretches:
    """All timed motion, to derive waits from. Robots go by their index. See precedence.hpp."""

    @staticmethod
    def of(robots: Sequence[tuple[float, float, float]], longest: float, /) -> Stretches:
        """Each robot has its reach, its margin and its speed."""
    def enter(self, robot: int, t: _Floats, points: _Points, marks: _Floats, /) -> None: ...
    def waits(self, robot: int, but: Sequence[int], start_time: float, ample_slack: float, /) -> _Waits: ...

def earliest_motions(
    routes: Sequence[_RouteAhead], waits: _Waits, lead: float, /
) -> list[tuple[_Floats, _Points, _Floats]]:
    """For each route, the times, points and marks of its waypoints. See retiming.hpp."""

def find_track(
    roadmap: Roadmap,
    reservations: Reservations,
    trip: tuple[int, complex, complex, float, float, bool],  # owner, start, goal, departure, speed, pinned
    prices: tuple[float, float, float, float, float, float],
    shortest: _Points,
    through_shortest: bool,
    /,
) -> tuple[_Floats, _Points] | None:
    """The times and waypoints of a way to a goal at which the robot can then stay. See trip.hpp and find_track.hpp."""

def find_moves(
    layouts: Sequence[_Layout],
    robots: Sequence[tuple[int, int, int]],  # a layout, and its places for the start and the goal; -1 for any goal
    handover: float,
    greed: float,
    most_states: int,
    /,
) -> list[tuple[int, int]] | None:
    """Which robot takes which hop, one after another. See joint_search.hpp."""
