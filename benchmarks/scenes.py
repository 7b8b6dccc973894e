"""Images of a Landsat scene's size, tiled from real fires, with noise added."""

from pathlib import Path

import numpy as np
import rasterio

import burnframe
from scores import DATA
from training import cases

SHAPES = {"whole": (7_700, 7_800), "tenth": (2_435, 2_467)}
CHROME = DATA / "fires/chrome2"
AROUND_CHROME = np.s_[130:420, 130:560]  # the fire, with no fill
# For each quarter of a scene with few fires: the window around a fire, and one of unburned ground.
QUARTERS = {
    "chrome2": (AROUND_CHROME, np.s_[260:420, 140:560]),
    "wragg": (np.s_[:, :], np.s_[350:, :410]),
    "clayton": (np.s_[:, :], np.s_[330:, :]),
    "canyoncreek": (np.s_[:, :], np.s_[300:, :]),
}


def mirrored(tile: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    extra = [(0, max(n - m, 0)) for n, m in zip(shape, tile.shape, strict=True)]
    return np.pad(tile, extra, "symmetric")[: shape[0], : shape[1]]


def all_fires(date: str, shape: tuple[int, int]):
    """Yield the bands of a scene that has the Chrome 2 fire in every tile."""
    for band in burnframe.read(CHROME / f"{date}.toml").window(*AROUND_CHROME).read():
        yield mirrored(band, shape)


def place_of(name: str, size: tuple[int, int], shape: tuple[int, int]) -> tuple[slice, slice]:
    """Return where the window around a fire lies in a scene with few fires."""
    quarter = divmod(list(QUARTERS).index(name), 2)
    starts = [(2 * q + 1) * n // 4 - m // 2 for q, n, m in zip(quarter, shape, size, strict=True)]
    return tuple(slice(start, start + m) for start, m in zip(starts, size, strict=True))


def few_fires(date: str, shape: tuple[int, int]):
    """Yield the bands of a scene whose quarters each have one fire, amid its unburned ground."""
    images = {name: burnframe.read(cases.image(DATA / "fires" / name, date)) for name in QUARTERS}
    half = tuple(-(-side // 2) for side in shape)
    for band in images["chrome2"].names:
        # Only Chrome 2 has a thermal band, so its ground serves for all.
        layers = [
            (image if band in image.names else images["chrome2"]).select(band).read()[0]
            for image in images.values()
        ]
        has = [band in image.names for image in images.values()]
        grounds = [
            mirrored(layer[QUARTERS[name if own else "chrome2"][1]], half)
            for name, layer, own in zip(QUARTERS, layers, has, strict=True)
        ]
        scene = np.block([grounds[:2], grounds[2:]])[: shape[0], : shape[1]]
        for name, layer, own in zip(QUARTERS, layers, has, strict=True):
            if own:
                fire = layer[QUARTERS[name][0]]
                scene[place_of(name, fire.shape, shape)] = fire
        yield scene


def write_scene(path: Path, layers, date: str, shape: tuple[int, int]) -> None:
    """Write counts as a Level-1 product has them: 16 bits, in deflated tiles."""
    like = burnframe.read(CHROME / f"{date}.toml").window(*AROUND_CHROME)
    rng = np.random.default_rng(0)
    scales = [1e-4 if band.reflective else 1e-3 for band in like.bands]
    profile = {
        **{"height": shape[0], "width": shape[1], "count": len(scales), "dtype": "uint16"},
        **{"crs": like.grid.crs.to_wkt(), "transform": like.grid.transform, "nodata": 0},
        **{"tiled": True, "compress": "deflate", "interleave": "band", "num_threads": "all_cpus"},
    }
    with rasterio.open(path, "w", "GTiff", **profile) as file:
        file.scales, file.descriptions = scales, like.names
        file.update_tags(SENSOR="landsat-8", SUN_ELEVATION=like.scene.sun_elevation)
        for index, (band, layer) in enumerate(zip(like.bands, layers(date, shape), strict=True), 1):
            counts = layer / scales[index - 1] + 20 * rng.standard_normal(shape, np.float32)
            file.write(np.nan_to_num(counts.clip(1, 65_535)).astype(np.uint16), index)
            file.update_tags(index, QUANTITY=band.quantity)
