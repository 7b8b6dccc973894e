"""Cutting an index into classes of severity, at published breaks or at ones fitted to plots."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator

from burnframe import (
    CBI_BREAKS,
    BurnframeError,
    Chart,
    ClassMap,
    ErrorMatrix,
    Features,
    Float32Array,
    Raster,
    Series,
    Table,
    Transform,
    listing,
)
from burnframe_classify.robust import unburned_mode
from burnframe_classify.severity.cbi import FOLDS, fit_curve, held_out_classes
from burnframe_classify.severity.dnbr import FEWEST_FOR_MODE
from burnframe_classify.severity.plots import CLASSES, FEWEST_PLOTS, FieldPlots, sample_plots

Breaks = tuple[float, ...]

# Where low, moderate and high begin (Key and Benson 2006, Miller and Thode 2007, Parks 2014).
PUBLISHED: dict[str, Breaks] = {
    "dnbr": (100, 270, 660),
    "rdnbr": (69, 316, 641),
    "rbr": (35, 130, 298),
}
# How far the noise of unburned ground reaches above its mode.
NOISE_REACH = 3  # standard deviations


class Grading(Transform):
    """The options and the work that the steps which grade severity share."""

    breaks: tuple[float, float, float] | tuple[float, float] | None = None
    """Where low, moderate and high begin on the index's scale, or only moderate and high."""
    column: str | None = None
    """The plots' column of CBI or of classes; by default `cbi`, or else `class`."""

    @field_validator("breaks", mode="before")
    @classmethod
    def _two_or_three(cls, breaks: object) -> object:
        if isinstance(breaks, list | tuple) and len(breaks) not in (2, 3):
            raise ValueError("should be where low, moderate and high begin, or the last two")
        return breaks

    @field_validator("breaks")
    @classmethod
    def _rising(cls, breaks: Breaks | None) -> Breaks | None:
        if breaks and sorted(breaks) != list(breaks):
            raise ValueError("should rise")
        return breaks

    def _cut(
        self, index: Raster, burned: Raster | None, plots: FieldPlots | None
    ) -> tuple[Raster, list[str]]:
        """Return the class codes at given, fitted or published breaks, and their headlines."""
        name, given = index.names[0], self._given(index.names[0], burned is not None)
        breaks, headlines = self._calibrated(index, plots, given) if plots else (None, [])
        if breaks is None and self.breaks is None:
            headlines.append(
                f"The classes are uncalibrated: they are {name} cut at the published breaks "
                f"({listing(given[1:] if burned else given)}). Field plots of CBI would "
                "calibrate them."
            )
        self.findings.record(breaks=breaks or given, calibrated=breaks is not None)
        masks = [burned] if burned else []
        return index.map(partial(_classes, breaks or given), *masks, bands=["class"]), headlines

    def _given(self, name: str, has_burn_map: bool) -> Breaks:
        """Return three breaks: the option's, made up with the published ones."""
        given: Breaks | None = self.breaks or PUBLISHED.get(name)
        if not given:
            raise BurnframeError(f"no breaks are published for {name}", "Set the option breaks.")
        if name in PUBLISHED and max(map(abs, given)) < 2:
            raise BurnframeError(
                f"the breaks are {listing(given)}, but {name} is scaled by 1,000",
                f"Multiply them by that; the published ones are {listing(PUBLISHED[name])}.",
            )
        if len(given) == 3:
            if self.breaks and has_burn_map:
                self.findings.warn(
                    f"The first break, {given[0]:g}, has no effect, as the burn map decides what "
                    f"burned. breaks=[{given[1]:g},{given[2]:g}] gives the same classes."
                )
            return given
        low = PUBLISHED.get(name, given)[0]
        if not has_burn_map:
            if low >= given[0]:
                raise BurnframeError(
                    "the two breaks do not say where low severity begins", "Give all three."
                )
            self.findings.assume(f"Took low severity to begin at the published {name} of {low}.")
        return (min(low, given[0]), *given)

    def _finish(self, codes: Raster, perimeter: Features | None) -> tuple[ClassMap, bool]:
        """Return the map, unburned outside the perimeter, and whether any of it burned."""
        if perimeter is not None:
            inside = perimeter.cover(codes.grid)
            within, beyond = np.sum(codes.scan(_burned_in_and_out, inside), axis=0)
            if beyond > 10 * within:
                self.findings.warn(
                    f"Far more ground looks burned outside {perimeter.source} than in it, and is "
                    "mapped as unburned. Check that it is this fire's perimeter."
                )
            codes = codes.map(np.multiply, inside)
        codes = codes.cached()
        return ClassMap(codes, dict(enumerate(CLASSES))), any(codes.scan(_any_burned))

    def _calibrated(
        self, index: Raster, plots: FieldPlots, given: Breaks
    ) -> tuple[Breaks | None, list[str]]:
        name, x = index.names[0], plots.values["index"]
        if not (plots.ample and plots.rise):
            self.findings.warn(
                f"The {len(x)} usable plots cannot calibrate the breaks. That takes {FEWEST_PLOTS} "
                f"or more, over a range of severity, in which {name} rises with CBI."
            )
            return None, []
        curve = fit_curve(plots.cbi, x)
        floor = -np.inf if "burned" in plots.values else _lowest_break(index, plots)
        on_curve = curve(CBI_BREAKS)
        breaks = tuple(on_curve.clip(floor).tolist())
        if on_curve[0] < floor and not self.breaks:
            self.findings.warn(
                f"Began low severity at {floor:.0f}. The plots put the lowest break at "
                f"{on_curve[0]:.0f}, in the noise of unburned ground. Check the low class far from "
                "the fire, or give a perimeter."
            )
        held_out = plots.matrix(held_out_classes(plots.cbi, x, plots.places, floor))
        fixed = plots.matrix(np.digitize(x, given))
        headline = self._compare(plots, held_out, fixed, breaks, given)
        if fixed.kappa > held_out.kappa and not self.breaks:
            kept = given[1:] if "burned" in plots.values else given
            self.findings.warn(
                "The published breaks do better on these plots than fitted ones. To keep them, "
                f"set this step's option breaks=[{','.join(map(str, kept))}]."
            )
        along = np.linspace(0, 3, 31)
        series = [Series("plots", plots.cbi, x, "points"), Series("fit", along, curve(along))]
        caption = f"Spearman's ρ is {plots.spearman:.2f}."
        self.findings.show(Chart("Calibration", "CBI", name, series, caption))
        return None if self.breaks else breaks, [headline]

    def _compare(
        self,
        plots: FieldPlots,
        fitted: ErrorMatrix,
        fixed: ErrorMatrix,
        breaks: Breaks,
        given: Breaks,
    ) -> str:
        """Record and show how fitted and fixed breaks class the plots, and return the headline."""
        self.findings.record(
            plots=len(plots.cbi),
            curve=fit_curve(plots.cbi, plots.values["index"])._asdict(),
            spearman=plots.spearman,
            cross_validated={
                "overall": fitted.overall,
                "kappa": fitted.kappa,
                "matrix": fitted.counts,
            },
            fixed_breaks={"overall": fixed.overall, "kappa": fixed.kappa},
        )
        other, first = "Given" if self.breaks else "Published", int("burned" in plots.values)
        rows = [
            (
                label,
                listing([round(cut) for cut in cuts[first:]]),
                f"{100 * matrix.overall:.0f} %",
                f"{matrix.kappa:.2f}",
            )
            for label, cuts, matrix in (("Fitted", breaks, fitted), (other, given, fixed))
        ]
        caption = (
            f"The fitted breaks are scored by leaving out each of {FOLDS} parts of the ground."
        )
        table = Table("Severity on the plots", ("Breaks", "At", "Right", "κ"), rows, caption)
        self.findings.show(table, key=True)
        return (
            f"Class breaks fitted to your {fitted.total} plots agree with them at a κ of "
            f"{fitted.kappa:.2f} (1 is perfect; spatially cross-validated), and the "
            f"{other.lower()} breaks at {fixed.kappa:.2f}. The map uses the "
            f"{'given' if self.breaks else 'fitted'} ones."
        )


