import numpy as np
import pytest

from burnframe import LON_LAT, BurnframeError, Findings, Missing
from burnframe_classify import ChangeExtent


@pytest.fixture
def dates(raster):
    """Simulated NDVI that fell everywhere, and much more in two scars."""
    after = np.random.default_rng(0).normal(0.5, 0.01, (40, 40))
    after[5:10, 5:10] = after[30:34, 30:34] = 0.2
    return raster(ndvi=np.full((40, 40), 0.6)), raster(ndvi=after)


def at(image, row, col):
    return tuple(map(float, image.grid.xy(row + 0.5, col + 0.5, LON_LAT)))


@pytest.mark.parametrize("block", ["7", "512"])
def test_a_point_takes_its_own_scar_and_an_edge(dates, monkeypatch, block):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", block)
    expected = np.zeros((40, 40))
    expected[4:11, 4:11] = 1
    found = ChangeExtent(point=at(dates[1], 7, 7), margin=4)(*dates)
    np.testing.assert_array_equal(found.read(), expected)


def test_without_a_point_both_scars_are_found_and_little_else(dates):
    with Findings.collect():
        found = ChangeExtent(edge=0)(*dates).read()
    assert (found[5:10, 5:10].all(), found[30:34, 30:34].all()) == (True, True)
    assert found.sum() < 50


def test_a_scene_with_no_fire_is_refused(raster, dates):
    noise = np.random.default_rng(1).normal(0.5, 0.01, (40, 40))
    with pytest.raises(BurnframeError, match="no change stands out"):
        ChangeExtent()(dates[0], raster(ndvi=noise))


def test_a_fire_under_cloud_is_named(raster, dates):
    cloud = np.zeros((40, 40))
    cloud[:8, :8] = 1
    pre, post = dates[0], dates[1].mask(raster(c=cloud), Missing.CLOUD)
    with pytest.raises(BurnframeError, match=r"no value on one of the dates \(cloud\)"):
        ChangeExtent(point=at(post, 6, 6))(pre, post)
    with Findings.collect() as said:
        assert ChangeExtent(point=at(post, 9, 9))(pre, post).read()[6, 6] == 255
    assert "(cloud)" in said.warnings[0]


def test_burning_warms_the_ground(raster):
    after = np.random.default_rng(0).normal(300, 0.3, (40, 40))
    after[5:10, 5:10], after[30:34, 30:34] = 310, 290
    ndvi = np.full((40, 40), 0.6)
    with Findings.collect():
        found = ChangeExtent(edge=0, margin=3)(
            raster(ndvi=ndvi, lst=300 + 0 * ndvi), raster(ndvi=ndvi, lst=after)
        )
    np.testing.assert_array_equal(found.read(), after == 310)


def test_the_papers_rule_moves_the_mean_three_times(raster):
    # The means of 0 to 63, 32 to 63 and 48 to 63 are 31.5, 47.5 and 55.5.
    steps = np.arange(64).reshape(8, 8)
    with Findings.collect() as said:
        found = ChangeExtent(rule="mean", edge=0)(
            raster(ndvi=0.7 + 0 * steps), raster(ndvi=steps / 100)
        )
    np.testing.assert_array_equal(found.read(), steps <= 55)
    assert "88 % of the image" in said.warnings[0]
