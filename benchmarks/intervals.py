"""How often each interval that burnframe prints holds the truth, on the nine MTBS fires.

The MTBS classes are the truth, and plots are drawn from them with many seeds. There are two maps
of each fire: a fair one, dNBR cut at 100, 270 and 660, and a good one, the truth moved by a pixel.
Intervals with a benchmark of their own are only listed. Exits 1 if one is over 7 points off.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import burnframe
from burnframe_classify.classifiers.logistic.regression import Observations, estimate, separated
from burnframe_validate.validators.accuracy import design_effect, kappa_interval, overall_interval
from burnframe_validate.validators.stratified import measures, stratified_estimates
from scores import DATA, MTBS_CODES, table

CLASSES = ("unburned", "low", "moderate", "high")
SEEDS, SIZES, TOLERANCE = 16, (10, 25, 50), 7
ELSEWHERE = {
    "`auto`'s range of the burned area, 80 %": "unseen.py",
    "`cbi`'s lower and upper, 80 %": "cbi.py",
    "`msma`'s total and `uncertainty`, 95 %": "msma.py",
}
# What is measured to show why it is not printed.
NORMAL_AREA = "Not printed: area ± 1.96 standard errors"
NORMAL_KAPPA = "Not printed: κ ± 1.96 standard errors"


def load(fire: Path) -> tuple:
    """Return the true classes, the two maps, NBR and NDVI, and the places in metres."""
    bands = ("red", "nir", "swir2")
    pre, post = (burnframe.read(fire / f"{d}.tif").select(*bands).read() for d in ("pre", "post"))
    codes = burnframe.read(fire / "mtbs-classes.tif", "map").read()
    truth = np.select([codes == code for code in MTBS_CODES], range(4), -1)
    with np.errstate(all="ignore"):
        before, nbr, ndvi = (
            (a - b) / (a + b) for a, b in ((pre[1], pre[2]), (post[1], post[2]), (post[1], post[0]))
        )
    moved = np.roll(truth, 1, axis=1)
    maps = [np.digitize(before - nbr, (0.1, 0.27, 0.66)), np.where(moved < 0, truth, moved)]
    valid = (truth >= 0) & np.isfinite(before + nbr + ndvi)
    predictors = np.column_stack([nbr[valid], ndvi[valid]])
    return truth[valid], [m[valid] for m in maps], predictors, 30.0 * np.argwhere(valid)


def members(strata: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(strata == stratum) for stratum in np.unique(strata)]


def counted(cells: np.ndarray) -> np.ndarray:
    return np.bincount(cells, minlength=16).reshape(4, 4)


def of_the_map(cells, strata, plots, truths, design):
    """Yield whether each interval of `area-estimates` holds."""
    counts, sizes = np.array([counted(cells[p]) for p in plots]), np.array([len(s) for s in strata])
    if (n := counts.sum(axis=(1, 2))).min() < 2:
        return  # as `assess` does
    found = stratified_estimates(counts, sizes)
    names = ("Corrected area", "User's accuracy", "Producer's accuracy", "Overall accuracy")
    for name, (value, lower, upper), true in zip(names, found, truths, strict=True):
        held = (lower - 1e-9 <= true) & (true <= upper + 1e-9)
        yield f"{name}, {design}", np.atleast_1d(held)[np.isfinite(np.atleast_1d(value))]
    if design == "`stratified`":
        error = np.abs(found.shares.value - truths[0])
        yield "Area ± `margin` of `metrics.json`", error <= found.shares.margin
        q, weights = counts.sum(axis=1) / n[:, None], sizes / sizes.sum()
        yield NORMAL_AREA, error <= 1.96 * np.sqrt(weights**2 / (n - 1) @ (q * (1 - q)))


def of_the_plots(cells, places, plots, expected, design):
    """Yield whether the intervals of `accuracy` hold what endless plots of the kind would give."""
    matrix, true = (
        burnframe.ErrorMatrix(CLASSES, c) for c in (counted(cells[plots]), 1e9 * expected)
    )
    effect = design_effect(np.equal(*np.divmod(cells[plots], 4)), places[plots])
    lower, upper = overall_interval(matrix, effect)
    yield f"Overall accuracy of plots drawn {design}", lower <= true.overall <= upper
    if not np.isnan(matrix.kappa):
        lower, upper = kappa_interval(matrix, effect)
        yield f"κ of plots drawn {design}", lower <= true.kappa <= upper
        yield NORMAL_KAPPA, abs(matrix.kappa - true.kappa) <= 1.96 * matrix.kappa_error


def at_random(rng, mapped, classes, size):
    """Draw plots anywhere, by the map's class. Most small draws miss a class, so try again."""
    for _ in range(1000):
        plots = rng.integers(len(mapped), size=size)
        if (np.bincount(mapped[plots]) > 1).sum() == classes:
            return [plots[group] for group in members(mapped[plots])]
    return [plots[:0]] * classes


