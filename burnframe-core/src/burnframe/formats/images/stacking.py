"""From band files to an image: named, checked, and masked by any quality band among them."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from burnframe.components.instrument import Instrument, find_instrument
from burnframe.components.registry import registry
from burnframe.findings import Findings
from burnframe.formats.images.bandfiles import BandFile, open_image, read_bands
from burnframe.formats.images.checks.run import AS_OPTION, check_pixel_values
from burnframe.formats.images.checks.windows import sample_windows
from burnframe.formats.images.naming import describe
from burnframe.values.bands import Band, Scene
from burnframe.values.raster import Raster


def open_bands(
    path: Path,
    files: Sequence[BandFile],
    scene: Scene,
    mask: Collection[str] | None = None,
    where: str = AS_OPTION,
    assumed_order: bool = False,
) -> Raster:
    """Open bands as one image, as the GeoTIFF reader does.

    Parameters
    ----------
    path : Path
        The input, for messages.
    files : sequence of BandFile
        The bands, under any of their names. A quality band masks the others.
    scene : Scene
        The sensor, time and sun.
    mask : collection of str, optional
        What the quality band is to mask; by default, what its instrument chooses.
    where : str, optional
        How the user sets options, for messages.
    assumed_order : bool, default False
        Whether nothing but their order tells the bands apart.
    """
    bands = describe([file.band for file in files], scene)
    files = [replace(file, band=band) for file, band in zip(files, bands, strict=True)]
    screens = {f: reader for f in files if (reader := _instrument_of(f.band.name, scene))}
    if not any(file.band.reflective for file in files if file not in screens):
        screens = {}
    files = [file for file in files if file not in screens]
    check_pixel_values(path, files, scene, where, assumed_order)
    image = read_bands(_usual_grid_first(files), scene).select(*(f.band.name for f in files))
    for file, instrument in screens.items():
        flags = BandFile(file.path, Band(file.band.name), file.index, 1, 0)
        if (stored_numbers([flags])[0] % 1).any():
            Findings.current().warn(
                f"The quality band {flags.band.name} of {path.name} was not used: it was scaled "
                "or averaged, so its numbers are no longer flags. Check the image for cloud by eye."
            )
        else:
            image = instrument.screen(
                image, read_bands([flags]).resample_to(image.grid, "nearest"), mask
            )
    return image


def stored_numbers(files: Sequence[BandFile]) -> list[NDArray[Any]]:
    """Sample the numbers in band files as they are stored, to work out their scale.

    Parameters
    ----------
    files : sequence of BandFile
        Only a few small windows, spread evenly over each band, are read.

    Returns
    -------
    list of ndarray
        For each band, a flat array of its valid numbers, before any scale or offset.
    """
    return [band.seen for band in sample_windows(files)]


def _instrument_of(band: str, scene: Scene) -> type[Instrument] | None:
    """Return the instrument that can read a quality band: the scene's own, or else any."""
    instruments = [
        find_instrument(scene.sensor),
        *(e.item for e in registry().of_kind("instrument")),
    ]
    return next((each for each in instruments if each and band in each.quality_bands), None)


def _usual_grid_first(files: list[BandFile]) -> list[BandFile]:
    """Order bands so that the image takes the size that most of them have, or else the largest."""
    sizes = {}
    for path in dict.fromkeys(file.path for file in files):
        with open_image(path) as image:
            sizes[path] = image.width * image.height
    votes = Counter(sizes[file.path] for file in files)
    return sorted(files, key=lambda file: (-votes[sizes[file.path]], -sizes[file.path]))
