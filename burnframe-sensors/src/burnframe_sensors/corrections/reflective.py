"""Setting the thermal bands aside."""

from burnframe import Raster, Transform


class ReflectiveBands(Transform):
    """Keep the bands of reflected sunlight, by rising wavelength."""

    name = "reflective-bands"

    def __call__(self, image: Raster) -> Raster:
        """Select the reflective bands.

        Parameters
        ----------
        image : Raster
            Any bands.

        Returns
        -------
        Raster
            Those of reflected sunlight, with their values unchanged.
        """
        return image.reflective()
