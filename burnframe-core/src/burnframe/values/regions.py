"""Connected regions of a mask, found by blocks and joined across their seams."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, product
from typing import NamedTuple, TypeVar

import numpy as np
import shapely
from affine import Affine
from numpy.typing import ArrayLike, NDArray
from rasterio.features import shapes
from scipy import ndimage, sparse

from burnframe.arrays import Float32Array, Float64Array, IntArray
from burnframe.engine import blocks
from burnframe.values.bands import Band
from burnframe.values.features import Features
from burnframe.values.raster import Raster

T = TypeVar("T")


class _Block(NamedTuple):
    """A block's own regions, numbered from 1: their starts, sizes and labels on its edges."""

    first_rows: IntArray
    first_cols: IntArray
    sizes: IntArray
    top: IntArray
    bottom: IntArray
    left: IntArray
    right: IntArray


@dataclass(frozen=True, eq=False)
class Regions:
    """The connected regions of a mask, numbered from 0 in reading order of their first pixels.

    Make them with `Regions.of`. Memory grows with the number of regions, not of pixels.

    Attributes
    ----------
    mask : Raster
        The one band that they were found in.
    diagonal : bool
        Whether pixels that touch at a corner are connected.
    count : int
        How many there are, which `len` also gives.

    Examples
    --------
    >>> regions = Regions.of(Raster.from_array([[1, 1, 0, 1], [0, 1, 0, 0]], ["burned"]))
    >>> regions.pixels().tolist()
    [3, 1]
    >>> regions.paint(regions.pixels() >= 2).read()[0].tolist()
    [[1.0, 1.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]]
    """

    mask: Raster = field(repr=False)
    diagonal: bool
    count: int
    _tables: list[IntArray] = field(repr=False)
    _sizes: Float64Array | None = field(default=None, repr=False)

    @classmethod
    def of(cls, mask: Raster, diagonal: bool = True) -> Regions:
        """Label the connected regions of a mask. This computes the mask.

        Parameters
        ----------
        mask : Raster
            One band, above 0 inside a region. NaN is outside.
        diagonal : bool, default True
            Connect each pixel to 8 neighbours, or if False to 4.
        """
        mask, shape = mask.cached(), mask.grid.shape
        found = mask.scan(partial(_survey, diagonal))
        starts = np.cumsum([0, *(len(block.first_rows) for block in found)])
        rows, cols = (blocks.spans(sizes) for sizes in mask.data.chunks[1:])
        first = np.concatenate(
            [
                np.ravel_multi_index((b.first_rows + r.start, b.first_cols + c.start), shape)
                for b, (r, c) in zip(found, product(rows, cols), strict=True)
            ]
        )
        links = np.hstack([np.zeros((2, 0), np.intp), *_links(found, starts, len(cols), diagonal)])
        graph = sparse.coo_array((np.ones(links.shape[1]), (links[0], links[1])), (len(first),) * 2)
        count, joined = sparse.csgraph.connected_components(graph, directed=False)
        earliest = np.full(count, np.iinfo(np.intp).max)
        np.minimum.at(earliest, joined, first)
        numbers = earliest.argsort().argsort()[joined]
        sizes = np.bincount(numbers, np.concatenate([block.sizes for block in found]), count)
        tables = np.split(numbers, starts[1:-1])
        return cls(mask, diagonal, int(count), tables, sizes.astype(np.float64))

    def __len__(self) -> int:
        return self.count

    def sums(self, values: Raster) -> Float64Array:
        """Sum a raster over each region.

        Parameters
        ----------
        values : Raster
            On the mask's grid. A missing pixel counts as 0.

        Returns
        -------
        ndarray of float64, shape (regions, bands)
            Divide by `pixels` for means, if no value is missing.
        """
        totals = np.zeros((self.count, len(values.bands)))
        for table, _, part in self._scan(_sums, values.resample_to(self.mask.grid)):
            np.add.at(totals, table, part)
        return totals

    def pixels(self) -> IntArray:
        """Count the pixels of each region, as an array of shape (regions,)."""
        sizes = self.sums(self.mask.map(np.ones_like))[:, 0] if self._sizes is None else self._sizes
        return sizes.astype(np.intp)

    def hectares(self) -> Float64Array:
        """Measure each region's ground area, as an array of shape (regions,). It needs a CRS."""
        return (self.sums(self.mask.areas())[:, 0] / 10_000).round(6)

    def paint(self, values: ArrayLike, name: str = "region") -> Raster:
        """Fill each region with a value, lazily.

        Parameters
        ----------
        values : array_like, shape (regions,)
            One for each region.
        name : str, default "region"
            The name of the result's band.

        Returns
        -------
        Raster
            One band on the mask's grid: 0 outside the regions, and NaN where the mask is missing.
        """
        given = np.asarray(values, np.float32)
        tables = [np.append(np.float32(0), given[table]) for table in self._tables]
        data = blocks.map_each(partial(_paint, self.diagonal), self.mask.data, tables)
        return Raster(data, (Band(name),), self.mask.grid, self.mask.scene, self.mask.flags)

    def outlines(self) -> Features:
        """Return a multipolygon for each region, with its holes, and a column of `hectares`."""
        grid = self.mask.grid
        pieces: list[list[shapely.Geometry]] = [[] for _ in range(self.count)]
        for table, (down, across), found in self._scan(_trace):
            move = partial(np.add, (across.start, down.start))
            for label, polygon in found:
                pieces[table[label - 1]].append(shapely.transform(polygon, move))
        # Pixel corners are whole numbers, so the seams close exactly.
        whole = [shapely.normalize(shapely.simplify(shapely.union_all(p), 0)) for p in pieces]
        multi = [shapely.MultiPolygon(list(shapely.get_parts(shape))) for shape in whole]
        placed = shapely.transform(
            np.array(multi, object), lambda at: np.column_stack(grid.xy(at[:, 1], at[:, 0]))
        )
        return Features(placed, grid.crs, {"hectares": self.hectares()}, "the outlines")

    def _scan(
        self, function: Callable[..., T], *others: Raster
    ) -> Iterator[tuple[IntArray, tuple[slice, slice], T]]:
        """Yield the table, the window and a function's result for each block that has a region."""
        occupied = [bool(len(table)) for table in self._tables]
        arrays = [raster.data for raster in (self.mask, *others)]
        found = blocks.scan_blocks(partial(function, self.diagonal), arrays, occupied)
        windows = blocks.windows(self.mask.data.chunks[1:]).values()
        return zip(
            compress(self._tables, occupied), compress(windows, occupied), found, strict=True
        )


