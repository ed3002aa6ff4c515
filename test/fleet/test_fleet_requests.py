"""A fleet with no robots behind it: ids, refusals, and work that overlaps with other events."""

import math
from dataclasses import replace

import pytest
import shapely
from support.shift import HALL, MODEL, floor_of

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.member import RobotSettings
from mrmp_ra_ros.fleet.script import Script
from mrmp_ra_ros.fleet.tasks import Request
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.scenario import Robot, Scenario, ScriptedTask

FLOOR = floor_of((0, 0, 10, 6), (11, 0, 14, 6), blocks=[(4, 2, 6, 4)])
GOOD = Request(Pose(9 + 1j), "ada")
BAD = [
    (replace(GOOD, goal=Pose(5 + 3j)), "in_wall", "in a wall"),
    (replace(GOOD, goal=Pose(5 + 3j), tolerance=0.5), "in_wall", "in a wall"),
    (replace(GOOD, goal=Pose(0.1 + 3j)), "in_wall", "0.100 m from a wall"),
    (replace(GOOD, pickup=Pose(5 + 3j)), "in_wall", "pick-up"),
    (replace(GOOD, goal=Pose(500 + 300j)), "off_map", "off the map"),
    (replace(GOOD, goal=Pose(8 + 5j)), "keepout", "keep-out"),
    (replace(GOOD, goal=Pose(12 + 3j)), "unreachable", "from ada"),
    (replace(GOOD, goal=Pose(12 + 3j), robot=None), "unreachable", "from any robot"),
    (replace(GOOD, goal=Pose(12 + 3j), pickup=Pose(2 + 2j)), "unreachable", "from the pick-up"),
    (replace(GOOD, frames=("", "odom")), "wrong_frame", "'odom'"),
]
MALFORMED = [
    (replace(GOOD, goal=Pose(complex(1e308, 1e308))), "off_map", "off the map"),
    (replace(GOOD, goal=Pose(complex(math.nan, 1))), "invalid", "not finite"),
    (replace(GOOD, pickup=Pose(2 + 2j, math.inf)), "invalid", "not finite"),
    (replace(GOOD, tolerance=-1.0), "invalid", "tolerance"),
    (replace(GOOD, dwell=math.nan), "invalid", "dwell"),
    (replace(GOOD, robot="eve"), "unknown_robot", "eve"),
]


def work(fleet, now=0.0):
    fleet.update(now)
    while job := fleet.next_job(now):
        fleet.finish(job, job.run(), now)


def open_site(fleet):
    fleet.set_map(FLOOR)
    fleet.set_keepout(shapely.box(7, 4.5, 9, 6))
    fleet.place("ada", Pose(1 + 1j))
    work(fleet)
    return fleet


@pytest.fixture
def bare():
    fleet = Fleet(MODEL, queue_limit=300)
    fleet.add_robot("ada")
    return fleet


@pytest.fixture
def fleet(bare):
    return open_site(bare)


@pytest.mark.parametrize(("bad", "code", "words"), BAD + MALFORMED)
def test_a_bad_request_is_refused_with_its_reason_and_the_fleet_goes_on(fleet, bad, code, words):
    task = fleet.submit(bad, 0.0)
    assert (task.state, task.code) == ("refused", code)
    assert words in task.reason
    assert fleet.tasks() == [task]
    assert (task.reason in fleet.status("ada").message) == (bad.robot == "ada")
    good = fleet.submit(GOOD, 0.0)
    work(fleet)
    assert fleet.timed_path(good.id, 0.0).end == 9 + 1j


@pytest.mark.parametrize(("bad", "code", "words"), BAD)
def test_a_bad_task_that_came_before_the_map_fails_when_the_map_comes(bare, bad, code, words):
    task = bare.submit(bad, 0.0)
    work(bare)
    assert bare.task(task.id).state == "queued"
    assert bare.awaited() == ["a map", "the place of ada"]
    task = open_site(bare).task(task.id)
    assert (task.state, task.code) == ("failed", code)
    assert words in task.reason


def test_a_goal_behind_a_closed_zone_is_accepted_and_waits(fleet):
    fleet.set_keepout(shapely.box(3, -1, 3.5, 7))
    work(fleet)
    task = fleet.submit(GOOD, 0.0)
    work(fleet)
    assert fleet.task(task.id).blocked


def test_a_task_past_the_queue_limit_is_refused(fleet):
    tasks = [fleet.submit(GOOD, 0.0) for _ in range(301)]
    assert [task.state for task in tasks] == ["queued"] * 300 + ["refused"]
    assert tasks[-1].code == "queue_full"
    assert "300" in tasks[-1].reason
    assert fleet.replace_goal(Request(Pose(2 + 2j), "ada"), 0.0).state == "queued"
    assert len(fleet.tasks()) == 1 + 200


def test_ids_are_unique_and_never_zero_on_a_clock_that_stops_or_goes_back(fleet):
    tasks = [fleet.submit(GOOD, now) for now in (0.0, 0.0, 12.5, 12.5, 3.0)] + [fleet.refuse("why", None, 3.0)]
    labels = ["0.000000001", "0.000000002", "12.500000000", "12.500000001", "12.500000002", "12.500000003"]
    assert [task.label for task in tasks] == labels


