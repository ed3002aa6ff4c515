import math

import pytest

from mrmp_ra_ros.geometry.plane import wrap


@pytest.mark.parametrize(
    ("angle", "wrapped"), [(0.5, 0.5), (math.pi, -math.pi), (-math.pi, -math.pi), (-7.0, math.tau - 7)]
)
def test_a_wrapped_angle_is_a_plain_float_below_pi(angle, wrapped):
    assert type(wrap(angle)) is float
    assert wrap(angle) == pytest.approx(wrapped)
