import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence
from support.docks import TWO_DOCKS, two_docks
from support.samples import BLOCKED, PLAN, SCENARIO, changed, write
from support.sites import zone

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.files.regions import roomy_ground
from mrmp_ra_ros.model.site import Site
from mrmp_ra_ros.view.animation import animation
from mrmp_ra_ros.view.picture import still_picture
from mrmp_ra_ros.view.scene import ALARM, FLOOR, ROBOT_COLOURS, ROOMY, WALL, Scene


@pytest.fixture
def scene(tmp_path):
    scenario = mrmp.load_scenario(write(tmp_path, "fleet.yaml", SCENARIO))
    return Scene(scenario, "fleet", mrmp.load_plan(write(tmp_path, "plan.json", PLAN)).tracks)


def has_colour(image, colour):
    return np.abs(np.asarray(image.convert("RGB"), dtype=int) - ImageColor.getrgb(colour)).max(axis=2) < 10


def colours_at(image, scene, *points):
    """The colour at each place. The picture's scale is taken from its rim of wall."""
    wall = has_colour(image, WALL)
    rows, columns = (np.flatnonzero(wall.mean(axis=axis) > 0.6) for axis in (1, 0))
    left, bottom, right, _ = scene.bounds
    scale = np.ptp(columns) / (right - left)
    pixels = [
        (round(rows[-1] - (p.imag - bottom) * scale), round(columns[0] + (p.real - left) * scale)) for p in points
    ]
    known = {colour: has_colour(image, colour) for colour in (WALL, FLOOR, ROOMY, ALARM, *ROBOT_COLOURS[:2])}
    return [next((colour for colour, where in known.items() if where[pixel]), None) for pixel in pixels]


def png(scene):
    return Image.open(io.BytesIO(still_picture(scene, "png")))


def texts(scene):
    return [text.text for text in ElementTree.fromstring(still_picture(scene, "svg")).findall(".//{*}text")]


def test_a_png_has_walls_robots_and_roomy_ground_in_their_places(scene):
    scene = replace(scene, roomy=roomy_ground(scene.scenario))
    places = {5 + 3j: WALL, 2 + 4j: ROOMY, 0.15 + 4j: FLOOR, 1 + 1j: ROBOT_COLOURS[0], 9 + 5j: ROBOT_COLOURS[1]}
    assert colours_at(png(scene), scene, *places) == list(places.values())


def test_a_start_in_a_wall_is_crossed_out(tmp_path):
    scene = Scene(mrmp.load_scenario(write(tmp_path, "a.yaml", changed(SCENARIO, "[1.0, 1.0]", "[5.0, 3.0]"))), "a")
    assert colours_at(png(scene), scene, 5 + 3j) == [ALARM]


def test_an_svg_keeps_names_as_text_and_is_the_same_each_time(scene):
    scene = replace(scene, title="$a_$ <b> & é")
    assert {"ada", "bob", "revolving area", "$a_$ <b> & é: 2 robots, 8.0 m in 8.0 s"} <= set(texts(scene))
    assert still_picture(scene, "svg") == still_picture(scene, "svg")


def test_a_title_that_is_no_valid_text_is_still_drawn(scene):
    assert "a  b: 2 robots, 8.0 m in 8.0 s" in texts(replace(scene, title="a\udce9\x1bb"))


def test_a_refusal_names_and_rings_its_blocker(tmp_path):
    scenario = mrmp.load_scenario(write(tmp_path, "a.yaml", BLOCKED))
    with pytest.raises(mrmp.NoPlanError) as refusal:
        mrmp.plan(scenario)
    scene = Scene(scenario, "a", refusal=refusal.value)
    assert {"post (blocker)", "stopped here"} <= set(texts(scene))
    assert scene.blockers.tolist() == [5 + 0.4j]


def test_a_gif_moves_the_robot_from_its_start_to_its_goal(scene):
    gif = Image.open(io.BytesIO(animation(scene, lambda *_: None)))
    frames = [frame.convert("RGB") for frame in ImageSequence.Iterator(gif)]
    for frame, x in ((frames[0], 1), (frames[len(frames) // 2], 5), (frames[-1], 9)):
        colours = colours_at(frame, scene, 1 + 1.08j, 5 + 1.08j, 9 + 1.08j)
        assert [colour == ROBOT_COLOURS[0] for colour in colours] == [x == 1, x == 5, x == 9]


def test_a_gif_of_no_motion_has_one_frame(scene):
    assert Image.open(io.BytesIO(animation(replace(scene, motion={}), lambda *_: None))).n_frames == 1


def test_each_robot_is_drawn_at_its_own_size_and_zones_are_named(scene):
    first, second = scene.scenario.robots[:2]
    robots = replace(first, model=replace(scene.scenario.model, radius=0.6)), second, *scene.scenario.robots[2:]
    site = Site((zone("aisle", (1, 3, 3, 5), one_way=0.0, max_speed=0.4),))
    scene = Scene(replace(scene.scenario, robots=robots, site=site), "mixed")
    places = first.start.point - 0.45, second.start.point + 0.45, 1.3 + 3.2j, 0.7 + 3.2j
    large, small, in_zone, beside_zone = colours_at(png(scene), scene, *places)
    assert (large, in_zone, beside_zone) == (ROBOT_COLOURS[0], None, FLOOR) and small != ROBOT_COLOURS[1]
    assert "aisle: 0.4 m/s, one-way" in texts(scene)


def test_stations_are_drawn_with_their_names_and_a_docked_robot_is_no_misfit():
    scene = Scene(two_docks({"r": {"start": "a"}}, stations=[TWO_DOCKS[0] | {"kind": "charger"}]), "site")
    assert {"a", "charger station"} <= set(texts(scene)) and not len(scene.misfits)
    square, _, approach, _ = scene.stations[0].lines
    assert square[:4].mean() == pytest.approx(6.73 + 2j) and approach == pytest.approx([5.73 + 2j, 6.73 + 2j])
    assert still_picture(scene, "svg").count(f"stroke: {scene.stations[0].colour}".encode()) >= 4
