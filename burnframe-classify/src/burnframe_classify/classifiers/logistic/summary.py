"""A fitted regression as numbers and as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from burnframe import Findings, Table
from burnframe_classify.classifiers.logistic.regression import (
    PRIOR_SD,
    Estimate,
    p_value,
    pseudo_r2,
)
from burnframe_classify.classifiers.logistic.stepwise import Effect, Likelihoods, Selection


@dataclass(frozen=True)
class Summary:
    """All that is known of a fit, with the names of its bands and classes."""

    bands: Sequence[str]
    classes: Sequence[str]
    likelihoods: Likelihoods
    selection: Selection
    fitted: Estimate
    penalised: bool

    def report(self, findings: Findings) -> None:
        findings.record(
            predictors=self._predictors,
            reference=self.classes[self.likelihoods.data.reference],
            separated=self.penalised,
        )
        self._coefficients(findings)
        self._fit(findings)
        self._effects(findings)
        self._steps(findings)

    @property
    def _predictors(self) -> list[str]:
        return [self.bands[column] for column in self.selection.columns]

    def _coefficients(self, findings: Findings) -> None:
        data, terms = self.likelihoods.data, ["intercept", *self._predictors]
        values, errors = (
            {self.classes[k]: dict(zip(terms, array[k].tolist(), strict=True)) for k in data.others}
            for array in (self.fitted.model.coefficients, self.fitted.errors)
        )
        findings.record(coefficients=values, standard_errors=None if self.penalised else errors)
        columns = ["Class", "Term", "Coefficient", "Standard error"]
        rows = [[k, term, values[k][term], errors[k][term]] for k in values for term in terms]
        caption = (
            "Z = intercept + Σ coefficient × predictor is the log of the odds of a class against "
            f"{self.classes[data.reference]}, whose Z is 0. Its probability is exp(Z) / Σ exp(Z)."
        )
        if self.penalised:
            columns, rows = columns[:-1], [row[:-1] for row in rows]
            caption += (
                " The classes separate, so the slopes have a normal prior with a "
                f"standard deviation of {PRIOR_SD:g} for each standard deviation of the "
                "predictors. Standard errors do not apply."
            )
        findings.show(Table("Coefficients of the regression", columns, rows, caption))

    def _fit(self, findings: Findings) -> None:
        data, deviance = self.likelihoods.data, self.fitted.deviance
        null = self.likelihoods.deviance(())
        chi2, df = max(null - deviance, 0.0), (data.classes - 1) * len(self.selection.columns)
        p, r2 = p_value(chi2, df), pseudo_r2(deviance, chi2, data.plots)
        findings.record(
            plots=data.plots,
            minus_2ll=deviance,
            null_minus_2ll=null,
            chi2=chi2,
            df=df,
            p=p,
            pseudo_r2=r2._asdict(),
        )
        findings.show(
            Table(
                "Fit of the regression",
                [
                    "Plots",
                    "−2LL",
                    "χ²",
                    "df",
                    "p",
                    "Cox & Snell R²",
                    "Nagelkerke R²",
                    "McFadden R²",
                ],
                [[data.plots, deviance, chi2, df, _readable(p), *r2]],
                f"On the training plots. χ² is the fall in −2 log-likelihood (−2LL) from {null:.3f}"
                ", that of the intercepts alone."
                + " The penalty puts −2LL above the limit that the tests use."
                * self.penalised,
            )
        )

    def _effects(self, findings: Findings) -> None:
        model = self.selection.columns
        effects = [self.likelihoods.effect(column, model) for column in model]
        effects += self.likelihoods.candidates(model)
        findings.record(
            tests={
                self.bands[e.column]: {"selected": e.column in model, **_test(e)} for e in effects
            }
        )
        rows: list[list[Any]] = [
            [self.bands[e.column], "yes" if e.column in model else "no", *_cells(e)]
            for e in effects
        ]
        caption = "χ² is the difference in −2LL between the model with a predictor and without it."
        if self.penalised:
            caption += " The tests use the limit of the likelihood, with no penalty."
        tested = {effect.column for effect in effects}
        redundant = [name for column, name in enumerate(self.bands) if column not in tested]
        findings.record(redundant=redundant)
        if redundant:
            rows += [[name, "redundant", "", "", ""] for name in redundant]
            caption += (
                " A redundant band is constant or follows from the predictors, as the last of "
                "fractions that sum to 1 does."
            )
        columns = ["Predictor", "In the model", "χ²", "df", "p"]
        findings.show(Table("Likelihood-ratio tests of the predictors", columns, rows, caption))

    def _steps(self, findings: Findings) -> None:
        records, rows = [], []
        for number, (action, effect, deviance) in enumerate(self.selection.steps, 1):
            name = self.bands[effect.column]
            records.append(
                {"action": action, "predictor": name, "minus_2ll": deviance, **_test(effect)}
            )
            rows.append([number, name, action, deviance, *_cells(effect)])
        findings.record(steps=records)
        if rows:
            columns = ["Step", "Predictor", "Action", "−2LL after", "χ²", "df", "p"]
            findings.show(Table("Stepwise selection", columns, rows))


def _test(effect: Effect) -> dict[str, float]:
    return {"chi2": effect.chi2, "df": effect.df, "p": effect.p}


def _cells(effect: Effect) -> tuple[float, int, str]:
    return effect.chi2, effect.df, _readable(effect.p)


def _readable(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"
