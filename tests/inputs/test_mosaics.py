"""Several tiles as one image. The right answer is the simulated image that was cut up."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

import burnframe
from burnframe import BurnframeError, ClassMap, Findings, Grid, Missing, Raster, Scene, mosaic
from burnframe.formats.path_lists import paths_in

RECIPE = """
inputs.post.type = "raster"
steps.index = { use = "ndvi", image = "$post" }
outputs.ndvi = "$index"
"""
ALL = slice(None)


@pytest.fixture
def whole(raster):
    red, nir = np.random.default_rng(0).uniform(0.02, 0.4, (2, 20, 600))
    return raster(Scene(time=datetime(2020, 8, 1)), red=red, nir=nir)


@pytest.fixture
def halves(whole, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    halves = whole.window(ALL, slice(0, 530)), whole.window(ALL, slice(520, 600))
    for name, half in zip(("tile-w.tif", "tile-e.tif"), halves, strict=True):
        burnframe.write(name, half)
    (tmp_path / "tile-w.tif.aux.xml").write_text("<PAMDataset/>")
    return halves


@pytest.mark.parametrize(
    "given",
    ["tile-w.tif,tile-e.tif", "tile-e.tif, tile-w.tif", "tile-*", ["tile-e.tif", "tile-w.tif"]],
)
def test_tiles_give_the_image_that_they_were_cut_from(whole, halves, given):
    joined = burnframe.read(given)
    assert joined.grid.matches(whole.grid)
    assert (joined.bands, joined.scene) == (whole.bands, whole.scene)
    np.testing.assert_array_equal(joined.read(), whole.read())


def test_a_run_fingerprints_every_tile_and_takes_rasters_too(whole, halves, tmp_path):
    (tmp_path / "r.toml").write_text(RECIPE)

    def record(post):
        ndvi = burnframe.run("r.toml", post=post, out="out")["ndvi"].read()
        return ndvi, json.loads((tmp_path / "out/run.json").read_text())

    red, nir = whole.read()
    ndvi, first = record("tile-w.tif,tile-e.tif")
    np.testing.assert_allclose(ndvi[0], (nir - red) / (nir + red), atol=1e-6)
    np.testing.assert_array_equal(record(list(halves))[0], ndvi)
    burnframe.write("tile-e.tif", halves[1].map(lambda block: block / 2))
    second = record("tile-w.tif,tile-e.tif")[1]
    assert first["key"]
    assert first["key"] != second["key"]


def test_a_clear_pixel_wins_and_a_gap_keeps_its_reason(raster):
    def tile(value, cloud, shift):
        image = raster(red=[[value] * 3])
        image = image.mask(raster(cloud=[cloud]), Missing.CLOUD) if any(cloud) else image
        moved = Affine(30, 0, 500_000 + 30 * shift, 0, -30, 4_400_000)
        return replace(image, grid=replace(image.grid, transform=moved))

    tiles = [tile(np.nan, [0] * 3, 0), tile(0.1, [1, 0, 1], 1), tile(0.2, [0] * 3, 2)]
    joined = mosaic([*tiles, tile(0.3, [0] * 3, 6)])
    nan = np.nan
    np.testing.assert_allclose(joined.read()[0, 0], [nan, nan, 0.1, 0.2, 0.2, nan, 0.3, 0.3, 0.3])
    assert joined.missing().read()[0, 0].tolist() == [1, Missing.CLOUD, 0, 0, 0, 1, 0, 0, 0]


def test_tiles_in_two_utm_zones_meet_with_no_seam():
    def tile(code, west, size):
        grid = Grid((6000 // size,) * 2, CRS(code), Affine(size, 0, west, 0, -size, 4_403_000))
        lon = grid.xy(*np.indices(grid.shape) + 0.5, burnframe.LON_LAT)[0]
        return Raster.from_array(lon + 120, ["lon"], grid)

    joined = mosaic([tile(32611, 242_000, 60), tile(32610, 752_000, 30)])
    assert (joined.grid.crs, joined.grid.transform.a) == (CRS(32610), 30)
    lon = joined.grid.xy(*np.indices(joined.grid.shape) + 0.5, burnframe.LON_LAT)[0] + 120
    found = joined.read()[0]
    assert np.nanmax(abs(found - lon)) < 45 / 85_000  # within a coarse pixel
    assert np.isfinite(found[100, 10:-20]).all()
    assert np.nanmax(found) > 0.05


def test_a_block_reads_only_the_tiles_that_touch_it(whole, halves):
    def never(rows, cols):
        raise AssertionError

    east = Raster.from_windows(never, whole.bands, halves[1].grid)
    corner = mosaic([halves[0], east]).window(ALL, slice(0, 9))
    np.testing.assert_array_equal(corner.read(), whole.read()[..., :9])


def test_tiles_that_disagree_are_named(halves):
    west, east = halves
    later = replace(east, scene=Scene(time=datetime(2020, 9, 2))).select("nir")
    with Findings.collect() as said:
        assert mosaic({"w": west, "e": later}).names == ("nir",)
        mosaic({"a": replace(west, scene=Scene()), "b": west})
    bands, dates, twins = said.warnings
    assert "red, nir in w; nir in e" in bands
    assert "2020-08-01 in w; 2020-09-02 in e" in dates
    assert "a and b cover the same ground" in twins
    with pytest.raises(BurnframeError, match="different bands: red in w; nir in e"):
        mosaic({"w": west.select("red"), "e": later})
    above = replace(east, bands=tuple(replace(b, quantity="toa-reflectance") for b in east.bands))
    with pytest.raises(BurnframeError, match="reflectance in w; toa-reflectance in e"):
        mosaic({"w": west, "e": above})


def test_maps_join_if_their_legends_agree(halves):
    for code, (name, half) in enumerate(zip(("unburned", "burned"), halves, strict=True)):
        codes = np.full(half.grid.shape, code)
        burnframe.write(f"{name}.tif", ClassMap.from_array(codes, {code: name}, half.grid))
    joined = burnframe.read("burned.tif,unburned.tif", "map")
    assert joined.legend == {0: "unburned", 1: "burned"}
    assert joined.read().sum() == 20 * 80
    burnframe.write("other.tif", ClassMap.from_array(codes, {1: "low"}, half.grid))
    with Findings.collect(), pytest.raises(BurnframeError, match=r"code 1 is low in other\.tif"):
        burnframe.read("burned.tif,other.tif", "map")


def test_a_tile_that_is_not_there_is_named(halves):
    with pytest.raises(BurnframeError, match=r"no file or folder tile-x\.tif"):
        burnframe.read("tile-w.tif,tile-x.tif")
    with pytest.raises(BurnframeError, match="takes one file"):
        burnframe.read("tile-*.tif", "features")


def test_names_with_commas_and_brackets_and_the_folder_of_a_table(tmp_path):
    folder = tmp_path / "Fires, [2020]"
    (folder / "t").mkdir(parents=True)
    files = [folder / "t/a.tif", folder / "t/b,c.tif"]
    for file in files:
        file.touch()
    assert paths_in(files[1]) == files[1:]
    assert paths_in(folder / "t/a.tif,t/b,c.tif") == files
    assert paths_in(folder / "t/*.tif") == files
