"""The files beside an input count: when it is read, and when it is fingerprinted."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import rasterio

import burnframe
from burnframe import Raster, Reader, check_component
from burnframe.conformance.simulated import plots

RECIPE = """
[inputs]
a = { type = "KIND" }
post = { type = "raster" }
[steps.index]
use = "my-mirbi"
image = "$post"
[outputs]
a = "$a"
"""
NODATA = (
    '<PAMDataset><PAMRasterBand band="1"><NoDataValue>7</NoDataValue></PAMRasterBand></PAMDataset>'
)

pytestmark = pytest.mark.filterwarnings("ignore:run folder")


def fingerprint(path, kind="raster"):
    Path("r.toml").write_text(RECIPE.replace("KIND", kind))
    return burnframe.run("r.toml", a=path, post="post.tif", out="out").record["inputs"]["a"][
        "sha256"
    ]


def world_file(path, west):
    Path(path).write_text(f"30\n0\n0\n-30\n{west + 15}\n15\n")


def bare_image(path):
    Path(path).parent.mkdir(exist_ok=True)
    with rasterio.open(path, "w", "GTiff", 2, 1, 1, dtype="uint8") as image:
        image.write(np.uint8([[[7, 1]]]))


@pytest.mark.parametrize("side", ["a.wld", "a.tifw", "a.TFW"])
@pytest.mark.parametrize("given", ["a.tif", "scene.toml", "links/b.tif"])
def test_an_edited_world_file_changes_the_fingerprint(project, side, given):
    bare_image("a.tif")
    Path("scene.toml").write_text('[bands]\nheight = { path = "a.tif" }')
    Path("links").mkdir()
    Path("links/b.tif").symlink_to("../a.tif")
    found = set()
    for west in (600, 900):
        world_file(side, west)
        found.add(fingerprint(given))
        assert burnframe.read(given).grid.transform.c == west
    assert len(found) == 2


def test_an_edit_that_is_still_in_the_journal_changes_the_fingerprint(project):
    burnframe.write("plots.gpkg", plots())
    with closing(sqlite3.connect("plots.gpkg", isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode=WAL")
        before = fingerprint("plots.gpkg", "features")
        gis.execute("DELETE FROM plots WHERE fid > 5")
        assert before != fingerprint("plots.gpkg", "features")
        assert len(burnframe.read("out/a.gpkg").geometry) == 5


@pytest.mark.parametrize("world", ["store/a.tfw", "b.tfw"])
@pytest.mark.parametrize("described", ["store/a.tif.aux.xml", "b.tif.aux.xml"])
def test_a_linked_image_has_the_side_files_of_both_places(project, world, described):
    bare_image("store/a.tif")
    Path("b.tif").symlink_to("store/a.tif")
    world_file(world, 600)
    Path(described).write_text(NODATA)
    image = burnframe.read("b.tif")
    assert image.grid.transform.c == 600
    np.testing.assert_array_equal(image.read(), [[[np.nan, 1]]])


class Gained(Reader):
    """Multiplies by a gain from another file."""

    name = "gained"

    @classmethod
    def knows(cls, path):
        return path.suffix == ".npy"

    def open(self, path):
        gain = path.with_name(path.with_suffix(".where").read_text())
        return Raster.from_array(np.load(path) * float(gain.read_text()), ["height"])


class Listed(Gained):
    """Lists the file of the gain."""

    def files(self, path):
        return [*super().files(path), path.with_name("gain.txt")]


@pytest.fixture
def gained(project):
    np.save("a.npy", np.arange(16.0).reshape(1, 4, 4))
    Path("a.where").write_text("gain.txt")
    Path("gain.txt").write_text("2")


def test_a_file_that_a_plugin_reads_is_fingerprinted_though_it_is_not_listed(gained, install):
    install(Gained)
    before = fingerprint("a.npy")
    shutil.copyfile("gain.txt", "unread.txt")
    assert fingerprint("a.npy") == before
    Path("gain.txt").write_text("3")
    assert fingerprint("a.npy") != before


def test_the_conformance_check_names_a_file_that_is_not_listed(gained):
    with pytest.raises(AssertionError, match=r"files: it depends on gain\.txt, which"):
        check_component(Gained, path="a.npy")
    check_component(Listed, path="a.npy")
