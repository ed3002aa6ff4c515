"""The nodes replace the transports that ROS would give them, and must reach no further for it."""

import pytest
from support.hosts import HUB, Hosts
from support.transports import lone_planner, uses_shared_memory

pytestmark = pytest.mark.network


@pytest.mark.parametrize(("discovery_range", "is_heard"), [("LOCALHOST", False), ("SUBNET", True)])
def test_a_node_without_shared_memory_keeps_to_its_range(tmp_path, discovery_range, is_heard):
    with Hosts(["desk"], loss_percent=0) as hosts:
        as_a_user = ["env", "-u", "FASTDDS_BUILTIN_TRANSPORTS", f"ROS_AUTOMATIC_DISCOVERY_RANGE={discovery_range}"]
        with lone_planner(tmp_path, *hosts.on("desk"), *as_a_user) as planner:
            assert not uses_shared_memory(planner)
        assert (hosts.packets(HUB, "arrived") > 0) == is_heard
