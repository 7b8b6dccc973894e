"""Whether a method's predictors helped on this fire: the same model, fitted again on fewer."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from burnframe import (
    BurnframeError,
    Classifier,
    Component,
    ErrorMatrix,
    Features,
    IntArray,
    Raster,
    StrArray,
    Table,
    legend_for,
)
from burnframe_validate.formatting import NOTHING, counted, decimal, percent
from burnframe_validate.validators.training_fit import (
    Fitted,
    class_profiles,
    fit_table,
    profile_chart,
    training_matrix,
)

SIGNIFICANCE = 0.05  # the p of McNemar's test below which two fits differ
UNFITTED = (BurnframeError, ValueError, ArithmeticError)
COLUMNS = ("Predictors", "Overall", "κ", "Mean recall", "Method wins", "Method loses", "p")


def mcnemar(gained: int, lost: int) -> float:
    """Return the two-sided p of McNemar's exact test, from the plots on which two models differ.

    p = 2 P(X ≤ min(gained, lost)) for X ~ Binomial(gained + lost, ½), and at most 1.
    """
    differing = gained + lost
    tail = sum(math.comb(differing, k) for k in range(min(gained, lost) + 1))
    return min(2 * tail / (1 << differing), 1.0)


class Variant(NamedTuple):
    """A set of predictors, with its name in the metrics, in the table and in a sentence."""

    key: str
    title: str
    phrase: str
    image: Raster


class Score(NamedTuple):
    """A variant's error matrix, and the plots that all predictors get right or wrong unlike it."""

    matrix: ErrorMatrix
    gained: int
    lost: int

    @property
    def p(self) -> float:
        return mcnemar(self.gained, self.lost)


class ComparePredictors(Component):
    """Fits a classifier on all predictors, on fewer, and on a baseline, and scores each alike."""

    name = "compare-predictors"
    # Not a `Validator`, whose options describe a reference: here the method names the column.
    kind = "validator"

    without: tuple[str, ...] = ("lst",)
    """The predictors to leave out, to see what they add."""

    def __call__(
        self,
        method: Classifier,
        image: Raster,
        training: Features,
        validation: Features,
        baseline: Raster | None = None,
    ) -> Table:
        """Show what each group of predictors adds, on held-out plots that every fit can class.

        Parameters
        ----------
        method : Classifier
            It is fitted afresh to each set of predictors.
        image : Raster
            All the predictors, a band for each.
        training, validation : Features
            Separate plots to fit on and to score on, with classes in the method's `column`.
        baseline : Raster, optional
            Simpler predictors to set against them, such as an index.

        Returns
        -------
        Table
            The scores of each set. One that cannot be fitted is listed with the reason.
        """
        variants = self._variants(image, baseline)
        labels = validation.labels(method.column)
        owners, rows, cols = validation.pixels(image.grid)
        usable = labels[owners] != ""
        predictions, failures, fits = {}, {}, {}
        for variant in variants:
            try:
                fitted = Fitted.of(method, variant.image, training)
                predicted = fitted.predict(variant.image.at(rows, cols))
                if not (shared := usable & (predicted != "")).any():
                    raise BurnframeError("no held-out plot lies on a valid pixel")
                predictions[variant.key], usable = predicted, shared
                fits[variant.key] = fitted
            except UNFITTED as error:
                failures[variant.key] = str(getattr(error, "cause", error))
        scores = _scores(
            {key: predicted[usable] for key, predicted in predictions.items()},
            labels[owners[usable]],
            owners[usable],
        )
        plots = len(np.unique(owners[usable]))
        metrics = {key: _metrics(score) | fits[key].metrics() for key, score in scores.items()}
        self.findings.record(metrics, n=plots)
        self.findings.record({key: {"error": why} for key, why in failures.items()})
        if "all" in scores and (rivals := [v for v in variants[1:] if v.key in scores]):
            verdicts = ", and ".join(_verdict(rival, scores[rival.key]) for rival in rivals)
            self.findings.headline(
                f"On {counted(plots, 'held-out plots')} the method "
                f"({percent(scores['all'].matrix.overall)} right) did {verdicts}."
            )
        table = _table(variants, scores, failures, plots)
        self.findings.show(table, key=True)
        if "all" in fits:
            titled = {v.title: metrics[v.key] for v in variants if v.key in metrics}
            profiles = class_profiles(fits["all"].samples)
            self.findings.record(class_means=profiles)
            self.findings.show(fit_table(titled | self._two_levels(method, variants, training)))
            self.findings.show(training_matrix(metrics["all"]["training"]))
            self.findings.show(profile_chart(profiles))
        return table

    def _two_levels(
        self, method: Classifier, variants: list[Variant], training: Features
    ) -> dict[str, dict[str, Any]]:
        """Fit each variant with low and moderate severity as one class, if the plots have both."""
        labels = training.labels(method.column)
        if not {"low", "moderate"} <= set(labels):
            return {}
        merged = np.where(np.isin(labels, ["low", "moderate"]), "low-moderate", labels)
        plots, fits = training.with_column(method.column.strip().lower(), merged), {}
        for variant in variants:
            with suppress(*UNFITTED):
                fits[variant.key] = Fitted.of(method, variant.image, plots).metrics()
        self.findings.record(two_levels=fits)
        return {f"{v.title}, two levels": fits[v.key] for v in variants if v.key in fits}

    def _variants(self, image: Raster, baseline: Raster | None) -> list[Variant]:
        variants = [Variant("all", "All predictors", "all predictors", image)]
        without = [name.lower() for name in self.without]
        dropped = [name for name in image.names if name in without]
        kept = [name for name in image.names if name not in without]
        if absent := [name for name in without if name not in image.names]:
            fractions = all(band.quantity == "fraction" for band in image.bands)
            self.findings.note(
                f"There is no {_spelled(absent)} among the predictors: the model ran on "
                f"{'fractions' if fractions else _spelled(list(image.names))} alone."
            )
        if dropped and kept:
            less = _spelled(dropped)
            variants.append(
                Variant("without", f"Without {less}", f"without {less}", image.select(*kept))
            )
        elif dropped:
            self.findings.note(f"Without {_spelled(dropped)} no predictor is left to compare.")
        if baseline is not None:
            alone = f"{_spelled(list(baseline.names))} alone"
            variants.append(Variant("baseline", alone, alone, baseline.resample_to(image.grid)))
        return variants


