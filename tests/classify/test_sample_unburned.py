import numpy as np
import pytest
import shapely

from burnframe import BurnframeError, Features, Findings
from burnframe_classify import SampleUnburned


def inputs(raster, columns):
    """An image whose top ten rows are missing, a plot in its last column, and its left burned."""
    nir = np.ones((50, 40))
    nir[:10] = np.nan
    image = raster(nir=nir)
    grid = image.grid
    (left, top), (right, bottom) = grid.xy(-1, -1), grid.xy(51, columns - 0.5)
    plots = Features([shapely.Point(*grid.xy(20.5, 39.5))], grid.crs, {"class": ["low"]})
    return plots, image, Features([shapely.box(left, bottom, right, top)], grid.crs)


@pytest.mark.parametrize(("share", "count"), [(0.01, 12), (1, 1199)])
def test_a_share_of_the_free_valid_pixels_outside_is_added(raster, share, count):
    plots, image, perimeter = inputs(raster, 10)
    with Findings.collect():
        found = SampleUnburned(share=share)(plots, image, perimeter)
    assert found.labels().tolist() == ["low"] + ["unburned"] * count
    _, rows, cols = found.pixels(image.grid)
    assert min(rows.min(), cols.min()) >= 10
    assert len(set(zip(rows, cols, strict=True))) == count + 1


def test_a_perimeter_around_the_whole_image_is_refused(raster):
    with pytest.raises(BurnframeError, match="no valid pixel of the image lies outside"):
        SampleUnburned()(*inputs(raster, 41))
