"""For each band of a product, the file to read and the line from its counts to physical units."""

import math
from typing import NamedTuple

from burnframe import Band, Channel, Findings, Scene
from burnframe_sensors.corrections.sun import cos_sun_zenith, sun_distance
from burnframe_sensors.corrections.toa import reflectance_per_radiance
from burnframe_sensors.readers.landsat.metadata import (
    SURFACE_REFLECTANCE,
    SURFACE_TEMPERATURE,
    Line,
    Metadata,
)
from burnframe_sensors.readers.landsat.names import Layer
from burnframe_sensors.readers.landsat.product import Product

# Before Collection 2, Level 2 was made to order by USGS's ESPA service, with fixed scales.
# Since then, its top-of-atmosphere files have had the scales of Level 2.
ESPA_REFLECTANCE = Line(1e-4, 0)
ESPA_KELVIN = Line(0.1, 0)
ESPA_SATURATED = 20_000
THERMAL_RADIANCE = Line(1e-3, 0)
SIGNED_FILL = -9999


class Source(NamedTuple):
    """A band, the layer that holds it, and the counts that mean fill and saturation."""

    band: Band
    layer: Layer
    line: Line
    fill: float = 0
    saturated: float = math.inf


def reflective_layer(product: Product, channel: Channel, level: int) -> Layer | None:
    kinds = ("sr",) if level == 2 else ("", "toa")
    return _first(product, *(Layer(kind, _number(channel)) for kind in kinds))


def reflective(product: Product, channel: Channel, level: int, scene: Scene) -> Source | None:
    """Return surface reflectance at Level 2, and top-of-atmosphere reflectance at Level 1."""
    if (layer := reflective_layer(product, channel, level)) is None:
        return None
    metadata = product.metadata
    band = channel.band("reflectance" if level == 2 else "toa-reflectance")
    if not layer.kind:
        line = _toa_reflectance(metadata, channel, scene)
        return Source(band, layer, line, 0, metadata.highest_count(layer.band) or math.inf)
    if metadata.collection >= 2:
        own = metadata.surface_reflectance(layer.band)
        return Source(band, layer, own if layer.kind == "sr" else SURFACE_REFLECTANCE)
    return Source(band, layer, ESPA_REFLECTANCE, SIGNED_FILL, ESPA_SATURATED)


def thermal(product: Product, channel: Channel) -> Source | None:
    """Return a thermal band as the sensor saw it.

    Of ETM+'s two gains the low one comes first, since sunlit char saturates the high one.
    """
    number, metadata = _number(channel), product.metadata
    numbers = (f"{number}_VCID_1", number, f"{number}_VCID_2")
    if layer := _first(product, *(Layer("", n) for n in numbers)):
        key = numbers[0] if layer.band == "6" and metadata.highest_count(numbers[0]) else layer.band
        if key != layer.band:
            Findings.current().assume("Took band 6 of ETM+ to be the low-gain one, VCID 1.")
        line = metadata.radiance(key)
        # USGS gives a gain of 0 to thermal bands that it could not calibrate.
        if line.gain <= 0:
            return None
        top = metadata.highest_count(key) or math.inf
        return Source(channel.band("radiance"), layer, line, 0, top)
    if layer := _first(product, *(Layer(kind, n) for kind in ("bt", "toa") for n in numbers)):
        band = channel.band("brightness-temperature")
        if metadata.collection >= 2:
            return Source(band, layer, SURFACE_TEMPERATURE)
        return Source(band, layer, ESPA_KELVIN, SIGNED_FILL, ESPA_SATURATED)
    if channel.name == "tir" and (layer := _first(product, Layer("st_trad"))):
        return Source(channel.band("radiance"), layer, THERMAL_RADIANCE, SIGNED_FILL)
    return None


def surface_temperature(product: Product) -> Source | None:
    channel = product.metadata.instrument.channel("tir")
    if channel is None or not (layer := _first(product, Layer("st", _number(channel)))):
        return None
    line = product.metadata.surface_temperature(layer.band)
    return Source(Band("lst", quantity="temperature"), layer, line)


def _toa_reflectance(metadata: Metadata, channel: Channel, scene: Scene) -> Line:
    cos_zenith = cos_sun_zenith(scene.sun_elevation)
    if line := metadata.toa_reflectance(_number(channel)):
        factor = 1 / cos_zenith
    else:
        line = metadata.radiance(_number(channel))
        distance = sun_distance(scene.time) if scene.time else 1
        esun = metadata.instrument.esun[channel.name]
        factor = reflectance_per_radiance(esun, distance, cos_zenith)
        Findings.current().note(
            "The MTL has no reflectance gains, so reflectance is from radiance and the solar "
            "irradiances of Chander et al. (2009)."
        )
    return Line(line.gain * factor, line.bias * factor)


def _number(channel: Channel) -> str:
    return channel.id.removeprefix("B")


def _first(product: Product, *layers: Layer) -> Layer | None:
    return next((layer for layer in layers if layer in product.layers), None)
