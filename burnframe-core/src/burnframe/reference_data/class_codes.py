"""Classes that are written as numbers."""

from collections.abc import Collection

from burnframe.errors import listing
from burnframe.findings import Findings

SEVERITIES = ("unburned", "low", "moderate", "high")


def usual_legend(codes: Collection[str], what: str) -> dict[str, str] | None:
    """Name the codes 0-1, 0-3 or, as in BARC and MTBS, 1-4, and say so. Others give None."""
    found = set(codes)
    names: dict[str, str]
    if found <= set("01"):
        names = {"0": "unburned", "1": "burned"}
    # 1 and 2 alone are as often unburned and burned as low and moderate.
    elif found <= set("0123") and found != set("12"):
        names = dict(zip("0123", SEVERITIES, strict=True))
    elif set("14") <= found <= set("1234"):
        names = dict(zip("1234", SEVERITIES, strict=True))
    else:
        return None
    meaning = listing([f"{code} as {names[code]}" for code in sorted(found)])
    Findings.current().assume(f"Read {meaning}, since {what} has no legend.")
    return names
