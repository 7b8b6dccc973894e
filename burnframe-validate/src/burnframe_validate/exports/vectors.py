"""A run's class maps as polygons, and its features, in another vector format."""

from pathlib import Path

from burnframe import BurnframeError, Findings, listing, write
from burnframe_validate.exports.stored import StoredRun
from burnframe_validate.formatting import counted

FORMATS = ("shp", "geojson", "kmz", "gpkg")


def export_vectors(run: StoredRun, format: str, out: Path, min_hectares: float) -> list[Path]:
    if not (run.maps or run.features):
        raise BurnframeError(
            f"{run.folder} has no class map and no polygons", "Its GeoTIFFs open in any GIS."
        )
    layers, findings = dict(run.features), Findings.current()
    for name, classes in run.maps.items():
        layers[name] = polygons = classes.polygons(min_hectares)
        labels, hectares = polygons.column("class"), polygons.column("hectares")
        each = [f"{run.unit.text(hectares[labels == c].sum())} {c}" for c in dict.fromkeys(labels)]
        count = counted(len(polygons), "polygons")
        findings.headline(f"{name}: {count}; {listing(each, 8) or 'no area'}.")
    if min_hectares:
        findings.headline(
            f"Patches under {min_hectares:g} ha were merged, so areas differ from the report's."
        )
    return [write(out / f"{name}.{format}", features) for name, features in layers.items()]
