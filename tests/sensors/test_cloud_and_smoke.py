"""Cloud that hides a fire, cloud like snow, smoke, and images that lack a band."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from rasterio import Affine

import burnframe
from burnframe import Band, BurnframeError, ClassMap, Findings, Missing
from burnframe_sensors import CheckSmoke, Landsat, MaskClouds, MaskSnow, MaskWater

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
CLOUD, FOREST = (0.5, 0.5, 0.5, 0.55, 0.45, 0.35), (0.03, 0.05, 0.03, 0.3, 0.15, 0.06)
SNOW, CHAR = (0.8, 0.8, 0.8, 0.7, 0.08, 0.05), (0.03, 0.04, 0.04, 0.05, 0.08, 0.09)
CLOUDY = "224850 225635 229838 229867 230181 235174 235314 236457 248455"
# Model-labelled, from true-colour pictures of the post-fire images.
SMOKY = {"ca-112", "ca-48", "ca-54potters", "ca-56cascadecreek"}


def masked(image, *reasons):
    return np.isin(image.missing().read()[0], reasons)


@pytest.fixture
def ground(raster):
    """Simulate 60 × 60 pixels of one spectrum, with squares (spectrum, corner, side) on it."""

    def make(spectrum, *squares, metres=30):
        pixels = np.tile(np.array(spectrum), (60, 60, 1))
        for other, corner, side in squares:
            pixels[corner : corner + side, corner : corner + side] = other
        image = raster(**dict(zip(SIX, pixels.transpose(2, 0, 1), strict=True)))
        grid = replace(image.grid, transform=Affine(metres, 0, 500_000, 0, -metres, 4_400_000))
        return replace(image, grid=grid, bands=tuple(Band(n, None, "reflectance") for n in SIX))

    return make


@pytest.mark.parametrize("case", CLOUDY.split())
def test_real_cloud_over_a_fire_is_named_with_no_advice_that_gives_a_map(case, data, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        burnframe.read(data / f"cloudy/hr{case}/pre.tif")
        with pytest.raises(BurnframeError, match=r"cloud hides \d+ % of the ground") as error:
            burnframe.run("clear-ground", image=data / f"cloudy/hr{case}/post.tif", out=tmp_path)
    said = str(error.value) + "".join(str(warning.message) for warning in caught)
    assert not [word for word in ("offset", "enabled", "snow") if word in said]


def test_a_real_veil_that_shows_the_ground_is_kept_with_a_warning(data):
    image = burnframe.read(data / "more-fires/hr236307/pre.tif")
    with pytest.warns(UserWarning, match="veils the whole image"):
        assert not masked(MaskClouds()(image), Missing.CLOUD).any()


@pytest.mark.parametrize(("metres", "side"), [(10, 6), (30, 2), (60, 1)])
def test_a_simulated_roof_of_60_m_is_not_cloud_but_twice_that_is(metres, side, ground):
    roof, cloud = (ground(FOREST, (CLOUD, 24, n), metres=metres) for n in (side, 2 * side))
    assert not masked(MaskClouds()(roof), Missing.CLOUD).any()
    assert masked(MaskClouds()(cloud), Missing.CLOUD)[24 : 24 + 2 * side, 24].all()


def test_simulated_char_in_plain_view_beside_a_cloud_is_kept(ground):
    assert masked(MaskClouds()(ground(CHAR, (CLOUD, 20, 5))), Missing.CLOUD).sum() == 25


@pytest.mark.parametrize("block", ["512", "7"])
@pytest.mark.parametrize(("side", "reason"), [(30, Missing.CLOUD), (4, Missing.SNOW)])
def test_simulated_snow_is_ice_cloud_only_amid_much_cloud(side, reason, block, ground, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", block)
    image = MaskSnow()(MaskClouds()(ground(FOREST, (CLOUD, 5, side), (SNOW, 42, 10))))
    assert masked(image, reason)[42:52, 42:52].all()


@pytest.mark.parametrize("date", ["pre", "post"])
def test_a_californian_summer_has_no_snow(date, data):
    image = burnframe.read(data / f"fires/wragg/{date}.tif")
    assert not masked(MaskSnow()(image), Missing.SNOW).any()


def test_deep_winter_shadow_is_not_water(data):
    folder = data / "fires/tellico"
    with rasterio.open(folder / "reference.tif") as file:
        burned = file.read(1) == 1
    lost = masked(MaskWater()(burnframe.read(folder / "pre.tif")), Missing.WATER)
    assert lost[burned].mean() < 0.01


@pytest.mark.parametrize(("kelvin", "cloud"), [(280, True), (315, False)])
def test_the_recipe_gives_the_cloud_test_its_thermal_band(kelvin, cloud, ground, tmp_path):
    image = ground(FOREST, (CLOUD, 20, 5))
    thermal = burnframe.Raster.from_array(
        np.full((60, 60), kelvin), [Band("lst", 11, "temperature")], image.grid
    )
    file = burnframe.write(tmp_path / "scene", image.stack(thermal))
    run = burnframe.run("clear-ground", image=file, out=tmp_path / "run")
    assert (run.metrics["clouds"]["masked_pixels"] > 0) == cloud


@pytest.mark.parametrize(
    "lacking", ["swir1", "swir2", "blue", "green", "blue green", "swir1 swir2"]
)
def test_real_cloud_is_masked_without_some_bands_and_the_run_says_so(lacking, data, tmp_path):
    folder = data / "fires/coldsprings/pre"
    image = Landsat(mask=("fill",)).open(folder)
    image = image.select(*(name for name in SIX if name not in lacking.split()))
    # The deepest shadow is 0 in every band, which a GeoTIFF's reader takes for undeclared fill.
    file = burnframe.write(tmp_path / "scene", image.map(lambda pixels: pixels + 1e-4))
    run = burnframe.run("clear-ground", image=file, out=tmp_path / "run")
    theirs = masked(Landsat().open(folder), Missing.CLOUD)
    assert np.isnan(run["reflectance"].read()[0])[theirs].mean() > 0.6
    with Findings.collect() as findings:
        assert theirs[masked(MaskClouds()(image), Missing.CLOUD)].mean() > 0.95
    assert lacking.split()[0] in " ".join([*findings.notes, *findings.assumptions])


def test_the_blackest_real_char_is_not_water_without_swir(data):
    folder = data / "more-fires/larch"
    image = burnframe.read(folder / "post.tif").select("blue", "green", "red", "nir")
    burned = burnframe.read(folder / "reference.tif", "raster").read()[0] == 1
    assert masked(MaskWater()(image), Missing.WATER)[burned].mean() < 0.01


def smoke(folder, dates):
    images = {date: burnframe.read(next(folder.glob(f"{date}.t*"))) for date in dates}
    burned = ClassMap.from_raster(burnframe.read(folder / "reference.tif", "raster"))
    with Findings.collect() as findings:
        assert CheckSmoke()(burned, **images) is burned
    return any("Smoke" in warning for warning in findings.warnings)


def test_smoke_is_found_over_the_real_burns_that_have_it_and_no_others(data):
    fires = [f.parent for f in data.glob("*fires/*/reference.tif") if any(f.parent.glob("post.t*"))]
    pairs = [fire for fire in fires if any(fire.glob("pre.t*"))]
    assert {fire.name for fire in pairs if smoke(fire, ("post", "pre"))} == SMOKY
    assert {"ca-54potters"} <= {fire.name for fire in fires if smoke(fire, ("post",))} <= SMOKY
