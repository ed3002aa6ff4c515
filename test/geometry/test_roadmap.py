"""Shortest paths, against closed forms and a slow reference."""

import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from shapely import affinity
from support.floors import SAG, bounds_on_distances, clearance, hall, line, random_floor, random_points

from mrmp_ra_ros.geometry import sieves, tangents
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import lengths_along
from mrmp_ra_ros.geometry.roadmap import Roadmap, Tolls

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
    roadmap = Roadmap(hall(), 0.5)
    assert roadmap.shortest_path(0.5 + 0.5j, 3.5 + 4.5j).length == 5
    assert roadmap.shortest_path(1 + 1j, 1 + 1j).length == 0


@given(radii, turns, st.sampled_from([0j, 5e5 + 5e6j]))
def test_round_a_wall(r, angle, shift):
    floor, moved = turned(hall((4, 0, 6, 7)), angle, shift)
    path = Roadmap(floor, r).shortest_path(moved(1 + 1j), moved(9 + 1j))
    assert path.length == pytest.approx(2 * over_the_top(1 + 1j, 4 + 7j, r) + 2, abs=1e-6)
    assert_drivable(floor, r, path, moved(1 + 1j), moved(9 + 1j))


@given(turns)
def test_round_the_tip_of_a_long_needle(angle):
    floor, moved = turned(hall(shapely.Polygon([(4.99, 0), (5.01, 0), (5, 90)]), size=(10, 100)), angle)
    path = Roadmap(floor, 0.1).shortest_path(moved(4.8 + 1j), moved(5.2 + 1j))
    assert path.length == pytest.approx(2 * over_the_top(4.8 + 1j, 5 + 90j, 0.1), abs=1e-6)


@given(st.sampled_from(np.linspace(np.pi / 2, np.pi, 7)), turns, st.sampled_from([1, 1 - 5e-5, 1 + 1e-9]))
def test_a_start_that_touches_a_corner_follows_its_circle(bearing, angle, share):
    r, start = 0.5, 4 + 7j + share * 0.5 * np.exp(1j * bearing)
    floor, moved = turned(hall((4, 0, 6, 7)), angle)
    roadmap = Roadmap(floor, r)
    expected = r * (bearing - np.pi / 2) + 2 + over_the_top(1 + 1j, 4 + 7j, r)
    for ends in ((moved(start), moved(9 + 1j)), (moved(9 + 1j), moved(start))):
        path = roadmap.shortest_path(*ends)
        assert path.length == pytest.approx(expected, abs=1e-4)
        assert_drivable(floor, r, path, *ends)


def test_both_ends_on_one_corner():
    start, goal = 4 + 7j + 0.5 * np.exp(1j * np.array([3.0, 1.7]))
    assert Roadmap(hall((4, 0, 6, 7)), 0.5).shortest_path(start, goal).length == pytest.approx(0.65, abs=1e-6)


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
    path = Roadmap(floor, 0.5).shortest_path(start, goal)
    assert_drivable(floor, 0.5, path, start, goal)
    assert 0 <= path.length - Roadmap(floor, 0.4995).shortest_path(start, goal).length < 0.005
    assert Roadmap(floor, 0.5005).shortest_path(start, goal) is None


@pytest.mark.parametrize("kind", doors(1))
@given(turns, st.sampled_from([1 + 1j, 1 + 9j, 9 + 1j, 9 + 9j]))
def test_a_start_in_a_tight_door_can_leave_either_way(kind, angle, goal):
    floor, moved = turned(hall(*doors(1.0)[kind]), angle)
    path = Roadmap(floor, 0.5).shortest_path(moved(5 + 5j), moved(goal))
    assert_drivable(floor, 0.5, path, moved(5 + 5j), moved(goal))


def assert_like_reference(roadmap, points, parked=()):
    least, most = bounds_on_distances(roadmap.floor, roadmap.r, points, parked)
    table = roadmap.distances(points, points)
    for i, j in zip(*np.triu_indices(len(points), 1), strict=True):
        path = roadmap.shortest_path(points[i], points[j])
        length = path.length if path else np.inf
        assert least[i, j] - 1e-4 <= length <= most[i, j] + 1e-4
        assert [table[i, j], table[j, i]] == pytest.approx([length, length], abs=roadmap.r / 2)
        if path:
            assert_drivable(roadmap.floor, roadmap.r, path, points[i], points[j], parked)


