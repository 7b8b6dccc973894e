"""From a classifier's classes to a burn map."""

import numpy as np

from burnframe import BURN_CLASSES, BurnframeError, ClassMap, Float32Array, Transform, listing


def unburned_outside(codes: Float32Array, mask: Float32Array) -> Float32Array:
    """Set codes to 0 where the mask is 0. Where either is missing, so is the result."""
    return np.asarray(codes * np.sign(mask))


class BurnMap(Transform):
    """Merge all but the burn classes into `unburned`, and make unburned what is outside a mask."""

    name = "burn-map"

    def __call__(self, map: ClassMap, mask: ClassMap | None = None) -> ClassMap:
        """Keep the burn classes alone.

        Parameters
        ----------
        map : ClassMap
            With at least one of `burned`, `low`, `moderate` and `high`.
        mask : ClassMap, optional
            0 where nothing can have burned.

        Returns
        -------
        ClassMap
            Unburned is 0, and severity ascends.
        """
        others = [name for name in map.legend.values() if name not in BURN_CLASSES]
        merged = map.renamed(dict.fromkeys(others, "unburned"))
        if not any(merged.legend):
            raise BurnframeError(
                f"the map has no burned class, only {listing(list(map.legend.values()))}",
                "Train on plots of which some are burned, or low, moderate or high.",
            )
        if others:
            self.findings.note(f"Merged {listing(others)} into unburned.")
        if mask is None:
            return merged
        codes = merged.codes.map(unburned_outside, mask.resample_to(map.grid).codes)
        return ClassMap(codes, {0: "unburned", **merged.legend})
