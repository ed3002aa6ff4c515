"""Robots' own parameters and a site file, through the real nodes."""

import numpy as np
import pytest
import yaml
from support.ros_fleet import LATCHED, fleet, pose
from visualization_msgs.msg import MarkerArray

from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.ros.names import REPLAYED
from mrmp_ra_ros.ros.odometry_log import OdometryLog

ZONES = [{"name": "packing", "polygon": [[5, 0], [6, 0], [6, 5], [5, 5]], "max_speed": 0.25}]
SCENARIO = {
    "map": {
        "boundary": [
            [0, 0],
            [3, 0],
            [3, 2.2],
            [3.2, 2.2],
            [3.2, 0],
            [8, 0],
            [8, 5],
            [3.2, 5],
            [3.2, 2.8],
            [3, 2.8],
            [3, 5],
            [0, 5],
        ]
    },
    "robot": {"radius": 0.15, "margin": 0.07, "max_speed": 1.0},
    "robots": [
        {"name": "small", "start": [1, 1], "goal": [7, 4]},
        {
            "name": "wide",
            "start": [7, 1],
            "goal": [1, 4],
            "radius": 0.22,
            "margin": 0.3,
            "wall_margin": 0.05,
            "max_speed": 0.6,
        },
    ],
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    for name, content in (("site", {"zones": ZONES}), ("fleet", SCENARIO), ("both", SCENARIO | {"site": "site.yaml"})):
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(content))
    parameters = {"scenario": str(folder / "fleet.yaml"), "late": {"radius": 0.4, "drive": "holonomic"}}
    with fleet(folder, parameters=parameters, sim="kinematic", site=str(folder / "site.yaml")) as outside:
        outside.scenario = read_scenario(folder / "both.yaml")
        outside.recorder = OdometryLog(outside.node, ["small", "wide"], REPLAYED)
        yield outside


def test_two_sizes_pass_a_narrow_door_and_a_slow_zone(site):
    site.until(lambda: [task.state for task in site.watch(0)] == ["done", "done"])
    assert site.recorder.faults(site.scenario) == []
    assert [track.points[0] for track in site.recorder.tracks().values()] == pytest.approx([1 + 1j, 7 + 1j])
    fastest = {
        name: (np.abs(np.diff(track.points)) / np.diff(track.t)).max() for name, track in site.recorder.tracks().items()
    }
    assert fastest == pytest.approx({"small": 1.0, "wide": 0.6}, rel=0.02) and fastest["wide"] <= 0.601


def test_a_bad_value_of_one_robot_is_refused_with_its_name(site):
    result = site.set("small.wall_margin", 0.1)
    assert not result.successful and "small.wall_margin must be from 0 to the margin" in result.reason
    assert "wide.radius must be a number" in site.set("wide.radius", "large").reason


def test_a_robot_that_joins_has_the_size_of_its_parameters_and_rviz_shows_sizes_and_zones(site):
    assert site.set("robots", ["small", "wide", "late"]).successful
    site.publish("late/start", pose(1.5, 1.5, 0.0))
    heard = site.hear("markers", MarkerArray, LATCHED)

    def drawn(group):
        return {marker.id: marker for array in heard for marker in array.markers if marker.ns == group}.values()

    site.until(lambda: len(drawn("robots")) == 3 and drawn("zones"))
    assert sorted(marker.scale.x for marker in drawn("robots")) == pytest.approx([0.3, 0.44, 0.8])
    assert [marker.text for marker in drawn("zone names")] == ["packing: 0.25 m/s"]
    assert site.assign((7, 2.5), "late").code == "unreachable"
