"""Compare burn indices on simulated mixtures."""

from itertools import product

import numpy as np
import shapely

import burnframe
from burnframe_unmix import ReferenceSpectra
from burnframe_validate import CompareIndices

INDICES = ("bai", "ndvi", "savi", "gemi", "nbr")
# Martín and Chuvieco (2001) take three covers of vegetation before the fire, with 12 cases each.
# They do not list the cases: here they are four burned shares against three unburned covers.
VEGETATION = (1.0, 0.75, 0.5)
BURNED_SHARES = (0.25, 0.5, 0.75, 1.0)
PIXELS = 30


def mixtures(library, rng, **shares):
    """Simulate pixels, each from its own random spectrum of each class."""
    return sum(
        share * rng.choice(library.spectra[library.classes == name], PIXELS)
        for name, share in shares.items()
    )


def compare_simulated() -> None:
    library, rng = ReferenceSpectra(sensor="landsat-5")(), np.random.default_rng(0)
    cases = []
    for green, burned in product(VEGETATION, BURNED_SHARES):
        covers = {
            "burned": {"char": green * burned, "gv": green * (1 - burned), "soil": 1 - green},
            "unburned": {"gv": green, "soil": 1 - green},
            "soil": {"soil": 1},
            "dry": {"npv": green, "soil": 1 - green},
        }
        pixels = np.stack([mixtures(library, rng, **shares) for shares in covers.values()])
        image = burnframe.Raster.from_array(pixels.transpose(2, 0, 1), library.bands)
        rows = [shapely.box(0, row, PIXELS, row + 1) for row in range(len(covers))]
        samples = burnframe.Features(np.array(rows), None, {"class": list(covers)})
        with burnframe.Findings.collect() as findings:
            CompareIndices()(image, samples)
        cases.append(findings.metrics)

    print("| Index | Significant t, of 36 | Distance from unburned | From soil | From dry plants |")
    print("|---|---|---|---|---|")
    for index in INDICES:
        found = [case[index] for case in cases]
        significant = sum(cover["p"] < 0.05 for case in found for cover in case.values())
        distances = [
            f"{np.mean([case[cover]['normalised_distance'] for case in found]):.2f}"
            for cover in ("unburned", "soil", "dry")
        ]
        print(f"| {index.upper()} | {significant} | {' | '.join(distances)} |", flush=True)


if __name__ == "__main__":
    compare_simulated()
