"""Each refusal and warning of msma, on both sides of its limit. The fires are simulated."""

import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

from burnframe import LON_LAT, BurnframeError, ClassMap, Findings, Grid, Raster
from burnframe_unmix import Msma


def warnings_of(after, second=None, pixel=1000, place=None, inside=np.s_[2, 2]):
    """Unmix a fire in NDVI that was 0.6, with a ring one pixel wide."""
    grid = Grid(after.shape, CRS(32610), Affine(pixel, 0, 500_000, 0, -pixel, 4_400_000))
    pre, post, second = (
        None if ndvi is None else Raster.from_array(ndvi, ["ndvi"], grid)
        for ndvi in (np.full(after.shape, 0.6), after, second)
    )
    codes = np.zeros(after.shape)
    codes[inside] = 1
    extent = ClassMap.from_array(codes, {0: "unburned", 1: "burned"}, grid)
    point = place and tuple(map(float, grid.xy(*place, LON_LAT)))
    with Findings.collect() as said:
        Msma(ring=1, point=point)(pre, post, extent, second=second)
    return " ".join(said.warnings)


def scar(ndvi=0.1, cloud=None):
    after = np.full((5, 5), 0.6)
    after[2, 2] = ndvi
    if cloud:
        after[cloud] = np.nan
    return after


def test_a_ring_of_eight_clear_pixels_is_enough():
    assert not warnings_of(scar())


@pytest.mark.parametrize(
    ("cloud", "message"), [((1, 1), "only 7 clear pixels"), ((2, 2), "and 0 in it")]
)
def test_cloud_on_the_ring_or_on_all_the_fire_is_refused(cloud, message):
    with pytest.raises(BurnframeError, match=message):
        warnings_of(scar(cloud=cloud))


@pytest.mark.parametrize("place", [(0.5, 0.5), (-3, 2)])
def test_a_burned_point_needs_a_value(place):
    with pytest.raises(BurnframeError, match="outside the image, or under cloud"):
        warnings_of(scar(cloud=(0, 0)), place=place)


@pytest.mark.parametrize(("fall", "warns"), [(0.0078, True), (0.0082, False)])
def test_a_standard_error_over_a_quarter_warns(fall, warns):
    # An even ring has the least spread, 0.002, which is a quarter of 0.008.
    assert ("very uncertain" in warnings_of(scar(0.6 - fall))) == warns


@pytest.mark.parametrize(("pixel", "warns"), [(198, True), (202, False)])
def test_pixels_under_200_m_warn(pixel, warns):
    assert ("pixels of 200 m or more" in warnings_of(scar(), pixel=pixel)) == warns


@pytest.mark.parametrize(("hidden", "warns"), [(4, False), (5, True)])
def test_a_second_date_may_lack_half_a_percent_of_the_extent(hidden, warns):
    inside, after = np.s_[1:31, 1:31], np.full((32, 32), 0.6)
    after[inside] = 0.1
    second = after.copy()
    second[9, 9 : 9 + hidden] = np.nan
    assert ("no value on the second date" in warnings_of(after, second, inside=inside)) == warns
