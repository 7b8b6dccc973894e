"""Finding one scene's metadata and image files in a folder or bundle."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from burnframe import BurnframeError, Findings, listing, read_text
from burnframe_sensors.readers import bundles
from burnframe_sensors.readers.bundles import Member
from burnframe_sensors.readers.landsat.metadata import LEVEL_2_ID, Metadata
from burnframe_sensors.readers.landsat.mtl import parse_mtl
from burnframe_sensors.readers.landsat.names import Layer, identifier, is_mtl, layer_of

# Unpacking a download often leaves the scene a folder or two down.
DEPTH = 2


@dataclass(frozen=True)
class Product:
    """One scene: its metadata, and the files that hold each of its layers."""

    metadata: Metadata
    layers: dict[Layer, list[Member]]

    def file(self, layer: Layer) -> Path | str:
        first, *others = self.layers[layer]
        # Both levels of a scene come with the same quality layers.
        products = {identifier(member.name) for member in (first, *others)} - {None}
        if others and (layer.band or len(products) <= len(others)):
            raise BurnframeError(
                f"{listing([m.name.name for m in (first, *others)])} are named as the same band",
                "Keep one of them beside the MTL file, and move the rest to another folder.",
            )
        return first.path


def find_product(path: Path) -> Product:
    """Open a folder, a bundle, or an MTL file with its bands beside it."""
    if path.is_dir() or bundles.is_archive(path):
        files = bundles.members(path, _is_part, DEPTH)
        metadata, folder = _only_scene(path, files)
    else:
        files = bundles.members(path.parent, _is_part, 0)
        metadata, folder = _load(path, str(path)), PurePosixPath()
    thematic_mapper = metadata.instrument.channel("coastal") is None
    layers = defaultdict(list)
    for file in files:
        named = identifier(file.name)
        if file.name.parent != folder or (named and not metadata.mentions(named)):
            continue
        if layer := layer_of(file.name, thematic_mapper=thematic_mapper):
            layers[_with_level(layer, named, metadata)].append(file)
    return Product(metadata, dict(layers))


def _is_part(name: PurePosixPath) -> bool:
    return is_mtl(name) or layer_of(name) is not None


def _load(file: Path, place: str) -> Metadata:
    return Metadata(place, parse_mtl(read_text(file), place))


def _only_scene(path: Path, files: list[Member]) -> tuple[Metadata, PurePosixPath]:
    """Return the metadata of the one scene that is nearest the top, and the folder that has it."""
    mtls = [file for file in files if is_mtl(file.name)]
    if not mtls:
        return _without_mtl(path, files)
    top = min(len(file.name.parts) for file in mtls)
    # The text, XML and JSON files of one name say the same; text is the one that all products have.
    ranked = sorted(mtls, key=lambda file: file.name.suffix.lower() == ".txt")
    distinct = {f.name.with_suffix(""): f for f in ranked if len(f.name.parts) == top}.values()
    found = [(_load(Path(f.path), str(path / f.name)), f.name.parent) for f in distinct]
    if len({(m.scene.time, m.collection, folder) for m, folder in found}) > 1:
        raise BurnframeError(
            f"{path} holds more than one scene: {listing([file.name for file in distinct], 4)}",
            "Give the MTL file of the one that you want, unpacked.",
        )
    # A Level-2 MTL repeats all that Level 1 needs.
    return max(found, key=lambda pair: pair[0].level)


def _without_mtl(path: Path, files: list[Member]) -> tuple[Metadata, PurePosixPath]:
    scenes = {(named, file.name.parent) for file in files if (named := identifier(file.name))}
    if len(scenes) == 1:
        named, folder = scenes.pop()
        if match := LEVEL_2_ID.fullmatch(named):
            Findings.current().assume(
                f"{path.name} has no MTL file, so its sensor and date were taken from its file "
                "names, and its scales to be those of Collection 2 Level 2."
            )
            return Metadata.of_level_2_id(match), folder
    raise BurnframeError(
        f"{path} has no MTL file, which holds the gains of a Landsat scene",
        "Put the scene's MTL file beside its bands, or describe them in a scene file.",
    )


def _with_level(layer: Layer, named: str | None, metadata: Metadata) -> Layer:
    """Settle a band such as `B4.tif`, whose name has lost its level, by the MTL beside it."""
    if layer.kind or metadata.level == 1 or (named and "_l2" not in named):
        return layer
    Findings.current().assume(
        "Took bands with no SR or ST in their names as Level 2, like the MTL."
    )
    channel = metadata.instrument.channel(f"B{layer.band}")
    return Layer("st" if channel and channel.k1 else "sr", layer.band)
