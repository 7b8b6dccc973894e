"""Co-registration: one shift for the whole image, agreed on by windows spread over it."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from affine import Affine
from pydantic import Field

from burnframe import (
    BurnframeError,
    Findings,
    Float32Array,
    Float64Array,
    Grid,
    IntArray,
    Raster,
    Transform,
)
from burnframe_sensors.corrections.phase import phase_correlate
from burnframe_sensors.pixel_steps import middle_steps

# The bands to match on, best first: those with most texture and least haze.
PREFERRED = ("nir", "red", "swir1", "green")
MOST_BANDS = 3
WINDOW = 64
SMALLEST_WINDOW = 24
WINDOWS_A_SIDE = 7
LEAST_VALID = 0.4
# In pixels: the side from which the windows leave most blocks of an image untouched.
LARGE = 3000
# Windows of unrelated ground peak at about 5 times the RMS of their surface, seldom above 8.
LEAST_STRENGTH = 8.0
# In pixels: how near the median a window agrees with it, and the least shift worth resampling for.
AGREEMENT = 0.75
NEGLIGIBLE = 0.05
# A burn alone can move the peak of a lone window by this many pixels, divided by its side.
UNSURE = 10


class Coregister(Transform):
    """Shift an image onto a base image, to a fraction of a pixel."""

    name = "coregister"

    max_shift: float = Field(10, gt=0, le=100)
    """The largest shift to believe, in pixels of the image."""
    enabled: bool = True
    """Whether to shift. If not, the image is passed on."""

    def __call__(self, image: Raster, base: Raster | None = None) -> Raster:
        """Find the shift on which most windows of the two images agree, and undo it.

        Parameters
        ----------
        image : Raster
            The image to move.
        base : Raster, optional
            A clear image of the same place and season. Without it the image is passed on.

        Returns
        -------
        Raster
            Resampled if the two share a grid, and otherwise the same pixels on a shifted grid. It
            is not moved, with a warning, if too few windows agree.
        """
        if not self.enabled:
            self.findings.note("Co-registration is switched off.")
            return image
        if base is None:
            self.findings.note("No base image was given to co-register to.")
            return image
        # Detail that only the finer of the two has cannot be matched.
        factor = max(round(base.grid.pixel_size / image.grid.pixel_size), 1)
        if (side := min(*_coarsened(image.grid, factor).shape, WINDOW)) < SMALLEST_WINDOW:
            self.findings.assume("Took the image as registered, since it is too small to match.")
            return image
        shifts, tried = self._window_shifts(image, base, factor)
        agreed = agreeing(shifts)
        self.findings.record(windows=tried, windows_agreeing=len(agreed))
        if len(agreed) < max(min(3, tried), 1) or 2 * len(agreed) <= len(shifts):
            self.findings.warn(
                f"The image was not co-registered: only {len(agreed)} of {tried} windows agree on "
                "a shift. Use a clear base of the same place and season, or raise max_shift."
            )
            return image
        rows, cols = (factor * np.median(agreed, axis=0)).tolist()
        if tried < 3 and math.hypot(rows, cols) < factor * UNSURE / side:
            rows = cols = 0.0
        self._report(image.grid, rows, cols, f"{len(agreed)} of {tried} windows")
        if math.hypot(rows, cols) < NEGLIGIBLE:
            return image
        moved = replace(image, grid=_shifted(image.grid, rows, cols))
        # Images that share a grid are compared pixel by pixel, so one must be resampled anyway.
        return (
            moved.resample_to(image.grid, "cubic").cached()
            if image.grid.matches(base.grid)
            else moved
        )

    def _window_shifts(self, image: Raster, base: Raster, factor: int) -> tuple[Float64Array, int]:
        """Return the (n, 2) shifts of the windows with a clear peak, and how many were tried."""
        grid = _coarsened(image.grid, factor)
        side = max(WINDOW, math.ceil(4 * self.max_shift / factor))
        rows, cols = _window_pixels(grid.under(base.grid), side)
        # These copies are only measured, so their resampling is not the user's concern.
        with Findings.collect():
            ours, theirs = (_windows(r, grid, rows, cols) for r in _comparable(image, base))
        matches = [
            phase_correlate(first.astype(np.float64), second.astype(np.float64))
            for first, second in zip(ours, theirs, strict=True)
            if min(np.isfinite(first).mean(), np.isfinite(second).mean()) >= LEAST_VALID
        ]
        shifts = [(m.rows, m.cols) for m in matches if m.strength >= LEAST_STRENGTH]
        return np.reshape(shifts, (-1, 2)), len(matches)

    def _report(self, grid: Grid, rows: float, cols: float, support: str) -> None:
        pixels = math.hypot(rows, cols)
        east, north = (np.array([rows, cols]) @ middle_steps(grid)).tolist()
        if pixels > self.max_shift:
            raise BurnframeError(
                f"the image is {pixels:.1f} pixels ({math.hypot(east, north):.0f} m) off the base, "
                f"more than the {self.max_shift:g} allowed",
                "Check both images' georeferencing, or raise this step's option max_shift.",
            )
        self.findings.record(
            shift_rows=rows, shift_columns=cols, shift_east_m=east, shift_north_m=north
        )
        if pixels < NEGLIGIBLE:
            self.findings.note(f"The image already lies on the base, by {support}.")
            return
        self.findings.note(
            f"Moved the image {pixels:.2f} pixels onto the base, by {support}: "
            f"{abs(east):.1f} m {'west' if east < 0 else 'east'} and "
            f"{abs(north):.1f} m {'south' if north < 0 else 'north'}."
        )


def agreeing(shifts: Float64Array) -> Float64Array:
    """Return those of (n, 2) shifts that lie near their median."""
    if not len(shifts):
        return shifts
    return np.asarray(shifts[np.hypot(*(shifts - np.median(shifts, axis=0)).T) <= AGREEMENT])


def _shifted(grid: Grid, rows: float, cols: float) -> Grid:
    t, (x, y) = grid.transform, grid.xy(rows, cols)
    return replace(grid, transform=Affine(t.a, t.b, float(x), t.d, t.e, float(y)))


def _coarsened(grid: Grid, factor: int) -> Grid:
    t, (height, width) = grid.transform, (max(size // factor, 1) for size in grid.shape)
    transform = Affine(t.a * factor, t.b * factor, t.c, t.d * factor, t.e * factor, t.f)
    return Grid((height, width), grid.crs, transform)


def _comparable(image: Raster, base: Raster) -> tuple[Raster, Raster]:
    """Return the bands that both have; with none, some of the image's and the base's mean."""
    names = list(dict.fromkeys(n for n in (*PREFERRED, *image.names) if n in image.names))
    if shared := [name for name in names if name in base.names][:MOST_BANDS]:
        return image.select(*shared), base.select(*shared)
    return image.select(*names[:MOST_BANDS]), base.map(_brightness, bands=["brightness"])


def _windows(raster: Raster, grid: Grid, rows: IntArray, cols: IntArray) -> Float32Array:
    """Return a raster's (window, band, y, x) values in some windows of a grid."""
    if raster.grid.matches(grid) or max(grid.shape) < LARGE:
        values = raster.resample_to(grid).at(rows.ravel(), cols.ravel())
        return values.T.reshape(-1, *rows.shape).swapaxes(0, 1)
    # A whole image is resampled in large tiles, each of which reads all the blocks around it.
    count, side, _ = rows.shape
    values = np.full((count, len(raster.bands), side, side), np.nan, np.float32)
    for window, top, left in zip(
        values, rows[:, 0, 0].tolist(), cols[:, 0, 0].tolist(), strict=True
    ):
        part = grid.window(slice(top, top + side), slice(left, left + side))
        if raster.grid.under(part):
            window[:] = raster.resample_to(part).read()
    return values


def _brightness(pixels: Float32Array) -> Float32Array:
    return np.asarray(pixels.mean(axis=0))


def _window_pixels(overlap: tuple[slice, slice] | None, side: int) -> tuple[IntArray, IntArray]:
    """Return the rows and the columns, each (window, y, x), of windows spread over an overlap."""
    room = min(span.stop - span.start for span in overlap) if overlap else 0
    if overlap is None or room < SMALLEST_WINDOW:
        raise BurnframeError(
            f"the base overlaps the image by {room} pixels, and matching needs {SMALLEST_WINDOW}",
            "Give a base of the same place with pixels of a like size, and check both CRSs.",
        )
    side, starts = min(side, room), []
    for span in overlap:
        count = min(1 + 4 * (span.stop - span.start - side) // side, WINDOWS_A_SIDE)
        starts.append(np.linspace(span.start, span.stop - side, count).astype(np.intp))
    corners = np.array(list(product(*starts))).T
    rows, cols = corners[:, :, None, None] + np.indices((side, side))[:, None]
    return rows, cols
