"""What all nodes share: topics by `Channel`, refusals that end in the log, and the main loop."""

import gc
import math
import os
import random
import signal
import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.action import ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.service import Service
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription

from mrmp_ra_ros.errors import InputError, MrmpError
from mrmp_ra_ros.ros.mailboxes import Mailbox, NeverExecuted, RequestBox
from mrmp_ra_ros.ros.names import Channel
from mrmp_ra_ros.ros.processes import STOP_SIGNALS, stop_on_signals
from mrmp_ra_ros.ros.transport import udp_only

REPEAT_WARNING_AFTER = 10.0  # seconds
GRAPH_PERIOD = 1.0  # seconds between two looks at who else is on a topic
# Looks a second that a node's robots share. Each searches the whole graph, which takes 1 ms among 200 robots.
URGENT_LOOKS = 50  # for what a robot lacks
ROUTINE_LOOKS = 10  # for a change round one that lacks nothing


class RoundNode(Node):
    """A node whose callbacks run in rounds, with a rest between them.

    rclpy walks through all of a node's topics and services each time it wakes, which with 50 robots costs more than
    the callbacks do. A round pays that once for all the messages that have gathered.
    """

    rest = 0.01  # seconds between rounds
    robot_count = 1  # that share its looks at the graph

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.sim_time = bool(self.get_parameter("use_sim_time").value)
        self.overrides = {name: parameter.value for name, parameter in self._parameter_overrides.items()}
        self._warned: OrderedDict[str, float] = OrderedDict()  # the oldest first
        self._overlapping = ReentrantCallbackGroup()  # so that a request that awaits its plan holds up nothing

    @property
    def subscriptions(self) -> Iterator[Subscription]:
        """For the executor, which would else walk through the mailboxes too."""
        return (each for each in super().subscriptions if type(each.callback_group) is not NeverExecuted)

    @property
    def services(self) -> Iterator[Service]:
        return (each for each in super().services if type(each.callback_group) is not NeverExecuted)

    def now(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def setting(self, name: str, default: Any, meaning: str) -> Any:
        """Declare a parameter that is read only at start-up, and return its value."""
        descriptor = ParameterDescriptor(description=meaning, read_only=True, dynamic_typing=True)
        value = self.declare_parameter(name, None if default == [] else default, descriptor).value
        return checked_type(name, default if value is None else value, default)

    def publisher(self, channel: Channel) -> Publisher:
        quiet = PublisherEventCallbacks(use_default_callbacks=False)  # each handler would slow every round
        return self.create_publisher(channel.type, channel.name_for(self.sim_time), channel.qos, event_callbacks=quiet)

    def listen(self, channel: Channel, callback: Callable[[Any], object], **options: Any) -> Subscription:
        """Subscribe. If the callback refuses a message, the reason is logged and the node goes on."""

        def guarded(message: Any) -> None:
            try:
                callback(message)
            except MrmpError as error:
                self.warn(f"{channel.name} refused: {error}")

        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        name = channel.name_for(self.sim_time)
        return self.create_subscription(channel.type, name, guarded, channel.qos, event_callbacks=quiet, **options)

    def mailbox(self, channel: Channel, callback: Callable[[Any], object], raw: bool = False) -> Mailbox:
        """With `raw`, the callback gets a message's bytes."""
        return Mailbox(self.listen(channel, callback, raw=raw, callback_group=NeverExecuted()))

    def listen_to_any(self, channel: Channel, callback: Callable[[Any], object]) -> list[Subscription]:
        return [self.listen(variant, callback) for variant in channel.latched_and_volatile()]

    def serve(self, channel: Channel, callback: Callable[[Any, Any], Any]) -> Service:
        return self.create_service(
            channel.type, channel.name, callback, qos_profile=channel.qos, callback_group=self._overlapping
        )

    def request_box(self, channel: Channel, callback: Callable[[Any, Any], Any]) -> RequestBox:
        options = {"qos_profile": channel.qos, "callback_group": NeverExecuted()}
        return RequestBox(self.create_service(channel.type, channel.name, callback, **options))

    def destroy_all(self, entities: Iterable[Publisher | Subscription | Service]) -> None:
        for entity in entities:
            if isinstance(entity, Publisher):
                self.destroy_publisher(entity)
            elif isinstance(entity, Subscription):
                self.destroy_subscription(entity)
            else:
                self.destroy_service(entity)

    def warn(self, text: str) -> None:
        """Log a warning, unless the same one has just been logged."""
        now = time.monotonic()
        while self._warned and now - next(iter(self._warned.values())) >= REPEAT_WARNING_AFTER:
            self._warned.popitem(last=False)
        if text not in self._warned:
            self._warned[text] = now
            self.get_logger().warning(text)

    def after_round(self) -> None:
        """Called after each round, also while the ROS clock stands still."""

    def take_requests(self) -> bool:
        """Called after that, for the node's request boxes. True if the next round has any to answer."""
        return False

    def close(self) -> None:
        """Called last, while the node can still publish."""


class Pace:
    """Says when a new period has begun. Unlike a timer, it works on any clock, and through any jump of it."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._last = 0

    def is_due(self, now: float) -> bool:
        last, self._last = self._last, math.floor(now / self._period + 1e-6)
        return self._last != last


class GraphPace:
    """Says when to look at the ROS graph again. That is slow, so each robot does it at a moment of its own."""

    def __init__(self, node: RoundNode, looks: int) -> None:
        self._node = node
        self._looks = looks
        self._pace, self._phase = Pace(1.0), random.random()  # in periods, whose length changes with the robots

    def is_due(self) -> bool:
        period = max(GRAPH_PERIOD, self._node.robot_count / self._looks)
        return self._pace.is_due(time.monotonic() / period + self._phase)


def checked_type(name: str, value: Any, example: Any) -> Any:
    """A parameter's value, which must be of the example's type. A whole number will do for a float."""
    if type(value) is int and isinstance(example, float):
        return float(value)
    if not isinstance(value, type(example)):
        kinds = {bool: "true or false", int: "a whole number", float: "a number", str: "text", list: "a list"}
        raise InputError(f"the parameter {name} must be {kinds[type(example)]}, not {value!r}")
    return value


def run_round(executor: SingleThreadedExecutor) -> bool:
    """Run every callback that is ready. True if one of them has a queue, in which more may be waiting."""
    queued = False
    while True:
        try:
            task, entity, _ = executor.wait_for_ready_callbacks(timeout_sec=0)
        except TimeoutException:
            return queued
        task()
        if task.done():
            task.result()  # raises what the callback raised
        queued |= isinstance(entity, Service | ActionServer)
        queued |= isinstance(entity, Subscription) and entity.qos_profile.depth > 1


def run_node(make_node: Callable[[], RoundNode]) -> int:
    """The `main` of a node: run until Ctrl-C or SIGTERM, and return the exit status."""
    # rclpy's own handler would close the context first, and the last stop commands would be lost.
    stopping = stop_on_signals()
    try:
        _init()
        _spin(make_node(), stopping)
    except MrmpError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        for number in STOP_SIGNALS:  # `ros2 launch` repeats Ctrl-C, and Python drops our handler as it exits
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    return 0


def _init() -> None:
    try:
        os.environ.update(udp_only(rclpy.get_rmw_implementation_identifier(), os.environ))
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start with these arguments: {' '.join(str(error).split())}") from None


def _spin(node: RoundNode, stopping: threading.Event) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # or a round would now and then wait for a search through all that start-up has made
    try:
        while not stopping.is_set():
            queued = run_round(executor)
            node.after_round()
            if not (node.take_requests() or queued):
                time.sleep(node.rest)
    finally:
        node.close()
        node.destroy_node()
