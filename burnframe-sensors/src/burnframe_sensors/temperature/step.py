"""Land surface temperature by the method that suits an image, if there is one."""

from pydantic import Field

from burnframe import BurnframeError, Index, Raster, Skip, listing
from burnframe_sensors.instruments.avhrr import is_avhrr
from burnframe_sensors.temperature.single_channel import SingleChannelLst
from burnframe_sensors.temperature.split_window import SplitWindowLst


class SurfaceTemperature(SplitWindowLst, SingleChannelLst):
    """Land surface temperature in kelvin: split-window-lst for AVHRR, else single-channel-lst."""

    name = "surface-temperature"

    water_vapour: float | None = Field(None, ge=0, le=8)
    """The column of water vapour in g/cm²; by default it is taken from the image, or assumed."""

    def evaluate(self, image: Raster) -> Raster:
        """Choose the method by the sensor, and apply it.

        Parameters
        ----------
        image : Raster
            As `SplitWindowLst` or `SingleChannelLst` takes it.

        Returns
        -------
        Raster
            One band `lst`, in kelvin. NaN where a band that it needs is.
        """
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


class AvailableLst(SplitWindowLst):
    """Land surface temperature by split-window-lst, or else by single-channel-lst, or else none.

    Where a single thermal band cannot be used, the step is skipped with a warning.
    """

    name = "available-lst"

    def evaluate(self, image: Raster) -> Raster:
        """Try each method in turn.

        Parameters
        ----------
        image : Raster
            As `SplitWindowLst` or `SingleChannelLst` takes it.

        Returns
        -------
        Raster
            One band `lst`, in kelvin. NaN where a band that it needs is.
        """
        try:
            return super().evaluate(image)
        except Skip:
            if "tir" not in image.names:
                raise
        try:
            return SingleChannelLst(water_vapour=self.water_vapour).evaluate(image)
        except BurnframeError as error:
            self.findings.warn(f"The thermal band was not used: {error}")
            raise Skip("the thermal band gives no surface temperature") from error
