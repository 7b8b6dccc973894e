"""A classifier on its own training plots: Tables 3 and 4 and Figure 6 of Quintano et al. (2017)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from burnframe import (
    Chart,
    Classifier,
    ErrorMatrix,
    Features,
    Findings,
    Float32Array,
    Float64Array,
    Raster,
    Samples,
    Series,
    StrArray,
    Table,
)
from burnframe_validate.formatting import NOTHING, decimal, percent

# What a regression records of its fit.
LIKELIHOOD = ("predictors", "minus_2ll", "chi2", "pseudo_r2")
R2 = {"cox_snell": "Cox & Snell R²", "nagelkerke": "Nagelkerke R²", "mcfadden": "McFadden R²"}
MOST_BANDS = 8  # in the chart of class profiles


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model, its samples, and what the classifier recorded of the fit."""

    model: Any
    samples: Samples
    recorded: Mapping[str, Any]

    @classmethod
    def of(cls, method: Classifier, image: Raster, training: Features) -> Self:
        with Findings.collect() as findings:
            samples = Samples.of(image, training, method.column)
            return cls(method.fit(samples), samples, findings.metrics)

    def predict(self, values: Float32Array | Float64Array) -> StrArray:
        """Name the class of each row of values; empty where one is missing."""
        legend, valid = self.samples.legend, ~np.isnan(values).any(axis=1)
        names = np.full(len(values), "", object)
        if valid.any():
            x = values[valid].astype(np.float64)
            if hasattr(self.model, "predict_proba"):
                codes = np.array(list(legend))[self.model.predict_proba(x).argmax(axis=1)]
            else:
                codes = self.model.predict(x)
            names[valid] = [legend[int(code)] for code in codes]
        return names.astype(str)

    def metrics(self) -> dict[str, Any]:
        """Return the error matrix of the training pixels, and a regression's measures of fit."""
        legend = self.samples.legend
        observed = np.array([legend[code] for code in self.samples.y.tolist()])
        matrix = ErrorMatrix.of(self.predict(self.samples.x), observed, list(legend.values()))
        training = {
            "classes": list(matrix.classes),
            "matrix": matrix.counts.tolist(),
            "overall": matrix.overall,
            "kappa": matrix.kappa,
        }
        fit = {key: self.recorded[key] for key in LIKELIHOOD if key in self.recorded}
        return {"training": training, **fit}


def fit_table(fits: Mapping[str, Mapping[str, Any]]) -> Table:
    """Set the metrics of several fits side by side, by their titles."""
    rows: list[list[object]] = []
    regression = all(key in fit for fit in fits.values() for key in LIKELIHOOD)
    for title, fit in fits.items():
        rows.append([title, percent(fit["training"]["overall"]), decimal(fit["training"]["kappa"])])
        if regression:
            rows[-1] += [f"{fit['minus_2ll']:.1f}", f"{fit['chi2']:.1f}"]
            rows[-1] += [decimal(fit["pseudo_r2"][key]) for key in R2]
    return Table(
        "The rival models on the training plots",
        ["Model", "Overall", "κ", *(["−2LL", "χ²", *R2.values()] if regression else [])],
        rows,
        "Each is scored on the plots that it was fitted to, which flatters it. Fewer classes are "
        "easier to tell apart.",
    )


def training_matrix(training: Mapping[str, Any]) -> Table:
    """Lay out the `training` metrics of a fit as an error matrix."""
    matrix = ErrorMatrix(tuple(training["classes"]), training["matrix"])
    sides = zip(matrix.classes, matrix.counts.tolist(), matrix.users, strict=True)
    rows: list[list[object]] = [[name, *counts, percent(users)] for name, counts, users in sides]
    rows.append(["Producer's accuracy", *map(percent, matrix.producers), NOTHING])
    return Table(
        "Error matrix of the training pixels",
        ["Classified as", *matrix.classes, "User's accuracy"],
        rows,
        f"The classifier alone gets {percent(matrix.overall)} right (κ {decimal(matrix.kappa)}). "
        "Columns are the plots. It was fitted to them, so this flatters it.",
    )


def class_profiles(samples: Samples) -> dict[str, dict[str, float]]:
    """Return the mean of each predictor over the training pixels of each class."""
    return {
        name: dict(zip(samples.bands, samples.x[samples.y == code].mean(0).tolist(), strict=True))
        for code, name in samples.legend.items()
    }


def profile_chart(profiles: Mapping[str, Mapping[str, float]]) -> Chart:
    """Draw those means as a group of bars for each class."""
    bands = list(next(iter(profiles.values())))[:MOST_BANDS]
    series = [
        Series(band, list(profiles), [means[band] for means in profiles.values()], "bars")
        for band in bands
    ]
    return Chart("The predictors in each class of training plot", "Class", "Mean", series)
