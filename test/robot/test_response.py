import pytest
from support.rig import MODEL

from mrmp_ra_ros.execution.messages import Command
from mrmp_ra_ros.robot.response import share_obeyed


@pytest.mark.parametrize(
    ("told", "share"), [([0.8, 0.4, 0.6], 0.5), ([0.8, 0.2, 0.6], 1.0), ([0.8, 0.6, 0.1], 1.0), ([0.8, 0.0], 1.0)]
)
def test_a_base_is_judged_by_the_least_command_that_may_be_in_effect(told, share):
    in_effect = [Command(complex(speed), 0.0) for speed in told]
    assert share_obeyed(Command(0.2 + 0j, 0.0), in_effect, MODEL) == pytest.approx(share)
