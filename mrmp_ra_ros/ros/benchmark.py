"""The load and the delay of real nodes. It reads /proc, so it runs on Linux only."""

import os
import time
from contextlib import ExitStack
from fnmatch import fnmatchcase
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from mrmp_ra_ros.benchmark.readers import Readers
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.files.disk import FileName
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.ros import cdr, conversions, names, wire
from mrmp_ra_ros.ros.bringup import Bringup
from mrmp_ra_ros.ros.client import FleetTimeoutError
from mrmp_ra_ros.ros.envelopes import Clearances
from mrmp_ra_ros.ros.simulator import ODOMETRY_RATES
from mrmp_ra_ros.ros.trial import Trial
from mrmp_ra_ros.web.address import free_port, read_token

TIMED_ROBOTS = 10  # listening to all would take the time that is to be measured
STARTING = 300.0  # seconds allowed for the nodes to come up and make their first plan

Heard = list[tuple[bytes, Any]]  # messages, each with what the middleware says of it


class NodeLoad(NamedTuple):
    robots: int
    cores: float  # of planner and coordinator together: CPU seconds per simulated second
    delay_p99: float  # wall seconds from sending odometry to receiving the first clearance that knows of it
    delay_median: float
    real_time_factor: float  # below 1, the computer could not keep up with 20 Hz
    cores_by_node: dict[str, float]
    new_goals: int  # given, and so planned, while measuring
    consoles: int
    answered: float | None  # the share of their questions
    odometry_rate: float
    cleared: float  # the share of the robots that was cleared to drive, on average
    set_off: float  # wall seconds from starting the nodes to the first motion


def measure_nodes(
    scenario_file: FileName, seconds: float = 60.0, consoles: int = 0, odometry_rate: float = 20.0
) -> NodeLoad:
    """Drive the scenario in the kinematic simulator, and measure for this many wall seconds from the first motion.

    A robot that arrives is sent back, so that all keep driving and the planner keeps planning.
    """
    limits.check_range(odometry_rate, *ODOMETRY_RATES, "the odometry rate", "Hz")
    scenario = read_scenario(scenario_file)
    port = free_port() if consoles else 0
    bringup = Bringup(
        scenario=str(scenario_file),
        sim="kinematic",
        log_level="error",
        web_port=port,
        odometry_rate=float(odometry_rate),
    )
    with Trial(scenario, bringup) as trial, ExitStack() as stack:
        shuttle = _Shuttle(trial.watcher.node, scenario)
        set_off = _await_motion(trial)
        readers = stack.enter_context(_readers(trial, port, consoles)) if consoles else None
        probe = _Probe(trial.watcher.node, [robot.name for robot in scenario.robots[:TIMED_ROBOTS]])
        trial.watcher.watch(1.0)
        cpu_before, clock_before, began = _cpu_seconds(trial), probe.clock(), time.monotonic()
        while (elapsed := time.monotonic() - began) < seconds:
            trial.nodes.check()
            for task in trial.watcher.watch(0.2):
                if task.is_final:
                    shuttle.turn_round(task.id, task.robot)
        simulated = probe.clock() - clock_before
        cores = {node: (cpu - cpu_before[node]) / simulated for node, cpu in _cpu_seconds(trial).items()}
    delays, cleared = probe.figures()
    return NodeLoad(
        robots=len(scenario.robots),
        cores=cores["planner"] + cores["coordinator"],
        delay_p99=float(np.percentile(delays, 99)),
        delay_median=float(np.median(delays)),
        real_time_factor=simulated / elapsed,
        cores_by_node=cores,
        new_goals=len(shuttle.ended),
        consoles=consoles,
        answered=readers.share_answered if readers else None,
        odometry_rate=odometry_rate,
        cleared=cleared,
        set_off=set_off,
    )


class _Shuttle:
    def __init__(self, node: Node, scenario: Scenario) -> None:
        self.ended: set[str] = set()
        self._stops = {robot.name: cycle([robot.start, robot.goal or robot.start]) for robot in scenario.robots}
        goal = names.GOAL
        self._goals = {name: node.create_publisher(goal.type, goal.of(name).name, goal.qos) for name in self._stops}

    def turn_round(self, task_id: str, robot: str) -> None:
        if robot and task_id not in self.ended:
            self.ended.add(task_id)
            self._goals[robot].publish(conversions.pose_message(next(self._stops[robot]), conversions.header_at(0)))


