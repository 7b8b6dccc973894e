"""The moving median of a class map, which removes lone pixels."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from burnframe import ClassMap, Float32Array
from burnframe_classify.filters.windows import WindowFilter, window_sum


def moving_median(block: Float32Array, codes: Sequence[int], size: int) -> Float32Array:
    """Take the median of the valid codes in a size × size window of a (1, y, x) array.

    An even count has two middle codes. Their mean may be no class at all, so the one nearer to the
    pixel's own is taken. A missing centre stays missing.
    """
    classes = block[0]
    half = window_sum((~np.isnan(classes)).astype(np.float32), size) / 2
    lower, upper = np.zeros((2, *classes.shape), np.float32)
    for code in sorted(codes, reverse=True):
        up_to_code = window_sum((classes <= code).astype(np.float32), size)
        lower[up_to_code >= half] = code
        upper[up_to_code > half] = code
    return np.asarray(np.clip(classes, lower, upper))


class MedianFilter(WindowFilter):
    """Give each pixel the median class of the valid pixels around it. A missing one stays missing.

    It suits classes whose codes are in order, as those of a burn map are.
    """

    name = "median-filter"

    def __call__(self, map: ClassMap) -> ClassMap:
        """Smooth the map over a square of `size` pixels.

        Parameters
        ----------
        map : ClassMap
            With codes that are in order.

        Returns
        -------
        ClassMap
            With the same legend, and no data where it had none.
        """
        if self.size == 1:
            return map
        median = partial(moving_median, codes=list(map.legend), size=self.size)
        return replace(map, codes=map.codes.map(median, halo=self.size // 2).cached())
