import os
import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def python():
    """Run Python in a folder, with the packages installed in its `site` on the path."""

    def run(folder, *words):
        env = os.environ | {"PYTHONPATH": str(folder / "site")}
        command = [sys.executable, *map(str, words)]
        return subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")

    return run


@pytest.fixture(scope="session")
def pip_install(python):
    """Build packages and install them in a folder's `site`, with no network."""

    def install(folder, *packages):
        offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
        done = python(folder, "-m", "pip", "install", *offline, "--target", "site", *packages)
        assert done.returncode == 0, done.stdout + done.stderr

    return install


@pytest.fixture(scope="session")
def command(python):
    """Run the command line in a new process, which finds the plugins in a folder's `site`."""
    start = "from burnframe.cli.app import main; main()"
    return lambda folder, *words: python(folder, "-c", start, *words)
