"""INTA's Airborne Hyperspectral Scanner."""

import numpy as np

from burnframe import Channel, Instrument
from burnframe_sensors.instruments.narrow import names_at

# Nominal centres and widths in µm, unconfirmed past band 20. A file's header has the true ones.
PORTS = (
    (np.linspace(0.45, 1.002, 20).tolist(), 0.03),
    ([1.65], 0.2),
    (np.linspace(2.0, 2.54, 42).tolist(), 0.013),
    (np.linspace(3.3, 5.4, 7).tolist(), 0.3),
    ([8.18, 8.66, 9.15, 9.60, 10.07, 10.59, 11.18, 11.78, 12.35, 12.93], 0.45),
)


def _channels() -> tuple[Channel, ...]:
    bands = [(round(centre, 3), width) for centres, width in PORTS for centre in centres]
    names = names_at([centre for centre, _ in bands])
    return tuple(Channel(names[i], f"B{i + 1}", *band) for i, band in enumerate(bands))


class Ahs(Instrument):
    """The Airborne Hyperspectral Scanner: 63 reflective bands and 17 thermal ones."""

    name = "ahs"
    aliases = ("inta-ahs", "ahs-160")
    channels = _channels()
