"""That the nodes can be measured. What comes of it is no matter for a test."""

import json

from support.ros_fleet import write_scenario

from mrmp_ra_ros.cli.main import main


def test_the_nodes_are_measured_with_consoles_open(tmp_path, capsys):
    scenario = write_scenario(tmp_path, {"a": (1, 1)}, {"a": (7, 5)})
    assert main(["benchmark", "--nodes", scenario, "--node-time", "3", "--consoles", "2", "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["nodes"]
    assert (row["consoles"], "web" in row["cores_by_node"]) == (2, True)
    assert row["answered"] > 0
    assert 0 < row["delay_median"] <= row["delay_p99"]
