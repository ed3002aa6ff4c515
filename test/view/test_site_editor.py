"""Drawing a site in the page that `mrmp show` writes, with no network."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
import shapely
from support.browser import Browser, needs_chromium
from support.depots import depot
from support.web import until

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.files.site import read_site
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.site import Site, Station
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.view.replay import replay_page
from mrmp_ra_ros.view.scene import Scene

pytestmark = needs_chromium

SIZE = 10, 6
# The east has two rooms. The north one's door is 0.7 m wide, and the south one's 0.4 m; a robot needs 0.5 m.
WALLS = [
    [[7, 0], [7.2, 0], [7.2, 1], [7, 1]],
    [[7, 1.4], [7.2, 1.4], [7.2, 4], [7, 4]],
    [[7, 4.7], [7.2, 4.7], [7.2, 6], [7, 6]],
    [[7, 2.9], [10, 2.9], [10, 3.1], [7, 3.1]],
]
DOOR = [[6.5, 3.8], [7.7, 3.8], [7.7, 4.9], [6.5, 4.9]]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with Browser(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture
def edit(browser, tmp_path):
    """Opens the editor, and gives a function that downloads the site and reads it."""

    def edit(scenario):
        (tmp_path / "page.html").write_text(replay_page(Scene(scenario, "site")), encoding="utf-8")
        browser.open(tmp_path / "page.html")
        browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
        browser.push("Draw the site")
        return download

    def download():
        browser.push("Download site.yaml")
        until((tmp_path / "site.yaml").exists)
        return read_site(tmp_path / "site.yaml")

    yield edit
    assert browser.heard("Runtime.exceptionThrown", "Log.entryAdded") == []


def rooms(stations=(), zones=(), **robots):
    return mrmp.load_scenario(depot(stations, {"ada": {"start": [1, 1]}} | robots, obstacles=WALLS, zones=zones))


def with_stations(scenario, *stations):
    """Such as the file's reader would refuse."""
    return replace(scenario, site=Site(scenario.site.zones, stations))


def warnings(browser):
    rows = "[...document.querySelectorAll('#site li:has(.warning)')]"
    return dict(browser.value(f"{rows}.map(row => [...row.children].map(part => part.textContent))"))


def test_what_is_drawn_is_downloaded_as_a_site_that_the_planner_takes(browser, edit):
    download = edit(rooms())
    browser.push("Add a station")
    browser.click(browser.pixel_at(3 + 5j, SIZE))
    for label, text in {"Name": 'on: "é" #1', "y, m": "5.7", "Heading, degrees": "90", "Approach, m": "0.8"}.items():
        browser.fill(label, text)
    browser.push("Add a zone")
    for corner in (2 + 1j, 5 + 2j):
        browser.click(browser.pixel_at(corner, SIZE))
    browser.push("Finish the zone")
    browser.fill("One-way, degrees", "180")
    browser.push("Add a station")
    browser.click(browser.pixel_at(5 + 4j, SIZE))
    browser.push("Undo")
    assert warnings(browser) == {}
    site = download()
    (station,), (zone,) = site.stations, site.zones
    assert (station.name, station.approach, station.pose.heading) == ('on: "é" #1', 0.8, pytest.approx(np.pi / 2))
    assert station.pose.point == pytest.approx(3 + 5.7j, abs=0.03)
    assert (zone.one_way, zone.polygon.bounds) == (pytest.approx(np.pi), pytest.approx((2, 1, 5, 2), abs=0.03))
    replace(rooms(), site=site).check_places()


def test_a_site_that_is_not_touched_comes_back_whole(edit):
    stations = [
        {"name": "007", "at": [3, 5.7, np.pi / 2], "group": "yes", "approach": 0.8, "dwell": 0, "hold": True},
        {"name": "<b>plug", "at": [1 / 3, 3], "kind": "charger"},
    ]
    zones = [
        {"name": "door", "polygon": DOOR, "one_way": 0, "max_speed": 0.4, "no_waiting": True},
        {"name": "null", "polygon": [[4, 0], [5, 0], [5, 1e-7], [4.5, 1]], "closed": True},
    ]
    scenario = rooms(stations, zones)
    assert edit(scenario)() == scenario.site


