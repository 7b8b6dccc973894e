"""Noticing an image in which the burned plots have not burned."""

import numpy as np

from burnframe import Features, Raster, Skip, Transform

# The classes that show a fire, the plainest first.
PLAINEST = ("high", "moderate", "burned", "low-moderate", "low")
# For each index: the band set against nir; the value under which ground looks burned whatever is
# around it; and that over which it is too green for high severity.
INDICES = {"NBR": ("swir2", 0.0, 0.35), "NDVI": ("red", 0.15, 0.6)}
# A burn lowers the index by at least this.
LEAST_FALL = 0.05


class CheckBurn(Transform):
    """Warn if the burned plots look unburned, as they do before the fire. Pass the image on.

    A classifier still agrees with such plots, by learning the vegetation that later burned.
    """

    name = "check-burn"

    def __call__(self, image: Raster, plots: Features) -> Raster:
        """Compare the median NBR, or else NDVI, of the burned and the unburned plots.

        Parameters
        ----------
        image : Raster
            Reflectance in `nir`, and `swir2` or `red`. Without those the step is skipped.
        plots : Features
            With a burn class.

        Returns
        -------
        Raster
            `image`, unchanged.
        """
        index = next((name for name in INDICES if {"nir", INDICES[name][0]} <= {*image.names}), "")
        if not index:
            raise Skip("the test needs nir, and swir2 or red")
        band, charred, green = INDICES[index]
        owners, rows, cols = plots.pixels(image.grid)
        nir, other = image.select("nir", band).at(rows, cols).T
        known = nir + other > 0
        values, labels = (nir - other)[known] / (nir + other)[known], plots.labels()[owners[known]]
        medians = {name: float(np.median(values[labels == name])) for name in set(labels)}
        if not (worst := next((name for name in PLAINEST if name in medians), "")):
            return image
        burned, unburned = medians[worst], medians.get("unburned", np.inf)
        if burned > max(unburned - LEAST_FALL, charred) or (worst == "high" and burned > green):
            beside = (
                f", and that of the unburned ones {unburned:.2f}" if "unburned" in medians else ""
            )
            self.findings.warn(
                f"The image shows no burn at the plots: the median {index} of the class {worst} is "
                f"{burned:.2f}{beside}. The map may show kinds of vegetation and no fire, however "
                "well it agrees with the plots. Check that post is from after the fire, and that "
                "the plots are of this fire."
            )
        return image
