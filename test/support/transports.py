"""What a real node uses to reach others."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from support.onlooker import running


@contextmanager
def lone_planner(folder, *prefix):
    """It has found its transports, and has announced itself, by the time that it says what it waits for."""
    command = [*prefix, sys.executable, "-m", "mrmp_ra_ros.ros.planner", "--ros-args", "-r", "__ns:=/lone"]
    with running(*command, "-p", f"state_dir:={folder}", stderr=subprocess.PIPE, text=True, cwd=folder) as planner:
        assert any("waiting for" in line for line in planner.stderr)
        yield planner


def uses_shared_memory(process):
    return "/dev/shm/fast" in Path(f"/proc/{process.pid}/maps").read_text()
