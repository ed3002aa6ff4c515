"""Shortest paths, against closed forms and a slow reference."""

import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from shapely import affinity
from support.floors import SAG, bounds_on_distances, clearance, hall, line, random_floor, random_points

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import lengths_along
from mrmp_ra_ros.geometry.shortest_paths import ShortestPaths

seeds = st.integers(0, 2**32)
radii = st.sampled_from([0.1, 0.3, 0.55])
turns = st.sampled_from([0, 0.3, np.pi / 4, np.pi / 2, 2.0, np.pi])
fewer = settings(max_examples=settings().max_examples // 3)  # the reference is slow


def assert_drivable(floor, r, path, start, goal, parked=()):
    assert (path.points[0], path.points[-1]) == (start, goal)
    assert line(path.points).distance(floor.shape.boundary) >= 0.998 * r
    assert all(line(path.points).distance(shapely.Point(p.real, p.imag)) >= 0.998 * 2 * r for p in parked)
    assert lengths_along(path.points)[-1] == pytest.approx(path.length, rel=5e-4)


def over_the_top(point, centre, r):
    """From a point on the left, along its tangent and then the circle, to the circle's top."""
    offset = point - centre
    arc = np.angle(offset) % (2 * np.pi) - np.arccos(min(r / abs(offset), 1)) - np.pi / 2
    return np.sqrt(max(abs(offset) ** 2 - r**2, 0)) + r * arc


def turned(floor, angle, shift=0j):
    shape = affinity.rotate(floor.shape, angle, (0, 0), use_radians=True)
    return Floor(affinity.translate(shape, shift.real, shift.imag)), lambda z: complex(z * np.exp(1j * angle) + shift)


def places_that_fit(random, floor, r, count, parked=()):
    points = random_points(random, 200)
    fits = clearance(floor, points) > SAG * r
    for place in parked:
        fits &= np.abs(points - place) > 2 * SAG * r
    assume(fits.sum() >= count)
    return points[fits][:count]


def test_a_path_in_the_open_is_straight():
    finder = ShortestPaths(hall(), 0.5)
    assert finder.between(0.5 + 0.5j, 3.5 + 4.5j).length == 5
    assert finder.between(1 + 1j, 1 + 1j).length == 0


@given(radii, turns, st.sampled_from([0j, 5e5 + 5e6j]))
def test_round_a_wall(r, angle, shift):
    floor, moved = turned(hall((4, 0, 6, 7)), angle, shift)
    path = ShortestPaths(floor, r).between(moved(1 + 1j), moved(9 + 1j))
    assert path.length == pytest.approx(2 * over_the_top(1 + 1j, 4 + 7j, r) + 2, abs=1e-6)
    assert_drivable(floor, r, path, moved(1 + 1j), moved(9 + 1j))


@given(turns)
def test_round_the_tip_of_a_long_needle(angle):
    floor, moved = turned(hall(shapely.Polygon([(4.99, 0), (5.01, 0), (5, 90)]), size=(10, 100)), angle)
    path = ShortestPaths(floor, 0.1).between(moved(4.8 + 1j), moved(5.2 + 1j))
    assert path.length == pytest.approx(2 * over_the_top(4.8 + 1j, 5 + 90j, 0.1), abs=1e-6)


@given(st.sampled_from(np.linspace(np.pi / 2, np.pi, 7)), turns, st.sampled_from([1, 1 - 5e-5, 1 + 1e-9]))
def test_a_start_that_touches_a_corner_follows_its_circle(bearing, angle, share):
    r, start = 0.5, 4 + 7j + share * 0.5 * np.exp(1j * bearing)
    floor, moved = turned(hall((4, 0, 6, 7)), angle)
    finder = ShortestPaths(floor, r)
    expected = r * (bearing - np.pi / 2) + 2 + over_the_top(1 + 1j, 4 + 7j, r)
    for ends in ((moved(start), moved(9 + 1j)), (moved(9 + 1j), moved(start))):
        path = finder.between(*ends)
        assert path.length == pytest.approx(expected, abs=1e-4)
        assert_drivable(floor, r, path, *ends)


def test_both_ends_on_one_corner():
    start, goal = 4 + 7j + 0.5 * np.exp(1j * np.array([3.0, 1.7]))
    assert ShortestPaths(hall((4, 0, 6, 7)), 0.5).between(start, goal).length == pytest.approx(0.65, abs=1e-6)


def doors(width):
    """Each parts the hall, but for a gap of this width at (5, 5)."""
    low, high, diagonal = 5 - width / 2, 5 + width / 2, width / 8**0.5
    spike = shapely.Polygon([(4, 0), (6, 0), (5, low)])
    return {
        "corridor": [(4, 0, 6, low), (4, high, 6, 10)],
        "two spikes": [spike, shapely.Polygon([(4, 10), (6, 10), (5, high)])],
        "spike and wall": [spike, (3, high, 7, 10)],
        "two corners": [(5 + diagonal, 0, 7, 5 - diagonal), (3, 5 + diagonal, 5 - diagonal, 10)],
    }


@pytest.mark.parametrize("kind", doors(1))
@given(seeds, turns)
def test_a_door_as_wide_as_the_robot_is_open_and_a_narrower_one_is_shut(kind, seed, angle):
    floor, moved = turned(hall(*doors(1.0)[kind]), angle)
    heights = np.random.default_rng(seed).uniform(1, 9, 2)
    start, goal = moved(1 + 1j * heights[0]), moved(9 + 1j * heights[1])
    path = ShortestPaths(floor, 0.5).between(start, goal)
    assert_drivable(floor, 0.5, path, start, goal)
    assert 0 <= path.length - ShortestPaths(floor, 0.4995).between(start, goal).length < 0.005
    assert ShortestPaths(floor, 0.5005).between(start, goal) is None


@pytest.mark.parametrize("kind", doors(1))
@given(turns, st.sampled_from([1 + 1j, 1 + 9j, 9 + 1j, 9 + 9j]))
def test_a_start_in_a_tight_door_can_leave_either_way(kind, angle, goal):
    floor, moved = turned(hall(*doors(1.0)[kind]), angle)
    path = ShortestPaths(floor, 0.5).between(moved(5 + 5j), moved(goal))
    assert_drivable(floor, 0.5, path, moved(5 + 5j), moved(goal))


def assert_like_reference(finder, points, parked=()):
    least, most = bounds_on_distances(finder.floor, finder.r, points, parked)
    for i, j in zip(*np.triu_indices(len(points), 1), strict=True):
        path = finder.between(points[i], points[j])
        length = path.length if path else np.inf
        assert least[i, j] - 1e-4 <= length <= most[i, j] + 1e-4
        assert finder.distances(points[i], points[j : j + 1]) == pytest.approx([length], abs=1e-4)
        if path:
            assert_drivable(finder.floor, finder.r, path, points[i], points[j], parked)


@fewer
@given(seeds, radii)
def test_paths_and_distances_on_random_floors(seed, r):
    random = np.random.default_rng(seed)
    floor = random_floor(random)
    assert_like_reference(ShortestPaths(floor, r), places_that_fit(random, floor, r, 8))


@fewer
@given(seeds, radii)
def test_paths_round_robots_that_park_one_group_after_another(seed, r):
    random = np.random.default_rng(seed)
    floor = random_floor(random)
    parked = places_that_fit(random, floor, r, 4)
    finder = ShortestPaths(floor, r).around(parked[:2], np.full(2, r)).around(parked[2:], np.full(2, r))
    assert_like_reference(finder, places_that_fit(random, floor, r, 8, parked), parked)


def test_round_a_parked_robot_and_the_first_map_is_unchanged():
    finder = ShortestPaths(hall(), 0.5)
    path = finder.around(np.array([5 + 5j]), np.array([0.5])).between(1 + 5j, 9 + 5j)
    assert path.length == pytest.approx(2 * over_the_top(1 + 5j, 5 + 5j, 1.0))
    assert finder.between(1 + 5j, 9 + 5j).length == 8


@pytest.mark.parametrize(("width", "passes"), [(2.0, True), (1.99, False)])
def test_a_robot_at_the_wall_can_be_passed_in_a_corridor_two_robots_wide(width, passes):
    finder = ShortestPaths(hall(size=(10, width)), 0.5).around(np.array([5 + 0.5j]), np.array([0.5]))
    path = finder.between(1 + 0.5j, 9 + 0.5j)
    assert (path and path.length) == (pytest.approx(2 * over_the_top(1, 5, 1.0)) if passes else None)


def test_distances_do_not_lead_into_another_room():
    floor = Floor(shapely.box(0, 0, 10, 6).difference(shapely.box(4.9, 0, 5.1, 5)).union(shapely.box(12, 0, 14, 6)))
    finder = ShortestPaths(floor, 0.25)
    assert finder.distances(1 + 1j, np.array([13 + 1j, 4 + 5j])).tolist() == [np.inf, 5]
    assert finder.distances(1 + 1j, np.zeros(0, dtype=complex)).shape == (0,)


@fewer
@given(seeds)
def test_paths_among_stray_pixels_and_ragged_walls(seed):
    random = np.random.default_rng(seed)
    free = random.random((100, 100)) > 0.003
    free[50, :70], free[51, :70] = False, random.random(70) > 0.1
    floor = Floor.from_cells(free, 0.1)
    assert_like_reference(ShortestPaths(floor, 0.3), places_that_fit(random, floor, 0.3, 6))


def lengths_between(finder, points):
    paths = [finder.between(start, goal) for start in points for goal in points]
    return [path.length if path else np.inf for path in paths]


@given(seeds, radii, st.sampled_from([1, 3, 60]), st.booleans())
def test_what_is_shared_with_the_bare_floor_changes_no_path(seed, r, robots, is_explored):
    random = np.random.default_rng(seed)
    floor = random_floor(random) if seed % 2 else Floor.from_cells(random.random((50, 50)) > 0.01, 0.2)
    corners = random.integers(0, 50, (2, 2)) / 5  # in line with the cells, which makes for ties
    closed = floor.without(shapely.union_all([shapely.box(*xy, *xy + random.integers(1, 15, 2) / 5) for xy in corners]))
    parked, sizes = random_points(random, robots), np.full(robots, 0.1 if robots > 3 else r)
    points = places_that_fit(random, closed, r, 5, parked)

    bare = ShortestPaths(floor, r)
    if is_explored:
        bare.explore()
    for shared, afresh in (
        (bare.on(closed).around(parked, sizes), ShortestPaths(closed, r, closed.index.with_discs(parked, sizes))),
        (bare.on(closed), ShortestPaths(closed, r)),
        (bare, ShortestPaths(floor, r)),
    ):
        assert lengths_between(shared, points) == pytest.approx(lengths_between(afresh, points), abs=1e-4)


def test_a_goal_that_robots_shut_in_has_no_path_until_one_leaves():
    shelves = [(x, y, x + 3, y + 1) for x in range(1, 20, 4) for y in range(1, 20, 2)]
    finder, parked = ShortestPaths(hall(*shelves, size=(21, 21)), 0.3), np.array([17.3 + 18.5j, 19.7 + 18.5j])
    assert finder.around(parked, np.full(2, 0.3)).between(0.5 + 0.5j, 18.5 + 18.5j) is None
    assert finder.around(parked[:1], np.full(1, 0.3)).between(0.5 + 0.5j, 18.5 + 18.5j)
