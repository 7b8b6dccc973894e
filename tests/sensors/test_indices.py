import numpy as np
import pytest

import burnframe
from burnframe import BurnframeError
from burnframe_sensors import Bai, Gemi, Nbr, Ndvi, Savi


@pytest.mark.parametrize("index", [Bai, Gemi, Nbr, Ndvi, Savi])
def test_an_index_matches_spyndex_on_a_real_fire(index, data):
    spyndex = pytest.importorskip("spyndex")
    image = burnframe.read(data / "fires/solin/post.tif")
    red, nir, swir2 = image.select("red", "nir", "swir2").read().astype(float)
    expected = spyndex.computeIndex(index.name.upper(), {"R": red, "N": nir, "S2": swir2, "L": 0.5})
    np.testing.assert_allclose(index()(image).read()[0], expected, rtol=1e-4, atol=1e-6)


def test_bai_has_the_value_worked_by_hand(raster):
    assert Bai()(raster(red=[[0.05]], nir=[[0.1]])).read().item() == pytest.approx(
        243.902, abs=1e-3
    )


def test_bai_is_high_and_finite_at_its_convergence_point_and_missing_in_a_gap(raster):
    image = raster(red=[[0.08, 0.08, np.nan]], nir=[[0.2, 0.1, 0.2]])
    np.testing.assert_allclose(Bai(red=0.08, nir=0.2)(image).read(), [[[1e8, 100, np.nan]]], 1e-5)


@pytest.mark.parametrize("index", [Bai, Gemi, Savi])
@pytest.mark.parametrize("quantity", [None, "radiance"])
def test_an_index_with_constants_refuses_what_is_not_reflectance(index, quantity, raster):
    with pytest.raises(BurnframeError, match="reflectance"):
        index()(raster(quantity=quantity, red=[[500]], nir=[[1000]]))
