"""Revolving areas and the nearest place that fits, against a search of a dense grid."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.floors import clearance, hall, random_floor, random_points

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.geometry.shortest_paths import ShortestPaths

seeds = st.integers(0, 2**32)
STEPS = np.linspace(-1, 1, 41)
SQUARE = (STEPS[:, None] + 1j * STEPS).ravel()
DISC = SQUARE[np.abs(SQUARE) <= 1]


def assert_nearest(found, z, within, spare):
    """`spare` tells by how much points keep their distances. No point of the grid that does so is nearer to z."""
    grid = z + within * DISC
    best = np.abs(grid - z)[spare(grid) >= 0].min(initial=np.inf)
    if found is None or np.isnan(found):
        assert best == np.inf
    else:
        assert abs(found - z) <= min(best, within) + 1e-4
        assert spare(np.array([found]))[0] >= -1e-4


@given(seeds, st.sampled_from([0.2, 0.4]))
def test_centres_are_valid_and_nearest_and_none_is_missed(seed, r):
    random = np.random.default_rng(seed)
    floor, points = random_floor(random), random_points(random, 60)
    points = points[clearance(floor, points) >= r][:25]
    for k, centre in enumerate(revolving_centres(floor, r, r, points[:8], points[8:])):

        def spare(centres, k=k):
            from_others = np.abs(centres[:, None] - np.delete(points, k)).min(axis=1, initial=np.inf)
            return np.minimum(clearance(floor, centres) - 2 * r, from_others - 3 * r)

        assert_nearest(centre, points[k], r, spare)


@given(seeds, st.sampled_from([0.2, 0.6]), st.sampled_from([0.1, 1.5]))
def test_the_nearest_fit_from_anywhere_even_inside_a_wall(seed, r, within):
    random = np.random.default_rng(seed)
    finder = ShortestPaths(random_floor(random), r)
    for point in 1.1 * random_points(random, 6) - (0.5 + 0.5j):
        assert_nearest(finder.nearest_fit(point, within), point, within, lambda z: clearance(finder.floor, z) - r)


TIGHT = {  # for r = 1: the floor's size, the positions, and the first one's centre
    "the middle of a corridor": ((20, 4), [10 + 2j], 10 + 2j),
    "the side of a corridor": ((20, 4), [10 + 1j], 10 + 2j),
    "a square room": ((4, 4), [2.6 + 2.8j], 2 + 2j),
    "against a wall": ((20, 20), [10 + 1j], 10 + 2j),
    "against a robot": ((20, 20), [10 + 10j, 12 + 10j], 9 + 10j),
    "a dead end": ((20, 4), [2.5 + 2j, 5 + 2j], 2 + 2j),
}


@pytest.mark.parametrize("case", TIGHT)
@pytest.mark.parametrize("turn", np.exp(1j * np.array([0, 0.3, 2.0])))
def test_an_exactly_tight_area_exists_but_not_for_a_larger_robot(case, turn):
    (width, height), positions, centre = TIGHT[case]
    floor = Floor.from_rings(turn * np.array([0, width, width + 1j * height, 1j * height]))
    assert revolving_centres(floor, 1.0, 1.0, turn * np.array(positions))[0] == pytest.approx(turn * centre, abs=1e-3)
    assert np.isnan(revolving_centres(floor, 1.002, 1.002, turn * np.array(positions))[0])


def test_a_corner_has_no_area():
    assert np.isnan(revolving_centres(hall(), 0.5, 0.5, np.array([0.5 + 0.5j]))).all()


def test_the_nearest_fit_in_a_scanned_hall_with_many_pieces_of_wall():
    """The nearest place is in the open, beyond hundreds of specks between which nothing fits."""
    free = np.ones((100, 100), dtype=bool)
    free[20:80:3, 20:80:3] = False
    finder = ShortestPaths(Floor.from_cells(free, 0.05), 0.25)
    point = 2.4 + 2.5j
    assert_nearest(finder.nearest_fit(point, 2.0), point, 2.0, lambda z: clearance(finder.floor, z) - 0.25)
