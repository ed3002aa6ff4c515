"""The console in real Chromium, against real nodes."""

import json
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from support.browser import Browser, needs_chromium
from support.web import Http, path_of, served_site, until

from mrmp_ra_ros.files.site import read_site
from mrmp_ra_ros.web.address import free_port

pytestmark = needs_chromium

SIZE = 10, 6
DRIVING, IDLE = "#1f77b4", "#7f8b9b"


@pytest.fixture
def browser(tmp_path):
    with Browser(tmp_path / "profile") as browser:
        yield browser
        assert browser.heard("Runtime.exceptionThrown") == []


@contextmanager
def console(folder, browser, **options):
    with served_site(folder, **options) as site:
        browser.open(site.api.url)
        browser.until_it_says("link", "Live")
        yield site
    asked = {request["request"]["url"] for request in browser.heard("Network.requestWillBeSent")}
    assert [url for url in asked if not url.startswith((site.api.url, "data:"))] == []


def click_at(browser, *places):
    for place in places:
        browser.click(browser.pixel_at(place, SIZE))


def is_drawn(browser, colour, place, within=0.3):
    pixel, metre = browser.pixel_at(place, SIZE), browser.pixel_at(1, SIZE)[0] - browser.pixel_at(0, SIZE)[0]
    return (np.hypot(*(browser.pixels_of(colour) - pixel).T) < within * metre).sum() > 50


def test_an_order_is_given_its_aisle_is_closed_and_it_is_seen_to_go_round_and_be_done(tmp_path, browser):
    with console(tmp_path, browser, speed=0.5) as site:
        browser.push("New order")
        click_at(browser, 1.5 + 1j, 8.5 + 1j)
        browser.fill("Id", "A-17")
        browser.push("Send")
        browser.until_it_says("answer", "A-17 is queued")
        browser.push("Close an area")
        click_at(browser, 6 + 0.05j, 6.8 + 2.1j)
        site.until(lambda: site.place_of("ada").real > 2)
        browser.push("Close it")
        browser.until_it_says("answer", "area_1 is closed")
        site.until(lambda: is_drawn(browser, DRIVING, 5 + 4j, within=1.5))
        browser.push("Orders")
        browser.until_it_says("order-list", "due in")
        site.until(lambda: "A-17 done" in browser.text("order-list"))  # which goes on recording the odometry
        browser.until_it_says("figures", "60 orders an hour · 0 open")
        site.until(lambda: is_drawn(browser, IDLE, 8.5 + 1j))
        site.until(lambda: abs(site.place_of("ada") - (8.5 + 1j)) < 0.05)
        browser.push("Closures")
        browser.push("Open")
        browser.push("Open it", "dialog")
        site.until(lambda: not site.status().closures)
    way = site.recorder.tracks()["ada"].points
    assert (way[(way.real > 6) & (way.real < 6.8)].imag > 3.5).all()
    assert (way[way.imag < 1.3].real > 2).any()
    assert site.recorder.faults(site.scenario) == []


def test_on_a_tablet_a_robot_is_sent_released_paused_and_taken_out(tmp_path, browser):
    browser.screen(820, 1180, touch=True)
    with console(tmp_path, browser) as site:
        browser.touch([browser.pixel_at(1 + 5j, SIZE)])
        browser.push("Send to")
        browser.touch([browser.pixel_at(8.6 + 4.4j, SIZE)])
        browser.push("Send", "#order-form")
        browser.until_it_says("concerns", "bob waits at gate")
        browser.push("Release", "#concerns")
        browser.until_it_says("question", "Release bob?")
        browser.push("Release", "dialog")
        browser.until_it_says("attention", "Nothing needs a person")
        browser.push("Pause", "#picked")
        browser.push("bob is paused", "#concerns")
        middle = browser.spot("stage")
        until(lambda: (np.hypot(*(browser.pixels_of("#1c222b") - middle).T) < 6).sum() > 50)
        browser.push("Take out")
        browser.push("No", "dialog")
        assert site.status().out_of_service == []
        browser.push("Take out")
        browser.push("Take it out", "dialog")
        browser.push("Put back")
        browser.until_it_says("robot-list", "bob idle")
        browser.push("Fit")
        area, (x, y) = len(browser.pixels_of(IDLE)), browser.pixel_at(0.6 + 2j, SIZE)
        browser.touch(*([(x, y), (x + apart, y)] for apart in (100, 200, 300)))
        assert len(browser.pixels_of(IDLE)) > 3 * area
        assert browser.value("document.documentElement.scrollWidth") == 820


def test_by_keyboard_an_area_is_closed_and_an_order_is_given_and_cancelled(tmp_path, browser):
    def tab_to(words):
        focus = "document.activeElement.closest('label, button')?.textContent ?? ''"
        for _ in range(60):
            if browser.value(focus).startswith(words):
                return
            browser.press("Tab")
        pytest.fail(f"{words} cannot be reached")

    def use(words):
        tab_to(words)
        browser.press("Enter")

    with console(tmp_path, browser) as site:
        use("Pause the fleet")
        browser.until_it_says("banner", "The fleet is paused")
        use("Close an area")
        for key in ("Enter", "ArrowRight", "ArrowUp", "Enter"):
            browser.press(key)
        use("Close it")
        assert site.until(lambda: site.status().closures)["area_1"][0] == pytest.approx((5, 3), abs=0.02)
        use("New order")
        tab_to("Goal")
        browser.call("Input.insertText", text="2.5, 5")
        browser.press("Enter")
        (task,) = site.until(site.tasks)
        assert task.goal == (2.5, 5)
        use("Orders")
        browser.until_it_says("order-list", task.order_id)
        use("Cancel")
        use("Cancel the order")
        assert site.wait(task.id, 90).state == "cancelled"


