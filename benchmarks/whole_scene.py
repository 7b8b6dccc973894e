"""Whole scenes from command start to exit, beside the peer's unmixing alone on as many cores.

The scenes are tiled from the Chrome 2 fire, with noise added. The kernel's own rows come first.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import rasterio

import burnframe
from commands import measure
from peers import peer_mesma
from scores import DATA

FIRE = DATA / "fires/chrome2"
TILE = slice(130, 420), slice(130, 560)  # around the fire, with no fill
SHAPES = {"whole": (7_700, 7_800), "tenth": (2_435, 2_467)}
CLASSES = {"char": 10, "gv": 8, "npvs": 6}
PEER_PIXELS, PEER_BLOCKS = 131_072, (1_024, 2_048, 4_096)
CORES = len(os.sched_getaffinity(0))


def write_scene(path: Path, tile: burnframe.Raster, shape: tuple[int, int]) -> None:
    """Write counts as a Level-1 product has them: 16 bits, in deflated tiles."""
    rng = np.random.default_rng(0)
    place = {"crs": tile.grid.crs.to_wkt(), "transform": tile.grid.transform}
    layout = {"tiled": True, "compress": "deflate", "interleave": "band", "num_threads": CORES}
    scales = [1e-4 if band.reflective else 1e-3 for band in tile.bands]
    with rasterio.open(
        path,
        "w",
        "GTiff",
        shape[1],
        shape[0],
        len(scales),
        dtype="uint16",
        nodata=0,
        **place,
        **layout,
    ) as file:
        file.scales, file.descriptions = scales, tile.names
        file.update_tags(SENSOR="landsat-8", SUN_ELEVATION=tile.scene.sun_elevation)
        for index, (band, pixels) in enumerate(zip(tile.bands, tile.read(), strict=True), 1):
            counts = np.pad(
                pixels / scales[index - 1],
                [(0, n - m) for n, m in zip(shape, pixels.shape, strict=True)],
                "symmetric",
            )
            counts += 20 * rng.standard_normal(shape, np.float32)
            file.write(np.nan_to_num(counts.clip(1, 65_535)).astype(np.uint16), index)
            file.update_tags(index, QUANTITY=band.quantity)


def library_of(image: burnframe.Raster) -> burnframe.Library:
    whole = burnframe.Selector.named("image-spectra")(
        image, burnframe.read(FIRE / "endmembers.geojson")
    )
    members = ((np.flatnonzero(whole.classes == name), count) for name, count in CLASSES.items())
    return whole.take(
        np.concatenate([rows[:: len(rows) // count][:count] for rows, count in members])
    )


def prepare(folder: Path) -> None:
    for date in ("pre", "post"):
        for size, shape in SHAPES.items():
            write_scene(
                folder / f"{date}-{size}.tif",
                burnframe.read(FIRE / f"{date}.toml").window(*TILE),
                shape,
            )
    post = burnframe.read(FIRE / "post.toml")
    burnframe.write(folder / "toa", library_of(post))
    burnframe.write(folder / "surface", library_of(burnframe.Transform.named("remove-haze")(post)))
    plots = burnframe.read(FIRE / "plots.csv")
    burnframe.write(folder / "plots", plots.take(plots.pixels(post.window(*TILE).grid)[0]))


def peer_rate(folder: Path) -> float:
    """Return the peer's pixels a second at its best block size."""
    library = burnframe.read(folder / "toa.sli")
    pixels = burnframe.read(folder / "post-tenth.tif").reflective().sample(PEER_PIXELS).values
    unmix, rates = peer_mesma(library.spectra, library.codes, [4]), []
    for block in PEER_BLOCKS:
        began = time.perf_counter()
        unmix(pixels, block)
        rates.append(len(pixels) / (time.perf_counter() - began))
    return max(rates)


def commands(folder: Path, size: str) -> dict[str, list[str]]:
    pre, post, level = (
        f"pre={folder}/pre-{size}.tif",
        f"{folder}/post-{size}.tif",
        "mesma.levels=[4]",
    )
    return {
        "unmix": [f"image={post}", f"library={folder}/toa.sli", level],
        "mesma-lst": [
            f"post={post}",
            f"library={folder}/surface.sli",
            f"plots={folder}/plots.gpkg",
            level,
        ],
        "auto": [pre, f"post={post}"],
        "dnbr": [pre, f"post={post}"],
    }


def timed(folder: Path, recipe: str, size: str) -> tuple[float, float]:
    os.environ["BURNFRAME_CACHE"] = str(folder / "cache")
    found = measure("run", recipe, *commands(folder, size)[recipe], "--out", folder / "out")
    for name in ("cache", "out"):
        shutil.rmtree(folder / name)
    return found


def main() -> None:
    subprocess.run([sys.executable, Path(__file__).with_name("mesma_kernel.py")], check=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In other processes, since a child's peak memory starts from its parent's size.
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
            pool.submit(prepare, folder).result()
            peer = np.prod(SHAPES["whole"]) / sum(pool.map(peer_rate, [folder] * CORES))
        del os.environ["OPENBLAS_NUM_THREADS"]
        timed(folder, "unmix", "tenth")  # compiles the kernel, if that has not been done
        print(
            f"\nAt its rate on {CORES} cores, the peer would unmix a whole scene in {peer:.0f} s.\n"
        )
        print("| Recipe | A tenth, s | Whole, s | Peak memory, GB | Times as fast as the peer |")
        print("|---|---|---|---|---|")
        for recipe in commands(folder, "whole"):
            (tenth, _), (whole, peak) = (timed(folder, recipe, size) for size in ("tenth", "whole"))
            ratio = f"{peer / whole:.1f}" if recipe in ("unmix", "mesma-lst") else ""
            print(f"| `{recipe}` | {tenth:.1f} | {whole:.1f} | {peak:.2f} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
