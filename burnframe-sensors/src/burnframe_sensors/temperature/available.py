"""Land surface temperature for a method that can also do without it."""

from burnframe import BurnframeError, Raster, Skip
from burnframe_sensors.temperature.single_channel import SingleChannelLst
from burnframe_sensors.temperature.split_window import SplitWindowLst


class AvailableLst(SplitWindowLst):
    """Land surface temperature by split-window-lst, or else by single-channel-lst, or else none.

    Where a single thermal band cannot be used, the step is skipped with a warning.
    """

    name = "available-lst"

    def evaluate(self, image: Raster) -> Raster:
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
