"""The pixels that may have burned, by the three conditions of Quintano et al. (2013, §3.3)."""

from functools import partial
from itertools import product
from typing import Literal

import numpy as np
from pydantic import Field

from burnframe import (
    BURN_CLASSES,
    BurnframeError,
    ClassMap,
    Features,
    Float32Array,
    IntArray,
    Library,
    Picture,
    Raster,
    StrArray,
    Table,
    Transform,
    listing,
    pixels_under,
)
from burnframe_classify.moments import moments

Limit = float | Literal["plots", "mean"]

# The most limits to try for each fraction.
STEPS = 100
# With more of the burned training pixels outside the mask than this share, the map is too small.
MOST_LOST = 0.15


def evidence(
    fractions: Float32Array, rows: Float32Array, ash: list[int], green: list[int]
) -> Float32Array:
    """Return the ash fraction, the green fraction, and 1 where the model has an ash spectrum.

    `ash` and `green` are the bands of `fractions` to add up, and `rows` is 1 for such a model.
    """
    return np.stack([fractions[ash].sum(axis=0), fractions[green].sum(axis=0), rows[0]])


def uses_any(models: Float32Array, rows: IntArray) -> Float32Array:
    """Return 1 where a pixel's model has one of these library rows."""
    return np.asarray(np.isin(models, rows).any(axis=0), np.float32)


def may_be_burned(pixels: Float32Array, min_ash: float, max_green: float) -> Float32Array:
    """Return 1 where ash > `min_ash`, green < `max_green` and the model has an ash spectrum."""
    ash, green, has_ash = pixels
    passes = (ash > min_ash) & (green < max_green) & (has_ash > 0)
    return np.where(np.isnan(ash + green), np.nan, passes).astype(np.float32)


