"""Choosing predictors by likelihood-ratio tests: forward entry and backward removal."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from burnframe_classify.classifiers.logistic.regression import Observations, estimate, p_value

# Two χ² this close are equal but for rounding.
TIE = 1e-3


class Effect(NamedTuple):
    """The likelihood-ratio test of one predictor: the rise in -2LL when it is left out."""

    column: int
    chi2: float
    df: int
    p: float


class Step(NamedTuple):
    """A predictor that entered or was removed, and the -2LL afterwards."""

    action: Literal["entered", "removed"]
    effect: Effect
    deviance: float


class Selection(NamedTuple):
    columns: tuple[int, ...]
    steps: tuple[Step, ...] = ()


class Likelihoods:
    """Compares models of the same observations, fitting each once."""

    def __init__(self, data: Observations) -> None:
        self.data = data
        self._known: dict[frozenset[int], float] = {}

    def deviance(self, columns: Iterable[int]) -> float:
        """Return the lowest -2LL that these predictors reach."""
        if (key := frozenset(columns)) not in self._known:
            self._known[key] = estimate(self.data, sorted(key)).deviance
        return self._known[key]

    def effect(self, column: int, model: Iterable[int]) -> Effect:
        """Test a predictor beside the others of a model, whether it is in the model or not."""
        others = set(model) - {column}
        chi2 = max(self.deviance(others) - self.deviance({*others, column}), 0.0)
        df = self.data.classes - 1
        return Effect(column, chi2, df, p_value(chi2, df))

    def candidates(self, model: Sequence[int]) -> list[Effect]:
        """Test each band that is not in the model, is not constant and does not follow from it."""
        outside = (column for column in range(self.data.x.shape[1]) if column not in model)
        return [self.effect(c, model) for c in outside if self.data.independent([*model, c])]


def select(likelihoods: Likelihoods, entry: float, removal: float, most: int) -> Selection:
    """Enter the best predictor while its p is below `entry`, up to `most` predictors.

    After each entry, the weakest are removed while their p is above `removal`. Since `entry` is
    at most `removal` and every test has the same degrees of freedom, this cannot cycle.
    """
    model: list[int] = []
    steps: list[Step] = []
    while len(model) < most:
        significant = [effect for effect in likelihoods.candidates(model) if effect.p < entry]
        if not significant:
            break
        best = _strongest(significant, model, likelihoods.data)
        model.append(best.column)
        steps.append(Step("entered", best, likelihoods.deviance(model)))
        while (worst := _weakest(model, likelihoods)).p > removal:
            model.remove(worst.column)
            steps.append(Step("removed", worst, likelihoods.deviance(model)))
    return Selection(tuple(model), tuple(steps))


def select_all(data: Observations) -> Selection:
    """Take every band that is not constant and does not follow from those before it."""
    model: list[int] = []
    for column in range(data.x.shape[1]):
        if data.independent([*model, column]):
            model.append(column)
    return Selection(tuple(model))


def _strongest(effects: Sequence[Effect], model: Sequence[int], data: Observations) -> Effect:
    top = max(effect.chi2 for effect in effects)
    tied = [effect for effect in effects if effect.chi2 > top - TIE]
    if len(tied) == 1:
        return tied[0]
    # Predictors that each separate the classes tie. The penalised fit prefers the widest gap.
    losses = [estimate(data, [*model, e.column], penalised=True).deviance for e in tied]
    return next(e for e, loss in zip(tied, losses, strict=True) if loss < min(losses) + TIE)


def _weakest(model: Sequence[int], likelihoods: Likelihoods) -> Effect:
    return min((likelihoods.effect(column, model) for column in model), key=lambda e: e.chi2)
