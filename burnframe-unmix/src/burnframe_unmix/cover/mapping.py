"""The maps of cover and of its classes, and their means inside a perimeter."""

from functools import partial
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from burnframe import (
    AreaUnit,
    Band,
    BoolArray,
    BurnframeError,
    ClassMap,
    Features,
    Float32Array,
    Float64Array,
    Missing,
    Raster,
    Table,
    Transform,
)

# Red, green and blue from bare tan to closed green, darkening so that it reads in grey too.
RAMP = np.array([(232, 208, 160), (190, 200, 110), (90, 160, 80), (20, 90, 50)])
# A mean RMSE that MESMA would refuse in a single pixel; the paper's models have 0.006 to 0.011.
POOR_FIT = 0.025


class Cover(NamedTuple):
    """Vegetation cover, 0-1, and its classes."""

    cover: Raster
    classes: ClassMap


class VegetationCover(Transform):
    """Cover and its classes from shade-normalised fractions, with the mean cover and RMSE."""

    name = "vegetation-cover"

    breaks: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = Field(
        (0.25, 0.5, 0.75), min_length=1, max_length=100
    )
    """The cover, 0-1, at which each class after the first begins."""

    @field_validator("breaks")
    @classmethod
    def _rising(cls, breaks: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise(breaks)):
            raise ValueError("should rise")
        return breaks

    def __call__(self, fractions: Raster, rmse: Raster, perimeter: Features | None = None) -> Cover:
        """Take the fraction of vegetation as cover, and cut it at the breaks.

        Parameters
        ----------
        fractions : Raster
            Shade-normalised, with a band `vegetation`.
        rmse : Raster
            That of the unmixing, in reflectance.
        perimeter : Features, optional
            The ground to summarise. It does not clip the maps.

        Returns
        -------
        Cover
            `cover`, 0-1, and its `classes`. Both are missing where the fractions are.

        References
        ----------
        Escuin et al. (2006).
        """
        green = fractions.select("vegetation")
        unlit = green.map(_unlit, rmse)
        cover = green.mask(unlit, Missing.SHADOW).map(
            np.asarray, bands=[Band("cover", None, "fraction")]
        )
        codes = cover.map(partial(_classes, self.breaks), bands=["class"])
        names = [f"{100 * a:g}-{100 * b:g}% cover" for a, b in pairwise((0, *self.breaks, 1))]
        classes = ClassMap(codes, dict(enumerate(names)), dict(enumerate(_colours(len(names)))))
        self._summarise(cover, rmse, perimeter)
        if perimeter is not None and cover.grid.crs is not None:
            outside = perimeter.cover(cover.grid).map(np.logical_not)
            areas = ClassMap(codes.mask(outside, Missing.MASKED), classes.legend).hectares()
            unit = AreaUnit.current()
            rows = [(name, unit.number(area)) for name, area in areas.items()]
            self.findings.record(hectares_inside=areas)
            self.findings.show(
                Table("Inside the perimeter", ("Class", unit.heading), rows), key=True
            )
        return Cover(cover, classes)

    def _summarise(self, cover: Raster, rmse: Raster, perimeter: Features | None) -> None:
        inside = [] if perimeter is None else [perimeter.cover(cover.grid)]
        where = "inside the perimeter" if inside else "over the image"
        asked, mapped, covers, errors = np.sum(cover.scan(_sums, rmse, *inside), axis=0).tolist()
        if not mapped:
            raise BurnframeError(
                f"no pixel {where} has a cover", "Check the masks of cloud and water, and --aoi."
            )
        mean, error = round(covers / mapped, 6), round(errors / mapped, 7)
        self.findings.record(mean_cover=mean, mean_rmse=error, mapped_share=mapped / asked)
        self.findings.headline(
            f"Mean cover {where} is {100 * mean:.1f} %, with a mean RMSE of {error:.4f}."
        )
        if inside and mapped < 0.9 * asked:
            self.findings.warn(
                f"Only {100 * mapped / asked:.0f} % of the pixels {where} have a cover, so the "
                "mean may not stand for the whole fire. Check the masks, or use a clearer image."
            )
        if error > POOR_FIT:
            self.findings.warn(
                f"The endmembers fit poorly {where}. Add soils from the ground that is high in "
                "the RMSE image."
            )


def _unlit(green: Float32Array, rmse: Float32Array) -> BoolArray:
    return np.asarray(np.isnan(green) & ~np.isnan(rmse))


def _classes(breaks: tuple[float, ...], cover: Float32Array) -> Float64Array:
    return np.where(np.isnan(cover), np.nan, np.digitize(cover, np.array(breaks, np.float32)))


def _colours(count: int) -> list[str]:
    places = np.linspace(0, len(RAMP) - 1, count)
    channels = [np.interp(places, range(len(RAMP)), ramp).round().astype(int) for ramp in RAMP.T]
    return [f"#{r:02x}{g:02x}{b:02x}" for r, g, b in zip(*channels, strict=True)]


def _sums(
    cover: Float32Array, rmse: Float32Array, inside: Float32Array | None = None
) -> list[float]:
    asked = np.ones(cover.shape, bool) if inside is None else inside > 0
    mapped = asked & ~np.isnan(cover)
    totals = (asked, mapped, cover[mapped], rmse[mapped])
    return [float(values.sum(dtype=np.float64)) for values in totals]
