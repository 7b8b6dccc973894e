"""Refusing a pair of images that cannot show a fire."""

import numpy as np

from burnframe import BurnframeError, Raster, Transform
from burnframe_classify.extent.cues import CHAR, char_score
from burnframe_classify.extent.features import NEEDED

# Undated images are taken as swapped when char that only `pre` shows is this share of the scene,
# and so many times that which only `post` shows.
SWAPPED_SHARE, SWAPPED_RATIO = 0.01, 10


class CheckDates(Transform):
    """Pass `pre` on, unless it is later than `post`, the same image, or of another place."""

    name = "check-dates"

    def __call__(self, pre: Raster, post: Raster) -> Raster:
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
        pair = post.select(*names).stack(pre.select(*names)).sample(50_000).values
        if not len(pair):
            raise BurnframeError(
                "the images do not overlap on any clear ground", "Check their places and masks."
            )
        late, early = np.split(pair.T, 2)
        if np.allclose(late, early, rtol=0, atol=1e-6):
            raise BurnframeError(
                "pre and post are the same image", "Give one from before the fire."
            )
        if not (before and after) and tuple(names[:4]) == NEEDED:
            with np.errstate(all="ignore"):
                old, new = (char_score(*date[:4]) > CHAR for date in (early, late))
            if np.mean(old & ~new) > max(SWAPPED_SHARE, SWAPPED_RATIO * np.mean(new & ~old)):
                raise BurnframeError(
                    "the dates look to be in the wrong order: only pre shows fresh char",
                    "Swap them. If they are right, say so with pre.date=YYYY-MM-DD and post.date.",
                )
        return pre
