"""A continuous raster against another: bias, range and RMSE."""

import math

import numpy as np

from burnframe import BurnframeError, Chart, Component, Raster, Series, Singles, Table, listing


class Differences(Component):
    """Bias, range and RMSE of a raster less a reference, on the coarser of their grids."""

    name = "differences"
    kind = "validator"

    def __call__(self, image: Raster, reference: Raster) -> Table:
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
            image, reference = image.on(grid).cached(), reference.on(grid).cached()
        blocks = np.array(image.scan(_tally, reference))
        rows = []
        for name, (n, total, absolute, squares, low, high) in zip(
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
            self.findings.record({name: figures})
            rows.append((name, *figures.values()))
        columns = ("Band", "Pixels", "Bias", "Mean absolute", "RMSE", "Lowest", "Highest")
        table = Table("Map less reference", columns, rows, f"On {image.grid}.")
        self.findings.show(table, key=True)
        for name, pixels, bias, _, rmse, low, high in rows[:3]:
            self.findings.headline(
                f"Against the reference, {name} has a bias of {bias:+.3g} and an RMSE of "
                f"{rmse:.3g}, with differences from {low:.3g} to {high:.3g} on {pixels:,} pixels."
            )
        self._show_scatter(image.select(image.names[0]), reference.select(reference.names[0]))
        return table

    def _show_scatter(self, image: Raster, reference: Raster) -> None:
        y, x = image.stack(reference).sample(2_000).values.T
        if len(x):
            ends = [x.min(), x.max()]
            series = [Series("pixels", x, y, "points"), Series("equal", ends, ends)]
            self.findings.show(Chart(f"A sample of {image.names[0]}", "Reference", "Map", series))


def _tally(image: Singles, reference: Singles) -> list[list[float]]:
    tallies = []
    for difference in image.astype(np.float64) - reference:
        d = difference[~np.isnan(difference)]
        ends = d.min(initial=np.inf), d.max(initial=-np.inf)
        tallies.append([d.size, d.sum(), np.abs(d).sum(), d @ d, *ends])
    return tallies
