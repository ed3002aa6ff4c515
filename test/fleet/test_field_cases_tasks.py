"""What goes wrong with tasks in real fleets. The numbers count on from the cases of planning."""

from random import Random

import numpy as np
import pytest
import shapely
from support.shift import DEAD_END, HALL, MODEL, THOROUGH, TWO_CORRIDORS, TWO_ROOMS, Shift, floor_of

from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.sim.faults import Faults

MODES = ["concurrent", "sequential"]


def test_6_four_robots_do_every_online_task_at_random_speeds_and_dwells():
    floor, random = floor_of((0, 0, 6, 5), blocks=[(2.5, 2, 3.5, 3)]), Random(6)
    shift = Shift(floor, {f"r{k}": 1 + 1.3 * k + 1j for k in range(4)}, faults=Faults(stall=0.2))
    stations = [x + 1j * y for x in (0.3, 1.7, 4.3, 5.7) for y in (0.3, 2.5, 4.7)]
    tasks = {}
    for _ in range(500 if THOROUGH else 60):
        robot, (pickup, goal) = random.choice([None, None, *shift.fleet.robots]), random.sample(stations, 2)
        dwell = random.choice([0, random.uniform(0, 3)])
        tasks[shift.send(robot, goal, random.choice([None, pickup]), dwell=dwell)] = dwell
        for _ in range(random.randrange(100)):
            shift.step()
    shift.finish(*tasks, seconds=10 * len(tasks))
    for task_id, dwell in tasks.items():
        task = shift.task(task_id)
        for stop, time in [(task.goal, task.arrived), *([(task.pickup, task.picked_up)] if task.pickup else [])]:
            assert shift.strayed(task.robot, stop.point, time, time + dwell) <= MODEL.margin / 2


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("floor", "a", "b"), [(HALL, 4 + 3j, 6 + 3j), (TWO_ROOMS, 3.3 + 3j, 6.7 + 3j)])
def test_7_two_robots_trade_places_again_and_again(floor, a, b, mode):
    shift = Shift(floor, {"ada": a, "bob": b}, mode=mode)
    for _ in range(200 if THOROUGH else 4):
        a, b = b, a
        shift.finish(shift.send("ada", a), shift.send("bob", b), seconds=40)
        shift.take_tracks()


def test_7_robots_that_trade_places_need_not_keep_step():
    shift = Shift(TWO_ROOMS, {"ada": 3.3 + 3j, "bob": 6.7 + 3j}, faults=Faults(stall=0.2))
    rounds = 100 if THOROUGH else 3
    for a, b in [(6.7 + 3j, 3.3 + 3j), (3.3 + 3j, 6.7 + 3j)] * rounds:
        shift.send("ada", a)
        shift.send("bob", b)
    shift.finish(seconds=100 * rounds)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("has_more_to_do", [False, True])
def test_8_a_dead_end_station_serves_three_robots_in_turn(has_more_to_do, mode):
    starts, station = {"ada": 1 + 1j, "bob": 6.5 + 3j, "cy": 0.5 + 5j}, 9.6 + 3j
    shift = Shift(DEAD_END, starts, mode=mode)
    visits = [shift.send(name, station, dwell=3) for name in starts]
    if has_more_to_do:
        for name, start in starts.items():
            shift.send(name, start)
    shift.run_for(2)
    assert shift.task(visits[2]).blocked
    assert "bob" in shift.task(visits[2]).reason
    shift.finish()
    arrivals = [shift.task(visit).arrived for visit in visits]
    assert np.diff(sorted(arrivals)).min() > 3
    for name, arrived in zip(starts, arrivals, strict=True):
        assert shift.strayed(name, station, arrived, arrived + 3) <= MODEL.margin / 2
        others = [track.at(arrived + 3) for other, track in shift.tracks().items() if other != name]
        assert max(place.real for place in others) < 7, "a waiting robot stands in the way out"


