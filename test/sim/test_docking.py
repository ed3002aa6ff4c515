"""Simulated fleets that drive into docks and back out of them."""

import math
from random import Random

import pytest
import shapely
from support.docks import ROOM, TWO_DOCKS, DockShift, random_docks, two_docks
from support.nav2_robots import Nav2Robot
from support.pallets import Monitor, pallet
from support.shift import THOROUGH
from support.sites import corners

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.geometry.plane import wrap
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.sim.faults import Faults

A = 6.73 + 2j
ONE_APPROACH = pytest.approx(
    1, abs=0.06
)  # metres; a robot may stop 4 cm short of the dock, and 2 cm short of the entry
BASES = {
    "exact": Faults(),
    "late": Faults(lag=0.3),
    "late and noisy": Faults(lag=0.3, noise=0.015, delay=(0.05, 0.2)),
    "with AMCL": Faults(lag=0.2, drift=0.01, pose_error=0.04),
}


def alone(start=(5, 5), faults=None, **robot):
    return DockShift(two_docks({"r": {"start": start}}, **robot), faults=faults)


def half_way_in(shift):
    task = shift.order("r", "a")
    shift.run_until(lambda: shift.at("r").real > 5.9)
    return task


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("kind", ["differential", "holonomic", "nav2"])
def test_case_37_a_dock_2_cm_from_a_wall_is_entered_straight_and_left_backwards(kind, base):
    shift = alone("a", BASES[base], drive="holonomic" if kind == "holonomic" else "differential")
    if kind == "nav2":
        Nav2Robot(shift.field.robots["r"])
    shift.finish(shift.order("r", "b"), shift.order("r", Pose(A)))
    assert shift.is_in("r", "a") and abs(wrap(shift.field.robots["r"].body.heading)) < 0.12
    assert kind == "holonomic" or shift.backed["r"] == pytest.approx(2, abs=0.15)
    driven = shift.tracks()["r"].points
    inside = driven[driven.real > 5.95]
    assert max(min(abs(y - 2), abs(y - 4)) for y in inside.imag) < 0.06


def test_a_robot_whose_pose_is_as_wrong_as_it_may_be_stops_clear_of_the_wall():
    shift = alone()
    sensors = shift.field.robots["r"].sensors
    sense, error = sensors.sense, shift.scenario.model.worst_pose_error

    def behind(*times):
        readings, located = sense(*times)
        return [reading._replace(point=reading.point - error) for reading in readings], located

    sensors.sense = behind
    shift.finish(shift.order("r", "a"))
    assert A.real < shift.at("r").real < A.real + 0.02


@pytest.mark.parametrize("reverse", [False, True])
def test_a_robot_that_goes_straight_on_after_backing_out_turns_round_first(reverse):
    shift = alone("a", reverse=reverse)
    shift.finish(shift.order("r", Pose(1 + 2j)))
    assert shift.backed["r"] == ONE_APPROACH


@pytest.mark.parametrize("by_nav2", [False, True])
def test_a_robot_that_was_put_in_facing_out_drives_out_forwards(by_nav2):
    shift = alone([A.real, A.imag, math.pi])
    shift.askew = math.pi
    if by_nav2:
        Nav2Robot(shift.field.robots["r"])
    task = shift.order("r", Pose(1 + 1j))
    shift.run_until(lambda: shift.at("r").real < 5.8)
    assert shift.backed["r"] == 0 and abs(wrap(shift.field.robots["r"].body.heading - math.pi)) < 0.1
    shift.finish(task)


@pytest.mark.parametrize("kind", ["differential", "holonomic", "nav2"])
def test_a_robot_turns_round_between_two_docks_that_share_their_entry(kind):
    facing = [TWO_DOCKS[0], {"name": "b", "at": [4.73, 2, math.pi], "approach": 1.0}]
    shift = alone("a", stations=facing, drive="holonomic" if kind == "holonomic" else "differential")
    if kind == "nav2":
        Nav2Robot(shift.field.robots["r"])
    shift.finish(shift.order("r", "b"))
    assert shift.is_in("r", "b") and shift.backed["r"] == ONE_APPROACH


def test_facing_docks_whose_approaches_overlap_are_both_served_and_left_when_closed():
    facing = [TWO_DOCKS[0], {"name": "b", "at": [5.1, 2, math.pi], "approach": 1.0}]
    shift = alone(stations=facing, radius=0.2, margin=0.1)
    shift.finish(shift.order("r", "b"), shift.order("r", Pose(1 + 5j)))
    assert shift.backed["r"] == ONE_APPROACH
    shift.finish(shift.order("r", "b"), shift.order("r", "a"))
    shift.fleet.set_keepout(shapely.box(4, 1, 7, 3))
    shift.finish(shift.order("r", Pose(1 + 5j)))


