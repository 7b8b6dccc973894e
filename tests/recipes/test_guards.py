"""Inputs that would give a wrong map, and the warning or the right value that each gets."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import burnframe
from burnframe import BurnframeError, ClassMap, Features, Findings, Missing, Raster
from burnframe_classify import ChangeExtent, CheckBurn, CheckDates, CheckEdge, EvidenceGrades
from burnframe_validate import Areas

FIRES = (
    *("bakar", "canyoncreek", "chrome2", "clayton", "fernlake", "jesusita", "kula", "solin"),
    *("southfork", "tellico", "thompsonridge", "trappercreek", "wragg"),
)
ROWS, COLS = np.indices((120, 120))
DISC = np.hypot(ROWS - 60, COLS - 60) < 25


def said(step, *inputs):
    with Findings.collect() as findings:
        try:
            step(*inputs)
        except BurnframeError as error:
            return error.cause
    return " ".join(findings.warnings)


def undated(folder):
    with Findings.collect():
        pair = [burnframe.read(next(folder.glob(f"{date}.t*"))) for date in ("pre", "post")]
    return [replace(image, scene=replace(image.scene, time=None)) for image in pair]


def box(grid, top, left, bottom, right):
    (west, east), (north, south) = grid.xy([top, bottom], [left, right])
    return Features([shapely.box(west, south, east, north)], grid.crs)


def disc_map(raster, name, gaps=None):
    codes = raster(a=DISC if gaps is None else np.where(gaps, np.nan, DISC))
    return ClassMap(codes, {0: "unburned", 1: name})


@pytest.mark.parametrize("fire", FIRES)
def test_the_order_of_undated_images_is_told(data, fire):
    pre, post = undated(data / "fires" / fire)
    assert not said(CheckDates(), pre, post)
    assert "wrong order" in said(CheckDates(), post, pre)


def test_red_and_nir_are_enough_to_tell_the_order(data):
    pre, post = undated(data / "fires/chrome2/coarse")
    assert not said(CheckDates(), pre, post)
    assert "wrong order" in said(CheckDates(), post, pre)


def test_a_perimeter_tells_the_order_where_the_scene_cannot(data):
    folder = data / "more-fires/ca-66"
    (pre, post), perimeter = undated(folder), burnframe.read(folder / "perimeter.geojson")
    assert not said(CheckDates(), pre, post, perimeter)
    assert "wrong order" in said(CheckDates(), post, pre, perimeter)


def test_no_undated_pair_without_a_fire_is_refused(data):
    pairs = [undated(folder) for folder in (data / "no-fire").glob("oscd-*")]
    with Findings.collect() as findings:
        assert all(CheckDates()(pre, post) is pre for pre, post in pairs)
    assert (len(pairs), len(findings.warnings) <= 1) == (14, True)


@pytest.mark.parametrize("bands", [("nir", "swir2"), ("red", "nir")])
@pytest.mark.parametrize("fire", ["chrome2", "wragg"])
def test_burned_plots_that_look_unburned_are_noticed(data, fire, bands):
    pre, post = (image.select(*bands) for image in undated(data / "fires" / fire))
    plots = burnframe.read(data / "fires" / fire / "plots.csv")
    assert not said(CheckBurn(), post, plots)
    assert "shows no burn" in said(CheckBurn(), pre, plots)


@pytest.mark.parametrize("name", ["burned", "moderate"])
@pytest.mark.parametrize(
    ("gaps", "cut"),
    [(None, False), (COLS + 0.2 * ROWS > 72, True), (ROWS % 30 < 10, False), (COLS > 100, False)],
    ids=["whole", "fill border", "scan gaps", "fill elsewhere"],
)
def test_a_simulated_fire_that_runs_into_fill_may_be_larger(raster, name, gaps, cut):
    map, score = disc_map(raster, name, gaps), raster(score=5 * DISC)
    assert ("may be larger" in said(CheckEdge(), map)) == cut
    assert ("may be larger" in said(EvidenceGrades(), map, score)) == cut
    assert ("may be larger" in said(CheckEdge(), map, box(map.grid, 35, 35, 85, 85))) == cut


def test_a_simulated_fire_at_the_grids_edge_or_under_cloud_may_be_larger(raster):
    map = disc_map(raster, "burned")
    half = replace(map, codes=map.codes.window(slice(0, 60), slice(None)))
    assert "that of the image" in said(CheckEdge(), half)
    clouded = replace(map, codes=map.codes.mask(raster(a=COLS > 60), Missing.CLOUD))
    assert "meets cloud" in said(CheckEdge(), clouded)


def test_the_part_of_a_perimeter_or_an_aoi_off_the_image_is_measured(raster):
    map, ndvi = disc_map(raster, "burned"), raster(ndvi=DISC)
    # 100 × 100 pixels of 0.09 ha, of which 40 columns are off the grid.
    beyond, within = box(map.grid, 10, 60, 110, 160), box(map.grid, 10, 10, 110, 110)
    assert burnframe.hectares_on_and_off(beyond, map.grid) == pytest.approx((540, 360), rel=1e-3)
    sentence = "Of the 901 ha inside the perimeter, 360 ha are off the image"
    assert sentence in said(Areas(), map, beyond)
    assert sentence in said(ChangeExtent(), ndvi, ndvi, beyond)
    assert "40 % of the features (360 of 901 ha)" in said(burnframe.crop, map, beyond)
    assert not said(Areas(), map, within) + said(burnframe.crop, map, within)


def test_dnbr_warns_when_a_smaller_earlier_tile_cuts_the_fire(data, tmp_path):
    pre, post = undated(data / "fires/clayton")
    run = burnframe.run("dnbr", pre=pre.window(slice(None), slice(200)), post=post, out=tmp_path)
    assert "may be larger" in " ".join(run.record["warnings"])


def test_dnbr_leaves_out_a_lake_and_simulated_snow_and_keeps_the_char(data, tmp_path):
    pre, post = undated(data / "fires/clayton")
    pixels = pre.read()
    pixels[:, -60:] = np.array([0.85, 0.85, 0.83, 0.75, 0.08, 0.06])[:, None, None]
    snowy = Raster.from_array(pixels, pre.bands, pre.grid, pre.scene)
    run = burnframe.run("dnbr", pre=snowy, post=post, out=tmp_path)
    classes = run["severity"].read()
    burned = burnframe.read(data / "fires/clayton/reference.tif", "raster").read()[0] == 1
    assert (classes[-60:] == 255).all()
    assert run.metrics["areas"]["unmapped_hectares"]["water"] > 100  # Clear Lake
    assert np.mean(classes[:-60][burned[:-60]] == 255) < 0.001
