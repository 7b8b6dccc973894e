"""Naming the narrow bands of an imaging spectrometer."""

from collections.abc import Sequence

# The usual names: the wavelength that each is taken at, and the range that will do, in µm.
USUAL = {
    "blue": (0.48, 0.45, 0.51),
    "green": (0.56, 0.53, 0.59),
    "red": (0.66, 0.62, 0.69),
    "nir": (0.86, 0.77, 0.90),
    "swir1": (1.61, 1.55, 1.75),
    "swir2": (2.20, 2.08, 2.35),
    "tir": (10.9, 10.3, 11.5),
    "tir2": (12.0, 11.5, 12.5),
}


def names_at(wavelengths: Sequence[float]) -> list[str]:
    """Name bands as `850nm`, but give each usual name to the band that is nearest to it.

    Steps that ask for `red` or `nir` then work on a cube, and no band is held twice.
    """
    for digits in range(4):
        names = [f"{1000 * at:.{digits}f}nm" for at in wavelengths]
        if len(set(names)) == len(set(wavelengths)):
            break
    # Two detectors can overlap at the very same wavelength.
    names = [f"{name}-{i + 1}" if name in names[:i] else name for i, name in enumerate(names)]
    for name, (centre, low, high) in USUAL.items():
        if near := [(abs(at - centre), i) for i, at in enumerate(wavelengths) if low <= at < high]:
            names[min(near)[1]] = name
    return names
