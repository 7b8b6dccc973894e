import numpy as np
import pytest

from burnframe import LON_LAT, BurnframeError, ClassMap, Findings
from burnframe_classify import ChangeExtent
from burnframe_unmix import Msma
from simulated.coarse_fire import gridded_fire

pytestmark = pytest.mark.filterwarnings("ignore:The method is made for pixels")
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
    with Findings.collect() as said:
        found = Msma(point=point, vegetation=vegetation)(
            raster(ndvi=before), raster(ndvi=after), extent
        )
    assert any("one vegetation" in text for text in said.warnings) == (vegetation != "pixel")
    assert found.fraction.at(4, 5).item() == pytest.approx((ndvi - 0.3) / (ndvi - 0.1), rel=1e-5)


def test_an_extent_with_no_ring_is_refused(fire):
    pre, post, extent, _ = fire
    with pytest.raises(BurnframeError, match="around the fire"):
        Msma()(pre, post, ClassMap.from_array(np.ones((9, 9)), extent.legend, post.grid))


def test_table_1_has_the_four_areas_on_two_dates(raster, fire):
    _, _, extent, point = fire
    before, after, second = np.full((3, 9, 9), 0.6)
    before[4, 3:6], after[4, 3:6] = (0.5, 0.8, 0.7), (0.4, 0.1, 0.3)
    second[4, 3:6] = 0.35, 0.2, np.nan
    with Findings.collect() as said:
        Msma(point=point)(
            raster(ndvi=before), raster(ndvi=after), extent, second=raster(ndvi=second)
        )
    shares = {
        "post": {"maximum": 9 / 7, "mean": 12 / 11, "minimum": 3 / 4, "pixel": 1 / 4 + 2 / 3},
        "second": {"maximum": 3 / 4, "mean": 2 / 3, "minimum": 1 / 2, "pixel": 1 / 2},
    }
    for date, row in shares.items():
        expected = {kind: 0.09 * (1 + share) for kind, share in row.items()}
        assert said.metrics["hectares_by_vegetation"][date] == pytest.approx(expected, rel=2e-3)
    assert "no value on the second date" in said.warnings[-1]


def test_the_correction_by_channel_undoes_haze_over_unlike_ground(raster, fire):
    _, _, extent, point = fire
    red, nir = 0.05 + 0 * SHARE, np.where(SHARE > 0, 0.2, 0.4)

    def image(red, nir):
        return raster(red=red, nir=nir, ndvi=(nir - red) / (nir + red))

    pre, post = image(red, nir), image(red + 0.03, nir + (0.07 - nir) * SHARE + 0.01)
    with Findings.collect() as said:
        found = Msma(point=point, correction="channel")(pre, post, extent, post, pre)
    np.testing.assert_allclose(found.fraction.read()[0], SHARE, atol=1e-5)
    assert said.metrics["channel_change"] == pytest.approx({"red": 0.03, "nir": 0.01}, abs=1e-6)
    assert Msma(point=point)(pre, post, extent, post, pre).fraction.at(4, 3).item() > 0.35
    with pytest.raises(BurnframeError, match="red and nir of both dates"):
        Msma(correction="channel")(pre, post, extent, post)


@pytest.mark.parametrize("named", [False, True])
def test_the_intervals_hold_on_simulated_fires(named):
    totals, pixels = [], []
    for seed in range(4 * named, 4 * named + 4):
        fire = gridded_fire(seed, pixels=19)
        point = fire.point if named else None
        with Findings.collect() as said:
            extent = ChangeExtent(point=point)(fire.pre, fire.post)
            found = Msma(point=point)(fire.pre, fire.post, extent, fire.post)
        share, margin, truth = found.fraction.stack(found.uncertainty, fire.share).read()
        hectares = 121 * truth.sum()
        totals.append(abs(said.metrics["hectares"] - hectares) <= said.metrics["margin"])
        assert said.metrics["margin"] < 0.3 * hectares
        pixels += list((abs(share - truth) <= margin)[truth > 0])
    assert all(totals)
    assert 0.88 <= np.mean(pixels) < 1
