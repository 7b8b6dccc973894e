"""The fixtures. A test file gets them with `pytest_plugins = ["loopback.fixtures"]`."""

import pytest

from loopback.server import serve


@pytest.fixture
def server():
    """An empty catalogue of this test's own."""
    with serve() as started:
        yield started


@pytest.fixture(scope="module")
def module_server():
    """A catalogue that a file's tests share. `reset` clears its faults and counts."""
    with serve() as started:
        yield started
