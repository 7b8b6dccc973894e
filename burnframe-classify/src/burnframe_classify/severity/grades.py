"""Cutting an index into classes of severity, at published breaks or at ones fitted to plots."""

from functools import partial

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pydantic import field_validator

import burnframe
from burnframe import (
    BurnframeError,
    Chart,
    ClassMap,
    Doubles,
    ErrorMatrix,
    Features,
    Raster,
    Series,
    Singles,
    Table,
    Transform,
    listing,
    suggest,
)
from burnframe_classify.severity.cbi import FOLDS, fit_curve, held_out_classes

Breaks = tuple[float, float, float]

CLASSES = ("unburned", "low", "moderate", "high")
# Where low, moderate and high begin (Key and Benson 2006, Miller and Thode 2007, Parks 2014).
PUBLISHED: dict[str, Breaks] = {
    "dnbr": (100, 270, 660),
    "rdnbr": (69, 316, 641),
    "rbr": (35, 130, 298),
}
# The CBI that stands for a plot which has only a class: the middle of its range.
MIDDLES = {"unburned": 0, "low": 0.675, "moderate": 1.75, "high": 2.625}
FEWEST_PLOTS = 12


def within(classes: ArrayLike, burned: ArrayLike | None) -> NDArray[np.floating]:
    """Let a burn map decide what burned: there a class is at least low, and elsewhere 0."""
    return np.asarray(classes if burned is None else np.maximum(classes, 1) * burned)


