from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import product

import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import CRS, Geod
from scipy import ndimage

from burnframe import (
    BurnframeError,
    ClassMap,
    Features,
    Findings,
    Grid,
    Missing,
    Raster,
    Scene,
    crop,
)

NOISE = np.random.default_rng(0).random((70, 45), np.float32)


@pytest.fixture(params=["2", "16", "512"])
def any_block_size(request, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", request.param)


def test_a_halo_gives_what_the_whole_array_gives(raster, any_block_size):
    def spread(block):
        return ndimage.uniform_filter(np.nan_to_num(block[0]), 7, mode="constant")

    found = raster(a=NOISE[:21, :17]).map(spread, halo=3).read()[0]
    np.testing.assert_allclose(found, spread(NOISE[None, :21, :17]), atol=1e-6)


def test_a_halo_may_be_wider_than_the_image(raster):
    assert raster(a=[[1, 2]]).map(lambda x: np.roll(x, 1, axis=2), halo=5).read()[0, 0, 1] == 1


def test_a_sample_does_not_depend_on_the_block_size(raster, monkeypatch):
    whole = raster(a=NOISE).sample(100)
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "9")
    cut = raster(a=NOISE).sample(100)
    np.testing.assert_array_equal(cut.values[:, 0], NOISE[whole.rows, whole.cols])


def test_positions_off_the_grid_are_missing(raster):
    found = raster(a=[[1, 2]]).at([0, -0.5, 0, np.nan], [1.9, 0, 2, 0])
    np.testing.assert_array_equal(found[:, 0], [2, np.nan, np.nan, np.nan])


def test_a_block_function_cannot_change_its_input(raster):
    with pytest.raises(ValueError, match="read-only"):
        raster(a=[[1]]).map(lambda x: np.add(x, 1, out=x)).read()


def test_a_cached_raster_is_computed_once(raster):
    calls = []
    cached = raster(a=[[1]]).map(lambda x: calls.append(1) or x + 1).cached()
    assert (cached.read().item(), cached.sample().values.item(), len(calls)) == (2, 2, 1)


def test_the_reason_for_a_missing_pixel_survives_later_steps(raster):
    image = raster(a=[[1, 1, 1, np.nan]]).mask(raster(m=[[0, 1, 0, 0]]), Missing.CLOUD)
    image = image.map(np.negative).mask(raster(m=[[0, 1, 1, 0]]), Missing.WATER)
    assert image.missing().read().ravel().tolist() == [
        0,
        Missing.CLOUD,
        Missing.WATER,
        Missing.FILL,
    ]


def test_a_raster_half_a_pixel_off_is_resampled_and_says_so(raster):
    ramp = raster(a=np.tile(np.arange(6.0), (4, 1)))
    shifted = replace(ramp.grid, transform=Affine(30, 0, 500_015, 0, -30, 4_400_000))
    with Findings.collect() as said:
        np.testing.assert_allclose(
            ramp.resample_to(shifted).read()[0, 1, :5], [0.5, 1.5, 2.5, 3.5, 4.5]
        )
    assert "Resampled a (bilinear)" in said.notes[0]


def test_another_utm_zone_is_reprojected_whatever_the_block_size(raster, any_block_size):
    target = raster(a=np.zeros((12, 12))).grid
    x, y = target.xy(6, 6, CRS(32611))
    source = Grid((24, 24), CRS(32611), Affine(30, 0, x - 360, 0, -30, y + 360))
    eastings = source.xy(*np.indices(source.shape) + 0.5, CRS(32610))[0] - 500_000
    found = Raster.from_array(eastings, ["x"], source).resample_to(target).read()[0]
    np.testing.assert_allclose(found, np.tile(15 + 30 * np.arange(12), (12, 1)), atol=0.5)


def test_resampling_does_not_fill_gaps(raster):
    image = raster(a=[[1, np.nan, np.nan, np.nan], [3, 5, np.nan, 7]])
    coarse = Grid((1, 2), CRS(32610), Affine(60, 0, 500_000, 0, -60, 4_400_000))
    np.testing.assert_allclose(image.resample_to(coarse).read().ravel(), [3, np.nan])


def test_images_that_do_not_overlap_are_refused(raster):
    far = Grid((2, 2), CRS(32610), Affine(30, 0, 600_000, 0, -30, 4_400_000))
    with pytest.raises(BurnframeError, match="do not overlap"):
        raster(a=[[1]]).resample_to(far)


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        (4326, Affine(0.001, 0, 179.98, 0, -0.001, -60)),
        (3857, Affine(100, 0, 0, 0, -100, 8_000_000)),
        (2227, Affine(100, 0, 6_000_000, 0, -100, 2_000_000)),
    ],
)
def test_hectares_are_ground_area_in_any_crs(crs, transform):
    grid = Grid((50, 40), CRS(crs), transform)
    corners = grid.xy([0, 50, 50, 0], [0, 0, 40, 40], CRS(4326))
    expected = Geod(ellps="WGS84").polygon_area_perimeter(*corners)[0] / 10_000
    found = ClassMap.from_array(np.ones((50, 40)), {1: "burned"}, grid).hectares()
    assert found["burned"] == pytest.approx(expected, rel=1e-4)


