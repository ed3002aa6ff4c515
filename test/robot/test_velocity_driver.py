"""The velocity driver on bases that are late, slow, soft or held, and backwards."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.rig import MODEL, Rig, track

from mrmp_ra_ros.execution.messages import Command
from mrmp_ra_ros.geometry.plane import arc, wrap
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.sim.faults import Faults

BENDS = track(0, 1, *arc(1.5 + 0.5j, 0.5, -math.pi / 2, 2.0), 1 + 2j, 2 + 2.5j)


def driver(rig):
    return rig.robots["a"].follower.driver


def filter_commands(rig, change):
    body = rig.robots["a"].body
    obey = body.command
    body.command = lambda command: obey(change(command))


@pytest.mark.parametrize(("told", "true"), [(0.1, 0.0), (0.1, 0.3), (0.0, 0.3), (0.3, 0.05), (0.5, 0.6)])
def test_the_lag_is_measured(told, true):
    rig = Rig({"a": BENDS}, replace(MODEL, lag=told), Faults(lag=true))
    rig.finish()
    assert driver(rig)._prediction.lag.steps == round(true / PERIOD)
    assert rig.deviation("a", BENDS) < MODEL.margin / 3
    assert driver(rig).warning == ""


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_creeping_after_a_hold_does_not_pass_for_a_base_with_no_lag(drive):
    planned = track(*arc(1j, 1.0, -math.pi / 2, 1.0))
    rig = Rig({"a": planned}, replace(MODEL, drive=drive, max_speed=0.8), Faults(lag=0.3, pose_period=0.2))
    rig.robots["a"].is_frozen = True
    rig.run(3)
    rig.robots["a"].is_frozen = False
    while not rig.schedule.finished("a"):
        rig.run(PERIOD)
        assert driver(rig)._prediction.lag.steps >= 2
    assert rig.deviation("a", planned) <= MODEL.tracking_error


def test_a_base_that_turns_more_slowly_than_it_says_is_driven_so_and_warned_of():
    model = replace(MODEL, margin=0.2)
    rig = Rig({"a": BENDS}, model, Faults(lag=0.2, turn_acceleration=1.0), facing=2.5)
    rig.finish(30)
    assert rig.report("a").warning == "its base turns with 1.0 rad/s², not 3: set max_turn_acceleration"
    assert abs(rig.at("a") - BENDS.end) < model.margin / 4


def test_a_joystick_teaches_it_nothing():
    rig = Rig({"a": track(0, 0.5)})
    rig.finish()
    rig.run(4)
    for turn_rate in np.linspace(1.5, 0, 60):
        rig.robots["a"].body.command(Command(0j, turn_rate))
        rig.step()
    assert driver(rig).warning == ""


@pytest.mark.parametrize("gain", [0.3, 0.8, 1.15], ids=["slowed by a monitor", "small wheels", "large wheels"])
def test_a_base_that_does_more_or_less_than_it_is_told_keeps_to_its_path(gain):
    model = replace(MODEL, margin=0.1)
    rig = Rig({"a": BENDS}, model, Faults(lag=0.2), facing=2.5)
    filter_commands(rig, lambda command: Command(gain * command.velocity, gain * command.turn_rate))
    rig.finish()
    assert abs(rig.at("a") - BENDS.end) <= model.margin / 2
    assert rig.deviation("a", BENDS) <= model.tracking_error
    assert driver(rig).warning == ""


@pytest.mark.parametrize("seconds", [0.1, 0.25])
def test_a_base_that_eases_towards_each_command_keeps_to_its_path_and_settles(seconds):
    model, eased = replace(MODEL, margin=0.1), np.zeros(2, complex)

    def ease(command):
        eased[:] += (np.array(command) - eased) * (1 - math.exp(-PERIOD / seconds))
        return Command(complex(eased[0]), float(eased[1].real))

    rig = Rig({"a": BENDS}, model, Faults(lag=0.05), headings={"a": -1.0}, facing=2.5)
    filter_commands(rig, ease)
    rig.finish(40)
    assert abs(rig.at("a") - BENDS.end) <= model.margin / 2
    assert rig.deviation("a", BENDS) <= model.tracking_error


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize("held_at", [0.0, 2.0, 3.0, 4.0, 5.0, 6.0])
def test_a_late_base_that_was_held_sets_off_along_its_path(held_at, drive):
    model = replace(MODEL, drive=drive, max_speed=0.8, max_turn_acceleration=1.0)
    rig = Rig({"a": BENDS}, model, Faults(lag=0.3))
    told = []
    filter_commands(rig, lambda command: told.append(command) or command)
    rig.run(held_at)
    rig.robots["a"].is_frozen = True
    rig.run(3)
    rig.robots["a"].is_frozen = False
    rig.finish()
    assert rig.deviation("a", BENDS) <= model.tracking_error
    assert rig.robots["a"].stops == 0
    speeding, turning = np.abs(np.diff(told, axis=0)).max(axis=0) / PERIOD
    assert speeding <= model.max_acceleration + 1e-6 and turning <= model.max_turn_acceleration + 1e-6


def test_an_arc_is_driven_at_a_steady_speed():
    rig = Rig({"a": track(0, *arc(1 + 0.25j, 0.25, -math.pi / 2, math.pi), 0.5j)}, faults=Faults(lag=0.25))
    rig.finish()
    speeds = [abs(twist.velocity) for twist, at in zip(rig.motions["a"], rig.trail["a"], strict=True) if at.real > 1.15]
    assert np.abs(np.diff(speeds)).sum() < 0.3 * min(speeds)


@pytest.mark.parametrize("lag", [0.0, 0.3])
@pytest.mark.parametrize("reverse", [False, True])
def test_a_short_way_back_is_driven_in_reverse_only_where_that_is_allowed(reverse, lag):
    planned = track(0, 1, *arc(0.5 + 0.5j, 0.5, -math.pi / 2, -0.8))
    rig = Rig({"a": planned}, replace(MODEL, reverse=reverse), Faults(lag=lag))
    rig.finish()
    assert (min(motion.velocity.real for motion in rig.motions["a"]) < 0) == reverse
    assert (abs(wrap(rig.robots["a"].body.heading + 0.8)) < 0.2) == reverse
    assert rig.deviation("a", planned) <= MODEL.tracking_error
    assert abs(rig.at("a") - planned.end) <= MODEL.margin / 2


def test_for_a_long_way_back_it_turns_round():
    rig = Rig({"a": track(0, -4)}, replace(MODEL, reverse=True))
    rig.finish()
    assert min(motion.velocity.real for motion in rig.motions["a"]) == 0


def test_a_robot_that_is_turned_while_it_rests_at_its_goal_turns_back():
    rig = Rig({"a": track(0, 0.5)}, headings={"a": 1.0})
    rig.finish()
    rig.run(4)
    body = rig.robots["a"].body
    body.heading += 0.3
    rig.run(3)
    assert abs(wrap(body.heading - 1.0)) < 0.05