def test_a_station_is_placed_by_keyboard_alone(browser, edit):
    download = edit(rooms())
    browser.value("document.querySelector('#site button').focus()")
    browser.press("Enter")
    browser.value("document.getElementById('fleet').focus()")
    for key in ("ArrowLeft", "ArrowLeft", "ArrowUp", "Enter"):
        browser.press(key)
    place = download().stations[0].pose.point
    assert browser.pixel_at(place, SIZE) == pytest.approx(np.add(browser.spot("stage"), (-80, -40)), abs=1.5)


@pytest.mark.parametrize(
    "corners",
    [
        [0, 2 + 2j, 2, 2j],
        [0, 2, 1, 1 + 1j],
        [0, 1, 2],
        [0, 2, 2 + 2j, 1, 2j],
        [0, 1, 2, 1j],
        [0, 2, 2 + 2j, 1 + 1j, 2j],
    ],
)
def test_the_page_takes_the_same_polygons_as_the_planner(browser, edit, corners):
    edit(rooms())
    ring = [[corner.real, corner.imag] for corner in map(complex, corners)]
    assert (browser.value(f"faultOfPolygon({ring})") == "") == shapely.Polygon(ring).is_valid


def test_each_kind_of_fault_has_its_warning(browser, edit):
    stations = {
        "good": (Station("", Pose(9 + 5j)), None),
        "in a wall": (Station("", Pose(7.1 + 2j)), "in a wall"),
        "near a wall": (Station("", Pose(3 + 0.2j)), "it is 0.20 m from a wall, and needs 0.25 m"),
        "dock": (Station("", Pose(5 + 0.2j, -np.pi / 2), approach=1.0), None),
        "through a wall": (Station("", Pose(7.6 + 5.4j, 0.0), approach=1.5), "its approach has no room"),
        "crowded": (Station("", Pose(0.2 + 4j, np.pi), approach=1.0), "beside is in the way"),
        "beside": (Station("", Pose(1 + 4.3j)), None),
        "cut off": (Station("", Pose(9 + 1j)), "cannot be reached"),
    }
    edit(with_stations(rooms(), *(replace(station, name=name) for name, (station, _) in stations.items())))
    found, expected = warnings(browser), {name: words for name, (_, words) in stations.items() if words}
    assert found.keys() == expected.keys()
    assert [name for name in found if expected[name] not in found[name]] == []


@pytest.mark.parametrize(
    ("rule", "robots", "words"),
    [
        ({"closed": True}, {}, "cannot be reached"),
        ({"one_way": np.pi}, {}, "cannot be reached"),
        ({"one_way": 0}, {}, "no way back"),
        ({}, {"big": {"start": [3, 3], "radius": 0.4}}, "as large as big, it cannot be reached"),
    ],
)
def test_zones_and_sizes_count_for_the_way_there_and_back(browser, edit, rule, robots, words):
    edit(with_stations(rooms(zones=[{"name": "door", "polygon": DOOR, **rule}], **robots), Station("in", Pose(9 + 5j))))
    assert words in warnings(browser)["in"]


@pytest.mark.parametrize("seed", range(3))
def test_the_page_warns_of_the_same_stations_as_the_planner_would(browser, edit, seed):
    """But for those behind a gap that is within two of its cells, 5 cm, of wide enough."""
    random, walls = Random(seed), []
    for _ in range(14):
        middle, half = complex(random.uniform(2, 10), random.uniform(0, 6)), 1.5 * np.exp(1j * random.uniform(0, 7))
        walls.append([[z.real, z.imag] for z in middle + half * np.array([-1, 1, 1 + 0.05j, -1 + 0.05j])])
    scenario = mrmp.load_scenario(depot([], {"ada": {"start": [0.3, 0.3]}}, obstacles=walls))
    places = [complex(random.uniform(0, 10), random.uniform(0, 6)) for _ in range(100)]
    edit(with_stations(scenario, *(Station(str(number), Pose(place)) for number, place in enumerate(places))))
    paths, warned = SoloPaths(Workspace.of(scenario.floor)), set(map(int, warnings(browser)))

    def bad_for(model):
        fitting = {number for number, place in enumerate(places) if paths.fits(scenario.model, place)}
        return set(range(100)) - {number for number in fitting if paths.shortest(model, 0.3 + 0.3j, places[number])}

    assert set() < bad_for(replace(scenario.model, margin=0.02)) <= warned <= bad_for(scenario.model)
