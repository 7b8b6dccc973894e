"""Multitemporal unmixing: the share of each pixel that burned (Ruescas et al. 2010)."""

from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from burnframe import (
    LON_LAT,
    AreaUnit,
    Band,
    BurnframeError,
    ClassMap,
    Float32Array,
    Float64Array,
    Picture,
    Raster,
    Table,
    Transform,
    area_text,
)
from burnframe_unmix.unmixers.msma.solve import Mixture, most_burned, ring_change

FEWEST_IN_RING = 8
FINEST = 4  # hectares in a pixel of 200 m
# The vegetation endmembers, in the order of the paper's Table 1.
VEGETATION = {
    "maximum": "Maximum NDVI",
    "mean": "Mean NDVI",
    "minimum": "Minimum NDVI",
    "pixel": "Each pixel's own",
}
OUTPUTS = [Band("burned_fraction", quantity="fraction"), Band("uncertainty", quantity="fraction")]


class BurnedFraction(NamedTuple):
    """The share of each pixel that burned, and the half-width of its 95 % interval."""

    fraction: Raster
    uncertainty: Raster


class _Fit(NamedTuple):
    """One pair of dates: every pixel's values, and those of the fire with their hectares."""

    names: list[str]
    values: Raster
    fire: Float64Array
    hectares: Float64Array
    mixture: Mixture
    channels: dict[str, float]

    def by_vegetation(self) -> dict[str, float]:
        shares = {
            k: self.mixture.with_vegetation(k, self.fire).solve(self.fire) for k in VEGETATION
        }
        return {kind: float(self.hectares @ share) for kind, (share, _) in shares.items()}


