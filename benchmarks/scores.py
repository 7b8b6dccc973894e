"""The two scores of a burn map against a fire's reference, and where the fires are."""

import os
from pathlib import Path

import numpy as np

import burnframe

DATA = Path(os.environ.get("BURNFRAME_DATA", Path(__file__).parents[2] / "shared" / "data"))
# The MTBS codes of unburned ground outside the fire, and of low, moderate and high severity.
MTBS_CODES = (0, 2, 3, 4)


def dice(classes: burnframe.ClassMap, fire: Path) -> float:
    """Dice of the burned class over the scored pixels. An empty pixel counts as unburned."""
    truth = burnframe.read(fire / "reference.tif", "map").read()
    codes = classes.read()
    burned = (codes > 0) & (codes != 255) & (truth != 255)
    return 2 * np.sum(burned & (truth == 1)) / (burned.sum() + np.sum(truth == 1))


def mean_recall(classes: burnframe.ClassMap, fire: Path) -> float:
    """The mean, over the four MTBS classes, of the share that is mapped as that class."""
    truth = burnframe.read(fire / "mtbs-classes.tif", "map").read()
    codes = classes.read()
    return float(np.mean([np.mean(codes[truth == c] == i) for i, c in enumerate(MTBS_CODES)]))


def mtbs_kappa(classes: burnframe.ClassMap, fire: Path) -> float:
    """κ against the four MTBS classes, NaN if the fire has none. Empty counts as unburned."""
    if not (fire / "mtbs-classes.tif").exists():
        return np.nan
    truth, codes = burnframe.read(fire / "mtbs-classes.tif", "map").read(), classes.read()
    codes[codes == 255] = 0
    counts = [[np.sum((codes == i) & (truth == c)) for c in MTBS_CODES] for i in range(4)]
    return burnframe.ErrorMatrix(("unburned", "low", "moderate", "high"), counts).kappa
