"""What the commands that need ROS have in common."""

import argparse
import importlib.util
import math

from mrmp_ra_ros.errors import InputError


def require_ros() -> None:
    for module in ("rclpy", "nav_msgs", "diagnostic_msgs", "visualization_msgs", "std_srvs"):
        if importlib.util.find_spec(module) is None:
            raise InputError(
                f"this command needs ROS 2, and {module} is missing: source your ROS installation, "
                "or run pip install '.[ros]' in this package's folder"
            )


def add_namespace_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", metavar="NAME", help="the fleet's ROS namespace")


def add_timeout_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timeout", type=seconds, default=15.0, metavar="SECONDS", help="how long to wait for an answer (default 15)"
    )


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)
