from dataclasses import replace

import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

import burnframe
from burnframe import BurnframeError, Findings, Grid, Raster
from burnframe_sensors import Coregister


def displaced(image, rows, cols):
    t = image.grid.transform
    transform = Affine(t.a, 0, t.c + cols * t.a, 0, t.e, t.f + rows * t.e)
    return replace(image, grid=replace(image.grid, transform=transform))


def error(image, truth):
    """Return how many pixels an image's corner is from where it belongs."""
    pixels = float(np.hypot(*truth.grid.position(*image.grid.xy(0, 0))))
    print(f"off by {pixels:.3f} pixel")
    return pixels


@pytest.fixture(scope="module")
def wragg(data):
    return [burnframe.read(data / f"fires/wragg/{date}.tif") for date in ("post", "pre")]


@pytest.mark.parametrize("shift", [(0.3, -0.4), (-2.5, 1.25), (6.7, 5.1)])
def test_a_known_shift_is_undone_across_a_burn_without_resampling(shift, wragg):
    post, pre = wragg
    moved = Coregister()(displaced(post, *shift), pre)
    assert error(moved, post) < 0.25
    np.testing.assert_array_equal(moved.read(), post.read())


def test_a_base_of_other_bands_pixels_and_crs_will_do(wragg):
    post, pre = wragg
    lon, lat = post.grid.xy(100, 100, CRS(4326))
    grid = Grid((150, 150), CRS(4326), Affine(0.0006, 0, float(lon), 0, -0.0005, float(lat)))
    photo = Raster.from_array(
        pre.select("green", "blue").resample_to(grid).read(), ["b1", "b2"], grid
    )
    assert error(Coregister()(displaced(post, 1.6, -2.3), photo), post) < 0.25


def test_small_coarse_images_with_the_same_gaps_are_brought_onto_their_shared_grid(wragg, raster):
    def coarse(image, row, col):
        fine = image.select("red", "nir").read()[:, row : row + 400, col : col + 400]
        red, nir = fine.reshape(2, 100, 4, 100, 4).mean(axis=(2, 4))
        red[::9] = nir[::9] = np.nan
        return raster(red=red, nir=nir)

    post, pre = wragg
    image, base, truth = coarse(post, 25, 17), coarse(pre, 20, 20), coarse(post, 20, 20).read()
    with Findings.collect() as findings:
        moved = Coregister()(image, base)
    found = [findings.metrics[f"shift_{name}"] for name in ("rows", "columns", "east_m", "north_m")]
    print(found)
    assert found[:2] == pytest.approx([1.25, -0.75], abs=0.15)
    assert found[2:] == pytest.approx([-22.5, -37.5], abs=5)
    assert moved.grid.matches(base.grid)
    assert np.nanstd(moved.read() - truth) < 0.4 * np.nanstd(image.read() - truth)


def test_a_base_of_other_ground_leaves_the_image_and_warns(wragg, data):
    post = wragg[0]
    other = burnframe.read(data / "fires/clayton/post.tif")
    with pytest.warns(UserWarning, match="not co-registered"):
        assert (
            Coregister()(post, replace(other, grid=replace(post.grid, shape=other.grid.shape)))
            is post
        )


def test_a_shift_beyond_the_limit_is_refused(wragg):
    with pytest.raises(BurnframeError, match=r"5\.0 pixels"):
        Coregister(max_shift=2)(displaced(wragg[0], 3, 4), wragg[1])


def test_a_base_of_another_place_is_refused(wragg):
    with pytest.raises(BurnframeError, match="overlaps the image by 0"):
        Coregister()(displaced(wragg[0], 5000, 0), wragg[1])


@pytest.mark.parametrize("shift", [(0, 0), (0.5, 0.5)])
def test_only_the_blocks_under_the_windows_of_a_large_scene_are_read(shift, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "256")
    grid, read = Grid((8000, 8000), CRS(32610), Affine(30, 0, 5e5, 0, -30, 4e6)), []

    def noise(rows, cols):
        read.append((rows.start, cols.start))
        rng = np.random.default_rng(read[-1])
        return rng.random((1, rows.stop - rows.start, cols.stop - cols.start))

    image = Raster.from_windows(noise, ["nir"], grid)
    with Findings.collect() as findings:
        Coregister()(image, displaced(image, *shift))
    assert findings.metrics["shift_rows"] == pytest.approx(shift[0], abs=0.1)
    # Of 1,024 blocks, each of the 49 windows touches at most 4.
    assert 49 <= len(set(read)) <= 49 * 4


def test_a_burn_does_not_move_an_aligned_image_of_one_window(data, raster):
    def coarse(date):
        pixels = burnframe.read(data / f"fires/wragg/{date}.tif").select("red", "nir").read()
        red, nir = np.nanmean(pixels[:, :442, :493].reshape(2, 26, 17, 29, 17), axis=(2, 4))
        return raster(red=red, nir=nir)

    pre = coarse("pre")
    assert Coregister()(pre, coarse("post")) is pre
