"""Settings for all tests: property tests repeat exactly, and no test can reach a real robot."""

import os
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=500 if os.environ.get("MRMP_THOROUGH") == "1" else 25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ.pop("ROS_DISCOVERY_SERVER", None)
os.environ.pop("MRMP_TOKEN", None)
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # or an int in a float field is corrupted silently


def is_optional(module: str) -> bool:
    """Whether the tests go on without this module: all of ROS where there is none, or else what has to be built."""
    package = module.partition(".")[0]
    if find_spec("rclpy"):
        return package in ("mrmp_ra_msgs", "nav2_msgs", "tf2_msgs")
    return package in ("ament_index_python", "rclpy") or package.endswith(("_interfaces", "_msgs", "_srvs"))


def missing_module(error: BaseException | None) -> str | None:
    """Until mrmp_ra_msgs is built, the folder of its sources imports in its place, as an empty package."""
    is_empty = isinstance(error, ImportError) and error.path is None
    return error.name if isinstance(error, ModuleNotFoundError) or is_empty else None


class SkippedWithoutRos(pytest.Module):
    def collect(self):
        try:
            return super().collect()
        except self.CollectError as error:
            if (module := missing_module(error.__cause__)) and is_optional(module):
                pytest.skip(f"needs ROS: {module} is not installed", allow_module_level=True)
            raise


def pytest_pycollect_makemodule(module_path, parent):
    return SkippedWithoutRos.from_parent(parent, path=module_path)


@pytest.hookimpl(tryfirst=True)  # before -m selects by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in ("network", "ros") or item.path.stem.endswith("_on_real_nodes"):
            item.add_marker(pytest.mark.real_time)


@pytest.fixture
def no_watchdog(monkeypatch):
    """A fleet gets over an endless wait by planning again. With this, such a wait is a fault."""

    def fail(watchdog, member, now):
        pytest.fail(watchdog.cause(member.name, now))

    monkeypatch.setattr("mrmp_ra_ros.fleet.watchdog.Watchdog._place_afresh", fail)
