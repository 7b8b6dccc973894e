"""Core's own readers, registered as any plugin's are."""

from burnframe.components.reader import Reader
from burnframe.formats.features.points import PointTable
from burnframe.formats.features.vectors import VectorFile
from burnframe.formats.images.geotiff import GeoTiff
from burnframe.formats.images.scene_file import SceneFile
from burnframe.formats.libraries.envi import EnviLibrary
from burnframe.formats.libraries.table import LibraryTable
from burnframe.formats.vrt.reader import Vrt
from burnframe.hooks import hookimpl


@hookimpl
def burnframe_readers() -> list[type[Reader]]:
    return [GeoTiff, SceneFile, Vrt, VectorFile, PointTable, LibraryTable, EnviLibrary]
