"""What calibration does otherwise for AVHRR than for Landsat."""

from pydantic import Field

from burnframe import BurnframeError, Raster, Transform
from burnframe_sensors.corrections.haze import Model, RemoveHaze
from burnframe_sensors.instruments.avhrr import is_avhrr
from burnframe_sensors.readers.avhrr.scans import LOWEST_SUN
from burnframe_sensors.temperature.split_window import SplitWindowLst


class AvhrrSurface(Transform):
    """Remove an AVHRR image's haze, and add the band lst by the split window. Others pass."""

    name = "avhrr-surface"

    transmittance: Model = "rayleigh"
    """As in remove-haze, whose default table is for Landsat TM's bands."""
    water_vapour: float | None = Field(None, ge=0, le=8)
    """The column of water vapour in g/cm²; by default it is taken from the image."""

    def __call__(self, image: Raster) -> Raster:
        if not is_avhrr(image.scene.sensor):
            return image
        sun = image.scene.sun_elevation
        if sun is not None and sun < LOWEST_SUN:
            raise BurnframeError(
                f"this is a night pass: the sun's elevation is {sun:.1f}° at the middle of the "
                f"image, and reflectance needs {LOWEST_SUN:g}°",
                "Use a daytime pass. For temperature alone, put split-window-lst after grid-swath.",
            )
        if any(band.quantity == "toa-reflectance" for band in image.bands):
            image = RemoveHaze.model_validate({"transmittance": self.transmittance})(image)
            self.findings.note(f"Removed the AVHRR image's haze here ({self.transmittance}).")
        if "tir2" not in image.names or "lst" in image.names:
            return image
        self.findings.note("Found the surface temperature by the split window.")
        return image.stack(SplitWindowLst(water_vapour=self.water_vapour)(image))
