"""Noticing smoke over a burn. It is never masked, since the infrared sees through it."""

import numpy as np

from burnframe import BoolArray, ClassMap, Float32Array, Raster, Transform
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.masks.cloud_spectra import SKY
from burnframe_sensors.masks.mask import at_surface
from burnframe_sensors.masks.shapes import Spacing, on_lattice, widened

BANDS = ("blue", "red")
# Ash is as grey as smoke, but ends at the burn's edge. So the ground this near must be hazy too.
AROUND = 300  # m
# Smoke is a veil over half of the ground, or a denser plume over a fifth.
PERCENTILES = (50, 80)
# The haze of each: on one date at the surface, and as a rise since the pre-fire date.
SMOKY = (0.04, 0.06)
SMOKIER = (0.018, 0.03)
# The burn is found on a lattice of at most this side, and is judged by this many of its places.
LATTICE = 1024
FEWEST = 10
MOST = 5000


def haze(blue: Float32Array, red: Float32Array) -> Float32Array:
    """Return blue − red/2, in reflectance: near 0 on clear ground, whether leaves or soil."""
    return np.asarray(blue - red / 2, np.float32)


class CheckSmoke(Transform):
    """Warn of smoke over a burn, and pass the burn map on unchanged."""

    name = "check-smoke"

    def __call__(self, map: ClassMap, post: Raster, pre: Raster | None = None) -> ClassMap:
        """Compare the haze over the burn with that around it.

        Parameters
        ----------
        map : ClassMap
            A burn map.
        post : Raster
            Reflectance, 0-1. Without `blue` and `red`, nothing is tested.
        pre : Raster, optional
            The same before the fire, so that only new haze counts.

        Returns
        -------
        ClassMap
            `map`, unchanged.
        """
        if not set(BANDS) <= set(post.names):
            self.findings.note("Smoke was not looked for: the test needs blue and red.")
            return map
        post = require_reflectances(post.select(*BANDS))
        hazy = post.map(_haze, bands=["haze"])
        limits = np.add(SMOKY, 0 if at_surface(post) else SKY)
        if pre is not None and _comparable(pre, post):
            hazy = hazy.map(np.subtract, pre.select(*BANDS).map(_haze, bands=["haze"]))
            limits = np.array(SMOKIER)
        (burned,), step = on_lattice(map.resample_to(post.grid).burned(), LATTICE)
        near = widened(burned > 0, *Spacing.of(post.grid).pixels(AROUND / step))
        over = _levels(hazy, burned > 0, step)
        if over is None:
            self.findings.note("Smoke was not looked for: too little is burned.")
            return map
        around = _levels(hazy, near & (burned == 0), step)
        smoke = bool(((over if around is None else np.minimum(over, around)) > limits).any())
        self.findings.record(smoke=smoke)
        if smoke:
            self.findings.warn(
                "Smoke or haze lies over the burn in the post-fire image. It can hide burned "
                "ground and shift severity, and the fire may still have been burning. Use a later "
                "image if there is one."
            )
        return map


def _comparable(pre: Raster, post: Raster) -> bool:
    return set(BANDS) <= set(pre.names) and pre.band("blue").quantity == post.band("blue").quantity


def _haze(pixels: Float32Array) -> Float32Array:
    return haze(*pixels)


def _levels(hazy: Raster, places: BoolArray, step: int) -> Float32Array | None:
    """Return the percentiles of haze at some places of a lattice; None if too few are seen."""
    rows, cols = np.nonzero(places)
    if len(rows) < FEWEST:
        return None
    chosen = np.random.default_rng(0).permutation(len(rows))[:MOST]
    values = hazy.at(step * rows[chosen], step * cols[chosen])
    values = values[np.isfinite(values)]
    return np.asarray(np.percentile(values, PERCENTILES)) if len(values) >= FEWEST else None