class GradeSeverity(Grading):
    """Cut dNBR, RdNBR or RBR into unburned, low, moderate and high.

    With `plots`, the breaks are fitted to their CBI and cross-validated. With `burned`, that map
    decides what burned. Outside a `perimeter`, all is unburned.
    """

    name = "grade-severity"

    def __call__(
        self,
        index: Raster,
        burned: ClassMap | None = None,
        perimeter: Features | None = None,
        plots: Features | None = None,
    ) -> ClassMap:
        """Cut the index at three breaks.

        Parameters
        ----------
        index : Raster
            dNBR, RdNBR or RBR, scaled by 1000, as from `NbrChange`.
        burned : ClassMap, optional
            A burn map.
        perimeter : Features, optional
            The fire's outline.
        plots : Features, optional
            With field CBI, 0-3.

        Returns
        -------
        ClassMap
            0 unburned, 1 low, 2 moderate and 3 high. No data where the index is NaN.

        References
        ----------
        Key and Benson (2006), Miller and Thode (2007), Parks et al. (2014).

        Examples
        --------
        >>> from burnframe import Raster
        >>> from burnframe_classify import GradeSeverity
        >>> dnbr = Raster.from_array([[0, 200, 500, 900, float("nan")]], ["dnbr"])
        >>> GradeSeverity(breaks=(100, 270, 660))(dnbr).read().tolist()
        [[0, 1, 2, 3, 255]]
        """
        mask = burned.resample_to(index.grid).burned() if burned else None
        field = sample_plots(plots, self.column, index=index, burned=mask)
        codes, headlines = self._cut(index, mask, field)
        severity, has_fire = self._finish(codes, perimeter)
        for sentence in headlines if has_fire else ():
            self.findings.headline(sentence)
        return severity


def _lowest_break(index: Raster, plots: FieldPlots) -> float:
    """Return how far plots may lower the first break: to the top of unburned ground's noise."""
    if index.names[0] not in PUBLISHED:
        return -np.inf
    published = PUBLISHED[index.names[0]][0]
    if plots.cbi.min() >= CBI_BREAKS[0]:  # with no unburned plot, the curve is a guess there
        return published
    sample = index.sample().values[:, 0]
    if len(sample) < FEWEST_FOR_MODE:
        return 0
    mode, deviation = unburned_mode(sample)
    return float(np.clip(mode + NOISE_REACH * deviation, 1, published))


def _any_burned(codes: Float32Array) -> bool:
    return bool((codes > 0).any())


def _burned_in_and_out(codes: Float32Array, inside: Float32Array) -> tuple[int, int]:
    """Count what is burned inside a perimeter, and what is at least moderate outside it."""
    return int(np.sum((codes >= 1) & (inside > 0))), int(np.sum((codes >= 2) & (inside == 0)))


def _classes(
    breaks: Breaks, index: Float32Array, burned: Float32Array | None = None
) -> NDArray[np.floating]:
    """Cut an index. Where a burn map says burned a class is at least low, and elsewhere 0."""
    classes = np.where(np.isnan(index), index, np.digitize(index, breaks))
    return classes if burned is None else np.maximum(classes, 1) * burned
