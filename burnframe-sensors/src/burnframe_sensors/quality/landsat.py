"""What the quality bands of each generation of Landsat products say of a pixel."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from burnframe import Missing


class Bits(NamedTuple):
    """A test that passes where a number's bits under `mask` equal `value`."""

    mask: int
    value: int


def bit(place: int) -> Bits:
    return Bits(1 << place, 1 << place)


def high(place: int) -> Bits:
    """Test for high confidence, in the two bits from `place`."""
    return Bits(3 << place, 3 << place)


def code(value: int) -> Bits:
    return Bits(0xFFFF, value)


Flags = Mapping[str, Sequence[Bits]]

# A pixel with several conditions is missing for the first of these.
REASONS = {
    "fill": Missing.FILL,
    "cloud": Missing.CLOUD,
    "cirrus": Missing.CLOUD,
    "shadow": Missing.SHADOW,
    "saturated": Missing.SATURATED,
    "snow": Missing.SNOW,
    "water": Missing.WATER,
}
COLLECTION_2: Flags = {
    "fill": [bit(0)],
    "cloud": [bit(1), bit(3)],
    "cirrus": [bit(2)],
    "shadow": [bit(4)],
    "snow": [bit(5)],
    "water": [bit(7)],
}
COLLECTION_1: Flags = {
    "fill": [bit(0), bit(1)],
    "cloud": [bit(4)],
    "shadow": [high(7)],
    "snow": [high(9)],
    "cirrus": [high(11)],
}
COLLECTION_1_LEVEL_2: Flags = {
    "fill": [bit(0)],
    "water": [bit(2)],
    "shadow": [bit(3)],
    "snow": [bit(4)],
    "cloud": [bit(5)],
    "cirrus": [high(8)],
}
PRE_COLLECTION: Flags = {
    "fill": [bit(0), bit(1), bit(2)],
    # Water was never given more than medium confidence, the upper of bits 4 and 5.
    "water": [bit(5)],
    "snow": [high(10)],
    "cirrus": [high(12)],
    "cloud": [high(14)],
}
CFMASK: Flags = {
    "fill": [code(255)],
    "water": [code(1)],
    "shadow": [code(2)],
    "snow": [code(3)],
    "cloud": [code(4)],
}
# In QA_RADSAT: a pixel that TM or ETM+ dropped, and ground that terrain hid from OLI.
UNSEEN = (bit(9), bit(11))
# In QA_RADSAT: ETM+'s band 6 is saturated at high gain.
HIGH_GAIN = bit(8)
