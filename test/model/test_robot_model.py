from dataclasses import asdict, replace

import pytest

from mrmp_ra_ros.model.robots import RobotModel


def test_what_a_model_has_worked_out_is_no_part_of_its_value():
    used, fresh = RobotModel(0.2, 0.1, 1.0), RobotModel(0.2, 0.1, 1.0)
    assert (used.tracking_error, used.full_leeway) == pytest.approx((0.05, 0.1))
    assert (used, hash(used), asdict(used)) == (fresh, hash(fresh), asdict(fresh))
    assert replace(used, pose_error=0.05).full_leeway == pytest.approx(0.05)