def _label(diagonal: bool, mask: Float32Array) -> tuple[NDArray[np.int32], int]:
    inside = mask[0] > 0
    if not inside.any() or inside.all():  # as most blocks of a scene are
        return inside.astype(np.int32), int(inside[0, 0])
    labels, count = ndimage.label(inside, np.ones((3, 3)) if diagonal else None)
    return labels.astype(np.int32, copy=False), int(count)


def _survey(diagonal: bool, mask: Float32Array) -> _Block:
    labels, count = _label(diagonal, mask)
    flat = labels.ravel()
    starts = np.append(0, np.flatnonzero(flat[1:] != flat[:-1]) + 1)  # of the runs of one label
    # Labels rise in reading order, so each first appears where their running maximum steps up.
    first = starts[np.flatnonzero(np.diff(np.maximum.accumulate(flat[starts]), prepend=0))]
    sizes = np.bincount(flat[starts], np.diff(starts, append=len(flat)), count + 1)[1:]
    edges = (labels[0], labels[-1], labels[:, 0], labels[:, -1])
    return _Block(*np.divmod(first, labels.shape[1]), *(a.astype(np.intp) for a in (sizes, *edges)))


def _links(
    found: list[_Block], starts: IntArray, across: int, diagonal: bool
) -> Iterator[IntArray]:
    """Yield (2, n) pairs of the blocks' regions that touch across a seam."""

    def line(members: range, edge: str) -> IntArray:
        parts = [(getattr(found[i], edge), starts[i]) for i in members]
        return np.concatenate([np.where(at > 0, at + start - 1, -1) for at, start in parts])

    total = len(found)
    seams = [
        (line(range(i - across, i), "bottom"), line(range(i, i + across), "top"))
        for i in range(across, total, across)
    ] + [
        (line(range(j - 1, total, across), "right"), line(range(j, total, across), "left"))
        for j in range(1, across)
    ]
    for near, far in seams:
        for a, b in [(near, far), (near[1:], far[:-1]), (near[:-1], far[1:])][
            : 3 if diagonal else 1
        ]:
            yield np.stack([a, b])[:, (a >= 0) & (b >= 0)]


def _sums(diagonal: bool, mask: Float32Array, values: Float32Array) -> Float64Array:
    labels, count = _label(diagonal, mask)
    inside = labels > 0
    found = labels[inside].astype(np.intp) - 1
    return np.column_stack([np.bincount(found, _filled(v[inside]), count) for v in values]).astype(
        np.float64
    )


def _filled(values: Float32Array) -> Float32Array:
    return values if np.isfinite(values).all() else np.nan_to_num(values)


def _paint(diagonal: bool, mask: Float32Array, table: Float32Array) -> Float32Array:
    if (table[1:] == table[-1]).all() and np.isfinite(table[-1]):  # no need to tell them apart
        return np.asarray((mask > 0) * table[-1] + 0 * mask)
    return np.asarray(table.take(_label(diagonal, mask)[0]) + 0 * mask)  # NaN stays


def _trace(diagonal: bool, mask: Float32Array) -> list[tuple[int, shapely.Geometry]]:
    labels, _ = _label(diagonal, mask)
    # Shifted and shifted back, because rasterio takes an identity transform for none.
    traced = shapes(labels, labels > 0, connectivity=4, transform=Affine(1, 0, 1, 0, 1, 0))
    found = ((label, shapely.make_valid(shapely.geometry.shape(o))) for o, label in traced)
    return [(int(label), shapely.transform(p, partial(np.add, (-1, 0)))) for label, p in found]
