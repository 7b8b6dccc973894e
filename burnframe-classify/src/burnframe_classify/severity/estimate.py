"""Severity as the Composite Burn Index (CBI) that a field crew would rate, and its classes."""

from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from burnframe import (
    CBI_BREAKS,
    Band,
    BurnframeError,
    Chart,
    ClassMap,
    Features,
    Float32Array,
    Raster,
    Series,
)
from burnframe_classify.severity.cbi import spatial_folds
from burnframe_classify.severity.grades import PUBLISHED, Grading
from burnframe_classify.severity.ground import CAUTIONS, outside_evidence
from burnframe_classify.severity.model import GENERAL, CbiModel
from burnframe_classify.severity.plots import FieldPlots, sample_plots

BANDS = tuple(Band(name, quantity="cbi") for name in ("cbi", "lower", "upper"))
# The median NBR of the model's plots before the fire, plus the 1.001 of RBR's formula.
USUAL_DNBR_PER_RBR = 1.45


class Severity(NamedTuple):
    """The classes of severity, and CBI with the ends of its 80 % interval."""

    severity: ClassMap
    cbi: Raster


class EstimateSeverity(Grading):
    """Estimate CBI from RBR, with an 80 % interval, and give the classes of severity.

    The curve is fitted to field plots in conifer forest, and your `plots` refine it. With `burned`,
    that map decides what burned. Outside a `perimeter`, all is unburned. `pre` and `post` are the
    reflectance, from which it tells ground that is unlike those plots.
    """

    name = "estimate-severity"

    classes: Literal["cbi", "index"] = "cbi"
    """What the classes are cut from. `breaks`, or an index other than dNBR, implies `index`."""

    def __call__(
        self,
        index: Raster,
        rbr: Raster,
        pre: Raster | None = None,
        post: Raster | None = None,
        burned: ClassMap | None = None,
        perimeter: Features | None = None,
        plots: Features | None = None,
    ) -> Severity:
        """Turn the change in NBR into CBI and classes.

        Parameters
        ----------
        index : Raster
            dNBR, RdNBR or RBR, scaled by 1000, as from `NbrChange`.
        rbr : Raster
            The part `rbr` of the same.
        pre, post : Raster, optional
            Reflectance, 0-1, before and after the fire.
        burned : ClassMap, optional
            A burn map.
        perimeter : Features, optional
            The fire's outline.
        plots : Features, optional
            With field CBI, 0-3.

        Returns
        -------
        Severity
            `severity`, from 0 unburned to 3 high, and `cbi`, with the bands `cbi`, `lower` and
            `upper`, each 0-3. They are missing where the indices are.
        """
        if rbr.names != ("rbr",):
            raise BurnframeError(
                f"its port rbr is given {rbr.names[0]}", "Connect the part rbr of nbr-change."
            )
        mask = burned.resample_to(index.grid).burned() if burned else None
        field = sample_plots(plots, self.column, index=index, rbr=rbr, burned=mask)
        refining = field if field and self._can_refine(field) else None
        model = GENERAL.refined(refining.values["rbr"], refining.cbi) if refining else GENERAL
        masks = [mask] if mask else []
        cbi = rbr.resample_to(index.grid).map(partial(_estimate, model), *masks, bands=BANDS)
        from_cbi = self.classes == "cbi" and not self.breaks and index.names[0] == "dnbr"
        if from_cbi:
            codes = cbi.map(_classes, bands=["class"])
        else:
            codes, headlines = self._cut(index, mask, field)
        severity, has_fire = self._finish(codes, perimeter)
        if perimeter is not None:
            cbi = cbi.map(np.multiply, perimeter.cover(cbi.grid))
        if from_cbi:
            headlines = self._report_classes(model, refining, severity.codes, index, rbr)
        unlike = outside_evidence(severity.codes, pre, post) if has_fire else []
        self.findings.record(
            cbi={
                "scale": model.scale,
                "plots": len(refining.cbi) if refining else 0,
                "rbr_breaks": model.rbr_at(CBI_BREAKS).tolist(),
                "gives_classes": from_cbi,
                "outside_evidence": unlike,
            }
        )
        if has_fire:
            for sentence in (*headlines, _headline(refining, from_cbi, unlike)):
                self.findings.headline(sentence)
            if refining:
                self.findings.show(_chart(model, refining))
        return Severity(severity, cbi)

    def _can_refine(self, plots: FieldPlots) -> bool:
        """Refuse plots that are enough to show that they do not go with the images."""
        if not plots.ample or np.cov(plots.values["rbr"], plots.cbi)[0, 1] > 0:
            return True
        self.findings.warn(
            f"RBR does not rise with the CBI of the {len(plots.cbi)} usable plots, so they do not "
            "refine CBI. Check their coordinates, and that they are of this fire."
        )
        return False

    def _report_classes(
        self, model: CbiModel, plots: FieldPlots | None, codes: Raster, dnbr: Raster, rbr: Raster
    ) -> list[str]:
        """Record the classes' breaks as dNBR at the burn's usual cover, and score them on plots."""
        total_dnbr, total_rbr = np.sum(
            codes.scan(_totals, dnbr.within(codes), rbr.within(codes)), axis=0
        )
        per_rbr = total_dnbr / total_rbr if total_rbr else USUAL_DNBR_PER_RBR
        breaks = tuple((per_rbr * model.rbr_at(CBI_BREAKS)).round().tolist())
        self.findings.record(breaks=breaks, calibrated=plots is not None)
        if plots is None or not plots.ample:
            return []
        groups, held_out = spatial_folds(plots.places), np.empty(len(plots.cbi))
        for out in (groups == group for group in np.unique(groups)):
            others = GENERAL.refined(plots.values["rbr"][~out], plots.cbi[~out])
            held_out[out] = others.predict(plots.values["rbr"][out])[0]
        fitted = plots.matrix(np.digitize(held_out, CBI_BREAKS))
        fixed = plots.matrix(np.digitize(plots.values["index"], PUBLISHED["dnbr"]))
        return [self._compare(plots, fitted, fixed, breaks, PUBLISHED["dnbr"])]


