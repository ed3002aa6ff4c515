"""The replay page in a real browser, judged by its pixels and its text."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageColor
from scipy import ndimage
from support.browser import Browser, needs_chromium
from support.sites import zone

from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.errors import NoPlanError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.run import Logbook, Run
from mrmp_ra_ros.model.scenario import Robot, Scenario
from mrmp_ra_ros.model.site import Site, Station
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.view.replay import replay_page
from mrmp_ra_ros.view.scene import ALARM, FLOOR, ROBOT_COLOURS, Scene
from mrmp_ra_ros.view.zones import COLOURS

pytestmark = needs_chromium

ADA, BOB = ROBOT_COLOURS[:2]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with Browser(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    path = tmp_path / "my replay.html"

    def show(scene):
        path.write_text(replay_page(scene), encoding="utf-8")
        browser.open(path)

    yield show
    assert browser.heard("Runtime.exceptionThrown", "Log.entryAdded") == []
    assert [asked["request"]["url"] for asked in browser.heard("Network.requestWillBeSent")] == [path.as_uri()]


def scene_of(tracks, side=10, corner=0j, title="crossing", **more):
    floor = Floor.from_rings(corner + side * np.array([0, 1, 1 + 1j, 1j]))
    robots = tuple(Robot(name, Pose(complex(track.points[0])), Pose(track.end)) for name, track in tracks.items())
    return Scene(Scenario(floor, RobotModel(0.4, 0.1, 1.0), robots), title, tracks, **more)


def crossing(names=("ada", "bob"), corner=0j, **more):
    """The first robot drives east through the middle, and the second waits for it and then drives north."""
    east = Track(np.array([0.0, 8.0]), corner + np.array([1 + 5j, 9 + 5j]), ((0.0, 8.0),))
    north = Track(np.array([0.0, 1.0, 5.0, 10.0]), corner + np.array([5 + 3j, 5 + 4j, 5 + 4j, 5 + 9j]), ((0.0, 10.0),))
    return scene_of(dict(zip(names, (east, north), strict=True)), corner=corner, **more)


def driven(scene, blocker="ada"):
    """As a run, which has recorded the wait."""
    return replace(scene, run=Run(scene.motion, logbooks={"bob": Logbook(waits_for=((1.0, 5.0, blocker),))}))


def spot_of(browser, colour):
    return tuple(np.median(browser.pixels_of(colour), axis=0))


def metres_of(browser, colour):
    floor = browser.pixels_of(FLOOR)
    x, y = 10 * (spot_of(browser, colour) - floor.min(axis=0)) / np.ptp(floor, axis=0)
    return complex(x, 10 - y)


@pytest.mark.parametrize("corner", [0j, 500_000 + 9_000_000j])
def test_scrubbing_puts_the_robots_where_the_plan_has_them(browser, show, corner):
    show(crossing(corner=corner))
    assert metres_of(browser, ADA) == pytest.approx(1 + 5j, abs=0.1)
    browser.click(browser.spot("time", 0.5))
    assert browser.text("clock") == "5.0 / 10.0 s"
    assert metres_of(browser, ADA) == pytest.approx(6 + 5j, abs=0.1)
    assert metres_of(browser, BOB) == pytest.approx(5 + 4j, abs=0.1)


def test_it_plays_to_the_end_and_pauses(browser, show):
    show(crossing())
    browser.press(" ")
    browser.settle()
    browser.press(" ")
    paused_at = browser.value("document.getElementById('time').valueAsNumber")
    browser.settle()
    assert 0 < paused_at == browser.value("document.getElementById('time').valueAsNumber") < 10
    browser.click(browser.spot("time", 0.95))
    browser.click(browser.spot("play"))
    while browser.text("play") == "Pause":
        browser.settle()
    assert browser.text("clock") == "10.0 / 10.0 s"
    assert metres_of(browser, BOB) == pytest.approx(5 + 9j, abs=0.1)


def test_zoom_keeps_the_spot_under_the_pointer_and_a_drag_moves_it(browser, show):
    show(crossing())
    spot, area = spot_of(browser, BOB), len(browser.pixels_of(BOB))
    browser.scroll(spot, -300)
    assert len(browser.pixels_of(BOB)) > 3 * area
    assert spot_of(browser, BOB) == pytest.approx(spot, abs=3)
    browser.drag(spot, (spot[0] + 60, spot[1] - 40))
    assert spot_of(browser, BOB) == pytest.approx((spot[0] + 60, spot[1] - 40), abs=3)
    assert browser.text("details") == ""
    browser.click(browser.spot("fit"))
    assert len(browser.pixels_of(BOB)) == area


def test_a_plan_has_no_record_of_waits_and_none_are_made_up(browser, show):
    show(crossing())
    browser.click(browser.spot("time", 0.25))
    assert "mrmp simulate" in browser.text("waits")
    assert not len(browser.pixels_of(ALARM))


def test_a_picked_robot_says_whom_it_waits_for(browser, show):
    show(driven(crossing()))
    assert browser.text("waits") == "Nobody waits now."
    browser.click(browser.spot("time", 0.25))
    assert browser.text("waits") == "bob waits for ada"
    assert len(browser.pixels_of(ALARM))
    browser.click(spot_of(browser, BOB))
    assert browser.text("details").startswith("bob waits for ada\nat (5.00, 4.00)")
    browser.click(spot_of(browser, ADA))
    assert "holds up bob" in browser.text("details")
    browser.press("Escape")
    assert browser.text("details") == ""


def test_names_and_paths_stay_text(browser, show):
    odd = "</script><b id=bold>&amp; é <!-- /*data*/ /*script*/"
    show(driven(crossing(names=(odd, "bob"), title=odd), blocker=odd))
    browser.click(browser.spot("time", 0.25))
    assert (browser.text("title"), browser.text("waits")) == (odd, f"bob waits for {odd}")
    assert browser.value("document.getElementById('bold')") is None


def test_a_refusal_is_marked_at_its_place(browser, show):
    refusal = NoPlanError("ada is shut in", robot="ada", place=(7.0, 2.0), impossible=True)
    show(crossing(refusal=refusal))
    assert browser.text("caption") == "impossible: ada is shut in"
    assert metres_of(browser, ALARM) == pytest.approx(7 + 2j, abs=0.1)


def test_a_thousand_robots_are_all_drawn(browser, show):
    t = np.linspace(0, 60, 200)
    circle = 0.4 * np.exp(1j * t)
    show(scene_of({f"r{n}": Track(t, complex(n % 32, n // 32) * 2 + 2 + 2j + circle) for n in range(1000)}, side=66))
    browser.click(browser.spot("time", 0.5))
    drawn = np.zeros((2000, 2000), dtype=bool)
    drawn[tuple(browser.pixels_of(ADA).T)] = True
    _, blobs = ndimage.label(ndimage.binary_dilation(drawn, iterations=2))
    assert blobs == len(range(0, 1000, len(ROBOT_COLOURS)))


def test_robots_have_their_own_sizes_and_zones_are_drawn(browser, show):
    scene = crossing()
    ada, bob = scene.scenario.robots
    robots = replace(ada, model=RobotModel(0.8, 0.1, 1.0)), bob
    site = Site((zone("<b>works", (7, 1, 9, 3), closed=True),))
    show(replace(scene, scenario=replace(scene.scenario, robots=robots, site=site)))
    assert len(browser.pixels_of(ADA)) / len(browser.pixels_of(BOB)) == pytest.approx(4, rel=0.15)
    alpha = 0x80 / 255
    tint = [round(alpha * part + (1 - alpha) * 255) for part in ImageColor.getrgb(COLOURS["closed"])]
    assert abs(metres_of(browser, f"rgb{tuple(tint)}") - (8 + 2j)) < 0.2


def test_a_station_is_drawn_in_its_place(browser, show):
    scene = crossing()
    site = Site(stations=(Station("<b>", Pose(8 + 2j), "charger"),))
    show(replace(scene, scenario=replace(scene.scenario, site=site)))
    red, green, blue = np.moveaxis(np.asarray(browser.picture(), dtype=int), 2, 0)
    outline, floor = np.argwhere((green > red + 30) & (green > blue + 20))[:, ::-1], browser.pixels_of(FLOOR)
    x, y = 10 * (outline.min(axis=0) - floor.min(axis=0)) / np.ptp(floor, axis=0)
    assert complex(x, 10 - y) == pytest.approx(7.6 + 2.4j, abs=0.1)  # its upper left corner


def test_a_run_shows_what_was_recorded_and_guesses_nothing(browser, show):
    scene = crossing()
    logbooks = {
        "ada": Logbook(((7.0, 9.0, "bob"),), ((0.0, 9.0, "<b>A-1"),), ((6.0, 9.0, "<b>A-1"),)),
        "bob": Logbook(),
    }
    show(replace(scene, run=Run(scene.motion, logbooks=logbooks)))
    browser.click(browser.spot("time", 0.25))
    assert browser.text("waits") == "Nobody waits now."
    browser.click(browser.spot("time", 0.85))
    browser.click(spot_of(browser, ADA))
    assert browser.text("waits") == "ada waits for bob"
    assert "works on <b>A-1\ncarries the load of <b>A-1" in browser.text("details")


def test_a_run_of_the_first_release_plays_and_says_what_it_lacks(browser, tmp_path):
    release = Path(__file__).parents[1] / "compatibility" / "version_1"
    assert (
        main(["show", str(release / "scenario.yaml"), str(release / "run.json"), "--out", str(tmp_path / "a.html")])
        == 0
    )
    browser.open(tmp_path / "a.html")
    browser.click(browser.spot("time", 0.5))
    assert "did not record" in browser.text("waits")
    assert len(browser.pixels_of(ADA))
