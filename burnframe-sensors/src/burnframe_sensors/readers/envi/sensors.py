"""The sensor that a header names, and what that says of bands with no wavelengths."""

import re

from burnframe import SIX_BANDS, Band, BurnframeError, Findings, Scene, listing

# ENVI names an instrument that flew on two satellites without saying which.
SENSORS = {
    r"landsat0?([45789])(?:tm|etm\+?|oli2?)?(?:tirs2?)?": r"landsat-\1",
    r"landsattm": "landsat-5",
    r"landsatetm\+?": "landsat-7",
    r"landsatoli(?:tirs)?": "landsat-8",
    r"sentinel2b(?:msi)?": "sentinel-2b",
    r"sentinel2[ac]?(?:msi)?": "sentinel-2",
}


def sensor_named(text: str) -> str | None:
    plain = re.sub(r"[\s_/-]", "", text.lower())
    for names, sensor in SENSORS.items():
        if match := re.fullmatch(names, plain):
            return match.expand(sensor)
    return None if plain in ("", "unknown") else text.lower()


def as_channels(bands: tuple[Band, ...], scene: Scene) -> tuple[Band, ...]:
    """Give the sensor's names and wavelengths to bands such as `B4`, or to six with no names."""
    try:
        instrument = scene.instrument
    except BurnframeError:
        return bands
    names = [band.name for band in bands]
    # "Band 3" is the third layer, whichever band of the sensor that is.
    if all(re.fullmatch(rf"(b|band|layer)[ _]?{i + 1}", name) for i, name in enumerate(names)):
        if len(names) != len(SIX_BANDS) or not all(map(instrument.channel, SIX_BANDS)):
            return bands
        Findings.current().assume(f"Took the unnamed bands to be {listing(SIX_BANDS, 15)}.")
        names = list(SIX_BANDS)
    # ST_B10 is a surface temperature, and not what the channel B10 saw.
    names = ["lst" if re.fullmatch(r"st_b\d+", name) else name for name in names]
    named = tuple(
        channel.band(band.quantity)
        if (channel := instrument.channel(name))
        else Band(name, quantity=band.quantity)
        for band, name in zip(bands, names, strict=True)
    )
    return named if len({band.name for band in named}) == len(named) else bands
