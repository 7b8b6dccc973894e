"""MESMA as a step of a recipe."""

from typing import Annotated

import numpy as np
from pydantic import Field

from burnframe import BurnframeError, Fit, Float32Array, Library, Raster, Unmixed, Unmixer, listing
from burnframe_unmix.unmixers.mesma.models import Models, build_models, count_models
from burnframe_unmix.unmixers.mesma.solve import Limits, search_models, warn_if_slow

MOST_MODELS = 1_000_000


class Mesma(Unmixer):
    """Multiple endmember spectral mixture analysis: the best small model for each pixel.

    A model of level k is k - 1 spectra from different classes, plus shade. Shade is zero, or the
    library's spectrum of class `shade`. The rules and defaults are those of VIPER Tools.
    """

    name = "mesma"

    levels: tuple[Annotated[int, Field(ge=2)], ...] = Field((2, 3, 4), min_length=1)
    """The levels to try."""
    min_fraction: float = -0.05
    """The lowest fraction of any spectrum."""
    max_fraction: float = 1.05
    """The highest fraction of any spectrum."""
    min_shade: float = 0.0
    """The lowest shade fraction."""
    max_shade: float = 0.8
    """The highest shade fraction."""
    max_rmse: float = Field(0.025, ge=0)
    """The highest RMSE, in reflectance."""
    min_gain: float = Field(0.007, ge=0)
    """The RMSE that a level must gain on the next lower one."""
    max_residual: float | None = Field(None, gt=0)
    """Reject a model when `residual_bands` adjacent bands are all off by this much."""
    residual_bands: int = Field(7, ge=1)
    """The length of that run of bands."""

    def __call__(self, image: Raster, library: Library) -> Unmixed:
        """Unmix an image, as `mesma` does for arrays.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1.
        library : Library
            Reflectance, with a class for each spectrum. It is matched to the image's bands.

        Returns
        -------
        Unmixed
            `fractions`, with a band for each class and shade last; `rmse`, in reflectance;
            `models`, the library row used for each class or -1; and the `library` as it was used.
            The rasters are NaN where a pixel is missing or no model passes.

        References
        ----------
        Roberts et al. (1998).

        Examples
        --------
        >>> from burnframe import Library, Raster
        >>> from burnframe_unmix import Mesma
        >>> image = Raster.from_array([[[0.039]], [[0.186]], [[0.15]]], ["red", "nir", "swir2"])
        >>> spectra = [[0.04, 0.06, 0.20], [0.05, 0.50, 0.10]]
        >>> library = Library.from_pixels(image, spectra, ["char", "gv"])
        >>> fractions = Mesma()(image, library).fractions
        >>> fractions.names, [round(share, 3) for share in fractions.read().ravel().tolist()]
        (('char', 'gv', 'shade'), [0.6, 0.3, 0.1])
        """
        result: Unmixed = super().__call__(image, library)
        warn_if_slow()
        models = self._models(result.library)
        self.findings.record(models=len(models), spectra=len(result.library))
        if models.degenerate:
            self.findings.note(f"Left out {models.degenerate} models whose spectra are collinear.")
        if beyond := [level for level in self.levels if level > models.n_classes + 1]:
            self.findings.note(f"The library has too few classes for level {listing(beyond)}.")
        return result

    def unmix(self, pixels: Float32Array, library: Library) -> Fit:
        try:
            limits = Limits(**self.model_dump(exclude={"levels", "bands"}))
            fractions, rmse, rows = search_models(pixels, self._models(library), limits)
        except ValueError as error:
            raise BurnframeError(str(error), "Change the step's options or the library.") from None
        if (shade := np.flatnonzero(library.classes == "shade")).size:
            rows = rows + (rows >= shade[0])
        return Fit(fractions, rmse, rows)

    def _models(self, library: Library) -> Models:
        shade = library.classes == "shade"
        if shade.sum() > 1 or shade.all():
            raise BurnframeError(
                f"{library.source} has {shade.sum()} shade spectra and {(~shade).sum()} others",
                "Give at most one of shade, and at least one of another class.",
            )
        classes = library.codes[~shade]
        if (count := count_models(classes, self.levels)) > MOST_MODELS:
            raise BurnframeError(
                f"{library.source} gives {count:,} models, over the limit of {MOST_MODELS:,}",
                "Reduce it with a selector such as ies, or use fewer or lower levels.",
            )
        dark = library.spectra[shade][0] if shade.any() else None
        return build_models(library.spectra[~shade], classes, self.levels, dark)
