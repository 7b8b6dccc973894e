"""Dividing field plots into those that fit a model and those that judge it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field, field_validator

from burnframe import (
    BURN_CLASSES,
    CBI_BREAKS,
    BoolArray,
    BurnframeError,
    Features,
    Grid,
    IntArray,
    Raster,
    StrArray,
    Table,
    Transform,
    field_classes,
    legend_for,
    listing,
    pixels_under,
    plain_class,
    stratified_split,
)
from burnframe_classify.sampling.class_names import burn_classes
from burnframe_classify.sampling.neighbours import groups_within, share_a_window, split_groups

# With fewer held-out plots, one plot moves a class's accuracy by more than 20 points.
FEW_TO_VALIDATE = 5
# A smaller share of held-out plots beside training plots can add little to the accuracy.
MOST_BESIDE = 0.1


class Split(NamedTuple):
    """The plots to fit on, those held out, and both together with a column `set`."""

    training: Features
    validation: Features
    plots: Features


class SplitPlots(Transform):
    """Give each plot its burn class, and split each class at random into training and validation.

    Plots with no value, outside the image or on missing data are named and left out first. The
    order of the rows in the file has no effect.
    """

    name = "split-plots"

    column: str | None = None
    """The column to read: by default `class`, or else `cbi`. One with cbi in its name is cut."""

    breaks: tuple[float, float, float] = CBI_BREAKS
    """The Composite Burn Index at which low, moderate and high severity begin."""

    merge_low_moderate: bool = False
    """Whether low and moderate severity become the one class `low-moderate`."""

    unburned: tuple[str, ...] = ()
    """Further classes of unburned ground, such as water. They train as classes of their own, for
    `burn-map` to merge, and validate as `unburned`."""

    share: float = Field(0.7, gt=0, lt=1)
    """The share of each class that is used for training."""

    seed: int = Field(0, ge=0)
    """The seed of the random split."""

    apart: float = Field(0, ge=0, allow_inf_nan=False)
    """For a spatial split, the metres within which plots stay together, on one side of it."""

    window: int = Field(1, ge=1)
    """The side in pixels of the window over which the image or the map is smoothed. The run says
    how many validation plots have a window that overlaps a training plot's."""

    @field_validator("breaks")
    @classmethod
    def _rise(cls, breaks: tuple[float, float, float]) -> tuple[float, float, float]:
        if not 0 < breaks[0] < breaks[1] < breaks[2] <= 3:
            raise ValueError("should be three rising values above 0 and up to 3")
        return breaks

    @field_validator("unburned")
    @classmethod
    def _not_burned(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        plain = tuple(name for name in map(plain_class, names) if name != "unburned")
        if burned := [name for name in plain if name in BURN_CLASSES]:
            raise ValueError(f"should not list {listing(burned)}, which is burned ground")
        return plain

    def __call__(self, plots: Features, image: Raster) -> Split:
        """Draw a `share` of each class for training.

        Parameters
        ----------
        plots : Features
            With a class, or field CBI from 0 to 3.
        image : Raster
            It gives the grid and the valid pixels.

        Returns
        -------
        Split
            `training`, `validation`, and both as `plots`, each with a column `class`.
        """
        labels = self._classes(plots)
        classes = list(legend_for(self._merged(labels[labels != ""])).values())
        _, owners = pixels_under(image, plots, labels != "")
        usable = plots.with_column("class", labels).take(np.unique(owners))
        self._require_enough(classes, self._merged(labels), usable)

        order = self._order_on_the_ground(usable, image.grid)
        drawn = self._draw(usable.take(order), image.grid)
        training = np.isin(np.arange(len(usable)), order[drawn])
        self._report_neighbours(usable, training, image.grid)
        given = [name for name in dict.fromkeys([*classes, *self.unburned]) if name in labels]
        if "burned" in classes:
            self.findings.headline("The plots have no levels of severity, so the map has none.")
        self._report(given, labels, usable.labels(), training)
        return Split(
            usable.take(order[drawn]),
            usable.with_column("class", self._merged(usable.labels())).take(order[~drawn]),
            usable.with_column("set", np.where(training, "training", "validation")),
        )

    def _draw(self, plots: Features, grid: Grid) -> BoolArray:
        labels = plots.labels()
        if not self.apart:
            return stratified_split(labels, self.share, self.seed)
        if grid.crs is None:
            raise BurnframeError(
                "the image has no coordinate system, so distances are unknown", "Set apart=0."
            )
        groups = groups_within(plots, self.apart)
        training, merged = split_groups(labels, groups, self.share, self.seed), self._merged(labels)
        if lacking := sorted(set(merged) - set(merged[~training])):
            raise BurnframeError(
                f"in {plots.source}, no plot of {listing(lacking)} can be held out "
                f"{self.apart:g} m from every training plot",
                "Lower the option apart, or add plots in other places.",
            )
        self.findings.note(f"Kept plots within {self.apart:g} m on the same side of the split.")
        return training

    def _report_neighbours(self, plots: Features, training: BoolArray, grid: Grid) -> None:
        beside = share_a_window(plots, training, grid, self.window)
        if self.window == 1 or not beside.any():
            return
        held_out = int((~training).sum())
        say = self.findings.warn if beside.sum() > MOST_BESIDE * held_out else self.findings.note
        say(
            f"{beside.sum()} of the {held_out} validation plots share a smoothing window with a "
            f"training plot, which flatters the accuracy: {listing(plots.take(beside).names)}. "
            "For a spatial split, set split.apart to a distance in metres, such as 300."
        )

    def _classes(self, plots: Features) -> StrArray:
        both = self.column is None and {"class", "cbi"} <= set(plots.attributes)
        if both and any(plots.labels("class")) and any(plots.labels("cbi")):
            self.findings.assume(
                f"{plots.source} has both class and cbi, and class was used. "
                "To cut the CBI into classes instead, set the option column to cbi."
            )
        labels = burn_classes(
            field_classes(plots, self.column, self.breaks, decode=True), plots, self.unburned
        )
        if self.merge_low_moderate:
            return np.where(np.isin(labels, ["low", "moderate"]), "low-moderate", labels)
        return labels

    def _merged(self, labels: StrArray) -> StrArray:
        return np.where(np.isin(labels, self.unburned), "unburned", labels)

    def _require_enough(self, classes: Sequence[str], labels: StrArray, usable: Features) -> None:
        if len(classes) < 2:
            raise BurnframeError(
                f"every plot of {usable.source} is {classes[0]}, and a map needs two classes",
                "Add plots of another class; unburned ones can be placed outside the fire.",
            )
        counts = {name: int((self._merged(usable.labels()) == name).sum()) for name in classes}
        if scarce := [name for name in classes if counts[name] < 2]:
            found = [f"{name} has {counts[name]} of {(labels == name).sum()}" for name in scarce]
            can_merge = {"low", "moderate"} <= set(classes) and {"low", "moderate"} & set(scarce)
            raise BurnframeError(
                f"{usable.source} has too few usable plots to both fit and validate: "
                f"{listing(found)}",
                "Give each class at least 2, and better 15, on valid pixels inside the image, or "
                + ("set merge_low_moderate=true." if can_merge else "remove the class's plots."),
            )

    def _order_on_the_ground(self, plots: Features, grid: Grid) -> IntArray:
        """Order the plots by their pixels, which neither the file's rows nor its CRS change."""
        owners, rows, cols = plots.pixels(grid)
        _, first = np.unique(owners, return_index=True)
        places = rows[first] * grid.shape[1] + cols[first]
        values, counts = np.unique(places, return_counts=True)
        if (shared := np.isin(places, values[counts > 1])).any():
            self.findings.warn(
                f"Some plots of {plots.source} share a pixel, which may then both train and "
                f"validate: {listing(plots.take(shared).names)}. Keep one plot in each pixel."
            )
        shapes = np.array([shape.wkb_hex for shape in plots.geometry])
        return np.lexsort((np.array(plots.names), plots.labels(), shapes, places))

    def _report(
        self,
        classes: Sequence[str],
        given: StrArray,
        usable: StrArray,
        training: BoolArray,
    ) -> None:
        counts = {
            name: {
                "training": int((usable[training] == name).sum()),
                "validation": int((usable[~training] == name).sum()),
                "left_out": int((given == name).sum() - (usable == name).sum()),
            }
            for name in classes
        }
        totals = {
            "training": int(training.sum()),
            "validation": int((~training).sum()),
            "left_out": len(given) - len(usable),
        }
        self.findings.record(totals, classes=counts)
        rows = [[name, *count.values()] for name, count in counts.items()]
        if blank := int((given == "").sum()):
            rows.append(["no value", 0, 0, blank])
        self.findings.show(
            Table(
                "Plots",
                ["Class", "Training", "Validation", "Left out"],
                [*rows, ["all", *totals.values()]],
                f"{'About ' * bool(self.apart)}{100 * self.share:g} % of each class was drawn for "
                f"training, with seed {self.seed}. Validation plots play no part in the fit.",
            )
        )
        validating = self._merged(usable[~training])
        held_out = {name: (validating == name).sum() for name in self._merged(np.array(classes))}
        if few := [f"{name} ({n})" for name, n in held_out.items() if n < FEW_TO_VALIDATE]:
            self.findings.warn(
                f"Few plots are held out for {listing(few)}, so the accuracy there is rough. "
                "Add plots, or merge classes."
            )
        if not {"unburned", *self.unburned} & set(classes):
            self.findings.warn(
                "No plot is unburned, so every pixel will be mapped as burned, even outside the "
                "fire. Add unburned plots; they can be placed from the image."
            )
