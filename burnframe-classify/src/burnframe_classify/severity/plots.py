"""Field plots of severity, with what the images show at each."""

from dataclasses import dataclass

import numpy as np
import shapely

import burnframe
from burnframe import (
    BurnframeError,
    ErrorMatrix,
    Features,
    Findings,
    Float64Array,
    IntArray,
    Raster,
    suggest,
)
from burnframe_classify.severity.cbi import fit_curve

CLASSES = ("unburned", "low", "moderate", "high")
# The CBI that stands for a plot which has only a class: the middle of its range.
MIDDLES = {"unburned": 0, "low": 0.675, "moderate": 1.75, "high": 2.625}
FEWEST_PLOTS = 12
LEAST_RANGE = 1.0  # CBI


@dataclass(frozen=True, eq=False)
class FieldPlots:
    """The plots that have a CBI and lie on valid pixels.

    Attributes
    ----------
    cbi : ndarray, shape (plots,)
        As rated in the field.
    values : dict of str to ndarray
        The mean of each layer over each plot.
    places : ndarray, shape (plots, 2)
        Their centres, in pixels.
    """

    cbi: Float64Array
    values: dict[str, Float64Array]
    places: Float64Array

    @property
    def ample(self) -> bool:
        """Whether there are enough, over enough of a range, to fit a curve or to score one."""
        return len(self.cbi) >= FEWEST_PLOTS and bool(np.ptp(self.cbi) >= LEAST_RANGE)

    @property
    def rise(self) -> bool:
        """Whether the index rises with their CBI."""
        return fit_curve(self.cbi, self.values["index"]).rises

    @property
    def spearman(self) -> float:
        """Spearman's ρ between the index and their CBI."""
        from scipy.stats import spearmanr

        return float(spearmanr(self.values["index"], self.cbi).statistic)

    def matrix(self, classes: IntArray) -> ErrorMatrix:
        """Compare a class for each plot, 0 to 3, with the field's. A burn map decides on 0."""
        if "burned" in self.values:
            classes = np.where(self.values["burned"].round(), np.maximum(classes, 1), 0)
        observed = np.digitize(self.cbi.round(6), burnframe.CBI_BREAKS)
        return ErrorMatrix.of(np.array(CLASSES)[classes], np.array(CLASSES)[observed], CLASSES)


def sample_plots(
    plots: Features | None, column: str | None, **layers: Raster | None
) -> FieldPlots | None:
    """Read the plots' CBI, and the layers under them.

    Parameters
    ----------
    plots : Features or None
        Points or polygons.
    column : str or None
        Their column of CBI or of classes; by default `cbi`, or else `class`.
    **layers : Raster or None
        One band each. They are brought to the grid of the first.

    Returns
    -------
    FieldPlots or None
        None if there are no plots, or they tell only burned from unburned.
    """
    if not plots or (cbi := _field_cbi(plots, column)) is None:
        return None
    given = {name: layer.select(0) for name, layer in layers.items() if layer}
    image = Raster.stack(*given.values())
    values, owners = burnframe.pixels_under(image, plots, ~np.isnan(cbi))
    used = np.unique(owners)
    means = np.array([values[owners == plot].mean(axis=0, dtype=np.float64) for plot in used])
    places = shapely.get_coordinates(shapely.centroid(plots.in_pixels(image.grid)[used]))
    return FieldPlots(cbi[used], dict(zip(given, means.T, strict=True)), places)


def _field_cbi(plots: Features, column: str | None) -> Float64Array | None:
    # A sheet from `sample` has both columns, of which one may be left empty.
    unfilled = {"class", "cbi"} <= plots.attributes.keys() and not any(plots.labels("cbi"))
    column = column or ("cbi" if "cbi" in plots.attributes and not unfilled else "class")
    if "cbi" in column.lower():
        return burnframe.field_cbi(plots, column)
    labels = burnframe.field_classes(plots, column, decode=True)
    for label in sorted(set(labels) - {"", *burnframe.BURN_CLASSES}):
        raise BurnframeError(f"{plots.source} has the class '{label}'", suggest(label, CLASSES))
    if not set(labels) <= {"", *MIDDLES}:
        Findings.current().note("The plots have no levels of severity to calibrate by.")
        return None
    Findings.current().assume("Took each plot's CBI as the middle of its class.")
    return np.array([MIDDLES.get(label, np.nan) for label in labels])
