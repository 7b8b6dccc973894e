"""Fit the model of CBI that burnframe ships, and score it on fires that it has not seen."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import logsumexp

import burnframe
from burnframe_classify.severity.model import KNOTS, CbiModel, saturating
from scores import DATA

TRAINING = ("sierra", "carlton", "trappercreek")
CLASSES = np.array(["unburned", "low", "moderate", "high"])
PUBLISHED = {"dnbr": (100, 270, 660), "rbr": (35, 130, 298)}
# The error beyond which a plot pulls on the curve less than its square would.
ROBUST_ERROR = 0.5  # CBI
# A plot that is recorded as unburned above this is likely to be a fault in the table.
DOUBTFUL_DNBR = 440
PLOT_COUNTS = (3, 5, 10, 30)
FEWEST_TO_SCORE = 5  # plots
DRAWS = 100
SEED = 0


class Plots(NamedTuple):
    fire: np.ndarray
    cbi: np.ndarray
    rbr: np.ndarray
    dnbr: np.ndarray
    lon: np.ndarray
    lat: np.ndarray

    def take(self, which: np.ndarray) -> "Plots":
        return Plots(*(column[which] for column in self))

    def fires(self) -> list[np.ndarray]:
        return [self.fire == name for name in np.unique(self.fire)]


def read_plots(data: Path, names: tuple[str, ...] = TRAINING) -> Plots:
    rows = []
    for name in names:
        with (data / "cbi" / f"{name}.csv").open(encoding="utf-8") as file:
            rows += [row for row in csv.DictReader(file) if row.get("field", "True") == "True"]
    numbers = (np.array([float(row[key] or "nan") for row in rows]) for key in Plots._fields[1:])
    plots = Plots(np.array([row["fire"] for row in rows]), *numbers)
    return plots.take(np.isfinite(plots.cbi + plots.rbr))


def fit_scale(plots: Plots) -> float:
    """Minimise the pseudo-Huber loss of the curve."""

    def loss(scale: float) -> float:
        return np.hypot(ROBUST_ERROR, plots.cbi - saturating(plots.rbr, scale)).sum()

    return float(minimize_scalar(loss, bounds=(50, 600)).x)


def fit(plots: Plots) -> CbiModel:
    """Fit the curve, its spread among fires, and an interval from the errors on unseen fires."""
    unseen = np.empty(len(plots.cbi))
    for fire in plots.fires():
        unseen[fire] = saturating(plots.rbr[fire], fit_scale(plots.take(~fire)))
    errors, nearest = plots.cbi - unseen, np.abs(unseen[:, None] - KNOTS).argmin(axis=1)
    low, high = np.transpose(
        [np.quantile(errors[nearest == knot], (0.1, 0.9)) for knot in range(len(KNOTS))]
    )
    below, above = (tuple(np.maximum(margin, 0).round(3).tolist()) for margin in (-low, high))
    model = CbiModel(round(fit_scale(plots), 1), 1, 1, 0, below, above)
    # Plots on unchanged ground lie on every curve, and would make the scatter look small.
    changed = [plots.take(fire & (plots.rbr >= PUBLISHED["rbr"][0])) for fire in plots.fires()]

    def misfit(logs: np.ndarray) -> float:
        trial = replace(model, fire_spread=np.exp(logs[0]), plot_spread=np.exp(logs[1]))
        return -sum(logsumexp(trial.log_joint(fire.rbr, fire.cbi)) for fire in changed)

    among, within = np.exp(minimize(misfit, np.log([0.3, 0.3])).x).round(3).tolist()
    model = replace(model, fire_spread=among, plot_spread=within)
    known = np.empty(len(plots.cbi))
    for fire in plots.fires():
        known[fire] = model.refined(plots.rbr[fire], plots.cbi[fire]).predict(plots.rbr[fire])[0]
    share = 1 - np.mean((plots.cbi - known) ** 2) / np.mean(errors**2)
    return replace(model, fire_share=round(float(share), 3))


def left_out_models(plots: Plots) -> list[tuple[np.ndarray, CbiModel]]:
    """Pair the plots of each fire with a model in which nothing was fitted to them."""
    return [(fire, fit(plots.take(~fire))) for fire in plots.fires()]


def predict_left_out(plots: Plots, models: list[tuple[np.ndarray, CbiModel]]) -> np.ndarray:
    predicted = np.empty((3, len(plots.cbi)))
    for fire, model in models:
        predicted[:, fire] = model.predict(plots.rbr[fire])
    return predicted


def r_squared(cbi: np.ndarray, estimate: np.ndarray) -> float:
    return 1 - np.mean((cbi - estimate) ** 2) / np.var(cbi)


def coverage(cbi: np.ndarray, predicted: np.ndarray) -> float:
    return np.mean((predicted[1] <= cbi) & (cbi <= predicted[2]))


def class_scores(cbi: np.ndarray, classes: np.ndarray) -> tuple[float, float, float]:
    """Return κ, the share of high plots found, and the share of those called high that are."""
    observed = np.digitize(cbi, burnframe.CBI_BREAKS)
    kappa = burnframe.ErrorMatrix.of(CLASSES[classes], CLASSES[observed], CLASSES).kappa
    return kappa, np.mean(classes[observed == 3] == 3), np.mean(observed[classes == 3] == 3)


def refinement(
    plots: Plots, models: list[tuple[np.ndarray, CbiModel]], count: int, *, together: bool = False
) -> np.ndarray:
    """Refine with `count` plots of each unseen fire, and score on its other plots.

    They are drawn at random, or with `together` are those nearest to a random one. Returns a row
    for each fire: its mean squared error before and after, and its coverage before and after.
    """
    rng, rows = np.random.default_rng(SEED), []
    for which, model in models:
        fire, scores = plots.take(which), []
        if len(fire.cbi) < count + FEWEST_TO_SCORE:
            continue
        places = fire.lon * np.cos(np.radians(fire.lat.mean())) + 1j * fire.lat
        for _ in range(DRAWS):
            order = rng.permutation(len(places))
            if together:
                order = np.argsort(np.abs(places - places[order[0]]), kind="stable")
            given, rest = fire.take(order[:count]), fire.take(order[count:])
            both = [m.predict(rest.rbr) for m in (model, model.refined(given.rbr, given.cbi))]
            errors = [np.mean((rest.cbi - predicted[0]) ** 2) for predicted in both]
            scores.append(errors + [coverage(rest.cbi, predicted) for predicted in both])
        rows.append(np.mean(scores, axis=0))
    return np.array(rows)


def print_scores(title: str, plots: Plots, predicted: np.ndarray) -> None:
    print(f"\n{title}: {len(plots.cbi)} plots, {len(plots.fires())} fires\n")
    print("| Method | R² | Interval holds | κ | High plots found | Called high, and are |")
    print("|---|---|---|---|---|---|")
    fitted = f"{r_squared(plots.cbi, predicted[0]):.3f} | {coverage(plots.cbi, predicted):.0%}"
    rows = {f"The model | {fitted}": np.digitize(predicted[0], burnframe.CBI_BREAKS)} | {
        f"{name} at {breaks} | |": np.digitize(getattr(plots, name), breaks)
        for name, breaks in PUBLISHED.items()
    }
    for label, classes in rows.items():
        print("| {} | {:.2f} | {:.0%} | {:.0%} |".format(label, *class_scores(plots.cbi, classes)))
    burned = plots.cbi >= burnframe.CBI_BREAKS[0]
    held = [coverage(plots.cbi[fire], predicted[:, fire]) for fire in plots.fires()]
    errors = plots.cbi - predicted[0]
    print(
        f"\nRMSE {np.sqrt(np.mean(errors**2)):.2f}, estimate less field {-errors.mean():+.2f}, "
        f"mean width {np.mean(predicted[2] - predicted[1]):.2f}. The interval holds "
        f"{coverage(plots.cbi[burned], predicted[:, burned]):.0%} of burned plots; by fire, "
        f"{np.mean(held):.0%} on average and {min(held):.0%} at worst."
    )


def print_refinement(plots: Plots, models: list[tuple[np.ndarray, CbiModel]]) -> None:
    print("\n| Plots given | Fires | RMSE without | With | Fires worse | Holds without | With |")
    print("|---|---|---|---|---|---|---|")
    for together in (False, True):
        for count in PLOT_COUNTS:
            rows = refinement(plots, models, count, together=together)
            before, after, held, holds = rows.mean(axis=0)
            loss = np.sqrt(rows[:, 1]) - np.sqrt(rows[:, 0])
            print(
                f"| {count}{', side by side' * together} | {len(rows)} | {before**0.5:.3f} | "
                f"{after**0.5:.3f} | {np.sum(loss > 0)}, by up to {max(loss.max(), 0):.2f} | "
                f"{held:.0%} | {holds:.0%} |"
            )


def main() -> None:
    plots = read_plots(DATA)
    model, models = fit(plots), left_out_models(plots)
    print(model, f"has its breaks at RBR {model.rbr_at(burnframe.CBI_BREAKS).round()}")
    predicted = predict_left_out(plots, models)
    print_scores("Each fire left out", plots, predicted)
    sound = (plots.cbi > 0) | (plots.dnbr < DOUBTFUL_DNBR)
    print(
        f"Without scoring the {np.sum(~sound)} plots of CBI 0 and dNBR over {DOUBTFUL_DNBR}, R² is "
        f"{r_squared(plots.cbi[sound], predicted[0, sound]):.3f}."
    )
    print_refinement(plots, models)
    australia = read_plots(DATA, ("west-australia",))
    print_scores("Western Australia, never fitted to", australia, model.predict(australia.rbr))
    print_refinement(australia, [(fire, model) for fire in australia.fires()])


if __name__ == "__main__":
    main()
