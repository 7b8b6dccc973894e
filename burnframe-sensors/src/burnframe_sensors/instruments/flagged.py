"""Instruments whose images come with the quality bands of Landsat, Sentinel-2 or HLS."""

from collections.abc import Collection

from burnframe import Instrument, Raster


class Flagged(Instrument):
    """An instrument that reads those quality bands wherever one lies among an image's bands."""

    quality_bands = ("qa_pixel", "pixel_qa", "cfmask", "fmask", "scl", "qa60", "qa_radsat")

    @classmethod
    def screen(cls, image: Raster, quality: Raster, mask: Collection[str] | None) -> Raster:
        # The readers, which keep the meaning of each flag, import the instruments.
        from burnframe_sensors.readers.layouts.quality import screen

        return screen(image, quality, mask)
