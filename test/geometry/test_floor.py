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
from mrmp_ra_ros.geometry import wall_index
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import unit
from mrmp_ra_ros.geometry.walls import Walls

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
    walls = floor.wall_index
    assert walls.length.sum() == pytest.approx(floor.shape.length)
    near_start, left = walls.a + 0.5 * unit(walls.b - walls.a), 0.1j * unit(walls.b - walls.a)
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


def test_segments_are_tested_alike_in_batches(monkeypatch):
    random = np.random.default_rng(1)
    floor, (a, b) = random_floor(random), segments(random, 300)
    monkeypatch.setattr(wall_index, "CELLS_AT_ONCE", 7)
    assert np.array_equal(floor.touches(a, b, 0.2), distances_to_walls(floor, a, b) <= 0.2)


def test_a_segment_in_line_with_a_wall_does_not_touch_it_from_afar():
    floor = hall((4, 4, 6, 6))
    a, b = np.array([1 + 4j, 1 + 4j, 4.5 + 4j]), np.array([3 + 4j, 9 + 4j, 5 + 4j])
    assert floor.touches(a, b, 0.5).tolist() == [False, True, True]
    assert floor.touches(a[:0], b[:0], 0.5).tolist() == []


@given(seeds, st.sampled_from([1, 30, 400]))
def test_passable_is_exact_for_few_segments_and_for_many(seed, count):
    random = np.random.default_rng(seed)
    floor, (a, b) = random_floor(random), segments(random, count)
    gap = distances_to_walls(floor, a, b)
    decided = np.abs(gap - 0.2) > 1e-4
    assert np.array_equal(Walls(floor, 0.2).passable(a, b)[decided], gap[decided] > 0.2)


@given(seeds)
def test_rough_clearance_is_a_little_too_large_at_worst(seed):
    random = np.random.default_rng(seed)
    floor, points, r = random_floor(random), random_points(random, 300), 0.2
    points = points[floor.clearance(points) > 0]
    excess = Walls(floor, r).rough_clearance(points) - floor.clearance(points)
    assert np.all((excess > -1e-9) & (excess < 1.5 * r))