class GradeSeverity(Transform):
    """Cut dNBR, RdNBR or RBR into unburned, low, moderate and high.

    With `plots`, the breaks are fitted to their CBI and cross-validated. With `burned`, that map
    decides what burned. Outside a `perimeter`, all is unburned.
    """

    name = "grade-severity"

    breaks: Breaks | None = None
    """Where low, moderate and high begin, in place of the published or fitted values."""
    column: str | None = None
    """The plots' column of CBI or of classes; by default `cbi`, or else `class`."""

    @field_validator("breaks")
    @classmethod
    def _rising(cls, breaks: Breaks | None) -> Breaks | None:
        if breaks and sorted(breaks) != list(breaks):
            raise ValueError("should rise")
        return breaks

    def __call__(
        self,
        index: Raster,
        burned: ClassMap | None = None,
        perimeter: Features | None = None,
        plots: Features | None = None,
    ) -> ClassMap:
        name = index.names[0]
        if not (given := self.breaks or PUBLISHED.get(name)):
            raise BurnframeError(f"no breaks are published for {name}", "Set the option breaks.")
        if name in PUBLISHED and max(map(abs, given)) < 2:
            raise BurnframeError(
                f"the breaks are {listing(given)}, but {name} is scaled by 1,000",
                f"Multiply them by that; the published ones are {listing(PUBLISHED[name])}.",
            )
        masks = [burned.on(index.grid).burned()] if burned else []
        breaks = self._calibrated(index, masks, plots, given) if plots else None
        if breaks is None and self.breaks is None:
            self.findings.headline(
                f"Severity is uncalibrated: it is {name} cut at the published "
                f"breaks ({listing(given[len(masks) :])}). Field plots of CBI would calibrate it."
            )
        self.findings.record(breaks=breaks or given, calibrated=breaks is not None)
        codes = index.map(partial(_cut, breaks or given), *masks, bands=["class"])
        if perimeter is not None:
            inside = perimeter.cover(index.grid)
            self._check_perimeter(codes, inside, perimeter.source)
            codes = codes.map(np.multiply, inside)
        return ClassMap(codes.cached(), dict(enumerate(CLASSES)))

    def _check_perimeter(self, codes: Raster, inside: Raster, source: str) -> None:
        within, beyond = np.sum(codes.scan(_burned_in_and_out, inside), axis=0)
        if beyond > 10 * within:
            self.findings.warn(
                f"Far more ground looks burned outside {source} than in it, and is mapped as "
                "unburned. Check that it is this fire's perimeter."
            )

    def _calibrated(
        self, index: Raster, masks: list[Raster], plots: Features, given: Breaks
    ) -> Breaks | None:
        from scipy.stats import spearmanr

        cbi = self._cbi(plots)
        if cbi is None:
            return None
        values, owners = burnframe.pixels_under(index.stack(*masks), plots, ~np.isnan(cbi))
        used = np.unique(owners)
        means = np.array([values[owners == plot].mean(axis=0, dtype=np.float64) for plot in used])
        cbi, x, seen = cbi[used], means[:, 0], means[:, 1].round() if masks else None
        curve = fit_curve(cbi, x)
        if len(cbi) < FEWEST_PLOTS or np.ptp(cbi) < 1 or not curve.rises:
            self.findings.warn(
                f"The {len(cbi)} usable plots cannot calibrate severity. That takes {FEWEST_PLOTS} "
                f"or more, over a range of severity, in which {index.names[0]} rises with CBI."
            )
            return None
        places = shapely.get_coordinates(shapely.centroid(plots.in_pixels(index.grid)[used]))
        observed = np.array(CLASSES)[np.digitize(cbi.round(6), burnframe.CBI_BREAKS)]
        fitted, fixed = (
            ErrorMatrix.of(np.array(CLASSES)[within(c, seen).astype(int)], observed, CLASSES)
            for c in (held_out_classes(cbi, x, places), np.digitize(x, given))
        )
        low, moderate, high = curve(burnframe.CBI_BREAKS).tolist()
        rho = float(spearmanr(x, cbi).statistic)
        self.findings.record(
            plots=len(cbi),
            curve=curve._asdict(),
            spearman=rho,
            cross_validated={
                "overall": fitted.overall,
                "kappa": fitted.kappa,
                "matrix": fitted.counts,
            },
            fixed_breaks={"overall": fixed.overall, "kappa": fixed.kappa},
        )
        self._report(fitted, fixed, (low, moderate, high), given)
        along = np.linspace(0, 3, 31)
        series = [Series("plots", cbi, x, "points"), Series("fit", along, curve(along))]
        self.findings.show(
            Chart("Calibration", "CBI", index.names[0], series, f"Spearman's ρ is {rho:.2f}.")
        )
        return None if self.breaks else (low, moderate, high)

    def _cbi(self, plots: Features) -> Doubles | None:
        column = self.column or ("cbi" if "cbi" in plots.attributes else "class")
        if "cbi" in column.lower():
            return burnframe.plot_cbi(plots, column)
        labels = burnframe.plot_classes(plots, column)
        for label in sorted(set(labels) - {"", *burnframe.BURN_CLASSES}):
            raise BurnframeError(f"{plots.source} has the class '{label}'", suggest(label, CLASSES))
        if not set(labels) <= {"", *MIDDLES}:
            self.findings.note("The plots have no levels of severity to calibrate by.")
            return None
        self.findings.assume("Took each plot's CBI as the middle of its class.")
        return np.array([MIDDLES.get(label, np.nan) for label in labels])

    def _report(
        self, fitted: ErrorMatrix, fixed: ErrorMatrix, breaks: Breaks, given: Breaks
    ) -> None:
        other = "Given" if self.breaks else "Published"
        rows = [
            (label, listing([round(b) for b in cuts]), f"{100 * m.overall:.0f} %", f"{m.kappa:.2f}")
            for label, cuts, m in (("Fitted", breaks, fitted), (other, given, fixed))
        ]
        caption = (
            f"The fitted breaks are scored by leaving out each of {FOLDS} parts of the ground."
        )
        table = Table("Severity on the plots", ("Breaks", "At", "Right", "κ"), rows, caption)
        self.findings.show(table, key=True)
        self.findings.headline(
            f"On {fitted.total} plots, fitted breaks have a spatially cross-validated κ of "
            f"{fitted.kappa:.2f}, and the {other.lower()} ones {fixed.kappa:.2f}. The map uses the "
            f"{'given' if self.breaks else 'fitted'} ones."
        )
        if fixed.kappa > fitted.kappa and not self.breaks:
            self.findings.warn(
                "The published breaks do better on these plots than fitted ones. To keep them, "
                f"set this step's option breaks=[{','.join(map(str, given))}]."
            )


def _burned_in_and_out(codes: Singles, inside: Singles) -> tuple[int, int]:
    """Count what is burned inside a perimeter, and what is at least moderate outside it."""
    return int(np.sum((codes >= 1) & (inside > 0))), int(np.sum((codes >= 2) & (inside == 0)))


def _cut(breaks: Breaks, index: Singles, burned: Singles | None = None) -> NDArray[np.floating]:
    classes = sum((index >= limit).astype(np.float32) for limit in breaks)
    return within(np.where(np.isnan(index), index, classes), burned)
