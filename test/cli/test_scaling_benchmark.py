"""The made-up warehouses on which the growth of a plan's cost is measured."""

import pytest

from mrmp_ra_ros.benchmark.scaling import measure_scaling, warehouse
from mrmp_ra_ros.benchmark.scenarios import Method


def test_a_thousand_robots_get_the_floor_of_movingais_warehouse():
    floor = warehouse(1000, 1, 1).floor
    assert (floor.bounds, floor.shape.area, len(floor.rings)) == ((0, 0, 159, 61), 5699, 1 + 200)


def test_ten_times_the_robots_are_compared_for_each_metre_of_their_shortest_paths():
    small, large = measure_scaling(2, Method())
    assert (small["robots"], large["robots"], large["floor_area"]) == (2, 20, 10 * small["floor_area"])
    assert small["guaranteed"] and large["guaranteed"]
    assert large["cpu_per_metre_growth"] == pytest.approx(large["cpu_growth"] * small["bound"] / large["bound"])
