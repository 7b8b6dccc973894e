"""Unburned reference points from outside the perimeter (Quintano et al. 2013, §3.4)."""

import numpy as np
import shapely
from pydantic import Field

from burnframe import BurnframeError, Features, Float32Array, Raster, Transform

# This many points fix a share to within a point and a half.
MOST_POINTS = 5000


class SampleUnburned(Transform):
    """Add random pixels from outside a perimeter to the plots, as unburned.

    With no perimeter the plots pass as they are. No pixel under a plot is drawn.
    """

    name = "sample-unburned"

    share: float = Field(0.01, gt=0, le=1)
    """The share of the pixels outside the perimeter to draw, up to 5,000 of them."""

    seed: int = Field(0, ge=0)
    """The seed of the draw."""

    def __call__(
        self,
        plots: Features,
        image: Raster,
        perimeter: Features | None = None,
        training: Features | None = None,
    ) -> Features:
        """Draw a `share` of the valid pixels outside the perimeter.

        Parameters
        ----------
        plots : Features
            With a burn class.
        image : Raster
            It gives the grid and the valid pixels.
        perimeter : Features, optional
            The fire's outline.
        training : Features, optional
            Further plots, whose pixels are not drawn.

        Returns
        -------
        Features
            The plots and the new points, with a column `class`, in the image's CRS.
        """
        if perimeter is None:
            return plots
        grid, width = image.grid, image.grid.shape[1]
        outside = image.mask(perimeter.cover(grid, touched=True))
        available = sum(outside.scan(_count))
        if not available:
            raise BurnframeError(
                f"no valid pixel of the image lies outside {perimeter.source}",
                "Use a wider image or --aoi, or give no perimeter.",
            )
        wanted = min(max(round(self.share * available), 1), MOST_POINTS)
        # Twice as many places as should be needed, since some are inside or missing.
        drawn = outside.sample(2 * wanted * grid.shape[0] * width // available + 100, self.seed)
        taken = [f.pixels(grid)[1:] for f in (plots, training) if f is not None]
        free = np.setdiff1d(
            drawn.rows * width + drawn.cols, np.concatenate([r * width + c for r, c in taken])
        )
        rows, cols = np.divmod(np.random.default_rng(self.seed).permutation(free)[:wanted], width)
        points = np.asarray(shapely.points(*grid.xy(rows + 0.5, cols + 0.5)))
        self.findings.record(points=len(points))
        self.findings.assume(
            f"Took {len(points):,} random pixels outside {perimeter.source} as unburned, to check "
            "the map with. Another fire in the image would count against it."
        )
        return Features(
            np.concatenate([plots.to_crs(grid.located()).geometry, points]),
            grid.crs,
            {"class": [*plots.labels(), *["unburned"] * len(points)]},
            plots.source,
            (*plots.names, *(f"outside {i}" for i in range(1, len(points) + 1))),
        )


def _count(pixels: Float32Array) -> int:
    return int((~np.isnan(pixels).any(axis=0)).sum())
