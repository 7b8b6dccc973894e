"""Which of a download's bands is which, and which Landsat their numbers point to."""

from collections.abc import Collection
from dataclasses import replace

from burnframe import SIX_BANDS, BandFile, BurnframeError, Findings, Scene, listing
from burnframe_sensors.instruments.flagged import Flagged
from burnframe_sensors.quality.screen import instrument_of
from burnframe_sensors.readers.layouts import names
from burnframe_sensors.readers.layouts.finding import Found
from burnframe_sensors.readers.layouts.table import Layout

COMMON = {"nir08": "nir2", "swir16": "swir1", "swir22": "swir2", "lwir": "tir", "lwir11": "tir"}
THERMAL = ("tir", "tir2", "lst")


def spelt(band: str, layout: Layout, held: Collection[str]) -> str:
    """Spell a band so that its instrument knows it. B8 gives way only to a B8A that is there."""
    if band in layout.rename and (band != "b8" or "b8a" in held):
        return layout.rename[band]
    return band.removeprefix("bt_").removesuffix("_vcid_1")


def renamed(file: BandFile, layout: Layout, held: Collection[str]) -> BandFile:
    stored = file.band.name
    band = names.band_name(stored)
    if (name := spelt(band, layout, held)) == band and stored not in names.SPELLINGS:
        return file
    return replace(file, band=replace(file.band, name=name, aliases=(stored,)))


def usual_name(band: str, scene: Scene) -> str:
    """Return the name that steps will know a band by."""
    band = names.band_name(band)
    if band.startswith("st_b"):
        return "lst"
    channel = instrument.channel(band) if (instrument := instrument_of(scene)) else None
    return channel.name if channel else COMMON.get(band, band)


def is_reflective(band: str, scene: Scene) -> bool:
    name, instrument = usual_name(band, scene), instrument_of(scene)
    if instrument and instrument.channel(name):
        return name not in THERMAL
    return name in (*SIX_BANDS, "nir2", "nir09", "nir_broad") or name.startswith("sr_b")


def chosen(found: Found, scene: Scene, asked: Collection[str] | None) -> list[str]:
    """Return the bands to read of a scene in several files, and its best quality band."""
    held: dict[str, str] = {}
    # Surface values come before those of the top of the atmosphere, and the two are never mixed.
    surface = any(band.startswith("sr_") for band in found.bands)
    for band in sorted(found.bands):
        if not (surface and band.startswith("toa_")):
            held.setdefault(usual_name(spelt(band, found.layout, found.bands), scene), band)
    if "nir2" in held:
        held.setdefault("nir", held["nir2"])
    thermal = [name for name in ("lst", "tir") if name in held][:1]
    wanted = [usual_name(name, scene) for name in asked or (*SIX_BANDS, *thermal)]
    if lacking := [name for name in wanted if name not in held]:
        if asked or lacking == wanted:
            raise BurnframeError(
                f"{found.name} has no {listing(lacking)}; it has {listing(list(held), 20)}",
                "Download those bands too, or choose others with the option bands.",
            )
        Findings.current().note(f"{found.name} has no {listing(lacking)}.")
    quality = [band for band in Flagged.quality_bands if band in found.bands][:1]
    quality += found.bands.keys() & {"qa_radsat"}
    return list(dict.fromkeys([*(held[name] for name in wanted if name in held), *quality]))


def sensor_of(found: Found, bands: Collection[str]) -> str | None:
    """Tell the satellite from the layout or the name, or else a Landsat's kind from its bands."""
    named = names.satellite(found.name)
    if found.layout.sensor != "landsat":
        return found.layout.sensor or named
    held = set(bands)
    if held & {"sr_b6", "st_b10", "b9", "b10", "b11", "lwir11", "coastal"}:
        alike = "89"
    elif held & {"b6_vcid_1", "b6_vcid_2"}:
        alike = "7"
    elif held & {"st_b6", "lwir"} or held >= {"sr_b1", "sr_b4", "sr_b5", "sr_b7"}:
        alike = "547"
    elif named and named.startswith("landsat"):
        return named
    elif "nir08" in held or (held >= {"b2", "b5", "b6", "b7"} and "b1" not in held):
        alike = "89"
    else:
        Findings.current().warn(
            f"The bands of {found.name} keep their numbers, which mean one thing on Landsat 4-7 "
            "and another on 8-9. Set the option sensor, as landsat-8."
        )
        return None
    # A whole product's name is sure. Any other may be the user's, on bands that were renumbered.
    if named in [f"landsat-{number}" for number in alike] or (named and found.time):
        return named
    Findings.current().assume(
        f"Took {found.name} to be of landsat-{alike[0]}, by its bands. If not, set sensor."
    )
    return f"landsat-{alike[0]}"
