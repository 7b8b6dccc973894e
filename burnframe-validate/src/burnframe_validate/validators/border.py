"""Telling gaps in an image from the empty corners around it."""

from functools import partial

import numpy as np

from burnframe import ClassMap, Float32Array, Float64Array, Missing, pixel_places


def holes(map: ClassMap) -> float:
    """Return the hectares with no data that have data on all four sides, however far off."""
    codes, (height, width) = map.codes.missing().cached(), map.grid.shape
    where = pixel_places(map.grid)
    spans = np.min(codes.scan(partial(_spans, height, width), where), axis=0)
    tally = partial(_between, spans[:, :height], spans[:, height:])
    return float(sum(codes.scan(tally, where, codes.areas()))) / 10_000


def _spans(height: int, width: int, codes: Float32Array, where: Float32Array) -> Float64Array:
    """Return for each row, then each column, the first place with data, and minus the last."""
    spans, data = np.full((2, height + width), np.inf), codes[0] != Missing.FILL
    rows, cols = where[0, :, 0].astype(np.intp), where[1, 0].astype(np.intp)
    for lines, own, along in ((data, rows, cols), (data.T, height + cols, rows)):
        some = lines.any(axis=1)
        spans[0, own[some]] = along[lines.argmax(axis=1)][some]
        spans[1, own[some]] = -along[::-1][lines[:, ::-1].argmax(axis=1)][some]
    return spans


def _between(
    of_rows: Float64Array,
    of_cols: Float64Array,
    codes: Float32Array,
    where: Float32Array,
    areas: Float32Array,
) -> float:
    fill = codes[0] == Missing.FILL
    rows, cols = (along[fill].astype(np.intp) for along in where)
    across = (of_rows[0, rows] < cols) & (of_rows[1, rows] < -cols)
    down = (of_cols[0, cols] < rows) & (of_cols[1, cols] < -rows)
    return float(areas[0][fill][across & down].sum(dtype=np.float64))
