"""Finding the shadows of known clouds: dark ground on which their outline falls."""

import math
from functools import partial

import numpy as np

from burnframe import BoolArray, Findings, Float32Array, Float64Array, Raster
from burnframe_sensors.corrections.sun import morning_sun
from burnframe_sensors.masks.mask import present
from burnframe_sensors.masks.shapes import from_lattice, on_lattice
from burnframe_sensors.pixel_steps import middle_steps

DARK = 0.55  # of the image's usual nir + swir1
# Clouds are matched on a lattice of at most this side, which bounds the memory.
LATTICE = 1024
# In metres: the highest cloud, the longest shadow, and how much wider a shadow is than its cloud.
HIGHEST = 6000
FARTHEST = 10_000
RIM = 240
# Of two equal matches the nearer is likelier; one this many metres away counts half.
NEAR = 3000
# In degrees. A cloud is seen a little aside of where it stands, and so its shadow seems to veer.
VEER = 15
# How much more of the outline than of its rim must be dark.
LEAST_CONTRAST = 0.15
# Clouds of one image differ in height, and so does the ground.
HEIGHTS = (0.5, 1.5)


def charlike(nir: Float32Array, swir2: Float32Array) -> BoolArray:
    """Find what may be burned. Skylight has almost no swir2, so shadow and water lack it."""
    return (swir2 > 0.025) & (swir2 > 0.5 * nir)


def best_offset(
    cloud: BoolArray, rim: BoolArray, dark: Float32Array, weights: Float64Array
) -> tuple[int, int] | None:
    """Return the rows and columns from clouds to their shadows, if any offset matches.

    An offset scores (the share of dark ground under the moved clouds, less that under their rims)
    × √(pixels seen) × its weight. So a wide lake or a dark slope scores nothing. `dark` is NaN
    where the ground is unseen, and `weights` has no offset at its centre.
    """
    reach = len(weights) // 2
    layers = [np.pad(layer, reach) for layer in (np.isfinite(dark), dark > 0)]
    (seen, hit), (rim_seen, rim_hit) = (
        [_overlaps(layer, shape[::-1, ::-1], "valid") for layer in layers] for shape in (cloud, rim)
    )
    contrast = hit / np.maximum(seen, 1) - rim_hit / np.maximum(rim_seen, 1)
    scores = (contrast >= LEAST_CONTRAST) * contrast * np.sqrt(np.minimum(seen, rim_seen)) * weights
    row, col = np.unravel_index(scores.argmax(), scores.shape)
    return (int(row) - reach, int(col) - reach) if scores.any() else None


def cloud_shadows(image: Raster, cloud: Raster) -> Raster | None:
    """Return 1 in the shadows of the pixels where `cloud` is 1; None if no shadow matches.

    Either swir band stands in for the other. With neither, shadow cannot be told from char.
    """
    from scipy.ndimage import distance_transform_edt

    if "nir" not in image.names or not (swir := present(image, "swir1", "swir2")):
        return None
    bands = image.select("nir", *swir)
    usual = bands.mask(cloud).sample(20_000).values
    if image.grid.crs is None or not len(usual):
        return None
    limit = DARK * float(np.median(usual[:, 0] + usual[:, 1]))
    dark = bands.map(partial(_dark, limit), cloud, bands=["dark"])
    (found, ground), step = on_lattice(cloud.stack(dark), LATTICE)
    steps = step * middle_steps(image.grid)
    sizes, clouds = np.linalg.norm(steps, axis=1), found > 0
    width = max(RIM, sizes.max())
    outline = distance_transform_edt(~clouds, sampling=sizes) <= width
    weights = _weights(_sun(image), steps, max(found.shape))
    if (offset := best_offset(clouds, outline & ~clouds, ground, weights)) is None:
        return None
    east, north = (np.array(offset) @ steps).tolist()
    Findings.current().record(shadow_east_m=east, shadow_north_m=north)
    swept = _overlaps(outline, _track(offset), "same") > 0
    return dark.map(np.multiply, from_lattice(swept, step, image.grid))


def _sun(image: Raster) -> tuple[float | None, float | None]:
    """Return the sun's elevation and azimuth, as far as they can be known."""
    scene = image.scene
    if scene.sun_azimuth is None and (usual := morning_sun(image)):
        Findings.current().assume(
            f"Took the sun's azimuth as {usual[1]:.0f}° to find cloud shadows, from the date and "
            "the satellite's usual hour."
        )
        return usual
    return scene.sun_elevation, scene.sun_azimuth


def _weights(
    sun: tuple[float | None, float | None], steps: Float64Array, side: int
) -> Float64Array:
    """Return how likely each offset is: 0 for one at which the sun casts no shadow."""
    elevation, azimuth = sun
    longest: float = HIGHEST
    if elevation is not None:
        longest = min(HIGHEST / math.tan(math.radians(max(elevation, 1))), FARTHEST)
    reach = min(math.ceil(longest / np.linalg.norm(steps, axis=1).min()), side)
    east, north = np.einsum("ij,iyx->jyx", steps, np.mgrid[-reach : reach + 1, -reach : reach + 1])
    metres = np.hypot(east, north)
    possible = metres <= longest
    if azimuth is not None:
        turn = (np.degrees(np.arctan2(east, north)) - azimuth) % 360
        possible &= np.abs(turn - 180) <= VEER
    return np.asarray(possible / (1 + metres / NEAR))


def _track(offset: tuple[int, int]) -> BoolArray:
    """Return a kernel that holds the offsets of lower and higher clouds."""
    reach = math.ceil(max(HEIGHTS) * max(map(abs, offset)))
    rows, cols = np.outer(offset, np.linspace(*HEIGHTS, 2 * reach + 1)).round().astype(int) + reach
    kernel = np.zeros((2 * reach + 1, 2 * reach + 1), bool)
    kernel[rows, cols] = True
    return kernel


def _overlaps(first: BoolArray, second: BoolArray, mode: str) -> Float64Array:
    """Convolve two masks. `valid` keeps their full overlaps, and `same` the first's shape."""
    from scipy.fft import irfft2, next_fast_len, rfft2

    ours, theirs = np.array(first.shape), np.array(second.shape)
    start, stop = (theirs - 1, ours) if mode == "valid" else (theirs // 2, theirs // 2 + ours)
    shape = [next_fast_len(int(size), real=True) for size in ours + (mode == "same") * theirs]
    whole = irfft2(rfft2(first, shape) * rfft2(second, shape), shape)
    return np.asarray(np.abs(whole[start[0] : stop[0], start[1] : stop[1]].round()))


def _dark(limit: float, pixels: Float32Array, cloud: Float32Array) -> Float32Array:
    nir, swir1, swir2 = pixels[0], pixels[1], pixels[-1]
    unseen = np.isnan(pixels).any(axis=0) | (cloud[0] > 0)
    return np.where(unseen, np.float32(np.nan), (nir + swir1 < limit) & ~charlike(nir, swir2))
