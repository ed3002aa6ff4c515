"""The timeline: all committed motion, which each new turn has to keep clear of."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Flags, Floats, Points
from mrmp_ra_ros.kernel import Reservations
from mrmp_ra_ros.model.robots import Models
from mrmp_ra_ros.model.track import Interval, Track
from mrmp_ra_ros.planning.bookings import Bookings, Expectation
from mrmp_ra_ros.tolerances import CHORD_ROOM, TOLERANCE


@dataclass(frozen=True)
class Motion:
    """A turn with its times."""

    mover: str
    track: Track
    pushes: dict[str, Track] = field(default_factory=dict)


class Discs(NamedTuple):
    """Robots at rest. One that holds a stretch of its route has several."""

    owners: np.ndarray
    places: Points
    radii: Floats

    def where(self, rows: Flags | list[int]) -> "Discs":
        return Discs(self.owners[rows], self.places[rows], self.radii[rows])

    def touched_by(self, place: complex, radius: float) -> Flags:
        return np.abs(self.places - place) < (self.radii + radius) * (1 - TOLERANCE / 2)

    def names(self) -> list[str]:
        return list(dict.fromkeys(self.owners.tolist()))


NO_DISCS = Discs(np.zeros(0, dtype=object), np.zeros(0, dtype=complex), np.zeros(0))


class Snapshot(NamedTuple):
    tracks: dict[str, Track]
    changes: dict[str, tuple[Interval, ...]]

    def moved_since(self, before: "Snapshot") -> list[str]:
        return [name for name, track in self.tracks.items() if track is not before.tracks[name]]

    def driven_since(self, before: "Snapshot") -> float:
        return sum(self.tracks[name].length - before.tracks[name].length for name in self.moved_since(before))


class Timeline:
    """Everyone's track, and the reservations that go with them. Motion before `start_time` cannot change.

    The robots in `gone_by` will have left the ends of their tracks by then, unless those tracks change.
    """

    def __init__(
        self,
        floor: Floor,
        models: Models,
        tracks: Mapping[str, Track],
        held: Mapping[str, Points],
        start_time: float,
        gone_by: Mapping[str, float] | None = None,
        bookings: Bookings | None = None,
    ) -> None:
        self.tracks = dict(tracks)
        self.models = models
        self.start_time = start_time
        self.held = held  # further places that a robot holds for good
        self.changes: dict[str, tuple[Interval, ...]] = {}  # when each robot's motion is new
        self.numbers = {name: number for number, name in enumerate(tracks)}
        self._radii = [models[name].planning_radius for name in tracks]
        self.largest_radius = max(self._radii)
        self._names = list(tracks)
        # Plain floats: one of numpy's, compared with an `Expectation` in a booking, would give an array.
        self._gone_by = {name: float(time) for name, time in (gone_by or {}).items()}
        self._leaving: dict[str, Expectation] = {}
        self._eviction_prices: dict[str, float] = {}
        self._bookings = bookings or Bookings()
        self._reservations = self._bookings.reservations(floor, self.largest_radius)
        self._outdated = dict.fromkeys(tracks)  # in the reservations, which sequential mode seldom needs
        self._held = {name: tuple(places.tolist()) for name, places in held.items()}

        holders = [name for name, places in held.items() for _ in places]
        places = np.concatenate([[track.end for track in tracks.values()], *held.values()]).astype(complex)
        radii = np.array([*self._radii, *map(self.radius, holders)])
        self._ends = Discs(np.array([*tracks, *holders], dtype=object), places, radii)
        self._stays = np.ones(len(places), dtype=bool)

    @property
    def gone_by(self) -> dict[str, float]:
        return {name: time for name, time in self._gone_by.items() if name not in self.changes}

    @property
    def end_time(self) -> float:
        return max(self.start_time, *(float(track.t[-1]) for track in self.tracks.values()))

    @property
    def reservations(self) -> Reservations:
        self.book()
        return self._reservations

    def book(self) -> None:
        """Bring the reservations up to date."""
        for name in self._outdated:
            gone_by = None if name in self.changes else self._gone_by.get(name)
            terms = self._leaving.get(name, gone_by), self._eviction_prices.get(name, np.inf), self._held.get(name, ())
            number = self.numbers[name]
            self._bookings.book(number, self._radii[number], (self.tracks[name], *terms), self.start_time)
        self._outdated.clear()

    def radius(self, name: str) -> float:
        return self.models[name].planning_radius

    def free_from(self, name: str) -> float:
        return max(self.start_time, float(self.tracks[name].t[-1]))

    def is_idle(self, name: str) -> bool:
        return bool(self.tracks[name].t[-1] <= self.start_time)

    def parked(self, but: Collection[str] = (), supposed: Mapping[str, complex] | None = None) -> Discs:
        """Where the robots rest when the timeline ends, or are supposed to. Those expected to leave do not count."""
        counted, ends = self._stays.copy(), self._ends
        counted[[self.numbers[name] for name in but]] = False
        if supposed:
            ends = ends._replace(places=ends.places.copy())
            ends.places[[self.numbers[name] for name in supposed]] = list(supposed.values())
        return ends.where(counted)

    def add(self, motion: Motion) -> None:
        self.expect_to_stay(motion.mover)
        self._change(motion.mover, self.tracks[motion.mover].then(motion.track), float(motion.track.t[0]))
        for name, push in motion.pushes.items():
            self._change(name, self.tracks[name].with_aside(push), float(push.t[0]), float(push.t[-1]))

    def cut(self, name: str) -> None:
        """Drop all of a robot's motion that can still change."""
        self._change(name, self.tracks[name].until(self.start_time), self.start_time)

    def snapshot(self) -> Snapshot:
        return Snapshot(dict(self.tracks), dict(self.changes))

    def restore(self, snapshot: Snapshot) -> None:
        self._outdated |= dict.fromkeys(name for name in (*self.changes, *snapshot.changes) if name in self._gone_by)
        for name, track in snapshot.tracks.items():
            if self.tracks[name] is not track:
                self._change(name, track, self.start_time)
        self.changes = dict(snapshot.changes)

    def expect_to_leave(self, name: str, expectation: Expectation) -> None:
        """Let others plan as if a resting robot were soon gone."""
        self._leaving[name] = expectation
        self._stays[self.numbers[name]], self._outdated[name] = False, None

    def expect_to_stay(self, name: str) -> None:
        if self._leaving.pop(name, None):
            self._stays[self.numbers[name]], self._outdated[name] = True, None

    def set_eviction_price(self, name: str, price: float) -> None:
        """What a search pays to drive through this robot once it has parked. At first the price is infinite."""
        if price != self._eviction_prices.get(name, np.inf):
            self._eviction_prices[name], self._outdated[name] = price, None

    def forbid_evictions(self) -> None:
        self._outdated |= dict.fromkeys(self._eviction_prices)
        self._eviction_prices = {}

    def clashes(self, name: str, track: Track, until: float = np.inf) -> list[str]:
        """Who would be met by a robot on this track, or as it then rests until this time.

        Robots that are too close where the track begins only clash if they come closer still.
        """
        owner, radius = self.numbers[name], self.radius(name)
        met = self.reservations.clashes(owner, radius, track.t, track.points, until, CHORD_ROOM / 2)
        return [self._names[number] for number in met]

    def departure(self, name: str) -> float:
        """When a robot's next turn may begin. Re-timed motion may pass too near where it rests, and that is let by."""
        rests_from = self.free_from(name)
        if self.is_idle(name):
            return rests_from
        safe = self.reservations.safe_intervals(
            self.numbers[name], self.radius(name), self.tracks[name].end, rests_from
        )
        return max(rests_from, safe[0][0]) if safe else rests_from

    def clear_from(self, name: str, path: Points) -> float:
        """From when on a robot is at rest, and nobody moves near this path of its."""
        return self.reservations.last_passing(self.numbers[name], self.radius(name), path, self.free_from(name))

    def _change(self, name: str, track: Track, since: float, until: float = np.inf) -> None:
        self.tracks[name] = track
        self.changes[name] = (*self.changes.get(name, ()), (since, until))
        self._ends.places[self.numbers[name]], self._outdated[name] = track.end, None
