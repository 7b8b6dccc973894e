"""Charts, drawn by matplotlib. Their titles and legends are left to the page, as text."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from burnframe import BURN_CLASSES, BurnframeError, Chart, Library, Series
from burnframe_validate.report.colours import embedded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Paul Tol's colours, which colour-blind readers can tell apart.
COLOURS = ("#4477aa", "#ee7733", "#aa3377", "#66ccee", "#999933", "#332288", "#ee6677", "#777777")
FAMILIAR = {name: burn.colour for name, burn in BURN_CLASSES.items()} | {
    "unburned": "#6a9f63",
    "low": "#e0b030",
    "char": "#222222",
    "gv": "#228833",
    "npv": "#ccbb44",
    "npvs": "#c0923c",
    "soil": "#9c5f32",
}
MOST_SPECTRA = 40  # lines in a library's chart
STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 10,
}


@dataclass(frozen=True)
class Drawing:
    """A drawn chart, and the colour of each label in it."""

    kind: ClassVar[str] = "drawing"

    title: str
    source: str
    legend: Sequence[tuple[str, str]]
    caption: str


def draw_chart(chart: Chart) -> Drawing:
    # Imported here, since they are slow to load and many reports have no chart.
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    spare = cycle(COLOURS)
    labels = dict.fromkeys(series.label for series in chart.series)
    colours = {label: FAMILIAR.get(label) or next(spare) for label in labels}
    file = io.BytesIO()
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(6, 3.5), layout="constrained")
        axes = figure.add_subplot(xlabel=chart.x_label, ylabel=chart.y_label, axisbelow=True)
        axes.grid(color="#e8e8e8")
        for series in chart.series:
            x, y, colour = np.asarray(series.x), np.asarray(series.y), colours[series.label]
            if series.style == "line":
                crowded = len(chart.series) > 2 * len(labels)
                width, dashes = (
                    1 if crowded or series.dashed else 1.8,
                    "--" if series.dashed else "-",
                )
                axes.plot(x, y, color=colour, lw=width, ls=dashes, alpha=0.7 if crowded else 1)
                if series.spread is not None:
                    axes.fill_between(x, *np.asarray(series.spread), color=colour, alpha=0.18, lw=0)
            elif series.style == "points":
                axes.plot(x, y, "o", color=colour, ms=4 if x.size < 500 else 1.5, alpha=0.7, mew=0)
        if all(np.asarray(series.x).dtype.kind in "iu" for series in chart.series):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        _bars(axes, [series for series in chart.series if series.style == "bars"], colours)
        figure.savefig(file, format="png", dpi=170, metadata={"Software": None})
    legend = [(label, colour) for label, colour in colours.items() if label]
    return Drawing(chart.title, embedded(file.getvalue()), legend, chart.caption)


def spectra_chart(title: str, library: Library) -> Chart:
    """Chart a library's spectra by class; of a large class, an even choice."""
    try:
        classes = library.classes
    except BurnframeError:
        classes = np.full(len(library), "spectra")
    measured = all(band.wavelength for band in library.bands)
    x = np.array([band.wavelength if measured else band.name for band in library.bands])
    order = np.argsort(x) if measured else np.arange(len(x))
    series, counts = [], []
    for name in dict.fromkeys(classes.tolist()):
        spectra = library.spectra[classes == name]
        shown = spectra[:: -(-len(spectra) // MOST_SPECTRA)]
        series += [Series(name, x[order], spectrum[order]) for spectrum in shown]
        drawn = f" ({len(shown)} drawn)" if len(shown) < len(spectra) else ""
        counts.append(f"{len(spectra)} {name}{drawn}")
    x_label = "Wavelength (µm)" if measured else "Band"
    return Chart(title, x_label, "Reflectance", series, f"Spectra: {', '.join(counts)}.")


def _bars(axes: "Axes", rows: Sequence[Series], colours: dict[str, str]) -> None:
    """Draw rows of bars side by side, so that none hides another."""
    if not rows:
        return
    places = [np.asarray(row.x) for row in rows]
    if any(x.dtype.kind not in "iuf" for x in places):
        names = list(dict.fromkeys(str(name) for x in places for name in x))
        places = [np.array([names.index(str(name)) for name in x]) for x in places]
        axes.set_xticks(range(len(names)), names)
    gaps = np.diff(np.unique(np.concatenate(places)))
    width = 0.8 * (gaps.min() if gaps.size else 1) / len(rows)
    for i, (row, x) in enumerate(zip(rows, places, strict=True)):
        shift = (i - (len(rows) - 1) / 2) * width
        axes.bar(x + shift, np.asarray(row.y), width, color=colours[row.label])
