"""Runs a program in a fresh process, and measures its CPU time and peak memory."""

import json
import math
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from signal import SIGXCPU

# A process's peak memory starts at that of its parent, so a small one has to stand between it and the benchmark.
_METER = """
import json, resource, subprocess, sys
limit = int(sys.argv[1])
resource.setrlimit(resource.RLIMIT_CPU, (limit, resource.getrlimit(resource.RLIMIT_CPU)[1]))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
status = subprocess.call(sys.argv[2:], stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(json.dumps([status, usage.ru_utime + usage.ru_stime, usage.ru_maxrss]))
"""
_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # ru_maxrss is in bytes or in KiB


@dataclass(frozen=True)
class Usage:
    status: int
    cpu_seconds: float
    peak_megabytes: float
    complaint: str  # why it ended, if it failed


def measure_process(command: list[str], cpu_limit: float, environment: dict[str, str] | None = None) -> Usage:
    meter = [sys.executable, "-I", "-S", "-c", _METER, str(math.ceil(cpu_limit)), *command]
    done = subprocess.run(meter, capture_output=True, text=True, errors="replace", env=environment, check=False)
    last_line = done.stderr.strip().rpartition("\n")[2].removeprefix("mrmp: ")
    if done.returncode:
        return Usage(done.returncode, 0.0, 0.0, last_line or "it could not be started")
    status, cpu_seconds, peak = json.loads(done.stdout)
    complaint = f"no result in {cpu_limit:g} s" if status == -SIGXCPU else last_line or f"exit status {status}"
    return Usage(status, cpu_seconds, peak / _PER_MEGABYTE, complaint)


def measure_mrmp(words: list[str], cpu_limit: float) -> Usage:
    """Run the `mrmp` command of this very package."""
    search_path = filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[2])])
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(search_path)}
    return measure_process([sys.executable, "-m", "mrmp_ra_ros", *words], cpu_limit, environment)
