"""The paper's search for the cover model that agrees best with plots."""

from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, SerializeAsAny

from burnframe import (
    BurnframeError,
    Doubles,
    Features,
    Findings,
    Library,
    Raster,
    Selector,
    Singles,
    Table,
    listing,
    plot_cover,
    window_means,
)
from burnframe_unmix.cover.accuracy import HEADINGS, PlotStep, cells
from burnframe_unmix.cover.agreement import agreement
from burnframe_unmix.cover.from_purity import CoverEndmembers
from burnframe_unmix.libraries.merge import merge
from burnframe_unmix.shade import shade_normalise
from burnframe_unmix.sma.step import Sma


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

    With plots, it takes the lowest mean absolute difference among the given library and the
    selector's at each PPI threshold. Without, it takes the given library, or else the selector's.
    A library with no vegetation, or with no soil, gets that class from the selector.
    """

    name = "cover-search"

    selector: SerializeAsAny[Selector] | None = CoverEndmembers.model_construct()
    """What finds vegetation, soil and shade in the image; none keeps to the given library."""
    thresholds: tuple[Annotated[int, Field(ge=1)], ...] = Field((1, 13, 25, 50, 100), min_length=1)
    """The values to try for the selector's option `threshold`, unless that is set."""

    def __call__(
        self, image: Raster, library: Library | None = None, plots: Features | None = None
    ) -> Chosen:
        image = image.reflective()
        models = {} if library is None else {"given": self._completed(library, image)}
        measured = None if plots is None else plot_cover(plots, self.column)
        if plots is not None or not models:
            image = image.cached()
            models |= self._found(image, search=plots is not None, optional=bool(models))
        if not models:
            raise BurnframeError("there are no endmembers", "Give some, or name a selector.")
        if plots is None or measured is None or len(models) == 1:
            return Chosen(self._adopt(*next(iter(models.items()))), None)
        best = self._compare(image, models, plots, measured)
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
        return {f"PPI ≥ {t}": selector.model_copy(update={"threshold": t}) for t in values}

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
        measured: Doubles,
    ) -> str:
        """Show how each model does on the same plots, and return the best."""
        fits = {
            name: window_means(
                image.map(partial(_cover_and_rmse, model.library), bands=["cover", "rmse"]),
                plots,
                self.window,
            )
            for name, model in models.items()
        }
        usable = self.usable(plots, [measured, *(fit[:, 0] for fit in fits.values())])
        scores = {name: agreement(fit[usable, 0], measured[usable]) for name, fit in fits.items()}
        best = min(scores, key=lambda name: scores[name].mean_absolute_difference)
        rows = [
            (
                name + " (chosen)" * (name == best),
                *cells(scores[name]),
                f"{fit[usable, 1].mean():.4f}",
            )
            for name, fit in fits.items()
        ]
        caption = "The lowest mean absolute difference wins. RMSE is that of the fit at the plots."
        self.findings.show(Table("Cover models", ("Endmembers", *HEADINGS, "RMSE"), rows, caption))
        self.findings.record(models={name: score._asdict() for name, score in scores.items()})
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


def _cover_and_rmse(library: Library, block: Singles) -> Singles:
    fit = Sma().unmix(block.reshape(len(block), -1).T, library)
    lit = [name for name in library.class_names if name != "shade"]
    shares = shade_normalise(np.asarray(fit.fractions, np.float32).T[: len(lit)], clip=True)
    layers = [shares[lit.index("vegetation")], np.asarray(fit.rmse, np.float32)]
    return np.reshape(layers, (2, *block.shape[1:]))
