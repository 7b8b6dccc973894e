"""The paper's search for the cover model that agrees best with plots."""

from functools import partial
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, SerializeAsAny

from burnframe import (
    BurnframeError,
    Features,
    Findings,
    Float32Array,
    Float64Array,
    Library,
    Raster,
    Selector,
    Table,
    crop,
    field_cover,
    listing,
    window_means,
)
from burnframe_unmix.cover.accuracy import HEADINGS, PlotStep, cells
from burnframe_unmix.cover.agreement import Agreement, agreement
from burnframe_unmix.cover.choice import (
    SIGNIFICANT,
    closest,
    needless_thresholds,
    unbiased_best_fit,
)
from burnframe_unmix.cover.fractions import cover_and_rmse
from burnframe_unmix.cover.from_purity import CoverEndmembers
from burnframe_unmix.libraries.editing import merge

CAPTIONS = {
    "difference": "The lowest mean absolute difference wins.",
    "paper": "Models with p under 0.05 are dropped. Of those within a point of the lowest mean "
    "absolute difference, the lowest RMSE in the last column wins.",
}


class Chosen(NamedTuple):
    """The endmembers, and the plots that chose them if there was a choice."""

    library: Library
    plots: Features | None


class Model(NamedTuple):
    """A candidate library, and what its selector had to say."""

    library: Library
    findings: Findings


