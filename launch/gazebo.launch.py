"""The fleet in Gazebo: `ros2 launch mrmp_ra_ros gazebo.launch.py scenario:=FILE`.

Every argument of planner.launch.py applies here too.
"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

import mrmp_ra_ros


def generate_launch_description() -> LaunchDescription:
    demo = Path(mrmp_ra_ros.__file__).parent / "cli" / "demo.yaml"
    fleet = PythonLaunchDescriptionSource(str(Path(__file__).with_name("planner.launch.py")))
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", default_value=str(demo), description="The floor, robots and goals."),
            DeclareLaunchArgument("gui", default_value="true", description="Whether to open Gazebo's window."),
            IncludeLaunchDescription(fleet, launch_arguments={"sim": "gazebo"}.items()),
        ]
    )