def test_xarray_round_trip_keeps_everything_and_follows_a_crop(raster):
    image = raster(Scene("landsat-8", datetime(2020, 1, 2), 30.0), red=NOISE, nir=NOISE * 2)
    back = Raster.from_xarray(image.to_xarray().isel(x=slice(2, None)))
    assert (back.bands, back.scene) == (image.bands, image.scene)
    assert back.grid.xy(0, 0) == (500_060, 4_400_000)
    np.testing.assert_array_equal(back.read(), image.read()[:, :, 2:])


def test_codes_that_share_a_name_share_their_area(raster):
    classes = ClassMap(raster(codes=[[1, 2, 5]]), {1: "unburned", 2: "burned", 5: "unburned"})
    assert classes.hectares() == pytest.approx({"unburned": 0.18, "burned": 0.09}, rel=0.002)


def test_a_window_takes_open_slices_and_a_crop_takes_bounds(raster):
    image = raster(a=NOISE)
    for part in (
        image.window(slice(-10, None), slice(None, 99)),
        crop(image, (500_000, 4_397_900, 501_350, 4_398_200)),
    ):
        np.testing.assert_array_equal(part.read()[0], NOISE[60:])
        assert part.grid.xy(0, 0) == (500_000, 4_398_200)
    with pytest.raises(BurnframeError, match="no window of 45 × 70 pixels of 30 m"):
        image.window(slice(0, 10, 2), slice(None))


def test_polygons_of_another_place_are_refused(raster):
    far = Features(np.array([shapely.box(-121, 36, -120, 37)]), CRS(4326))
    with pytest.raises(BurnframeError, match="outside the image"):
        far.cover(raster(a=NOISE).grid)


@pytest.mark.parametrize("halo", [1, 3, 9])
@pytest.mark.parametrize("block", [2, 5, 64])
def test_a_halo_holds_the_neighbours_however_thin_the_blocks(raster, monkeypatch, halo, block):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", str(block))
    pixels = np.arange(77, dtype=np.float32).reshape(7, 11)
    padded = np.pad(pixels, halo, constant_values=np.nan)
    for step in product((-halo, 0, halo), repeat=2):
        moved = raster(a=pixels).map(partial(np.roll, shift=step, axis=(1, 2)), halo=halo)
        expected = np.roll(padded, step, (0, 1))[halo:-halo, halo:-halo]
        np.testing.assert_array_equal(moved.read()[0], expected)


def test_blocks_outside_an_area_are_never_computed(raster, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "2")
    computed = []
    image = raster(a=[[1, 2, 3, 4, 5, 6]]).map(lambda b: computed.append(b[0, 0, 0]) or b)
    inside = image.within(raster(area=[[0, 0, 0, 1, np.nan, 0]]), raster(a=[[9] * 6]))
    assert (inside.read().ravel().tolist(), computed) == ([9, 9, 9, 4, 9, 9], [3])


@pytest.mark.parametrize(
    "values",
    [[0, 1, np.nan], [-5, -127, 127], [-128, 0, np.nan], [128, 255, 256], [0.5, 1e30, np.nan]],
)
def test_cached_bands_come_back_exactly_in_any_order(raster, values):
    image = raster(a=[values], b=[[0.25, 0.5, 0.75]], c=[[np.nan] * 3])
    for names in ("abc", "ca", "b"):
        kept = image.cached().select(*names)
        np.testing.assert_array_equal(kept.read(), image.select(*names).read())


@pytest.mark.parametrize("rows", [[0], [0, 1, 3], [2], [3]])
def test_cached_rows_of_nan_stay_where_they_were(raster, rows):
    pixels = np.linspace(0.1, 0.9, 64, dtype=np.float32).reshape(4, 16)
    gappy = pixels.copy()
    gappy[rows] = np.nan
    for image in (raster(a=gappy, b=pixels), raster(a=pixels, b=gappy)):
        np.testing.assert_array_equal(image.cached().read(), image.read())


def test_a_band_that_is_selected_has_what_was_assigned_to_its_array(raster):
    image = raster(a=[[0.5, 0.25]], b=[[0.75, 0.25]]).cached()
    image.data[1, 0, 0] = 9
    assert image.select("b").read().tolist() == [[[9, 0.25]]]
