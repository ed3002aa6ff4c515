"""Queues, pick-ups, dwell, hold, cancelling, pause and status."""

import math

import pytest
import shapely
from support.shift import HALL, MODEL, TWO_ROOMS, Shift, floor_of

from mrmp_ra_ros.geometry.plane import wrap


@pytest.fixture
def shift():
    return Shift(HALL, {"ada": 1 + 1j, "bob": 1 + 5j})


def test_a_robot_does_its_tasks_one_at_a_time_in_order(shift):
    tasks = [shift.send("ada", goal) for goal in (5 + 1j, 2 + 1j, 2 + 1j, 4 + 3j)]
    shift.run_for(1)
    assert shift.states(*tasks) == ["active", "queued", "queued", "queued"]
    assert "3 more queued" in shift.fleet.status("ada").message
    shift.finish()
    assert list(shift.ended) == tasks


def test_a_task_ends_facing_its_heading_even_if_the_robot_is_there_already(shift):
    for heading in (2.0, -1.0):
        shift.finish(shift.send("ada", 2 + 1j, heading=heading))
        assert abs(wrap(shift.field.robots["ada"].body.heading - heading)) < 0.1


def test_a_robot_dwells_at_the_pickup_and_the_goal_and_is_not_pushed():
    shift = Shift(floor_of((0, 0, 10, 1.05)), {"ada": 3 + 0.525j, "bob": 1 + 0.525j})  # passing takes a push
    shift.configure("ada", dwell=6)
    task, passing = shift.send("ada", 6 + 0.525j, pickup=4 + 0.525j), shift.send("bob", 9 + 0.525j)
    shift.run_until(lambda: shift.task(task).arrived)
    shift.run_for(5.5)
    assert (shift.task(task).state, shift.task(task).code) == ("active", "dwelling")
    shift.finish(task, passing)
    done = shift.task(task)
    for stop, time in ((4 + 0.525j, done.picked_up), (6 + 0.525j, done.arrived)):
        assert shift.strayed("ada", stop, time, time + 6) <= MODEL.margin / 2


def test_a_held_robot_stays_at_each_stop_until_it_is_released(shift):
    shift.configure("ada", hold=True)
    task = shift.send("ada", 4 + 1j, pickup=2 + 1j)
    assert not shift.fleet.release("ada", shift.now).success
    for stop in (2 + 1j, 4 + 1j):
        shift.run_for(15)
        assert shift.is_at("ada", stop)
        assert (shift.task(task).state, shift.task(task).code) == ("active", "held")
        assert shift.fleet.release("ada", shift.now).success
        assert not shift.fleet.release("ada", shift.now).success
    assert shift.states(task) == ["done"]


def test_cancelling_the_active_task_stops_the_robot(shift):
    task = shift.send("ada", 9 + 1j)
    shift.run_for(2)
    assert shift.fleet.cancel(task, shift.now).success
    shift.run_for(10)
    assert shift.states(task) == ["cancelled"]
    assert shift.at("ada").real < 5
    assert shift.fleet.cancel(task, shift.now).code == "ended"
    assert shift.fleet.cancel(12345, shift.now).code == "unknown"


def test_cancelling_a_queued_task_leaves_the_others(shift):
    first, second, third = (shift.send("ada", goal) for goal in (3 + 1j, 9 + 5j, 3 + 2j))
    shift.fleet.cancel(second, shift.now)
    shift.finish(first, third)
    assert shift.tracks()["ada"].length < 3.2


def test_cancelling_all_of_one_robots_tasks_in_a_doorway_lets_the_next_robot_through():
    shift = Shift(TWO_ROOMS, {"ada": 2 + 3j, "bob": 0.5 + 3j})
    cancelled, kept = [shift.send("ada", 9 + 3j), shift.send("ada", 1 + 1j)], shift.send("bob", 9 + 1j)
    shift.run_until(lambda: shift.at("ada").real > 3.3)
    assert shift.fleet.cancel_all("ada", shift.now).message == "cancelled 2 tasks of ada"
    shift.finish(kept)
    assert shift.states(*cancelled) == ["cancelled", "cancelled"]


