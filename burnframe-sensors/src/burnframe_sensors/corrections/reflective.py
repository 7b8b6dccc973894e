"""Setting the thermal bands aside."""

from burnframe import Raster, Transform


class ReflectiveBands(Transform):
    """Keep the bands of reflected sunlight, by rising wavelength."""

    name = "reflective-bands"

    def __call__(self, image: Raster) -> Raster:
        return image.reflective()
