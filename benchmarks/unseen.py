"""Score `auto` on each fire and town, with a model that was trained without it.

The main figures are whole runs on the files. Tiles, lost bands and other pixel sizes are simulated
from the masked images, and run through the same steps. The models are trained first if need be.
"""

import tempfile
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

import burnframe
from burnframe_classify.extent.log_reflectance import BLUE, GREEN, SWIR1, SWIR2
from scores import dice, dice_of, line, mtbs_kappa, table
from training import cases
from training.drawing import Drawing
from training.ranges import add_ranges
from training.train import case_named, model_path, train, workers
from training.views import View, coarser, finer, whole

FRESH = ("bakar", "clayton", "kula", "solin", "wragg")
TILE = 100  # pixels
BINS = 10
LOST = {"no swir1": [SWIR1], "no blue or green": [BLUE, GREEN], "no swir2": [SWIR2]}


class Result(NamedTuple):
    """One run. `bins` has the pixels, summed probability and burned pixels of each tenth."""

    hectares: float
    dice: float
    strict_dice: float
    kappa: float
    bins: np.ndarray
    covered: float
    width: float
    familiar: bool


def scored(name: str, two_dates: bool) -> Result:
    folder, model = cases.folders()[name], {"model": model_path(cases.folds()[name])}
    images = {date: cases.image(folder, date) for date in ("post", "pre")[: 1 + two_dates]}
    reference = burnframe.read(folder / "reference.tif", "map")
    with tempfile.TemporaryDirectory() as out:
        run = burnframe.run("auto", **images, screen=model, grow=model, out=out)
        burned, (probability,) = run["burned"], run["probability"].read()
        low, high = (run.metrics.get("grow", {}).get(f"hectares_{end}") for end in ("low", "high"))
        true = np.sum(reference.codes.areas().read()[0][reference.read() == 1]) / 10_000
        return Result(
            burned.hectares()["burned"],
            dice(burned, folder),
            dice(burned, folder, strict=True),
            mtbs_kappa(run["severity"], folder) if "severity" in run else np.nan,
            binned(probability, reference.read()),
            float(low <= true <= high) if high and true else np.nan,
            high / low if high and true else np.nan,
            run.metrics["screen"]["familiar"],
        )


def binned(probability: np.ndarray, truth: np.ndarray) -> np.ndarray:
    known = (truth != cases.UNKNOWN) & ~np.isnan(probability)
    p = probability[known]
    tenth = (p * BINS).astype(int).clip(max=BINS - 1)
    return np.array([np.bincount(tenth, weights, BINS) for weights in (None, p, truth[known])])


def calibration_error(results: list[Result]) -> float:
    """Return the gap between probability and frequency, averaged over the bins by their pixels."""
    pixels, expected, burned = sum(result.bins for result in results)
    return np.abs(expected - burned).sum() / pixels.sum()


def drawn(name: str, view: View) -> np.ndarray:
    with burnframe.Findings.collect():
        return Drawing.of(view, model_path(cases.folds()[name])).mapped().burned.read() == 1


def false_tiles(name: str) -> list[bool]:
    """Say for each mostly clear tile with no burn, and no other scar, whether it shows a fire."""
    view, found = whole(case_named(name), two_dates=True), []
    for top, left in product(*(range(0, side - TILE + 1, TILE) for side in view.labels.shape)):
        window = np.s_[..., top : top + TILE, left : left + TILE]
        tile = view.each(lambda pixels, window=window: pixels[window])
        if not tile.labels.any() and np.isfinite(sum(tile.dates)[0]).mean() > 0.5:
            found.append(bool(drawn(name, tile).any()))
    return found


def altered(name: str) -> dict[str, float]:
    """Return a fire's Dice, or whether a town shows a fire, with fewer bands or other pixels."""
    view = whole(case_named(name), two_dates=True)
    views = {
        label: replace(view, measured=~np.isin(np.arange(len(view.measured)), lost))
        for label, lost in LOST.items()
    }
    views["pixels of 10 m"] = finer(view, round(view.pixel_size / 10))
    views["pixels of 60 m"] = coarser(view, round(60 / view.pixel_size))
    if case_named(name).group == "no fire":
        return {label: drawn(name, view).any() for label, view in views.items()}
    return {label: dice_of(drawn(name, view), view.labels) for label, view in views.items()}


def print_fires(groups: dict[str, list[str]], pairs: dict, singles: dict) -> None:
    def row(name: str) -> list[float]:
        pair = pairs.get(name)
        both = [pair.dice, pair.strict_dice, pair.kappa] if pair else [np.nan] * 3
        return [*both, singles[name].dice]

    print(table("Fire", "Dice", "Class 1 unburned", "κ", "Dice, one date"))
    for group, names in groups.items():
        if group != "no fire":
            print(*(line(name, row(name)) for name in names), sep="\n")
            print(line(f"**Mean, {group}**", np.nanmean([row(name) for name in names], axis=0)))
    print(f"\nFresh fires, one date: {np.mean([singles[name].dice for name in FRESH]):.3f}")


def print_trust(title: str, groups: dict[str, list[str]], results: dict) -> None:
    towns = {name: round(results[name].hectares) for name in groups["no fire"]}
    false = {name: hectares for name, hectares in towns.items() if results[name].hectares}
    ranges = np.array([(r.covered, r.width) for r in results.values() if not np.isnan(r.covered)])
    twelve = [results[name] for name in groups["twelve"]]
    print(f"\n{title}\n- False fires in {len(false)} of {len(towns)} towns, in ha: {false}")
    print(f"- Mean Dice of the twelve: {np.mean([result.dice for result in twelve]):.3f}")
    print(f"- Calibration error: {calibration_error(list(results.values())):.3f} in all,", end=" ")
    print(f"{calibration_error(twelve):.3f} on the twelve")
    print(f"- The range holds the true area on {ranges[:, 0].sum():.0f} of {len(ranges)}", end="")
    print(f" fires, and its median top is {np.median(ranges[:, 1]):.2f} times its bottom")
    print(f"- Called unfamiliar: {[name for name, r in results.items() if not r.familiar]}")


def main() -> None:
    if not model_path(None).exists():
        train()
        add_ranges()
    folders, groups = cases.folders(), cases.groups()
    paired = [name for name, folder in folders.items() if cases.image(folder, "pre")]
    with workers() as pool:

        def each(score, names, *more) -> dict:
            started = {name: pool.submit(score, name, *more) for name in names}
            return {name: job.result() for name, job in started.items()}

        pairs, singles = each(scored, paired, True), each(scored, folders, False)
        print_fires(groups, pairs, singles)
        print_trust("Two dates", groups, pairs)
        print_trust("One date", groups, singles)
        fires = [name for name in paired if name not in (*groups["no fire"], cases.MISLABELLED)]
        tiles = [false for found in each(false_tiles, fires).values() for false in found]
        print(f"\nFalse fires in {sum(tiles)} of {len(tiles)} tiles of {TILE} pixels a side")
        farms = drawn("farms", whole(case_named("farms"), two_dates=True))
        print(f"Woods and farms, in July and then bare: {100 * farms.mean():.1f} % mapped burned")
        changed, towns = each(altered, groups["twelve"]), each(altered, groups["no fire"])
    print("", table("Images", "Mean Dice of the twelve", "Towns with a false fire"), sep="\n")
    for label in changed[FRESH[0]]:
        mean = np.mean([found[label] for found in changed.values()])
        print(f"| {label} | {mean:.2f} | {sum(found[label] for found in towns.values())} |")


if __name__ == "__main__":
    main()
