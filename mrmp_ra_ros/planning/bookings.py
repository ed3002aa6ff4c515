"""The kernel's reservations, kept from one timeline to the next."""

from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.kernel import Reservations
from mrmp_ra_ros.model.track import Track


class Expectation(NamedTuple):
    """What others may assume of a robot that has no turn yet."""

    gone_by: float
    goal: complex
    due: float  # when it could be there


# All that is reserved for one robot:
# - its track, which is equal only to itself;
# - when it will have left the end of that, unless it parks there;
# - what a search pays to drive through it once it has parked;
# - further places that it holds for good.
Booking = tuple[Track, Expectation | float | None, float, tuple[complex, ...]]


class Bookings:
    """Only a booking that differs from the robot's last one costs any work.

    The timelines that share it have the same robots in the same order, one clock, and start times that do not fall.
    """

    def __init__(self) -> None:
        self._reservations: Reservations | None = None
        self._booked: dict[int, Booking] = {}

    def reservations(self, floor: Floor, largest_radius: float) -> Reservations:
        if self._reservations is None:
            self._reservations = Reservations.on(floor.index, largest_radius)
        return self._reservations

    def book(self, owner: int, radius: float, booking: Booking, start_time: float) -> None:
        """Call `reservations` first."""
        if self._reservations is None or self._booked.get(owner) == booking:
            return
        self._booked[owner] = booking
        reservations, (track, expected, eviction_price, held) = self._reservations, booking
        rests_from = max(start_time, track.t.item(-1))
        reservations.release(owner)
        if rests_from > start_time:
            ahead = track if track.t[0] <= start_time else track.since(start_time)
            reservations.reserve(owner, radius, ahead.t, ahead.points)
        if expected is None:
            reservations.park(owner, radius, track.end, rests_from, eviction_price)
        elif isinstance(expected, Expectation):
            reservations.hold(owner, radius, track.end, rests_from, max(rests_from, expected.gone_by))
            reservations.expect(owner, radius, expected.goal, expected.due)
        else:
            reservations.hold(owner, radius, track.end, rests_from, max(rests_from, expected))
        for place in held:
            reservations.park(owner, radius, place, start_time, np.inf)
