"""Areas and accuracies with intervals, from a stratified sample (Olofsson et al. 2014)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe import ClassMap, Component, Doubles, ErrorMatrix, Skip, Table, listing
from burnframe_validate.validators.accuracy import lacks_unburned
from burnframe_validate.wording import hectares, percent

Z_95 = 1.96  # rounded as in the paper


class Estimate(NamedTuple):
    """A value, and the half-width of its 95 % interval."""

    value: Doubles
    margin: Doubles


class Estimates(NamedTuple):
    area: Estimate
    users: Estimate
    producers: Estimate
    overall: Estimate


def stratified_estimates(counts: ArrayLike, mapped: ArrayLike) -> Estimates:
    """Estimate from sample counts n_ij, with rows i the map, and the area mapped as each class.

    With W_i the map's area shares and q_ij = n_ij / n_i:

        p_ij = W_i q_ij,    v_ij = W_i² q_ij (1 - q_ij) / (n_i - 1)

    The share of class j is Σ_i p_ij, with variance Σ_i v_ij. Areas are in the unit of `mapped`.
    """
    n, area = np.asarray(counts, np.float64), np.asarray(mapped, np.float64)
    weight, size = (area / area.sum())[:, None], n.sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        q = n / size
        spread = q * (1 - q) / (size - 1)
        p, v = np.where(weight > 0, weight * q, 0), np.where(weight > 0, weight**2 * spread, 0)
        share, own = p.sum(axis=0), np.diag(v)
        producers = np.diag(p) / share
        producers_variance = (1 - producers) ** 2 * own + producers**2 * (v.sum(axis=0) - own)
        return Estimates(
            Estimate(share * area.sum(), Z_95 * np.sqrt(v.sum(axis=0)) * area.sum()),
            Estimate(np.diag(q), Z_95 * np.sqrt(np.diag(spread))),
            Estimate(producers, Z_95 * np.sqrt(producers_variance) / share),
            Estimate(np.trace(p), Z_95 * np.sqrt(own.sum())),
        )


class AreaEstimates(Component):
    """Hectares of each class, corrected for the map's errors, with 95 % intervals."""

    name = "area-estimates"
    kind = "validator"

    def __call__(self, map: ClassMap, matrix: ErrorMatrix) -> Table:
        if map.grid.crs is None:
            raise Skip("the map has no coordinate system, so its areas are unknown")
        if lacks_unburned(matrix):
            raise Skip("the reference has no unburned ground, so it is no sample of the map")
        measured = map.hectares()
        mapped = np.zeros(len(matrix.classes))
        for own, name in {map.legend[code]: name for code, name in matrix.legend.items()}.items():
            mapped[matrix.classes.index(name)] += measured[own]
        sizes = matrix.counts.sum(axis=1)
        if thin := [
            n for n, a, k in zip(matrix.classes, mapped, sizes, strict=True) if a and k < 2
        ]:
            reason = (
                f"fewer than two reference {matrix.unit} lie where the map says {listing(thin)}"
            )
            self.findings.warn(f"Areas have no intervals, since {reason}. Add some there.")
            raise Skip(reason)
        found = stratified_estimates(matrix.counts, mapped)
        observed = matrix.counts.sum(axis=0) + matrix.unmapped
        if len(set(observed)) == 1 < len(set(sizes)) and len(observed) > 2:
            self.findings.warn(
                f"The reference has {observed[0]} of every class, so it was drawn by its own "
                "classes and the corrected areas are biased. Draw plots by the map's classes."
            )
        self.findings.record(
            {
                key: {
                    name: {"value": value, "margin": margin}
                    for name, value, margin in zip(matrix.classes, *estimate, strict=True)
                }
                for key, estimate in zip(("hectares", "users", "producers"), found, strict=False)
            },
            overall=found.overall._asdict(),
        )
        self._report(matrix, mapped, found)
        rows = list(zip(matrix.classes, mapped, *found.area, strict=True))
        return Table("Estimated areas", ("class", "mapped", "estimated", "margin"), rows)

    def _report(self, matrix: ErrorMatrix, mapped: Doubles, found: Estimates) -> None:
        areas = [f"{hectares(v)} ± {hectares(m)}" for v, m in zip(*found.area, strict=True)]
        users, producers = (
            [_share(value, margin) for value, margin in zip(*estimate, strict=True)]
            for estimate in (found.users, found.producers)
        )
        self.findings.show(
            Table(
                "Areas corrected for the map's errors",
                ("Class", "Mapped, ha", "Estimated, ha", "User's", "Producer's"),
                list(
                    zip(matrix.classes, map(hectares, mapped), areas, users, producers, strict=True)
                ),
                "With 95 % intervals, by Olofsson et al. (2014). Weighted by area, the overall "
                f"accuracy is {_share(*map(float, found.overall))}.",
            ),
            key=True,
        )
        named = [
            f"{a} ha {n}" for n, a in zip(matrix.classes, areas, strict=True) if n != "unburned"
        ]
        self.findings.headline(f"Corrected for its errors: {listing(named, 5)}.")
        caveat = (
            "" if matrix.unit == "plots" else " Neighbours are not, so the intervals are narrow."
        )
        self.findings.assume(
            f"Took the reference {matrix.unit} as a random sample within each mapped class. The "
            f"corrected areas hold only if they are.{caveat}"
        )


def _share(value: float, margin: float) -> str:
    return percent(value) if np.isnan(margin) else f"{100 * value:.1f} ± {100 * margin:.1f} %"
