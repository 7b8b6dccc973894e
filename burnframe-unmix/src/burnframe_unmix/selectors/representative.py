"""The spectra that best stand for their class: CoB, EAR and MASA, by the rules of VIPER Tools."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator

from burnframe import BoolArray, Float64Array, IntArray, Library, Table
from burnframe_unmix.selectors.pairs import PairwiseSelector, fit_pairs

Criterion = Literal["cob", "ear", "masa"]


class Scores(NamedTuple):
    """How well each spectrum stands for its class.

    Attributes
    ----------
    ear
        Its mean RMSE in modelling the others of its class (Dennison and Roberts 2003).
    masa
        Its mean angle to them, in radians (Dennison et al. 2004).
    in_cob
        How many of them it models that no better spectrum does (Roberts et al. 2003).
    out_cob
        How many it models in other classes.
    cob_index
        InCoB / (OutCoB × class size), or 0 if OutCoB is.
    """

    ear: Float64Array
    masa: Float64Array
    in_cob: IntArray
    out_cob: IntArray
    cob_index: Float64Array


def score(spectra: ArrayLike, classes: ArrayLike, **limits: float) -> Scores:
    """Score (n, bands) reflectance spectra within their classes; `limits` go to `fit_pairs`."""
    library, labels = np.asarray(spectra, np.float64), np.asarray(classes)
    _, rmse, passes = fit_pairs(library, **limits)
    np.fill_diagonal(passes, False)
    unit = library / np.linalg.norm(library, axis=1, keepdims=True).clip(min=1e-12)
    ear, masa, index = np.zeros((3, len(library)))
    in_cob, out_cob = np.zeros((2, len(library)), np.intp)
    for label in np.unique(labels):
        own = np.flatnonzero(labels == label)
        others = max(len(own) - 1, 1)
        angles = np.arccos((unit[own] @ unit[own].T).clip(-1, 1))
        np.fill_diagonal(angles, 0)
        ear[own] = rmse[np.ix_(own, own)].sum(axis=1, dtype=np.float64) / others
        masa[own] = angles.sum(axis=1) / others
        in_cob[own], scored = _greedy_cover(passes[np.ix_(own, own)])
        out_cob[own] = passes[own][:, labels != label].sum(axis=1) * scored
        index[own] = in_cob[own] / np.where(out_cob[own], out_cob[own] * len(own), np.inf)
    return Scores(ear, masa, in_cob, out_cob, index)


def _greedy_cover(models: BoolArray) -> tuple[IntArray, BoolArray]:
    """Return each spectrum's InCoB, and whether it was scored rather than modelled by another.

    In each round those that model the most of the remaining spectra leave, with all they model.
    """
    in_cob = np.zeros(len(models), np.intp)
    remaining, scored = np.ones(len(models), bool), np.zeros(len(models), bool)
    while remaining.any():
        counts = np.where(remaining, models[:, remaining].sum(axis=1), -1)
        best = counts == counts.max()
        in_cob[best], scored[best] = counts.max(), True
        remaining &= ~best & ~models[best].any(axis=0)
    return in_cob, scored


class Representative(PairwiseSelector):
    """In each class, keep the spectra with the lowest EAR and MASA and the highest CoB."""

    name = "representative"

    criteria: tuple[Criterion, ...] = Field(("ear", "masa", "cob"), min_length=1)
    """What to choose by. CoB gives a spectrum for each round of its cover, the others one each."""
    per_class: int = Field(8, ge=1)
    """The most spectra to keep of a class."""
    ear_limits: tuple[float, float] | None = None
    """The lowest and highest fraction for EAR alone; Quintano et al. (2013) use [0, 1]."""

    @field_validator("ear_limits")
    @classmethod
    def _rise(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] >= limits[1]:
            raise ValueError("should be two rising fractions")
        return limits

    def select(self, library: Library) -> IntArray:
        """Rank the spectra of each class by how well they model the others.

        Parameters
        ----------
        library : Library
            The candidates, as reflectance.

        Returns
        -------
        ndarray of int, shape (kept,)
            The rows to keep, in rising order.

        References
        ----------
        Dennison and Roberts (2003) for EAR, Dennison et al. (2004) for MASA, Roberts et al. (2003)
        for CoB.
        """
        self.check_size(library)
        classes = library.classes
        scores = score(library.spectra, classes, **self.limits)
        if self.ear_limits:
            low, high = self.ear_limits
            ear = score(library.spectra, classes, min_fraction=low, max_fraction=high).ear
            scores = scores._replace(ear=ear)
        reasons: dict[int, list[str]] = {}
        for name in library.class_names:
            chosen: dict[int, list[str]] = {}
            for criterion in self.criteria:
                for row in _best(criterion, scores, np.flatnonzero(classes == name)):
                    chosen.setdefault(row, []).append(
                        {"cob": "CoB"}.get(criterion, criterion.upper())
                    )
            reasons |= dict(list(chosen.items())[: self.per_class])
        rows = [
            (
                library.names[row],
                str(classes[row]),
                ", ".join(why),
                *(s[row].item() for s in scores[:4]),
            )
            for row, why in reasons.items()
        ]
        columns = ("Spectrum", "Class", "Chosen by", "EAR", "MASA", "InCoB", "OutCoB")
        self.findings.show(Table("Endmembers", columns, rows, f"Of {len(library):,} candidates."))
        kept = classes[list(reasons)].tolist()
        self.findings.record(kept={name: kept.count(name) for name in library.class_names})
        return np.array(sorted(reasons), np.intp)


def _best(criterion: Criterion, scores: Scores, members: IntArray) -> list[int]:
    if criterion != "cob":
        return [int(members[getattr(scores, criterion)[members].argmin()])]
    # Spectra that tie in a round model much the same ones, so the least confusable is enough.
    order = members[
        np.lexsort((scores.ear[members], scores.out_cob[members], -scores.in_cob[members]))
    ]
    counts = scores.in_cob[order]
    leaders = (np.diff(counts, prepend=-1) != 0) & ((counts > 0) | (order == order[0]))
    return [int(row) for row in order[leaders]]