def test_names_stay_text_and_a_refusal_is_shown(tmp_path, browser):
    odd = "<img src=x id=injected>&amp;"
    with console(tmp_path, browser) as site:
        site.api("PUT", path_of("tasks", odd), {"goal": "gate"})
        site.api("PUT", path_of("closures", odd), {"polygon": [[0, 0], [1, 0], [0, 1]]})
        browser.until_it_says("concerns", f"with the order {odd}")
        browser.push("New order")
        browser.fill("Goal", odd)
        browser.push("Send", "#order-form")
        browser.until_it_says("answer", odd)
        assert browser.text("answer").startswith("Not done")
        for tab, rows in (("Robots", "robot-list"), ("Orders", "order-list"), ("Closures", "closure-list")):
            browser.push(tab, "#tabs")
            browser.until_it_says(rows, odd)
            assert browser.value("document.getElementById('injected')") is None


def test_whatever_is_down_it_says_so_and_shows_no_robot_as_live(tmp_path, browser):
    failures = [
        ("web", signal.SIGKILL, "no link to the server"),
        ("web", signal.SIGSTOP, "server"),
        ("planner", signal.SIGKILL, "the planner does not answer"),
        ("planner", signal.SIGSTOP, "the planner does not answer"),
        ("coordinator", signal.SIGKILL, "hears nothing from the robots"),
    ]
    with console(tmp_path, browser) as site:
        for node, how, words in failures:
            until(lambda: is_drawn(browser, IDLE, 1 + 5j))
            process = site.nodes.running[node]
            process.send_signal(how)
            try:
                browser.until_it_says("banner", words)
                browser.settle()
                assert browser.text("link") == "Not live"
                assert "may have moved" in browser.text("banner")
                assert browser.text("attention-title") != "Nothing needs a person"
                assert not is_drawn(browser, IDLE, 1 + 5j)
            finally:
                process.send_signal(signal.SIGCONT)
            if how == signal.SIGKILL:
                process.wait()
                site.nodes.start(node)
            browser.until_it_says("link", "Live")


def test_a_double_click_is_one_command(tmp_path, browser):
    with console(tmp_path, browser) as site:
        browser.double_click(browser.spot("pause"), lambda: browser.until_it_says("banner", "paused"))
        assert not browser.value("document.getElementById('question').open")
        assert site.status().paused


def test_the_site_editor_that_is_opened_before_the_planner_answers_gets_the_whole_site(tmp_path, browser):
    with served_site(tmp_path) as site:
        site.nodes.running["planner"].send_signal(signal.SIGSTOP)
        try:
            until(lambda: not site.api.get("/api/fleet"))
            browser.open(site.api.url)
            browser.push("Site", "#tabs")
        finally:
            site.nodes.running["planner"].send_signal(signal.SIGCONT)
        browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path / "saved"))
        browser.push("Add a station")
        click_at(browser, 5 + 3j)
        browser.until_it_says("site", "station_1: no room")
        browser.push("Download")
        until((tmp_path / "saved" / "site.yaml").exists)
    saved = read_site(tmp_path / "saved" / "site.yaml")
    assert (saved.stations[:-1], saved.zones) == (site.scenario.site.stations, site.scenario.site.zones)


def test_with_a_token_it_asks_for_that_first(tmp_path, browser, monkeypatch):
    monkeypatch.setenv("MRMP_TOKEN", "open-sesame")
    with served_site(tmp_path, Authorization="Bearer open-sesame") as site:
        browser.open(site.api.url)
        for token, words in (("wrong", "needs its token"), ("open-sesame", "not the fleet's token")):
            browser.until_it_says("sign-in", words)
            assert "ada" not in browser.value("document.body.innerText")
            browser.fill("token", token)
            browser.push("Open the console")
        browser.until_it_says("robot-list", "ada")


def test_a_page_from_another_site_gets_nowhere_even_under_a_name_that_leads_here(tmp_path, browser):
    (tmp_path / "other").mkdir()
    other = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "other"))
    threading.Thread(target=other.serve_forever, daemon=True).start()
    with other, served_site(tmp_path) as site:
        for host in ("elsewhere.test", "127.0.0.1"):
            browser.open(f"http://{host}:{other.server_port}/")
            browser.value(f"fetch('{site.api.url}api/pause', {{method: 'POST', mode: 'no-cors'}}).catch(() => 0)")
            assert browser.value(f"fetch('{site.api.url}api/fleet').then(() => 'read', () => 'refused')") == "refused"
        other.shutdown()
        browser.open(f"http://elsewhere.test:{site.api.port}/api/fleet")
        assert json.loads(browser.value("document.querySelector('pre').textContent"))["code"] == "forbidden"
        assert not site.status().paused


def test_the_demo_keeps_a_fleet_at_work_until_ctrl_c(browser):
    api = Http(free_port())
    command = [sys.executable, "-m", "mrmp_ra_ros", "demo", "--web", str(api.port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as demo:
        try:
            browser.open(demo.stdout.readline().split()[4].rstrip("."))
            browser.push("Orders")
            browser.until_it_says("order-list", "demo-1")
        finally:
            demo.send_signal(signal.SIGINT)
        assert demo.communicate(timeout=90) == ("", "")
    assert demo.returncode == 0
    assert api.get("/api/fleet") is None
