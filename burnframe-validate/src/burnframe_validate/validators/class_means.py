"""The mean of each band within each class of a map."""

from functools import partial

import numpy as np

from burnframe import Chart, ClassMap, Component, Float32Array, Raster, Series, Table


class ClassMeans(Component):
    """The mean of each band, such as each fraction, in each class of a map.

    Examples
    --------
    >>> classes = ClassMap.from_array([[0, 1, 1]], {0: "unburned", 1: "burned"})
    >>> ClassMeans()(classes, Raster.from_array([[0, 0.5, 1]], ["char"])).rows
    [('unburned', 0.0), ('burned', 0.75)]
    """

    name = "class-means"
    kind = "validator"

    def __call__(self, map: ClassMap, image: Raster) -> Table:
        """Take zonal means, in which each pixel has the same weight.

        Parameters
        ----------
        map : ClassMap
            The zones.
        image : Raster
            On the map's grid. A pixel that is missing in any band is left out.

        Returns
        -------
        Table
            A row for each class that has a valid pixel, and a column for each band, in its units.
        """
        totals = np.sum(map.codes.scan(partial(_totals, list(map.legend)), image), axis=0)
        means = {
            name: (row[1:] / row[0]).round(6).tolist()
            for name, row in zip(map.legend.values(), totals, strict=True)
            if row[0]
        }
        self.findings.record({c: dict(zip(image.names, m, strict=True)) for c, m in means.items()})
        table = Table(
            "Means by class", ("Class", *image.names), [(c, *m) for c, m in means.items()]
        )
        series = [
            Series(band, list(means), [mean[i] for mean in means.values()], "bars")
            for i, band in enumerate(image.names)
        ]
        self.findings.show(table)
        self.findings.show(Chart(table.title, "Class", "Mean", series))
        return table


def _totals(codes: list[int], classes: Float32Array, pixels: Float32Array) -> list[list[float]]:
    """Return the count of valid pixels and the sum of each band, for each class."""
    valid = ~np.isnan(pixels).any(axis=0)
    members = (pixels[:, valid & (classes[0] == code)] for code in codes)
    return [[values.shape[1], *values.sum(axis=1, dtype=np.float64)] for values in members]