class CoverSearch(PlotStep, Selector):
    """Choose the endmembers of a cover map.

    With plots, it chooses by `rule` among the given library and the selector's at each PPI
    threshold. Without, it takes the given library, or else the selector's. A `fixed` library is
    taken with no search, joined to the given one if there is one.
    A library with no vegetation, or with no soil, gets that class from the selector.
    """

    name = "cover-search"

    selector: SerializeAsAny[Selector] | None = CoverEndmembers.model_construct()
    """What finds vegetation, soil and shade in the image; none keeps to the given library."""
    thresholds: tuple[Annotated[int, Field(ge=1)], ...] = Field((1, 13, 25, 50, 100), min_length=1)
    """The values to try for the selector's option `threshold`, unless that is set."""
    rule: Literal["difference", "paper"] = "difference"
    """What wins: the lowest mean absolute difference, or by Wilcoxon's test and RMSE as well."""

    def __call__(
        self,
        image: Raster,
        library: Library | None = None,
        plots: Features | None = None,
        perimeter: Features | None = None,
        fixed: Library | None = None,
    ) -> Chosen:
        """Compare the candidate libraries, and keep one.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1.
        library : Library, optional
            A candidate.
        plots : Features, optional
            With the measured cover.
        perimeter : Features, optional
            The fire's outline.
        fixed : Library, optional
            Endmembers to take with no search.

        Returns
        -------
        Chosen
            `library`, and the `plots` that chose it, or None if there was no choice.

        References
        ----------
        Escuin et al. (2006).
        """
        image = image.reflective()
        if fixed is not None:
            whole = merge([fixed] if library is None else [fixed, library])
            return Chosen(self._adopt("library", self._completed(whole, image)), None)
        models = {} if library is None else {"given": self._completed(library, image)}
        measured = None if plots is None else field_cover(plots, self.column)
        if plots is not None or not models:
            image = image.cached()
            models |= self._found(image, search=plots is not None, optional=bool(models))
        if not models:
            raise BurnframeError("there are no endmembers", "Give some, or name a selector.")
        if plots is None or measured is None or len(models) == 1:
            return Chosen(self._adopt(*next(iter(models.items()))), None)
        best = self._compare(image, models, plots, measured, perimeter)
        return Chosen(self._adopt(best, models[best]), plots)

    def _completed(self, library: Library, image: Raster) -> Model:
        lit = set(library.class_names) - {"shade"}
        lacking = "soil" if "vegetation" in lit else "vegetation"
        if self.selector is None or ("vegetation" in lit and len(lit) > 1):
            return Model(_checked(library, image), Findings())
        with Findings.collect():
            found: Library = self.selector(image=image)
        whole = merge([library.matched_to(image), found.take(found.classes == lacking)])
        said = Findings(assumptions=[f"Took {lacking} from {found.source}."])
        return Model(_checked(whole, image), said)

    def _selectors(self, search: bool) -> dict[str, Selector]:
        if (selector := self.selector) is None:
            return {}
        if "threshold" not in (options := type(selector).model_fields):
            return {selector.name: selector}
        own = selector.model_dump()["threshold"]
        values = self.thresholds if search and own == options["threshold"].default else (own,)
        return {f"PPI ≥ {t}": selector.model_copy(update={"threshold": t}) for t in sorted(values)}

    def _found(self, image: Raster, *, search: bool, optional: bool) -> dict[str, Model]:
        models = {}
        for name, selector in self._selectors(search).items():
            try:
                with Findings.collect() as findings:
                    models[name] = Model(_checked(selector(image=image), image), findings)
            except BurnframeError as error:
                if not optional:
                    raise
                self.findings.note(f"Found no endmembers in the image: {error.cause}.")
        return models

    def _compare(
        self,
        image: Raster,
        models: dict[str, Model],
        plots: Features,
        measured: Float64Array,
        perimeter: Features | None,
    ) -> str:
        """Show how each model does on the same plots, and return the best."""
        fits = {
            name: window_means(
                image.map(partial(cover_and_rmse, model.library), bands=["cover", "rmse"]),
                plots,
                self.window,
            )
            for name, model in models.items()
        }
        usable = self.usable(plots, [measured, *(fit[:, 0] for fit in fits.values())])
        scores = {name: agreement(fit[usable, 0], measured[usable]) for name, fit in fits.items()}
        pixels = _fire_pixels(image, perimeter).T
        rmse = {
            name: float(cover_and_rmse(model.library, pixels)[1].mean(dtype=np.float64))
            for name, model in models.items()
        }
        best = self._choose(scores, rmse)
        rows = [
            (
                f"{name} (chosen)" if name == best else name,
                *cells(scores[name]),
                f"{fit[usable, 1].mean():.4f}",
                f"{rmse[name]:.4f}",
            )
            for name, fit in fits.items()
        ]
        where = "over the image" if perimeter is None else "inside the perimeter"
        headings = ("Endmembers", *HEADINGS, "RMSE at the plots", f"RMSE {where}")
        self.findings.show(Table("Cover models", headings, rows, CAPTIONS[self.rule]))
        self.findings.record(
            models={n: s._asdict() | {"mean_rmse": round(rmse[n], 7)} for n, s in scores.items()}
        )
        return best

    def _choose(self, scores: dict[str, Agreement], rmse: dict[str, float]) -> str:
        if self.rule == "difference":
            return closest(scores)
        if needless := needless_thresholds(scores, [name for name in scores if name != "given"]):
            self.findings.note(
                f"Did not consider {listing(needless)}: the plots do not lie below the lowest "
                "threshold's cover and above the highest's."
            )
        best = unbiased_best_fit({n: s for n, s in scores.items() if n not in needless}, rmse)
        if scores[best].wilcoxon_p < SIGNIFICANT:
            self.findings.warn(
                "By Wilcoxon's test, every model that was considered runs high or low at the "
                "plots. Check the endmembers, or add polygons of pure cover."
            )
        return best

    def _adopt(self, name: str, model: Model) -> Library:
        """Report the chosen model's findings as this step's own."""
        said = model.findings
        self.findings.record(said.metrics, chosen=name)
        for exhibit in (*said.key_exhibits, *said.exhibits):
            self.findings.show(exhibit)
        for sentences, say in (
            (said.assumptions, self.findings.assume),
            (said.warnings, self.findings.warn),
            (said.notes, self.findings.note),
        ):
            for sentence in sentences:
                say(sentence)
        return model.library


def _fire_pixels(image: Raster, perimeter: Features | None) -> Float32Array:
    """Return the (n, bands) valid pixels inside a perimeter, or a seeded sample of many."""
    if perimeter is not None:
        outside = perimeter.cover(image.grid).map(np.logical_not)
        with Findings.collect():  # A later step says how much of the perimeter is off the image.
            image = crop(image.mask(outside), perimeter)
    if not len(pixels := image.sample().values):
        raise BurnframeError(
            "no pixel inside the perimeter is clear", "Check the masks of cloud and water."
        )
    return pixels


def _checked(library: Library, image: Raster) -> Library:
    if "vegetation" not in library.class_names or not {*library.class_names} - {
        "vegetation",
        "shade",
    }:
        raise BurnframeError(
            f"{library.source} has the classes {listing(library.class_names)}",
            "Cover needs the class vegetation and another, such as soil.",
        )
    return library.matched_to(image)
