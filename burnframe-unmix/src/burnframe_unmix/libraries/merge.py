"""Merging libraries."""

from collections.abc import Sequence

import numpy as np

from burnframe import Library, Raster, Selector


def merge(libraries: Sequence[Library]) -> Library:
    """Join libraries in the bands of the first. An attribute that one lacks is left empty."""
    first = libraries[0]
    if len(libraries) == 1:
        return first
    parts = [library.in_bands(first.bands) for library in libraries]
    columns = {
        key: [str(value) for part in parts for value in part.attributes.get(key, [""] * len(part))]
        for key in dict.fromkeys(key for part in parts for key in part.attributes)
    }
    return Library(
        np.concatenate([part.spectra for part in parts]),
        first.bands,
        tuple(name for part in parts for name in part.names),
        columns | {"class": np.concatenate([part.classes for part in parts]).tolist()},
        source=" with ".join(part.source for part in parts),
    )


class MergeLibraries(Selector):
    """Join libraries, such as image and reference spectra, in the bands of an image."""

    name = "merge-libraries"

    def __call__(self, libraries: Sequence[Library], image: Raster | None = None) -> Library:
        if image is not None and len(libraries) > 1:
            libraries = [library.matched_to(image.reflective()) for library in libraries]
        return merge(libraries)
