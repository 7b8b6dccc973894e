"""MESMA beside the port of VIPER Tools, at level 4, on simulated and real pixels."""

import numpy as np

import burnframe
from burnframe_unmix.unmixers.mesma.models import build_models
from burnframe_unmix.unmixers.mesma.solve import Limits, kernel_faults, search_models
from peers import (
    CLASS_SIZES,
    Float32Array,
    IntArray,
    library_of,
    peer_mesma,
    reference_spectra,
    timed,
)
from scenes import AROUND_CHROME, CHROME
from scores import table

COVERS = ("burned", "vegetation", "npv")
NOISE = 0.003
PIXELS = 512 * 512


def simulate(bands: int) -> tuple[Float32Array, IntArray, Float32Array]:
    """Return a library, its classes, and noisy mixtures of one spectrum a class with shade."""
    rng = np.random.default_rng(0)
    spectra, covers = reference_spectra(bands)
    groups = [
        rng.choice(spectra[covers == cover], size, replace=False)
        for cover, size in zip(COVERS, CLASS_SIZES, strict=True)
    ]
    fractions = rng.dirichlet(np.ones(len(groups) + 1), PIXELS).astype(np.float32)
    pixels = NOISE * rng.standard_normal((PIXELS, bands), dtype=np.float32)
    for code, group in enumerate(groups):
        pixels += fractions[:, code, None] * rng.choice(group, PIXELS)
    classes = np.repeat(np.arange(len(groups)), CLASS_SIZES)
    # Bands first in memory, as an image is read.
    return np.vstack(groups), classes, np.asfortranarray(pixels.clip(0, 1))


def real(sizes: tuple[int, ...]) -> tuple[Float32Array, IntArray, Float32Array]:
    """Return a library from the Chrome 2 fire, its classes, and the pixels around that fire."""
    image = burnframe.read(CHROME / "post.toml").reflective()
    library, pixels = library_of(image, sizes), image.window(*AROUND_CHROME).read()
    return library.spectra, library.codes, pixels.reshape(len(pixels), -1).T


def compare(name: str, case: tuple, count: int, blocks: tuple[int, ...]) -> str:
    """Return a table row. The port gets `count` pixels, at the best of these block sizes."""
    library, classes, pixels = case
    models = build_models(library, classes, [4])
    seconds, (_, _, rows) = timed(search_models, pixels, models, Limits(), repeats=10)
    if kernel_faults:
        raise SystemExit(f"the kernel did not compile: {kernel_faults}")

    unmix, some = (
        peer_mesma(library, classes, [4]),
        np.s_[: count * (step := len(pixels) // count) : step],
    )
    runs = [timed(unmix, pixels[some], block, repeats=2) for block in blocks]
    peer_seconds, (_, peer_rows) = min(runs, key=lambda run: run[0])

    rate, peer_rate = len(pixels) / seconds, count / peer_seconds
    same = np.isclose(rows[some], peer_rows, equal_nan=True).all(axis=1).mean()
    return (
        f"| {name} | {pixels.shape[1]} | {len(models):,} | {rate:,.0f} | {peer_rate:,.0f} "
        f"| {rate / peer_rate:.0f} | {same:.2%} |"
    )


if __name__ == "__main__":
    rates = ("burnframe, pixels/s", "Peer, pixels/s", "Times as fast")
    print(table("Pixels", "Bands", "Models", *rates, "Same model"))
    print(compare("Simulated", simulate(6), 16_384, (512, 1024, 2048, 4096)))
    print(compare("Simulated", simulate(180), 2048, (128, 256, 512)))
    print(compare("Chrome 2", real((25, 20, 20)), 2048, (128, 512, 2048)))
