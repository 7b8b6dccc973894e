import os
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from loopback.guard import only_loopback

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

NO_DATA = "they need real data, which BURNFRAME_DATA must name (see docs/test-data.md)"


def pytest_terminal_summary(terminalreporter):
    """Say how many tests were skipped, in one line for each reason."""
    skipped = terminalreporter.stats.get("skipped", [])
    for reason, count in Counter(report.longrepr[2] for report in skipped).most_common():
        terminalreporter.write_line(f"Skipped {count}: {reason.removeprefix('Skipped: ')}")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep the tests out of the user's step cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BURNFRAME_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _only_loopback():
    """Fail any test that aims a socket at another machine."""
    with only_loopback():
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real scenes, fires and stored answers."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BURNFRAME_DATA", default)).resolve()
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("BURNFRAME_REQUIRE_DATA") else pytest.skip
        stop(NO_DATA)
    return folder


@pytest.fixture(scope="session")
def raster():
    """Make a raster on a 30 m UTM grid from 2-D arrays: raster(red=[[0.1]], nir=[[0.3]])."""
    from affine import Affine
    from pyproj import CRS

    from burnframe import Band, Grid, Raster, Scene

    def make(scene=None, quantity="reflectance", **bands):
        pixels = np.array(list(bands.values()), dtype=np.float32)
        grid = Grid(pixels.shape[1:], CRS(32610), Affine(30, 0, 500_000, 0, -30, 4_400_000))
        described = [Band(name, quantity=quantity) for name in bands]
        return Raster.from_array(pixels, described, grid, scene or Scene())

    return make


@pytest.fixture(scope="session")
def cli():
    """Run the command line in this process; the result has exit_code, stdout and stderr."""
    from typer.testing import CliRunner

    from burnframe.cli.app import app

    return lambda *words: CliRunner().invoke(app, [str(word) for word in words])
