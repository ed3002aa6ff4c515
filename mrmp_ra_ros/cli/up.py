"""Run the ROS 2 nodes until Ctrl-C, and give them the scenario's goals and tasks.

example:
  mrmp up fleet.yaml --web 8080
  mrmp up fleet.yaml --sim none --state ~/fleet-state --site site.yaml --params-file robots.yaml
"""

import argparse
import time
import warnings

from mrmp_ra_ros.cli.ros_options import add_namespace_flag, add_web_flags, require_ros
from mrmp_ra_ros.files.disk import naming
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.files.site import read_site
from mrmp_ra_ros.model.scenario import MODES
from mrmp_ra_ros.ros.bringup import DISCOVERY, SIMULATORS, Bringup
from mrmp_ra_ros.ros.processes import NodeProcesses, stop_on_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument(
        "--sim",
        type=str.lower,
        choices=SIMULATORS,
        default="kinematic",
        help="the simulator (default kinematic); with none the robots are real: they publish odom and take cmd_vel",
    )
    parser.add_argument("--mode", type=str.lower, choices=MODES, help="all robots at once (default), or one at a time")
    parser.add_argument(
        "--state", default="", metavar="DIR", help="the task journal's folder (default: temporary, or under ~/.ros)"
    )
    parser.add_argument("--site", default="", metavar="FILE", help="stations and zones, in place of the scenario's")
    parser.add_argument("--params-file", default="", metavar="FILE", help="ROS parameters, as in config/planner.yaml")
    parser.add_argument("--no-followers", action="store_true", help="each robot runs its own follower")
    parser.add_argument(
        "--no-robot-topics", action="store_true", help="no topics and services for each robot; needed above 500"
    )
    parser.add_argument(
        "--discovery",
        choices=DISCOVERY,
        default=DISCOVERY[0],
        help="who sees a simulation: only this computer (default), or whoever the ROS environment variables say",
    )
    add_namespace_flag(parser)
    add_web_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    require_ros()
    bringup = Bringup(
        scenario=arguments.scenario,
        site=arguments.site,
        sim=arguments.sim,
        mode=arguments.mode or "",
        state_dir=arguments.state,
        params_file=arguments.params_file,
        followers=not arguments.no_followers,
        robot_topics=not arguments.no_robot_topics,
        discovery=arguments.discovery,
        namespace=arguments.namespace,
        web_port=arguments.web,
        web_host=arguments.web_host,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the planner logs them
        scenario = read_scenario(arguments.scenario, read_site(arguments.site) if arguments.site else None)
    with naming(arguments.scenario):
        scenario.check_drivable()
        if bringup.simulated:
            scenario.check_places(with_margins=False)

    stopping = stop_on_signals()
    with NodeProcesses(bringup) as nodes:
        while not stopping.is_set():
            nodes.check()
            time.sleep(0.1)
    return 0
