from dataclasses import replace

import numpy as np
import pytest

import burnframe
from burnframe import Findings, Missing, Scene
from burnframe_sensors import Landsat, MaskClouds, ToaReflectance
from burnframe_sensors.masks.shadows import charlike

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
CLOUD, FOREST = (0.5, 0.5, 0.5, 0.55, 0.45, 0.35), (0.03, 0.05, 0.03, 0.3, 0.15, 0.06)
SHADE, CHAR = (0.02, 0.02, 0.01, 0.06, 0.02, 0.01), (0.03, 0.04, 0.04, 0.05, 0.08, 0.09)
NORTH_WEST, EAST = np.s_[20:30, 20:30], np.s_[50:60, 100:110]


@pytest.fixture
def sky(raster):
    """Simulate a forest with a cloud, shade to its east, and one spectrum to its north-west."""

    def make(spectrum, azimuth):
        pixels = np.tile(np.array(FOREST), (120, 120, 1))
        pixels[50:60, 50:60], pixels[NORTH_WEST], pixels[EAST] = CLOUD, spectrum, SHADE
        bands = dict(zip(SIX, pixels.transpose(2, 0, 1), strict=True))
        return raster(Scene(sun_elevation=50, sun_azimuth=azimuth), **bands)

    return make


def shadow(image):
    return image.missing().read()[0] == Missing.SHADOW


@pytest.mark.parametrize("block", ["512", "37"])
@pytest.mark.parametrize(("azimuth", "place"), [(135, NORTH_WEST), (270, EAST), (None, NORTH_WEST)])
def test_a_shadow_lies_away_from_the_sun_or_else_nearest(azimuth, place, block, sky, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", block)
    found = shadow(MaskClouds()(sky(SHADE, azimuth)))
    assert found[place].sum() == found.sum() == 100


def test_char_where_a_shadow_would_fall_is_kept_and_the_run_warns(sky):
    with pytest.warns(UserWarning, match="shadows and thin parts are not masked"):
        assert not shadow(MaskClouds()(sky(CHAR, 135))).any()


@pytest.mark.parametrize("sun", [True, False])
def test_shadows_agree_with_cfmask(sun, data):
    folder = data / "fires/coldsprings/pre"
    image, theirs = Landsat(mask=("fill",)).open(folder), shadow(Landsat().open(folder))
    ours = shadow(MaskClouds()(image if sun else replace(image, scene=Scene())))
    print("finds", ours[theirs].mean(), "with precision", theirs[ours].mean())
    # CFMask's shadow lies partly beside the dark ground, so only its dark part can be asked for.
    nir = image.select("nir").read()[0]
    print("of the dark part", ours[theirs & (nir < 0.1)].mean())
    print(
        "nir of ours alone, theirs alone",
        [np.median(nir[k]) for k in (ours & ~theirs, theirs & ~ours)],
    )
    assert ours[theirs & (nir < 0.1)].mean() > 0.9
    assert theirs[ours].mean() > 0.5
    water = Landsat(mask=("water",)).open(folder).missing().read()[0] == Missing.WATER
    assert ours[water].mean() < 0.05


def test_one_small_cloud_is_masked_with_its_shadow_and_no_warning(data):
    image = ToaReflectance()(burnframe.read(data / "fires/wragg/pre.tif"))
    with Findings.collect() as findings:
        assert shadow(MaskClouds()(image)).any()
    assert not findings.warnings
    # It is a summer morning in California.
    assert findings.metrics["shadow_east_m"] < 0 < findings.metrics["shadow_north_m"]


@pytest.mark.parametrize("fire", ["bakar", "chrome2", "clayton", "kula", "solin", "wragg"])
def test_the_darkest_part_of_a_fresh_burn_counts_as_char(fire, data):
    folder = data / "fires" / fire
    image = ToaReflectance()(burnframe.read(next(folder.glob("post.t*"))))
    burned = burnframe.read(folder / "reference.tif", "raster").read()[0] == 1
    nir, swir2 = image.select("nir", "swir2").read()[:, burned]
    spared = charlike(nir, swir2)[nir < np.nanmedian(nir)].mean()
    print(fire, "spared", spared)
    assert spared > 0.95
