"""What every mask does: remove pixels, count them, and say so."""

from collections.abc import Mapping

import numpy as np

from burnframe import BurnframeError, Findings, Float32Array, Missing, Raster, Transform

# The reflectance of some pixels, by the names of the bands that the image has.
Spectra = Mapping[str, Float32Array]


class Mask(Transform):
    """A step that can be switched off, and otherwise returns its image with pixels removed."""

    enabled: bool = True
    """Whether to mask. If not, the image is passed on."""

    def switched_off(self, image: Raster) -> Raster:
        self.findings.note(f"The step {self.name} is switched off.")
        return image


def remove(
    image: Raster,
    where: Raster,
    reason: Missing | None,
    what: str,
    remedy: str,
    valid: Raster | None = None,
) -> Raster:
    """Mask the valid pixels at which `where` is above 0, and report their share of the valid.

    Without a `reason`, the values of `where` are the `Missing` codes. `valid` is a cached raster
    that is missing where the image is, which saves reading the image again.
    """
    verdicts = (image if valid is None else valid).map(_verdicts, where, bands=["masked"]).cached()
    masked, seen = np.sum(verdicts.scan(_counts), axis=0).tolist()
    if seen and masked == seen:
        raise BurnframeError(f"every pixel of the image would be masked as {what}", remedy)
    share = masked / max(seen, 1)
    findings = Findings.current()
    findings.record(masked_pixels=masked, masked_share=share)
    if not masked:
        findings.note(f"No pixel was masked as {what}.")
        return image
    findings.note(f"Masked {masked:,} pixels ({100 * share:.2f} %) as {what}.")
    return image.mask(verdicts, reason)


def at_surface(image: Raster) -> bool:
    """Whether the air's own light is known to have been taken out of an image."""
    return all(band.quantity == "reflectance" for band in image.bands)


def present(image: Raster, *names: str) -> list[str]:
    """Return those of some bands that an image has."""
    return [name for name in names if name in image.names]


def _verdicts(pixels: Float32Array, where: Float32Array) -> Float32Array:
    verdicts = np.fmax(where[0], 0)
    if (gaps := np.isnan(pixels[0])).any():
        verdicts[gaps & np.isnan(pixels).all(axis=0)] = np.nan
    return np.asarray(verdicts)


def _counts(verdicts: Float32Array) -> tuple[int, int]:
    return int(np.count_nonzero(verdicts > 0)), int(np.count_nonzero(np.isfinite(verdicts)))
