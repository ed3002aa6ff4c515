"""What the console is told of a simulated fleet: its concerns and its figures."""

import json

import pytest
from support.depots import Depot, plug

from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.fleet.tasks import Request
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.ros.news import Condition, NewsFeed, task_entry
from mrmp_ra_ros.web.attention import Attention
from mrmp_ra_ros.web.figures import WINDOW, StationLoads, orders_per_hour
from mrmp_ra_ros.web.task_list import TaskList

STATIONS = [{"name": "shelf", "at": [2, 1], "dwell": 10}, {"name": "gate", "at": [8, 1], "hold": True}]
ROBOTS = {"ada": {"start": [1, 1]}, "bob": {"start": [1, 5]}}
ROUND_THE_GATE = [7, 9, 9 + 2j, 7 + 2j]


class Watched(Depot):
    def __init__(self, journal, stations=STATIONS, **keys):
        super().__init__(stations, ROBOTS, **keys)
        self.feed = NewsFeed(self.fleet, journal, 1, lambda: Condition([], True))
        self.attention, self.loads, self.copy = Attention(), StationLoads(), TaskList()
        self.copy.add_page([])
        self.fleet.listen(lambda task: self.copy.note(json.loads(json.dumps(task_entry(task)))))

    def give(self, name, goal, robot=None, pickup=None):
        self.fleet.submit(Request(goal, robot, pickup, order_id=name), self.now)

    def watch(self, seconds):
        """Returns the concerns at the end, by kind."""
        for _ in range(2 * seconds):
            self.run_for(0.5)
            news = json.loads(json.dumps(self.feed.latest(0, 0, True, self.now)))
            self.attention.update(news, self.copy, self.feed.ground()["site"])
            self.loads.update(news)
        return {concern["kind"]: concern for concern in self.attention.concerns}


@pytest.fixture
def journal(tmp_path):
    with SqliteJournal(tmp_path / "journal", simulated=True) as journal:
        yield journal


def test_a_queue_needs_nobody(journal):
    site = Watched(journal)
    for robot in ROBOTS:
        site.give(robot, "shelf", robot)
    assert site.watch(9) == {}
    assert site.fleet.task("bob").blocked


def test_nor_does_the_end_of_a_queue_while_the_order_still_reads_as_blocked(journal):
    site = Watched(journal)
    for robot in ROBOTS:
        site.give(robot, "shelf", robot)
    site.watch(9)
    news = json.loads(json.dumps(site.feed.latest(0, 0, True, site.now)))
    bob = next(robot for robot in news["robots"] if robot["name"] == "bob")
    assert (bob["doing"]["code"], bob["is_queueing"]) == ("blocked", True)
    bob["is_queueing"] = False
    for later, kinds in ((0.5, []), (4, ["blocked"])):
        site.attention.update(news | {"now": site.now + later}, site.copy, site.feed.ground()["site"])
        assert [concern["kind"] for concern in site.attention.concerns] == kinds


def test_the_list_is_never_empty_while_the_robots_are_not_heard(journal):
    site = Watched(journal)
    site.feed = NewsFeed(site.fleet, journal, 1, lambda: Condition([], is_live=False))
    assert "hears nothing from the robots" in site.watch(1)["fleet"]["text"]


def test_a_held_robot_and_a_load_that_is_left_each_come_with_their_release(journal):
    site = Watched(journal)
    site.give("A-1", "shelf", "ada", "gate")
    held = site.watch(12)["held"]
    assert held["text"] == "ada waits at gate with the order A-1, until it is released."
    assert held["place"] == pytest.approx([8, 1], abs=0.05)
    assert site.fleet.release_task(held["release"]["task"], held["release"]["stop"], site.now).success
    assert site.watch(2) == {}
    site.fleet.cancel("A-1", site.now)
    left = site.watch(1)["load"]
    assert site.fleet.release_task(left["release"]["task"], left["release"]["stop"], site.now).success
    assert site.watch(1) == {}


def test_orders_that_a_closure_blocks_or_cuts_off_are_named(journal):
    site = Watched(journal)
    site.give("A-1", "gate", "ada")
    for name in ("A-2", "A-3"):
        site.give(name, "shelf", pickup="gate")
    site.fleet.close("spill", ROUND_THE_GATE)
    concerns = site.watch(8)
    assert list(concerns) == ["blocked", "cut_off"]
    assert "A-1 is blocked" in concerns["blocked"]["text"] and "spill" in concerns["blocked"]["text"]
    assert concerns["cut_off"]["text"] == "2 orders are waiting for a way to gate."
    assert concerns["cut_off"]["place"] == [8, 1]


def test_a_flat_robot_comes_before_a_lost_one_and_that_also_shows_in_a_pause(journal):
    site = Watched(journal, [*STATIONS, plug("plug", 9, 5)], range=100, charge_time=20)
    site.field.robots["ada"].cut_link()
    site.watch(5)
    site.battery("bob").charge = 0.0
    site.fleet.pause()
    concerns = site.watch(5)
    assert [(kind, concern["robot"]) for kind, concern in concerns.items()][:2] == [("flat", "bob"), ("lost", "ada")]


def test_a_failed_order_is_shown_for_a_while(journal):
    site = Watched(journal)
    site.give("A-1", "gate", "ada")
    site.fleet.remove_robot("ada", site.now)
    assert site.watch(1)["failed"]["text"] == "The order A-1 failed: ada was removed from the fleet."
    site.attention.update(site.feed.latest(0, 0, True, site.now + 1000), site.copy, site.feed.ground()["site"])
    assert site.attention.concerns == []


def test_the_figures_count_orders_that_are_done_and_time_that_is_spent_at_a_station(journal):
    site = Watched(journal)
    began = site.now
    for number in range(3):
        site.give(f"A-{number}", Pose(4 + 1j), "ada", "shelf")
    site.give("B", "gate", "bob")
    site.fleet.cancel("B", site.now)
    site.watch(100)
    assert site.loads.shares() == {"shelf": pytest.approx(30 / 100, abs=0.02)}
    assert orders_per_hour(site.copy, site.now) == pytest.approx(3 * 3600 / (site.now - began))
    assert orders_per_hour(site.copy, site.now + WINDOW) == 0