def test_a_repeated_goal_changes_nothing(shift):
    goal = shift.replace_goal("ada", 4 + 1j)
    appended = shift.send("ada", 4 + 3j)
    while shift.open_tasks():
        assert shift.replace_goal("ada", 4 + 1j) == goal
        shift.run_for(0.5)
    assert shift.states(goal, appended) == ["done", "done"]
    again = shift.replace_goal("ada", 4 + 1j)
    assert again != goal, "the robot has left since"
    shift.finish(again)


def test_an_old_goal_that_is_sent_again_later_calls_a_busy_robot_back(shift):
    shift.finish(shift.replace_goal("ada", 2 + 1j))
    errand = shift.send("ada", 9 + 5j)
    shift.run_for(5)
    shift.finish(shift.replace_goal("ada", 2 + 1j))
    assert shift.states(errand) == ["cancelled"]
    assert shift.is_at("ada", 2 + 1j)


def test_a_refused_goal_replaces_nothing(shift):
    kept = shift.replace_goal("ada", 4 + 1j)
    assert shift.states(shift.replace_goal("ada", 40 + 1j)) == ["refused"]
    shift.finish(kept)


def test_goals_that_arrive_together_are_planned_together():
    shift = Shift(HALL, {"ada": 1 + 3j, "bob": 5 + 3j})
    shift.replace_goal("ada", 5 + 3j)
    shift.run_for(0.1)
    assert shift.fleet.schedule.remaining("ada") == 0
    shift.replace_goal("bob", 1 + 3j)
    shift.finish()
    assert sum(track.length for track in shift.tracks().values()) < 8.5


@pytest.mark.parametrize("whom", [None, "ada"])
def test_pause_stops_and_resume_carries_on(shift, whom):
    task, other = shift.send("ada", 9 + 1j), shift.send("bob", 9 + 5j)
    shift.run_for(2)
    assert shift.fleet.pause(whom).success
    shift.run_for(15)
    assert shift.at("ada").real < 3.5
    assert (shift.task(task).state, shift.task(task).code) == ("active", "paused")
    assert shift.states(other) == ["done" if whom else "active"]
    shift.fleet.resume(whom)
    shift.finish(task, other)


def test_others_are_routed_round_a_paused_robot():
    shift = Shift(HALL, {"ada": 2 + 3j, "bob": 1 + 3j})
    shift.send("ada", 9 + 3j)
    behind = shift.send("bob", 8 + 3j)
    shift.run_for(2)
    shift.fleet.pause("ada")
    shift.run_for(2)
    stopped = shift.at("ada")
    shift.finish(behind, seconds=15)
    assert shift.at("ada") == stopped


def test_commands_for_an_unknown_robot_say_so(shift):
    fleet = shift.fleet
    answers = [fleet.pause("eve"), fleet.resume("eve"), fleet.status("eve")]
    for answer in [*answers, fleet.release("eve", 0), fleet.cancel_all("eve", 0)]:
        assert not answer.success
        assert "eve" in answer.message


def test_the_tolerance_moves_a_goal_out_of_a_wall_a_closed_zone_and_a_pinned_robot():
    shift = Shift(HALL, {"ada": 1 + 1j, "post": 3 + 3j}, pinned=["post"])
    shift.fleet.set_keepout(shapely.box(5, 0, 6, 2))
    for goal, moved_by in ((2 + 0j, 0.25), (5.1 + 1j, 0.35), (3.1 + 3j, 0.4)):
        shift.finish(shift.send("ada", goal, tolerance=0.6))
        assert math.isclose(abs(shift.at("ada") - goal), moved_by, abs_tol=MODEL.margin / 2)


def test_a_task_is_answered_with_its_timed_path_or_has_to_queue(shift):
    fleet = shift.fleet
    first, second, pooled = shift.send("ada", 9 + 1j), shift.send("ada", 1 + 1j), shift.send(None, 5 + 5j)
    assert [fleet.is_answerable(task) for task in (first, second, pooled)] == [False, True, False]
    shift.run_until(lambda: fleet.is_answerable(first) and fleet.is_answerable(pooled), seconds=0.3)
    path = fleet.timed_path(first, shift.now)
    assert (path.points[0], path.end) == (1 + 1j, 9 + 1j)
    assert path.arrival == pytest.approx(shift.now + 8, abs=0.5)
    assert fleet.timed_path(pooled, shift.now).end == 5 + 5j
    assert fleet.timed_path(second, shift.now) is None
