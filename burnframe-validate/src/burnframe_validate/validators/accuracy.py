"""The accuracy of a class map, from its error matrix."""

import math

import numpy as np
import shapely
from pyproj import CRS, Transformer

from burnframe import BURN_CLASSES, BoolArray, ErrorMatrix, Float64Array, Table, Validator, listing
from burnframe_validate.formatting import counted, decimal, percent

# Below these counts a 95 % interval is about 30 points wide for the map, and 50 for a class.
FEW_IN_ALL = 30
FEW_IN_CLASS = 10
Z_95 = 1.959964  # the standard normal's 97.5th percentile
# Plots within this distance may be right or wrong together.
NEAR_M = 300


def wilson_interval(right: float, total: float) -> tuple[float, float]:
    """Return the 95 % score interval of a share (Wilson 1927), which holds for few trials too.

    (k + z²/2 ± z √(k (n − k)/n + z²/4)) / (n + z²), for k right of n.
    """
    middle = right + Z_95**2 / 2
    half = Z_95 * math.sqrt(right * (total - right) / total + Z_95**2 / 4)
    lower, upper = ((middle + side * half) / (total + Z_95**2) for side in (-1, 1))
    return lower if right else 0, upper if right < total else 1


def design_effect(right: BoolArray, places: Float64Array) -> float:
    """Return how many plots count as one, from which are right and their coordinates in metres.

    With e = right − its mean, that is Σ e_i e_j over all near pairs, over Σ e_i², and at least 1.
    """
    from scipy.spatial import KDTree

    errors = right - right.mean()
    if not errors.any():
        return 1.0
    one, other = KDTree(places).query_pairs(NEAR_M, output_type="ndarray").T
    return max(1 + 2 * float(errors[one] @ errors[other] / (errors @ errors)), 1.0)


def overall_interval(matrix: ErrorMatrix, effect: float) -> tuple[float, float]:
    """Return the 95 % interval of the overall accuracy, where `effect` plots count as one."""
    return wilson_interval(int(matrix.counts.trace()) / effect, matrix.total / effect)


def kappa_interval(matrix: ErrorMatrix, effect: float) -> tuple[float, float]:
    """Return the 95 % interval of κ: (θ1 − θ2) / (1 − θ2) at the ends of θ1's score interval.

    κ ± 1.96 standard errors is too narrow when few plots are wrong, and has no width if none is.
    """
    chance = float(matrix.counts.sum(axis=1) @ matrix.counts.sum(axis=0)) / matrix.total**2
    lower, upper = overall_interval(matrix, effect)
    return max((lower - chance) / (1 - chance), -1), (upper - chance) / (1 - chance)


def lacks_unburned(matrix: ErrorMatrix) -> bool:
    """Say whether the map has the class unburned, and the reference none of it."""
    if "unburned" not in matrix.classes:
        return False
    return not matrix.counts[:, matrix.classes.index("unburned")].any()


class Accuracy(Validator):
    """Error matrix, overall, producer's and user's accuracy, κ and Dice against a reference.

    Examples
    --------
    >>> from burnframe import ClassMap
    >>> legend = {0: "unburned", 1: "burned"}
    >>> mapped = ClassMap.from_array([[0, 1, 1, 1]], legend)
    >>> Accuracy()(mapped, ClassMap.from_array([[0, 0, 1, 1]], legend)).overall
    0.75
    """

    name = "accuracy"

    def assess(self, matrix: ErrorMatrix) -> None:
        """Record and show the accuracies, as shares from 0 to 1 that are not weighted by area.

        For plots, overall accuracy and κ get 95 % intervals (Wilson 1927), which are widened if
        plots within 300 m of each other tend to be wrong together.

        Parameters
        ----------
        matrix : ErrorMatrix
            Counts of plots or pixels. A figure with nothing to count is NaN.
        """
        self.findings.record(
            unit=matrix.unit,
            n=matrix.total,
            classes=list(matrix.classes),
            matrix=matrix.counts.tolist(),
            overall=matrix.overall,
            kappa=matrix.kappa,
            kappa_error=matrix.kappa_error,
            mean_recall=matrix.mean_recall,
            dice=matrix.dice,
            producers=dict(zip(matrix.classes, matrix.producers.tolist(), strict=True)),
            users=dict(zip(matrix.classes, matrix.users.tolist(), strict=True)),
            unmapped=dict(zip(matrix.classes, matrix.unmapped, strict=True)),
        )
        self.findings.headline(_headline(matrix))
        self.findings.show(_error_matrix(matrix), key=True)
        self.findings.show(_summary(matrix))
        if lacks_unburned(matrix):
            self.findings.warn(
                "The reference has no unburned ground, so false burns are not counted and the "
                "accuracy is flattering. Add some, and check that no code of it is read as no data."
            )
        if matrix.unit == "plots":
            self._warn_of_few(matrix)
        elif (unseen := sum(matrix.unmapped)) > 0.05 * (unseen + matrix.total):
            self.findings.warn(
                f"The map is empty on {percent(unseen / (unseen + matrix.total))} of the "
                "reference, and the accuracy leaves that ground out. The table of areas says why."
            )

    def _warn_of_few(self, matrix: ErrorMatrix) -> None:
        plots = zip(matrix.classes, matrix.counts.sum(axis=0), strict=True)
        thin = [f"{name} ({count})" for name, count in plots if count < FEW_IN_CLASS]
        if matrix.total < FEW_IN_ALL:
            self.findings.warn(
                f"The accuracy rests on only {counted(matrix.total, 'plots')}, so it says little: "
                f"the true figure may be anywhere from {_interval(matrix)}. Add plots."
            )
        elif thin:
            self.findings.warn(
                f"Fewer than {FEW_IN_CLASS} plots check {listing(thin)}, so the accuracy by class "
                "says little there. Add plots, or merge classes."
            )