def _spelled(names: list[str]) -> str:
    return " and ".join(n.upper() if n in ("lst", "nbr", "ndvi") else n for n in names)


def _scores(
    predictions: dict[str, StrArray], observed: StrArray, owners: IntArray
) -> dict[str, Score]:
    scores = {}
    for key, predicted in predictions.items():
        classes = list(legend_for([*observed, *predicted]).values())
        full = predictions.get("all", predicted)
        # A polygon counts once, since its pixels are not independent of each other.
        lead = np.bincount(owners, (full == observed).astype(float) - (predicted == observed))
        matrix = ErrorMatrix.of(predicted, observed, classes)
        scores[key] = Score(matrix, int((lead > 0).sum()), int((lead < 0).sum()))
    return scores


def _metrics(score: Score) -> dict[str, Any]:
    names = ("overall", "kappa", "kappa_error", "mean_recall")
    accuracy = {name: getattr(score.matrix, name) for name in names}
    return accuracy | {"gained": score.gained, "lost": score.lost, "p": score.p}


def _verdict(rival: Variant, score: Score) -> str:
    overall = percent(score.matrix.overall)
    if score.gained == score.lost:
        return f"no better than {rival.phrase} ({overall})"
    side = "better" if score.gained > score.lost else "worse"
    if score.p < SIGNIFICANCE:
        return f"clearly {side} than {rival.phrase} ({overall})"
    return f"{side} than {rival.phrase} ({overall}) but within the noise"


def _table(
    variants: list[Variant], scores: dict[str, Score], failures: dict[str, str], plots: int
) -> Table:
    rows: list[list[object]] = []
    for variant in variants:
        if variant.key in failures:
            rows.append([f"{variant.title}: not fitted ({failures[variant.key]})", *[NOTHING] * 6])
            continue
        matrix, gained, lost = score = scores[variant.key]
        accuracy = [percent(matrix.overall), decimal(matrix.kappa), percent(matrix.mean_recall)]
        p = "< 0.001" if score.p < 0.001 else f"{score.p:.3f}"
        paired = variant.key != "all" and "all" in scores
        rows.append([variant.title, *accuracy, *([gained, lost, p] if paired else [""] * 3)])
    return Table(
        "Did the method help on this fire?",
        COLUMNS,
        rows,
        f"The same model, fitted on each set of predictors and scored on the same "
        f"{counted(plots, 'held-out plots')}. The method, with all predictors, wins a plot that "
        f"it alone gets right. A p under {SIGNIFICANCE} (McNemar's exact test) "
        "marks a difference that chance alone would rarely give. These are scores of the "
        "classifier alone, before any local prior.",
    )
