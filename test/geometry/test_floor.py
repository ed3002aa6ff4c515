"""Floors and the questions about their walls, against plain shapely."""

import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from shapely import affinity
from support.floors import hall, line, random_floor, random_points

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import unit
from mrmp_ra_ros.geometry.shortest_paths import ShortestPaths

seeds = st.integers(0, 2**32)
grids = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9), fill=st.nothing()).filter(np.any)
CHECKERBOARD = np.indices((6, 7)).sum(axis=0) % 2 == 0
NESTED_RINGS = np.abs(np.indices((9, 9)) - 4).max(axis=0) % 2 == 0
HOLES_THAT_TOUCH = ~np.pad(np.eye(3, dtype=bool), 1)


@given(grids, st.sampled_from([0.05, 1.0]), st.sampled_from([0, 0.3, np.pi / 2, 3.14]))
@example(CHECKERBOARD, 0.05, 0.3)
@example(NESTED_RINGS, 1.0, 0)
@example(HOLES_THAT_TOUCH, 0.05, 3.14)
def test_a_floor_of_cells_is_the_union_of_their_boxes(free, resolution, yaw):
    floor = Floor.from_cells(free, resolution, 3 - 2j, yaw)
    back = affinity.rotate(affinity.translate(floor.shape, -3, 2), -yaw, (0, 0), use_radians=True)
    back = shapely.transform(back, lambda xy: (xy / resolution).round(9))
    boxes = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for y, x in np.argwhere(free)])
    assert floor.shape.is_valid
    assert back.equals(boxes)


@given(grids)
@example(CHECKERBOARD)
@example(NESTED_RINGS)
def test_the_walls_go_all_round_with_the_floor_on_their_left(free):
    floor = Floor.from_cells(free)
    a, b = floor.index.near(0j, 100.0)
    assert np.abs(b - a).sum() == pytest.approx(floor.shape.length)
    near_start, left = a + 0.5 * unit(b - a), 0.1j * unit(b - a)
    assert floor.clearance(near_start + left) == pytest.approx(0.1)
    assert floor.clearance(near_start - left) == pytest.approx(-0.1)


def test_a_map_without_free_cells_is_refused():
    with pytest.raises(InputError, match="no free space"):
        Floor.from_cells(np.zeros((3, 3), dtype=bool))


@pytest.mark.parametrize(
    ("ring", "complaint"),
    [([0, 1 + 1j, 1, 1j], "crosses itself"), ([0, 1, 0], "3 different corners"), ([0, 1, np.inf], "not finite")],
)
def test_a_bad_boundary_is_refused(ring, complaint):
    with pytest.raises(InputError, match=complaint):
        Floor.from_rings(np.array(ring, dtype=complex))


def segments(random, count):
    """Long and short, upright, level and of no length; some reach off the map."""
    a = 1.2 * random_points(random, count) - (1 + 1j)
    step = (random_points(random, count) - a) * random.choice([0, 0.05, 1], count)
    return a, a + np.choose(random.integers(3, size=count), [step, step.real, 1j * step.imag])


def distances_to_walls(floor, a, b):
    return np.array([line([p, q + 1e-12]).distance(floor.shape.boundary) for p, q in zip(a, b, strict=True)])


@given(seeds, st.sampled_from([1e-6, 0.1, 0.4, 3.0]))
def test_segments_touch_the_walls_exactly_when_they_are_that_near(seed, within):
    random = np.random.default_rng(seed)
    floor, (a, b) = random_floor(random), segments(random, 300)
    assert np.array_equal(floor.touches(a, b, within), distances_to_walls(floor, a, b) <= within)


def test_a_segment_in_line_with_a_wall_does_not_touch_it_from_afar():
    floor = hall((4, 4, 6, 6))
    a, b = np.array([1 + 4j, 1 + 4j, 4.5 + 4j]), np.array([3 + 4j, 9 + 4j, 5 + 4j])
    assert floor.touches(a, b, 0.5).tolist() == [False, True, True]
    assert floor.touches(a[:0], b[:0], 0.5).tolist() == []


@given(seeds, st.sampled_from([1, 30, 400]))
def test_a_path_is_straight_exactly_where_the_disc_can_pass(seed, count):
    random = np.random.default_rng(seed)
    floor, (a, b) = random_floor(random), segments(random, count)
    gap, finder = distances_to_walls(floor, a, b), ShortestPaths(floor, 0.2)
    decided = np.abs(gap - 0.2) > 1e-4
    straight = np.array([path is not None and len(path.points) == 2 for path in map(finder.between, a, b)])
    assert np.array_equal(straight[decided], gap[decided] > 0.2)


@given(seeds)
def test_a_closed_floor_answers_as_the_floor_with_that_region_cut_out(seed):
    random = np.random.default_rng(seed)
    floor, (a, b) = random_floor(random), segments(random, 200)
    region = affinity.rotate(shapely.box(*random.uniform(0, 4, 2), *random.uniform(5, 9, 2)), random.uniform(0, 90))
    closed, cut = floor.without(region), Floor(floor.shape.difference(region))
    on_floor = cut.clearance(a) > 0
    assert closed.shape.equals(cut.shape)
    assert np.array_equal(closed.clearance(a) > 0, on_floor)
    assert closed.clearance(a)[on_floor] == pytest.approx(cut.clearance(a)[on_floor])
    assert np.array_equal(closed.touches(a, b, 0.3)[on_floor], cut.touches(a, b, 0.3)[on_floor])


@pytest.mark.parametrize("seed", range(5))
def test_a_clearance_up_to_a_limit_is_the_exact_one_clipped(seed):
    random = np.random.default_rng(seed)
    floor, points = random_floor(random), 1.2 * random_points(random, 300) - (1 + 1j)
    for ground in (floor, floor.without(shapely.box(2, 3, 6, 5))):
        assert ground.clearance_up_to(points, 0.4) == pytest.approx(ground.clearance(points).clip(-0.4, 0.4))