def _interval(matrix: ErrorMatrix) -> str:
    return " to ".join(map(percent, overall_interval(matrix, _effect(matrix))))


def _effect(matrix: ErrorMatrix) -> float:
    if matrix.plots is None or matrix.plots.crs is None:
        return 1.0
    plots = matrix.plots.take(matrix.plots.column("counted_as") != "")
    mapped = np.array([matrix.legend[code] for code in plots.column("map_code")])
    lon, lat = shapely.get_coordinates(shapely.centroid(plots.to_crs(CRS(4326)).geometry)).T
    geocentric = Transformer.from_crs(4326, 4978, always_xy=True).transform(lon, lat, 0 * lon)
    return design_effect(mapped == plots.column("counted_as"), np.column_stack(geocentric))


def _headline(matrix: ErrorMatrix) -> str:
    figures = []
    # Neighbouring pixels are not independent, so an interval from their count would mislead.
    if matrix.unit == "plots":
        figures.append(f"95 % interval {_interval(matrix)}")
    if not math.isnan(matrix.kappa):
        figures.append(f"κ {decimal(matrix.kappa)}")
    if matrix.unit != "plots" and _of_burns(matrix):
        figures.append(f"Dice of the burned area {decimal(matrix.dice)}")
    detail = f" ({'; '.join(figures)})" if figures else ""
    checked = counted(matrix.total, f"reference {matrix.unit}")
    return f"The map agrees with {percent(matrix.overall)} of {checked}{detail}. {_scope(matrix)}"


def _scope(matrix: ErrorMatrix) -> str:
    if matrix.unit == "plots":
        return "That describes the plots, not the whole map."
    if matrix.complete:
        return "That describes the whole map."
    return "That describes the part of the map that the reference covers."


def _of_burns(matrix: ErrorMatrix) -> bool:
    return set(matrix.classes) <= BURN_CLASSES.keys() and not math.isnan(matrix.dice)


def _error_matrix(matrix: ErrorMatrix) -> Table:
    rows: list[list[object]] = [
        [name, *counts, sum(counts), percent(users)]
        for name, counts, users in zip(
            matrix.classes, matrix.counts.tolist(), matrix.users, strict=True
        )
    ]
    rows.append(["Total", *matrix.counts.sum(axis=0).tolist(), matrix.total, ""])
    rows.append(["Producer's accuracy", *map(percent, matrix.producers), "", ""])
    if any(matrix.unmapped):
        rows.append(["Map is empty (left out)", *matrix.unmapped, sum(matrix.unmapped), ""])
    return Table(
        f"Error matrix, in {matrix.unit}",
        ["Mapped as", *matrix.classes, "Total", "User's accuracy"],
        rows,
        "Rows are the map and columns the reference. User's accuracy is how often a class on the "
        "map is right; producer's accuracy is how much of a class in the reference the map found.",
    )


def _summary(matrix: ErrorMatrix) -> Table:
    rows = [
        ["Overall accuracy", percent(matrix.overall), f"Share of the {matrix.unit} mapped rightly"],
        ["κ", decimal(matrix.kappa), "Agreement beyond chance: 0 is none, 1 is perfect"],
        ["Mean recall", percent(matrix.mean_recall), "Mean of the producer's accuracies"],
    ]
    if matrix.unit == "plots" and not math.isnan(matrix.kappa):
        ends = " to ".join(map(decimal, kappa_interval(matrix, _effect(matrix))))
        rows.insert(2, ["95 % interval of κ", ends, "Wider where neighbouring plots err together"])
    if _of_burns(matrix):
        rows.append(["Dice", decimal(matrix.dice), "Overlap of mapped and true burned, 0 to 1"])
    title = f"Accuracy on {counted(matrix.total, matrix.unit)}"
    caption = (
        "These describe the plots, and others chosen in the same way. They hold for the whole map "
        "only if every part of it had the same chance of a plot."
    )
    return Table(
        title, ["Measure", "Value", "Meaning"], rows, caption if matrix.unit == "plots" else ""
    )
