"""The AVHRR of the NOAA and MetOp satellites. Centres and widths are the nominal ones."""

from burnframe import Channel, Instrument

# Each satellite's number in the catalogue of orbits, which its TLEs carry.
SATELLITES = {
    "tiros-n": 11060,
    "noaa-6": 11416,
    "noaa-7": 12553,
    "noaa-8": 13923,
    "noaa-9": 15427,
    "noaa-10": 16969,
    "noaa-11": 19531,
    "noaa-12": 21263,
    "noaa-14": 23455,
    "noaa-15": 25338,
    "noaa-16": 26536,
    "noaa-17": 27453,
    "noaa-18": 28654,
    "noaa-19": 33591,
    "metop-a": 29499,
    "metop-b": 38771,
    "metop-c": 43689,
}
# These send channel 4 again in the place of channel 5.
FOUR_CHANNELS = ("tiros-n", "noaa-6", "noaa-8", "noaa-10")
WITH_3A = tuple(name for name, number in SATELLITES.items() if number >= SATELLITES["noaa-15"])


class Avhrr(Instrument):
    """The Advanced Very High Resolution Radiometer of the NOAA and MetOp satellites."""

    name = "avhrr"
    aliases = tuple(SATELLITES)
    channels = (
        Channel("red", "1", 0.63, 0.10),
        Channel("nir", "2", 0.862, 0.275),
        Channel("swir1", "3A", 1.61, 0.06),
        Channel("mir", "3B", 3.74, 0.38),
        Channel("tir", "4", 10.8, 1.0),
        Channel("tir2", "5", 12.0, 1.0),
    )


def is_avhrr(sensor: str | None) -> bool:
    return _plain(sensor or "") in map(_plain, (Avhrr.name, *SATELLITES))


def satellite_named(name: str) -> str | None:
    """Return a satellite's name as it is written here, from `NOAA 18`, `noaa18` and the like."""
    return next((known for known in SATELLITES if _plain(known) == _plain(name)), None)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))
