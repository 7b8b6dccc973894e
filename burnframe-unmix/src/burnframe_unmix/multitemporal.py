"""Multitemporal unmixing: the share of each pixel that burned (Ruescas et al. 2010)."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from burnframe import (
    LON_LAT,
    Band,
    BurnframeError,
    ClassMap,
    Doubles,
    Picture,
    Raster,
    Singles,
    Table,
    Transform,
)

Z_95 = 1.96
# The least spread that is believed of each band's change, and the fewest pixels to measure it on.
LEAST_SPREAD = {"ndvi": 0.002, "lst": 0.1}
FEWEST_IN_RING = 8


def burned_share(
    pixel: Doubles, vegetation: Doubles, burned: Doubles, covariance: Doubles, stretch: Doubles
) -> tuple[Doubles, Doubles]:
    """Unmix (..., bands) pixels between two endmembers. Return the share and its standard error.

    Each band is scaled by the spread σ of its change over unburned ground, so that kelvin do not
    outweigh NDVI. With d = (burned - vegetation) / σ, x = (pixel - vegetation) / σ and R the
    correlation of those changes:

        f = d·x / d·d,    error = √(d R d) / d·d

    `stretch` multiplies both a band's offset from the vegetation and its σ.
    """
    spread = np.sqrt(np.diag(covariance))
    d, x = (burned - vegetation) / (spread * stretch), (pixel - vegetation) / spread
    length = np.square(d).sum(axis=-1)
    along = (d[..., :, None] * d[..., None, :] * covariance / np.outer(spread, spread)).sum(
        (-1, -2)
    )
    return (d * x).sum(axis=-1) / length, np.sqrt(along) / length


@dataclass(frozen=True)
class _Model:
    """The endmembers as (ndvi, [lst]). With no `vegetation`, each pixel has its own."""

    burned: Doubles
    brightness: float
    vegetation: Doubles | None
    shift: Doubles
    covariance: Doubles

    def solve(self, values: Doubles) -> tuple[Doubles, Doubles]:
        """Unmix (..., 2 bands + 1) values: the post-fire bands, the pre-fire ones, red + nir."""
        count = len(self.burned)
        own = values[..., count:-1] + self.shift
        stretch = np.ones_like(own)
        # A mixture's NDVI weights each part by its red + nir, and char is dark. This undoes that.
        stretch[..., 0] = (values[..., -1] / self.brightness).clip(0.25, 4)
        vegetation = own if self.vegetation is None else self.vegetation
        share, error = burned_share(
            values[..., :count], vegetation, self.burned, self.covariance, stretch
        )
        return np.nan_to_num(share).clip(0, 1), np.nan_to_num(error, nan=1).clip(0, 1)


class BurnedFraction(NamedTuple):
    """The share of each pixel that burned, and the half-width of its 95 % interval."""

    fraction: Raster
    uncertainty: Raster


class Msma(Transform):
    """Unmix `ndvi` and any `lst` into burned and unburned, inside the extent of a fire.

    The pre-fire image is first corrected by the mean change of a ring of unburned ground.
    """

    name = "msma"

    point: tuple[float, float] | None = None
    """The longitude and latitude of a wholly burned pixel; by default, the most changed."""
    vegetation: Literal["pixel", "maximum", "mean", "minimum"] = "pixel"
    """The unburned endmember: each pixel's own pre-fire value, or one for all by its NDVI."""
    ring: int = Field(2, ge=1, le=50)
    """The width of the unburned ring, in pixels."""
    position_error: float = Field(0.25, ge=0)
    """The standard error of a pixel's place, in pixels, which adds to the uncertainty of edges."""
    linearise: bool = True
    """Whether to correct NDVI, which does not mix linearly, by the red and nir of `image`."""

    def __call__(
        self, pre: Raster, post: Raster, extent: ClassMap, image: Raster | None = None
    ) -> BurnedFraction:
        names = ["ndvi", *["lst"] * ("lst" in pre.names and "lst" in post.names)]
        if len(names) == 1:
            self.findings.note("Unmixed NDVI alone, since the two dates do not both have LST.")
        brightness = post.select("ndvi").map(np.ones_like)
        if self.linearise and image is not None and {"red", "nir"} <= set(image.names):
            brightness = image.select("red", "nir").map(partial(np.sum, axis=0), bands=["sum"])
        values = post.select(*names).stack(pre.select(*names), brightness).cached()
        inside = extent.on(post.grid).burned()
        ring = values.gather(inside.dilate(self.ring).map(np.greater, inside)).astype(np.float64)
        fire = values.stack(values.areas()).gather(inside).astype(np.float64)
        if len(ring) < FEWEST_IN_RING or not len(fire):
            raise BurnframeError(
                f"only {len(ring)} clear pixels lie around the fire, and {len(fire)} in it",
                "Use a wider image or --aoi, or a pass with less cloud.",
            )
        model = self._model(names, values, fire[:, :-1], ring)
        self._report(names, model, fire, len(ring))
        bands = [
            Band("burned_fraction", quantity="fraction"),
            Band("uncertainty", quantity="fraction"),
        ]
        result = values.map(
            partial(_block, model, self.position_error), inside, bands=bands, halo=1
        )
        self.findings.show(
            Picture("Burned share of each pixel", result.select("burned_fraction")), key=True
        )
        return BurnedFraction(result.select("burned_fraction"), result.select("uncertainty"))

    def _model(self, names: list[str], values: Raster, fire: Doubles, ring: Doubles) -> _Model:
        count = len(names)
        change = ring[:, :count] - ring[:, count:-1]
        shift = change.mean(axis=0)
        covariance = np.atleast_2d(np.cov(change.T)) + np.diag(
            [LEAST_SPREAD[n] ** 2 for n in names]
        )
        before = fire[:, count:-1] + shift
        if self.point is None:
            score = ((fire[:, :count] - before) / np.sqrt(np.diag(covariance))) @ [-1, 1][:count]
            burned = fire[np.argsort(-score, kind="stable")[: max(len(fire) // 10, 1)]].mean(axis=0)
            self.findings.assume(
                "Took the most changed tenth of the extent as wholly burned; burned_point names "
                "another pixel. Ground that burned less severely counts as burned in part."
            )
        else:
            burned = values.at(*values.grid.position(*self.point, LON_LAT))[0].astype(np.float64)
            if np.isnan(burned).any():
                raise BurnframeError(
                    "the burned point is outside the image, or under cloud on one of the dates",
                    "Write it as LON,LAT, and choose a pixel that is clear on both.",
                )
        most, least = before[before[:, 0].argmax()], before[before[:, 0].argmin()]
        vegetation = {"maximum": most, "minimum": least, "mean": (most + least) / 2}
        return _Model(
            burned[:count], burned[-1], vegetation.get(self.vegetation), shift, covariance
        )

    def _report(self, names: list[str], model: _Model, fire: Doubles, in_ring: int) -> None:
        hectares = fire[:, -1] / 10_000
        share, error = model.solve(fire[:, :-1])
        each = hectares * error
        # Pixels err apart, but all share the errors of the burned endmember and of the ring's mean.
        variance = each @ each + (each @ share) ** 2 + (each @ (1 - share)) ** 2 / in_ring
        total, margin = float(hectares @ share), Z_95 * float(np.sqrt(variance))
        rows = list(
            zip(names, model.burned, model.shift, np.sqrt(np.diag(model.covariance)), strict=True)
        )
        self.findings.record(
            hectares=total,
            margin=margin,
            extent_hectares=hectares.sum(),
            ring_pixels=in_ring,
            bands={
                name: {"burned": b, "ring_change": c, "ring_spread": s} for name, b, c, s in rows
            },
        )
        self.findings.headline(
            f"{total:,.0f} ± {margin:,.0f} ha burned (95 % interval), in an extent of "
            f"{hectares.sum():,.0f} ha."
        )
        columns = ("Band", "Burned endmember", "Mean change of the ring", "Its spread")
        self.findings.show(Table("Unmixing", columns, rows, f"The ring has {in_ring:,} pixels."))
        if np.median(error) > 0.25:
            self.findings.warn(
                "Burned ground differs little from the rest, so single pixels are very uncertain. "
                "Use dates that are closer together, with LST if there is none."
            )


def _block(model: _Model, position_error: float, values: Singles, inside: Singles) -> Doubles:
    share, error = model.solve(np.moveaxis(values, 0, -1).astype(np.float64))
    share = share * np.nan_to_num(inside[0])
    steps = [np.square(share - np.roll(share, step, axis)) for step in (-1, 1) for axis in (0, 1)]
    # The burned endmember errs too, in proportion to the share; a misplaced pixel, by the slope.
    variance = error**2 * (1 + share**2) + position_error**2 * sum(steps) / 2
    margin = (Z_95 * np.sqrt(variance)).clip(0, 1)
    return np.where(np.isnan(values).any(axis=0), np.nan, [share, margin])
