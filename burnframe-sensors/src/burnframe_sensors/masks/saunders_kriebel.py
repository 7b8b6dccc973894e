"""The five daytime cloud tests of Saunders & Kriebel 1988, made to spare burn scars.

As published, the ratio test masks all land with an NDVI under 0.23, and the reflectance test all
bright ground. Here a pixel fails them only if it is also brighter and cooler than clear land: char
is dark and warm, and bare ground is bright and warm.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from burnframe import BoolArray, Float32Array, Missing, Raster, Table, listing
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.corrections.sun import require_daylight
from burnframe_sensors.masks.mask import Mask, remove
from burnframe_sensors.masks.shapes import widened
from burnframe_sensors.temperature.split_window import require_kelvin

TESTS = ("gross", "coherence", "reflectance", "ratio", "cirrus")
# The most that T4 − T5 can be under a clear sky, by T4 (rows) and sec(view zenith) (columns).
CIRRUS_T4 = (260, 270, 280, 290, 300, 310)
CIRRUS_SECANT = (1.0, 1.25, 1.5, 1.75, 2.0)
CIRRUS = (
    (0.55, 0.60, 0.65, 0.90, 1.10),
    (0.58, 0.63, 0.81, 1.03, 1.13),
    (1.30, 1.61, 1.88, 2.14, 2.30),
    (3.06, 3.72, 3.95, 4.27, 4.73),
    (5.77, 6.92, 7.00, 7.42, 8.43),
    (9.41, 11.22, 11.03, 11.60, 13.39),
)
DARK_LAND = 0.2  # red and nir, below which a pixel has little or no cloud
DARK_SEA = 0.08  # red and nir, below which a pixel has little or no cloud
LEAST_CLEAR = 0.02  # the share of the image from which clear land is described
COOLER = 3.0  # K
WARMEST_CLOUD = 305.0  # K


class ClearLand(NamedTuple):
    """The peak of clear land's red reflectance, its least T5, and the T4 under which is cool."""

    red: float
    coldest: float
    cool: float


# For an image that is all cloud or all desert.
USUAL_LAND = ClearLand(red=0.15, coldest=260.0, cool=295.0)


def clear_land(red: Float32Array, t4: Float32Array, t5: Float32Array) -> ClearLand:
    """Describe land from a sample of its dark pixels."""
    counts, edges = np.histogram(red.clip(0, DARK_LAND), bins=20, range=(0, DARK_LAND))
    coldest, usual = float(np.percentile(t5, 0.5)), float(np.median(t4))
    peak = float(edges[counts.argmax()] + edges[1] / 2)
    return ClearLand(peak, coldest, min(usual - COOLER, WARMEST_CLOUD))


def cirrus_limit(t4: Float32Array, view_zenith: Float32Array | float) -> Float32Array:
    """Interpolate the table of T4 − T5 in kelvin, holding its edge values beyond it."""
    from scipy.ndimage import map_coordinates

    secant = 1 / np.cos(np.radians(np.nan_to_num(view_zenith)))
    row = np.interp(np.nan_to_num(t4), CIRRUS_T4, range(len(CIRRUS_T4)))
    col = np.interp(secant, CIRRUS_SECANT, range(len(CIRRUS_SECANT)))
    places = np.array(np.broadcast_arrays(row, col))
    return map_coordinates(np.array(CIRRUS, np.float32), places, order=1, mode="nearest")


def local_deviation(values: Float32Array) -> Float32Array:
    """Return the standard deviation of each 3 × 3 window; NaN if a pixel of it is missing."""
    height, width = values.shape
    padded = np.pad(values, 1, constant_values=np.nan)
    steps = [padded[r : r + height, c : c + width] - values for r in range(3) for c in range(3)]
    variance = sum(step**2 for step in steps) / 9 - (sum(steps) / 9) ** 2
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


