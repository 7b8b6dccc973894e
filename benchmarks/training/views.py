"""Simulated variations of a real case, so that the model learns fire and not its few scenes.

Every town is top-of-atmosphere Sentinel-2 at 20 m, and no fire is. So haze, gain, pixel size and
the size of the view all vary, for fires and towns alike.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from burnframe_classify.extent.log_reflectance import (
    BANDS,
    BLUE,
    GREEN,
    NIR,
    SWIR1,
    SWIR2,
    UNLIT,
    log_bands,
)
from training.cases import UNKNOWN, Case

# What a clear sky adds at the top of the atmosphere, and what a cloud's shadow takes, by band.
HAZE = np.float32([0.025, 0.012, 0.003, 0.001, 0.07, 0.04])[:, None, None]
SHADE = np.float32([0.4, 0.62, 0.7, 0.7, 0.2, 0.3])[:, None, None]
LOST_BANDS = ([SWIR1], [SWIR1], [SWIR1], [SWIR2], [BLUE], [BLUE, GREEN], [SWIR1, SWIR2])


@dataclass(frozen=True)
class View:
    """Reflectance after the fire and perhaps before it, with what burned between."""

    dates: tuple[np.ndarray, ...]
    labels: np.ndarray
    pixel_size: float
    measured: np.ndarray

    def logs(self) -> np.ndarray:
        """Return the bands of `log-reflectance`."""
        unlit = np.any([date[NIR] < UNLIT for date in self.dates], axis=0)
        dates = (np.where(unlit, np.float32(np.nan), date[self.measured]) for date in self.dates)
        edge = ((0, 0), (2, 2), (2, 2))  # as a block's halo
        padded = (np.pad(date, edge, constant_values=np.nan) for date in dates)
        return log_bands(tuple(np.array(BANDS)[self.measured]), BANDS, *padded)[:, 2:-2, 2:-2]

    def each(self, change) -> "View":
        """Cut or repeat the pixels of the dates and the labels alike."""
        return replace(self, dates=tuple(map(change, self.dates)), labels=change(self.labels))


def whole(case: Case, two_dates: bool) -> View:
    dates = (case.dates["post"], case.dates["pre"]) if two_dates else (case.dates["post"],)
    return View(dates, case.labels, case.pixel_size, case.measured)


def coarser(view: View, factor: int) -> View:
    """Average squares of pixels."""
    height, width = (side // factor for side in view.labels.shape)

    def mean(pixels: np.ndarray) -> np.ndarray:
        cells = pixels[..., : height * factor, : width * factor]
        return cells.reshape(*pixels.shape[:-2], height, factor, width, factor).mean((-3, -1))

    burned, unknown = mean(view.labels == 1), mean(view.labels == UNKNOWN)
    labels = np.where(unknown > 0.4, UNKNOWN, burned > (1 - unknown) / 2).astype(np.uint8)
    return View(tuple(map(mean, view.dates)), labels, view.pixel_size * factor, view.measured)


def finer(view: View, factor: int) -> View:
    """Split each pixel into equal ones."""
    split = view.each(lambda pixels: pixels.repeat(factor, -1).repeat(factor, -2))
    return replace(split, pixel_size=view.pixel_size / factor)


def varied(case: Case, two_dates: bool, rng: np.random.Generator, largest: int) -> View:
    """Draw one variation, at most `largest` pixels wide unless it is cut around the fire."""
    view = whole(case, "pre" in case.dates)
    if "early" in case.dates and rng.random() < 0.3:
        view = replace(view, dates=(case.dates["early"], *view.dates[1:]))
    view = _cropped(view, rng, largest)
    if len(view.dates) == 2 and rng.random() < (0.5 if case.group == "no fire" else 0.12):
        nothing = np.where(view.labels == UNKNOWN, UNKNOWN, 0).astype(np.uint8)
        view = replace(view, dates=view.dates[::-1], labels=nothing)
    changes = ((_faded, 0.3 if two_dates else 0.15), (_harvested, 0.4), (_shaded, 0.2))
    for change, chance in (*changes, (_resized, 0.5), (_relit, 0.85), (_with_fewer_bands, 0.35)):
        if rng.random() < chance:
            view = change(view, rng)
    return replace(view, dates=view.dates[: 1 + two_dates])


def _cropped(view: View, rng: np.random.Generator, largest: int) -> View:
    (height, width), draw = view.labels.shape, rng.random()
    if min(height, width) <= 90:
        return view
    rows, cols = np.nonzero(view.labels == 1)
    if len(rows) and draw < 0.25:
        margin = rng.integers(30)
        down, across = (slice(max(at.min() - margin, 0), at.max() + margin) for at in (rows, cols))
    else:
        side = int(np.exp(rng.uniform(*np.log((20, 150) if draw < 0.5 else (200, largest)))))
        top, left = (rng.integers(max(size - side, 0) + 1) for size in (height, width))
        down, across = slice(top, top + side), slice(left, left + side)
    return view.each(lambda pixels: pixels[..., down, across])


def _faded(view: View, rng: np.random.Generator) -> View:
    """Mix the burn with the ground as it was, as if it had burned lightly or grown back."""
    spared = (view.labels == 0) & np.isfinite(sum(view.dates)[0])
    if len(view.dates) == 1 or spared.sum() < 10:
        return view
    post, pre = view.dates
    season = np.median(post[:, spared][:, ::5], axis=1) / np.median(pre[:, spared][:, ::5], axis=1)
    burn = ndimage.binary_dilation(view.labels == 1, iterations=2).astype(np.float32)
    share = rng.uniform(0.15, 0.65) * ndimage.gaussian_filter(burn, 1)
    return replace(view, dates=(post * (1 - share) + share * pre * season[:, None, None], pre))


def _harvested(view: View, rng: np.random.Generator) -> View:
    """Turn rectangles of unburned ground into other unburned ground, most often the barest."""
    height, width = view.labels.shape
    if min(height, width) <= 60:
        return view
    post = view.dates[0].copy()
    free = (view.labels == 0) & ~np.isnan(post[0])
    for _ in range(height * width // 5000 + 1):
        a, b = (
            (rng.uniform(100, 600, 2) / view.pixel_size).astype(int).clip(3, min(free.shape) // 3)
        )
        field, other = (
            np.s_[..., y : y + a, x : x + b]
            for y, x in rng.integers([height - a, width - b], size=(2, 2))
        )
        if free[field].all() and free[other].all():
            cover = view.dates[0][other]
            if rng.random() < 0.6:
                spectra = cover.reshape(len(cover), -1)
                order = np.argsort(spectra[SWIR2] - spectra[NIR])
                bare = spectra[:, order[int(len(order) * rng.uniform(0.8, 0.97))], None, None]
                cover = bare * rng.normal(1, 0.03, (a, b))
            post[field] = cover
    return replace(view, dates=(post, *view.dates[1:]))


def _shaded(view: View, rng: np.random.Generator) -> View:
    """Lay the shadows of clouds on one date."""
    noise = ndimage.zoom(rng.normal(size=(8, 8)), np.divide(view.labels.shape, 8), order=2)
    depth = (3 * (noise - 0.9)).clip(0, 1).astype(np.float32) * rng.uniform(0.4, 1)
    dates = list(view.dates)
    index = len(dates) - 1 if rng.random() < 0.3 else 0
    dates[index] = dates[index] * (1 - depth * SHADE)
    return replace(view, dates=tuple(dates))


def _resized(view: View, rng: np.random.Generator) -> View:
    """Average to coarser pixels, split into finer ones, or shrink the whole landscape."""
    size, draw = view.pixel_size, rng.random()
    if draw < 0.6 and min(view.labels.shape) > 30 and size < 50:
        return coarser(view, int(rng.integers(2, 4)) if size < 25 else 2)
    if draw < 0.6 or size < 15:
        return view
    if draw < 0.8:
        return replace(view, pixel_size=max(size / rng.uniform(1.3, 3), 10))
    return finer(view.each(lambda pixels: pixels[..., :150, :150]), 2)


def _relit(view: View, rng: np.random.Generator) -> View:
    """Add or remove haze, and change the gain of each band, mostly alike on both dates."""
    darkest = [np.nanquantile(date[:, ::3, ::3], 0.02, axis=(1, 2)) for date in view.dates]
    hazy = darkest[0][BLUE] > 0.05
    haze = (rng.uniform(-1, 0.3) if hazy else rng.uniform(-0.1, 1.2)) * (rng.random() < 0.8)
    gain = rng.normal(0, 0.12) + rng.normal(0, 0.04, len(BANDS))
    dates = []
    for date, dark in zip(view.dates, darkest, strict=True):
        added = np.fmax((haze + rng.normal(0, 0.12)) * HAZE, -0.85 * dark.clip(0)[:, None, None])
        own = np.exp(gain + rng.normal(0, 0.06) + rng.normal(0, 0.025, len(BANDS)))
        dates.append(((date + added) * own[:, None, None]).astype(np.float32))
    return replace(view, dates=tuple(dates))


def _with_fewer_bands(view: View, rng: np.random.Generator) -> View:
    measured = view.measured.copy()
    measured[LOST_BANDS[rng.integers(len(LOST_BANDS))]] = False
    return replace(view, measured=measured)
