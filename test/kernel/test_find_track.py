"""What makes the search quick must not lose it a way."""

import numpy as np
import pytest
from support.floors import hall

from mrmp_ra_ros.kernel import Reservations, find_track
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.concurrent.prices import prices_for
from mrmp_ra_ros.planning.workspace import Workspace

MODEL, R = RobotModel(0.25, 0.0, 1.0), 0.25


def track_among(reservations, workspace, start, goal):
    shortest, trip = workspace.shortest_path(MODEL, start, goal), (0, start, goal, 0.0, 1.0, False)
    found = find_track(workspace.roadmap(MODEL), reservations, trip, prices_for(MODEL), shortest.points, False)
    assert not (found and reservations.clashes(0, R, *found, np.inf, 1e-3))
    return found and Track(*found)


@pytest.mark.parametrize("held_until", [0.0, 30.0])
@pytest.mark.parametrize("to_spare", [-10.0, -1.0, 2.0, 10.0])
def test_an_aisle_that_parked_robots_will_shut_is_entered_if_there_is_time(held_until, to_spare):
    """The robot may first be held up at its start, which the bounds on its times do not know."""
    shelves = [(x, y, x + 6, y + 1.2) for x in (2, 10, 18) for y in (0, 2, 4, 6, 8)]
    workspace = Workspace.of(hall(*shelves, size=(26, 9.2)))
    start, goal, doors = 5 + 1.6j, 22 + 7.6j, (18.5 + 7.6j, 23.5 + 7.6j)
    at_door = held_until + workspace.shortest_path(MODEL, start, doors[0]).length
    reservations = Reservations.on(workspace.floor.index, R)
    for owner, side in enumerate((-0.6, 0.6), 1):
        reservations.hold(owner, R, start + side, 0.0, held_until)
    for owner, door in enumerate(doors, 3):
        reservations.park(owner, R, door, at_door + to_spare, np.inf)
    assert bool(track_among(reservations, workspace, start, goal)) == (to_spare > 0)


@pytest.mark.parametrize("busy_for", [10, 100, 1000])
def test_a_robot_waits_for_the_first_gap_in_a_door_however_late_that_is(busy_for):
    workspace = Workspace.of(hall((3, 0, 7, 4.6), (3, 5.4, 7, 10)))
    reservations = Reservations.on(workspace.floor.index, R)
    for begin in (*range(busy_for), *range(busy_for + 3, 2000)):  # the gaps before are too short to get through
        reservations.hold(1, R, 5 + 5j, begin, begin + 0.8)
    assert busy_for < track_among(reservations, workspace, 1 + 5j, 9 + 5j).arrival < busy_for + 7