def widenings(values: Float32Array, start: float, direction: int) -> list[float]:
    """List limits from `start` outwards (−1 is down), each just past one more of the values."""
    past = np.nextafter(np.unique(values), np.float32(direction * np.inf))[::direction]
    past = past[direction * past > direction * start]
    return [start, *past[::-1][:: len(past) // STEPS + 1][::-1].tolist()]


def best_limits(
    burned: Float32Array, unburned: Float32Array, min_ash: list[float], max_green: list[float]
) -> tuple[float, float]:
    """Choose the first pair of limits with the highest Youden's J on (n, 3) pixels of evidence.

    J is the share of the burned pixels that pass, less the share of the unburned ones that do.
    """

    def youden(limits: tuple[float, float]) -> float:
        hit, false = (
            int(may_be_burned(pixels.T, *limits).sum()) / max(len(pixels), 1)
            for pixels in (burned, unburned)
        )
        return hit - false

    return max(product(min_ash, max_green), key=youden)


class BurnedMask(Transform):
    """The pixels that may have burned: much ash, little green, and an ash spectrum in the model.

    The paper's limits are the image's mean fractions, which shut out much of a fire that fills the
    image. By default they are widened as far as that better parts burned from unburned plots,
    and ground that a local prior finds `likely` passes too. Limits that are set always bind.
    """

    name = "burned-mask"

    ash: tuple[str, ...] = Field(("char", "ash"), min_length=1)
    """What marks a spectrum as ash, in its class or in any other attribute."""

    green: tuple[str, ...] = Field(("gv", "vegetation"), min_length=1)
    """The classes of green vegetation."""

    min_ash: Limit = "plots"
    """The fraction that the class with ash must exceed, before shade normalisation: a number,
    `mean` as in the paper, or `plots`."""

    max_green: Limit = "plots"
    """The fraction that green vegetation must be under: a number, `mean` or `plots`."""

    def __call__(
        self,
        fractions: Raster,
        models: Raster,
        library: Library,
        training: Features | None = None,
        likely: Raster | None = None,
    ) -> ClassMap:
        """Test each pixel's fractions against the limits.

        Parameters
        ----------
        fractions : Raster
            A band for each class, as from `mesma`.
        models : Raster
            The library row that each pixel used for each class.
        library : Library
            The library that those rows are of.
        training : Features, optional
            Plots with a burn class, to which the limits are fitted.
        likely : Raster, optional
            The probability of burning, 0-1, from `LocalPrior`.

        Returns
        -------
        ClassMap
            0 for unburned, and 1 for what may have burned.

        References
        ----------
        Quintano et al. (2013).
        """
        image = self._evidence(fractions, models, library)
        means = [moments(image.select(name)).mean for name in ("ash", "green")]
        burned, unburned = _training_pixels(image, training)
        limits = best_limits(
            burned,
            unburned,
            _to_try(self.min_ash, means[0], burned[:, 0], -1),
            _to_try(self.max_green, means[1], burned[:, 1], 1),
        )
        rule = partial(may_be_burned, min_ash=limits[0], max_green=limits[1])
        mask = ClassMap(image.map(rule, bands=["class"]), {0: "unburned", 1: "burned"})
        yields = likely is not None and self.min_ash == self.max_green == "plots"
        self._report(mask, means, limits, burned, yields)
        if likely is None or not yields:
            return mask
        return ClassMap(mask.codes.map(_or_likely, likely), mask.legend)

    def _evidence(self, fractions: Raster, models: Raster, library: Library) -> Raster:
        columns = [library.classes, *library.attributes.values()]
        is_ash = np.isin([_plain(column) for column in columns], _plain(self.ash)).any(axis=0)
        if not is_ash.any():
            raise BurnframeError(
                f"{library.source} has no ash spectrum: none has {' or '.join(self.ash)} as its "
                f"class or another attribute, and its classes are {listing(library.class_names)}",
                "Add endmembers of burned ground, or name their class with the option ash.",
            )
        green = np.flatnonzero(np.isin(fractions.names, _plain(self.green))).tolist()
        if not green:
            raise BurnframeError(
                f"{library.source} has no class {' or '.join(self.green)}, only "
                f"{listing(library.class_names)}",
                "Add endmembers of green vegetation, or name their class with the option green.",
            )
        ash = np.flatnonzero(np.isin(fractions.names, library.classes[is_ash])).tolist()
        has_ash = models.map(partial(uses_any, rows=np.flatnonzero(is_ash)), bands=["model"])
        add_up = partial(evidence, ash=ash, green=green)
        return fractions.map(add_up, has_ash, bands=["ash", "green", "model"])

    def _report(
        self,
        mask: ClassMap,
        means: list[float],
        limits: tuple[float, float],
        burned: Float32Array,
        yields: bool,
    ) -> None:
        share = moments(mask.codes).mean
        lost = int((may_be_burned(burned.T, *limits) == 0).sum())
        self.findings.record(
            min_ash=limits[0],
            max_green=limits[1],
            mean_ash=means[0],
            mean_green=means[1],
            share=share,
            burned_training_pixels=len(burned),
            burned_training_pixels_outside=lost,
        )
        ash, green, has_ash = burned.T
        rows = [
            ["Ash fraction above", f"{limits[0]:.3f}", f"{means[0]:.3f}", (ash <= limits[0]).sum()],
            [
                "Green fraction below",
                f"{limits[1]:.3f}",
                f"{means[1]:.3f}",
                (green >= limits[1]).sum(),
            ],
            ["An ash spectrum in the model", "", "", (has_ash == 0).sum()],
        ]
        self.findings.show(
            Table(
                "Conditions of the burned mask",
                ["Condition", "Limit", "Image mean", "Burned training pixels that fail it"],
                rows,
                f"Of {len(burned)} burned training pixels, {lost} fail one or more. The paper's "
                "limits are the image means; the options min_ash and max_green set them.",
            )
        )
        shown = ClassMap(mask.codes, {0: "unburned", 1: "may have burned"}, mask.colours)
        caption = (
            f"{100 * share:.1f} % of the modelled pixels may have burned. The rest are unburned"
            f"{', unless the local prior finds them burned' * yields}."
        )
        self.findings.show(Picture("Burned mask", shown, caption=caption))
        if not yields and lost > MOST_LOST * len(burned):
            widen = ", or widen min_ash and max_green" if 2 * (has_ash == 0).sum() < lost else ""
            self.findings.warn(
                f"The burned mask shuts out {lost} of the {len(burned)} burned training pixels, so "
                f"the map will miss burned ground. Add ash endmembers from such ground{widen}."
            )


def _or_likely(mask: Float32Array, likely: Float32Array) -> Float32Array:
    return np.asarray(np.maximum(mask, likely > 0.5))


def _training_pixels(image: Raster, training: Features | None) -> tuple[Float32Array, Float32Array]:
    """Return the (n, bands) pixels under the plots of a burned class, and under the others."""
    if training is None:
        return (np.empty((0, len(image.bands)), np.float32),) * 2
    values, owners = pixels_under(image, training)
    names = [name for name, burn in BURN_CLASSES.items() if burn.code]
    burned = np.isin(training.labels()[owners], names)
    return values[burned], values[~burned]


def _to_try(limit: Limit, mean: float, burned: Float32Array, direction: int) -> list[float]:
    if limit == "plots":
        return widenings(burned, mean, direction)
    return [mean if limit == "mean" else limit]


def _plain(names: StrArray | tuple[str, ...]) -> list[str]:
    return [str(name).strip().lower() for name in names]
