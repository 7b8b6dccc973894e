"""A run's main map on one page of A4."""

import textwrap
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from burnframe import LON_LAT, BurnframeError, ClassMap, Features, colour_composites
from burnframe_validate.exports.stored import StoredRun
from burnframe_validate.report.frame import Frame, around_fire
from burnframe_validate.report.maps import for_the_eye
from burnframe_validate.report.words import plain_sentence

A4 = (8.27, 11.69)  # inches
MOST_PIXELS = 1800
HIDDEN = "#c7cedb"
LINE, MOST_LINES = 122, 17  # characters, and lines of the text below the map


def export_pdf(run: StoredRun, out: Path) -> list[Path]:
    if not run.maps:
        raise BurnframeError(f"{run.folder} has no class map to draw", "Print its report.html.")
    name = "severity" if "severity" in run.maps else next(iter(run.maps))
    classes, record = run.maps[name], run.record
    title = record.get("title") or record["recipe"]["description"] or record["recipe"]["name"]
    settings: Any = {"text.parse_math": False, "font.size": 8.5, "pdf.fonttype": 42}
    with rc_context(settings), warnings.catch_warnings(action="ignore"):  # of glyphs it lacks
        page = Figure(A4)
        page.text(0.08, 0.955, textwrap.shorten(title, 62, placeholder="…"), size=16, weight="bold")
        about = f"{name.replace('_', ' ').capitalize()}, mapped on {record['started'][:10]}"
        page.text(
            0.08,
            0.937,
            f"{about} by burnframe {record['burnframe']}, recipe {record['recipe']['name']}",
        )
        handles = _draw(page.add_axes((0.1, 0.36, 0.82, 0.555)), run, classes)
        page.legend(
            handles=handles, loc="upper left", bbox_to_anchor=(0.07, 0.325), ncols=3, frameon=False
        )
        page.text(0.08, 0.255, _text(run), va="top", size=8, linespacing=1.45)
        page.savefig(file := out / f"{name}.pdf", metadata={"Title": title, "Creator": "burnframe"})
    return [file]


def _draw(axes: Axes, run: StoredRun, classes: ClassMap) -> list[Patch]:
    frame = Frame.around(around_fire(classes), MOST_PIXELS)
    (rows, cols), image = frame.grid.shape, run.image()
    shown = {
        "extent": (0, cols, rows, 0),
        "interpolation": "none",
        "aspect": cols / rows / frame.aspect,
    }
    if image is not None:
        pixels = np.broadcast_to(frame.pixels(for_the_eye(image)), (3, rows, cols))
        axes.imshow(colour_composites([pixels])[0], alpha=0.6, **shown)  # type: ignore[arg-type]
    codes, table = frame.pixels(classes.codes)[0], np.zeros((256, 4))
    hectares, handles = classes.hectares() if classes.grid.crs else {}, []
    for code, label in classes.legend.items():
        if label != "unburned" or image is None:
            table[code] = to_rgba(classes.colours[code])
            area = f": {run.unit.text(hectares[label])}" if hectares else ""
            handles.append(Patch(fc=classes.colours[code], ec="#666", label=label + area))
    table[255] = to_rgba(HIDDEN)
    handles += [Patch(fc=HIDDEN, ec="#666", label="not mapped")] * bool(np.isnan(codes).any())
    axes.imshow(table[np.nan_to_num(codes, nan=255).astype(np.intp)], **shown)  # type: ignore[arg-type]
    if (perimeter := run.features.get("perimeter")) is not None and frame.scale:
        _outline(axes, frame, perimeter)
        handles.append(Patch(fc="none", ec="k", label="perimeter"))
    axes.set(xlim=(0, cols), ylim=(rows, 0), xticks=[], yticks=[])
    if frame.scale:
        _locate(axes, frame)
    return handles


def _outline(axes: Axes, frame: Frame, perimeter: Features) -> None:
    for ring in shapely.get_parts(
        shapely.boundary(shapely.get_parts(perimeter.in_pixels(frame.grid)))
    ):
        axes.plot(*shapely.get_coordinates(ring).T, color="k", lw=0.6)


def _locate(axes: Axes, frame: Frame) -> None:
    """Add degrees along two sides, a scale bar, and north."""
    assert frame.scale
    (rows, cols), along = frame.grid.shape, np.array([0.1, 0.5, 0.9])
    lons = frame.grid.xy(np.full(3, rows), along * cols, LON_LAT)[0]
    lats = frame.grid.xy(along * rows, np.zeros(3), LON_LAT)[1]
    axes.set_xticks(along * cols, [f"{abs(x):.3f}° {'EW'[int(x < 0)]}" for x in lons])
    labels = [f"{abs(y):.3f}° {'NS'[int(y < 0)]}" for y in lats]
    axes.set_yticks(along * rows, labels, rotation=90, va="center")
    white = {"fc": "white", "ec": "none", "pad": 2}
    for colour, width in (("white", 6), ("k", 3)):
        axes.plot(
            [0.04, 0.04 + frame.scale.share],
            [0.035] * 2,
            c=colour,
            lw=width,
            solid_capstyle="butt",
            transform=axes.transAxes,
        )
    axes.text(0.04, 0.052, frame.scale.label, bbox=white, transform=axes.transAxes)
    arrow = {"ha": "center", "va": "center", "size": 12, "rotation": -frame.north, "bbox": white}
    axes.text(0.95, 0.94, "↑\nN", **arrow, transform=axes.transAxes)  # type: ignore[arg-type]


def _text(run: StoredRun) -> str:
    """Return the result, the warnings and then the other headlines, as far as they fit."""
    headlines = list(run.record.get("headlines", ()))
    doubts = [f"Warning. {plain_sentence(said)}" for said in run.record["warnings"]]
    lines = [
        line
        for said in (*headlines[:1], *doubts, *headlines[1:])
        for line in textwrap.wrap(said, LINE)
    ]
    more = "More does not fit here. " * (len(lines) > MOST_LINES)
    return "\n".join(
        [*lines[:MOST_LINES], f"{more}The run's report has the method and assumptions."]
    )
