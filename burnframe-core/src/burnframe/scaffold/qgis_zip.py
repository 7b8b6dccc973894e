"""The plugin for QGIS as a zip. Its source is in `qgis_plugin/`, and only QGIS runs it."""

import json
import os
import shutil
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

from burnframe.errors import BurnframeError

PACKAGE = "burnframe_qgis"
METADATA = """[general]
name=burnframe
description=Maps of burned area, burn severity and recovery from satellite images
about=Puts each recipe of burnframe in the Processing toolbox. It runs the burnframe command.
version={version}
author=burnframe
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
hasProcessingProvider=yes
category=Raster
"""


def write_plugin(out: Path) -> None:
    """Write the zip. It remembers this installation's command, as the first place to look."""
    if out.suffix.lower() != ".zip":
        raise BurnframeError(f"{out} is not a zip file's name", "Give one that ends in .zip.")
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(Path(__file__).with_name("qgis_plugin").glob("*.py")):
                archive.write(file, f"{PACKAGE}/{file.name}")
            archive.writestr(
                f"{PACKAGE}/metadata.txt", METADATA.format(version=version("burnframe-core"))
            )
            archive.writestr(
                f"{PACKAGE}/command.json", json.dumps(shutil.which("burnframe", path=search))
            )
    except OSError as error:
        raise BurnframeError(
            f"cannot write {out}: {error.strerror}", "Choose another --out."
        ) from None
