from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely

import burnframe
from burnframe import Band, BurnframeError, Features, Findings, Missing
from burnframe_sensors import (
    Landsat,
    MaskClouds,
    MaskPolygon,
    MaskSnow,
    MaskThreshold,
    MaskWater,
    RemoveHaze,
    ToaReflectance,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FIRES = (
    "bakar canyoncreek chrome2 clayton fernlake jesusita kula solin southfork tellico "
    "thompsonridge trappercreek wragg"
)
SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
CLOUD, FOREST = (0.5, 0.5, 0.5, 0.55, 0.45, 0.35), (0.03, 0.05, 0.03, 0.3, 0.15, 0.06)
LAKE = (0.03, 0.04, 0.02, 0.01, 0.005, 0.003)


def masked(image, reason):
    return image.missing().read()[0] == reason


@pytest.fixture
def patch(raster):
    """Simulate a forest of 21 × 21 pixels with a square of one spectrum in its middle."""

    def make(spectrum, side=5):
        pixels = np.tile(np.array(FOREST)[:, None, None], (1, 21, 21))
        middle = slice(10 - side // 2, 11 + side // 2)
        pixels[:, middle, middle] = np.array(spectrum)[:, None, None]
        return raster(**dict(zip(SIX, pixels, strict=True)))

    return make


@pytest.mark.parametrize("fire", FIRES.split())
def test_the_masks_leave_real_burns_in_place(fire, data):
    folder = data / "fires" / fire
    image = ToaReflectance()(burnframe.read(next(folder.glob("post.t*"))))
    with rasterio.open(folder / "reference.tif") as file:
        burned = file.read(1) == 1
    lost = [
        masked(MaskWater()(image), Missing.WATER)[burned].mean(),
        masked(MaskWater()(RemoveHaze()(image)), Missing.WATER)[burned].mean(),
        masked(MaskWater()(image.select("red", "nir")), Missing.WATER)[burned].mean(),
        np.isin(MaskClouds()(image).missing().read()[0], (Missing.CLOUD, Missing.SHADOW))[
            burned
        ].mean(),
        masked(MaskSnow()(image), Missing.SNOW)[burned].mean(),
    ]
    print(
        fire,
        "% of burn lost to water, hazeless, crude, cloud, snow:",
        np.round(100 * np.array(lost), 2),
    )
    assert max(lost) < 0.01


@pytest.mark.parametrize(
    ("mask", "reason"),
    [(MaskClouds, Missing.CLOUD), (MaskWater, Missing.WATER)],
)
def test_a_spectral_test_agrees_with_cfmask(mask, reason, data):
    folder = data / "fires/coldsprings/pre"
    theirs = masked(Landsat(mask=("cloud", "water")).open(folder), reason)
    ours = masked(mask()(Landsat(mask=("fill",)).open(folder)), reason)
    print(mask.name, "finds", ours[theirs].mean(), "with precision", theirs[ours].mean())
    assert theirs[ours].mean() > 0.95
    assert ours[theirs].mean() > 0.5


def test_a_real_lake_is_masked_with_and_without_haze(data):
    image = burnframe.read(data / "fires/clayton/post.tif")
    # Open water of Clear Lake, in the crop's north-west corner.
    lake = (slice(35, 55), slice(55, 75))
    for version in (image, RemoveHaze()(image)):
        assert masked(MaskWater()(version), Missing.WATER)[lake].mean() > 0.95


def test_a_scene_is_screened_only_when_a_quality_band_masked_its_cloud(data):
    folder = data / "fires/coldsprings/pre"
    image = Landsat().open(folder)
    assert image.scene.screened
    assert MaskClouds()(image) is image
    assert not Landsat(mask=("fill",)).open(folder).scene.screened
    assert not Landsat().open(data / "landsat/tm-1988").scene.screened


@pytest.mark.parametrize(
    ("spectrum", "side"),
    [
        pytest.param((0.3, 0.32, 0.33, 0.36, 0.42, 0.44), 5, id="white ash"),
        pytest.param((0.28, 0.36, 0.45, 0.52, 0.58, 0.5), 5, id="bright soil"),
        pytest.param((0.8, 0.8, 0.8, 0.7, 0.08, 0.05), 5, id="snow"),
        pytest.param(CLOUD, 1, id="white roof"),
    ],
)
def test_simulated_bright_ground_is_not_cloud(spectrum, side, patch):
    assert np.isfinite(MaskClouds()(patch(spectrum, side)).read()).all()


@pytest.mark.parametrize(
    ("quantity", "cold", "hot"), [("brightness-temperature", 280, 315), ("radiance", 7, 12)]
)
def test_a_thermal_band_tells_cloud_from_hot_white_ground(quantity, cold, hot, patch, raster):
    for value, width in ((cold, 5 + 2 * 3), (hot, 0)):
        thermal = replace(raster(tir=np.full((21, 21), value)), bands=(Band("tir", 11, quantity),))
        assert masked(MaskClouds()(patch(CLOUD).stack(thermal)), Missing.CLOUD)[10].sum() == width


@pytest.mark.parametrize("block", ["512", "4"])
def test_the_coastal_buffer_is_a_circle_in_metres(block, patch, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", block)
    with Findings.collect() as findings:
        image = MaskWater(buffer=60)(patch(LAKE, side=1))
    # 13 points of a square lattice lie within two steps of one.
    assert masked(image, Missing.WATER).sum() == 13
    assert findings.metrics["masked_share"] == 13 / 441


def test_the_rule_for_red_and_nir_alone_is_stated(patch):
    with Findings.collect() as findings:
        image = MaskWater()(patch(LAKE).select("red", "nir"))
    assert masked(image, Missing.WATER).sum() == 25
    assert "nir below" in findings.assumptions[0]


@pytest.mark.parametrize("mask", [MaskClouds, MaskWater, MaskSnow, MaskThreshold, MaskPolygon])
def test_a_mask_that_is_switched_off_passes_its_image_on(mask, patch):
    image = patch(CLOUD)
    assert mask(enabled=False)(image) is image


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"above": 2}, [0, 0, 1]),
        ({"below": 2}, [1, 0, 0]),
        ({"below": 1.5, "above": 2.5}, [1, 0, 1]),
        ({"above": 1.5, "below": 2.5}, [0, 1, 0]),
    ],
)
def test_a_threshold_masks_beyond_or_between_its_values(options, expected, raster):
    image = MaskThreshold(band="nir", **options)(raster(red=[[9, 9, 9]], nir=[[1, 2, 3]]))
    assert masked(image, Missing.MASKED)[0].tolist() == expected


