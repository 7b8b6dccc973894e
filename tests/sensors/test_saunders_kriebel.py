"""The cloud tests, on simulated surfaces and on a real burn."""

from dataclasses import replace

import numpy as np
import pytest

import burnframe
from burnframe import Band, BurnframeError, Findings, Missing, Scene
from burnframe_sensors.masks.saunders_kriebel import SaundersKriebel, cirrus_limit

BANDS = ("red", "nir", "tir", "tir2")
FOREST, CLOUD = (0.06, 0.25, 300, 298), (0.6, 0.6, 265, 264.8)
PATCH = np.s_[:, 32:42, 32:42]


@pytest.fixture
def scene(raster):
    def make(patch, ground=FOREST):
        pixels = np.tile(np.array(ground, float)[:, None, None], (1, 60, 60))
        pixels[PATCH] = np.array(patch)[:, None, None]
        return raster(None, None, **dict(zip(BANDS, pixels, strict=True)))

    return make


@pytest.mark.parametrize(
    ("patch", "tests"),
    [
        pytest.param(CLOUD, {"gross", "reflectance", "ratio"}, id="thick cloud"),
        pytest.param((0.5, 0.5, 296.9, 296.4), {"reflectance", "ratio"}, id="warm low cloud"),
        pytest.param((0.15, 0.22, 296.9, 296.4), {"ratio"}, id="broken cloud"),
        pytest.param((0.09, 0.26, 292, 287), {"cirrus"}, id="thin cirrus"),
        pytest.param((0.06, 0.07, 318, 315), set(), id="burn scar"),
        pytest.param((0.06, 0.06, 300, 298), set(), id="burn scar no warmer than the forest"),
        pytest.param((0.35, 0.40, 320, 317), set(), id="hot bare ground"),
        pytest.param((0.04, 0.02, 290, 289), set(), id="cold lake"),
    ],
)
def test_cloud_fails_its_tests_and_ground_fails_none(scene, patch, tests):
    with Findings.collect() as said:
        clear = SaundersKriebel(buffer=0)(scene(patch))
    assert (
        said.metrics["failed_pixels"] | dict.fromkeys(tests, 100) == said.metrics["failed_pixels"]
    )
    assert {name for name, count in said.metrics["failed_pixels"].items() if count} == tests
    assert (clear.missing().read() == Missing.CLOUD).sum() == (100 if tests else 0)


def test_an_uneven_sea_fails_the_coherence_test(scene):
    with Findings.collect() as said:
        SaundersKriebel()(scene((0.06, 0.04, 288, 287), ground=(0.04, 0.02, 290, 289)))
    assert said.metrics["failed_pixels"]["coherence"] == 12**2 - 8**2


def test_the_cirrus_table_is_interpolated_and_held_at_its_edges():
    found = cirrus_limit(np.array([290, 295, 330, 240]), np.array([60, 0, 0, 80]))
    assert found == pytest.approx([4.73, (3.06 + 5.77) / 2, 9.41, 1.10])


def test_the_buffer_crosses_blocks_and_a_swath_keeps_its_coordinates(scene, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "42")
    image = scene(CLOUD)
    image = image.stack(replace(image.select("red"), bands=(Band("lon", quantity="coordinate"),)))
    gaps = np.isnan(SaundersKriebel()(image).read()).sum(axis=(1, 2))
    assert gaps.tolist() == [140, 140, 140, 140, 0]


def test_an_overcast_image_is_an_error(scene):
    with Findings.collect(), pytest.raises(BurnframeError, match=r"every pixel .* as cloud"):
        SaundersKriebel()(scene(CLOUD, ground=CLOUD))


def test_an_image_that_is_screened_or_lacks_the_channels_is_passed_on(scene, raster):
    for image in (raster(ndvi=[[0.5]]), replace(scene(CLOUD), scene=Scene(screened=True))):
        with Findings.collect() as said:
            assert SaundersKriebel()(image) is image
        assert said.notes


@pytest.mark.parametrize("date", ["pre", "post"])
def test_a_real_clear_scene_with_a_burn_loses_no_pixel(data, date):
    with Findings.collect() as said:
        SaundersKriebel()(burnframe.read(data / f"fires/chrome2/coarse/{date}.tif"))
    assert said.metrics["masked_pixels"] == 0
