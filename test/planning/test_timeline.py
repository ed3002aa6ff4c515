import numpy as np
import pytest
from support.instances import R

from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.paper.turn import Motion
from mrmp_ra_ros.planning.timeline import BLOCK, Timeline


def turn(name, begin, start, goal):
    end = begin + abs(goal - start)
    return Motion(name, Track(np.array([begin, end]), np.array([start, goal]), ((begin, end),)))


@pytest.mark.parametrize("begin", 5 + R * np.arange(BLOCK))
def test_a_transient_robot_is_met_at_both_ends_of_its_turn_and_not_outside_it(begin):
    timeline = Timeline({"a": Track.resting(0j), "b": Track.resting(9j)}, 0.0, R, 1.0)
    timeline.transient.update("ab")
    timeline.add(turn("a", begin, 0j, 4 + 0j))
    for place, time, outwards in ((0, begin, -1), (4, begin + 4, 1)):
        assert timeline.clashes(turn("b", time - 1, place + 0.4 * outwards + 1j, place + 0.4 * outwards - 1j)) == ["a"]
        assert timeline.clashes(turn("b", time - 1 + 2 * outwards, place + 1j, place - 1j)) == []
