"""Keeping a remedy from advising an option that the reader in use does not have."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from burnframe.errors import BurnframeError, listing
from burnframe.formats.opening import Mosaic
from burnframe.recipes.plan import Plan

# A step sees only an image, and so advises the options of the commonest reader.
ADVISED = re.compile(r"reader's options? (\w+)")
OF_IMAGES = ("bands", "scale", "offset", "nodata", "quantity", "sensor", "date", "sun_elevation")


@contextmanager
def advice_for(plan: Plan) -> Iterator[None]:
    """Follow a remedy with the truth, for each image whose reader lacks the option advised."""
    try:
        yield
    except BurnframeError as error:
        advised = [name for name in ADVISED.findall(str(error)) if name in OF_IMAGES]
        truths = []
        for name, bound in plan.inputs.items():
            reader = bound.reader.readers[0] if isinstance(bound.reader, Mosaic) else bound.reader
            if not reader or "raster" not in reader.gives or not bound.spec.aoi:
                continue
            if lacking := [o for o in dict.fromkeys(advised) if o not in type(reader).model_fields]:
                truths.append(
                    f"For {name}, write {listing(lacking)} in its scene file instead."
                    if reader.name == "scene-file"
                    else f"The reader of {name}, {reader.name}, takes {listing(lacking)} from the "
                    "product alone, so download that again or give another."
                )
        if not truths:
            raise
        raise BurnframeError(error.cause, " ".join([error.remedy, *truths]).strip()) from None
