"""Iterative endmember selection (IES), by the rules of VIPER Tools."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from burnframe import (
    BoolArray,
    BurnframeError,
    Float32Array,
    Float64Array,
    IntArray,
    Library,
    Table,
    listing,
    suggest,
)
from burnframe_unmix.selectors.pairs import PairwiseSelector, fit_pairs


class Selection(NamedTuple):
    """The outcome of IES.

    Attributes
    ----------
    rows
        The chosen library rows, ascending.
    kappa
        Their score. With one class, where κ says nothing, the share of spectra modelled.
    added_for_class
        Those of the rows that are there only so that their class is not empty.
    """

    rows: IntArray
    kappa: float
    added_for_class: IntArray


def ies(
    spectra: ArrayLike,
    classes: ArrayLike,
    *,
    min_fraction: float = -0.05,
    max_fraction: float = 1.05,
    max_rmse: float = 0.025,
    cap: int | None = None,
    forced: Iterable[int] = (),
    every_class: bool = True,
) -> Selection:
    """Choose the subset of a library that best classifies the whole of it.

    A subset labels each spectrum with the class of its lowest-RMSE member that models it, or
    leaves it unclassified. The score is Cohen's κ = (p_o - p_e) / (1 - p_e). The search takes the
    best spectrum and the best addition to it, then tries the best addition and the best removal
    in turn, each only if κ strictly rises, until neither does. Ties go to the lowest row.

    Parameters
    ----------
    spectra
        (n, bands) reflectance, 0-1.
    classes
        An integer code for each spectrum.
    min_fraction
        Lowest fraction at which one spectrum models another.
    max_fraction
        Highest such fraction.
    max_rmse
        Highest such RMSE, in reflectance.
    cap
        The most spectra to choose.
    forced
        Rows to start from and never remove.
    every_class
        Give each class that the search leaves empty its best spectrum, keeping room
        for it under the cap.
    """
    _, rmse, passes = fit_pairs(
        spectra, min_fraction=min_fraction, max_fraction=max_fraction, max_rmse=max_rmse
    )
    n = len(rmse)
    if np.shape(classes) != (n,):
        raise ValueError(f"classes must give one code for each of the {n} spectra")
    codes = np.unique(np.asarray(classes), return_inverse=True)[1]
    kept = sorted(set(forced))
    if kept and not 0 <= kept[0] <= kept[-1] < n:
        raise ValueError(f"forced rows must be from 0 to {n - 1}")
    subset = _Subset(np.where(passes, rmse, np.float32(np.inf)), codes, kept)

    def reserved() -> int:
        return subset.count_empty_classes() if every_class else 0

    room = n if cap is None else cap
    if room < (needed := max(1, len(kept) + reserved())):
        raise ValueError(f"cap must be at least {needed} to hold the classes and forced spectra")

    # κ of a lone spectrum is a poor guide between classes, so the second is taken regardless.
    opening = min(2, len(subset.class_sizes))
    changed = True
    while changed:
        scores = subset.scores_with()
        if len(subset.rows) + reserved() >= room:
            scores[~(subset.in_empty_class() & every_class)] = -np.inf
        floor = subset.score() if len(subset.rows) >= opening else -np.inf
        if changed := bool(scores.max() > floor):
            subset.add(int(scores.argmax()))
        if len(subset.rows) > opening:
            scores = subset.scores_without()
            scores[kept] = -np.inf
            if scores.max() > subset.score():
                subset.remove(int(scores.argmax()))
                changed = True

    added = []
    while reserved():
        added.append(int(np.where(subset.in_empty_class(), subset.scores_with(), -np.inf).argmax()))
        subset.add(added[-1])
    return Selection(np.sort(subset.rows), subset.score(), np.array(sorted(added), dtype=np.intp))


class _Subset:
    """A subset of the library, and the score that each single change to it would give.

    κ needs two sums over the spectra: `hits`, how many are labelled rightly, and `chance`, the
    sizes of the classes that they are labelled with. A change relabels few spectra, so what each
    candidate would add to the sums is corrected for those alone.
    """

    def __init__(self, cost: Float32Array, codes: IntArray, rows: list[int]) -> None:
        n = len(codes)
        self.rows: list[int] = []
        self.codes = codes
        self.class_sizes = np.bincount(codes)
        self._cost = cost
        self._cost_by_target = np.ascontiguousarray(cost.T)
        # For each spectrum, the member that labels it and the runner-up; -1 for none.
        self._owner = np.full((2, n), -1, dtype=np.intp)
        self._owner_cost = np.full((2, n), np.inf, dtype=np.float32)
        # The extra last entry makes owner -1 a class of its own, with no true members.
        self._label = np.append(codes, -1)
        self._size = np.append(self.class_sizes[codes], 0)
        self._gains = self._gains_over(np.arange(n))
        for row in rows:
            self.add(row)

    def count_empty_classes(self) -> int:
        return len(self.class_sizes) - len(set(self.codes[self.rows]))

    def in_empty_class(self) -> BoolArray:
        return ~np.isin(self.codes, self.codes[self.rows])

    def score(self) -> float:
        return float(self._score_after(np.zeros((2, 1)))[0])

    def scores_with(self) -> Float64Array:
        """Score the addition of each row; -inf for members."""
        scores = self._score_after(self._gains)
        scores[self.rows] = -np.inf
        return scores

    def scores_without(self) -> Float64Array:
        """Score the removal of each row; -inf for those that are not members."""
        first, second = self._owner
        changes = self._terms(second) - self._terms(first)
        sums = [np.bincount(first + 1, change, len(first) + 1)[1:] for change in changes]
        scores = np.full(len(first), -np.inf)
        scores[self.rows] = self._score_after(np.array(sums))[self.rows]
        return scores

    def add(self, row: int) -> None:
        self.rows.append(row)
        self._rank(np.flatnonzero(self._cost[row] < self._owner_cost[1]))

    def remove(self, row: int) -> None:
        self.rows.remove(row)
        self._rank(np.flatnonzero((self._owner == row).any(axis=0)))

    def _rank(self, targets: IntArray) -> None:
        """Find the two best members for these spectra anew; the earlier member wins a tie."""
        members = np.array([-1, -1, *self.rows])
        cost = self._cost_by_target[np.ix_(targets, members)]
        cost[:, :2] = np.inf
        order = cost.argsort(axis=1, kind="stable")[:, :2]
        relabelled = targets[members[order[:, 0]] != self._owner[0, targets]]
        self._gains -= self._gains_over(relabelled)
        self._owner[:, targets] = members[order].T
        self._owner_cost[:, targets] = np.take_along_axis(cost, order, axis=1).T
        self._gains += self._gains_over(relabelled)

    def _gains_over(self, targets: IntArray) -> Float64Array:
        """Return what adding each row would add to hits and chance, among these spectra."""
        takes = self._cost_by_target[targets] < self._owner_cost[0, targets, None]
        same_class = self.codes[targets, None] == self.codes
        hits, chance = self._terms(self._owner[0])[:, targets]
        taken, hits_lost, chance_lost = np.array([np.ones(len(targets)), hits, chance]) @ takes
        hits_won = (takes & same_class).sum(axis=0, dtype=np.int32)
        return np.array([hits_won - hits_lost, taken * self._size[:-1] - chance_lost])

    def _terms(self, owners: IntArray) -> Float64Array:
        """Return each spectrum's term of hits and of chance when these members label them."""
        return np.array([self._label[owners] == self.codes, self._size[owners]], dtype=np.float64)

    def _score_after(self, changes: Float64Array) -> Float64Array:
        n = len(self.codes)
        hits, chance = self._terms(self._owner[0]).sum(axis=1, keepdims=True) + changes
        score = hits / n if len(self.class_sizes) == 1 else (n * hits - chance) / (n * n - chance)
        return np.asarray(score)


