"""Steps that let a recipe go on without severity when an image lacks the bands for it."""

from collections.abc import Sequence

from burnframe import ClassMap, Raster, Skip, Transform, listing


class RequireBands(Transform):
    """Pass an image on if it has these bands. If not, the steps that need it are skipped."""

    name = "require-bands"

    bands: tuple[str, ...] = ()
    """The names of the bands."""

    def __call__(self, image: Raster) -> Raster:
        """Check the names of an image's bands.

        Parameters
        ----------
        image : Raster
            Any bands.

        Returns
        -------
        Raster
            `image`, unchanged.
        """
        if lacking := [name for name in self.bands if name not in image.names]:
            raise Skip(f"the image has no band {listing(lacking)}")
        return image


class FirstMap(Transform):
    """Pass on the first of these maps whose step was not skipped."""

    name = "first-map"

    def __call__(self, maps: Sequence[ClassMap]) -> ClassMap:
        """Choose among maps.

        Parameters
        ----------
        maps : sequence of ClassMap
            At least one, in order of preference.

        Returns
        -------
        ClassMap
            The first, unchanged.
        """
        return maps[0]
