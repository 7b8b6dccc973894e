"""The change in cover between two dates, by one library."""

from functools import partial

import numpy as np

from burnframe import (
    Band,
    BoolArray,
    BurnframeError,
    Features,
    Float32Array,
    Float64Array,
    Library,
    Raster,
    Table,
    Transform,
    listing,
)
from burnframe_unmix.cover.fractions import cover_and_rmse
from burnframe_unmix.cover.from_purity import ndvi_of
from burnframe_unmix.cover.matching import match_bands
from burnframe_unmix.unmixers.sma.solve import Constraint

# With fewer unburned pixels than this, their spread is too unsure to set a gain.
FEWEST_UNBURNED = 100


class CoverChange(Transform):
    """Cover after less cover before, −1 to 1, from one library and bands matched between dates."""

    name = "cover-change"

    match: bool = True
    """Whether to give each band of pre the mean and spread of post's on unburned ground."""
    constraint: Constraint = "sum-to-one"
    """What the fractions of both dates obey, as in `sma`."""

    def __call__(
        self, pre: Raster, post: Raster, library: Library, perimeter: Features | None = None
    ) -> Raster:
        """Unmix both dates, and subtract.

        Parameters
        ----------
        pre, post : Raster
            Reflectance, 0-1, before and after the fire.
        library : Library
            With the classes `vegetation`, `soil` and `shade`.
        perimeter : Features, optional
            The fire's outline.

        Returns
        -------
        Raster
            One band `cover_change` on the grid of `post`, from −1 to 1. NaN where either date has
            no cover value.
        """
        _check_order(pre, post)
        names = self._shared(pre, post, library)
        post = post.select(*names)
        library = library.matched_to(post)
        pair = post.stack(pre.select(*names)).cached()
        inside = None if perimeter is None else perimeter.cover(post.grid)
        gain, offset = self._lines(pair, names, inside)
        both = partial(_before_and_change, library, self.constraint, gain, offset)
        covers = pair.map(both, bands=["before", Band("cover_change", None, "fraction")]).cached()
        self._summarise(covers, inside)
        return covers.select("cover_change")

    def _shared(self, pre: Raster, post: Raster, library: Library) -> list[str]:
        """Name the bands that both dates are unmixed in."""
        for image in (pre, post):
            image.select("red", "nir")
        own = [band.name for band in library.bands]
        usable = own if set(own) <= set(post.names) else post.reflective().names
        if lacking := [name for name in usable if name not in pre.names]:
            self.findings.warn(
                f"pre has no {listing(lacking)}, so the change is found in the other bands, and "
                "need not agree with the map of cover."
            )
        return [name for name in usable if name in pre.names]

    def _lines(
        self, pair: Raster, names: list[str], inside: Raster | None
    ) -> tuple[Float64Array, Float64Array]:
        """Return the gain and the offset of each band of pre."""
        values, rows, cols = pair.sample()
        if not len(values):
            raise BurnframeError(
                "the images do not overlap on any clear ground", "Check their places and masks."
            )
        post, pre = np.split(values.astype(np.float64), 2, axis=1)
        if np.allclose(post, pre, rtol=0, atol=1e-6):
            raise BurnframeError("pre and post are the same image", "Give pre of an earlier date.")
        if inside is not None:
            outside = inside.at(rows, cols)[:, 0] == 0
            post, pre = post[outside], pre[outside]
        if not self.match or len(pre) < FEWEST_UNBURNED:
            if self.match:
                self.findings.warn(
                    f"Only {len(pre)} clear pixels could be unburned, too few to match the dates, "
                    "so haze and season count as change. Take in more ground around the fire."
                )
            return np.ones(len(names)), np.zeros(len(names))
        guess = np.ones(len(pre), bool) if inside is not None else self._greener(pre, post, names)
        gain, offset, steady = match_bands(pre, post, guess)
        lines = list(zip(names, gain.round(4).tolist(), offset.round(4).tolist(), strict=True))
        self.findings.record(gain=gain.tolist(), offset=offset.tolist())
        caption = f"pre becomes gain × pre + offset, fitted on {steady.sum():,} unchanged pixels."
        self.findings.show(Table("Matched bands", ("Band", "Gain", "Offset"), lines, caption))
        return gain, offset

    def _greener(self, pre: Float64Array, post: Float64Array, names: list[str]) -> BoolArray:
        """Mark the half of the pixels that lost least NDVI."""
        self.findings.assume(
            "With no perimeter, took the half of the ground that lost least NDVI, and what is like "
            "it, as unburned. Give perimeter if the fire takes up much of the image."
        )
        if not {"red", "nir"} <= set(names):
            raise BurnframeError(
                "finding unburned ground needs red and nir", "Unmix in them too, or give perimeter."
            )
        red, nir = names.index("red"), names.index("nir")
        gained = ndvi_of(post, red, nir) - ndvi_of(pre, red, nir)
        return np.asarray(gained >= np.median(gained))

    def _summarise(self, covers: Raster, inside: Raster | None) -> None:
        masks = [] if inside is None else [inside]
        where = "inside the perimeter" if masks else "over the image"
        fire, rest = np.sum(covers.scan(_sums, *masks), axis=0).tolist()
        asked, mapped, before, change, _ = fire
        if not mapped:
            raise BurnframeError(
                f"no pixel {where} has a cover on both dates", "Use a clearer image as pre."
            )
        before, change = round(before / mapped, 6), round(change / mapped, 6)
        self.findings.record(mean_cover_before=before, mean_change=change)
        self.findings.headline(
            f"Cover {where} changed by {100 * change:+.1f} points, from {100 * before:.1f} %."
        )
        if masks and mapped < 0.9 * asked:
            self.findings.warn(
                f"Only {100 * mapped / asked:.0f} % of the pixels {where} have a cover on both "
                "dates, so the change may not stand for the whole fire. Use clearer images."
            )
        _, unburned, _, _, noise = rest
        if unburned:
            self.findings.record(mean_absolute_change_outside=round(noise / unburned, 6))
            self.findings.headline(
                f"Outside it, a pixel changed by {100 * noise / unburned:.1f} points on average; "
                "changes of that size mean little."
            )


def _check_order(pre: Raster, post: Raster) -> None:
    before, after = pre.scene.time, post.scene.time
    if before and after and before > after:
        raise BurnframeError(
            f"the dates are in the wrong order: pre is of {before:%Y-%m-%d}, and post of "
            f"{after:%Y-%m-%d}",
            "Swap them.",
        )


def _before_and_change(
    library: Library,
    constraint: Constraint,
    gain: Float64Array,
    offset: Float64Array,
    pair: Float32Array,
) -> Float32Array:
    post, pre = np.split(pair, 2)
    matched = (gain[:, None, None] * pre + offset[:, None, None]).astype(np.float32)
    before, after = (cover_and_rmse(library, date, constraint)[0] for date in (matched, post))
    return np.stack([before, after - before])


def _sums(covers: Float32Array, inside: Float32Array | None = None) -> list[list[float]]:
    """Total the pixels, those mapped, cover before, change and its size: inside, then outside."""
    before, change = covers
    fire = np.ones(change.shape, bool) if inside is None else inside[0] > 0
    totals = []
    for asked in (fire, ~fire):
        mapped = asked & ~np.isnan(change)
        parts = (asked, mapped, before[mapped], change[mapped], np.abs(change[mapped]))
        totals.append([float(part.sum(dtype=np.float64)) for part in parts])
    return totals
