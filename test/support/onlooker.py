"""Runs programs, and watches the robots that they drive through their odometry."""

import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

from mrmp_ra_ros.planning.track import Track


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
        self.odometry = {robot: [] for robot in robots}
        self.health = {}
        for robot, messages in self.odometry.items():
            self.node.create_subscription(Odometry, f"{robot}/odom", messages.append, qos_profile_sensor_data)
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
        return max(_time(messages[-1]) for messages in self.odometry.values())

    def place(self, robot):
        return _place(self.odometry[robot][-1])

    def speed(self, robot):
        velocity = self.odometry[robot][-1].twist.twist.linear
        return abs(complex(velocity.x, velocity.y))

    def all_arrived(self, scenario):
        return all(
            abs(self.place(robot.name) - robot.final) <= scenario.model.margin / 2 and self.speed(robot.name) < 0.01
            for robot in scenario.robots
        )

    def tracks(self):
        tracks = {}
        for robot, messages in self.odometry.items():
            times, first = np.unique([_time(message) for message in messages], return_index=True)
            tracks[robot] = Track(times, np.array([_place(messages[i]) for i in first]))
        return tracks

    def _on_diagnostics(self, message):
        self.health.update({status.name: status for status in message.status})


def _time(odometry):
    return odometry.header.stamp.sec + odometry.header.stamp.nanosec / 1e9


def _place(odometry):
    return complex(odometry.pose.pose.position.x, odometry.pose.pose.position.y)
