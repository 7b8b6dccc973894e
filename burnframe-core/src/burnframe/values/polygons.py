"""The patches of a class map as polygons."""

from collections.abc import Mapping

import numpy as np
import shapely
from numpy.typing import NDArray

from burnframe.values.features import Features
from burnframe.values.grid import Grid
from burnframe.values.legends import NO_DATA

# Pixels. A longer edge gets more vertices, so that it keeps its place in another CRS.
LONGEST_EDGE = 20


def polygons_of(
    codes: NDArray[np.uint8],
    grid: Grid,
    legend: Mapping[int, str],
    colours: Mapping[int, str],
    min_hectares: float,
) -> Features:
    from rasterio.features import shapes, sieve
    from scipy.ndimage import label

    height, width = grid.shape
    if min_hectares:
        pixel = grid.pixel_areas(
            slice(height // 2, height // 2 + 1), slice(width // 2, width // 2 + 1)
        )
        least = min(int(np.ceil(10_000 * min_hectares / pixel.item() - 1e-6)), codes.size - 1)
        codes = sieve(codes, least, mask=codes != NO_DATA) if least > 1 else codes
    found, kinds, hectares = [], [], []
    for code in (code for code, name in legend.items() if name != "unburned"):
        patches, count = label(codes == code)
        areas = np.zeros(count + 1)
        for top in range(0, height, 512):
            rows = slice(top, min(top + 512, height))
            ground = np.broadcast_to(grid.pixel_areas(rows, slice(0, width)), patches[rows].shape)
            areas += np.bincount(patches[rows].ravel(), ground.ravel(), count + 1) / 10_000
        for outline, patch in shapes(patches, patches > 0) if count else ():
            found.append(shapely.geometry.shape(outline))
            kinds.append(code)
            hectares.append(areas[int(patch)])
    dense = shapely.segmentize(np.array(found, object), LONGEST_EDGE)
    placed = shapely.transform(dense, lambda at: np.column_stack(grid.xy(at[:, 1], at[:, 0])))
    columns = {
        "class": np.array([legend[code] for code in kinds], str),
        "code": np.array(kinds, np.int32),
        "hectares": np.round(np.array(hectares), 6),
        "colour": np.array([colours[code] for code in kinds], str),
    }
    return Features(placed, grid.located(), columns, "the map's polygons")
