"""From the names that bands have in files to those that steps ask for."""

import re
from collections.abc import Sequence
from dataclasses import replace

from burnframe.components.instrument import Instrument, find_instrument
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.parsing import as_label
from burnframe.values.bands import COMMON_NAMES, REFLECTANCES, THERMAL, Band, Scene

SURFACE_TEMPERATURE = re.compile(r"st[ _-]?b(?:and)?[ _-]?\d+")


def describe(bands: Sequence[Band], scene: Scene) -> list[Band]:
    """Give bands their usual names, and the wavelengths of the scene's instrument, if known."""
    instrument = find_instrument(scene.sensor)
    stored = [as_label(band.name) for band in bands]
    described = [
        _described(replace(band, name=name), instrument, stored)
        for band, name in zip(bands, stored, strict=True)
    ]
    names = [band.name for band in described]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise BurnframeError(
            f"more than one band is called {listing(twice)}", "Name them with the option bands."
        )
    if "nir" not in names and "nir2" in names and "nir2" not in stored:
        place = names.index("nir2")
        if not {"nir", "nir2"} & set(stored) and stored[place] not in COMMON_NAMES:
            Findings.current().assume(f"Took {stored[place].upper()} as nir.")
        narrow = described[place]
        described[place] = replace(narrow, name="nir", aliases=(*narrow.aliases, "nir2"))
    return described


def _described(band: Band, instrument: type[Instrument] | None, taken: Sequence[str]) -> Band:
    stored = band.name
    if (usual := COMMON_NAMES.get(stored)) and usual not in taken:
        band = replace(band, name=usual)
    if instrument and (channel := instrument.channel(band.name)):
        own = band if band.wavelength else channel
        band = replace(band, name=channel.name, wavelength=own.wavelength, width=own.width)
    aliases = (*band.aliases, stored, band.name)
    if SURFACE_TEMPERATURE.fullmatch(stored) and "lst" not in taken:
        band = replace(band, name="lst", quantity="temperature")
    # A quantity given for a whole file of reflectance does not speak of its thermal band.
    if band.name in THERMAL and band.quantity in (None, *REFLECTANCES):
        band = replace(band, quantity="temperature" if band.name == "lst" else None)
    return replace(band, aliases=tuple(dict.fromkeys(a for a in aliases if a != band.name)))