@fewer
@given(seeds, radii)
def test_paths_and_distances_on_random_floors(seed, r):
    random = np.random.default_rng(seed)
    floor = random_floor(random)
    assert_like_reference(Roadmap(floor, r), places_that_fit(random, floor, r, 8))


@fewer
@given(seeds, radii)
def test_paths_round_robots_that_park_one_group_after_another(seed, r):
    random = np.random.default_rng(seed)
    floor = random_floor(random)
    parked = places_that_fit(random, floor, r, 4)
    roadmap = Roadmap(floor, r).around(parked[:2]).around(parked[2:])
    assert_like_reference(roadmap, places_that_fit(random, floor, r, 8, parked), parked)


def test_round_a_parked_robot_and_the_first_map_is_unchanged():
    roadmap = Roadmap(hall(), 0.5)
    path = roadmap.around(np.array([5 + 5j])).shortest_path(1 + 5j, 9 + 5j)
    assert path.length == pytest.approx(2 * over_the_top(1 + 5j, 5 + 5j, 1.0))
    assert roadmap.shortest_path(1 + 5j, 9 + 5j).length == 8


@pytest.mark.parametrize(("width", "passes"), [(2.0, True), (1.99, False)])
def test_a_robot_at_the_wall_can_be_passed_in_a_corridor_two_robots_wide(width, passes):
    roadmap = Roadmap(hall(size=(10, width)), 0.5).around(np.array([5 + 0.5j]))
    path = roadmap.shortest_path(1 + 0.5j, 9 + 0.5j)
    assert (path and path.length) == (pytest.approx(2 * over_the_top(1, 5, 1.0)) if passes else None)


def test_distances_do_not_lead_into_another_room():
    floor = Floor(shapely.box(0, 0, 10, 6).difference(shapely.box(4.9, 0, 5.1, 5)).union(shapely.box(12, 0, 14, 6)))
    roadmap = Roadmap(floor, 0.25)
    assert roadmap.distances(np.array([1 + 1j]), np.array([13 + 1j, 4 + 5j])).tolist() == [[np.inf, 5]]
    assert roadmap.distances(np.array([1 + 1j]), np.zeros(0, dtype=complex)).shape == (1, 0)


@pytest.mark.parametrize(("price", "goes_below"), [(0.01, True), (10, False)])
def test_a_toll_changes_the_route_only_if_that_pays_and_is_no_part_of_its_length(price, goes_below):
    def on_segments(a, b):
        return price * (np.minimum(a.imag, b.imag) < 3.9)

    roadmap = Roadmap(hall((4, 4, 6, 7)), 0.5)
    path = roadmap.shortest_path(1 + 5j, 9 + 5j, Tolls(on_segments(roadmap.graph.a, roadmap.graph.b), on_segments))
    assert (path.points.imag.min() < 4) == goes_below
    assert_drivable(roadmap.floor, 0.5, path, 1 + 5j, 9 + 5j)


@given(seeds, radii)
def test_the_sieves_drop_no_tangent(seed, r):
    def all_tangents():
        roadmap = Roadmap(floor, r).around(points[:2])
        touches = [spokes.touch for spokes in roadmap.spokes(points[2:])]
        return np.sort(np.concatenate([roadmap.graph.a, *touches]).round(7))

    random = np.random.default_rng(seed)
    floor = random_floor(random)
    points = places_that_fit(random, floor, r, 8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tangents, "MANY_ARCS", 0)
        patch.setattr(tangents, "PAIRS_AT_ONCE", 10**9)
        patch.setattr(sieves, "FEW", 0)
        sieved = all_tangents()
        patch.setattr(sieves.Wedges, "reach", lambda _, arcs, centres, __: np.ones((len(centres), len(arcs)), bool))
        patch.setattr(sieves.Horizons, "allow", lambda _, circle, *__: np.ones(len(circle), bool))
        assert np.array_equal(sieved, all_tangents())


@given(seeds, radii)
def test_small_batches_give_the_same_distances(seed, r):
    random = np.random.default_rng(seed)
    floor = random_floor(random)
    points = places_that_fit(random, floor, r, 8)
    expected = Roadmap(floor, r).distances(points, points)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tangents, "PAIRS_AT_ONCE", 100)
        assert Roadmap(floor, r).distances(points, points) == pytest.approx(expected)
