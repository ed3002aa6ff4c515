import numpy as np
import pytest
import shapely
from support.samples import FORMULA, MOVINGAI, SCENARIO, TRIPS, changed, contents, write

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.files import maker
from mrmp_ra_ros.files.dimacs import read_clauses
from mrmp_ra_ros.files.regions import roomy_ground
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import from_xy
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import Robot, Scenario

MODEL = RobotModel(0.2, 0.05, 1.0)
# A hall, a corridor too narrow to revolve in, and a room behind a slit that no robot fits through.
FLOOR = Floor(
    shapely.union_all(
        [shapely.box(0, 0, 6, 6), shapely.box(-4, 2, 0, 2.8), shapely.box(6, 2, 7, 2.45), shapely.box(7, 0, 11, 5)]
    )
)


@pytest.mark.parametrize("seed", range(3))
def test_random_trips_have_a_guaranteed_plan(seed):
    scenario = maker.random_scenario(FLOOR, MODEL, 8, seed)
    assert len(scenario.robots) == 8
    assert mrmp.plan(scenario).guaranteed


def test_the_seed_decides_the_trips():
    first, again, other = (maker.random_scenario(FLOOR, MODEL, 3, seed).robots for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("model", "count"), [(MODEL, 100), (RobotModel(20, 0, 1), 1)])
def test_too_little_room_is_reported(model, count):
    with pytest.raises(mrmp.InputError, match=rf"room was found for only \d+ of {count} robots"):
        maker.random_scenario(FLOOR, model, count, 0)


def test_roomy_ground_is_where_the_planner_finds_a_revolving_area():
    roomy = roomy_ground(Scenario(FLOOR, MODEL, (Robot("a", Pose(3 + 3j)),)))
    xy = np.random.default_rng(0).uniform((-1, 0), (3, 3), (300, 2))
    xy = xy[(FLOOR.clearance(from_xy(xy)) > 0.25) & ~shapely.dwithin(roomy.boundary, shapely.points(xy), 0.005)]
    found = [bool(np.isfinite(revolving_centres(FLOOR, 0.25, 0.25, np.array([point]))[0])) for point in from_xy(xy)]
    assert shapely.contains_xy(roomy, *xy.T).tolist() == found
    assert set(found) == {True, False}


@pytest.mark.parametrize(
    ("start", "model", "is_green"),
    [
        (3 + 3j, MODEL, [True, False]),
        (9 + 3j, MODEL, [False, True]),
        (3 + 3j, RobotModel(0.2, 0.05, 1.0, wall_margin=0.01), [True, True]),
    ],
)
def test_43_a_room_that_no_robot_can_enter_is_not_green(start, model, is_green):
    roomy = roomy_ground(Scenario(FLOOR, model, (Robot("a", Pose(start)),)))
    assert shapely.contains_xy(roomy, [3, 9], [3, 3]).tolist() == is_green


def test_movingai_trips_count_rows_from_the_top(tmp_path):
    small = write(tmp_path, "small.map", MOVINGAI)
    scenario, map_path = maker.movingai_scenario(write(tmp_path, "a.scen", TRIPS), None, MODEL, 2)
    assert map_path == small
    assert [(robot.start.point, robot.final) for robot in scenario.robots] == [
        (0.5 + 2.5j, 3.5 + 2.5j),
        (3.5 + 0.5j, 1.5 + 1.5j),
    ]


@pytest.mark.parametrize(
    ("trips", "count", "problem"),
    [
        (TRIPS, 3, "only 2 trips"),
        (changed(TRIPS, "small", "lost"), 2, "--map"),
        (changed(TRIPS, "\t4\t", "\t8\t"), 2, "another map"),
        (changed(TRIPS, "1\t1\t", "2\t1\t"), 2, "r1: the goal .* in a wall"),
        (changed(TRIPS, "\t7.0", ""), 2, "is not a trip"),
    ],
    ids=range(5),
)
def test_bad_movingai_trips_are_refused(tmp_path, trips, count, problem):
    write(tmp_path, "small.map", MOVINGAI)
    with pytest.raises(mrmp.InputError, match=problem):
        maker.movingai_scenario(write(tmp_path, "a.scen", trips), None, MODEL, count)


def test_the_text_reads_back_the_same_and_its_example_task_works(tmp_path):
    scenario = maker.random_scenario(mrmp.load_scenario(write(tmp_path, "a.yaml", SCENARIO)).floor, MODEL, 3, 0)
    text = maker.scenario_text(scenario, None, tmp_path)
    assert contents(mrmp.load_scenario(write(tmp_path, "b.yaml", text))) == contents(scenario)
    edited = changed(changed(text, "# tasks", "tasks"), "#   -", "  -")
    assert len(mrmp.load_scenario(write(tmp_path, "b.yaml", edited)).tasks) == 1


@pytest.mark.parametrize("text", [FORMULA, FORMULA + "%\n0\n", "p cnf 3 2\n1 -2\n3 0 -1 2 3"])
def test_a_formula_is_read(tmp_path, text):
    assert read_clauses(write(tmp_path, "a.cnf", text)) == [(1, -2, 3), (-1, 2, 3)]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("p cnf 3 2\n", "", "p cnf"),
        ("3 2", "3 3", "says 3 clauses"),
        ("3 2", "2 2", "variable 3"),
        ("1 -2 3", "1 -2 3 1", "4 literals"),
        ("-2", "x", "'x' is not"),
        ("3 2", "3 9999", "too many"),
    ],
)
def test_a_bad_formula_is_refused(tmp_path, old, new, problem):
    with pytest.raises(mrmp.InputError, match=problem):
        read_clauses(write(tmp_path, "a.cnf", changed(FORMULA, old, new)))
