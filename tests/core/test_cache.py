import os
from pathlib import Path

import numpy as np
import pytest

import burnframe
from burnframe import BurnframeError, Raster, Transform

CALLS = []
RECIPE = """
[inputs]
post = { type = "raster" }
other = { type = "number", default = 0 }
[steps.costly]
use = "costly"
image = "$post"
[steps.index]
use = "my-mirbi"
image = "$costly"
offset = "$other"
[outputs]
a = "$index"
b = "$costly"
"""


class Costly(Transform):
    name = "costly"

    factor: float = 1

    def __call__(self, image: Raster) -> Raster:
        return image.map(self.work).cached()

    def work(self, block):
        if len(CALLS) == int(os.environ.get("FAIL_AFTER", -1)):
            raise KeyboardInterrupt
        CALLS.append(block.shape)
        return block * self.factor


@pytest.fixture
def blocks_computed(project, install, monkeypatch):
    """Run a recipe on four blocks; return how many were computed, and a pixel of the result."""
    # A class is cached only if its source is on disk, under a module that can be found.
    monkeypatch.setattr(Costly, "__module__", "burnframe")
    install(Costly)
    monkeypatch.setenv("BURNFRAME_CACHE", str(project / "cache"))
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "1")
    monkeypatch.setenv("BURNFRAME_THREADS", "1")
    Path("r.toml").write_text(RECIPE)

    def run(**arguments):
        CALLS.clear()
        result = burnframe.run("r.toml", **{"post": "post.tif"} | arguments)
        return len(CALLS), round(float(result["b"].read()[0, 0, 0]), 3)

    return run


def test_a_block_is_computed_once_and_not_again_for_a_later_steps_option(blocks_computed):
    assert (blocks_computed(), blocks_computed(other=5)) == ((4, 0.2), (0, 0.2))


def test_a_changed_option_or_window_computes_again(blocks_computed):
    blocks_computed()
    assert blocks_computed(costly={"factor": 2}) == (4, 0.4)
    assert blocks_computed(**{"post.scale": 1.5}) == (4, 0.3)
    assert blocks_computed(aoi="500030,4399940,500060,4400000") == (2, 0.1)


def test_an_input_changed_under_the_same_name_and_time_is_not_served_stale(blocks_computed, raster):
    blocks_computed()
    before = Path("post.tif").stat()
    burnframe.write("post.tif", raster(swir1=[[0.4, 0.1]] * 2, swir2=[[0.3, np.nan]] * 2))
    os.utime("post.tif", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert blocks_computed() == (4, 0.4)


def test_a_value_made_in_python_is_never_kept(blocks_computed, raster):
    for value in (0.1, 0.3):
        assert blocks_computed(post=raster(swir1=[[value]], swir2=[[0.2]])) == (1, value)


def test_a_stopped_run_resumes(blocks_computed, monkeypatch):
    monkeypatch.setenv("FAIL_AFTER", "3")
    with pytest.raises(KeyboardInterrupt):
        blocks_computed()
    monkeypatch.delenv("FAIL_AFTER")
    assert blocks_computed() == (1, 0.2)


def test_a_damaged_block_is_computed_again(blocks_computed):
    blocks_computed()
    (block,) = Path("cache/steps").glob("*/0-0.block")
    block.write_bytes(block.read_bytes()[:-3])
    assert blocks_computed() == (1, 0.2)


@pytest.mark.parametrize("damage", ["a bit", "zeros", "another block"])
def test_a_damaged_block_of_the_right_size_is_computed_again(blocks_computed, damage):
    blocks_computed()
    (block,) = Path("cache/steps").glob("*/0-0.block")
    whole = block.read_bytes()
    damaged = {
        "a bit": whole[:131] + bytes([whole[131] ^ 1]) + whole[132:],
        "zeros": whole[:128].ljust(len(whole), b"\0"),
        "another block": block.with_name("0-1.block").read_bytes(),
    }
    block.write_bytes(damaged[damage])
    assert (blocks_computed(), blocks_computed()) == ((1, 0.2), (0, 0.2))


def test_more_blocks_than_files_may_be_open_are_read(raster, monkeypatch):
    resource = pytest.importorskip("resource", reason="they need Unix")
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "1")
    pixels = np.linspace(0.1, 0.4, 289, dtype=np.float32).reshape(17, 17)
    image = raster(red=pixels).cached()
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        np.testing.assert_array_equal(image.read()[0], pixels)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_the_cache_can_be_turned_off(blocks_computed, monkeypatch):
    assert (blocks_computed(cache=False)[0], blocks_computed()[0]) == (4, 4)
    monkeypatch.setenv("BURNFRAME_CACHE_GB", "0")
    assert blocks_computed()[0] == 4


def test_the_entry_used_longest_ago_goes_first(blocks_computed, monkeypatch):
    # Four blocks of 200 bytes are one entry, so there is room for two.
    monkeypatch.setenv("BURNFRAME_CACHE_GB", "1.7e-6")
    counts = [blocks_computed(costly={"factor": factor})[0] for factor in (1, 2, 1, 3, 1, 2)]
    assert counts == [4, 4, 0, 4, 0, 4]
    assert not list(Path("cache/scratch").iterdir())


def test_an_input_that_changes_during_a_run_stops_it_and_keeps_nothing(
    blocks_computed, monkeypatch
):
    monkeypatch.setattr(Costly, "work", lambda self, block: Path("post.tif").touch() or block)
    with pytest.raises(BurnframeError, match="changed during the run"):
        blocks_computed()
    assert not list(Path("cache/steps").iterdir())
