import numpy as np

from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.view.standstills import Wait, find_waits


def waits_of(tracks):
    return find_waits(tracks, [RobotModel(0.5, 0.0, 1.0)] * len(tracks))


def drive(*waypoints, active=()):
    t, points = zip(*waypoints, strict=True)
    return Track(np.array(t, dtype=float), np.array(points, dtype=complex), active)


EAST = drive((0, 1 + 5j), (8, 9 + 5j))


def test_a_robot_waits_for_the_one_that_crosses_and_not_for_the_one_beside_it():
    north = drive((0, 5 + 3j), (1, 5 + 4j), (5, 5 + 4j), (10, 5 + 9j))
    neighbour = Track.resting(4 + 3.9j)
    assert waits_of([north, neighbour, EAST]) == [[Wait(1, 5, 2)], [], []]


def test_a_late_start_is_a_wait_for_traffic_far_ahead():
    late = drive((3.5, 7 - 0.5j), (13, 7 + 9j))
    assert waits_of([EAST, late]) == [[], [Wait(0, 3.5, 0)]]


def test_a_stop_with_nobody_in_the_way_is_no_wait():
    assert waits_of([EAST, drive((0, 0), (1, 1), (5, 1), (9, 5))]) == [[], []]


def test_when_robots_take_turns_the_next_waits_for_the_one_that_drives():
    first, second = drive((0, 0), (4, 4), active=((0, 4),)), drive((4, 9j), (6, 2 + 9j), active=((4, 6),))
    assert waits_of([second, first]) == [[Wait(0, 4, 1)], []]
