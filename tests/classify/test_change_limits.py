"""The limits of the change extent, on simulated ground whose spread is known exactly."""

import numpy as np
import pytest
import shapely

from burnframe import LON_LAT, BurnframeError, Features, Findings
from burnframe_classify import ChangeExtent


def ground():
    """Return changes of -1, 0 and 1 median absolute deviations, in standard deviations."""
    return (np.arange(1600).reshape(40, 40) % 3 - 1) / 1.4826


@pytest.fixture
def extent(raster):
    """Map a fall in NDVI in units of 0.02 and any warming in kelvin, beside a change of season."""

    def run(fall, warming=None, place=None, perimeter=None):
        before, after = {"ndvi": np.full(fall.shape, 0.7)}, {"ndvi": 0.6 - 0.02 * fall}
        if warming is not None:
            before["lst"], after["lst"] = np.full(fall.shape, 300), 303 + warming
        pre, post = raster(**before), raster(**after)
        point = place and tuple(map(float, post.grid.xy(*place, LON_LAT)))
        outline = perimeter and Features([perimeter], post.grid.crs)
        with Findings.collect() as said:
            found = ChangeExtent(edge=0, point=point)(pre, post, outline)
        return found.read() == 1, " ".join(said.warnings)

    return run


def test_a_pixel_must_pass_two_standard_deviations(extent):
    fall = ground()
    fall[5, 5:8] = 2.05, 10, 1.95
    np.testing.assert_array_equal(extent(fall)[0], fall > 2)


@pytest.mark.parametrize("place", [None, (7.5, 7.5)])
def test_bands_are_weighted_by_how_the_fire_changed_them(extent, place):
    # The weights are 0.6 and 0.8, and the ground moves both bands as one, so σ is 1.4.
    # Alone, NDVI must then fall by 2.8 / 0.6 = 4.67 σ, or the ground warm by 2.8 / 0.8 = 3.5 σ.
    fall, warming = ground(), ground()
    fall[5:10, 5:10], warming[5:10, 5:10] = 18, 24
    fall[10, 5:9], warming[10, 5:9] = (4.8, 4.5, 0, 0), (0, 0, 3.6, 3.4)
    assert extent(fall, warming, place)[0][10, 5:9].tolist() == [True, False, True, False]


def test_the_spread_of_ndvi_has_a_floor(extent):
    # The spread of 0.004 is raised to 0.005. Both bands weigh alike, so the score is
    # (fall / 0.005 + warming) / (0.8 + 1), and 2 of it is a fall of 0.018, or 0.9 units.
    fall, warming = 0.2 * ground(), ground()
    fall[5:10, 5:10], warming[5:10, 5:10] = 5, 20
    fall[10, 5:7], warming[10, 5:7] = (0.92, 0.88), 0
    assert extent(fall, warming)[0][10, 5:7].tolist() == [True, False]


def test_the_spread_of_temperature_has_a_floor(extent):
    # Likewise 0.16 K is raised to 0.2 K, and a score of 2 is 0.72 K.
    fall, warming = ground(), 0.16 * ground()
    fall[5:10, 5:10], warming[5:10, 5:10] = 20, 4
    fall[10, 5:7], warming[10, 5:7] = 0, (0.735, 0.705)
    assert extent(fall, warming)[0][10, 5:7].tolist() == [True, False]


def test_a_patch_needs_a_quarter_of_the_strongest_ones_score(extent):
    fall = ground()
    fall[5, 5], fall[15, 15], fall[25, 25] = 20, 5.1, 4.9
    np.testing.assert_array_equal(extent(fall)[0], fall > 5)


@pytest.mark.parametrize(("peak", "faint"), [(3.8, True), (3.9, False)])
def test_a_fire_stands_out_above_the_highest_score_of_chance(extent, peak, faint):
    # √(2 ln 1600) is 3.84.
    fall = ground()
    fall[5, 5:10] = 3, 3, peak, 3, 3
    found, warnings = extent(fall)
    assert (found.sum(), "may not be a fire" in warnings) == (5, faint)


def test_four_faint_pixels_are_no_fire(extent):
    fall = ground()
    fall[5, 5:9] = 3
    with pytest.raises(BurnframeError, match="no change stands out"):
        extent(fall)


def strip(west, east):
    """Return a perimeter over the top ten rows, between two columns."""
    return shapely.box(500_001 + 30 * west, 4_399_701, 499_999 + 30 * east, 4_399_999)


def test_half_of_the_extent_may_be_hidden_and_no_more(extent):
    fall = ground()
    fall[:5] = np.nan
    assert "50 % of the fire's extent" in extent(fall, perimeter=strip(0, 10))[1]
    fall[5, 0] = np.nan
    with pytest.raises(BurnframeError, match="51 % of the fire's extent"):
        extent(fall, perimeter=strip(0, 10))


@pytest.mark.parametrize(("off", "warns"), [(0.6, False), (1.1, True)])
def test_a_perimeter_warns_when_a_fiftieth_is_off_the_image(extent, off, warns):
    assert ("off the image" in extent(ground(), perimeter=strip(-off, 40))[1]) == warns
