"""Candidate endmembers of a burned scene from MNF and PPI, named by the shape of their spectra."""

import numpy as np
from pydantic import Field

from burnframe import BurnframeError, Float32Array, Library, Raster, Selector, Skip, Table
from burnframe_unmix.purity.pixels import pure_pixels

BANDS = ("red", "nir", "swir1", "swir2")
# A class with fewer PPI pixels than this is topped up from the image.
FEWEST = 20


def covers(
    red: Float32Array, nir: Float32Array, swir1: Float32Array, swir2: Float32Array
) -> dict[str, Float32Array]:
    """Say how much each pixel of surface reflectance is like each cover; NaN where it is not.

    Green vegetation has a high NDVI. Char is dark in the near infrared and brighter at 2.2 µm.
    Dry vegetation differs from soil by the cellulose absorption at 2.1 µm. Water, deep shadow, snow
    and cloud are none of them.
    """
    with np.errstate(all="ignore"):
        ndvi, nbr = (nir - red) / (nir + red), (nir - swir2) / (nir + swir2)
        cellulose = (swir1 - swir2) / (swir1 + swir2)
    land = (swir1 > 0.06) & (red < 0.4) & (swir1 > red)
    char = land & (nbr < 0) & (nir < 0.16) & (cellulose < 0.1)
    bare = land & ~char & (ndvi < 0.35) & (nir > 0.18)
    rules = {
        "char": (char, -nbr),
        "gv": (land & (ndvi > 0.55), ndvi),
        "npv": (bare & (cellulose >= 0.15), cellulose),
        "soil": (bare & (cellulose < 0.15), -ndvi),
    }
    return {name: np.where(fits, like, np.float32(np.nan)) for name, (fits, like) in rules.items()}


class PurestPixels(Selector):
    """The purest pixels by MNF and PPI, as candidates for `char`, `gv`, `npv` and `soil`.

    Spectral rules take the place of the analyst who would name them by eye.
    """

    name = "purest-pixels"

    components: int = Field(4, ge=2)
    """How many MNF components to search in."""
    directions: int = Field(10_000, ge=1)
    """How many random directions PPI tries."""
    seed: int = Field(0, ge=0)
    """The seed of the sample and of the directions."""

    def __call__(self, image: Raster, given: Library | None = None) -> Library:
        """Find the pure pixels, and name them.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1. Missing pixels are left out.
        given : Library, optional
            If there is one, the step is skipped.

        Returns
        -------
        Library
            The candidates, in the reflective bands. A class that the image lacks has none.

        References
        ----------
        Green et al. (1988) for MNF, Boardman et al. (1995) for PPI.
        """
        if given is not None:
            raise Skip("endmembers were given")
        image = image.reflective()
        columns = [image.names.index(name) for name in image.select(*BANDS).names]
        purity = pure_pixels(
            image, components=self.components, directions=self.directions, seed=self.seed
        )
        pure = purity.pixels.values[purity.counts > 0]
        sample = image.sample(seed=self.seed).values
        by_purity, by_rule = covers(*pure[:, columns].T), covers(*sample[:, columns].T)
        spectra, classes, rows = [], [], []
        for name, likeness in by_rule.items():
            found = pure[~np.isnan(by_purity[name])]
            # Char is seldom an extreme of the whole scene, since shadow and water lie beyond it.
            best = np.argsort(-likeness, kind="stable")[
                : np.count_nonzero(~np.isnan(likeness)) // 10
            ]
            extra = best[:: max(len(best) // FEWEST, 1)][: max(FEWEST - len(found), 0)]
            spectra += [*found, *sample[extra]]
            classes += [name] * (len(found) + len(extra))
            rows.append((name, len(found), len(extra)))
        if not spectra:
            raise BurnframeError(
                "no pixel looks like char, vegetation or soil",
                "Check that the image is reflectance 0-1, or give endmembers.",
            )
        self.findings.assume(
            "Named the endmembers by spectral rules, since none were given. Check their spectra in "
            "the report; endmembers=FILE replaces them."
        )
        caption = "A class with few PPI pixels is topped up from the tenth that is most like it."
        self.findings.show(Table("Candidates", ("Class", "By PPI", "By rule"), rows, caption))
        return Library.from_pixels(image, spectra, classes)