def of_a_map(truth, mapped, other, places):
    cells = 4 * mapped + truth
    whole = counted(cells) / len(cells)
    truths, by_map, by_other, by_truth = measures(whole), *map(members, (mapped, other, truth))
    balanced = whole / whole.sum(axis=0).clip(1e-12)
    for size in SIZES:
        for seed in range(SEEDS):
            rng = np.random.default_rng([size, seed])
            within, carried, even = (
                [rng.choice(stratum, size) for stratum in strata]
                for strata in (by_map, by_other, by_truth)
            )
            anywhere = rng.integers(len(cells), size=4 * size)
            sorted_out = at_random(rng, mapped, len(by_map), 4 * size)
            transects = (anywhere[::5, None] + 2 * np.arange(5)).ravel() % len(cells)
            for name, held in (
                *of_the_map(cells, by_map, within, truths, "`stratified`"),
                *of_the_map(cells, by_map, sorted_out, truths, "`random`"),
                *of_the_map(cells, by_other, carried, truths, "strata of another map"),
                *of_the_plots(cells, places, anywhere, whole, "anywhere"),
                *of_the_plots(cells, places, np.concatenate(even), balanced, "by class"),
                *of_the_plots(cells, places, transects, whole, "in clusters of five"),
            ):
                yield name, size, held


def of_the_regression(truth, predictors):
    """Yield whether coefficient ± 1.96 standard errors holds that of 5,000 plots a class."""
    strata = members(truth)

    def fit(size, seed):
        rng = np.random.default_rng([size, seed])
        plots = np.concatenate([rng.choice(stratum, size) for stratum in strata])
        data = Observations(predictors[plots].astype(float), truth[plots], np.ones(len(plots)), 0)
        return data, estimate(data, (0, 1))

    true = fit(5000, 0)[1].model.coefficients
    for size in SIZES:
        for seed in range(SEEDS):
            data, (model, _, errors) = fit(size, seed)
            if not separated(data, model):  # else no standard error is printed
                held = np.abs(model.coefficients - true) <= 1.96 * errors
                yield "Coefficient of `logistic` ± 1.96 standard errors", size, held[1:]


def main() -> int:
    results = defaultdict(list)
    for path in sorted(DATA.glob("fires/*/mtbs-classes.tif")):
        truth, (fair, good), predictors, places = load(path.parent)
        for name, size, held in (
            *of_a_map(truth, fair, good, places),
            *of_a_map(truth, good, fair, places),
            *of_the_regression(truth, predictors),
        ):
            results[name] += [(path.parent.name, size, h) for h in np.ravel(held)]
    print(table("95 % interval", *(f"{4 * size} plots" for size in SIZES), "Worst fire"))
    missed = []
    for name in sorted(results, key=lambda name: (":" in name, name)):
        fires, sizes, held = map(np.array, zip(*results[name], strict=True))
        shares = [100 * held[sizes == size].mean() for size in SIZES]
        worst = min(100 * held[fires == fire].mean() for fire in set(fires))
        print(f"| {name} | {' | '.join(f'{share:.0f} %' for share in (*shares, worst))} |")
        if ":" not in name and max(abs(share - 95) for share in shares) > TOLERANCE:
            missed.append(name)
    for name, script in ELSEWHERE.items():
        print(f"{name}: see benchmarks/{script}")
    if missed or not results:
        print(f"More than {TOLERANCE} points off: {'; '.join(missed) or 'no fire was found'}")
    return int(bool(missed or not results))


if __name__ == "__main__":
    sys.exit(main())
