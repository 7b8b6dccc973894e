"""Endmembers from an image and its burn map."""

import numpy as np

from burnframe import ClassMap, Float32Array, Library, Raster, Selector, Skip

# An endmember is the median of this share of its candidates.
PUREST = 0.05
# A spectrum that the others fit within this RMSE adds nothing, and would make the fit singular.
DISTINCT = 0.002


def purest(pixels: Float32Array, likeness: Float32Array) -> Float32Array:
    return np.asarray(np.median(pixels[likeness >= np.quantile(likeness, 1 - PUREST)], axis=0))


class BurnEndmembers(Selector):
    """One spectrum each of char, green vegetation, and dry vegetation or soil.

    Char is the burned ground that is brightest at 2.2 µm for its near infrared. The others are the
    greenest unburned ground, and the brightest that is not green. Either of swir1 and swir2 stands
    in for the other.
    """

    name = "burn-endmembers"

    def __call__(self, image: Raster, map: ClassMap, library: Library | None = None) -> Library:
        """Take the endmembers from either side of a burn map.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1, with `red`, `nir`, and `swir1` or `swir2`.
        map : ClassMap
            A burn map.
        library : Library, optional
            Your own endmembers, which are then passed on in place of any from the image.

        Returns
        -------
        Library
            `char`, `gv` and `npvs` in the reflective bands, less any that is not found or not
            distinct from the others.
        """
        if library is not None:
            return library
        image = image.reflective()
        if not (shortwave := [name for name in ("swir1", "swir2") if name in image.names]):
            raise Skip("the image has neither swir1 nor swir2, which tell char from soil")
        red, nir, swir1, swir2 = (
            image.names.index(image.band(n).name)
            for n in ("red", "nir", shortwave[0], shortwave[-1])
        )
        burned = map.resample_to(image.grid).burned()
        sample = image.stack(burned).sample().values
        fire, rest = (sample[sample[:, -1] == code, :-1] for code in (1, 0))
        # A small fire in a whole scene has few pixels in the sample.
        fire = fire if len(fire) >= 1_000 else image.gather(burned)
        found = {}
        if len(fire):
            found["char"] = purest(fire, fire[:, swir2] - 2 * fire[:, nir])
        if len(rest):
            found["gv"] = purest(rest, rest[:, nir] - 2 * rest[:, red])
            found["npvs"] = purest(rest, 2 * rest[:, swir1] - rest[:, nir])
        spectra: dict[str, Float32Array] = {}
        for name, spectrum in found.items():
            others = np.array([*spectra.values(), 0 * spectrum], np.float64).T
            misfit = spectrum - others @ np.linalg.lstsq(others, spectrum)[0]
            if np.sqrt(np.mean(misfit**2)) > DISTINCT:
                spectra[name] = spectrum
        return Library.from_pixels(image, list(spectra.values()), list(spectra))