class _Probe:
    """Keeps some robots' odometry and all clearances unread, with the times at which they were sent and received."""

    def __init__(self, node: Node, robots: list[str]) -> None:
        self._odometry: dict[str, Heard] = {robot: [] for robot in robots}
        self._clearances: Heard = []
        for robot, heard in self._odometry.items():
            node.create_subscription(
                names.ODOM.type, names.ODOM.of(robot).name, _appender(heard), names.STREAM, raw=True
            )
        pattern = names.CLEARANCES.of("*").name_for(sim_time=True)
        for topic, _ in node.get_topic_names_and_types():
            if fnmatchcase(topic, f"/{pattern}"):
                node.create_subscription(
                    names.CLEARANCES.type, topic, _appender(self._clearances), names.STREAM, raw=True
                )

    def clock(self) -> float:
        return max((cdr.odometry_in(heard[-1][0]).stamp for heard in self._odometry.values() if heard), default=0.0)

    def figures(self) -> tuple[np.ndarray, float]:
        """The delays, and the share of the robots that was cleared."""
        known: dict[str, list[float]] = {robot: [] for robot in self._odometry}  # the stamp in each of its clearances
        cleared = []
        for data, _ in self._clearances:
            clearances, stamps = wire.unpack(Clearances, deserialize_message(data, names.CLEARANCES.type))
            by_robot = {clearance.robot: stamp for clearance, stamp in zip(clearances, stamps, strict=True)}
            for robot, own in known.items():
                own.append(by_robot.get(robot, 0.0))
            cleared.append(np.mean([bool(each.course and len(each.course.points) > 1) for each in clearances]))
        delays = [self._delays(robot, np.maximum.accumulate(stamps)) for robot, stamps in known.items()]
        return np.concatenate(delays), float(np.mean(cleared))

    def _delays(self, robot: str, known: np.ndarray) -> np.ndarray:
        """For each odometry message, also one that a newer overtook before a clearance was made."""
        stamps = np.array([cdr.odometry_in(data).stamp for data, _ in self._odometry[robot]])
        sent = np.array([info["source_timestamp"] for _, info in self._odometry[robot]])
        received = np.array([info["received_timestamp"] for _, info in self._clearances])
        answered = (stamps > known[0]) & (stamps <= known[-1])
        return (received[np.searchsorted(known, stamps[answered])] - sent[answered]) / 1e9


def _appender(heard: Heard) -> Any:
    return lambda data, info: heard.append((data, info))


def _await_motion(trial: Trial) -> float:
    """Returns how long that took."""
    node, began = trial.watcher.node, time.monotonic()
    moving: list[Any] = []
    commands = [
        node.create_subscription(names.CMD_VEL.type, names.CMD_VEL.of(robot.name).name, moving.append, names.NEWEST)
        for robot in trial.scenario.robots[:TIMED_ROBOTS]
    ]
    while not any(command.linear.x for command in moving):
        trial.nodes.check()
        if time.monotonic() > began + STARTING:
            raise FleetTimeoutError(f"no robot began to drive within {STARTING:g} s")
        trial.watcher.watch(0.2)
    for subscription in commands:
        node.destroy_subscription(subscription)
    return time.monotonic() - began


def _readers(trial: Trial, port: int, consoles: int) -> Readers:
    readers, deadline = Readers(port, read_token(), consoles), time.monotonic() + STARTING
    while not readers.would_be_answered():
        if time.monotonic() > deadline:
            raise FleetTimeoutError(f"the web server did not start within {STARTING:g} s")
        trial.watcher.watch(0.2)
    return readers


def _cpu_seconds(trial: Trial) -> dict[str, float]:
    """Of all threads of each node, the middleware's included."""
    seconds = {}
    for node, process in trial.nodes.running.items():
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        seconds[node] = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds
