"""Core's own readers, registered as any plugin's are."""

from burnframe.components.reader import Reader
from burnframe.formats.envi_library import EnviLibrary
from burnframe.formats.geotiff import GeoTiff
from burnframe.formats.libraries import LibraryTable
from burnframe.formats.points import PointTable
from burnframe.formats.scene_file import SceneFile
from burnframe.formats.vectors import VectorFile
from burnframe.hooks import hookimpl


@hookimpl
def burnframe_readers() -> list[type[Reader]]:
    return [GeoTiff, SceneFile, VectorFile, PointTable, LibraryTable, EnviLibrary]
