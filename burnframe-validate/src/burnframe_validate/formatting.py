"""Numbers as a reader wants to see them in a sentence or a table."""

import math

from burnframe import AreaUnit

NOTHING = "–"


def percent(share: float) -> str:
    """Write a share, and never round a part up to all or down to none."""
    if math.isnan(share):
        return NOTHING
    if 0 < share < 0.005:
        return "< 1 %"
    return "> 99 %" if 0.995 <= share < 1 else f"{100 * share:.0f} %"


def decimal(value: float) -> str:
    return NOTHING if math.isnan(value) else f"{round(value, 2) + 0.0:.2f}"


def area_number(hectares: float) -> str:
    """Write an area in the run's unit, without its name."""
    return AreaUnit.current().number(hectares)


def counted(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"
