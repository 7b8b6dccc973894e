import numpy as np
import pytest

from burnframe import LON_LAT, BurnframeError, ClassMap, Findings
from burnframe_unmix import Msma
from burnframe_unmix.burned_share import burned_share

SHARE = np.zeros((9, 9))
SHARE[4, 3:6] = 0.25, 1, 0.5


@pytest.fixture
def fire(raster):
    """A simulated fire whose red and nir mix linearly, with 0.1 more NDVI on the first date."""
    red, nir = 0.05 + 0 * SHARE, 0.35 - 0.28 * SHARE
    post = raster(red=red, nir=nir, ndvi=(nir - red) / (nir + red))
    extent = ClassMap.from_array(SHARE > 0, {0: "unburned", 1: "burned"}, post.grid)
    point = tuple(map(float, post.grid.xy(4.5, 4.5, LON_LAT)))
    return raster(ndvi=0.85 + 0 * SHARE), post, extent, point


def test_each_band_is_weighted_by_its_own_spread():
    # NDVI says 0.5 and is 4 σ from end to end; LST says 0.25 and is 2 σ.
    ends = np.array([0.6, 300]), np.array([0.2, 308])
    share, error = burned_share(np.array([0.4, 302]), *ends, np.diag([0.01, 16]), np.ones(2))
    assert (share, error) == pytest.approx(((16 * 0.5 + 4 * 0.25) / 20, 20**-0.5))


def test_linear_mixtures_are_recovered_after_the_rings_correction(fire):
    pre, post, extent, point = fire
    with Findings.collect() as said:
        found = Msma(point=point)(pre, post, extent, post)
    np.testing.assert_allclose(found.fraction.read()[0], SHARE, atol=1e-5)
    assert said.metrics["hectares"] == pytest.approx(1.75 * 0.09, rel=2e-3)
    assert said.metrics["bands"]["ndvi"]["ring_change"] == pytest.approx(-0.1, abs=1e-6)


def test_plain_ndvi_understates_a_half_burned_pixel(fire):
    pre, post, extent, point = fire
    found = Msma(point=point, linearise=False)(pre, post, extent, post)
    # NDVI is 0.75 unburned, 1/6 burned, and 0.16/0.26 for half of each.
    assert found.fraction.at(4, 5).item() == pytest.approx((0.75 - 0.16 / 0.26) / (0.75 - 1 / 6))


@pytest.mark.parametrize(
    ("vegetation", "ndvi"), [("pixel", 0.7), ("maximum", 0.8), ("mean", 0.65), ("minimum", 0.5)]
)
def test_the_four_vegetation_endmembers(raster, fire, vegetation, ndvi):
    _, _, extent, point = fire
    before, after = np.full((2, 9, 9), 0.6)
    before[4, 3:6], after[4, 3:6] = (0.5, 0.8, 0.7), (0.4, 0.1, 0.3)
    found = Msma(point=point, vegetation=vegetation)(
        raster(ndvi=before), raster(ndvi=after), extent
    )
    assert found.fraction.at(4, 5).item() == pytest.approx((ndvi - 0.3) / (ndvi - 0.1), rel=1e-5)


def test_an_extent_with_no_ring_is_refused(fire):
    pre, post, extent, _ = fire
    with pytest.raises(BurnframeError, match="around the fire"):
        Msma()(pre, post, ClassMap.from_array(np.ones((9, 9)), extent.legend, post.grid))