class Ies(PairwiseSelector):
    """Iterative endmember selection: the few spectra that best classify all the candidates."""

    name = "ies"

    cap: int | None = Field(None, ge=1)
    """The most spectra to keep."""
    forced: tuple[str, ...] = ()
    """The names of spectra to keep whatever they add."""

    def select(self, library: Library) -> IntArray:
        """Add and remove spectra while Cohen's κ rises.

        Parameters
        ----------
        library : Library
            The candidates, as reflectance.

        Returns
        -------
        ndarray of int, shape (kept,)
            The rows to keep, with at least one of each class.
        """
        self.check_size(library)
        for name in self.forced:
            if name not in library.names:
                raise BurnframeError(
                    f"no spectrum is called '{name}'", suggest(name, library.names)
                )
        forced = [row for row, name in enumerate(library.names) if name in self.forced]
        try:
            found = ies(library.spectra, library.codes, cap=self.cap, forced=forced, **self.limits)
        except ValueError as error:
            raise BurnframeError(str(error), "Change the step's options or the library.") from None
        classes = library.classes
        counts = [
            (name, int((classes == name).sum()), int((classes[found.rows] == name).sum()))
            for name in library.class_names
        ]
        self.findings.record(kappa=found.kappa, kept={name: kept for name, _, kept in counts})
        caption = f"The kept spectra classify the candidates with κ {found.kappa:.2f}."
        self.findings.show(Table("Endmembers", ("Class", "Candidates", "Kept"), counts, caption))
        if found.added_for_class.size:
            self.findings.warn(
                f"IES would have left out {listing(classes[found.added_for_class].tolist())}, so "
                "one spectrum was kept for it. Check that it differs from the other classes."
            )
        return found.rows
