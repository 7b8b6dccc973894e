"""Burned fractions against a finer burned map (Ruescas et al. 2010, Tables 3 and 4)."""

from dataclasses import replace
from functools import partial

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike

from burnframe import (
    BoolArray,
    BurnframeError,
    Chart,
    ClassMap,
    Component,
    Features,
    Float32Array,
    Float64Array,
    Grid,
    IntArray,
    Raster,
    Series,
    Table,
)

# A coarse pixel is scored if the reference covers this much of it.
COVERED = 0.9
# Polygons are drawn on a grid so many times finer. A reference under `FINER` times is not shifted.
DRAWN = 16
FINER = 4
SHIFTS = {
    "up and right": (-1, 1),
    "down and right": (1, 1),
    "down and left": (1, -1),
    "up and left": (-1, -1),
}


def errors(estimate: ArrayLike, reference: ArrayLike) -> dict[str, float]:
    """Return the bias and the mean absolute error. The paper's "mean error" is the bias."""
    difference = np.subtract(estimate, reference)
    return {"bias": float(difference.mean()), "mae": float(np.abs(difference).mean())}


def shares(quarters: Float64Array, down: int = 0, right: int = 0) -> Float64Array:
    """Return the burned share of pixels that are moved by so many halves; NaN if not covered.

    `quarters` is (2, 2 rows, 2 columns): the burned and the seen share of a pixel in each quarter.
    """
    _, height, width = quarters.shape
    moved = np.pad(quarters, ((0, 0), (1, 1), (1, 1)))[:, 1 + down :, 1 + right :][
        :, :height, :width
    ]
    burned, seen = moved.reshape(2, height // 2, 2, width // 2, 2).sum(axis=(2, 4))
    return np.asarray(burned / np.where(seen >= COVERED, seen, np.nan))


class CompareFractions(Component):
    """Bias, mean absolute error and the half-pixel shift test of burned fractions.

    Pixels that neither the map nor the reference has as burned are left out.
    """

    name = "compare-fractions"
    kind = "validator"

    def __call__(
        self,
        fraction: Raster,
        reference: Features | ClassMap | Raster,
        uncertainty: Raster | None = None,
    ) -> Table:
        """Compare each coarse pixel's burned share with that of a reference.

        The shift test moves the reference by half a pixel along each diagonal, to show how much
        error misregistration can cause. It needs a reference at least 4 times finer.

        Parameters
        ----------
        fraction : Raster
            The estimated burned share, 0-1, in its first band. NaN is not scored.
        reference : Features, ClassMap or Raster
            Perimeters, a burn map, or shares from 0 to 1. A finer one must cover 90 % of a pixel.
        uncertainty : Raster, optional
            A margin of `fraction`, on its grid. How often it holds the reference is recorded.

        Returns
        -------
        Table
            `row`, `column`, `reference` and `estimate` of each pixel that was scored.
        """
        truth = _as_shares(reference, fraction.grid)
        if (window := fraction.grid.under(truth.grid, 1)) is None:
            raise BurnframeError("the reference is outside the image", "Check its place and CRS.")
        fraction = fraction.window(*window)
        estimate, moved = fraction.read()[0], {}
        if truth.grid.pixel_size * FINER > fraction.grid.pixel_size:
            observed = truth.resample_to(fraction.grid).read()[0].astype(np.float64)
        else:
            quarters = _quarters(truth, fraction)
            observed = shares(quarters)
            moved = {name: shares(quarters, *step) for name, step in SHIFTS.items()}
        scored = ~np.isnan(estimate + observed) & ((estimate > 0) | (observed > 0))
        if not scored.any() or np.nanmax(observed) > 1.001:
            raise BurnframeError(
                "the reference gives no share from 0 to 1 for any whole pixel of the fire",
                "Give a finer map of 0 unburned and 1 burned, which covers some of it.",
            )
        x, y = observed[scored], estimate[scored]
        found = errors(y, x)
        self.findings.record(found, n=len(x), mean_reference=x.mean(), mean_estimate=y.mean())
        if uncertainty is not None and (x > 0).any():
            margin = uncertainty.window(*window).read()[0][scored]
            self.findings.record(covered_share=np.mean((np.abs(y - x) <= margin)[x > 0]))
        self.findings.headline(
            f"On {len(x):,} pixels of the reference, the bias is {100 * found['bias']:+.1f} points "
            f"and the mean absolute error {100 * found['mae']:.1f}."
        )
        every = max(len(x) // 3_000, 1)
        series = [
            Series("pixels", x[::every], y[::every], "points"),
            Series("equal", [0, 1], [0, 1]),
        ]
        self.findings.show(Chart("Burned share", "Reference", "Estimate", series))
        if moved:
            self._shift_test(estimate, observed, moved, scored)
        rows = list(
            zip(
                *np.add(np.nonzero(scored), [[window[0].start], [window[1].start]]),
                x,
                y,
                strict=True,
            )
        )
        return Table("Burned shares", ("row", "column", "reference", "estimate"), rows)

    def _shift_test(
        self,
        estimate: Float32Array,
        observed: Float64Array,
        moved: dict[str, Float64Array],
        scored: BoolArray,
    ) -> None:
        scored = scored & ~np.isnan(sum(moved.values()))
        if not scored.any():
            self.findings.note("The reference is too small for the half-pixel shift test.")
            return
        cases = {
            "none": observed,
            **moved,
            "mean of the four": np.mean(list(moved.values()), axis=0),
        }
        found = {
            name: {"reference": float(x[scored].mean()), **errors(estimate[scored], x[scored])}
            for name, x in cases.items()
        }
        self.findings.record(shifts=found)
        self.findings.show(
            Table(
                "The reference moved by half a pixel",
                ("Shift", "Burned, %", "Bias", "Mean absolute error"),
                [(name, *(round(100 * v, 1) for v in row.values())) for name, row in found.items()],
                f"In points, on {scored.sum():,} pixels. Misregistration alone can do this much.",
            )
        )


def _as_shares(reference: Features | ClassMap | Raster, grid: Grid) -> Raster:
    if isinstance(reference, ClassMap):
        return reference.burned()
    if isinstance(reference, Raster):
        return reference
    t, shape = grid.transform, (grid.shape[0] * DRAWN, grid.shape[1] * DRAWN)
    finer = Affine(t.a / DRAWN, t.b / DRAWN, t.c, t.d / DRAWN, t.e / DRAWN, t.f)
    return reference.cover(replace(grid, shape=shape, transform=finer))


def _quarters(truth: Raster, coarse: Raster) -> Float64Array:
    places = Raster.from_windows(
        partial(_places, truth.grid, coarse.grid), ["row", "column"], truth.grid
    )
    height, width = coarse.grid.shape
    totals = np.zeros((2, 4 * height * width))
    for cells, sums in truth.scan(partial(_tally, 2 * height, 2 * width), places, truth.areas()):
        totals[:, cells] += sums
    return totals.reshape(2, 2 * height, 2 * width) / coarse.areas().read().repeat(2, 1).repeat(
        2, 2
    )


def _places(fine: Grid, coarse: Grid, rows: slice, cols: slice) -> Float64Array:
    """Return the row and column, in half coarse pixels, of each fine pixel."""
    down, across = np.mgrid[rows, cols] + 0.5
    return np.floor(2 * np.array(coarse.position(*fine.xy(down, across), fine.located())))


def _tally(
    height: int, width: int, truth: Float32Array, places: Float32Array, areas: Float32Array
) -> tuple[IntArray, Float64Array]:
    rows, cols = places
    seen = ~np.isnan(truth[0]) & (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
    cells, which = np.unique(
        rows[seen].astype(np.intp) * width + cols[seen].astype(np.intp), return_inverse=True
    )
    weights = (truth[0, seen] * areas[0, seen], areas[0, seen])
    return cells, np.array([np.bincount(which, w, len(cells)) for w in weights], np.float64)
