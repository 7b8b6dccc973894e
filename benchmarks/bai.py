"""Score the recipe `bai` on every real fire, beside the images with no fire."""

import tempfile
import warnings
from functools import cache
from itertools import product

import numpy as np

import burnframe
from burnframe_classify import GrowThreshold
from scores import dice, line, table
from training import cases

FRESH = ("wragg", "clayton", "bakar", "solin")
PAPER = {
    "threshold": {"deviations": 1, "scale": "linear", "tails": 0},
    "clouds": {"enabled": False},
    "water": {"enabled": False},
}
CANDIDATES = [
    {"smoothing": smoothing, "seed_reach": reach, "seed_deviations": deviations}
    for smoothing, reach, deviations in product((45, 90), (500, 1000), (1, 1.5))
]
FOLDERS, GROUPS = cases.folders(), cases.groups()
FIRES = [name for name in FOLDERS if name not in GROUPS["no fire"]]
COLUMNS = {
    "Four fresh": FRESH,
    "Eight hard": [name for name in GROUPS["twelve"] if name not in FRESH],
    "Small": GROUPS["small"],
    "California": GROUPS["no swir1"],
    "All fires": FIRES,
    "No fire: share marked": GROUPS["no fire"],
}


def score(burned: burnframe.ClassMap, name: str) -> float:
    """Dice, or with no fire the share of the image that is mapped as burned."""
    return dice(burned, FOLDERS[name]) if name in FIRES else np.mean(burned.read() == 1)


def run(name: str, dates: tuple[str, ...], **options) -> tuple[float, burnframe.Raster, bool]:
    """Return the score, the index, and whether the run doubted its threshold."""
    images = {date: cases.image(FOLDERS[name], date) for date in dates}
    with tempfile.TemporaryDirectory() as out:
        found = burnframe.run("bai", out=out, **images, **options)
        index = found["bai"]
        index = burnframe.Raster.from_array(index.read(), index.bands, index.grid)
        warned = any("two clear groups" in warning for warning in found.record["warnings"])
        return score(found["burned"], name), index, warned


default = cache(run)


def cut(name: str, dates: tuple[str, ...], **options) -> float:
    with burnframe.Findings.collect():
        return score(GrowThreshold(**options)(default(name, dates)[1]), name)


def show(label: str, scores: dict[str, float]) -> None:
    found = ([scores[n] for n in names if n in scores] for names in COLUMNS.values())
    means = [np.mean(values) if values else np.nan for values in found]
    if not set(scores) - set(GROUPS["twelve"]):
        means[2:] = [np.nan] * len(means[2:])
    print(line(label, means), flush=True)


def left_out() -> dict[str, float]:
    """Score each image with the candidate that has the best mean Dice on the other fires."""
    scores = {n: np.array([cut(n, ("post",), **c) for c in CANDIDATES]) for n in FOLDERS}
    return {n: scores[n][np.argmax(sum(scores[f] for f in FIRES if f != n))] for n in FOLDERS}


def main() -> None:
    warnings.simplefilter("ignore")
    post, pair = ("post",), ("pre", "post")
    paired = [name for name, folder in FOLDERS.items() if cases.image(folder, "pre")]
    print(table("Dice", *COLUMNS))
    for label, dates, names in (("BAI", post, FOLDERS), ("Change in BAI", pair, paired)):
        show(label, {n: default(n, dates)[0] for n in names})
        show(f"{label}, plain", {n: cut(n, dates, method="plain") for n in names})
    show("BAI, constants chosen without the fire", left_out())
    show("BAI, as the paper", {n: run(n, post, **PAPER)[0] for n in GROUPS["twelve"]})
    for label, dates in (("NBR", post), ("Change in NBR", pair)):
        show(label, {n: run(n, dates, index={"use": "nbr"})[0] for n in GROUPS["twelve"]})
    for label, names in (("fires", FIRES), ("images with no fire", GROUPS["no fire"])):
        warned = sum(default(name, post)[2] for name in names)
        print(f"\nFrom one date, it warned on {warned} of {len(names)} {label}.")


if __name__ == "__main__":
    main()
