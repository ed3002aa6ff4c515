"""Keeps the nodes off the shared memory of Fast DDS.

When another ROS process starts on the same computer, Fast DDS checks that process's shared memory, and may sleep for
a third of a second with all sending locked. A follower would then brake that much too late. UDP has no such check.
"""

from collections.abc import Mapping
from pathlib import Path

_LOCALHOST_PROFILE = Path(__file__).with_name("localhost_udp.xml")
_PROFILE_OF_VERSION_2, _PROFILE_OF_VERSION_3 = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_PROFILES_IN_WORKING_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


def udp_only(middleware: str, environment: Mapping[str, str]) -> dict[str, str]:
    """The variables to set before ROS starts. They never change who is discovered, nor a choice of the user's."""
    if "fastrtps" not in middleware or _has_own_transports(environment):
        return {}
    if environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST":
        return {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    if environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER"):  # the profile would drop them
        return {}
    # For this range ROS adds shared memory whatever it is told, so the profile has to keep to localhost in its place.
    profile = str(_LOCALHOST_PROFILE.resolve(strict=True))  # Fast DDS would go on without it, and call the subnet
    variables = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT", _PROFILE_OF_VERSION_3: profile}
    if not _is_surely_version_3():  # which warns of the old name
        variables[_PROFILE_OF_VERSION_2] = profile
    return variables


def _has_own_transports(environment: Mapping[str, str]) -> bool:
    names_some = any(map(environment.get, ("FASTDDS_BUILTIN_TRANSPORTS", _PROFILE_OF_VERSION_2, _PROFILE_OF_VERSION_3)))
    has_a_profile_here = any(Path(name).exists() for name in _PROFILES_IN_WORKING_FOLDER)
    return names_some or has_a_profile_here or environment.get("ROS_LOCALHOST_ONLY") == "1"


def _is_surely_version_3() -> bool:
    loaded_files = Path("/proc/self/maps")
    return loaded_files.exists() and b"/libfastdds" in loaded_files.read_bytes()
