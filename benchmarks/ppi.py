"""The pixel purity index beside that of `spectral`, on the same directions."""

import contextlib
import io

import numpy as np
import spectral
from numpy.typing import NDArray

from burnframe_unmix.purity.ppi import count_extremes
from peers import IntArray, reference_spectra, timed

PIXELS = 365_000
DIRECTIONS = 10_000


def clouds() -> dict[str, NDArray[np.float64]]:
    """Simulate noisy mixtures of eight spectra, and noise alone, which has no corners."""
    rng = np.random.default_rng(0)
    endmembers = rng.choice(reference_spectra(6)[0], 8, replace=False)
    noise = rng.standard_normal((PIXELS, 6))
    mixtures = rng.dirichlet(np.full(8, 0.5), PIXELS) @ endmembers + 0.005 * noise
    return {"Mixtures": mixtures, "Normal noise": noise}


def peer_ppi(points: NDArray[np.float64]) -> IntArray:
    np.random.seed(0)  # noqa: NPY002 (the peer draws from the global generator)
    with contextlib.redirect_stdout(io.StringIO()):
        return np.ravel(spectral.ppi(points[:, None], DIRECTIONS))


def compare(name: str, points: NDArray[np.float64]) -> str:
    """Return the table row."""
    directions = np.random.RandomState(0).rand(DIRECTIONS, points.shape[1]) - 0.5
    seconds, counts = timed(count_extremes, points, directions, repeats=3)
    peer_seconds, peer_counts = timed(peer_ppi, points, repeats=1)
    same = "yes" if np.array_equal(counts, peer_counts) else "no"
    return (
        f"| {name} | {seconds:.2f} | {peer_seconds:.1f} | {peer_seconds / seconds:.0f} | {same} |"
    )


if __name__ == "__main__":
    print("| Points | burnframe, s | Peer, s | Times as fast | Same counts |")
    print("|---|---|---|---|---|")
    for name, points in clouds().items():
        print(compare(name, points))
