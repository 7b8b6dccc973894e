"""`burnframe.export`: a run folder's maps in the formats that other people ask for."""

import os
import shutil
from pathlib import Path

from burnframe.components.registry import VALIDATE, registry
from burnframe.engine.scratch import run_scratch, scratch_folder
from burnframe.errors import BurnframeError
from burnframe.formats.disk_space import room_in
from burnframe.runs.previous_run import RECORD

FORMATS = ("shp", "geojson", "kmz", "gpkg", "pdf")


def export(
    folder: str | os.PathLike[str],
    format: str,
    out: str | os.PathLike[str],
    *,
    min_hectares: float = 0,
) -> list[Path]:
    """Write a run's class maps as polygons, with its perimeter; or draw its map on one page.

    Parameters
    ----------
    folder : str or path
        A run folder.
    format : {"shp", "geojson", "kmz", "gpkg", "pdf"}
        Or one that a plugin adds.
    out : str or path
        A folder, which is made if need be. Files are named after their outputs.
    min_hectares : float
        The minimum mapping unit. A smaller patch takes the class of its largest neighbour.

    Returns
    -------
    list of Path
        The files, which replace any of the same names.
    """
    run, target = (Path(path).expanduser() for path in (folder, out))
    if not (run / RECORD).is_file():
        raise BurnframeError(f"{run} is not a run folder", f"Give the folder that has {RECORD}.")
    if not 0 <= min_hectares < float("inf"):
        raise BurnframeError(f"the least area is {min_hectares}", "Give hectares, from 0 up.")
    format = format.strip(". ").lower()
    if target.is_file() or (format == "gpkg" and target.resolve() == run.resolve()):
        raise BurnframeError(f"the export would overwrite {target}", "Give another folder.")
    with room_in({target.absolute(): "export to a larger disk"}), run_scratch():
        staging = scratch_folder()
        asked = {
            "folder": run,
            "format": format,
            "out": staging,
            "min_hectares": min_hectares,
        }
        if not any(hook(**asked) is not None for hook in registry().exporters):
            if format in FORMATS:
                registry().require([VALIDATE], "export")
            raise BurnframeError(f"'{format}' is not a format", f"Give {' or '.join(FORMATS)}.")
        try:
            target.mkdir(parents=True, exist_ok=True)
            written = sorted(staging.iterdir())
            return [Path(shutil.copyfile(file, target / file.name)) for file in written]
        except (PermissionError, NotADirectoryError, IsADirectoryError) as error:
            raise BurnframeError(
                f"cannot write {error.filename}: {error.strerror}",
                "Close any program that has it open, or give another folder.",
            ) from None
