"""Score both MESMA recipes on the nine MTBS fires, with and without the local prior.

An argument sets the number of draws of plots and endmembers. It fails if a target is missed.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import burnframe
import mtbs_inputs
from scores import MTBS_CODES, dice, line, table

LEAST_DICE = 0.80
MOST_RECALL_LOST = 0.03
RULES = ({"enabled": False}, {"image_weight": 0}, {})


def scores(classes: burnframe.ClassMap, fire: Path) -> list[float]:
    """Dice, mean recall over the classes that the fire has, and mapped over true burned area."""
    truth, codes = burnframe.read(fire / "mtbs-classes.tif", "map").read(), classes.read()
    recalls = [np.mean(codes[truth == c] == i) for i, c in enumerate(MTBS_CODES) if c in truth]
    mapped = np.isin(codes, (1, 2, 3)) & np.isin(truth, MTBS_CODES)
    return [dice(classes, fire), np.mean(recalls), mapped.sum() / np.isin(truth, (2, 3, 4)).sum()]


def trial(recipe: str, fire: Path, seed: int) -> np.ndarray:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        given = {
            "post": fire / "post.tif",
            "plots": mtbs_inputs.plots(fire, folder / "plots.csv", seed),
            "endmembers": mtbs_inputs.endmembers(fire, folder / "endmembers.csv", seed),
        }
        runs = (burnframe.run(recipe, out=folder / "run", prior=rule, **given) for rule in RULES)
        return np.transpose([scores(run["severity"], fire) for run in runs])


def main(draws: int) -> bool:
    warnings.simplefilter("ignore")
    met = True
    for recipe in ("mesma-lst", "mesma-tree"):
        rules = ("no prior", "prior, no reflectance", "default")
        columns = [f"{score}: {rule}" for score in ("Dice", "Recall", "Area") for rule in rules]
        print(f"\n{table(f'`{recipe}`', *columns)}")
        found = []
        for fire in mtbs_inputs.FIRES:
            found.append(np.mean([trial(recipe, fire, seed) for seed in range(draws)], axis=0))
            print(line(fire.name, found[-1].ravel()), flush=True)
        mean = np.mean(found, axis=0)
        print(line("mean", mean.ravel()))
        met &= mean[0, -1] >= LEAST_DICE and mean[1, 0] - mean[1, -1] <= MOST_RECALL_LOST
    return met


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 1) else "A target was missed.")
