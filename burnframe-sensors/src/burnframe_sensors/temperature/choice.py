"""Choosing the method of land surface temperature that suits an image."""

from pydantic import Field

from burnframe import BurnframeError, Index, Raster, listing
from burnframe_sensors.instruments.avhrr import is_avhrr
from burnframe_sensors.temperature.single_channel import SingleChannelLst
from burnframe_sensors.temperature.split_window import SplitWindowLst


class SurfaceTemperature(SplitWindowLst, SingleChannelLst):
    """Land surface temperature in kelvin: split-window-lst for AVHRR, else single-channel-lst."""

    name = "surface-temperature"

    water_vapour: float | None = Field(None, ge=0, le=8)
    """The column of water vapour in g/cm²; by default it is taken from the image, or assumed."""

    def evaluate(self, image: Raster) -> Raster:
        split = is_avhrr(image.scene.sensor) and "tir2" in image.names
        split = split and image.band("tir2").quantity != "radiance"
        method: type[Index] = SplitWindowLst if split else SingleChannelLst
        given = self.model_dump(exclude_defaults=True)
        if foreign := sorted(given.keys() - method.model_fields.keys()):
            raise BurnframeError(
                f"this image's temperature is found by {method.name}, which has no option "
                f"{listing(foreign)}",
                f"Its options are {listing(list(method.model_fields))}.",
            )
        if split:
            self.findings.note("Found the surface temperature by the split window.")
        return method(**given).evaluate(image)