def test_a_threshold_on_another_raster_masks_where_that_is_unknown_too(raster):
    image = MaskThreshold(above=900)(raster(red=[[1, 1, 1]]), raster(z=[[800, 1000, np.nan]]))
    assert masked(image, Missing.MASKED)[0].tolist() == [0, 1, 1]


def test_masking_everything_is_an_error(raster):
    with pytest.raises(BurnframeError, match="every pixel"):
        MaskThreshold(above=0)(raster(red=[[1, 2]]))


@pytest.mark.parametrize(("keep", "expected"), [("inside", [0, 1, 1]), ("outside", [1, 0, 0])])
def test_a_polygon_keeps_its_inside_or_its_outside(keep, expected, raster):
    image = raster(red=[[1, 2, 3]])
    first = Features([shapely.box(500_000, 4_399_970, 500_030, 4_400_000)], image.grid.crs)
    assert masked(MaskPolygon(keep=keep)(image, first), Missing.MASKED)[0].tolist() == expected
    assert MaskPolygon(keep=keep)(image) is image


@pytest.mark.parametrize(
    ("spectrum", "pixels"),
    [
        pytest.param((0.8, 0.8, 0.8, 0.7, 0.08, 0.05), 25, id="snow"),
        pytest.param((0.2, 0.22, 0.2, 0.38, 0.13, 0.06), 25, id="snow under trees"),
        pytest.param((0.3, 0.32, 0.33, 0.36, 0.42, 0.44), 0, id="white ash"),
        pytest.param(LAKE, 0, id="lake"),
        pytest.param(CLOUD, 0, id="cloud"),
    ],
)
def test_simulated_snow_is_masked_and_its_likes_are_not(spectrum, pixels, patch):
    assert masked(MaskSnow()(patch(spectrum)), Missing.SNOW).sum() == pixels


def test_real_subtropical_forest_under_a_low_sun_is_not_snow(data):
    image = burnframe.read(next((data / "sentinel2").glob("*.zip")))
    assert masked(MaskSnow()(image), Missing.SNOW).mean() < 0.002
