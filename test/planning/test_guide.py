import numpy as np
from support.instances import R, floor_of

from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.planning.guide import Guide
from mrmp_ra_ros.planning.ladder import MIDDLE
from mrmp_ra_ros.planning.paper.turn import Turn


def test_a_slanted_barrier_is_a_dead_end_though_each_step_has_an_open_lane():
    walls = Roadmap(floor_of((0, 0, 20, 20)), R).walls
    guide = Guide(walls, Turn("a", np.array([1 + 10j, 19 + 10j])), easy=True)
    stations, lanes = 10 + np.arange(10), 0b1111111 << 3 * np.arange(10)
    assert not guide.shut(stations, lanes).any()
    assert guide.dead_ends(stations, lanes).any()
    assert not guide.dead_ends(stations, np.full(10, 1 << MIDDLE)).any()
