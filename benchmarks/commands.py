"""Timing the command line."""

import os
import subprocess
import sys
import time
from pathlib import Path


def measure(*words: object) -> tuple[float, float]:
    """Return the seconds and the peak resident gigabytes of one command, on Linux."""
    began = time.perf_counter()
    command = [Path(sys.executable).with_name("burnframe"), *map(str, words)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9
