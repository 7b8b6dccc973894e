"""Noticing points whose coordinates were rounded, as they are to keep a plot's place private."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from burnframe.findings import Findings
from burnframe.values.grid import Grid

# Coarsest first.
DEGREE_STEPS = {
    **{"whole degrees": 1, "0.1°": 0.1, "0.05°": 0.05, "whole minutes": 1 / 60, "0.01°": 0.01},
    **{"0.005°": 0.005, "tenths of a minute": 1 / 600, "0.001°": 0.001},
    **{"whole seconds": 1 / 3600, "0.0001°": 0.0001},
}
LINEAR_STEPS = (10_000, 1_000, 500, 250, 100, 10)  # in the unit of the CRS
# Rounding to more than this many pixels can move a point past the next pixel.
MOST_PIXELS = 2
# A point is within this share of a step on both axes by chance once in 10,000.
TOLERANCE = 0.005
FEWEST_POINTS = 3  # to show that coordinates were rounded


def warn_if_rounded(geometry: NDArray[Any], crs: CRS, grid: Grid, source: str) -> None:
    """Warn if a fifth or more of the points lie on a lattice far coarser than the pixels."""
    points = geometry[shapely.get_dimensions(geometry) == 0]
    places = np.unique(shapely.get_coordinates(points), axis=0)
    if len(places) < FEWEST_POINTS:
        return
    unit = crs.axis_info[0].unit_name.replace("metre", "m")
    steps = DEGREE_STEPS if crs.is_geographic else {f"{s:,} {unit}": s for s in LINEAR_STEPS}
    shares = {}
    for name, step in steps.items():
        rounded = (np.abs(places / step - np.round(places / step)) < TOLERANCE).all(axis=1)
        if rounded.sum() >= max(FEWEST_POINTS, len(places) / 5):
            shares[name] = rounded.mean()
    if not shares:
        return
    # A quarter of the multiples of 500 are multiples of 1,000 too.
    name = next(name for name, share in shares.items() if share >= 0.6 * max(shares.values()))
    x, y = places[0]
    rows, cols = grid.position([x, x], [y, y + steps[name]], crs)
    if (pixels := np.hypot(np.ptp(rows), np.ptp(cols))) > MOST_PIXELS + TOLERANCE:
        Findings.current().warn(
            f"{'The' if shares[name] == 1 else 'Some'} coordinates of {source} look rounded to "
            f"{name}, or about {pixels:.0f} pixels: far coarser than the image, so plots may be "
            "read at the wrong pixel. Use the exact ones, unless plots were laid out on that grid."
        )
