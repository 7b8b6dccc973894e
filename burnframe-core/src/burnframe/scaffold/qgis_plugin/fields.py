"""The field of a form for each type of input, and its value as a word of the command."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core

DEGREES = "EPSG:4326"
# An image can also be a product as downloaded, which QGIS cannot open as a layer.
AS_FILE = "_file"


def fields_for(name: str, spec: dict[str, Any]) -> list[Any]:
    """Return an input's field, and any others through which it can be given instead."""
    kinds = _kinds(spec)
    label = f"{name.replace('_', ' ').capitalize()}: {spec['help']}".rstrip(": ")
    optional, default = not spec["required"], spec["default"]
    if kinds & {"raster", "map", "series"}:
        kind = (
            core.QgsProcessingParameterMapLayer
            if "features" in kinds
            else core.QgsProcessingParameterRasterLayer
        )
        other = core.QgsProcessingParameterFile(
            name + AS_FILE, f"…or {name} as a download or other file", optional=True
        )
        if "series" in kinds:
            folder = core.QgsProcessingParameterFile.Behavior.Folder
            other = core.QgsProcessingParameterFile(
                name + AS_FILE, f"…or {name} as a folder", folder, optional=True
            )
        return [kind(name, label, optional=True), other]
    if "place" in kinds:
        return [
            core.QgsProcessingParameterPoint(
                name, f"{name.capitalize()}: a point on the map", optional=True
            ),
            core.QgsProcessingParameterExtent(f"{name}_extent", "…or an extent", optional=True),
            core.QgsProcessingParameterFeatureSource(f"{name}_layer", "…or a layer", optional=True),
        ]
    if "features" in kinds:
        anything = [core.QgsProcessing.SourceType.TypeVector]
        return [core.QgsProcessingParameterFeatureSource(name, label, anything, optional=optional)]
    if "point" in kinds:
        return [core.QgsProcessingParameterPoint(name, label, optional=optional)]
    if "library" in kinds:
        return [core.QgsProcessingParameterFile(name, label, optional=optional)]
    if kinds == {"number"}:
        real = core.QgsProcessingParameterNumber.Type.Double
        return [core.QgsProcessingParameterNumber(name, label, real, default, optional)]
    label += " (YYYY-MM-DD)" * ("date" in kinds)
    return [core.QgsProcessingParameterString(name, label, default, optional=optional)]


def value_of(algorithm: Any, name: str, given: dict[str, Any], context: Any, feedback: Any) -> str:
    """Return a field as the command takes it, or nothing if it is empty."""
    value, field = given.get(name), algorithm.parameterDefinition(name)
    if field is None or value is None or value == "" or str(value) == "NULL":
        return ""
    degrees, kind = core.QgsCoordinateReferenceSystem(DEGREES), field.type()
    if kind == "point":
        point = algorithm.parameterAsPoint(given, name, context, degrees)
        return f"{point.x():.7f},{point.y():.7f}"
    if kind == "extent":
        box = algorithm.parameterAsExtent(given, name, context, degrees)
        return ",".join(
            f"{n:.7f}" for n in (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        )
    if kind not in ("raster", "layer", "source"):
        return str(algorithm.parameterAsString(given, name, context))
    if isinstance(value, str) and Path(value).exists():
        return value
    layer = algorithm.parameterAsLayer(given, name, context)
    if isinstance(layer, core.QgsRasterLayer):
        if not Path(layer.source()).exists():
            raise core.QgsProcessingException(
                f"{layer.name()} is not a file. Export it as a GeoTIFF."
            )
        return str(layer.source())
    if layer is not None and not layer.isSpatial():  # a table, whose coordinates burnframe finds
        return str(
            core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())[
                "path"
            ]
        )
    # A copy holds what the user sees: any filter, selection and unsaved edits.
    return str(
        algorithm.parameterAsCompatibleSourceLayerPath(given, name, context, [], "gpkg", feedback)
    )


def _kinds(spec: dict[str, Any]) -> set[str]:
    return {spec["type"]} if isinstance(spec["type"], str) else set(spec["type"])
