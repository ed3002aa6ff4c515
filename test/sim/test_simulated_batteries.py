import json

import numpy as np
import pytest
import yaml
from support.depots import BATTERY, Depot, depot, home, plug, random_depot
from support.shift import THOROUGH

from mrmp_ra_ros.api import load_scenario, simulate, verify
from mrmp_ra_ros.cli.main import main
from mrmp_ra_ros.errors import CheckError

SITE = [plug("plug", 9, 1), home("home", 8, 4)]


def simulated(*arguments, **keys):
    return simulate(load_scenario(depot(*arguments, **keys)))


def test_a_battery_drains_over_its_range_and_fills_over_its_charge_time():
    site = Depot(SITE, {"a": {"start": [4, 1], "charge": 0.2}}, **BATTERY)
    site.run_until(lambda: site.station_of("a") == "plug")
    assert site.charge("a") == pytest.approx(0.2 - site.driven("a") / 100)
    site.run_for(1)
    before = site.charge("a")
    site.run_for(5)
    assert site.charge("a") == pytest.approx(before + 5 / 20)


def test_a_flat_robot_stops_and_the_run_says_so():
    site = Depot([], {"a": {"start": [1, 1]}}, **BATTERY)
    site.send("a", 9 + 1j)
    site.run_until(lambda: site.speed("a"))
    site.battery("a").charge = 0.03
    for _ in range(200):
        site.step()
    assert site.driven("a") == pytest.approx(3, abs=0.06)
    assert "a: its battery ran flat" in site.run().warnings


def test_the_verifier_finds_a_robot_that_would_have_run_flat():
    def scenario(charge, charge_time):
        robots = {"a": {"start": [4, 1], "charge": charge, "goal": [1, 5]}}
        return load_scenario(depot(SITE, robots, range=60, charge_time=charge_time))

    run = simulate(scenario(0.19, 10))
    verify(scenario(0.19, 10), run)
    for weaker in scenario(0.08, 10), scenario(0.19, 1000):
        with pytest.raises(CheckError, match="a runs flat by t="):
            verify(weaker, run)


def test_a_run_has_headings_charges_and_what_is_known_of_each_task(tmp_path):
    stations = [*SITE, {"name": "shelf", "at": [2, 4]}, {"name": "dock", "at": [2, 1, -1.5], "group": "docks"}]
    tasks = [{"id": "A-17", "pickup": "shelf", "goal": "docks", "at": 3}]
    scenario, out = tmp_path / "site.yaml", tmp_path / "run.json"
    robots = {"a": {"start": [6, 4, 1.0], "charge": 0.9}}
    scenario.write_text(yaml.safe_dump(depot(stations, robots, tasks=tasks, **BATTERY)))
    assert main(["simulate", str(scenario), "--out", str(out)]) == main(["check", str(scenario), str(out)]) == 0
    run = json.loads(out.read_text())
    (task,), (robot,) = run["tasks"], run["robots"]
    assert (task["id"], task["pickup_station"], task["goal_station"]) == ("A-17", "shelf", "dock")
    assert task["given"] == pytest.approx(3, abs=0.1)
    assert task["eta"] == pytest.approx(task["arrived"], abs=0.2 * (task["arrived"] - task["picked_up"]))
    assert robot["heading"][0] == 1.0
    assert np.interp(task["arrived"], robot["t"], robot["heading"]) == pytest.approx(-1.5, abs=0.1)
    driven = np.append(0, np.hypot(np.diff(robot["x"]), np.diff(robot["y"])).cumsum())
    at_work = np.array(robot["t"]) <= task["arrived"]
    assert np.array(robot["charge"])[at_work] == pytest.approx(0.9 - driven[at_work] / 100, abs=2e-4)


def test_a_simulation_waits_for_a_long_charge_and_a_long_dwell():
    stations, tasks = [*SITE, {"name": "slow", "at": [7, 1], "dwell": 200}], [{"goal": "slow"}]
    run = simulated(stations, {"a": {"start": "plug", "charge": 0.1}}, tasks=tasks, range=100, charge_time=400)
    assert run.failures == ()
    assert 0.7 * 400 < run.tasks[0].arrived < 0.7 * 400 + 10


def test_idle_time_that_is_skipped_fills_the_batteries_as_if_it_were_not():
    robots = {"a": {"start": "plug", "charge": 0.3}, "b": {"start": "home", "charge": 0.3}}
    run = simulated([*SITE, home("other", 6, 4)], robots, tasks=[{"goal": [8, 2], "at": 1e6}], **BATTERY)
    assert run.failures == ()
    for name, track in run.tracks.items():
        assert np.interp(100, track.t, run.charges[name]) > 0.7
    assert np.interp(5, run.tracks["a"].t, run.charges["a"]) == pytest.approx(0.3 + 5 / 20, abs=0.003)


def test_a_hold_that_nobody_releases_ends_the_run_with_that_reason():
    stations = [{"name": "bench", "at": [3, 1], "hold": True}]
    (failure,) = simulated(stations, {"a": {"start": [1, 1]}}, tasks=[{"goal": "bench"}]).failures
    assert "until a is released, which nobody does in a simulation" in failure.reason


@pytest.mark.parametrize("homes", [10, 3, 0] if THOROUGH else [3])
def test_ten_robots_share_one_charger_with_or_without_room_to_park(homes):
    stations = [plug("plug", 11.4, 2, 0, approach=0.8), {"name": "pick", "at": [7, 1]}, {"name": "drop", "at": [1, 2]}]
    stations += [home(f"home_{k}", 1 + k, 5.2) for k in range(homes)]
    robots = {f"r{k}": {"start": [1 + k, 5.2], "charge": 0.3 + 0.02 * k} for k in range(10)}
    tasks = [{"pickup": "pick", "goal": "drop"}] * 14
    scenario = load_scenario(depot(stations, robots, tasks=tasks, size=(12, 6), margin=0.1, range=70, charge_time=5))
    run = simulate(scenario)
    assert (run.failures, run.warnings) == ((), ())
    verify(scenario, run)
    assert sum((np.diff(charges) > 0).any() for charges in run.charges.values()) > 5


@pytest.mark.parametrize("seed", range(60 if THOROUGH else 4))
def test_on_a_random_site_nobody_runs_flat_and_all_end_parked_or_charging(seed):
    scenario = load_scenario(random_depot(seed))
    faults = {"lag": 0.2, "pose_error": 0.03, "stall": 0.1} if seed % 2 else {}
    run = simulate(scenario, seed=seed, **faults)
    assert (run.failures, run.warnings) == ((), ())
    verify(scenario, run)
    berths = np.array([station.pose.point for station in scenario.site.stations if station.kind != "work"])
    for name, track in run.tracks.items():
        assert np.abs(berths - track.end).min() <= 0.75 * scenario.models[name].margin, name
    assert any((np.diff(charges) > 0).any() for charges in run.charges.values())


def test_a_robot_that_is_too_low_to_park_does_not_stay_on_its_last_station():
    """Here one ends its work above `charge_below`, far from the parking spots, while the charger is taken."""
    test_on_a_random_site_nobody_runs_flat_and_all_end_parked_or_charging(53)
