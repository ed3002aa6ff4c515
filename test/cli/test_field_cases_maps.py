"""Maps as newcomers bring them."""

import numpy as np
import pytest
from support.samples import MAP_YAML, changed, write_map

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.files.maps import read_map
from mrmp_ra_ros.files.values import InputWarning

IMAGE, ORIGIN = (next(line for line in MAP_YAML.splitlines() if line.startswith(key)) for key in ("image", "origin"))
NAME = IMAGE.split()[1]
PLAIN = f"{IMAGE}\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


@pytest.mark.parametrize("folder", ["/home/robot/maps/", "~/maps/", "../maps/", "C:\\maps\\"])
def test_42_an_image_is_found_beside_the_file_though_another_folder_is_named(tmp_path, folder):
    expected = read_map(write_map(tmp_path))
    with pytest.warns(InputWarning, match=f"the one beside this file is used.*set image: {NAME}"):
        floor = read_map(write_map(tmp_path, changed(MAP_YAML, IMAGE, f"image: {folder}{NAME}")))
    assert floor.shape.equals(expected.shape)


def test_42_an_image_that_is_nowhere_is_named_as_the_file_names_it(tmp_path):
    with pytest.raises(mrmp.InputError, match=r"image /maps/other\.pgm: cannot be read"):
        read_map(write_map(tmp_path, changed(MAP_YAML, IMAGE, "image: /maps/other.pgm")))


@pytest.mark.parametrize("yaw", ["-nan", "nan", ".NaN"])
def test_42_a_yaw_that_is_no_number_is_refused_with_the_fix(tmp_path, yaw):
    with pytest.raises(mrmp.InputError, match=r"the origin's yaw is .*; set it to 0\.0"):
        read_map(write_map(tmp_path, changed(MAP_YAML, ORIGIN, f"origin: [1.0, 2.0, {yaw}]")))


def open_ground(*walled):
    """20 m square and free up to its edge, with closed walls round each left, bottom, right and top."""
    pixels = np.full((200, 200), 254, dtype=np.uint8)
    for left, bottom, right, top in 10 * np.array(walled):
        pixels[bottom:top, left:right] = 0
        pixels[bottom + 1 : top - 1, left + 1 : right - 1] = 254
    return pixels[::-1]


def indoors(tmp_path, capsys, walled, *flags):
    """Whether each start and goal is within any of the walls, and what was said."""
    source, out = write_map(tmp_path, PLAIN, open_ground(*walled)), tmp_path / "fleet.yaml"
    assert main(["scenario", str(source), "--robots", "4", "--out", str(out), *flags]) == 0
    places = [place for robot in mrmp.load_scenario(out).robots for place in (robot.start.point, robot.final)]
    inside = {any(x0 < place.real < x1 and y0 < place.imag < y1 for x0, y0, x1, y1 in walled) for place in places}
    return inside, capsys.readouterr().err


BUILDING = [(7, 7, 13, 12)]


def test_43_robots_are_put_in_the_building_and_the_warning_says_how_to_put_them_outdoors(tmp_path, capsys):
    inside, warning = indoors(tmp_path, capsys, BUILDING)
    assert inside == {True}
    assert "outdoors" in warning
    assert indoors(tmp_path, capsys, BUILDING, *warning.split()[-3:]) == ({False}, "")


def test_43_hollow_racks_in_a_hall_that_fills_its_image_are_no_building(tmp_path, capsys):
    assert indoors(tmp_path, capsys, [(x, 2, x + 2, 18) for x in range(2, 18, 4)]) == ({False}, "")


@pytest.mark.parametrize(("place", "reason"), [("30 3", "no robot fits at"), ("nan 3", "finite")])
def test_43_a_region_that_is_none_is_refused(tmp_path, capsys, place, reason):
    source = write_map(tmp_path, PLAIN, open_ground(*BUILDING))
    assert main(["scenario", str(source), "--out", str(tmp_path / "fleet.yaml"), "--region", *place.split()]) == 2
    assert reason in capsys.readouterr().err
