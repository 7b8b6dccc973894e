"""Numbers as a reader wants to see them in a sentence or a table."""

import math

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


def hectares(area: float) -> str:
    if 0 < area < 0.05:
        return "< 0.1"
    return f"{area:,.1f}" if 0 < area < 10 else f"{area:,.0f}"


def counted(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"
