"""Every topic and service, with its name, type and quality of service. `{}` stands for a robot's name."""

from dataclasses import dataclass, replace
from typing import Any

from action_msgs.srv import CancelGoal
from diagnostic_msgs.msg import DiagnosticArray
from diagnostic_msgs.srv import AddDiagnostics
from geometry_msgs.msg import PointStamped, PolygonStamped, PoseStamped, PoseWithCovarianceStamped, Twist
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from nav_msgs.srv import GetPlan
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import UInt8MultiArray
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

DEFAULT_FRAME = "map"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=10)
NEWEST = QoSProfile(depth=1)
NEWEST_BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# For what is repeated many times a second by many senders: a lost message is not worth sending again.
STREAM = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
# The simulator keeps 20 s of odometry, so that a recorder that is discovered late misses nothing.
REPLAYED = QoSProfile(depth=400, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# ROS keeps only 10 requests by default, and drops the rest of a burst without a word.
REQUESTS = QoSProfile(depth=1000)
# A shared /tf carries thousands of messages a second, and is read twenty times.
TRANSFORMS = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
STATIC_TRANSFORMS = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class Channel:
    """A topic or a service."""

    name: str
    type: Any
    qos: QoSProfile

    def of(self, robot: str) -> "Channel":
        return replace(self, name=self.name.format(robot))

    def latched_and_volatile(self) -> list["Channel"]:
        """To hear both kinds of publisher. A latched message may arrive twice."""
        return [replace(self, qos=qos) for qos in (LATCHED, NEWEST)]

    def name_for(self, sim_time: bool) -> str:
        """Nodes on simulated time have internal topics of their own, so they can never command a real fleet's."""
        return self.name.replace("_mrmp/", "_mrmp_sim/", 1) if sim_time and self.name.startswith("_") else self.name


MAP = Channel("map", OccupancyGrid, LATCHED)
POLYGON_MAP = Channel("polygon_map", PolygonStamped, LATCHED)
KEEPOUT = Channel("keepout", OccupancyGrid, LATCHED)
NAV2_KEEPOUT = Channel("keepout_filter_mask", OccupancyGrid, LATCHED)
TASKS = Channel("tasks", DiagnosticArray, LATCHED)
DIAGNOSTICS = Channel("/diagnostics", DiagnosticArray, RELIABLE)
MARKERS = Channel("markers", MarkerArray, LATCHED)
PICK_ROBOT = Channel("pick_robot", PointStamped, RELIABLE)
PICKED_GOAL = Channel("picked_goal", PoseStamped, RELIABLE)
CLOCK = Channel("/clock", Clock, NEWEST)

ODOM = Channel("{}/odom", Odometry, NEWEST_BEST_EFFORT)
START = Channel("{}/start", PoseStamped, RELIABLE)
AMCL_POSE = Channel("{}/amcl_pose", PoseWithCovarianceStamped, LATCHED)
SLAM_POSE = Channel("{}/pose", PoseWithCovarianceStamped, NEWEST)
GOAL = Channel("{}/goal", PoseStamped, RELIABLE)
TRAJECTORY = Channel("{}/trajectory", Path, LATCHED)
CLEARED_PATH = Channel("{}/cleared_path", Path, NEWEST)
CMD_VEL = Channel("{}/cmd_vel", Twist, NEWEST)
# These have no `Channel`, since tf2_msgs need not be installed.
OWN_TF, SHARED_TF, STATIC_SUFFIX = "{}/tf", "/tf", "_static"
FOLLOW_PATH = "{}/follow_path"  # an action of nav2_msgs, which need not be installed either

ASSIGN_TASK = Channel("assign_task", GetPlan, REQUESTS)
CANCEL_TASK = Channel("cancel_task", CancelGoal, REQUESTS)
PAUSE = Channel("pause", Trigger, REQUESTS)
RESUME = Channel("resume", Trigger, REQUESTS)
ROBOT_ASSIGN_TASK = Channel("{}/assign_task", GetPlan, REQUESTS)
ROBOT_CANCEL_TASKS = Channel("{}/cancel_tasks", Trigger, REQUESTS)
ROBOT_RELEASE = Channel("{}/release", Trigger, REQUESTS)
ROBOT_STATUS = Channel("{}/status", Trigger, REQUESTS)
ROBOT_PAUSE = Channel("{}/pause", Trigger, REQUESTS)
ROBOT_RESUME = Channel("{}/resume", Trigger, REQUESTS)
# Private to `FleetClient` and the web server. Its type is borrowed for taking a text and giving one.
COMMANDS = Channel("_mrmp/commands", AddDiagnostics, REQUESTS)

# Between our own nodes, mostly in the form of wire.py. The underscore hides them from `ros2 topic list`.
SETTINGS = Channel("_mrmp/settings", UInt8MultiArray, LATCHED)
HEARTBEATS = Channel("_mrmp/heartbeats", UInt8MultiArray, STREAM)
REVISIONS = Channel("_mrmp/revisions", UInt8MultiArray, NEWEST)
REPORTS = Channel("_mrmp/reports", UInt8MultiArray, NEWEST_BEST_EFFORT)
FOLLOWER_STATES = Channel("_mrmp/follower_states", UInt8MultiArray, STREAM)
CLEARANCES = Channel("_mrmp/{}/clearances", UInt8MultiArray, NEWEST_BEST_EFFORT)  # by follower node, not by robot
ACCEPTED_START = Channel("_mrmp/{}/start", PoseStamped, RELIABLE)
FLOOR = Channel("_mrmp/floor", UInt8MultiArray, LATCHED)


def clearances_of(follower_node: int) -> Channel:
    return CLEARANCES.of(f"follower_{follower_node:x}")