def test_only_a_full_repeat_with_a_stamp_is_the_same_task(fleet):
    stamped = replace(GOOD, stamp=7)
    first = fleet.submit(stamped, 0.0)
    assert fleet.submit(stamped, 1.0).id == first.id
    others = [GOOD, GOOD, replace(stamped, stamp=8), replace(stamped, tolerance=0.1), replace(stamped, robot=None)]
    assert len({first.id, *(fleet.submit(other, 2.0).id for other in others)}) == 6
    fleet.cancel(first.id, 3.0)
    assert (fleet.submit(stamped, 4.0).id, fleet.task(first.id).state) == (first.id, "cancelled")


@pytest.mark.parametrize(
    ("start", "words"), [(5 + 3j, "in a wall"), (-4j, "off the map"), (1.2 + 1j, "overlaps ada"), (math.nan, "finite")]
)
def test_an_impossible_start_is_refused(fleet, start, words):
    fleet.add_robot("bob")
    with pytest.raises(InputError, match=words):
        fleet.place("bob", Pose(complex(start)))
    assert fleet.awaited() == ["the place of bob"]


def test_bad_settings_are_refused(fleet):
    fleet.submit(GOOD, 0.0)
    for change in (
        lambda: fleet.add_robot("ada"),
        lambda: fleet.add_robot("no-hyphens"),
        lambda: fleet.configure("ada", RobotSettings(dwell=-1)),
        lambda: fleet.remove_robot("eve", 0.0),
        lambda: fleet.set_model(MODEL, "fastest"),
        lambda: fleet.set_map(FLOOR, "world"),
    ):
        with pytest.raises(InputError):
            change()
    assert (fleet.robots, fleet.frame) == (["ada"], "map")


def test_the_same_map_again_is_not_prepared_again(fleet):
    fleet.set_map(floor_of((0, 0, 10, 6), (11, 0, 14, 6), blocks=[(4, 2, 6, 4)]))
    fleet.set_keepout(shapely.box(7, 4.5, 9, 6))
    assert fleet.next_job(0.0) is None


def test_a_larger_robot_is_planned_for_from_where_it_stands(fleet):
    task = fleet.submit(Request(Pose(7 + 3j), "ada"), 0.0)
    work(fleet)
    session, length = fleet.revision().session, fleet.timed_path(task.id, 0.0).length
    fleet.set_model(replace(MODEL, radius=0.5))
    work(fleet)
    assert fleet.revision().session != session
    assert fleet.timed_path(task.id, 0.0).length > length + 0.1


def job_under_way(fleet):
    task = fleet.submit(GOOD, 0.0)
    fleet.update(0.0)
    job = fleet.next_job(0.0)
    assert fleet.next_job(0.0) is None, "one job at a time"
    return task, job


def test_a_plan_for_a_floor_that_has_changed_meanwhile_is_cleared_only_as_far_as_that_is_open(fleet):
    task, job = job_under_way(fleet)
    fleet.set_keepout(shapely.box(4, 0, 6, 2))
    fleet.finish(job, job.run(), 0.1)
    restrictions = fleet.revision().restrictions
    assert "ada" in restrictions.paused or fleet.schedule.route("ada").at(restrictions.closed_from["ada"]).real < 3.75
    work(fleet, 0.2)
    assert fleet.timed_path(task.id, 0.2).points.imag.max() > 4


def test_a_plan_for_a_map_that_has_been_replaced_meanwhile_is_dropped(fleet):
    _, job = job_under_way(fleet)
    fleet.set_map(Floor(fleet.floor.shape.difference(shapely.box(4, 0, 6, 2))))
    fleet.finish(job, job.run(), 0.1)
    assert fleet.schedule.remaining("ada") == 0


def test_a_task_that_is_cancelled_while_it_is_planned_sends_nobody_off(fleet):
    task, job = job_under_way(fleet)
    fleet.cancel(task.id, 0.05)
    fleet.finish(job, job.run(), 0.1)
    assert fleet.schedule.remaining("ada") == 0


def test_a_robot_may_leave_while_it_is_planned_for(fleet):
    task, job = job_under_way(fleet)
    fleet.remove_robot("ada", 0.05)
    fleet.finish(job, job.run(), 0.1)
    assert (fleet.task(task.id).state, fleet.revision().routes) == ("failed", {})


def test_a_job_that_raises_blocks_its_task_and_is_tried_again(fleet):
    task, job = job_under_way(fleet)
    fleet.finish(job, MemoryError("no memory"), 0.1)
    assert fleet.task(task.id).blocked
    assert "no memory" in fleet.task(task.id).reason
    assert fleet.next_job(0.2) is None
    work(fleet, 2.0)
    assert not fleet.task(task.id).blocked


def test_a_script_gives_each_task_at_its_time_in_order_and_within_the_queue_limit():
    tasks = ScriptedTask(Pose(3 + 3j), "ada", at=5), ScriptedTask(Pose(4 + 3j), "ada"), ScriptedTask(Pose(5 + 3j), at=2)
    fleet = Fleet(MODEL, queue_limit=3)
    script = Script(Scenario(HALL, MODEL, (Robot("ada", Pose(1 + 1j), Pose(2 + 2j)),), tasks), fleet)
    for now, given in ((100, [0, 0, 0]), (102, [0, 0, 1]), (105, [1, 0, 1])):
        script.play(now)
        assert [task is not None for task in script.tasks] == given
    fleet.cancel(script.goals["ada"].id, 106)
    script.play(106)
    assert not script.has_more
    assert script.progress == (1, 4)
    assert script.tasks[0].id < script.tasks[1].id
