"""What the commands that need ROS have in common."""

import argparse
import importlib.util
import math
import os
import re

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.web.address import TOKEN_VARIABLE, port_of

LAST_DOMAIN = 232  # DDS has no ports for higher ones


def require_ros() -> None:
    for module in ("rclpy", "nav_msgs", "diagnostic_msgs", "visualization_msgs", "std_srvs"):
        if importlib.util.find_spec(module) is None:
            raise InputError(
                f"this command needs ROS 2, and {module} is missing: source your ROS installation, "
                "or run pip install '.[ros]' in this package's folder"
            )
    _check_domain()


def _check_domain() -> None:
    """Or rclpy ends in a traceback, and Fast DDS ends the process."""
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    has_ports = "zenoh" not in os.environ.get("RMW_IMPLEMENTATION", "")
    if not re.fullmatch(r"[0-9]{1,9}", domain) or (has_ports and int(domain) > LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID must be a number from 0 to {LAST_DOMAIN}, not {domain[:40]!r}")


def add_namespace_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", metavar="NAME", help="the fleet's ROS namespace")


def add_web_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--web", type=port_of, default=0, metavar="PORT", help="serve the console and the HTTP API")
    parser.add_argument(
        "--web-host", default="", metavar="ADDRESS", help=f"in place of localhost; needs a token in {TOKEN_VARIABLE}"
    )


def add_timeout_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timeout", type=seconds, default=15.0, metavar="SECONDS", help="how long to wait for an answer (default 15)"
    )


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)
