"""Timing the command line."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

BURNFRAME = Path(sys.executable).with_name("burnframe")


class Cost(NamedTuple):
    """Seconds by the clock, and the peak of resident memory in gigabytes."""

    seconds: float
    memory: float


def measure(*words: object, program: Path | str = BURNFRAME) -> Cost:
    """Run one command, on Linux."""
    began = time.perf_counter()
    command = [program, *map(str, words)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    said = child.stderr.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}\n{said.decode()}")
    return Cost(time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9)
