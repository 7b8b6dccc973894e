"""Linear spectral mixture analysis as a step of a recipe."""

import itertools
import math

import numpy as np

from burnframe import BurnframeError, Fit, Float32Array, IntArray, Library, Unmixer, listing
from burnframe_unmix.unmixers.sma.solve import Constraint, best_model, collinear, most_endmembers

MOST_MODELS = 10_000


class Sma(Unmixer):
    """Linear spectral mixture analysis: every pixel is a mixture of all the library's classes.

    Where a class has several spectra, each pixel takes the combination of one a class that has the
    lowest RMSE. There is shade only if the library has a class `shade`, which may be all zeros
    when the fractions sum to one.
    """

    name = "sma"

    constraint: Constraint = "sum-to-one"
    """What the fractions obey; `full` is both `sum-to-one` and `non-negative`."""

    def unmix(self, pixels: Float32Array, library: Library) -> Fit:
        """Fit each combination of spectra, and keep the best for each pixel.

        Parameters
        ----------
        pixels : ndarray, shape (n, bands)
            In the units of the library.
        library : Library
            In the same bands.

        Returns
        -------
        Fit
            The fractions (n, classes), the RMSE (n,), and the library rows that were used.

        References
        ----------
        Adams et al. (1986).
        """
        models = self._models(library)
        fractions, rmse, rows = best_model(pixels, library.spectra, models, self.constraint)
        return Fit(fractions, rmse, rows[:, [name != "shade" for name in library.class_names]])

    def _models(self, library: Library) -> IntArray:
        classes, bands = library.class_names, len(library.bands)
        if len(classes) > (most := most_endmembers(bands, self.constraint)):
            raise BurnframeError(
                f"{library.source} has {len(classes)} classes ({listing(classes)}), but {bands} "
                f"bands can separate only {most}",
                "Merge or remove classes, use more bands, or use mesma, which fits a few at once.",
            )
        members = [np.flatnonzero(library.classes == name) for name in classes]
        if (count := math.prod(map(len, members))) > MOST_MODELS:
            raise BurnframeError(
                f"{library.source} gives {count:,} models, over the limit of {MOST_MODELS:,}",
                "Reduce it with a selector such as ies, or use mesma.",
            )
        models = np.array(list(itertools.product(*members)), np.intp)
        for rows in models:
            if len(alike := rows[collinear(library.spectra[rows], self.constraint)]):
                raise _inseparable(library.take(alike))
        return models


def _inseparable(spectra: Library) -> BurnframeError:
    names = listing(spectra.names)
    if len(spectra) == 1:
        return BurnframeError(
            f"in {spectra.source}, {names} is zero in every band, so any fraction of it fits",
            "Remove it, or use the constraint sum-to-one or full.",
        )
    return BurnframeError(
        f"in {spectra.source}, {names} are collinear: one is a multiple or a mixture of the rest, "
        "so their fractions cannot be told apart",
        "Remove one of them, or take it from ground that differs more.",
    )