@pytest.mark.parametrize("missing", ["FollowApproach", "TurnOnApproach"])
def test_a_nav2_robot_without_a_controller_for_approaches_waits_at_the_entry_and_says_so(missing):
    shift = alone()
    controller = Nav2Robot(shift.field.robots["r"]).controller
    controller.controller_ids.remove(missing)
    task = shift.order("r", "a")
    shift.run_until(lambda: f"no controller named {missing}" in shift.task(task).reason)
    shift.run_for(10)
    assert missing in shift.task(task).reason and shift.is_at("r", A - 1)
    controller.controller_ids.append(missing)
    shift.finish(task)


def touching_the_costmap_in_docks(start):
    """The cells of a wall reach further than the wall."""
    shift = alone(start)
    shift.askew = math.pi
    Nav2Robot(shift.field.robots["r"]).controller.is_blocked = lambda point: point.real > 6.2
    return shift, shift.field.robots["r"].body


def test_a_nav2_robot_that_stands_askew_in_a_tight_dock_lines_up_and_backs_out():
    shift, _ = touching_the_costmap_in_docks([A.real, A.imag, 0.5])
    shift.finish(shift.order("r", Pose(1 + 1j)))
    assert shift.backed["r"] == ONE_APPROACH


def test_a_nav2_robot_that_stops_askew_on_its_way_into_a_tight_dock_lines_up():
    shift, body = touching_the_costmap_in_docks([5, 2, 0])
    task = shift.order("r", "a")
    shift.run_until(lambda: body.point.real > A.real - 0.4)
    shift.fleet.pause("r")
    shift.run_for(2)
    body.heading += 0.2
    shift.run_for(1)
    shift.fleet.resume("r")
    shift.finish(task)
    assert shift.is_in("r", "a") and abs(wrap(body.heading)) <= 0.08 and shift.backed["r"] == 0


def test_a_nav2_robot_that_arrives_askew_in_a_tight_dock_turns_to_face_it():
    shift, body = touching_the_costmap_in_docks([5, 2, 0])
    task = shift.order("r", "a")
    shift.run_until(lambda: body.point.real > A.real - 0.05)
    body.heading += 0.2
    shift.finish(task)
    assert shift.is_in("r", "a") and abs(wrap(body.heading)) <= 0.08


def test_an_idle_robot_backs_out_of_a_dock_that_is_wanted_and_leaves_its_entry_free():
    shift = DockShift(two_docks({"r": {"start": [1, 1]}, "idle": {"start": "a"}}))
    shift.finish(shift.order("r", "a"), shift.order("r", "b"))
    assert shift.backed["idle"] == ONE_APPROACH
    assert shift.backed["r"] == ONE_APPROACH
    for dock in shift.scenario.site.docks:
        line = shapely.LineString([(end.real, end.imag) for end in (dock.entry, dock.pose.point)])
        assert line.distance(shapely.Point(shift.at("idle").real, shift.at("idle").imag)) > 0.8


def test_a_docked_robot_that_waits_for_its_turn_does_not_turn_towards_its_way():
    shift = DockShift(two_docks({"first": {"start": "a"}, "second": {"start": "b"}}), "sequential")
    shift.finish(shift.order("first", Pose(3 + 1j)), shift.order("second", Pose(3 + 5j)))
    assert list(shift.backed.values()) == [ONE_APPROACH] * 2


@pytest.mark.parametrize("start", [[3, 2], [3, 1.5], [4, 3.2], [6.4, 3]])
@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_robot_faces_the_dock_before_it_leaves_the_entry(drive, start):
    shift = alone([*start, 2.0], BASES["late"], drive=drive)
    shift.order("r", "a")
    shift.run_until(lambda: abs(shift.at("r") - (A - 0.88)) < 0.04)
    assert abs(wrap(shift.field.robots["r"].body.heading)) < 0.15


@pytest.mark.parametrize("then", ["a", "b"])
def test_a_robot_that_is_cancelled_on_the_approach_goes_on_or_backs_out(then):
    shift = alone(max_speed=0.2)
    shift.fleet.cancel(half_way_in(shift), shift.now)
    shift.run_for(2)
    shift.finish(shift.order("r", then))
    assert shift.is_in("r", then) and (then == "a" or shift.backed["r"] > 0.2)


@pytest.mark.parametrize("shove", [0.1j, -0.12j])
def test_a_robot_that_is_shoved_aside_in_a_dock_backs_out_and_comes_again(shove):
    shift = alone("a")
    shift.run_for(1)
    shift.check_motion = lambda tracks: None  # the shove is faster than the robot
    shift.field.robots["r"].body.point += shove
    shift.run_for(3)
    del shift.check_motion
    shift.take_tracks()
    shift.finish(shift.order("r", "a"))
    assert shift.is_in("r", "a") and shift.backed["r"] == ONE_APPROACH


