"""Safe intervals, departures and clashes, against dense sampling."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.floors import hall

from mrmp_ra_ros.kernel import Reservations
from mrmp_ra_ros.model.track import Track

ME, RADIUS, END = 99, 0.3, 30.0
BLUR = 0.01  # metres; how well the samples know a distance
seeds = st.integers(0, 2**32)


def place(rng, count=None):
    """Often on a coarse grid, which gives parallel moves, standstills and exact ties. Some are off the floor."""
    if rng.random() < 0.4:
        return rng.integers(0, 5, count) * 0.6 + 0.6j * rng.integers(0, 5, count)
    return rng.uniform(-1, 4, count) + 1j * rng.uniform(-1, 4, count)


class Others:
    """Robots of mixed sizes that appear, drive and wait. One stays for ever, and one has been released."""

    def __init__(self, rng):
        self.reservations = Reservations.on(hall().index, 0.5)
        self.robots = []
        for owner in range(5):
            t = rng.uniform(0, 4) + np.cumsum(rng.uniform(2, 4, 6))
            track, radius, stays = Track(t, place(rng, 6)), rng.choice([0.1, 0.3, 0.5]), owner == 0
            self.reservations.reserve(owner, radius, track.t, track.points)
            if stays:
                self.reservations.park(owner, radius, track.end, t[-1], np.inf)
            self.robots.append((track, radius, np.inf if stays else t[-1]))
        self.reservations.release(4)
        self.reservations.hold(ME, RADIUS, 1 + 1j, 0, END)
        del self.robots[4]

    def gaps(self, times, places):
        """Between the edges of the discs, for each other robot."""
        rows = []
        for track, radius, until in self.robots:
            gap = np.abs(track.at(times) - places) - radius - RADIUS
            rows.append(np.where((track.t[0] <= times) & (times <= until), gap, np.inf))
        return np.array(rows)

    def least_gap_of_move(self, a, b, duration, departures):
        share = np.linspace(0, 1, 1500)
        times = np.asarray(departures)[:, None] + duration * share
        return self.gaps(times, a + (b - a) * share).min(axis=(0, 2), initial=np.inf)


@given(seeds)
def test_safe_intervals_are_the_times_at_which_nobody_is_near(seed):
    rng = np.random.default_rng(seed)
    others = Others(rng)
    for _ in range(10):
        here, now = complex(place(rng)), rng.uniform(0, 10)
        intervals = np.array(others.reservations.safe_intervals(ME, RADIUS, here, now)).reshape(-1, 2)
        assert (np.diff(intervals.ravel()) >= 0).all() and (intervals >= now).all()
        times = np.linspace(now, END + 5, 3000)
        safe = ((intervals[:, :1] <= times) & (times <= intervals[:, 1:])).any(axis=0)
        gap = others.gaps(times, here).min(axis=0)
        assert (gap[safe] > -1e-4).all() and (gap[~safe] < 1e-9).all()


@given(seeds)
def test_the_first_departures_are_free_and_those_before_and_just_after_them_are_not(seed):
    rng = np.random.default_rng(seed)
    others = Others(rng)
    for _ in range(6):
        a, b, duration, now = complex(place(rng)), complex(place(rng)), rng.uniform(1, 5), rng.uniform(0, 15)
        earliest, latest = others.reservations.departures(ME, RADIUS, a, b, duration, now)
        assert now <= earliest <= latest
        if earliest > now:
            sooner = np.linspace(now, min(earliest, END + 5), 60, endpoint=False)
            assert (others.least_gap_of_move(a, b, duration, sooner) < BLUR).all()
        if earliest < np.inf:
            free = np.linspace(earliest, min(latest, END + 5), 60)
            assert (others.least_gap_of_move(a, b, duration, free) > -2e-4).all()
        if latest < np.inf:
            assert others.least_gap_of_move(a, b, duration, latest + np.array([1e-6, 3e-3, 1e-2])).min() < BLUR


@given(seeds)
def test_the_clashes_of_a_track_are_those_that_sampling_finds(seed):
    rng = np.random.default_rng(seed)
    others, mine = Others(rng), Track(np.append(0, np.cumsum(rng.uniform(2, 4, 3))), place(rng, 4))
    times = np.linspace(0, END + 5, 20_000)
    met = others.reservations.clashes(ME, RADIUS, mine.t, mine.points, np.inf, 0.0)
    for owner, gap in enumerate(others.gaps(times, mine.at(times)).min(axis=1)):
        assert abs(gap) < BLUR or (owner in met) == (gap < 0)


def test_robots_that_pass_exactly_abreast_do_not_delay_each_other():
    reservations = Reservations.on(hall().index, 0.25)
    reservations.reserve(0, 0.25, np.array([0.0, 8]), np.array([9 + 0.75j, 1 + 0.75j]))
    assert reservations.departures(1, 0.25, 1 + 0.25j, 9 + 0.25j, 8.0, 0.0) == (0, np.inf)
    assert reservations.departures(1, 0.25, 1 + 0.26j, 9 + 0.26j, 8.0, 0.0)[0] == pytest.approx(8, abs=0.1)
    assert reservations.last_passing(1, 0.25, np.array([5 + 0j, 5 + 2j]), 0.0) >= 4.5
