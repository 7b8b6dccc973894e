import numpy as np

from burnframe_sensors import MaskQuarries


def test_a_quarry_exceeds_all_three_limits_of_escuin_2006(raster):
    image = raster(
        blue=[[0.21, 0.20, 0.21, 0.21]],
        green=[[0.26, 0.26, 0.25, 0.26]],
        red=[[0.31, 0.31, 0.31, 0.30]],
    )
    assert np.isnan(MaskQuarries()(image).read()[0, 0]).tolist() == [True, False, False, False]
