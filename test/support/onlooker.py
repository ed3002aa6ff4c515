"""Runs programs, and watches the robots that they drive through their odometry."""

import signal
import subprocess
import time
from contextlib import contextmanager
from functools import partial

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

from mrmp_ra_ros.ros.conversions import odometry_of


@contextmanager
def running(*command, **options):
    """A program that is stopped as by Ctrl-C afterwards."""
    process = subprocess.Popen(list(map(str, command)), **options)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(20)
        finally:
            process.kill()


class Onlooker:
    def __init__(self, robots):
        self._context = rclpy.Context()
        self._context.init()
        self.node = rclpy.create_node("onlooker", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.odometry = dict.fromkeys(robots)
        self.health = {}
        for robot in robots:
            self.node.create_subscription(
                Odometry, f"{robot}/odom", partial(self._on_odometry, robot), qos_profile_sensor_data
            )
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.node.destroy_node()
        self._context.shutdown()

    def until(self, condition, timeout=90):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting, with {[s.message for s in self.health.values()]}"
            self._executor.spin_once(timeout_sec=0.05)

    def until_all_are_seen(self):
        self.until(lambda: all(self.odometry.values()))

    def wait(self, seconds):
        """Let this much simulated time pass."""
        end = self.now() + seconds
        self.until(lambda: self.now() >= end)

    def now(self):
        return max(odometry.stamp for odometry in self.odometry.values())

    def place(self, robot):
        return self.odometry[robot].point

    def speed(self, robot):
        return abs(self.odometry[robot].velocity)

    def _on_odometry(self, robot, message):
        self.odometry[robot] = odometry_of(message)

    def _on_diagnostics(self, message):
        self.health.update({status.name: status for status in message.status})
