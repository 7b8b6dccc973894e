"""Areas and accuracies of the whole map, from a reference whose sampling design is known."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from burnframe import (
    AreaUnit,
    ClassMap,
    Component,
    ErrorMatrix,
    Float64Array,
    Skip,
    Table,
    area_text,
    listing,
)
from burnframe_validate.formatting import area_number, percent
from burnframe_validate.validators.accuracy import lacks_unburned
from burnframe_validate.validators.strata import (
    Stratum,
    carried_strata,
    carries_design,
    classes_as_strata,
    interior_hectares,
    mapped_hectares,
    rows_as_strata,
)
from burnframe_validate.validators.stratified import (
    Estimate,
    Estimates,
    measures,
    stratified_estimates,
)

DESIGNS = {
    "stratified": "drawn at random within each class of the map",
    "random": "drawn at random over the whole map",
    "weights": "drawn at random in strata that cover the map, by their columns stratum and weight",
}


class AreaEstimates(Component):
    """Hectares of each class, corrected for the map's errors, with 95 % intervals.

    That needs a random sample whose design is known, or a reference for every pixel.
    """

    name = "area-estimates"
    kind = "validator"

    design: Literal["stratified", "random"] | None = None
    """How the plots were drawn: at random within each class of this map, or at random or on a
    grid over all of it. Plots with the columns `stratum` and `weight` need neither."""

    def __call__(self, map: ClassMap, matrix: ErrorMatrix) -> Table:
        """Apply the stratified estimator of Olofsson et al. (2014).

        The intervals are not theirs: they come from each stratum's Jeffreys posterior, so that a
        stratum with no wrong plot still has some uncertainty.

        Parameters
        ----------
        map : ClassMap
            It gives the area of each stratum. With no CRS, the step is skipped.
        matrix : ErrorMatrix
            Of this same map, from `Accuracy` or `burnframe.compare`.

        Returns
        -------
        Table
            By `class`, in hectares: `mapped`, `estimated`, and the interval's `margin`, `lower`
            and `upper`. If the design is unknown, the estimate is the mapped area, and its
            interval runs from 0 to the whole map.
        """
        if map.grid.crs is None:
            raise Skip("the map has no coordinate system, so its areas are unknown")
        if lacks_unburned(matrix):
            raise Skip("the reference has no unburned ground, so it is no sample of the map")
        mapped = mapped_hectares(map, matrix)
        design = "census" if matrix.complete else self.design or "weights" * carries_design(matrix)
        if design == "census":
            found = _census(rows_as_strata(map, matrix))
        elif design:
            found = self._sampled(map, matrix, design)
        else:
            found = self._uncorrected(matrix, mapped)
        if design == "weights" and (inner := interior_hectares(map, matrix)) is not None:
            self.findings.warn(
                f"The plots were kept away from the edges of classes, so the corrected areas and "
                f"accuracies are of that ground alone: {area_text(inner.sum())} of the map's "
                f"{area_text(mapped.sum())}. The map is worse at its edges."
            )
            mapped = inner
        areas = Estimate(*(share * mapped.sum() for share in found.shares))
        by_class = {"hectares": areas, "users": found.users, "producers": found.producers}
        self.findings.record(
            {
                key: dict(zip(matrix.classes, [_numbers(e) for e in _each(estimate)], strict=True))
                for key, estimate in by_class.items()
            },
            overall=_numbers(found.overall),
            design=design or "unknown",
        )
        if design:
            self._report(matrix, mapped, areas, found)
        columns = ("class", "mapped", "estimated", "margin", "lower", "upper")
        rows = zip(matrix.classes, mapped, areas.value, areas.margin, *areas[1:], strict=True)
        return Table("Estimated areas", columns, list(rows))

    def _sampled(self, map: ClassMap, matrix: ErrorMatrix, design: str) -> Estimates:
        strata = (carried_strata if design == "weights" else classes_as_strata)(map, matrix)
        if thin := [stratum.name for stratum in strata if stratum.plots < 2]:
            where = "in the stratum" if design == "weights" else "where the map says"
            reason = f"fewer than two reference {matrix.unit} lie {where} {listing(thin)}"
            self.findings.warn(f"Areas are not corrected, since {reason}. Add some there.")
            raise Skip(reason)
        observed = matrix.counts.sum(axis=0) + matrix.unmapped
        if len(set(observed)) == 1 < len({s.plots for s in strata}) and len(observed) > 2:
            self.findings.warn(
                f"The reference has {observed[0]} of every class. If it was drawn by its own "
                "classes, the corrected areas are biased. Draw plots by the map's classes."
            )
        self.findings.assume(
            f"Took the reference {matrix.unit} as {DESIGNS[design]}. The corrected areas hold only "
            "if they were."
        )
        return stratified_estimates([s.counts for s in strata], [s.size for s in strata])

    def _uncorrected(self, matrix: ErrorMatrix, mapped: Float64Array) -> Estimates:
        """Return the map's own areas and the reference's accuracies, with no bound on either."""
        if matrix.unit == "plots":
            self.findings.warn(
                "Areas are not corrected for the map's errors, since it is not known how the plots "
                "were chosen. If they were drawn at random within each class of this map, set "
                "estimates.design=stratified; if over all of it, estimates.design=random."
            )
        else:
            self.findings.note(
                "Areas are not corrected for the map's errors, since the reference covers only "
                "part of the map."
            )
        values = mapped / mapped.sum(), matrix.users, matrix.producers, np.array(matrix.overall)
        return Estimates(*(Estimate(v, np.zeros_like(v), np.ones_like(v)) for v in values))

    def _report(
        self, matrix: ErrorMatrix, mapped: Float64Array, areas: Estimate, found: Estimates
    ) -> None:
        unit = AreaUnit.current().name
        sizes = [_written(area, area_number) for area in _each(areas)]
        users, producers = (
            [_written(share, percent) for share in _each(estimate)]
            for estimate in (found.users, found.producers)
        )
        self.findings.show(
            Table(
                "Areas corrected for the map's errors",
                ("Class", f"Mapped, {unit}", f"Estimated, {unit}", "User's", "Producer's"),
                list(
                    zip(
                        matrix.classes,
                        map(area_number, mapped),
                        sizes,
                        users,
                        producers,
                        strict=True,
                    )
                ),
                "The reference covers the whole map, so there is no sampling error."
                if matrix.complete
                else "These describe the whole map, by Olofsson et al. (2014). In brackets are "
                "95 % intervals, which take the reference's classes as true.",
            ),
            key=True,
        )
        named = [f"{n} {a}" for n, a in zip(matrix.classes, sizes, strict=True) if n != "unburned"]
        intervals = "" if matrix.complete else " with 95 % intervals"
        self.findings.headline(
            f"Corrected for its errors, in {unit}{intervals}: {listing(named, 5)}."
        )
        if not matrix.complete:
            self.findings.headline(
                f"Weighted by area, the whole map is right on {_written(found.overall, percent)}."
            )


def _census(strata: list[Stratum]) -> Estimates:
    cells = np.sum([s.size * s.counts / s.plots for s in strata], axis=0)
    return Estimates(*(Estimate(v, v, v) for v in measures(cells / cells.sum())))


def _each(estimate: Estimate) -> list[Estimate]:
    return [Estimate(*one) for one in zip(*estimate, strict=True)]


def _numbers(estimate: Estimate) -> dict[str, float]:
    return {name: float(getattr(estimate, name)) for name in ("value", "margin", "lower", "upper")}


def _written(estimate: Estimate, write: Callable[[float], str]) -> str:
    value, lower, upper = (write(float(number)) for number in estimate)
    return f"{value} ({lower} to {upper})" if estimate.margin > 0 else value
