"""Who enters a dead end when, and what happens to the rest of the fleet meanwhile."""

import numpy as np
import pytest
from support.shift import DEAD_END, TWO_ROOMS, Shift, floor_of

SHALLOW, MIDDLE, DEEP = 7.6 + 3j, 8.6 + 3j, 9.6 + 3j
pytestmark = pytest.mark.parametrize("mode", ["concurrent", "sequential"])


def times_inside(shift, name):
    """When the robot was in the dead end."""
    t = np.arange(0, shift.now, 0.1)
    return t[shift.tracks()[name].at(t).real > 7]


@pytest.mark.parametrize("late", [0.0, 4.0, 10.0], ids=["at once", "while it drives in", "while it stays"])
def test_nobody_enters_ahead_of_a_robot_that_has_to_come_out(late, mode):
    shift = Shift(DEAD_END, {"a": 2 + 3j, "b": 6 + 4j}, mode=mode)
    inner = shift.send("a", 1 + 1j, pickup=DEEP, dwell=5)
    shift.run_for(late)
    outer = shift.send("b", SHALLOW, dwell=5)
    shift.run_for(1)
    assert shift.task(outer).blocked and "waiting for a to finish at (9.60, 3.00)" in shift.task(outer).reason
    shift.finish(inner, outer)
    assert times_inside(shift, "a").max() < times_inside(shift, "b").min()


def test_a_robot_follows_one_in_that_has_no_further_work(mode):
    shift = Shift(DEAD_END, {"a": 5 + 3j, "b": 4 + 3j}, mode=mode)
    inner, outer = shift.send("a", DEEP, dwell=60), shift.send("b", SHALLOW)
    shift.finish(outer, seconds=15)
    shift.run_for(2)
    assert shift.task(inner).code == "dwelling" and shift.is_at("a", DEEP)


def test_one_that_waits_for_a_station_elsewhere_comes_out_before_another_goes_in(mode):
    shift = Shift(DEAD_END, {"a": DEEP, "b": 5 + 4j, "c": 6 + 2j}, mode=mode)
    tasks = shift.send("c", 6 + 2.1j, dwell=40), shift.send("a", 6 + 2.1j)
    shift.run_for(2)
    shift.finish(shift.send("b", SHALLOW, dwell=2))
    assert times_inside(shift, "a").max() < times_inside(shift, "b").min()
    shift.finish(*tasks)


def test_a_robot_that_is_held_deep_inside_keeps_nobody_out(mode):
    shift = Shift(DEAD_END, {"a": 5 + 3j, "b": 4 + 3j}, mode=mode)
    shift.configure("a", hold=True)
    inner = shift.send("a", 1 + 1j, pickup=DEEP)
    shift.run_until(lambda: shift.task(inner).code == "held")
    shift.finish(shift.send("b", SHALLOW), seconds=20)


def test_a_stream_of_visits_to_the_mouth_does_not_starve_one_to_the_far_end(mode):
    shift = Shift(DEAD_END, {"a": 5 + 2j, "b": 5 + 4j, "far": 1 + 3j}, mode=mode)
    stream = [
        shift.send(name, home, pickup=stop, dwell=4)
        for _ in range(6)
        for name, home, stop in (("a", 5 + 2j, SHALLOW), ("b", 5 + 4j, MIDDLE))
    ]
    shift.run_for(1)
    shift.finish(shift.send("far", DEEP))
    assert shift.states(*stream).count("done") <= 2
    shift.finish(seconds=600)


def test_an_idle_robot_that_was_moved_out_of_a_corridor_stays_out(mode):
    shift = Shift(TWO_ROOMS, {"a": 1 + 3j, "idle": 5 + 3j}, mode=mode)
    shift.finish(shift.send("a", 9 + 3j))
    shift.run_until(lambda: shift.fleet.schedule.finished("idle"))
    driven = shift.tracks()["idle"].length
    shift.finish(shift.send("a", 1 + 3j), shift.send("a", 9 + 3j))
    assert 1 < driven < 3 and shift.tracks()["idle"].length == pytest.approx(driven, abs=0.02)


def test_twelve_idle_robots_leave_a_dead_end_for_one_while_another_drives_on(mode):
    floor = floor_of((0, 0, 7, 9), (7, 2.65, 14, 3.35))
    idle = {f"idle{k}": 7.5 + 0.55 * k + 3j for k in range(12)}
    shift = Shift(floor, {"a": 1 + 1j, "b": 0.5 + 8.5j, **idle}, mode=mode)
    other = shift.send("b", 6.5 + 8.5j)
    shift.run_for(1)
    task = shift.send("a", idle["idle11"])
    shift.finish(other, seconds=7)
    shift.finish(task, seconds=40 if mode == "concurrent" else 200)
    assert all(shift.tracks()[name].length < 12 for name in idle)


def test_a_new_task_for_a_robot_that_is_making_room_does_not_turn_the_other_back(mode):
    shift = Shift(DEAD_END, {"a": MIDDLE, "b": DEEP, "c": 1 + 5j}, mode=mode)
    held = shift.send("c", 1 + 5j, dwell=60)
    task = shift.send("b", 1 + 1j)
    shift.run_for(0.5)
    shift.send("a", 1 + 5j)
    shift.finish(task, seconds=30)
    assert shift.tracks()["b"].length < 9.5 and shift.states(held) == ["active"]


def test_a_swap_in_a_closed_corridor_is_blocked_and_the_rest_go_on(mode):
    floor = floor_of((0, 0, 6, 0.7), (0, 2, 6, 6))
    shift = Shift(floor, {"a": 1 + 0.35j, "b": 5 + 0.35j, "c": 1 + 4j}, mode=mode)
    stuck = shift.send("a", 5.6 + 0.35j), shift.send("b", 0.4 + 0.35j)
    shift.finish(shift.send("c", 5 + 4j), shift.send("c", 1 + 3j), seconds=20)
    for task, other in zip(map(shift.task, stuck), "ba", strict=True):
        assert task.blocked and task.reason.startswith("not found") and f"{other} is in the way" in task.reason
    assert shift.tracks()["a"].length == shift.tracks()["b"].length == 0


def test_the_reason_names_the_robot_that_shuts_the_others_in(mode):
    shift = Shift(
        DEAD_END, {"a": MIDDLE, "idle": DEEP, "pinned": SHALLOW, "open": 3 + 3j}, pinned=["pinned"], mode=mode
    )
    task = shift.send("a", DEEP)
    shift.run_for(2)
    assert "no room can be made while pinned stays at (7.60, 3.00)" in shift.task(task).reason
    assert "open" not in shift.task(task).reason
    shift.configure("pinned", pinned=False)
    shift.finish(task, seconds=40)
