"""The classifier `logistic`."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from burnframe import BurnframeError, Classifier, Float64Array, Samples, listing, suggest
from burnframe_classify.classifiers.logistic.regression import (
    Model,
    Observations,
    estimate,
    separated,
)
from burnframe_classify.classifiers.logistic.stepwise import (
    Likelihoods,
    Selection,
    select,
    select_all,
)
from burnframe_classify.classifiers.logistic.summary import Summary
from burnframe_classify.classifiers.requirements import class_names, plot_weights


class Logistic(Classifier):
    """Multinomial logistic regression, with predictors chosen stepwise by likelihood ratio.

    A polygon counts as one plot, however many pixels it holds. The fit is by maximum likelihood;
    where the classes separate and there is no maximum, a weak penalty keeps it finite.
    """

    name = "logistic"

    reference: str | None = None
    """The class that the others are set against; by default the most numerous. The map is the
    same with any."""

    stepwise: bool = True
    """Whether to choose among the bands. If not, all are used but those that repeat the others."""

    entry: float = Field(0.05, gt=0, le=1)
    """A predictor enters if its p is below this."""

    removal: float = Field(0.10, gt=0, le=1)
    """A predictor is removed if its p rises above this."""

    plots_per_predictor: int = Field(10, ge=1)
    """The fewest training plots for each predictor."""

    @model_validator(mode="after")
    def _cannot_cycle(self) -> Self:
        if self.entry > self.removal:
            raise ValueError(
                f"removal ({self.removal:g}) should be at least entry ({self.entry:g})"
            )
        return self

    def class_shares(self, samples: Samples) -> Float64Array:
        plots = np.bincount(samples.y, plot_weights(samples.owners))[list(samples.legend)]
        return np.asarray(plots / plots.sum())

    def fit(self, samples: Samples) -> Model:
        """Choose the predictors, and fit their coefficients.

        Parameters
        ----------
        samples : Samples
            The (n, bands) training pixels, with the class and the plot of each.

        Returns
        -------
        model
            With `predict_proba`, from (n, bands) pixels to (n, classes) probabilities.
        """
        classes, y = class_names(samples), np.unique(samples.y, return_inverse=True)[1]
        weights = plot_weights(samples.owners)
        reference = self._reference(classes, np.bincount(y, weights).round().tolist())
        data = Observations(np.asarray(samples.x, np.float64), y, weights, reference)

        likelihoods = Likelihoods(data)
        selection = self._select(likelihoods, samples.bands)
        fitted = estimate(data, selection.columns)
        if penalised := separated(data, fitted.model):
            fitted = estimate(data, selection.columns, penalised=True)
            self.findings.warn(
                "The training plots of some classes separate perfectly, so a weak penalty keeps "
                "the coefficients finite. The map is usable, but probabilities between those "
                "classes are rough: plots near their boundary would firm them up."
            )
        summary = Summary(samples.bands, classes, likelihoods, selection, fitted, penalised)
        summary.report(self.findings)
        self._check_classes(fitted.model, data, classes)
        return fitted.model

    def _reference(self, classes: list[str], counts: list[float]) -> int:
        if self.reference is None:
            return counts.index(max(counts))
        if (name := self.reference.strip().lower()) not in classes:
            raise BurnframeError(
                f"the reference class '{self.reference}' is not among those of the training plots",
                suggest(name, classes),
            )
        return classes.index(name)

    def _select(self, likelihoods: Likelihoods, bands: tuple[str, ...]) -> Selection:
        plots = likelihoods.data.plots
        most = plots // self.plots_per_predictor
        everything = select_all(likelihoods.data)
        if not everything.columns:
            raise BurnframeError(
                f"every training plot has the same value of {listing(bands)}",
                "Check that the plots lie where they should, and that the image is the right one.",
            )
        if not self.stepwise:
            if len(everything.columns) > most:
                self.findings.warn(
                    f"The regression has {plots} training plots, fewer than "
                    f"{self.plots_per_predictor} for each of its predictors, and may fit noise. "
                    "Add plots, or set stepwise=true."
                )
            return everything
        if not most:
            raise BurnframeError(
                f"there are {plots} training plots, and one predictor needs "
                f"{self.plots_per_predictor}",
                "Add plots, or accept a less certain model with a lower plots_per_predictor.",
            )
        selection = select(likelihoods, self.entry, self.removal, most)
        waiting = sorted(likelihoods.candidates(selection.columns), key=lambda effect: effect.p)
        if not selection.columns:
            raise BurnframeError(
                f"no band tells the classes of the {plots} training plots apart: the best, "
                f"{bands[waiting[0].column]}, has p = {waiting[0].p:.3f}, and entry needs less "
                f"than {self.entry:g}",
                "Check the plots' classes and positions and that the image is from after the "
                "fire, or add plots. To fit regardless, set stepwise=false.",
            )
        if barred := [bands[effect.column] for effect in waiting if effect.p < self.entry]:
            self.findings.warn(
                f"Left {listing(barred)} out of the regression, though significant, since each "
                f"predictor needs {self.plots_per_predictor} training plots and there are "
                f"{plots}. Add plots, or lower plots_per_predictor."
            )
        return selection

    def _check_classes(self, model: Model, data: Observations, classes: list[str]) -> None:
        mapped = set(model.predict_proba(data.x).argmax(axis=1).tolist())
        if len(mapped) == 1:
            self.findings.warn(
                f"The regression calls every training plot {classes[mapped.pop()]}, so the map "
                "may show that class alone. Do not rely on it: check the plots' classes and "
                "positions, and add plots of the other classes."
            )
        elif lost := [name for k, name in enumerate(classes) if k not in mapped]:
            self.findings.warn(
                f"The regression calls no training plot {listing(lost)}, so the map will show "
                "little or none of it. Add plots of it, or merge it with a neighbouring class."
            )
