"""A process that starts beside a node can hold up its sending through shared memory, so the nodes have none."""

import pytest
import rclpy
from support.ros_fleet import fleet
from support.transports import lone_planner, uses_shared_memory

from mrmp_ra_ros.ros.transport import udp_only

FAST_DDS = "rmw_fastrtps_cpp"
LOCALHOST = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}

needs_fast_dds = pytest.mark.skipif(rclpy.get_rmw_implementation_identifier() != FAST_DDS, reason="needs Fast DDS")


@needs_fast_dds
def test_no_node_of_a_fleet_uses_shared_memory(tmp_path):
    with fleet(tmp_path, scenario={"starts": {"a": [1, 1]}}, sim="kinematic") as sim:
        sim.until(lambda: sim.says("planner") == "running")
        uses = {node: uses_shared_memory(process) for node, process in sim.nodes.running.items()}
    assert uses == dict.fromkeys(["follower", "coordinator", "planner", "simulator"], False)


@needs_fast_dds
def test_a_user_can_have_shared_memory_back(tmp_path):
    with lone_planner(tmp_path, "env", "FASTDDS_BUILTIN_TRANSPORTS=DEFAULT") as planner:
        assert uses_shared_memory(planner)


@pytest.mark.parametrize(
    "choice",
    [
        {"FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA"},
        {"FASTRTPS_DEFAULT_PROFILES_FILE": "site.xml"},
        {"FASTDDS_DEFAULT_PROFILES_FILE": "site.xml"},
        {"ROS_LOCALHOST_ONLY": "1"},
    ],
)
def test_a_users_own_transports_are_left_alone(choice):
    assert udp_only(FAST_DDS, choice) == udp_only(FAST_DDS, LOCALHOST | choice) == {}


@pytest.mark.parametrize("name", ["DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml"])
def test_a_profile_in_the_working_folder_is_left_alone(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert udp_only(FAST_DDS, LOCALHOST)
    (tmp_path / name).touch()
    assert udp_only(FAST_DDS, LOCALHOST) == {}


@pytest.mark.parametrize("peers", [{"ROS_STATIC_PEERS": "10.0.0.7"}, {"ROS_DISCOVERY_SERVER": "10.0.0.7:11811"}])
def test_named_peers_are_never_dropped(peers):
    assert udp_only(FAST_DDS, LOCALHOST | peers) == {}
    assert udp_only(FAST_DDS, peers) == {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}


@pytest.mark.parametrize("middleware", ["rmw_cyclonedds_cpp", "rmw_zenoh_cpp"])
def test_other_middleware_keeps_its_discovery_range(middleware):
    assert udp_only(middleware, LOCALHOST) == {}
