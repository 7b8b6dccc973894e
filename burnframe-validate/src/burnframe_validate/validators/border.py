"""Telling gaps in an image from the empty corners around it."""

from functools import partial

import numpy as np

from burnframe import ClassMap, Float32Array, Float64Array, Missing, pixel_places


def holes(map: ClassMap) -> float:
    """Return the hectares with no data that have data on all four sides, however far off."""
    codes, (height, width) = map.codes.missing(), map.grid.shape
    where = pixel_places(map.grid)
    spans = np.min(codes.scan(partial(_spans, height, width), where), axis=0)
    tally = partial(_between, spans[:, :height], spans[:, height:])
    return float(sum(codes.scan(tally, where, codes.areas()))) / 10_000


def _spans(height: int, width: int, codes: Float32Array, where: Float32Array) -> Float64Array:
    """Return for each row, then each column, the first place with data, and minus the last."""
    spans, data = np.full((2, height + width), np.inf), codes[0] != Missing.FILL
    rows, cols = where[0, :, 0].astype(np.intp), where[1, 0].astype(np.intp)
    for side, sign in enumerate((1, -1)):
        spans[side, rows] = np.where(data, sign * where[1], np.inf).min(axis=1)
        spans[side, height + cols] = np.where(data, sign * where[0], np.inf).min(axis=0)
    return spans


def _between(
    of_rows: Float64Array,
    of_cols: Float64Array,
    codes: Float32Array,
    where: Float32Array,
    areas: Float32Array,
) -> float:
    rows, cols = where[0, :, :1].astype(np.intp), where[1, :1].astype(np.intp)
    across = (of_rows[0, rows] < cols) & (of_rows[1, rows] < -cols)
    down = (of_cols[0, cols] < rows) & (of_cols[1, cols] < -rows)
    return float(areas[0, (codes[0] == Missing.FILL) & across & down].sum(dtype=np.float64))
