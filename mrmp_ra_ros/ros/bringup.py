"""Which nodes make up a fleet. `mrmp up` and the launch files both start what is described here."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.files.disk import naming, read_text
from mrmp_ra_ros.files.documents import parse_yaml
from mrmp_ra_ros.model.scenario import MODES
from mrmp_ra_ros.web.address import LOCALHOST, Address

SIMULATORS = {"kinematic": "simulator", "gazebo": "gazebo", "none": None}
RESTART_AFTER = 1.0  # seconds, for a node that is not vital
DISCOVERY = ("localhost", "inherit")
_LOCALHOST_ONLY = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_STATIC_PEERS": "",
    "ROS_DISCOVERY_SERVER": "",
    "CYCLONEDDS_URI": "",  # Cyclone adds the peers of this file whatever the range is
}


@dataclass(frozen=True)
class NodeSpec:
    executable: str  # also the node's name, and its module in this folder
    parameters: dict[str, Any]  # these win over the parameter file
    remappings: dict[str, str] = field(default_factory=dict)
    is_vital: bool = True  # the fleet stops with it; or else it is started again


@dataclass(frozen=True)
class Bringup:
    """The launch arguments. One that is empty leaves the choice to the parameter file."""

    scenario: str = ""
    map: str = ""
    map_topic: str = "map"
    robots: tuple[str, ...] = ()
    sim: str = "none"
    mode: str = ""
    params_file: str = ""
    namespace: str = ""
    state_dir: str = ""
    use_sim_time: bool = False
    followers: bool = True
    discovery: str = "localhost"
    gui: bool = False
    log_level: str = "info"
    site: str = ""
    keepout_topic: str = "keepout"
    web_port: int = 0
    web_host: str = ""
    robot_topics: bool = True  # true leaves it to the parameter file
    odometry_rate: float = 0.0  # of the kinematic simulator

    def __post_init__(self) -> None:
        for key, choices in (("sim", SIMULATORS), ("mode", ("", *MODES)), ("discovery", DISCOVERY)):
            if getattr(self, key) not in choices:
                raise InputError(f"{key} must be {' or '.join(filter(None, choices))}, not {getattr(self, key)!r}")
        if self.params_file:
            _check_params_file(Path(self.params_file))
        absolute_namespace(self.namespace)
        if self.web_host and not self.web_port:
            raise InputError("the web server is given a host and no port")
        if address := self.web_address:
            address.check()

    @property
    def web_address(self) -> Address | None:
        return Address(self.web_host or LOCALHOST, self.web_port) if self.web_port else None

    @property
    def simulated(self) -> bool:
        return self.sim != "none"

    def environment(self) -> dict[str, str]:
        """Sourcing ROS sets the range to SUBNET by itself, so the variable says nothing about what the user wants."""
        return dict(_LOCALHOST_ONLY) if self.simulated and self.discovery == "localhost" else {}

    def nodes(self) -> list[NodeSpec]:
        clock = _given(use_sim_time=self.simulated or self.use_sim_time)
        scenario = _given(scenario=_absolute(self.scenario), site=_absolute(self.site))
        planner = _given(
            map=_absolute(self.map),
            robots=list(self.robots),
            mode=self.mode,
            state_dir=_absolute(self.state_dir),
            simulated=self.simulated,
        )
        planner |= {} if self.robot_topics else {"robot_topics": False}
        everyone = {"robots": [""]}  # also if a parameter file gives the planner's first list to all nodes
        nodes = [NodeSpec("follower", clock | everyone)] if self.followers else []
        nodes.append(NodeSpec("coordinator", clock))
        topics = {"map": self.map_topic or "map", "keepout": self.keepout_topic or "keepout"}
        nodes.append(NodeSpec("planner", clock | scenario | planner, topics))
        if simulator := SIMULATORS[self.sim]:
            nodes.append(NodeSpec(simulator, scenario | _given(gui=self.gui, odometry_rate=self.odometry_rate)))
        if address := self.web_address:
            nodes.append(NodeSpec("web", address._asdict(), is_vital=False))
        return nodes


def absolute_namespace(namespace: str) -> str:
    parts = [part for part in namespace.split("/") if part]
    if len(namespace) > 100 or not all(re.fullmatch(r"[A-Za-z_]\w*", part, re.ASCII) for part in parts):
        raise InputError(f"{namespace[:100]!r} is no namespace: use letters, digits and underscores, as in site/hall_2")
    return "/" + "/".join(parts)


def _check_params_file(path: Path) -> None:
    """Each node would otherwise fail on it, with a page of text."""
    with naming(path):
        if not _holds_parameters(parse_yaml(read_text(path, limits.YAML_BYTES))):
            raise InputError("the parameters have to stand under a node's name and then ros__parameters")


def _holds_parameters(section: Any) -> bool:
    return isinstance(section, dict) and ("ros__parameters" in section or all(map(_holds_parameters, section.values())))


def _given(**parameters: Any) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if value}


def _absolute(path: str) -> str:
    return path and str(Path(path).expanduser().absolute())