class Msma(Transform):
    """Unmix `ndvi` and any `lst` into burned and unburned, inside the extent of a fire.

    The pre-fire image is first corrected by the mean change of a ring of unburned ground. `image`
    and `pre_image` hold the red and nir of the two dates. `second` and `second_image` are another
    post-fire date, whose areas are set beside those of the first.
    """

    name = "msma"

    point: tuple[float, float] | None = None
    """The longitude and latitude of a wholly burned pixel; by default, the most changed."""
    vegetation: Literal["pixel", "maximum", "mean", "minimum"] = "pixel"
    """The unburned endmember: each pixel's own pre-fire value, or one for all by its NDVI."""
    ring: int = Field(2, ge=1, le=50)
    """The width of the unburned ring, in pixels."""
    correction: Literal["index", "channel"] = "index"
    """Whether the ring corrects the pre-fire NDVI, or first the red and nir that it is made of."""
    position_error: float = Field(0.25, ge=0)
    """The standard error of a pixel's place, in pixels, which adds to the uncertainty of edges."""
    linearise: bool = True
    """Whether to correct NDVI, which does not mix linearly, by the red and nir of `image`."""
    weighted: bool = True
    """Whether to scale each band by the spread of its change. If not, kelvin outweigh NDVI."""

    def __call__(
        self,
        pre: Raster,
        post: Raster,
        extent: ClassMap,
        image: Raster | None = None,
        pre_image: Raster | None = None,
        second: Raster | None = None,
        second_image: Raster | None = None,
    ) -> BurnedFraction:
        """Find the share of each pixel that burned.

        Parameters
        ----------
        pre, post : Raster
            `ndvi`, and `lst` in kelvin if both have it, before and after the fire.
        extent : ClassMap
            A burn map that holds every partly burned pixel, as from `change-extent`.
        image, pre_image : Raster, optional
            The `red` and `nir` reflectance after and before the fire.
        second, second_image : Raster, optional
            As `post` and `image`, of another date.

        Returns
        -------
        BurnedFraction
            The burned `fraction`, 0-1, and its `uncertainty`, on the grid of `post`.

        References
        ----------
        Ruescas et al. (2010).
        """
        fit = self._fit(pre, post, extent, image, pre_image)
        if len(fit.names) == 1:
            self.findings.note("Unmixed NDVI alone, since the two dates do not both have LST.")
        if self.point is None:
            self.findings.assume(
                "Took the most changed tenth of the fire as wholly burned; burned_point names "
                "another pixel. Ground that burned less severely counts as burned in part."
            )
        self._report(fit)
        fits = {"post": fit}
        if second is not None:
            fits["second"] = self._fit(pre, second, extent, second_image, pre_image, "second")
        self._compare(fits)
        block = partial(_block, fit.mixture, self.position_error)
        result = fit.values.map(
            block, extent.resample_to(post.grid).burned(), bands=OUTPUTS, halo=1
        )
        self.findings.show(
            Picture("Burned share of each pixel", result.select("burned_fraction")), key=True
        )
        return BurnedFraction(result.select("burned_fraction"), result.select("uncertainty"))

    def _fit(
        self,
        pre: Raster,
        post: Raster,
        extent: ClassMap,
        image: Raster | None,
        pre_image: Raster | None,
        date: str = "post",
    ) -> _Fit:
        has_lst = "lst" in pre.names and "lst" in post.names
        names = ["ndvi", "lst"] if has_lst else ["ndvi"]
        inside = extent.resample_to(post.grid).burned()
        around = inside.dilate(self.ring).map(np.greater, inside)
        before, channels = pre.select(*names), dict[str, float]()
        if self.correction == "channel":
            before, channels = _by_channel(before, _optical(pre_image), _optical(image), around)
        brightness = post.select("ndvi").map(np.ones_like)
        if self.linearise and (optical := _optical(image)) is not None:
            brightness = optical.map(partial(np.sum, axis=0), bands=["sum"])
        values = post.select(*names).stack(before, brightness).cached()
        ring = values.gather(around).astype(np.float64)
        found = values.stack(values.areas()).gather(inside).astype(np.float64)
        if len(ring) < FEWEST_IN_RING or not len(found):
            raise BurnframeError(
                f"only {len(ring)} clear pixels lie around the fire, and {len(found)} in it, "
                f"on pre and {date}",
                "Use a wider image or --aoi, or a pass with less cloud.",
            )
        fire, (shift, covariance) = found[:, :-1], ring_change(ring)
        burned, candidates = most_burned(fire, shift, covariance)
        if self.point is not None:
            burned = values.at(*values.grid.position(*self.point, LON_LAT))[0].astype(np.float64)
            if np.isnan(burned).any():
                raise BurnframeError(
                    f"the burned point is outside the image, or under cloud on pre or {date}",
                    "Write it as LON,LAT, and choose a pixel that is clear on both.",
                )
        mixture = Mixture(burned, candidates, shift, covariance, len(ring), weighted=self.weighted)
        mixture = mixture.with_vegetation(self.vegetation, fire)
        return _Fit(names, values, fire, found[:, -1] / 10_000, mixture, channels)

    def _report(self, fit: _Fit) -> None:
        mixture, extent = fit.mixture, fit.hectares.sum()
        total, margin = mixture.total(fit.fire, fit.hectares)
        ends, spread = mixture.burned[: len(fit.names)], np.sqrt(np.diag(mixture.covariance))
        rows = list(zip(fit.names, ends, mixture.shift, spread, strict=True))
        self.findings.record(
            hectares=total,
            margin=margin,
            extent_hectares=extent,
            ring_pixels=mixture.in_ring,
            bands={
                name: {"burned": b, "ring_change": c, "ring_spread": s} for name, b, c, s in rows
            },
        )
        self.findings.headline(
            f"{AreaUnit.current().number(total)} ± {area_text(margin)} burned (95 % interval), "
            f"in an extent of {area_text(extent)}."
        )
        caption = f"The ring has {mixture.in_ring:,} pixels."
        if fit.channels:
            self.findings.record(channel_change=fit.channels)
            caption += " The pre-fire red was first moved by {red:+.4f}, and nir by {nir:+.4f}."
        columns = ("Band", "Burned endmember", "Mean change of the ring", "Its spread")
        self.findings.show(Table("Unmixing", columns, rows, caption.format(**fit.channels)))
        if np.median(mixture.solve(fit.fire)[1]) > 0.25:
            self.findings.warn(
                "Burned ground differs little from the rest, so single pixels are very uncertain. "
                "Use dates that are closer together, with LST if there is none."
            )
        if fit.hectares.mean() < FINEST:
            self.findings.warn(
                "The method is made for pixels of 200 m or more. On finer ones the total can be "
                "too small, by more than its interval: use the recipe auto."
            )
        if self.vegetation != "pixel":
            self.findings.warn(
                "The interval leaves out the error of one vegetation endmember for all pixels. "
                "Compare the four areas in the report."
            )

    def _compare(self, fits: dict[str, _Fit]) -> None:
        """Show the paper's Table 1: the area by each vegetation endmember, on each date."""
        areas = {date: fit.by_vegetation() for date, fit in fits.items()}
        self.findings.record(hectares_by_vegetation=areas)
        rows = [
            (label, *(round(found[kind]) for found in areas.values()))
            for kind, label in VEGETATION.items()
        ]
        columns = ("Vegetation endmember", *(f"Hectares, {date}" for date in areas))
        self.findings.show(Table("Burned area by vegetation endmember", columns, rows))
        seen = [fit.hectares.sum() for fit in fits.values()]
        if seen[-1] < 0.995 * seen[0]:
            self.findings.warn(
                f"{area_text(seen[0] - seen[-1])} of the extent have no value on the second date. "
                "What burned there is not in its areas."
            )


def _optical(image: Raster | None) -> Raster | None:
    if image is None or not {"red", "nir"} <= set(image.names):
        return None
    return image.select("red", "nir")


def _by_channel(
    before: Raster, pre: Raster | None, post: Raster | None, ring: Raster
) -> tuple[Raster, dict[str, float]]:
    """Make the pre-fire NDVI again, from red and nir that are moved by the ring's mean change."""
    if pre is None or post is None:
        raise BurnframeError(
            "the correction by channel needs the red and nir of both dates",
            "Give images that have them, or leave msma.correction at index.",
        )
    change = post.map(np.subtract, pre).gather(ring)
    shift = change.sum(axis=0, dtype=np.float64) / max(len(change), 1)
    return before.map(partial(_with_ndvi, shift), pre), {"red": shift[0], "nir": shift[1]}


def _with_ndvi(shift: Float64Array, before: Float32Array, optical: Float32Array) -> Float64Array:
    red, nir = (optical + shift[:, None, None]).clip(1e-4)
    return np.array([np.where(np.isnan(before[0]), np.nan, (nir - red) / (nir + red)), *before[1:]])


def _block(
    mixture: Mixture, position_error: float, values: Float32Array, inside: Float32Array
) -> Float64Array:
    pixels = np.moveaxis(values, 0, -1).astype(np.float64)
    found = mixture.image(pixels, inside[0] > 0, position_error)
    return np.where(np.isnan(values).any(axis=0), np.nan, found)