def test_8_a_robot_waits_near_the_station_and_beside_the_way():
    shift = Shift(floor_of((0, 0, 20, 6)), {"ada": 18 + 3j, "bob": 1 + 3j})
    shift.configure("ada", hold=True)
    shift.send("ada", 19 + 3j)
    visit = shift.send("bob", 19 + 3j)
    shift.run_for(25)
    assert 2 < abs(shift.at("bob") - (19 + 3j)) / MODEL.planning_radius < 5
    assert abs(shift.at("bob").imag - 3) > 2 * MODEL.planning_radius
    shift.fleet.release("ada", shift.now)
    shift.finish(visit, seconds=10)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("place", [5 + 3j, 8 + 3j], ids=["in the doorway", "on the goal"])
def test_9_an_idle_robot_is_moved_unless_it_is_pinned(place, mode):
    shift = Shift(TWO_ROOMS, {"ada": 1 + 3j, "idler": place}, pinned=["idler"], mode=mode)
    task = shift.send("ada", 8 + 3j)
    shift.run_for(30)
    assert shift.task(task).blocked
    assert "idler" in shift.task(task).reason
    assert "idler" in shift.fleet.status("ada").message
    assert shift.tracks()["idler"].length == 0
    shift.configure("idler", pinned=False)
    shift.finish(task, seconds=25)


def nine_in_lanes():
    shift = Shift(floor_of((0, 0, 14, 13)), {f"r{k}": 1 + (1 + k) * 1j for k in range(9)} | {"late": 1 + 12j})
    return shift, [shift.send(f"r{k}", 13 + (1 + k) * 1j) for k in range(9)]


@pytest.mark.parametrize("goal", [13 + 12j, 6 + 0.3j], ids=["beside them", "across them"])
def test_10_nobody_stops_for_a_task_that_is_added_while_nine_robots_move(goal):
    undisturbed, tasks = nine_in_lanes()
    undisturbed.finish()
    shift, same_tasks = nine_in_lanes()
    shift.run_for(3)
    shift.send("late", goal)
    shift.finish()
    assert [shift.task(task).arrived for task in same_tasks] == [undisturbed.task(task).arrived for task in tasks]


def test_10_stalling_one_route_leaves_the_others_alone():
    undisturbed, tasks = nine_in_lanes()
    undisturbed.finish()
    shift, same_tasks = nine_in_lanes()
    shift.run_for(3)
    shift.field.robots["r8"].is_frozen = True
    shift.finish(*same_tasks[:8])
    assert [shift.task(task).arrived for task in same_tasks[:8]] == [undisturbed.task(t).arrived for t in tasks[:8]]
    shift.run_for(20)
    assert shift.task(same_tasks[8]).blocked
    shift.field.robots["r8"].is_frozen = False
    shift.finish()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("to_its_own_pose", [False, True])
def test_11_a_goal_is_replaced_in_mid_drive(to_its_own_pose, mode):
    shift = Shift(HALL, {"ada": 1 + 3j, "bob": 0.3 + 3j}, mode=mode)
    old, behind = shift.replace_goal("ada", 9.5 + 3j), shift.send("bob", 8.5 + 3j)
    shift.run_until(lambda: shift.at("ada").real > 3)
    goal = shift.at("ada") if to_its_own_pose else 2 + 5j
    new = shift.replace_goal("ada", goal)
    shift.finish(new, behind)
    assert (shift.task(old).state, shift.task(old).code) == ("cancelled", "replaced")
    assert shift.is_at("ada", goal)
    assert shift.tracks()["ada"].points.real.max() < 6


def test_12_a_robot_is_removed_in_mid_task_and_added_again_elsewhere():
    shift = Shift(HALL, {"ada": 1 + 1j, "bob": 1 + 5j})
    own, queued = shift.send("ada", 9 + 1j), shift.send("ada", 9 + 5j)
    shift.run_for(3)
    shift.fleet.remove_robot("ada", shift.now)
    assert shift.states(own, queued) == ["failed", "failed"]
    assert "removed" in shift.task(own).reason
    assert shift.task(shift.send("ada", 5 + 5j)).code == "unknown_robot"
    shift.run_for(3)
    assert shift.speed("ada") == 0

    crossing = shift.send("bob", 9 + 5j)
    shift.run_for(1)
    shift.add_robot("ada", Pose(7 + 5j))  # on the route that bob is driving
    shift.fleet.add_robot("ada")
    shift.finish(crossing, shift.send("ada", 1 + 1j))


