"""The HTTP API on real nodes, as an order system uses it."""

from itertools import groupby

import pytest
from support.ros_fleet import pose
from support.web import events_of, path_of, served_site, until

ODD = "é/{a} %2F <b>\"'?#"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with served_site(tmp_path_factory.mktemp("site")) as site:
        yield site


def outcome(reply):
    return reply.status, reply.body.get("code")


def test_an_order_is_new_then_repeated_and_its_id_is_not_given_to_another(site):
    api, path, order = (
        site.api,
        path_of("tasks", ODD),
        {"pickup": "shelf", "goal": [8, 3], "robot": "ada", "priority": 2},
    )
    with api.opened("GET", "/api/events") as stream:
        first, again = api("PUT", path, order), api("PUT", path, order | {"id": ODD, "dwell": None})
        assert (first.status, again.status, again.body["fleet_id"]) == (201, 200, first.body["fleet_id"])
        assert {outcome(api("PUT", path, order | {"priority": 3})) for _ in range(3)} == {(409, "id_reused")}
        assert len(api.get("/api/tasks?state=refused")["tasks"]) == 1, "repeats must not fill the journal"
        assert until(lambda: api.task(ODD)["eta"]) > first.body["submitted_at"]
        states = []
        for _, task in events_of(stream):
            states += [task["state"]] if task["id"] == ODD else []
            if states[-1:] == ["done"]:
                break
    assert [state for state, _ in groupby(states)] == ["queued", "active", "done"]
    task = api.task(ODD)
    assert task == api.task(task["fleet_id"]) == api("PUT", path, order).body
    assert task["submitted_at"] <= task["started_at"] < task["picked_up_at"] < task["arrived_at"] <= task["ended_at"]
    assert (task["pickup"], task["goal"], site.task(ODD).state) == ("shelf", [8, 3], "done")
    assert outcome(api("POST", f"{path}/cancel")) == (409, "ended")
    assert [task["id"] for task in api.get("/api/tasks?state=done&robot=ada&search=SHELF+%3Cb")["tasks"]] == [ODD]


@pytest.mark.parametrize(
    ("order", "code", "words"),
    [
        ({"goal": "nowhere"}, "unknown_station", "nowhere"),
        ({"goal": "dock", "robot": "eve"}, "unknown_robot", "eve"),
        ({"gaol": "dock"}, "invalid", "did you mean goal?"),
        ({"goal": "dock", "priority": 0.5}, "invalid", "whole number"),
        ({"goal": "dock", "at": 30}, "invalid", "when it is sent"),
        ({"goal": "dock", "id": "other"}, "invalid", "not the one in the path"),
    ],
)
def test_a_bad_order_is_refused_with_its_reason(site, order, code, words):
    reply = site.api("PUT", "/api/tasks/bad", order)
    assert outcome(reply) == (422, code)
    assert words in reply.body["reason"]


def test_a_release_names_its_stop_so_a_repeat_lets_nothing_else_go(site):
    api = site.api

    def release(stop):
        return outcome(api("POST", "/api/tasks/held/release", {"stop": stop}))[0]

    api("PUT", "/api/tasks/held", {"pickup": [2, 5], "goal": [1, 5], "robot": "bob", "hold": True})
    assert release("goal") == 409
    for stop in ("pickup", "goal"):
        until(lambda stop=stop: [api.task("held")[key] for key in ("code", "stop")] == ["held", stop])
        assert release("pickup") == 200
    assert [api.robot("bob")[key] for key in ("state", "task", "load")] == ["held", "held", "held"]
    assert (release("goal"), release("goal"), api.task("held")["state"]) == (200, 200, "done")


def test_each_command_shows_in_the_very_next_read(site):
    api, polygon = site.api, [[4, 0], [5, 0], [5, 2]]
    assert api("POST", "/api/pause").status == 200
    assert api.get("/api/fleet")["paused"]
    api("PUT", "/api/tasks/doomed", {"goal": "棚\u3000A"})
    assert [task["id"] for task in api.get("/api/tasks?state=open")["tasks"]] == ["doomed"]
    assert [api("POST", "/api/tasks/doomed/cancel").body["state"] for _ in range(2)] == ["cancelled"] * 2
    for path in ("/api/resume", "/api/robots/ada/pause"):
        api("POST", path)
    assert (api.robot("ada")["state"], api.get("/api/fleet")["paused"]) == ("paused", False)
    api("POST", "/api/robots/ada/resume")

    api("PUT", path_of("closures", ODD), {"polygon": polygon})
    api("PUT", "/api/closures/north")
    assert [closure["name"] for closure in api.get("/api/fleet")["closures"]] == [ODD, "north"]
    api("DELETE", "/api/closures/north")
    assert api.get("/api/fleet")["closures"] == [{"name": ODD, "polygon": polygon}]
    assert [api("DELETE", path_of("closures", ODD)).status for _ in range(2)] == [200, 404]

    assert [api("DELETE", f"/api/robots/{name}").status for name in ("bob", "bob", "eve")] == [200, 200, 404]
    fleet = api.get("/api/fleet")
    assert ([robot["name"] for robot in fleet["robots"]], fleet["out_of_service"]) == (["ada"], ["bob"])
    assert api("PUT", "/api/robots/bob").status == 200
    until(lambda: api.robot("bob")["state"] == "idle")
    assert api.robot("bob")["pose"][:2] == pytest.approx([1, 5], abs=0.05), "the simulator brings it back"
    site.publish("bob/start", pose(2, 4))
    site.until(lambda: site.place_of("bob") == 2 + 4j)
    api("PUT", "/api/tasks/moved", {"robot": "bob", "goal": [2.5, 4]})
    until(lambda: api.task("moved")["state"] == "done")
    site.until(lambda: abs(site.place_of("bob") - (2.5 + 4j)) < 0.05)
