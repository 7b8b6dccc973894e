"""A cover map against plots."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from burnframe import (
    BoolArray,
    BurnframeError,
    Chart,
    Component,
    Features,
    Float64Array,
    Raster,
    Series,
    Table,
    field_cover,
    listing,
    window_means,
)
from burnframe_unmix.cover.agreement import Agreement, agreement

FEWEST_PLOTS = 3
# Under this many pairs, the normal approximation of Wilcoxon's T is rough.
ENOUGH_PLOTS = 10
HEADINGS = (
    *("Plots", "Mean absolute difference (points)", "Bias (points)", "Spearman's ρ"),
    *("Wilcoxon's T", "Z", "p"),
)


def cells(score: Agreement) -> tuple[int | str, ...]:
    """Return a table's cells under `HEADINGS`."""
    return (
        score.plots,
        f"{100 * score.mean_absolute_difference:.1f}",
        f"{100 * score.bias:+.1f}",
        "undefined" if np.isnan(score.spearman_rho) else f"{score.spearman_rho:.2f}",
        f"{score.wilcoxon_t:g}",
        f"{score.wilcoxon_z:.2f}",
        f"{score.wilcoxon_p:.3f}",
    )


class PlotStep(Component):
    """A step that reads cover at plots."""

    column: str = "cover"
    """The plots' column of cover, in percent or 0-1."""
    window: int = Field(2, ge=1)
    """The side in pixels of the window that is averaged at each plot."""

    def usable(self, plots: Features, covers: Sequence[Float64Array]) -> BoolArray:
        """Mark the plots that have every one of these covers, and refuse too few."""
        usable = np.asarray(np.isfinite(covers).all(axis=0))
        if usable.sum() < FEWEST_PLOTS:
            raise BurnframeError(
                f"only {usable.sum()} of {plots.source} have a cover and a window of valid "
                f"pixels, and {FEWEST_PLOTS} are needed",
                "Add plots on clear ground inside the image, or run without plots.",
            )
        return usable


class CoverAccuracy(PlotStep):
    """Mean absolute difference, Spearman's ρ, Wilcoxon's test and residuals of cover at plots.

    `chosen_by` are the plots that chose the model, if any did.
    """

    name = "cover-accuracy"
    kind = "validator"

    def __call__(self, cover: Raster, plots: Features, chosen_by: Features | None = None) -> Table:
        """Compare the mapped cover with that of the plots.

        Parameters
        ----------
        cover : Raster
            One band, 0-1.
        plots : Features
            With the measured cover. Those with none, or with a missing pixel in the window, are
            left out with a warning.
        chosen_by : Features, optional
            The plots that chose the endmembers, to tell whether the score is independent.

        Returns
        -------
        Table
            `plot`, and its `measured` and `estimated` cover, 0-1.

        References
        ----------
        Escuin et al. (2006).
        """
        measured = field_cover(plots, self.column)
        estimated = window_means(cover, plots, self.window)[:, 0]
        usable = self.usable(plots, [measured, estimated])
        if not usable.all():
            self.findings.warn(
                f"Left out {(~usable).sum()} of {plots.source} with no cover, or with a missing "
                f"pixel in the window: {listing(plots.take(~usable).names, 30)}."
            )
        plots, measured, estimated = plots.take(usable), measured[usable], estimated[usable]
        score = agreement(estimated, measured)
        reused = chosen_by is not None and not set(plots.geometry).isdisjoint(chosen_by.geometry)
        self.findings.record(score._asdict(), plots_chose_model=reused)
        self._say(score, reused)
        self._draw(100 * estimated, 100 * measured)
        rows = zip(plots.names, measured.tolist(), estimated.round(4).tolist(), strict=True)
        return Table("Cover at the plots", ("plot", "measured", "estimated"), list(rows))

    def _say(self, score: Agreement, reused: bool) -> None:
        plots, difference, _, rho, *_ = cells(score)
        self.findings.headline(
            f"On {plots} plots{' that also chose the model' if reused else ''}, cover is off by "
            f"{difference} points on average, and Spearman's ρ is {rho}."
        )
        caption = (
            f"The map is averaged over {self.window} × {self.window} pixels. Bias is map less "
            "plot. A p under 0.05 says that the map runs high or low."
        )
        self.findings.show(
            Table("Agreement with plots", HEADINGS, [cells(score)], caption), key=True
        )
        if reused:
            self.findings.warn(
                "The plots that chose the model also scored it, so its accuracy is optimistic. "
                "Score it on other plots for an independent figure."
            )
        if score.plots < ENOUGH_PLOTS:
            self.findings.warn(f"With only {plots} plots, ρ and p are rough. Add more.")

    def _draw(self, estimated: Float64Array, measured: Float64Array) -> None:
        x = "Estimated cover (%)"
        pairs = [Series("plots", estimated, measured, "points"), Series("1:1", (0, 100), (0, 100))]
        self.findings.show(Chart("Cover at the plots", x, "Measured cover (%)", pairs))
        residuals = [
            Series("plots", estimated, measured - estimated, "points"),
            Series("no difference", (0, 100), (0, 0)),
        ]
        caption = "A trend means that the error depends on the cover."
        y = "Measured less estimated (points)"
        self.findings.show(Chart("Residuals", x, y, residuals, caption))
