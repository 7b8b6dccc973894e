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

CBI_BREAKS = (0.10, 1.25, 2.25)
"""The CBI at which low, moderate and high severity begin (Quintano et al. 2017)."""


def field_classes(
    plots: Features,
    column: str | None = None,
    breaks: Sequence[float] = CBI_BREAKS,
    *,
    decode: bool = False,
) -> StrArray:
    """Read each field plot's class, from a column of names or of Composite Burn Index (CBI).

    Parameters
    ----------
    plots : Features
        Points or polygons.
    column : str, optional
        By default `class`, or else `cbi`. One with "cbi" in its name is cut at `breaks`.
    breaks : sequence of 3 floats, default (0.10, 1.25, 2.25)
        The CBI at which low, moderate and high severity begin (Quintano et al. 2017).
    decode : bool, default False
        Turn codes that span 0-1, 0-3 or 1-4 into burn classes, and report that assumption.

    Returns
    -------
    ndarray of str, shape (plots,)
        Empty where a plot has no value. Burn classes get their usual spelling.

    Examples
    --------
    >>> from shapely import points
    >>> plots = Features(points([[0, 0], [1, 0], [2, 0]]), None, {"cbi": [0, 1.25, np.nan]})
    >>> field_classes(plots).tolist()
    ['unburned', 'moderate', '']
    """
    if column is None and {"class", "cbi"} <= plots.attributes.keys():
        named = field_classes(plots, "class", decode=decode)
        if ((named == "") & (plots.labels("cbi") != "")).any():  # as in a sheet with both to fill
            return np.where(named == "", field_classes(plots, "cbi", breaks), named)
        return named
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
    """Read each field plot's cover as a fraction.

    Parameters
    ----------
    plots : Features
        Points or polygons.
    column : str, default "cover"
        Fractions or percent. If any value is above 1, all are taken as percent, which is
        reported. A value outside 0-100 is an error.

    Returns
    -------
    ndarray of float64, shape (plots,)
        From 0 to 1; NaN where a plot has no value.
    """
    cover = _up_to(100, "cover", plots, column)
    if not (cover > 1).any():
        return cover
    Findings.current().assume(f"Took the cover of {plots.source} as percent.")
    return cover / 100


def field_cbi(plots: Features, column: str = "cbi") -> Float64Array:
    """Read each field plot's Composite Burn Index (CBI; Key and Benson 2006).

    Parameters
    ----------
    plots : Features
        Points or polygons.
    column : str, default "cbi"
        A value outside 0-3 in it is an error that names the plot.

    Returns
    -------
    ndarray of float64, shape (plots,)
        From 0 (unburned) to 3; NaN where a plot has no value.
    """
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
