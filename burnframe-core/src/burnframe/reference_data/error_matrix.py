"""The error matrix and the accuracies that follow from it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe.arrays import Float64Array
from burnframe.values.features import Features


@dataclass(frozen=True, eq=False)
class ErrorMatrix:
    """A confusion matrix: a row for each mapped class and a column for each reference class.

    Its accuracies are shares from 0 to 1 of the counts as they stand, not weighted by area. A
    figure with nothing to count is NaN.

    Parameters
    ----------
    classes : tuple of str
        The names of both the rows and the columns.
    counts : array_like of int, shape (classes, classes)
        ``counts[i, j]`` is how many are mapped as class i and are class j in the reference.
    unmapped : tuple of int, optional
        For each reference class, how many fell where the map is empty.
    unit : {"plots", "pixels"}
        What was counted.
    legend : mapping of int to str, optional
        The class that each of the map's codes was counted as.
    plots : Features, optional
        The reference's points on mapped ground, with the map's code in the column `map_code`,
        and in `counted_as` their class, which is empty if they were not counted.
    complete : bool, default False
        Whether the reference has a class for every pixel that the map has one for.

    Examples
    --------
    >>> matrix = ErrorMatrix(("unburned", "burned"), [[8, 2], [1, 3]])
    >>> matrix.users.tolist()
    [0.8, 0.75]
    >>> round(matrix.overall, 3), round(matrix.dice, 3)
    (0.786, 0.667)
    """

    classes: tuple[str, ...]
    counts: NDArray[np.int64]
    unmapped: tuple[int, ...] = ()
    unit: str = "plots"
    legend: Mapping[int, str] = field(default_factory=dict)
    plots: Features | None = field(default=None, repr=False)
    complete: bool = False

    def __post_init__(self) -> None:
        counts = np.array(self.counts, np.int64).reshape(len(self.classes), len(self.classes))
        object.__setattr__(self, "counts", counts)
        object.__setattr__(self, "unmapped", self.unmapped or (0,) * len(self.classes))

    @classmethod
    def of(cls, mapped: ArrayLike, reference: ArrayLike, classes: Sequence[str]) -> ErrorMatrix:
        """Count pairs of class names.

        Parameters
        ----------
        mapped, reference : array_like of str, shape (n,)
            The mapped and the true class of each plot.
        classes : sequence of str
            The order of the rows and columns. A pair with any other name is not counted.

        Examples
        --------
        >>> ErrorMatrix.of(["low", "low"], ["low", "high"], ["low", "high"]).counts.tolist()
        [[1, 1], [0, 0]]
        """
        rows, cols = (
            np.asarray(side)[:, None] == np.array(classes) for side in (mapped, reference)
        )
        return cls(tuple(classes), rows.T.astype(np.int64) @ cols)

    @property
    def total(self) -> int:
        """The number of plots or pixels in `counts`, which leaves out the `unmapped`."""
        return int(self.counts.sum())

    @property
    def overall(self) -> float:
        """Overall accuracy: the share of the counts that is on the diagonal."""
        return float(_ratio(np.trace(self.counts), self.total))

    @property
    def users(self) -> Float64Array:
        """User's accuracy (precision, 1 - commission error) by class; NaN if none is mapped."""
        return _ratio(np.diag(self.counts), self.counts.sum(axis=1))

    @property
    def producers(self) -> Float64Array:
        """Producer's accuracy (recall, 1 - omission error) by class; NaN if none was observed."""
        return _ratio(np.diag(self.counts), self.counts.sum(axis=0))

    @property
    def mean_recall(self) -> float:
        """Balanced accuracy: the mean producer's accuracy of the classes in the reference."""
        return float(np.nanmean(self.producers))

    @property
    def dice(self) -> float:
        """Dice coefficient (F1), 2 TP / (2 TP + FP + FN), of all that is not `unburned`.

        Ground where the map is empty is left out. It is NaN if there is no class `unburned`.
        """
        if "unburned" not in self.classes:
            return math.nan
        burned = np.array(self.classes) != "unburned"
        both = self.counts[burned][:, burned].sum()
        return float(_ratio(2 * both, self.counts[burned].sum() + self.counts[:, burned].sum()))

    @property
    def kappa(self) -> float:
        """Cohen's κ = (θ1 - θ2) / (1 - θ2), from the agreement seen and that due to chance."""
        p = _ratio(self.counts, self.total)
        chance = p.sum(axis=1) @ p.sum(axis=0)
        return float(_ratio(np.trace(p) - chance, 1 - chance))

    @property
    def kappa_error(self) -> float:
        """The large-sample standard error of κ, by the delta method."""
        if math.isnan(self.kappa):
            return math.nan
        p = self.counts / self.total
        rows, cols = p.sum(axis=1), p.sum(axis=0)
        t1, t2, t3 = np.trace(p), rows @ cols, np.diag(p) @ (rows + cols)
        t4 = (p * (rows[None, :] + cols[:, None]) ** 2).sum()
        variance = (
            t1 * (1 - t1) / (1 - t2) ** 2
            + 2 * (1 - t1) * (2 * t1 * t2 - t3) / (1 - t2) ** 3
            + (1 - t1) ** 2 * (t4 - 4 * t2**2) / (1 - t2) ** 4
        )
        return math.sqrt(max(variance, 0) / self.total)


def _ratio(above: ArrayLike, below: ArrayLike) -> Float64Array:
    return np.asarray(above, np.float64) / np.where(np.asarray(below) > 0, below, np.nan)
