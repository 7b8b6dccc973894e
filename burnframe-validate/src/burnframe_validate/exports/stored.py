"""A run folder, opened again."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from burnframe import (
    AreaUnit,
    BurnframeError,
    ClassMap,
    Features,
    Findings,
    Raster,
    open_image,
    read,
)

# As is said of the perimeter of a run that found no fire.
NO_SHAPES = "has no points or polygons"


@dataclass(frozen=True)
class StoredRun:
    """A run's record, and its class maps and features by name."""

    folder: Path
    record: Mapping[str, Any]
    maps: Mapping[str, ClassMap]
    features: Mapping[str, Features]

    @classmethod
    def at(cls, folder: Path) -> "StoredRun":
        try:
            record = json.loads((folder / "run.json").read_bytes())
            files = [folder / Path(name).name for name in record["files"]]
            order = list(record["recipe"]["outputs"])
        except (OSError, ValueError, LookupError, TypeError):
            raise BurnframeError(f"{folder / 'run.json'} is damaged", "Run again.") from None
        maps, features = {}, {}
        for file in sorted(
            (f for f in files if f.stem in order), key=lambda f: order.index(f.stem)
        ):
            if file.suffix in (".tif", ".gpkg") and not file.is_file():
                Findings.current().warn(f"{file.name} is gone from the run, so it is left out.")
            elif file.suffix == ".tif" and _has_legend(file):
                maps[file.stem] = read(file, "map")
            elif file.suffix == ".gpkg":
                try:
                    features[file.stem] = read(file, "features")
                except BurnframeError as error:
                    if NO_SHAPES not in error.cause:
                        Findings.current().warn(f"{file.name} is left out: {error.cause}.")
        return cls(folder, record, maps, features)

    @property
    def unit(self) -> AreaUnit:
        return AreaUnit.named(self.record.get("units", "ha"))

    def image(self) -> Raster | None:
        """Return the image after the fire, if it is in the folder or still where it was."""
        given = self.record.get("inputs", {})
        paths = [
            self.folder / "post.tif",
            *(Path(given.get(n, {}).get("path", "-")) for n in ("post", "image")),
        ]
        for path in filter(Path.exists, paths):
            with suppress(BurnframeError), Findings.collect():
                image: Raster = read(path, "raster")
                return image if image.grid.crs else None
        return None


def _has_legend(file: Path) -> bool:
    with open_image(file) as image:
        return "LEGEND" in image.tags()
