"""Refusing a pair of images that cannot show a fire."""

import numpy as np

from burnframe import BurnframeError, Features, Findings, Float32Array, Raster, Transform, crop
from burnframe_classify.extent.cues import CHAR, char_score
from burnframe_classify.extent.date_order import burned_share, looks_reversed
from burnframe_classify.extent.log_reflectance import NEEDED

# Undated images are taken as swapped when char that only `pre` shows is this share of the scene,
# and so many times that which only `post` shows.
SWAPPED_SHARE = 0.01
SWAPPED_RATIO = 10
SAMPLE = 50_000
SAY_DATES = "If they are right, say so with pre.date=YYYY-MM-DD and post.date."


class CheckDates(Transform):
    """Pass `pre` on, unless it is later than `post`, the same image, or of another place.

    The order of undated images is judged by their pixels: those in the `perimeter`, if given.
    """

    name = "check-dates"

    def __call__(self, pre: Raster, post: Raster, perimeter: Features | None = None) -> Raster:
        """Check that two images are a pair from before and after a fire.

        Parameters
        ----------
        pre, post : Raster
            Reflectance or NDVI. Their scenes' times are used if both have one.
        perimeter : Features, optional
            The fire's outline.

        Returns
        -------
        Raster
            `pre`, unchanged.

        Raises
        ------
        BurnframeError
            If they are in the wrong order, are the same image, or share no clear ground.
        """
        before, after = pre.scene.time, post.scene.time
        if before and after and before > after:
            raise BurnframeError(
                f"the dates are in the wrong order: pre is of {before:%Y-%m-%d}, and post of "
                f"{after:%Y-%m-%d}",
                "Swap them.",
            )
        names = [name for name in (*NEEDED, "ndvi") if name in pre.names and name in post.names]
        if not names or pre.grid.crs is None or post.grid.crs is None:
            return pre
        both = post.select(*names).stack(pre.select(*names))
        pair = both.sample(SAMPLE).values
        if not len(pair):
            raise BurnframeError(
                "the images do not overlap on any clear ground", "Check their places and masks."
            )
        late, early = np.split(pair.T, 2)
        if np.allclose(late, early, rtol=0, atol=1e-6):
            raise BurnframeError(
                "pre and post are the same image", "Give one from before the fire."
            )
        if before and after and before < after:
            return pre
        if not (before and after) and tuple(names[:4]) == NEEDED:
            with np.errstate(all="ignore"):
                old, new = (char_score(*date[:4]) > CHAR for date in (early, late))
            if np.mean(old & ~new) > max(SWAPPED_SHARE, SWAPPED_RATIO * np.mean(new & ~old)):
                raise BurnframeError(
                    "the dates look to be in the wrong order: only pre shows fresh char",
                    f"Swap them. {SAY_DATES}",
                )
        if "ndvi" in names or {"red", "nir"} <= set(names):
            self._check_order(names, pair, None if perimeter is None else _inside(both, perimeter))
        return pre

    def _check_order(
        self, names: list[str], scene: Float32Array, fire: Float32Array | None
    ) -> None:
        """Judge the (pixels, bands of post and then pre) of the fire, or else of the scene."""
        pixels, judged, ground = scene, np.ones(len(scene), bool), "ground"
        if fire is not None and len(fire):
            pixels, ground = np.concatenate([scene, fire]), "perimeter"
            judged = np.arange(len(pixels)) >= len(scene)
        late, early = (dict(zip(names, date, strict=True)) for date in np.split(pixels.T, 2))
        forwards, backwards = burned_share(early, late, judged), burned_share(late, early, judged)
        if looks_reversed(forwards, backwards):
            self.findings.warn(
                f"The images may be in the wrong order: {100 * backwards:.1f} % of the {ground} "
                f"looks burned only in pre, and {100 * forwards:.1f} % only in post. Check them, "
                f"and swap them if so. {SAY_DATES}"
            )


def _inside(image: Raster, perimeter: Features) -> Float32Array:
    """Sample the valid pixels in a perimeter."""
    outside = perimeter.cover(image.grid, touched=True).map(np.logical_not)
    with Findings.collect():  # A later step says how much of the perimeter is off the image.
        window: Raster = crop(image.mask(outside), perimeter)
    return window.sample(SAMPLE // 10).values
