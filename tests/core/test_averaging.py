import numpy as np
import pytest
from affine import Affine

from burnframe import Grid


@pytest.mark.parametrize("method", ["average", "mode"])
@pytest.mark.parametrize(("covered", "kept"), [(24, True), (17, True), (12, False)])
def test_an_edge_cell_is_kept_if_it_is_mostly_covered(raster, method, covered, kept):
    fine = raster(a=np.full((30, 30 + 2 * covered), 3))
    west = 500_000 - 30 * (30 - covered)
    coarse = Grid((1, 3), fine.grid.crs, Affine(900, 0, west, 0, -900, 4_400_000))
    edge = 3 if kept else np.nan
    np.testing.assert_allclose(fine.resample_to(coarse, method).read()[0, 0], [edge, 3, edge])
