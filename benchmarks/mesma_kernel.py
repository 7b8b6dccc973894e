"""MESMA beside the port of VIPER Tools: 480 models of level 4, on simulated mixtures."""

import numpy as np

from burnframe_unmix.unmixers.mesma.models import build_models
from burnframe_unmix.unmixers.mesma.solve import Limits, search_models
from peers import Float32Array, IntArray, peer_mesma, reference_spectra, timed

# The class sizes of Quintano 2017.
CLASS_SIZES = {"burned": 10, "vegetation": 8, "npv": 6}
NOISE = 0.003
PIXELS = 512 * 512
# For each band count, the pixels given to the port and the block sizes from which it gets its best.
PEER_WORK = {6: (16_384, (512, 1024, 2048, 4096)), 180: (2048, (128, 256, 512))}


def simulate(bands: int) -> tuple[Float32Array, IntArray, Float32Array]:
    """Return a library, its classes, and noisy mixtures of one spectrum a class with shade."""
    rng = np.random.default_rng(0)
    spectra, covers = reference_spectra(bands)
    groups = [
        rng.choice(spectra[covers == cover], size, replace=False)
        for cover, size in CLASS_SIZES.items()
    ]
    fractions = rng.dirichlet(np.ones(len(groups) + 1), PIXELS).astype(np.float32)
    pixels = NOISE * rng.standard_normal((PIXELS, bands), dtype=np.float32)
    for code, group in enumerate(groups):
        pixels += fractions[:, code, None] * rng.choice(group, PIXELS)
    classes = np.repeat(np.arange(len(groups)), list(CLASS_SIZES.values()))
    # Bands first in memory, as an image is read.
    return np.vstack(groups), classes, np.asfortranarray(pixels.clip(0, 1))


def compare(bands: int) -> str:
    """Return the table row for one band count."""
    library, classes, pixels = simulate(bands)
    models = build_models(library, classes, [4])
    seconds, (_, _, rows) = timed(search_models, pixels, models, Limits(), repeats=10)

    count, blocks = PEER_WORK[bands]
    unmix = peer_mesma(library, classes, [4])
    runs = [timed(unmix, pixels[:count], block, repeats=2) for block in blocks]
    peer_seconds, (_, peer_rows) = min(runs, key=lambda run: run[0])

    rate, peer_rate = PIXELS / seconds, count / peer_seconds
    same = np.isclose(rows[:count], peer_rows, equal_nan=True).all(axis=1).mean()
    return (
        f"| {bands} | {len(models)} | {rate:,.0f} | {peer_rate:,.0f} "
        f"| {rate / peer_rate:.0f} | {same:.2%} |"
    )


if __name__ == "__main__":
    print("| Bands | Models | burnframe, pixels/s | Peer, pixels/s | Times as fast | Same model |")
    print("|---|---|---|---|---|---|")
    for band_count in PEER_WORK:
        print(compare(band_count))
