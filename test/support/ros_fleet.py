"""Real nodes in child processes, and a node of the test's own that sees only their public topics and services."""

import itertools
import math
import time
from contextlib import contextmanager

import numpy as np
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.ros.bringup import Bringup
from mrmp_ra_ros.ros.names import REPLAYED
from mrmp_ra_ros.ros.odometry_log import OdometryLog
from mrmp_ra_ros.ros.processes import NodeProcesses
from mrmp_ra_ros.ros.trial import Watcher

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE = 90.0  # only a test that fails waits this long
MODEL = {"radius": 0.18, "margin": 0.07, "max_speed": 1.0}
HALL = {"boundary": [[0, 0], [8, 0], [8, 6], [0, 6]], "obstacles": [[[3.5, 2.5], [4.5, 2.5], [4.5, 3.5], [3.5, 3.5]]]}

_numbers = itertools.count()


class Outside(Watcher):
    def __init__(self, nodes, bringup):
        super().__init__(bringup.namespace, timeout=PATIENCE)
        self.nodes, self.bringup, self.namespace = nodes, bringup, bringup.namespace
        self._publishers, self._service_clients = {}, {}
        self._diagnostics = self.hear("/diagnostics", DiagnosticArray)

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            self.nodes.check()
            assert time.monotonic() < deadline, f"timed out; {self._last_words()}; the tasks are {self.watch(0)}"
            self.watch(0.02)
        return result

    def _last_words(self):
        return {status.name: status.message for array in self._diagnostics for status in array.status}

    def hear(self, topic, kind, qos=100):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def publish(self, topic, message, qos=10):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, qos)
        self.until(self._publishers[topic].get_subscription_count)
        self._publishers[topic].publish(message)

    def call(self, service, kind, request=None):
        (answer,) = self.call_all(service, kind, [request or kind.Request()])
        return answer

    def call_all(self, service, kind, requests):
        if service not in self._service_clients:
            self._service_clients[service] = self.node.create_client(kind, service, qos_profile=QoSProfile(depth=500))
        client = self._service_clients[service]
        self.until(client.service_is_ready)
        futures = [client.call_async(request) for request in requests]
        self.until(lambda: all(future.done() for future in futures))
        return [future.result() for future in futures]

    def set(self, name, value):
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return self.call("planner/set_parameters", SetParameters, request).results[0]

    def says(self, node, robot=""):
        """The node's next entry on /diagnostics."""
        self.watch(0.05)
        self._diagnostics.clear()
        name = f"{self.namespace}/{node}: {robot or 'fleet'}"
        return self.until(lambda: [s.message for array in self._diagnostics for s in array.status if s.name == name])[
            -1
        ]

    def place_of(self, robot):
        places = self.until(lambda: self.recorder.places[robot])
        return places[max(places)]

    def clock(self):
        return max(self.until(lambda: next(iter(self.recorder.places.values()))))

    def let_pass(self, seconds):
        """Of simulated time."""
        end = self.clock() + seconds
        self.until(lambda: self.clock() >= end)


@contextmanager
def fleet(folder, *, scenario=None, scenario_file="", parameters=None, only=None, **arguments):
    """Each fleet has a namespace of its own, so none hears the last words of the one before."""
    namespace = f"fleet_{next(_numbers)}"
    params_file = folder / "parameters.yaml"
    params_file.write_text(
        yaml.safe_dump({"/**": {"ros__parameters": {"real_time_factor": 5.0, **(parameters or {})}}})
    )
    arguments["scenario"] = write_scenario(folder, **scenario) if scenario else str(scenario_file)
    bringup = Bringup(namespace=namespace, params_file=str(params_file), state_dir=str(folder / "state"), **arguments)
    nodes = NodeProcesses(bringup)
    try:
        for node in only or [spec.executable for spec in bringup.nodes()]:
            nodes.start(node)
        with Outside(nodes, bringup) as outside:
            if bringup.simulated and bringup.scenario:
                outside.scenario = read_scenario(bringup.scenario)
                outside.recorder = OdometryLog(outside.node, outside.scenario.models, REPLAYED)
            yield outside
    finally:
        nodes.__exit__()


def write_scenario(folder, starts, goals=None):
    robots = [{"name": name, "start": start} for name, start in starts.items()]
    for robot in robots:
        if robot["name"] in (goals or {}):
            robot["goal"] = goals[robot["name"]]
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump({"map": HALL, "robot": MODEL, "robots": robots}))
    return str(path)


def pose(x, y, heading=None, frame="map"):
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    turn = message.pose.orientation
    turn.z, turn.w = (0.0, 0.0) if heading is None else (math.sin(heading / 2), math.cos(heading / 2))
    return message


def grid(cells, resolution=0.5, frame="map"):
    message = OccupancyGrid(data=np.asarray(cells, dtype=np.int8).ravel().tolist())
    message.header.frame_id = frame
    message.info.height, message.info.width = np.shape(cells)
    message.info.resolution = resolution
    return message


def hall_cells():
    """The floor of HALL, in cells of half a metre."""
    cells = np.zeros((12, 16), dtype=np.int8)
    cells[5:7, 7:9] = 100
    return cells


def id_of(stamp):
    return f"{stamp.sec}.{stamp.nanosec:09d}"


def points_of(path):
    return np.array([complex(stop.pose.position.x, stop.pose.position.y) for stop in path.poses])


def track_of(path):
    return Track(
        np.array([stop.header.stamp.sec + stop.header.stamp.nanosec / 1e9 for stop in path.poses]), points_of(path)
    )
