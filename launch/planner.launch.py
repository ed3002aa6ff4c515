"""The planner, the coordinator and the followers: `ros2 launch mrmp_ra_ros planner.launch.py`.

With no arguments they wait for a map and robots. `--show-args` lists the arguments.
"""

import re
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from mrmp_ra_ros.ros.bringup import RESTART_AFTER, Bringup
from mrmp_ra_ros.web.address import port_of

PACKAGE = "mrmp_ra_ros"
SWITCHES = ("use_sim_time", "followers", "robot_topics", "gui")
ARGUMENTS = {
    "map": ("", "A map file. Without one, or a scenario, the map comes from a topic."),
    "map_topic": ("map", "The topic of the OccupancyGrid."),
    "keepout_topic": ("keepout", "The topic of a keep-out mask. Nav2's keepout_filter_mask is heard besides."),
    "robots": ("", "The robots' names, with commas between them."),
    "scenario": ("", "A scenario file: the map, the robots and their sizes, goals and tasks."),
    "site": ("", "A site file, with stations and zones. It replaces a scenario's site."),
    "sim": ("none", "none for real robots, kinematic or gazebo."),
    "mode": ("", "concurrent or sequential. Empty leaves it to the parameter file."),
    "params_file": (str(Path(get_package_share_directory(PACKAGE), "config", "planner.yaml")), "The parameters."),
    "namespace": ("", "The namespace of the whole fleet."),
    "state_dir": ("", "The task journal's folder. By default under ~/.ros, and temporary in a simulation."),
    "use_sim_time": ("false", "Take the time from /clock. Always so in a simulation."),
    "followers": ("true", "Run the followers here. With false, each robot runs its own."),
    "robot_topics": ("true", "Give each robot its own topics and services. A fleet of over 500 needs false."),
    "discovery": ("localhost", "Who sees a simulation: localhost, or inherit to leave it to the environment."),
    "gui": ("false", "Open Gazebo's window."),
    "web_port": ("", "Serve the operator's console and the HTTP API on this port."),
    "web_host": ("", "The address to serve them on. Any but localhost needs a token in MRMP_TOKEN."),
    "log_level": ("info", "debug, info, warn or error."),
}


def start_nodes(context: LaunchContext) -> list[Action]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    switches = {name: IfCondition(given[name]).evaluate(context) for name in SWITCHES}
    robots = tuple(re.findall(r"[^\s,\[\]'\"]+", given["robots"]))
    web_port = port_of(given["web_port"]) if given["web_port"] else 0
    bringup = Bringup(**given | switches | {"robots": robots, "web_port": web_port})
    files = [bringup.params_file] if bringup.params_file else []
    return [
        Node(
            package=PACKAGE,
            executable=node.executable,
            name=node.executable,
            namespace=bringup.namespace,
            parameters=[*files, {name: verbatim(value) for name, value in node.parameters.items()}],
            remappings=list(node.remappings.items()),
            ros_arguments=["--log-level", bringup.log_level],
            additional_env=bringup.environment(),
            output="screen",
            on_exit=Shutdown(reason=f"the {node.executable} node ended") if node.is_vital else None,
            respawn=not node.is_vital,
            respawn_delay=RESTART_AFTER,
        )
        for node in bringup.nodes()
    ]


def verbatim(value: object) -> object:
    """launch_ros reads text as YAML, which would turn a robot named `on` into a truth value."""
    if isinstance(value, list):
        return ParameterValue(value, value_type=list[str])
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start_nodes)])
