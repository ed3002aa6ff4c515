"""A jam from the field, through the real nodes."""

from pathlib import Path

from support.ros_fleet import fleet

from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.ros.names import REPLAYED
from mrmp_ra_ros.ros.odometry_log import OdometryLog

CASE = Path(__file__).parents[1] / "cases" / "deeper-goal.yaml"


def test_the_mover_leaves_a_dead_end_to_let_the_robot_on_its_goal_out(tmp_path):
    with fleet(tmp_path, parameters={"scenario": str(CASE)}, sim="kinematic") as outside:
        recorder = OdometryLog(outside.node, ["r0", "r1"], REPLAYED)
        outside.until(lambda: [task.state for task in outside.watch(0)] == ["done", "done"])
        assert recorder.faults(read_scenario(CASE)) == []
        assert recorder.tracks()["r0"].end.imag < 4
