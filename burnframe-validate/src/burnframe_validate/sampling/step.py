"""The step that draws a stratified random sample of a map."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from pydantic import Field

from burnframe import (
    LON_LAT,
    AreaUnit,
    BurnframeError,
    ClassMap,
    Features,
    Float32Array,
    Float64Array,
    IntArray,
    Table,
    Transform,
    listing,
    pixel_places,
    write,
)
from burnframe_validate.formatting import percent
from burnframe_validate.sampling.allocation import FEWEST, allocated, margin_of, plots_needed
from burnframe_validate.validators.strata import INTERIOR

TO_FILL = ("class", "cbi", "notes")
MOST_PLOTS = 100_000


class SamplePlots(Transform):
    """Draw plots at random within each class of a map, with the weights that `assess` needs."""

    name = "sample-plots"

    count: int | None = Field(None, ge=2, le=MOST_PLOTS)
    """How many plots. By default, as many as `margin` needs."""
    margin: float = Field(0.05, ge=0.005, lt=0.5)
    """The wanted half-width of the 95 % interval of overall accuracy: 0.05 is ±5 points."""
    accuracy: float = Field(0.8, ge=0.5, le=0.99)
    """The share of each class that you expect to be right, which sizes the sample."""
    least: int = Field(30, ge=FEWEST)
    """The fewest plots in a class, if `count` allows. The rest are shared by area."""
    edge: float = Field(0, ge=0, le=1000)
    """Keep plots this many metres from any other class. They then speak for that ground alone."""
    seed: int = Field(0, ge=0)
    """Another seed draws other plots."""

    def __call__(self, map: ClassMap) -> Features:
        """Draw pixels, each with a chance in proportion to its ground area.

        Parameters
        ----------
        map : ClassMap
            With a CRS. Ground that it does not class is not sampled.

        Returns
        -------
        Features
            The centres of pixels, in a random order, with `id`, `stratum`, `weight` (the hectares
            that a plot stands for), `stratum_ha`, and empty `class`, `cbi` and `notes`.
        """
        codes, reach = map.codes, math.ceil(self.edge / map.grid.pixel_size - 1e-6)
        map.grid.located()
        if reach:
            codes = codes.map(partial(_interior, reach), halo=reach).cached()
        pixels, areas = np.sum(codes.scan(_sizes, codes.areas()), axis=0)
        strata = [code for code in map.legend if pixels[code]]
        self._require_ground(map, strata)
        plots = self._allocation(areas[strata], pixels[strata].astype(np.intp))
        wanted = dict(zip(strata, plots.tolist(), strict=True))
        lots = codes.scan(partial(_lots, self.seed, wanted), pixel_places(map.grid), codes.areas())
        code, rows, cols, _ = _lowest(np.hstack(lots), wanted)
        order = np.random.default_rng(self.seed).permutation(len(code))
        code = code[order].astype(np.intp)
        names = {c: map.legend[c] + INTERIOR * bool(reach) for c in strata}
        points = shapely.points(*map.grid.xy(rows[order] + 0.5, cols[order] + 0.5))
        columns = {
            "id": np.array([f"P{n + 1:0{len(str(len(code)))}d}" for n in range(len(code))]),
            "stratum": np.array([names[c] for c in code]),
            "weight": np.array([round(areas[c] / wanted[c], 6) for c in code]),
            "stratum_ha": areas[code].round(4),
            "class": np.full(len(code), ""),
            "cbi": np.full(len(code), np.nan),
            "notes": np.full(len(code), ""),
        }
        self._report(list(names.values()), areas[strata], plots)
        return Features(np.asarray(points), map.grid.crs, columns, "plots").to_crs(LON_LAT)

    def _require_ground(self, map: ClassMap, strata: list[int]) -> None:
        if not strata:
            raise BurnframeError(
                "the map has no ground to sample"
                + f" {self.edge:g} m from an edge" * bool(self.edge),
                "Check the map, or lower plots.edge.",
            )
        had = map.hectares() if self.edge else {}
        if lost := [n for code, n in map.legend.items() if had.get(n) and code not in strata]:
            self.findings.warn(
                f"No ground of {listing(lost)} is {self.edge:g} m from another class, so it has no "
                "plot. Lower plots.edge."
            )
        if self.count and self.count < FEWEST * len(strata):
            raise BurnframeError(
                f"{self.count} plots are too few for {len(strata)} classes",
                f"Give a count of at least {FEWEST * len(strata)}.",
            )

    def _allocation(self, areas: Float64Array, pixels: IntArray) -> IntArray:
        if self.count:
            if self.count > pixels.sum():
                self.findings.warn(f"The map has only {pixels.sum()} pixels to sample.")
            return allocated(self.count, areas, self.least, pixels)
        count = max(plots_needed(self.accuracy, self.margin), self.least * len(areas))
        self.findings.assume(
            f"Sized the sample for a map that is {percent(self.accuracy)} right, to be known "
            "within "
            f"±{100 * self.margin:g} points. Give count, or plots.margin, for another size."
        )
        # The plots that rare classes take from the others must be made up for.
        while True:
            plots = allocated(count, areas, self.least, pixels)
            if margin_of(plots, areas, self.accuracy) <= self.margin or count >= pixels.sum():
                return plots
            count = math.ceil(1.01 * count)

    def _report(self, names: list[str], areas: Float64Array, plots: IntArray) -> None:
        margin, unit = margin_of(plots, areas, self.accuracy), AreaUnit.current()
        self.findings.record(plots=dict(zip(names, plots.tolist(), strict=True)), margin=margin)
        each = listing([f"{count} {name}" for name, count in zip(names, plots, strict=True)], 6)
        self.findings.headline(
            f"Drew {plots.sum()} plots: {each}. Fill in class or cbi in plots.csv, and give that "
            "file to assess as its reference."
        )
        rows = [(n, unit.number(a), int(p)) for n, a, p in zip(names, areas, plots, strict=True)]
        caption = (
            "Do not move or replace a plot. Leave empty any that you cannot reach; the figures "
            "then "
            "hold only if those are like the rest."
        )
        self.findings.show(
            Table("Plots", ["Class", unit.heading, "Plots"], rows, caption), key=True
        )


def write_field_files(plots: Features, stem: Path) -> None:
    """Write drawn plots for a GPS, and as a sheet to fill in."""
    shown = {name: plots.column(name) for name in plots.attributes}
    # A crew should not know what the map says, so the GPS gets only the names.
    write(stem.with_suffix(".gpx"), Features(plots.geometry, plots.crs, {"id": shown["id"]}))
    lon, lat = shapely.get_coordinates(plots.to_crs(LON_LAT).geometry).round(7).T
    first = {"id": shown["id"], "lon": lon, "lat": lat, **{name: shown[name] for name in TO_FILL}}
    columns = {**first, **shown}
    rows = list(zip(*(values.tolist() for values in columns.values()), strict=True))
    write(stem.with_suffix(".csv"), Table("", list(columns), rows))


def _interior(reach: int, codes: Float32Array) -> Float32Array:
    """Keep the pixels that have no other class within a square. Missing ground is no edge."""
    from scipy.ndimage import maximum_filter, minimum_filter

    size = (1, 2 * reach + 1, 2 * reach + 1)
    high = maximum_filter(np.nan_to_num(codes, nan=-1), size)
    low = minimum_filter(np.nan_to_num(codes, nan=256), size)
    return np.where(high == low, codes, np.float32(np.nan))


def _sizes(codes: Float32Array, areas: Float32Array) -> Float64Array:
    seen = ~np.isnan(codes)
    own = codes[seen].astype(np.intp)
    return np.array([np.bincount(own, None, 256), np.bincount(own, areas[seen], 256) / 10_000])


def _lots(
    seed: int, wanted: dict[int, int], codes: Float32Array, where: Float32Array, areas: Float32Array
) -> Float64Array:
    """Give each pixel the key −ln(u) / area, and return the lowest: code, row, column and key.

    u is a hash (SplitMix64's) of the seed and the place, so blocks make no difference.
    """
    seen = ~np.isnan(codes[0])
    rows, cols = where[:, seen].astype(np.uint64)
    bits = (rows << np.uint64(32) | cols) + np.uint64((seed + 1) * 0x9E3779B97F4A7C15 % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    keys = -np.log(((bits >> np.uint64(11)) + 0.5) / 2**53) / areas[0, seen]
    return _lowest(np.array([codes[0, seen], rows, cols, keys], np.float64), wanted)


def _lowest(lots: Float64Array, wanted: dict[int, int]) -> Float64Array:
    chosen = []
    for code, count in wanted.items():
        own = lots[:, lots[0] == code]
        chosen.append(own[:, np.argsort(own[3], kind="stable")[:count]])
    return np.hstack(chosen)
