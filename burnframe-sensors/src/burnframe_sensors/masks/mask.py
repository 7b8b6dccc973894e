"""What every mask does: remove pixels, count them, and say so."""

import numpy as np

from burnframe import Booleans, BurnframeError, Findings, Missing, Raster, Singles, Transform


class Mask(Transform):
    """A step that can be switched off, and otherwise returns its image with pixels removed."""

    enabled: bool = True
    """Whether to mask. If not, the image is passed on."""

    def switched_off(self, image: Raster) -> Raster:
        self.findings.note(f"The step {self.name} is switched off.")
        return image


def remove(image: Raster, where: Raster, reason: Missing | None, what: str, remedy: str) -> Raster:
    """Mask the valid pixels at which `where` is above 0, and report their share of the valid.

    Without a `reason`, the values of `where` are the `Missing` codes.
    """
    verdicts = image.map(_verdicts, where, bands=["masked"]).cached()
    masked, valid = np.sum(verdicts.scan(_counts), axis=0).tolist()
    if valid and masked == valid:
        raise BurnframeError(f"every pixel of the image would be masked as {what}", remedy)
    share = masked / max(valid, 1)
    findings = Findings.current()
    findings.record(masked_pixels=masked, masked_share=share)
    if not masked:
        findings.note(f"No pixel was masked as {what}.")
        return image
    findings.note(f"Masked {masked:,} pixels ({100 * share:.2f} %) as {what}.")
    return image.mask(verdicts, reason)


def widened(found: Booleans, down: float, across: float) -> Booleans:
    """Add the pixels within an ellipse, with these radii in pixels, of any that was found."""
    from scipy.ndimage import distance_transform_edt

    if not (down and across and found.any()):
        return found
    # The slack keeps a buffer of 30 m on pixels that measure 30.01 m on the ground.
    return np.asarray(distance_transform_edt(~found, sampling=(1 / down, 1 / across)) <= 1.005)


def _verdicts(pixels: Singles, where: Singles) -> Singles:
    return np.where(np.isnan(pixels).all(axis=0), np.float32(np.nan), np.fmax(where[0], 0))


def _counts(verdicts: Singles) -> tuple[int, int]:
    return int((verdicts > 0).sum()), int(np.isfinite(verdicts).sum())
