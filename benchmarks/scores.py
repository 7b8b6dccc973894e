"""The scores of a burn map against a fire's reference, and where the fires are."""

import os
from pathlib import Path

import numpy as np

import burnframe

DATA = Path(os.environ.get("BURNFRAME_DATA", Path(__file__).parents[2] / "shared" / "data"))
# The MTBS codes of unburned ground outside the fire, and of low, moderate and high severity.
MTBS_CODES = (0, 2, 3, 4)


def dice(classes: burnframe.ClassMap, fire: Path, strict: bool = False) -> float:
    """Dice of the burned class over the scored pixels. An empty pixel counts as unburned.

    The references leave out MTBS class 1, "unburned to low". `strict` counts it as unburned, and
    is NaN for a fire with no MTBS classes.
    """
    truth = burnframe.read(fire / "reference.tif", "map").read()
    if strict:
        if not (fire / "mtbs-classes.tif").exists():
            return np.nan
        truth[burnframe.read(fire / "mtbs-classes.tif", "map").read() == 1] = 0
    codes = classes.read()
    return dice_of((codes > 0) & (codes != 255), truth)


def dice_of(burned: np.ndarray, truth: np.ndarray) -> float:
    """Dice of a mask against codes of 1 for burned and 255 for not scored. NaN with no fire."""
    if not (true := np.sum(truth == 1)):
        return np.nan
    return 2 * np.sum(burned & (truth == 1)) / (np.sum(burned & (truth != 255)) + true)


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


def table(*columns: str) -> str:
    return f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|"


def line(name: str, values: list[float]) -> str:
    return f"| {name} | {' | '.join('' if np.isnan(v) else f'{v:.2f}' for v in values)} |"