def _headline(plots: FieldPlots | None, from_cbi: bool, unlike: list[str]) -> str:
    index = "The Composite Burn Index (CBI)"
    subject = f"{index} and the classes come"
    if not from_cbi:
        subject = f"{index}, which the classes may not match, comes"
    refined = f", refined by {len(plots.cbi)} of yours" if plots else ""
    source = f"{subject} from field plots in US conifer forest, imaged mostly a year on{refined}."
    cautions = ["This fire is outside that evidence."] if unlike else []
    return " ".join([source, *cautions, *(CAUTIONS[name] for name in unlike)])


def _chart(model: CbiModel, plots: FieldPlots) -> Chart:
    rbr = plots.values["rbr"]
    along = np.linspace(min(rbr.min(), 0), max(rbr.max(), 600), 61)
    cbi, lower, upper = model.predict(along)
    series = [
        Series("plots", rbr, plots.cbi, "points"),
        Series("refined", along, cbi),
        Series("general", along, GENERAL.predict(along)[0]),
        *(Series("80 % interval", along, end) for end in (lower, upper)),
    ]
    caption = "The fewer the plots, the nearer the refined curve stays to the general one."
    return Chart("CBI from RBR", "RBR", "CBI", series, caption)


def _estimate(
    model: CbiModel, rbr: Float32Array, burned: Float32Array | None = None
) -> Float32Array:
    """Predict CBI. Where a burn map says burned it is at least low, and elsewhere 0."""
    if burned is None:
        return model.predict(rbr[0]).astype(np.float32)
    bands, inside = np.repeat(np.abs(rbr) * 0 + 0 * burned, 3, axis=0), burned[0] > 0
    if inside.any():
        found = model.predict(rbr[0][inside])
        found[0] = np.maximum(found[0], CBI_BREAKS[0])
        bands[:, inside] = found
    return bands


def _classes(cbi: Float32Array) -> Float32Array:
    above = sum((cbi[0] >= np.float64(limit)).view(np.uint8) for limit in CBI_BREAKS)
    return np.asarray(above + 0 * cbi[0])  # NaN stays


def _totals(codes: Float32Array, dnbr: Float32Array, rbr: Float32Array) -> list[float]:
    return [float(np.abs(index[codes > 0]).sum(dtype=np.float64)) for index in (dnbr, rbr)]
