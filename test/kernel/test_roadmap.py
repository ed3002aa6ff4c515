"""The roadmap, against the exact shortest paths."""

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from support.floors import clearance, hall, random_floor, random_points
from support.sites import zone

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.site import Site
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.workspace import Workspace

MODEL = RobotModel(0.18, 0.07, 1.0)


@given(st.integers(0, 2**32), st.booleans())
def test_a_way_on_the_roadmap_is_nearly_as_short_as_one_with_room_to_spare(seed, with_closure):
    rng = np.random.default_rng(seed)
    workspace = Workspace.of(random_floor(rng))
    if with_closure:
        workspace = workspace.with_keepout(shapely.Point(rng.uniform(2, 8, 2)).buffer(1.5, quad_segs=2))
    places = random_points(rng, 60)
    places = places[clearance(workspace.floor, places) > 0.31][:8]
    assume(len(places) == 8)
    paths = SoloPaths(workspace)
    for start, goal in places.reshape(-1, 2).tolist():
        exact, roomy = (paths.shortest(model, start, goal) for model in (MODEL, RobotModel(0.3, 0.0, 1.0)))
        found = paths.roadmap_distance(MODEL, start, goal)
        assert (exact.length - 1e-3 if exact else np.inf) <= found <= (1.08 * roomy.length + 0.1 if roomy else np.inf)


def racks(rows, columns):
    return Floor.from_cells(np.tile(np.pad(np.zeros((2, 10), dtype=bool), 1, constant_values=True), (rows, columns)))


def test_the_roadmap_grows_with_the_area_and_no_faster():
    small, large = (Workspace.of(racks(4 * side, side)).roadmap(MODEL).size() for side in (2, 8))
    assert large / small == pytest.approx(16, rel=0.1)


def test_a_closure_adds_the_same_nodes_on_any_floor_and_leaves_the_open_roadmap_as_it_was():
    added = []
    for side in (2, 8):
        bare = Workspace.of(racks(4 * side, side))
        ends = np.array([0.5 + 4j]), np.array([11.5 + 4j])
        before = bare.travel_times(MODEL, *ends)
        closed = bare.with_keepout(shapely.box(5, 2.5, 6, 5.5))
        assert closed.travel_times(MODEL, *ends) > before + 3 and bare.travel_times(MODEL, *ends) == before
        added.append(closed.roadmap(MODEL).size() - bare.roadmap(MODEL).size())
    assert added[0] < 50 and abs(added[0] - added[1]) <= 4


def test_a_floor_of_any_extent_gets_a_roadmap():
    strip = Workspace.of(hall(size=(2e6, 1.0)))
    assert strip.travel_times(MODEL, np.array([1 + 0.5j]), np.array([900 + 0.5j])) == pytest.approx(899, rel=0.01)


def test_travel_times_heed_the_zones_whichever_side_is_searched_from():
    zones = zone("slow", (4, 0, 6, 10), max_speed=0.2), zone("east only", (7, 0, 8, 10), one_way=0.0)
    workspace, west, east = Workspace.of(hall(), Site(zones)), np.array([1 + 5j]), np.array([3 + 5j, 9 + 5j])
    assert workspace.travel_times(MODEL, west, east)[0] == pytest.approx([2, 6 + 2 / 0.2], rel=0.06)
    assert workspace.travel_times(MODEL, east, west)[:, 0] == pytest.approx([2, np.inf], rel=0.06)
    assert workspace.travel_times(MODEL, east, east)[:, 0].tolist() == [0, np.inf]
