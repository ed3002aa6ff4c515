import pytest
from support.shift import HALL, MODEL, Shift, floor_of

from mrmp_ra_ros.fleet.assignment import OVERDUE, Candidate, Waiting, assign
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import RobotSettings
from mrmp_ra_ros.fleet.tasks import Request, Task
from mrmp_ra_ros.fleet.timetable import Timetable
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.site import NO_SITE
from mrmp_ra_ros.planning.workspace import Workspace

WALLED = floor_of((0, 0, 10, 6), (12, 0, 14, 6), blocks=[(4.9, 0, 5.1, 5)])


def free(name, place):
    return Candidate(name, MODEL, RobotSettings(), Pose(place))


def busy(name, seconds, place, has_own_work=False):
    return Candidate(name, MODEL, RobotSettings(), Pose(place), seconds, False, has_own_work)


def picks(candidates, goals, ages=None):
    tasks = [Task(number, Request(Pose(goal)), Pose(goal)) for number, goal in enumerate(goals)]
    waiting = [Waiting(task, NO_SITE, ages[task.id] if ages else 0.0) for task in tasks]
    return assign(Journeys(Workspace.of(WALLED)), Timetable(), candidates, waiting, MODEL.wall_radius).robots


def test_the_nearest_robot_is_the_one_with_the_shortest_real_path():
    assert picks([free("behind_the_wall", 4.5 + 1j), free("far", 9.5 + 1j)], [5.5 + 1j]) == {0: "far"}


def test_tasks_are_matched_together_and_not_one_by_one():
    assert picks([free("left", 0.5 + 1j), free("right", 3 + 1j)], [2 + 1j, 4.5 + 1j]) == {0: "left", 1: "right"}


def test_a_task_waits_for_a_busy_robot_only_if_that_one_will_be_there_sooner():
    far = free("far", 1 + 1j)
    assert picks([far, busy("near", 2.0, 8 + 1j)], [9 + 1j]) == {}
    assert picks([far, busy("near", 30.0, 8 + 1j)], [9 + 1j]) == {0: "far"}


def test_an_overdue_task_is_bound_to_a_busy_robot_only_if_that_one_may_never_come_free():
    far = free("far", 1 + 1j)
    assert picks([far, busy("near", 2.0, 8 + 1j)], [9 + 1j], ages=[OVERDUE]) == {}
    assert picks([far, busy("near", 2.0, 8 + 1j, has_own_work=True)], [9 + 1j], ages=[OVERDUE]) == {0: "near"}


def test_no_robot_is_given_what_it_cannot_reach():
    assert picks([free("a", 1 + 1j), free("b", 2 + 1j)], [13 + 1j, 3 + 1j]) == {1: "b"}


@pytest.mark.parametrize("robot", [None, "ada"], ids=["nearer tasks", "the robot's own tasks"])
def test_a_far_task_is_not_starved_by_an_endless_stream_of(robot):
    shift = Shift(HALL, {"ada": 1 + 1j})
    far, nearby = shift.send(None, 9 + 5j), 0
    while far not in shift.ended:
        while len(shift.open_tasks()) < 4:
            nearby += 1
            shift.send(robot, 1 + nearby % 2 + 1j)
        shift.step()
        assert shift.now < OVERDUE + 30
    assert nearby > 5
    assert shift.states(far) == ["done"]


@pytest.mark.parametrize(("own_goals", "picked"), [([8.5 + 1j], "near"), ([8.5 + 1j, 1 + 5j, 8.5 + 1j], "far")])
def test_all_the_stops_that_a_busy_robot_has_yet_to_make_count(own_goals, picked):
    shift = Shift(HALL, {"near": 8 + 1j, "far": 1 + 1j})
    for goal in own_goals:
        shift.send("near", goal)
    task = shift.send(None, 9.5 + 1j)
    shift.run_until(lambda: shift.task(task).robot)
    assert shift.task(task).robot == picked


def test_a_paused_robot_is_picked_for_no_task():
    shift = Shift(HALL, {"near": 1 + 1j, "far": 8 + 1j})
    shift.fleet.pause("near")
    task = shift.send(None, 2 + 1j)
    shift.finish()
    assert shift.task(task).robot == "far"


MISHAPS = {
    "paused": lambda shift: shift.fleet.pause("near"),
    "silent": lambda shift: shift.field.robots["near"].cut_link(),
    "removed": lambda shift: shift.fleet.remove_robot("near", shift.now),
}


@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("has_picked_up", [False, True])
def test_a_task_goes_to_another_robot_only_until_it_has_picked_up(has_picked_up, mishap):
    shift = Shift(HALL, {"near": 1 + 1j, "far": 9 + 5.5j})
    task = shift.send(None, 9 + 1j, pickup=5 + 1j)
    shift.run_until(lambda: shift.at("near").real > (5.5 if has_picked_up else 1.2))
    MISHAPS[mishap](shift)
    shift.run_for(25)
    expected = ("near", "failed" if mishap == "removed" else "active") if has_picked_up else ("far", "done")
    assert (shift.task(task).robot, shift.task(task).state) == expected
