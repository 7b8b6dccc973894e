import numpy as np
import pytest
import shapely
from scipy import ndimage

from burnframe import Regions

MASK = np.random.default_rng(1).random((23, 31)) < 0.45


@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize("block", ["4", "512"])
def test_regions_are_those_of_the_whole_array(raster, monkeypatch, diagonal, block):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", block)
    labels, count = ndimage.label(MASK, np.ones((3, 3)) if diagonal else None)
    regions = Regions.of(raster(a=MASK), diagonal)
    np.testing.assert_array_equal(regions.paint(np.arange(count) + 1).read()[0], labels)
    np.testing.assert_array_equal(regions.pixels(), np.bincount(labels.ravel())[1:])
    np.testing.assert_allclose(shapely.area(regions.outlines().geometry), 900 * regions.pixels())


def test_an_outline_keeps_its_island_across_seams(raster, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "2")
    (ring,) = Regions.of(raster(a=[[1, 1, 1], [1, 0, 1], [1, 1, 1]])).outlines().geometry[0].geoms
    assert (ring.bounds, len(ring.interiors)) == ((500_000, 4_399_910, 500_090, 4_400_000), 1)


def test_an_empty_mask_has_no_regions_and_missing_stays_missing(raster):
    regions = Regions.of(raster(a=[[0, np.nan]]))
    assert (len(regions), len(regions.outlines()), regions.hectares().size) == (0, 0, 0)
    np.testing.assert_array_equal(regions.paint([]).read().ravel(), [0, np.nan])
