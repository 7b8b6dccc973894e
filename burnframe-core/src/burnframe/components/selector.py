"""The selector: an image or a library in, a library out."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from burnframe.components.base import Component, any_signature
from burnframe.errors import Skip
from burnframe.values.library import Library
from burnframe.values.raster import Raster


class Selector(Component):
    """Chooses endmembers. Write `select`, or a `__call__` with ports of your own.

    Examples
    --------
    >>> class Darkest(Selector):
    ...     def select(self, library):
    ...         return [library.spectra.sum(axis=1).argmin()]
    >>> Darkest()(Library([[0.05, 0.4], [0.04, 0.06]], ["red", "nir"], ["oak", "soot"])).names
    ('soot',)
    """

    kind: ClassVar[str] = "selector"

    def select(self, library: Library) -> ArrayLike:
        """Return the rows to keep.

        Parameters
        ----------
        library : Library
            The candidates: (n, bands) reflectance, 0-1.

        Returns
        -------
        array_like of int
            Rows of the library, counted from 0.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a select or a __call__ method")

    @any_signature
    def __call__(self, library: Library | None = None, image: Raster | None = None) -> Library:
        """Reduce a library, in the bands of the image if there is one.

        With an image alone, the candidates are a seeded sample of its pixels, and each one chosen
        is a class of its own.

        Parameters
        ----------
        library : Library, optional
            The candidates.
        image : Raster, optional
            Reflectance, 0-1. Only its reflective bands are used.
        """
        if library is not None:
            library = library if image is None else library.matched_to(image.reflective())
            return library.take(self.select(library))
        if image is None:
            raise Skip("it has no candidate spectra")
        image = image.reflective()
        pixels = image.sample(10_000).values
        chosen = pixels[
            np.asarray(self.select(Library.from_pixels(image, pixels, ["pixel"] * len(pixels))))
        ]
        return Library.from_pixels(image, chosen, [f"endmember{i + 1}" for i in range(len(chosen))])
