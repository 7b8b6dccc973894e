"""The unmixer: pixels and a library in, fractions and fit out."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe.arrays import Float32Array
from burnframe.components.base import Component, any_signature
from burnframe.errors import BurnframeError, listing
from burnframe.values.bands import Band, Missing
from burnframe.values.library import Library
from burnframe.values.picture import Picture
from burnframe.values.raster import Raster

# The share of pixels that a library should model (Quintano et al. 2017).
WELL_MODELLED = 0.95


class Fit(NamedTuple):
    """What an unmixer finds for n pixels. All of a pixel's values are NaN if no model passes.

    Attributes
    ----------
    fractions : array_like, shape (n, classes)
        In the order of `library.class_names`. One more column is shade.
    rmse : array_like, shape (n,)
        In the units of the pixels.
    rows : array_like, shape (n, classes), optional
        The library row used for each class but shade, -1 for none.
    """

    fractions: ArrayLike
    rmse: ArrayLike
    rows: ArrayLike | None = None


class Unmixed(NamedTuple):
    """The rasters of a `Fit`, and the library as it was used.

    Attributes
    ----------
    fractions : Raster
        A band for each class, with any shade last. NaN where no model passes.
    rmse : Raster
        In the units of the image, and NaN there too.
    models : Raster or None
        The library row used for each class, if the unmixer chooses among them.
    library : Library
        In the bands that were unmixed.
    """

    fractions: Raster
    rmse: Raster
    models: Raster | None
    library: Library


class Unmixer(Component):
    """Turns pixels into fractions. Write `unmix`.

    Examples
    --------
    >>> class LeastSquares(Unmixer):
    ...     def unmix(self, pixels, library):
    ...         fractions = pixels @ np.linalg.pinv(library.spectra)
    ...         residuals = pixels - fractions @ library.spectra
    ...         return Fit(fractions, np.sqrt((residuals**2).mean(axis=1)))
    >>> spectra = [[0.05, 0.45], [0.05, 0.05]]
    >>> library = Library(spectra, ["red", "nir"], ["oak", "soot"], {"class": ["gv", "char"]})
    >>> image = Raster.from_array([[[0.05]], [[0.15]]], ["red", "nir"])
    >>> print(LeastSquares()(image, library).fractions.read().ravel().round(2))
    [0.25 0.75]
    """

    kind: ClassVar[str] = "unmixer"

    bands: tuple[str, ...] | None = None
    """The bands to unmix; by default, all the reflective ones."""

    def unmix(self, pixels: Float32Array, library: Library) -> Fit:
        """Unmix pixels with a library in the same bands.

        Parameters
        ----------
        pixels : ndarray of float32, shape (n, bands)
            Reflectance, 0-1, with no NaN.
        library : Library
            Its spectra are (m, bands), in the same order.

        Returns
        -------
        Fit
            NaN for a pixel that no model fits.
        """
        raise NotImplementedError(f"{type(self).__name__} needs an unmix method")

    @any_signature
    def __call__(self, image: Raster, library: Library) -> Unmixed:
        """Unmix an image, and warn if under 95 % of its valid pixels are modelled.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1. A pixel with NaN in a band that is unmixed stays missing.
        library : Library
            It is matched to the image's bands by name, or else by wavelength.
        """
        if self.bands:
            image = image.select(*self.bands)
        elif any(band.reflective for band in image.bands):
            image = image.reflective()
            if 0 < len(gaps := library.in_gaps(image.bands)) < len(image.bands):
                self.findings.note(f"Left out {listing(gaps)}, where {library.source} is blank.")
                image = image.select(*(name for name in image.names if name not in gaps))
        library = library.matched_to(image)
        # A trial shows the shape of the answer, and lets a bad library fail before the long work.
        trial = Fit(*self.unmix(library.spectra[:2].copy(), library))
        classes = [name for name in library.class_names if name != "shade"]
        shares = [*classes, "shade"][: np.shape(trial.fractions)[1]]
        bands = [
            *(Band(name, quantity="fraction") for name in shares),
            Band("rmse", quantity="rmse"),
        ]
        if trial.rows is not None:
            bands += [Band(name, quantity="library-row") for name in classes]
        layers = [f"layer{i}" for i in range(len(bands) + 1)]
        fit = image.map(partial(_unmix_block, self, library, len(layers)), bands=layers).cached()
        failed = fit.select(layers[-1])
        fit = fit.flagged(failed)

        def part(start: int, stop: int) -> Raster:
            return replace(fit.select(*layers[start:stop]), bands=tuple(bands[start:stop]))

        count = len(shares)
        rmse = part(count, count + 1)
        self._report(rmse, *np.sum(failed.scan(_count, rmse), axis=0))
        models = None if trial.rows is None else part(count + 1, len(bands))
        return Unmixed(part(0, count), rmse, models, library)

    def _report(self, rmse: Raster, modelled: float, failed: float, total_rmse: float) -> None:
        if not modelled + failed:
            raise BurnframeError("the image has no valid pixel", "Check its cloud mask and --aoi.")
        share = modelled / (modelled + failed)
        self.findings.record(
            pixels=int(modelled + failed),
            modelled_share=share,
            mean_rmse=round(total_rmse / modelled, 7) if modelled else None,
        )
        self.findings.note(f"{100 * share:.1f} % of the pixels were modelled.")
        if share < WELL_MODELLED:
            self.findings.show(Picture("RMSE", rmse, caption="It is empty where no model passes."))
            self.findings.warn(
                f"Only {100 * share:.1f} % of the pixels were modelled, under the "
                f"{100 * WELL_MODELLED:.0f} % of a good library; the rest are left empty. Add "
                "endmembers from that ground, check that the image and the "
                "library are both reflectance 0-1, or loosen the unmixer's limits."
            )


def _unmix_block(
    unmixer: Unmixer, library: Library, count: int, block: Float32Array
) -> Float32Array:
    """Return the layers of a `Fit`, and last the reason for a valid pixel that has no model."""
    pixels = block.reshape(len(block), -1)
    valid = np.asarray(~np.isnan(pixels).any(axis=0))
    result = np.empty((count, len(valid)), np.float32)
    if not valid.all():
        result[:-1], result[-1] = np.nan, 0
    if valid.any():
        where = slice(None) if valid.all() else valid
        chosen = pixels.copy() if valid.all() else pixels.compress(valid, axis=1)
        fit = Fit(*unmixer.unmix(chosen.T, library))
        failed = np.isnan(fit.rmse) * np.float32(Missing.NO_MODEL)
        parts = [
            np.reshape(part, (chosen.shape[1], -1)).T for part in (*fit, failed) if part is not None
        ]
        for layer, values in zip(result, (row for part in parts for row in part), strict=True):
            layer[where] = values
    return result.reshape(count, *block.shape[1:])


def _count(failed: Float32Array, rmse: Float32Array) -> list[Any]:
    return [np.isfinite(rmse).sum(), np.count_nonzero(failed), np.nansum(rmse, dtype=np.float64)]
