"""The instrument: a sensor as a table of bands."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from burnframe.arrays import Float64Array
from burnframe.components.base import Component
from burnframe.components.registry import registry
from burnframe.errors import BurnframeError, suggest
from burnframe.values.bands import Band
from burnframe.values.raster import Raster


@dataclass(frozen=True)
class Channel:
    """One band of an instrument.

    Parameters
    ----------
    name : str
        The name that steps ask for, such as `nir`.
    id : str
        The maker's name for it, such as `B5`.
    wavelength : float
        Its centre in µm.
    width : float
        Its full width at half maximum in µm.
    k1 : float, optional
        The first thermal constant, in W/(m² sr µm).
    k2 : float, optional
        The second, in kelvin.
    """

    name: str
    id: str
    wavelength: float
    width: float
    k1: float | None = None
    k2: float | None = None

    def band(self, quantity: str | None = None) -> Band:
        """Describe it as a band of a raster.

        Parameters
        ----------
        quantity : str, optional
            What the band's values are, such as `radiance`.

        Returns
        -------
        Band
        """
        return Band(self.name, self.wavelength, quantity, self.width)


class Instrument(Component):
    """A sensor. Set `name`, `channels` in the maker's order, and any `aliases`.

    If its products have bands of flags, name them in `quality_bands` and write `screen`.
    """

    kind: ClassVar[str] = "instrument"
    channels: ClassVar[tuple[Channel, ...]]
    aliases: ClassVar[tuple[str, ...]] = ()
    quality_bands: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def channel(cls, name: str) -> Channel | None:
        """Find a band by its name or its id.

        Parameters
        ----------
        name : str
            `red`, `B4`, `b04`, `band 4` and `SR_B4` all do.

        Returns
        -------
        Channel or None
            None if the instrument has no such band.
        """
        wanted = _plain_id(name)
        return next((c for c in cls.channels if wanted in (c.name, _plain_id(c.id))), None)

    @classmethod
    def response(cls, name: str) -> tuple[Float64Array, Float64Array] | None:
        """Return a band's spectral response. Override this if it was measured.

        Parameters
        ----------
        name : str
            The band, such as `nir`.

        Returns
        -------
        tuple of ndarray, or None
            Wavelengths in µm, and the relative response at each. None means bell-shaped.
        """
        return None

    @classmethod
    def screen(cls, image: Raster, quality: Raster, mask: Collection[str] | None) -> Raster:
        """Mask an image by one of the `quality_bands`, for the conditions that a user chose.

        Parameters
        ----------
        image : Raster
            The bands to mask. Flagged pixels become NaN.
        quality : Raster
            One band of flags, as stored.
        mask : collection of str or None
            The conditions; None means the instrument's usual ones.
        """
        raise NotImplementedError


def find_instrument(sensor: str | None) -> type[Instrument] | None:
    """Return the instrument with this name or alias, however it is spaced or capitalised."""
    found = [
        entry
        for entry in registry().of_kind("instrument")
        if _plain(sensor or "") in map(_plain, (entry.name, entry.full_name, *entry.item.aliases))
    ]
    if len(found) > 1:
        choices = " or ".join(f"'{entry.full_name}'" for entry in found)
        raise BurnframeError(f"more than one sensor is called '{sensor}'", f"Write {choices}.")
    return found[0].item if found else None


def require_instrument(sensor: str | None) -> type[Instrument]:
    if instrument := find_instrument(sensor):
        return instrument
    known = [entry.name for entry in registry().of_kind("instrument")]
    raise BurnframeError(
        f"the sensor '{sensor}' is not known" if sensor else "the image names no sensor",
        f"Name it with the reader's option, as in post.sensor=NAME. {suggest(sensor or '', known)}",
    )


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())


def _plain_id(name: str) -> str:
    return re.sub(r"^(?:sr|st|toa)?(?:band|b)0*(?=\d)", "b", _plain(name))