def test_12_a_silent_robot_stays_an_obstacle_until_it_is_removed():
    shift = Shift(TWO_ROOMS, {"mute": 3 + 3j, "bob": 1 + 3j})
    own = shift.send("mute", 9 + 5j)
    shift.run_until(lambda: shift.at("mute").real > 4.2)
    shift.field.robots["mute"].cut_link()
    through = shift.send("bob", 9 + 1j)
    shift.run_for(60)
    assert shift.task(own).blocked
    assert "silent" in shift.task(own).reason
    assert shift.task(through).blocked
    assert "mute" in shift.task(through).reason
    assert shift.at("bob").real < 4.2

    shift.add_robot("mute", Pose(1 + 5j))  # it is carried away
    shift.fleet.remove_robot("mute", shift.now)
    shift.finish(through, seconds=15)
    assert shift.states(own) == ["failed"]


def close_by_keepout(shift, zone):
    shift.fleet.set_keepout(zone)


def close_by_new_map(shift, zone):
    shift.fleet.set_map(shift.scenario.floor.without(zone) if zone else shift.scenario.floor)


@pytest.mark.parametrize("close", [close_by_keepout, close_by_new_map])
def test_13_a_corridor_closes_and_the_robot_takes_another(close):
    shift = Shift(TWO_CORRIDORS, {"ada": 1 + 1j, "far": 8 + 2j})
    task, untouched = shift.send("ada", 9 + 1j), shift.send("far", 9.5 + 5.5j)
    shift.run_until(lambda: shift.at("ada").real > 3.5)
    before, zone = shift.fleet.trajectories()["far"], shapely.box(5.5, 0, 6, 2)
    close(shift, zone)
    shift.run_for(2)
    assert shift.fleet.trajectories()["far"] is before
    shift.finish(task, untouched)
    path = shift.tracks()["ada"].at(np.arange(0, shift.now, 0.05))
    assert shapely.MultiPoint(np.c_[path.real, path.imag]).distance(zone) > MODEL.radius


@pytest.mark.parametrize("close", [close_by_keepout, close_by_new_map])
def test_13_the_only_corridor_closes_and_the_robots_wait_until_it_opens(close):
    shift = Shift(TWO_ROOMS, {"ada": 1 + 3j, "bob": 0.3 + 3j})
    tasks = shift.send("ada", 9 + 3j), shift.send("bob", 9 + 1j)
    shift.run_until(lambda: shift.at("ada").real > 3.5)
    close(shift, shapely.box(5.5, 2, 6, 4))
    shift.run_for(40)
    assert all(shift.task(task).blocked for task in tasks)
    assert shift.tracks()["ada"].points.real.max() < 5.5 - MODEL.radius
    close(shift, None)
    shift.finish(*tasks, seconds=15)


def test_13_a_robot_drives_out_of_a_zone_that_closes_over_it():
    shift = Shift(HALL, {"ada": 1 + 3j})
    task = shift.send("ada", 9 + 3j)
    shift.run_until(lambda: shift.at("ada").real > 4)
    shift.fleet.set_keepout(shapely.box(3, 1.5, 6, 4.5))
    shift.finish(task)


def test_13_closing_the_whole_floor_stops_everyone():
    shift = Shift(HALL, {"ada": 1 + 3j})
    task = shift.send("ada", 9 + 3j)
    shift.run_for(2)
    shift.fleet.set_keepout(shapely.box(-1, -1, 11, 7))
    shift.run_for(15)
    assert shift.at("ada").real < 4
    assert shift.task(task).blocked
    assert "keep-out" in shift.fleet.status("ada").message
    shift.fleet.set_keepout(None)
    shift.finish(task)
