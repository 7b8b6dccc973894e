"""What lets a value show itself: `plot`, and a picture in Jupyter."""

from __future__ import annotations

import base64
import html
import io
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from burnframe.errors import BurnframeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INSTALL = "pip install matplotlib"
# An image with more pixels than MOST_UNASKED shows only its middle, of this side, unless plotted.
MOST_UNASKED = 2048**2
MIDDLE = 1024


class Displayed:
    """The base of the values that can be drawn. The drawing itself is in `values.drawing`."""

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw with matplotlib, which must be installed.

        An image is drawn in its own coordinates, thinned to 1,500 pixels a side, with missing
        pixels hatched. All its blocks are computed, a few at a time. Features are brought to the
        coordinate system of a map that is on the axes already.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        **options
            For a raster, `bands`: one name or position, or three for red, green and blue. For
            features, `column`: the attribute to colour them by. For a run, `output`: the name of
            the output to draw. All others go to matplotlib, such as `cmap`, `vmin` or `alpha`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        if not can_draw():
            raise BurnframeError("plot needs matplotlib", f"Run: {INSTALL}")
        from matplotlib import pyplot

        if ax is not None:
            self._draw(ax, **options)
            return ax
        figure, ax = pyplot.subplots(layout="compressed")
        try:
            self._draw(ax, **options)
        except Exception:
            pyplot.close(figure)
            raise
        return ax

    def _draw(self, ax: Axes, **options: Any) -> None:
        from burnframe.values.drawing import draw

        draw(self, ax, **options)

    def _preview(self) -> tuple[Displayed | None, str]:
        """Return what is cheap enough to draw unasked, and a remark if that is not the whole."""
        return self, ""

    def _repr_png_(self) -> bytes | None:
        shown = self._preview()[0]
        return png_of(shown) if shown is not None and can_draw() else None

    def _repr_html_(self) -> str:
        return self._html(self._repr_png_())

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        """Give Jupyter both forms from one drawing. It would otherwise compute each."""
        png = self._repr_png_()
        return {"text/html": self._html(png)} | ({"image/png": _base64(png)} if png else {})

    def _html(self, png: bytes | None) -> str:
        remark = self._preview()[1] if can_draw() else f"For a picture, run: {INSTALL}"
        return f"<div>{tag('pre', repr(self))}{image_tag(png, repr(self))}{tag('p', remark)}</div>"


def can_draw() -> bool:
    return find_spec("matplotlib") is not None


def middle_of(shape: tuple[int, int]) -> tuple[tuple[slice, slice], str]:
    """Return the window of an image that is drawn unasked, and a remark if it is not the whole."""
    if shape[0] * shape[1] <= MOST_UNASKED:
        return (slice(None), slice(None)), ""
    height, width = (min(size, MIDDLE) for size in shape)
    top, left = (shape[0] - height) // 2, (shape[1] - width) // 2
    remark = f"Only the middle {width} × {height} pixels are shown. plot() computes and draws all."
    return (slice(top, top + height), slice(left, left + width)), remark


def png_of(value: Displayed, **options: Any) -> bytes:
    """Draw on a figure that pyplot never learns of, so that the user's own are left alone."""
    from matplotlib.figure import Figure

    figure = Figure((6, 4.5), layout="compressed")
    value._draw(figure.add_subplot(), **options)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=90, bbox_inches="tight")
    return file.getvalue()


def tag(name: str, text: str) -> str:
    """Return an element that holds text, escaped; nothing if there is no text."""
    return f"<{name}>{html.escape(text)}</{name}>" if text else ""


def image_tag(png: bytes | None, alt: str) -> str:
    source = png and f"data:image/png;base64,{_base64(png)}"
    return f'<img alt="{html.escape(alt)}" src="{source!s}">' if png else ""


def _base64(png: bytes) -> str:
    return base64.b64encode(png).decode()
