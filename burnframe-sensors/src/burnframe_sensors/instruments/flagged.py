"""Instruments whose images come with the quality bands of Landsat, Sentinel-2 or HLS."""

from collections.abc import Collection

from burnframe import Instrument, Raster
from burnframe_sensors.quality.screen import screen


class Flagged(Instrument):
    """An instrument that reads those quality bands wherever one lies among an image's bands."""

    quality_bands = ("qa_pixel", "pixel_qa", "cfmask", "fmask", "scl", "qa60", "qa_radsat")

    @classmethod
    def screen(cls, image: Raster, quality: Raster, mask: Collection[str] | None) -> Raster:
        return screen(image, quality, mask)