@pytest.mark.parametrize("lag", [0.0, 0.3])
@pytest.mark.parametrize("start", [[5.2, 5], [1, 0.5]])
def test_a_slot_that_leaves_2_cm_on_each_side_is_driven_in_and_out(start, lag):
    sides = [corners(shapely.box(6.15, 1, 7, 1.73)), corners(shapely.box(6.15, 2.27, 7, 3))]
    shift = alone(start, Faults(lag=lag), floor=ROOM | {"obstacles": sides})
    shift.finish(shift.order("r", "a"), shift.order("r", "b"))
    assert shift.backed["r"] == ONE_APPROACH


@pytest.mark.parametrize("start", [[3, 3], "a"])
def test_a_pallet_on_an_approach_is_waited_for_with_no_turn_in_the_dock(start):
    shift = alone(start)
    body, pallets = shift.field.robots["r"].body, [pallet(5.9 + 2j if start == "a" else 6.8 + 2j, 0.3, 0.6)]
    obey, monitor = body.command, Monitor(body, pallets)
    body.command = lambda command: obey(monitor.filtered(command))
    task = shift.order("r", "b" if start == "a" else "a")
    shift.run_for(60)
    assert shift.task(task).code == "blocked" and abs(shift.at("r").imag - 2) < 0.03
    pallets.clear()
    shift.finish(task)


def test_a_tolerance_moves_no_robot_in_beside_a_station_that_is_closed():
    shift = alone(stations=[*TWO_DOCKS, {"name": "table", "at": [2, 2]}])
    shift.fleet.set_keepout(shapely.box(1.9, 1.9, 6.8, 2.1))
    refused = [shift.task(shift.order("r", place, tolerance=1.0)) for place in ("a", Pose(A), "table")]
    assert [(task.state, task.code) for task in refused] == [("refused", "keepout")] * 3


def test_a_start_is_believed_in_a_dock_as_far_as_the_pose_may_err():
    shift = alone("a")
    shift.fleet.place("r", Pose(A + 0.05))
    with pytest.raises(mrmp.InputError, match="from a wall"):
        shift.fleet.place("r", Pose(A + 0.07))


def test_a_closure_behind_a_docked_robot_keeps_it_in_until_it_is_lifted():
    shift = alone("a")
    shift.fleet.set_keepout(shapely.box(5, 1, 5.8, 3))
    task = shift.order("r", Pose(1 + 1j))
    shift.run_for(5)
    assert shift.at("r") == A and shift.task(task).code == "blocked"
    assert "keep-out" in shift.task(shift.order("r", "a")).reason
    shift.fleet.set_keepout(None)
    shift.finish(task)


def test_a_robot_whose_dock_is_closed_backs_out_of_the_closure():
    shift = alone("a")
    shift.fleet.set_keepout(shapely.box(5, 1, 7, 3))
    shift.finish(shift.order("r", "b"))
    assert shift.backed["r"] == ONE_APPROACH


def test_a_closure_elsewhere_does_not_stop_a_robot_that_is_docking():
    shift = alone()
    task = half_way_in(shift)
    shift.fleet.set_keepout(shapely.box(1, 1, 2, 2))
    assert not shift.fleet.revision().restrictions.paused
    shift.finish(task)


@pytest.mark.parametrize("seed", range(150 if THOROUGH else 4))
def test_random_shifts_at_docks_end_whatever_is_cancelled_paused_or_restarted(seed, tmp_path):
    random, mapping = Random(seed), random_docks(seed)
    mapping["robots"] = [{key: value for key, value in robot.items() if key != "goal"} for robot in mapping["robots"]]
    scenario, journal = mrmp.load_scenario(mapping), SqliteJournal(tmp_path / "journal", simulated=True)
    mode, faults = random.choice(["concurrent"] * 3 + ["sequential"]), random.choice(list(BASES.values()))
    shift = DockShift(scenario, mode, faults, seed, journal=journal)
    names, places = list(scenario.models), ["docks", *(dock.name for dock in scenario.site.docks)]
    for name in names:
        if random.random() < 0.2:
            Nav2Robot(shift.field.robots[name])
    shift.run_for(2)
    for _ in range(8):
        name, event = random.choice(names), random.random()
        shift.order(random.choice([name, None]), random.choice(places), dwell=random.choice([0, 2]))
        shift.run_for(random.uniform(0.5, 6))
        if event < 0.3:
            shift.fleet.cancel_all(name, shift.now)
        elif event < 0.45:
            shift.fleet.pause(name)
            shift.run_for(3)
            shift.fleet.resume(name)
        elif event < 0.6:
            shift.restart_planner(journal, auto_resume=True)
    shift.finish(seconds=600)
