"""Lazy reading of the bands of image files, through GDAL."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, cast

import numpy as np
import rasterio
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from burnframe.arrays import BoolArray
from burnframe.engine import blocks
from burnframe.engine.block_files import Layer
from burnframe.engine.cache import read_once
from burnframe.engine.process_state import coordinates_optional
from burnframe.errors import BurnframeError
from burnframe.formats.remote.file import RemoteFile
from burnframe.formats.stamps import Stamps, require_unchanged, stamps_of
from burnframe.side_files import beside_its_side_files, note_opened
from burnframe.values.bands import Band, Scene
from burnframe.values.grid import Grid
from burnframe.values.raster import Raster

# Formats that hold their own pixels. GDAL goes by content, not by suffix, and its other drivers
# include those that fetch whatever a file points to, such as VRT and WMS.
DRIVERS = (
    *("GTiff", "JP2OpenJPEG", "HFA", "ENVI", "EHdr", "AAIGrid", "SRTMHGT", "PNG", "JPEG"),
    *("netCDF", "HDF4", "HDF4Image", "HDF5", "HDF5Image"),
)
# No measurement is this large. Programs fill with the limits of float32, to varying digits.
HUGE = 1e30


@dataclass(frozen=True)
class BandFile:
    """One band in a file: value = count × scale + offset. What is None comes from the file.

    Attributes
    ----------
    path : Path or str
        A file, or a GDAL path into an archive.
    band : Band
        What the values are.
    index : int
        Its place in the file, from 1.
    scale, offset : float, optional
        The gain and the bias.
    nodata : float, optional
        A count that means no data, besides any that the file declares.
    ceiling : float, optional
        The count at which values were cut off, which is no measurement either.
    """

    path: Path | str
    band: Band
    index: int = 1
    scale: float | None = None
    offset: float | None = None
    nodata: float | None = None
    ceiling: float | None = None


def read_bands(files: Sequence[BandFile], scene: Scene | None = None) -> Raster:
    """Open bands as one lazy raster, on the grid of the first.

    Parameters
    ----------
    files : sequence of BandFile
        The bands, in order.
    scene : Scene, optional
        The sensor, time and sun.

    Returns
    -------
    Raster
        Scaled values, NaN where a count is no data or the file masks it.
    """
    runs: list[tuple[Grid, bool, list[BandFile]]] = []
    for path, group in groupby(files, lambda file: file.path):
        with open_image(path) as image:
            grid, striped = grid_of(image), image.block_shapes[0][1] >= image.width
            members = [completed(file, image) for file in group]
        if runs and runs[-1][0].matches(grid) and runs[-1][1] == striped:
            runs[-1][2].extend(members)
        else:
            runs.append((grid, striped, members))
    first, *rest = (_lazy(*run) for run in runs)
    return replace(first.stack(*rest), scene=scene or Scene())


@contextmanager
def open_image(path: Path | str) -> Iterator[Any]:
    """Open a file with rasterio. A fault in opening or reading it is the user's to mend.

    Parameters
    ----------
    path : Path or str
        A file that holds its own pixels, or a GDAL path into an archive.

    Yields
    ------
    rasterio.io.DatasetReader
        Open for the `with` block.
    """
    if isinstance(path, RemoteFile):
        with path.opened() as image:
            yield image
        return
    note_opened(path)
    try:
        with (
            coordinates_optional(),
            beside_its_side_files(path) as place,
            rasterio.Env(CPL_VSIL_CURL_ALLOWED_FILENAME="none"),
            DatasetReader(os.fspath(_with_plain_sidecars(place)), driver=list(DRIVERS)) as image,
        ):
            yield image
    except RasterioError as error:
        raise BurnframeError(
            f"cannot read {path}: {error.__cause__ or error}",
            "Check that the file is there and whole; if it was cut short, download it again. "
            "Convert a VRT, or a description of a web service, with gdal_translate.",
        ) from None


def _with_plain_sidecars(path: Path | str) -> Path | str:
    """GDAL opens the mask and the overviews beside a file with any driver at all."""
    for sidecar in (Path(f"{path}.{end}") for end in ("msk", "MSK", "ovr", "OVR")):
        if os.path.isfile(sidecar):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            with sidecar.open("rb") as file:
                if file.read(4) not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"EHFA"):
                    raise BurnframeError(f"{sidecar} is not a TIFF file", "Remove it.")
    return path


def grid_of(image: Any) -> Grid:
    return Grid(image.shape, CRS(image.crs.to_wkt()) if image.crs else None, image.transform)


def completed(file: BandFile, image: Any) -> BandFile:
    """Fill in, from the open file, what a band leaves unsaid."""
    if not 1 <= file.index <= image.count:
        raise BurnframeError(f"{file.path} has no band {file.index}", f"It has {image.count}.")
    return replace(
        file,
        path=str(file.path.absolute()) if isinstance(file.path, Path) else file.path,
        scale=image.scales[file.index - 1] if file.scale is None else file.scale,
        offset=image.offsets[file.index - 1] if file.offset is None else file.offset,
    )


def _lazy(grid: Grid, striped: bool, files: list[BandFile]) -> Raster:
    side = blocks.block_size(len(files), grid.shape)
    # A strip is decompressed whole, so a striped file is read across its width, once.
    chunks = blocks.cut(grid.shape, side, grid.shape[1] if striped else side)
    read = partial(_read, tuple(files), stamps_of(Path(file.path) for file in files))
    data = blocks.from_windows(read_once(read, len(files)), len(files), chunks)
    return Raster(data, tuple(file.band for file in files), grid)


def _read(files: Sequence[BandFile], stamps: Stamps, rows: slice, cols: slice) -> list[Layer]:
    require_unchanged(stamps)
    layers = []
    for path, group in groupby(files, lambda file: file.path):
        members = list(group)
        with open_image(path) as image:
            stored, gaps = read_counts(image, members, Window.from_slices(rows, cols))
        layers += [
            Layer.of_counts(counts, empty, cast("float", file.scale), file.offset or 0)
            for file, counts, empty in zip(members, stored, gaps, strict=True)
        ]
    return layers


def read_counts(
    image: Any, files: Sequence[BandFile], window: Window
) -> tuple[NDArray[Any], BoolArray]:
    """Return the stored numbers of a window, and where they are no data."""
    indexes = [file.index for file in files]
    stored = image.read(indexes, window=window)
    floats = stored.dtype.kind == "f"
    empty = ~(np.abs(stored) <= HUGE) if floats else np.zeros(stored.shape, np.bool_)
    flags = image.mask_flag_enums[0]
    if MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags:
        empty |= image.read_masks(1, window=window) == 0
    # GDAL itself heeds an alpha band only as the last of two or four, and with no nodata.
    if (alpha := alpha_band(image)) and alpha not in indexes:
        empty |= image.read(alpha, window=window) == 0
    declared = image.nodatavals
    with np.errstate(all="ignore"):
        for file, counts, gaps in zip(files, stored, empty, strict=True):
            for fill in {file.nodata, file.ceiling, declared[file.index - 1]} - {None}:
                gaps |= counts == fill
    return stored, empty


def alpha_band(image: Any) -> int | None:
    """Return the place of the band of opacity. GDAL calls any fourth band of bytes one."""
    marked = image.count > 1 and image.colorinterp[-1] == ColorInterp.alpha
    unnamed = marked and (image.descriptions[-1] or "alpha").lower() == "alpha"
    return image.count if unnamed else None
