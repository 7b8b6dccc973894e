"""Whole scenes and one small fire, from command start to exit. The kernel's own rows come first.

Each time is set beside another from the same run: the peer's unmixing alone on as many cores, the
decoding of the two files, or the import of the libraries.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import rasterio

import burnframe
import scenes
from commands import Cost, measure
from peers import CLASS_SIZES, library_of, peer_mesma
from scores import DATA, dice_of, table

PEER_PIXELS, PEER_BLOCKS = 131_072, (1_024, 2_048, 4_096)
CORES = len(os.sched_getaffinity(0))
LIBRARIES = "import rasterio, scipy.ndimage, pydantic, dask.array"


def write_libraries(folder: Path) -> None:
    post = burnframe.read(scenes.CHROME / "post.toml")
    for name, image in (("toa", post), ("surface", burnframe.Transform.named("remove-haze")(post))):
        burnframe.write(folder / name, library_of(image, CLASS_SIZES))
    plots, grid = (
        burnframe.read(scenes.CHROME / "plots.csv"),
        post.window(*scenes.AROUND_CHROME).grid,
    )
    burnframe.write(folder / "plots", plots.take(plots.pixels(grid)[0]))


def write_image(folder: Path, name: str) -> None:
    kind, date, size = name.split("-")
    layers = scenes.few_fires if kind == "few" else scenes.all_fires
    scenes.write_scene(folder / f"{name}.tif", layers, date, scenes.SHAPES[size])


def peer_rate(folder: Path) -> float:
    """Return the peer's pixels a second at its best block size."""
    library = burnframe.read(folder / "toa.sli")
    pixels = burnframe.read(folder / "all-post-tenth.tif").reflective().sample(PEER_PIXELS).values
    unmix, rates = peer_mesma(library.spectra, library.codes, [4]), []
    for block in PEER_BLOCKS:
        began = time.perf_counter()
        unmix(pixels, block)
        rates.append(len(pixels) / (time.perf_counter() - began))
    return max(rates)


def decoding(folder: Path) -> float:
    """Return the seconds in which two threads decode the whole pair, at best."""

    def decode(date: str) -> None:
        with (
            rasterio.Env(GDAL_CACHEMAX=64),
            rasterio.open(folder / f"few-{date}-whole.tif") as file,
        ):
            for _, window in file.block_windows(1):
                file.read(window=window)

    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(decode, ("pre", "post")))
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def commands(folder: Path, size: str) -> dict[str, list[str]]:
    post, level = f"{folder}/all-post-{size}.tif", "mesma.levels=[4]"
    pair = [f"{date}={folder}/few-{date}-{size}.tif" for date in ("pre", "post")]
    plots = f"plots={folder}/plots.gpkg"
    return {
        "unmix": [f"image={post}", f"library={folder}/toa.sli", level],
        "mesma-lst": [f"post={post}", f"library={folder}/surface.sli", plots, level],
        "dnbr": pair,
        "auto": pair,
    }


def gigabytes_in(folder: Path) -> float:
    sizes = {}
    with suppress(OSError):  # the run has removed its files
        for path in folder.rglob("*.block"):
            sizes[path.stat().st_ino] = path.stat().st_size
    return sum(sizes.values()) / 1e9


def timed(folder: Path, *words: str) -> tuple[Cost, float]:
    """Run with an empty step cache. Return the cost, and the most that the cache then held."""
    for name in ("cache", "out"):
        shutil.rmtree(folder / name, ignore_errors=True)
    os.environ["BURNFRAME_CACHE"] = str(folder / "cache")
    held, done = [0.0], threading.Event()

    def watch() -> None:
        while not done.wait(2):
            held.append(gigabytes_in(folder / "cache"))

    threading.Thread(target=watch).start()
    try:
        return measure("run", *words, "--out", folder / "out"), max(held)
    finally:
        done.set()


def scores_of(path: Path) -> str:
    with rasterio.open(path) as file:
        burned = file.read(1) == 1
    found = []
    for name, (window, _) in scenes.QUARTERS.items():
        with rasterio.open(DATA / "fires" / name / "reference.tif") as file:
            truth = file.read(1)[window]
        place = scenes.place_of(name, truth.shape, burned.shape)
        found.append(f"{name} {dice_of(burned[place], truth):.2f}")
        burned[place] = False
    return f"Dice in the whole scene: {', '.join(found)}. Elsewhere {burned.sum()} pixels burn."


def small_fire(folder: Path) -> str:
    pair = [f"{date}={DATA}/fires/clayton/{date}.tif" for date in ("pre", "post")]
    own = min(timed(folder, "auto", *pair)[0] for _ in range(3))
    floor = min(measure("-c", LIBRARIES, program=sys.executable).seconds for _ in range(3))
    return (
        f"`auto` on Clayton: {own.seconds:.1f} s and {own.memory:.2f} GB, which is "
        f"{own.seconds / floor:.1f} times the {floor:.2f} s of importing the libraries."
    )


def main() -> None:
    kernel = [sys.executable, Path(__file__).with_name("mesma_kernel.py")]
    subprocess.run(kernel, check=True)
    if platform.machine() == "x86_64":
        print("\nCompiled for AVX2 alone:\n", flush=True)
        with tempfile.TemporaryDirectory() as cache:
            older = {
                "NUMBA_CPU_NAME": "haswell",
                "NUMBA_CPU_FEATURES": "",
                "NUMBA_CACHE_DIR": cache,
            }
            subprocess.run(kernel, check=True, env=os.environ | older)
    kinds = ("few-pre", "few-post", "all-post")
    images = [f"{kind}-{size}" for size in scenes.SHAPES for kind in kinds]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In other processes, since a child's peak memory starts from its parent's size.
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
            pool.submit(write_libraries, folder).result()
            list(pool.map(write_image, [folder] * len(images), images))
            os.sync()
            peer = np.prod(scenes.SHAPES["whole"]) / sum(pool.map(peer_rate, [folder] * CORES))
            decode = pool.submit(decoding, folder).result()
        del os.environ["OPENBLAS_NUM_THREADS"]
        print(f"\nOn {CORES} cores the peer would unmix a whole scene in {peer:.0f} s.")
        print(f"Two threads decode the pair in {decode:.1f} s.\n{small_fire(folder)}\n")
        print(table("Recipe", "A tenth, s", "Whole, s", "Memory, GB", "Scratch, GB", "Ratio"))
        for recipe in commands(folder, "whole"):
            (tenth, _), (whole, scratch) = (
                timed(folder, recipe, *commands(folder, size)[recipe])
                for size in ("tenth", "whole")
            )
            ratio = f"{whole.seconds / decode:.0f} × decoding"
            if recipe in ("unmix", "mesma-lst"):
                ratio = f"{peer / whole.seconds:.0f} × as fast as the peer"
            times = f"{tenth.seconds:.1f} | {whole.seconds:.1f}"
            print(
                f"| `{recipe}` | {times} | {whole.memory:.2f} | {scratch:.1f} | {ratio} |",
                flush=True,
            )
        print(f"\n{scores_of(folder / 'out/burned.tif')}")


if __name__ == "__main__":
    main()
