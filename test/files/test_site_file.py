import pytest
import yaml
from support.samples import write

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.model.robots import RobotModel

SITE = """zones:
  - {name: aisle 1, polygon: [[1, 1], [5, 1], [5, 2], [1, 2]], one_way: 3.14, max_speed: 0.4}
  - {name: door, polygon: [[6, 1], [6, 2], [7, 2], [6, 1]], no_waiting: true, closed: no}
"""
FLEET = """map: {boundary: [[0, 0], [9, 0], [9, 5], [0, 5]]}
robot: {radius: 0.18, margin: 0.07, max_speed: 0.5}
site: site.yaml
robots:
  - {name: ada, start: [1, 4]}
  - {name: bob, start: [3, 4], radius: 0.3, margin: 0.2, drive: Holonomic}
  - {name: cyd, start: [5, 4], wall_margin: 0.02, max_speed: 1}
"""


def load(folder, site=SITE, fleet=FLEET):
    write(folder, "site.yaml", site)
    return mrmp.load_scenario(write(folder, "fleet.yaml", fleet))


def test_a_site_is_the_same_in_a_file_and_inline(tmp_path):
    aisle, door = zones = load(tmp_path).site.zones
    assert (aisle.name, aisle.one_way, aisle.max_speed, aisle.polygon.area) == ("aisle 1", 3.14, 0.4, 4)
    assert (door.no_waiting, door.closed, door.one_way, door.max_speed) == (True, False, None, None)
    assert mrmp.load_scenario(yaml.safe_load(FLEET) | {"site": yaml.safe_load(SITE)}).site.zones == zones
    assert load(tmp_path, yaml.safe_dump({"site": yaml.safe_load(SITE)})).site.zones == zones


def test_a_robot_takes_from_the_fleet_what_it_does_not_say_itself(tmp_path):
    models = load(tmp_path).models
    assert models["bob"] == RobotModel(0.3, 0.2, 0.5, "holonomic")
    assert [model.least_wall_margin for model in models.values()] == [0.07, 0.2, 0.02]
    shared = load(tmp_path, fleet=FLEET.replace("max_speed: 0.5", "max_speed: 0.5, wall_margin: 0.05")).models
    assert [model.least_wall_margin for model in shared.values()] == [0.05, 0.05, 0.02]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[5, 1], [5, 2]", "[5, 2], [5, 1]", "zone aisle 1: the polygon crosses itself"),
        ("[6, 2], [7, 2], ", "[6, 2], ", "zone door: the polygon needs at least 3"),
        ("name: door", "name: aisle 1", "zone name aisle 1 is repeated"),
        ("name: door, ", "", "zone 2: name is missing"),
        ("one_way:", "oneway:", "zone aisle 1: unknown key 'oneway'; did you mean one_way"),
        ("one_way: 3.14", "one_way: true", "zone aisle 1: one_way must be a finite number"),
        ("max_speed: 0.4", "max_speed: 0", "zone aisle 1: max_speed must be from"),
        ("[7, 2]", "[7, 2, 5]", "zone door: each corner must be"),
        ("zones:", "zone:", "did you mean zones"),
        ("wall_margin: 0.02", "wall_margin: 0.08", "cyd.wall_margin must be from 0 to the margin 0.07"),
        ("max_speed: 0.5", "max_speed: 0.5, wall_margin: 0.1", "robot.wall_margin must be from 0 to the margin"),
        ("radius: 0.3", "radius: 300", "bob.radius must be from"),
        ("site: site.yaml", "site: gone.yaml", "site: .*gone.yaml: cannot be read"),
        ("site: site.yaml", "zones: []", "zones belongs under `site`"),
    ],
)
def test_a_mistake_names_its_zone_or_robot(tmp_path, old, new, words):
    with pytest.raises(mrmp.InputError, match=words):
        load(tmp_path, SITE.replace(old, new), FLEET.replace(old, new))


def test_a_heading_in_degrees_gets_a_warning(tmp_path):
    with pytest.warns(mrmp.InputWarning, match="aisle 1: one_way 180 is read as radians"):
        load(tmp_path, SITE.replace("3.14", "180"))


def test_a_wall_margin_too_small_to_drive_with_names_its_robot(tmp_path):
    with pytest.raises(mrmp.InputError, match=r"cyd\.wall_margin 0 is too small to drive with"):
        mrmp.simulate(load(tmp_path, fleet=FLEET.replace("wall_margin: 0.02", "wall_margin: 0")))


def test_no_output_replaces_the_site_file(tmp_path):
    load(tmp_path)
    assert main(["plan", str(tmp_path / "fleet.yaml"), "--out", str(tmp_path / "site.yaml")]) == 2
    assert (tmp_path / "site.yaml").read_text() == SITE
