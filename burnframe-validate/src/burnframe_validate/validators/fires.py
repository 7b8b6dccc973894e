"""Fires found by size class, and commission error (Martín and Chuvieco 2001, Table 2)."""

from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pydantic import Field

from burnframe import (
    ClassMap,
    Component,
    Features,
    Float32Array,
    Regions,
    Skip,
    Table,
    rasterised,
)
from burnframe_validate.formatting import counted, percent


def by_size(
    hectares: ArrayLike, found: ArrayLike, breaks: tuple[float, ...]
) -> list[tuple[str, int, int]]:
    """Return each size class's label, its fires and those found. A class includes its lower end."""
    sizes, hits = np.asarray(hectares), np.asarray(found, bool)
    rows = []
    for low, high in pairwise((*sorted(breaks), np.inf)):
        members = (sizes >= low) & (sizes < high)
        label = f"{low:,g} or more" if high == np.inf else f"{low:,g}-{high:,g}"
        rows.append((label, int(members.sum()), int(hits[members].sum())))
    return rows


class FiresFound(Component):
    """How many of the reference's fires a burn map finds, by size, and how much it maps falsely.

    A fire is a connected patch of burned reference on the map's grid.
    """

    name = "fires-found"
    kind = "validator"

    sizes: tuple[float, ...] = Field((10, 100, 500, 1000, 2000, 3000, 4000), min_length=1)
    """The hectares at which each size class begins. Smaller patches are not counted as fires."""
    overlap: float = Field(0.1, gt=0, le=1)
    """The share of a fire that must be mapped as burned for it to be found."""

    def __call__(self, map: ClassMap, reference: Features | ClassMap) -> Table:
        """Count a fire as found if the share `overlap` of its pixels is mapped as burned.

        Parameters
        ----------
        map : ClassMap
            A burn map with a CRS. Its missing pixels count as not found.
        reference : Features or ClassMap
            Perimeters, or a burn map on any grid. With points, the step is skipped.

        Returns
        -------
        Table
            For each range of hectares that has a fire, and for all: fires, found and their share.
            The commission error goes to the findings, and is NaN if nothing is mapped as burned.
        """
        if isinstance(reference, Features):
            if not shapely.area(reference.geometry).any():
                raise Skip("the reference is points, which have no size")
            reference = rasterised(reference, map.grid)
        mapped, truth = map.burned(), reference.resample_to(map.grid).burned()
        fires = Regions.of(truth)
        sizes = fires.hectares()
        found = fires.sums(mapped)[:, 0] >= self.overlap * fires.pixels()
        rows = by_size(sizes, found, self.sizes)
        total, hits = sum(row[1] for row in rows), sum(row[2] for row in rows)
        false, burned = np.sum(mapped.scan(_false_and_all, truth), axis=0)
        commission = false / burned if burned else np.nan
        self.findings.record(
            fires=total,
            found=hits,
            commission=commission,
            by_size={label: {"fires": n, "found": k} for label, n, k in rows},
        )
        shown = [
            (label, n, k, percent(k / n)) for label, n, k in (*rows, ("All", total, hits)) if n
        ]
        caption = f"A fire is found when {percent(self.overlap)} of it is mapped as burned."
        table = Table("Fires found", ("Hectares", "Fires", "Found", "Share"), shown, caption)
        self.findings.show(table)
        self.findings.headline(
            f"Found {hits} of {counted(total, 'fires')} of {min(self.sizes):,g} ha or more. Of "
            f"the ground mapped as burned, {percent(commission)} did not burn (commission error)."
        )
        return table


def _false_and_all(mapped: Float32Array, truth: Float32Array) -> tuple[int, int]:
    return int(np.sum((mapped == 1) & (truth == 0))), int(np.sum((mapped == 1) & (truth >= 0)))
