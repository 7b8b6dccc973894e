"""A continuous raster against another: bias, range and RMSE."""

import math

import numpy as np

from burnframe import (
    BurnframeError,
    Chart,
    Component,
    Float32Array,
    Float64Array,
    Raster,
    Series,
    Table,
    listing,
)

# No two products of surface temperature differ by this much, unless in their units.
MOST_KELVIN = 50


class Differences(Component):
    """Bias, range and RMSE of a raster less a reference, on the coarser of their grids."""

    name = "differences"
    kind = "validator"

    def __call__(self, image: Raster, reference: Raster) -> Table:
        """Subtract the reference, band by band, on the pixels that both have.

        Parameters
        ----------
        image, reference : Raster
            In the same units. Bands are paired by name, unless each has only one. The image's
            grid is used unless the reference's pixels are over 1.4 times as wide.

        Returns
        -------
        Table
            For each band: the count of pixels, and in its units the bias (image less reference),
            mean absolute error, RMSE, and the lowest and highest difference.
        """
        shared = [name for name in image.names if name in reference.names]
        if shared:
            image, reference = image.select(*shared), reference.select(*shared)
        elif not len(image.bands) == len(reference.bands) == 1:
            raise BurnframeError(
                f"the map's bands ({listing(image.names)}) are not the reference's "
                f"({listing(reference.names)})",
                "Give the two to compare one name, with the reader's option bands.",
            )
        if not image.grid.matches(reference.grid):
            coarser = reference.grid.pixel_size > 1.4 * image.grid.pixel_size
            grid = reference.grid if coarser else image.grid
            image, reference = (
                image.resample_to(grid).cached(),
                reference.resample_to(grid).cached(),
            )
        blocks = np.array(image.scan(_tally, reference))
        rows, spans = [], []
        for name, (n, total, absolute, squares, low, high, *sides) in zip(
            image.names, blocks.transpose(1, 2, 0), strict=True
        ):
            if not (count := int(n.sum())):
                raise BurnframeError(
                    f"the map and the reference have no valid pixel of {name} in common",
                    "Check that they cover the same ground.",
                )
            figures = {
                "n": count,
                "bias": total.sum() / count,
                "mae": absolute.sum() / count,
                "rmse": math.sqrt(squares.sum() / count),
                "min": low.min(),
                "max": high.max(),
            }
            own, other = _side(count, *sides[:3]), _side(count, *sides[3:])
            self.findings.record({name: figures | {"map": own, "reference": other}})
            spans += [(name, "map", *own.values()), (name, "reference", *other.values())]
            if name == "lst" and abs(figures["bias"]) > MOST_KELVIN:
                self.findings.warn(
                    f"The temperatures differ by {abs(figures['bias']):.0f} on average, so one is "
                    "not in kelvin. Set its reader's options scale and offset."
                )
            rows.append((name, *figures.values()))
        heads = ("Band", "Pixels", "Bias", "Mean absolute", "RMSE", "Lowest", "Highest")
        table = Table("Map less reference", heads, rows, f"On {image.grid}.")
        self.findings.show(table, key=True)
        columns = ("Band", "Of", "Mean", "Lowest", "Highest")
        self.findings.show(Table("Mean and range", columns, spans, "On the pixels that both have."))
        for name, pixels, bias, _, rmse, low, high in rows[:3]:
            self.findings.headline(
                f"Against the reference, {name} has a bias of {bias:+.3g} and an RMSE of "
                f"{rmse:.3g}, with differences from {low:.3g} to {high:.3g} on {pixels:,} pixels."
            )
        self._show_scatter(image.select(0), reference.select(0))
        return table

    def _show_scatter(self, image: Raster, reference: Raster) -> None:
        y, x = image.stack(reference).sample(2_000).values.T
        if len(x):
            ends = [x.min(), x.max()]
            series = [Series("pixels", x, y, "points"), Series("equal", ends, ends)]
            self.findings.show(Chart(f"A sample of {image.names[0]}", "Reference", "Map", series))
            edges = np.histogram_bin_edges(np.concatenate([x, y]).astype(np.float64), 30)
            middles = (edges[1:] + edges[:-1]) / 2
            curves = [
                Series(label, middles, np.histogram(values, edges)[0] / len(values))
                for label, values in (("map", y), ("reference", x))
            ]
            self.findings.show(Chart("Its histograms", image.names[0], "Share of pixels", curves))


def _side(
    count: int, total: Float64Array, low: Float64Array, high: Float64Array
) -> dict[str, float]:
    return {"mean": total.sum() / count, "min": low.min(), "max": high.max()}


def _ends(values: Float64Array) -> tuple[float, float]:
    return values.min(initial=np.inf), values.max(initial=-np.inf)


def _tally(image: Float32Array, reference: Float32Array) -> list[list[float]]:
    tallies = []
    for own, other in zip(image.astype(np.float64), reference.astype(np.float64), strict=True):
        valid = ~np.isnan(own - other)
        a, b = own[valid], other[valid]
        d = a - b
        sides = [a.sum(), *_ends(a), b.sum(), *_ends(b)]
        tallies.append([d.size, d.sum(), np.abs(d).sum(), d @ d, *_ends(d), *sides])
    return tallies
