"""The node of `mrmp doctor`. It publishes nothing and calls no service."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from std_msgs.msg import UInt8MultiArray

from mrmp_ra_ros.doctor.diagnosis import check_wiring
from mrmp_ra_ros.doctor.findings import any_errors
from mrmp_ra_ros.doctor.graph import robots_in
from mrmp_ra_ros.doctor.observations import FleetSeen, LiveMap
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import FollowerState
from mrmp_ra_ros.ros import conversions, names, wire
from mrmp_ra_ros.ros.bringup import absolute_namespace
from mrmp_ra_ros.ros.doctor_feed import live_map_of
from mrmp_ra_ros.ros.doctor_graph import fleet_namespaces, graph_of, own_nodes
from mrmp_ra_ros.ros.doctor_robot import RobotEar
from mrmp_ra_ros.ros.envelopes import FollowerStates, Settings
from mrmp_ra_ros.ros.links import link_of
from mrmp_ra_ros.ros.mailboxes import Mailbox
from mrmp_ra_ros.ros.names import Channel
from mrmp_ra_ros.ros.node import Pace, RoundNode
from mrmp_ra_ros.ros.tf_feeds import TfFeeds

LOOK_PERIOD = 1.0  # seconds
LEAST_LOOKS = 4  # the first finds the odometry's frame, and the others have time to see a slow transform renewed
TF_PERIOD = 0.1  # seconds; a shared /tf would overflow between two looks
LASTS = 3.0  # seconds for which a node counts as there after its last message


def observe(namespace: str, timeout: float) -> FleetSeen:
    """An error may be only a node that is not discovered yet, so it listens until none is left or the time is up."""
    namespace, context = absolute_namespace(namespace), rclpy.Context()
    context.init(args=[], initialize_logging=False)
    node = DoctorNode(namespace, context)
    try:
        deadline = time.monotonic() + timeout
        node.find_fleet(deadline)
        for _ in range(LEAST_LOOKS):
            seen = node.look()
        while any_errors(check_wiring(seen)) and time.monotonic() < deadline:
            seen = node.look()
        return seen
    finally:
        node.destroy_node()
        context.try_shutdown()


class DoctorNode(RoundNode):
    def __init__(self, namespace: str, context: rclpy.Context) -> None:
        quiet = {"enable_rosout": False, "start_parameter_services": False}
        super().__init__(f"_mrmp_doctor_{time.time_ns()}", namespace=namespace, context=context, **quiet)
        self._mailboxes: list[Mailbox] = []
        self._ears: list[RobotEar] = []
        self._tf, self._tf_reads = TfFeeds(self), Pace(TF_PERIOD)
        self._settings: dict[bool, Settings] = {}  # by whether they are for simulated time
        self._frame = names.DEFAULT_FRAME
        self._map: LiveMap | None = None
        self._refusal = ""
        self._time, self._ticked_at = 0.0, -math.inf
        self._states: dict[tuple[str, int], tuple[FollowerState, float]] = {}  # by robot and session, with arrival
        self._complaints: dict[str, tuple[str, float]] = {}  # by node, with arrival

    def find_fleet(self, deadline: float) -> None:
        """Wait for a planner's settings, and listen to its robots. With none, guess them from the topics."""
        for sim_time in (False, True):
            channel = replace(names.SETTINGS, name=names.SETTINGS.name_for(sim_time))
            self._hear(channel, partial(self._on_settings, sim_time))
        while not (self._settings or self._refusal) and time.monotonic() < deadline:
            self._take_messages()
        self.sim_time = min(self._settings, default=False)
        settings = self._settings.get(self.sim_time) or self._guessed_settings()
        self._frame = settings.frame
        self._tf.follow(settings.robots)
        self._ears = [RobotEar(self, name, settings, self._tf) for name in settings.robots]
        self._hear(replace(names.CLOCK, qos=names.NEWEST_BEST_EFFORT), self._on_clock)
        self._hear(replace(names.DIAGNOSTICS, qos=names.REQUESTS), self._on_diagnostics)
        self._hear(names.FOLLOWER_STATES, self._on_states)
        self._hear(names.FLOOR, self._on_floor)

    def look(self) -> FleetSeen:
        """Listen for a moment, and return all that is known."""
        until = time.monotonic() + LOOK_PERIOD
        while time.monotonic() < until:
            self._take_messages()
        recent = until - LASTS
        graph, namespace = graph_of(self), self.get_namespace()
        for ear in self._ears:
            ear.look(graph)
        robots = {ear.name: ear.seen() for ear in self._ears}
        for state, arrival in self._states.values():
            if arrival > recent and state.robot in robots:
                robots[state.robot].states.append(state)
        nodes = own_nodes(graph, namespace)
        own_names = {node.name for node in nodes}
        return FleetSeen(
            namespace,
            self.context.get_domain_id(),
            graph,
            list(robots.values()),
            has_settings=self.sim_time in self._settings,
            frame=self._frame,
            sim_time=self.sim_time,
            clock_runs=self._ticked_at > recent,
            has_tf2_msgs=self._tf.is_installed,
            is_alone=not (graph.publishers or graph.subscribers),
            nodes=nodes,
            other_fleets=sorted(fleet_namespaces(graph) - {namespace}),
            complaints={
                node: text for node, (text, at) in self._complaints.items() if at > recent and node in own_names
            },
            refusal=self._refusal,
            map=self._map,
        )

    def _guessed_settings(self) -> Settings:
        namespace = self.get_namespace()
        links = {robot: link_of(robot, {}, namespace) for robot in robots_in(graph_of(self), namespace)}
        return Settings({}, names.DEFAULT_FRAME, links)

    def _hear(self, channel: Channel, callback: Callable[[Any], None]) -> None:
        def noting_refusal(message: Any) -> None:
            try:
                callback(message)
            except InputError as error:
                self._refusal = str(error)

        self._mailboxes.append(self.mailbox(channel, noting_refusal))

    def _take_messages(self) -> None:
        time.sleep(self.rest)
        for mailbox in (*self._mailboxes, *(mailbox for ear in self._ears for mailbox in ear.mailboxes)):
            mailbox.empty()
        if self._tf_reads.is_due(time.monotonic()):
            self._tf.read()
            for ear in self._ears:
                ear.seek_transform()

    def _on_settings(self, sim_time: bool, message: UInt8MultiArray) -> None:
        self._settings[sim_time] = wire.unpack(Settings, message)

    def _on_floor(self, message: UInt8MultiArray) -> None:
        self._map = live_map_of(message)

    def _on_clock(self, message: Clock) -> None:
        last, self._time = self._time, conversions.seconds_of(message.clock)
        if last and self._time != last:
            self._ticked_at = time.monotonic()

    def _on_states(self, message: UInt8MultiArray) -> None:
        for state in wire.unpack(FollowerStates, message).states:
            self._states[state.robot, state.session] = state, time.monotonic()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if not status.hardware_id:
                complaint = "" if status.level == conversions.OK else status.message
                self._complaints[f"/{status.name.partition(':')[0]}"] = complaint, time.monotonic()
