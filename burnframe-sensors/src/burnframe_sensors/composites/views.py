"""What makes a view of a pixel clear, and how the reason for a hidden one is carried."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from burnframe import Float32Array, IntArray, Missing, Raster


def needed_bands(image: Raster) -> list[int]:
    """Return the positions of the bands that a clear view has: the reflective ones, or else all."""
    reflective = [place for place, band in enumerate(image.bands) if band.reflective]
    return reflective or list(range(len(image.bands)))


def hidden(image: Raster) -> Raster:
    """Return 0 where a view is clear, and elsewhere a `Missing` code."""
    return image.select(*needed_bands(image)).missing()


def with_reasons(image: Raster, codes: Raster) -> Raster:
    """Return an image whose reasons for missing pixels are these alone."""
    return replace(image, flags=None).flagged(codes)


def kept(image: Raster) -> Raster:
    """Compute an image now, with its reasons, which `Raster.cached` leaves lazy."""
    both, count = image.stack(hidden(image)).cached(), len(image.bands)
    return with_reasons(both.select(*range(count)), both.select(count))


def with_any_lst(images: Sequence[Raster]) -> list[Raster]:
    """If only some images have `lst`, add it to the others as missing."""
    heat = [image.band("lst") for image in images if "lst" in image.names][:1]
    return [
        image.stack(image.map(_nothing, bands=heat)) if heat and "lst" not in image.names else image
        for image in images
    ]


def tally(codes: Raster, inside: Raster | None = None) -> IntArray:
    """Count the pixels of each `Missing` code, and at 0 the clear ones, where `inside` is set."""
    return np.asarray(np.sum(codes.scan(_tally, *([] if inside is None else [inside])), axis=0))


def shares_hidden(counts: IntArray) -> dict[str, float]:
    """Return the share of a tally that each reason hides, the largest first."""
    shares = {code.label: float(counts[code] / counts.sum()) for code in Missing if counts[code]}
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def in_words(shares: Mapping[str, float]) -> str:
    """Write shares as "62 % cloud, 3 % no data"."""
    return ", ".join(
        f"{per_cent(share)} {'no data' if name == 'fill' else name}"
        for name, share in shares.items()
    )


def per_cent(share: float) -> str:
    """Write a share so that only none is 0 %, and only all is 100 %."""
    if 0 < share < 0.005:
        return "under 1 %"
    return "over 99 %" if 0.995 <= share < 1 else f"{100 * share:.0f} %"


def _nothing(block: Float32Array) -> Float32Array:
    return np.full(block.shape[1:], np.nan, np.float32)


def _tally(codes: Float32Array, *inside: Float32Array) -> IntArray:
    values = codes[inside[0] > 0] if inside else codes.ravel()
    whole = np.nan_to_num(values, nan=Missing.FILL).astype(np.intp)
    return np.bincount(np.minimum(whole, max(Missing)), minlength=max(Missing) + 1)