class SaundersKriebel(Mask):
    """Mask cloud in a daytime AVHRR image by five tests, leaving burn scars and bare ground."""

    name = "saunders-kriebel"

    gross_margin: float = Field(2.0, ge=0)
    """Kelvin below the coldest clear land at which a pixel is cloud."""
    coherence: float = Field(0.2, gt=0)
    """The most that tir may vary over 3 × 3 pixels of sea, as a standard deviation in kelvin."""
    reflectance_margin: float = Field(0.12, gt=0)
    """Red reflectance above clear land's peak at which a cool pixel is cloud."""
    land_ratio: float = Field(1.6, gt=0)
    """nir/red under which half that margin is enough."""
    sea_ratio: float = Field(0.75, gt=0)
    """nir/red under which a dark pixel is sea."""
    cirrus_margin: float = 0.0
    """Kelvin to add to the table's limit of tir − tir2."""
    buffer: int = Field(1, ge=0, le=20)
    """Pixels around cloud to mask too."""

    def __call__(self, image: Raster) -> Raster:
        """Remove the pixels that the tests call cloud.

        Parameters
        ----------
        image : Raster
            `red` and `nir` reflectance, 0-1, and `tir` or `lst` in kelvin. Without those it is
            passed on. `tir2` adds the test for cirrus.

        Returns
        -------
        Raster
            The same bands, NaN where masked.

        References
        ----------
        Saunders and Kriebel (1988).
        """
        if not self.enabled:
            return self.switched_off(image)
        if image.scene.screened:
            self.findings.note("Clouds were masked already.")
            return image
        require_daylight(image.scene, "the daytime cloud tests need")
        usable = [band.name for band in image.bands if band.quantity != "radiance"]
        thermal = next((name for name in ("tir", "lst") if name in usable), "tir")
        if lacking := [name for name in ("red", "nir", thermal) if name not in usable]:
            self.findings.note(
                f"No cloud was masked: the tests need {listing(lacking)}, as reflectance or "
                "temperature. Check the image by eye."
            )
            return image
        require_reflectances(image.select("red", "nir"))
        require_kelvin(image.select(thermal))
        split = thermal == "tir" and "tir2" in usable
        further = [name for name in ("tir2", "view_zenith") if split and name in usable]
        bands = image.select("red", "nir", thermal, *further)
        land = self._clear_land(image.select("red", "nir", thermal, *further[:1]))
        failed = bands.map(partial(_failed, self, land), bands=["tests"], halo=1).cached()
        self._count(failed, TESTS if split else TESTS[:-1])
        where = failed.map(partial(_cloud, self.buffer), halo=self.buffer)
        return self._without(image, where)

    def sea(self, red: Float32Array, nir: Float32Array) -> BoolArray:
        """Say which pixels are sea: dark in nir, and darker there than in red.

        Parameters
        ----------
        red, nir : ndarray
            Reflectance, 0-1.

        Returns
        -------
        ndarray of bool
            False where either is NaN.
        """
        return (nir < self.sea_ratio * red) & (nir < DARK_SEA)

    def tests(self, land: ClearLand, pixels: Float32Array) -> list[BoolArray]:
        """Say where each test fails.

        Parameters
        ----------
        land : ClearLand
            The red reflectance and the temperatures of the scene's clear land.
        pixels : ndarray, shape (band, y, x)
            Red and nir reflectance, T4 in kelvin, and perhaps T5 and the view zenith in degrees.

        Returns
        -------
        list of ndarray, shape (y, x)
            For each test, true where it finds cloud. The last, for cirrus, is there only with T5.
        """
        red, nir, t4, *further = pixels
        sea, cool = self.sea(red, nir), t4 < land.cool
        brighter = (red - land.red) / self.reflectance_margin
        failed = [
            ~sea & ((further[0] if further else t4) < land.coldest - self.gross_margin),
            local_deviation(np.where(sea, t4, np.float32(np.nan))) > self.coherence,
            cool & (brighter > 1),
            cool & (brighter > 0.5) & ~sea & (nir < self.land_ratio * red),
        ]
        if further:
            limit = cirrus_limit(t4, further[1] if further[1:] else 0.0)
            failed.append(t4 - further[0] > limit + self.cirrus_margin)
        return failed

    def _clear_land(self, bands: Raster) -> ClearLand:
        red, nir, *thermal = bands.sample().values.T
        land = ~self.sea(red, nir)
        dark = land & (red < DARK_LAND)
        if dark.sum() > LEAST_CLEAR * land.sum():
            return clear_land(red[dark], thermal[0][dark], thermal[-1][dark])
        self.findings.assume(
            "Found no dark land to set the cloud tests by, so took bright pixels under "
            f"{USUAL_LAND.cool:g} K as cloud."
        )
        return USUAL_LAND

    def _count(self, failed: Raster, tests: tuple[str, ...]) -> None:
        counts = dict(zip(tests, np.sum(failed.scan(_counts), axis=0).tolist(), strict=False))
        self.findings.record(failed_pixels=counts)
        if tests != TESTS:
            self.findings.note("Thin cirrus was not tested for: that needs tir and tir2.")
        if any(counts.values()):
            caption = "A pixel can fail several."
            rows = list(counts.items())
            self.findings.show(Table("Cloud tests", ["Test", "Pixels that fail"], rows, caption))

    def _without(self, image: Raster, cloud: Raster) -> Raster:
        # A swath's cloudy pixels keep their place, or gridding would fill them from neighbours.
        places = [band.name for band in image.bands if band.quantity == "coordinate"]
        measured = image.select(*(name for name in image.names if name not in places))
        remedy = "Use a clearer scene, or set this step's option enabled=false."
        clear = remove(measured, cloud, Missing.CLOUD, "cloud", remedy)
        if places:
            clear = clear.stack(image.select(*places)).select(*image.names)
        return replace(clear, scene=replace(image.scene, screened=True))


def _failed(step: SaundersKriebel, land: ClearLand, pixels: Float32Array) -> Float32Array:
    """Return a bit for each test that fails."""
    bits = sum(failed * 2**bit for bit, failed in enumerate(step.tests(land, pixels)))
    return np.asarray(bits, np.float32)


def _counts(bits: Float32Array) -> list[int]:
    whole = bits.astype(np.uint8)
    return [int(np.count_nonzero(whole & 2**bit)) for bit in range(len(TESTS))]


def _cloud(buffer: int, bits: Float32Array) -> BoolArray:
    return widened(bits[0] > 0, buffer, buffer)
