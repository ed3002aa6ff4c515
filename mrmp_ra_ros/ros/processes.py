"""Runs the nodes as child processes, where `ros2 launch` is not installed."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from pathlib import Path

from mrmp_ra_ros.errors import MrmpError
from mrmp_ra_ros.ros.bringup import RESTART_AFTER, Bringup, absolute_namespace

STOP_TIMEOUT = 10.0  # seconds that a node gets to end by itself
STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_PR_SET_PDEATHSIG = 1


class NodeExitError(MrmpError):
    def __init__(self, node: str, status: int) -> None:
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        super().__init__(f"the {node} node {how}, so the fleet was stopped")


class NodeProcesses:
    """A context manager that starts a fleet's nodes, and leaves none of them behind."""

    def __init__(self, bringup: Bringup) -> None:
        self._bringup = bringup
        self._specs = {spec.executable: spec for spec in bringup.nodes()}
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._ended_at: dict[str, float] = {}
        self._folder = tempfile.TemporaryDirectory(prefix="mrmp-")

    def __enter__(self) -> "NodeProcesses":
        for node in self._specs:
            self.start(node)
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(self._specs)
        self._folder.cleanup()

    def start(self, node: str) -> None:
        self._ended_at.pop(node, None)
        self.running[node] = subprocess.Popen(
            self._command(node),
            stdin=subprocess.DEVNULL,
            env=os.environ | self._bringup.environment(),
            start_new_session=True,  # Ctrl-C reaches only us, so a node that ends is always news
            preexec_fn=end_with_parent if sys.platform == "linux" else None,
        )

    def check(self) -> None:
        """Raise `NodeExitError` if a vital node has ended, and start any other again."""
        for node, process in self.running.items():
            if (status := process.poll()) is None:
                continue
            if self._specs[node].is_vital:
                raise NodeExitError(node, status)
            if time.monotonic() >= self._ended_at.setdefault(node, time.monotonic()) + RESTART_AFTER:
                self.start(node)

    def stop(self, nodes: Iterable[str]) -> None:
        processes = [self.running[node] for node in nodes if node in self.running]
        for process in processes:
            process.terminate()
        for process in processes:
            try:
                process.wait(STOP_TIMEOUT)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def _command(self, node: str) -> list[str]:
        spec, bringup = self._specs[node], self._bringup
        words = [sys.executable, "-m", f"{__package__}.{node}", "--ros-args"]
        words += ["--log-level", f"{node}:={bringup.log_level}"]
        for old, new in {"__ns": absolute_namespace(bringup.namespace), **spec.remappings}.items():
            words += ["-r", f"{old}:={new}"]
        if bringup.params_file:
            words += ["--params-file", bringup.params_file]
        if spec.parameters:
            words += ["--params-file", self._write_parameters(node)]
        return words

    def _write_parameters(self, node: str) -> str:
        """Under the node's full name, as `ros2 launch` does: `-p` can lose against a section of the user's file."""
        full_name = f"{absolute_namespace(self._bringup.namespace).rstrip('/')}/{node}"
        contents = {full_name: {"ros__parameters": self._specs[node].parameters}}
        path = Path(self._folder.name, f"{node}.yaml")
        path.write_text(json.dumps(contents, ensure_ascii=False), encoding="utf-8")  # JSON is YAML
        return str(path)


def stop_on_signals() -> threading.Event:
    """It is set by Ctrl-C and the like, which then interrupt nothing."""
    stopping = threading.Event()
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: stopping.set())
    return stopping


def end_with_parent(by: int = signal.SIGTERM) -> None:
    """Or `kill -9` of the command would leave a fleet driving that nobody sees."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, by)
