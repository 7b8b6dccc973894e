"""The line from a cube's stored numbers to its values, of the several that a header can give."""

from typing import NamedTuple

import numpy as np

from burnframe import Band, BandFile, Findings, read_bands
from burnframe_sensors.readers.envi.header import Header

# Nearly all reflectance is below this, and nearly all counts or percentages of it are above.
BRIGHTEST = 1.6


class Line(NamedTuple):
    """value = stored × gain + offset."""

    quantity: str | None
    gain: float
    offset: float


def data_lines(header: Header, quantity: str | None, unit: float = 1) -> list[Line]:
    gains = header.each("data gain values") or [1.0] * header.count
    offsets = header.each("data offset values") or [0.0] * header.count
    return [Line(quantity, unit * g, unit * o) for g, o in zip(gains, offsets, strict=True)]


def header_lines(header: Header, quantity: str | None, good: list[int]) -> list[Line]:
    """Return each band's line, scaling once: by reflectance gains, or else by gains and factor."""
    plain = data_lines(header, quantity)
    gains = header.each("data reflectance gain values")
    factor = header.number("reflectance scale factor", 0)
    if gains and any(gains) and quantity != "radiance":
        lines = _reflectance_lines(header, gains, plain)
    # Many programs write a factor of 1 whatever the data.
    elif factor > 1:
        lines = data_lines(header, quantity or "reflectance", 1 / factor)
    else:
        return plain
    # Programs copy a header's fields to the files that they have scaled by them.
    index = [i for i in good if not gains or gains[i]] or good
    floats = header.number("data type") in (4, 5)
    twice = factor > 1 and not gains and any(plain[i].gain < 1 for i in index)
    if not (floats or twice) or (bright := _bright(header, index)) is None:
        return lines
    band, stored = bright
    if floats and stored <= BRIGHTEST and lines[band].gain < 1 / BRIGHTEST:
        Findings.current().assume(
            f"Took {header.data.name} as reflectance 0-1 already, despite the scale in its header."
        )
        return [Line(line.quantity, 1, 0) for line in lines]
    if twice and stored * plain[band].gain + plain[band].offset <= BRIGHTEST:
        Findings.current().assume(
            f"The gains of {header.data.name} give reflectance 0-1, so its reflectance scale "
            "factor was not applied as well."
        )
        return data_lines(header, quantity or "reflectance")
    return lines


def _reflectance_lines(header: Header, gains: list[float], plain: list[Line]) -> list[Line]:
    """A band with no reflectance gain, such as a thermal one, keeps its data gain."""
    offsets = header.each("data reflectance offset values") or [0.0] * header.count
    # A Level-1 product has other gains, to radiance, beside them.
    level_1 = any(g and line.gain not in (1, g) for g, line in zip(gains, plain, strict=True))
    return [
        Line(line.quantity or ("toa-reflectance" if level_1 else "reflectance"), gain, offset)
        if gain
        else line._replace(quantity="radiance" if level_1 else None)
        for gain, offset, line in zip(gains, offsets, plain, strict=True)
    ]


def _bright(header: Header, bands: list[int]) -> tuple[int, float] | None:
    """Return the brightest of three bands, and the 90th percentile of its numbers above 0."""
    chosen = sorted({bands[len(bands) * sixth // 6] for sixth in (1, 2, 3)})
    files = [BandFile(header.data, Band(f"b{i + 1}"), i + 1, 1, 0) for i in chosen]
    found = [
        (i, float(np.percentile(values[values > 0], 90)))
        for i, values in zip(chosen, read_bands(files).sample(2000).values.T, strict=True)
        if (values > 0).any()
    ]
    return max(found, key=lambda pair: pair[1], default=None)
