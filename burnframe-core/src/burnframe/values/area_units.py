"""The unit in which a run tells people of areas. Its files of numbers always hold hectares."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from burnframe.errors import BurnframeError


@dataclass(frozen=True)
class AreaUnit:
    """Hectares or acres, for the sentences and tables of a report.

    Attributes
    ----------
    name : str
        What follows a number: ``ha`` or ``acres``.
    heading : str
        What heads a column.
    hectares : float
        Its size.

    Examples
    --------
    >>> AreaUnit.current().text(1234.5), AreaUnit.named("acres").text(1)
    ('1,234 ha', '2.5 acres')
    """

    name: str
    heading: str
    hectares: float

    @staticmethod
    def current() -> AreaUnit:
        """Return the unit of the run that is at work, or else hectares."""
        return _current.get()

    @staticmethod
    def named(name: str) -> AreaUnit:
        """Return a unit by its name.

        Parameters
        ----------
        name : {"ha", "acres"}
            Or hectares, or acre.
        """
        if (unit := NAMES.get(str(name).strip().lower())) is None:
            raise BurnframeError(f"'{name}' is not a unit of area", "Give ha or acres.")
        return unit

    def number(self, hectares: float) -> str:
        """Write an area in this unit, with a decimal if it is under ten.

        Parameters
        ----------
        hectares : float
            The area.
        """
        area = hectares / self.hectares
        if 0 < area < 0.05:
            return "< 0.1"
        return f"{area:,.1f}" if 0 < area < 10 else f"{area:,.0f}"

    def text(self, hectares: float) -> str:
        """Write an area with the unit's name.

        Parameters
        ----------
        hectares : float
            The area.
        """
        return f"{self.number(hectares)} {self.name}"


HECTARES = AreaUnit("ha", "Hectares", 1)
ACRES = AreaUnit("acres", "Acres", 0.40468564224)
NAMES = dict.fromkeys(("ha", "hectare", "hectares"), HECTARES)
NAMES |= dict.fromkeys(("ac", "acre", "acres"), ACRES)
_current = ContextVar("burnframe_area_unit", default=HECTARES)


def area_text(hectares: float) -> str:
    """Write an area for a sentence, in the run's unit, as ``1,234 ha``.

    Parameters
    ----------
    hectares : float
        The area.
    """
    return AreaUnit.current().text(hectares)


@contextmanager
def areas_in(unit: AreaUnit) -> Iterator[None]:
    token = _current.set(unit)
    try:
        yield
    finally:
        _current.reset(token)
