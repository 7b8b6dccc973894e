"""Runs in processes of their own, stopped part-way."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import burnframe

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they need Unix")

RECIPE = """
[inputs]
post = { type = "raster" }
[steps.a]
use = "stall"
image = "$post"
[outputs]
a = "$a"
"""
COMMAND = """
import time
from burnframe import Index, hookimpl
from burnframe.cli.app import main
from burnframe.components.registry import registry

class Stall(Index):
    name = "stall"
    seconds: float = 0

    def compute(self, red):
        if self.seconds and red.size > 100:
            print("writing", flush=True)
            time.sleep(self.seconds)
        return red

class Plugin:
    burnframe_indices = staticmethod(hookimpl(lambda: [Stall]))

registry().finishers.clear()
registry().add(Plugin, "test")
main()
"""


def start(*words, **options):
    command = [
        sys.executable,
        "-c",
        COMMAND,
        "run",
        "r.toml",
        "post=post.tif",
        "--out",
        "out",
        *words,
    ]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.fixture
def earlier(tmp_path, monkeypatch, raster):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BURNFRAME_CACHE", str(tmp_path / "cache"))
    burnframe.write("post.tif", raster(red=np.random.default_rng(0).uniform(0.1, 0.3, (400, 400))))
    Path("r.toml").write_text(RECIPE)
    assert start().communicate()[1] == ""
    return contents()


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_run_leaves_the_earlier_one_and_nothing_that_looks_whole(earlier, stop):
    # A shell's background job ignores SIGINT, and so would its children.
    process = start("a.seconds=2", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert process.stdout.readline() == "writing\n"
    process.send_signal(getattr(signal, stop))
    assert "Traceback" not in process.communicate()[1]
    assert (process.returncode != 0, contents()) == (True, earlier)
    assert [path.parent.name for path in Path().rglob("run.json")] == ["out"]
    assert stop == "SIGKILL" or not list(Path().glob(".out*"))
    assert start().wait() == 0
    assert not list(Path().glob(".out*"))


@pytest.mark.parametrize("room", [2_000, 300_000, 520_000])
def test_a_full_disk_exits_2_and_leaves_the_earlier_run(earlier, room):
    assert len(earlier["a.tif"]) > room

    import resource

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    process = start(preexec_fn=limit)
    errors = process.communicate()[1]
    assert (process.returncode, "disk space" in errors, contents()) == (2, True, earlier), errors
