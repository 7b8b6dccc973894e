"""What each plot measured: a class, the Composite Burn Index (CBI), or cover."""

from collections.abc import Sequence

import numpy as np

from burnframe.arrays import Float64Array, StrArray
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.parsing import as_code
from burnframe.reference_data.class_codes import SEVERITIES, usual_legend
from burnframe.values.class_names import with_burn_names
from burnframe.values.features import Features

# The CBI at which low, moderate and high severity begin (Quintano et al. 2017).
CBI_BREAKS = (0.10, 1.25, 2.25)


def field_classes(
    plots: Features,
    column: str | None = None,
    breaks: Sequence[float] = CBI_BREAKS,
    *,
    decode: bool = False,
) -> StrArray:
    """Return each plot's class, empty where it has none.

    The column is `class`, or else `cbi`. One with "cbi" in its name is cut at the breaks. With
    `decode`, codes that span 0-1, 0-3 or 1-4 become burn classes, which is reported.
    """
    if column is None:
        column = "cbi" if "cbi" in plots.attributes and "class" not in plots.attributes else "class"
    if "cbi" not in column.lower():
        labels = with_burn_names(plots.labels(column))
        return _decoded(labels, plots.source) if decode else labels
    cbi = field_cbi(plots, column)
    Findings.current().note(f"Cut the CBI of {plots.source} into classes at {listing(breaks)}.")
    # Rounded, so that a CBI stored in single precision still falls on its break.
    return np.where(np.isnan(cbi), "", np.array(SEVERITIES)[np.digitize(cbi.round(6), breaks)])


def field_cover(plots: Features, column: str = "cover") -> Float64Array:
    """Return each plot's cover, 0-1, NaN where it has none. Values above 1 mean percent."""
    cover = _up_to(100, "cover", plots, column)
    if not (cover > 1).any():
        return cover
    Findings.current().assume(f"Took the cover of {plots.source} as percent.")
    return cover / 100


def field_cbi(plots: Features, column: str = "cbi") -> Float64Array:
    """Return each plot's CBI, 0-3, NaN where it has none."""
    return _up_to(3, "CBI", plots, column)


def _decoded(labels: StrArray, source: str) -> StrArray:
    codes = [as_code(label) for label in labels.tolist()]
    found = sorted(set(codes) - {""})
    # Short of both ends, as 0-2 or 1-3, they may be three classes or part of four.
    spans = found and found[0] + found[-1] in ("01", "03", "14")
    if spans and (names := usual_legend(found, source)):
        return np.array([names.get(code, "") for code in codes], np.str_)
    return labels


def _up_to(most: int, what: str, plots: Features, column: str) -> Float64Array:
    values = plots.numbers(column)
    if wrong := plots.take((values < 0) | (values > most)):
        raise BurnframeError(
            f"in {plots.source}, the {what} of {listing(wrong.names)} is not from 0 to {most}",
            "Correct it, or leave the cell empty.",
        )
    return values
