"""Checking that a band's numbers can be what it is said, or taken, to hold."""

from dataclasses import replace

import numpy as np

from burnframe import BurnframeError, Findings, Raster, listing

# A median outside these is not a reflectance, even of snow under a low sun.
REFLECTANCE_RANGE = (-0.2, 1.6)
RESCALE = "Give the reader's options scale (as post.scale=0.0001), offset and quantity."


def typical_values(image: Raster) -> dict[str, float]:
    """Return each band's median over a seeded sample; nothing, if no pixel is valid."""
    values = image.sample(20_000).values
    medians = np.median(values, axis=0).tolist() if len(values) else []
    return dict(zip(image.names, medians, strict=False))


def check_medians(medians: dict[str, float]) -> None:
    low, high = REFLECTANCE_RANGE
    if wrong := [f"{n} ({value:.4g})" for n, value in medians.items() if not low < value < high]:
        raise BurnframeError(
            f"the median of {listing(wrong)} cannot be a reflectance, which is 0-1", RESCALE
        )


def with_quantities(image: Raster) -> Raster:
    """Take reflective bands of no stated quantity as surface reflectance, and say so."""
    unstated = [band.name for band in image.bands if band.reflective and not band.quantity]
    if not unstated:
        return image
    check_medians(typical_values(image.select(*unstated)))
    Findings.current().assume(
        f"Took {listing(unstated)} to be surface reflectance. If they are top-of-atmosphere, "
        "set the reader's option quantity=toa-reflectance."
    )
    bands = (replace(b, quantity="reflectance") if b.name in unstated else b for b in image.bands)
    return replace(image, bands=tuple(bands))


def require_reflectances(image: Raster) -> Raster:
    """Return an image whose bands are all reflectance, for a formula with constants in 0-1."""
    if radiances := [band.name for band in image.bands if band.quantity == "radiance"]:
        raise BurnframeError(
            f"this step needs reflectance, and the image has radiance in {listing(radiances)}",
            "Put the step toa-reflectance, or the recipe calibrate, before it.",
        )
    if unstated := [band.name for band in image.bands if not band.quantity]:
        check_medians(typical_values(image.select(*unstated)))
    return image
