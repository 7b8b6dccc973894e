"""Whether Sentinel-2 bands that lack their metadata still hold the offset of baseline 04.00.

Providers take it off or leave it in without a word, and old dates were processed again with it, so
the pixels count for more than the date.
"""

from collections.abc import Sequence
from datetime import datetime

from burnframe import Findings

OFFSET = -0.1
BASELINE = 4
SINCE = datetime(2022, 1, 25)
# With the offset in, hardly any reflectance is below the first, and shade is below the second.
# Where there is no shade, the darkest plants are below the third.
DARK = 0.08
DARK_LIFTED = 0.13
PLANTS_LIFTED = 0.16
# Haze lifts only the visible, so bands whose darkest values are this close were lifted alike.
LEVEL = 0.03
WHAT = "the offset of Sentinel-2 since baseline 04.00 (January 2022)"


def missing_offset(
    name: str,
    floors: Sequence[float],
    baseline: float | None,
    time: datetime | None,
    lifted: str,
    free: bool,
) -> float:
    """Return the offset to add, and report any doubt.

    Parameters
    ----------
    name
        The image, for messages.
    floors
        The darkest reflectance of each band, with no offset.
    baseline
        The processing baseline, if a name tells it.
    time
        When the image was taken.
    lifted
        Whether its source `usually` or `seldom` leaves the offset in.
    free
        Whether the scale was left to us. If it was not, the offset is only advised.
    """
    findings, darkest = Findings.current(), min(floors)
    if baseline is not None and not BASELINE <= baseline < 99:
        return 0
    if darkest < DARK:
        if baseline:
            findings.warn(
                f"{name} is of baseline {baseline:05.2f}, but is too dark to hold that baseline's "
                "offset, so none was taken off. If it does, set offset=-0.1."
            )
        return 0
    if baseline and free:
        return OFFSET
    level = len(floors) > 3 and darkest < DARK_LIFTED and max(floors) - darkest < LEVEL
    recent = time is not None and time >= SINCE
    cause = f"{name} has hardly any reflectance below {darkest:.2f}"
    if free and (level or (lifted == "usually" and (recent or darkest < DARK_LIFTED))):
        findings.warn(
            f"{cause}, so {WHAT} was taken off. If the provider did that already, set offset=0; "
            "offset=-0.1 confirms it."
        )
        return OFFSET
    # Brighter images are cloud or desert, or are doubted by the checks that every image gets.
    if baseline or darkest < PLANTS_LIFTED:
        findings.warn(
            f"{cause}, as if {WHAT} is still in it. If so, set offset=-0.1; if the ground is just "
            "bright, set offset=0."
        )
    return 0
