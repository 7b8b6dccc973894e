"""What a step has to say: numbers, tables, figures, assumptions and warnings."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol

from burnframe.errors import AssumptionWarning, ResultWarning

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers under column headings. As an output it is a CSV file.

    Attributes
    ----------
    title : str
        The heading.
    columns : sequence of str
        The heading of each column.
    rows : sequence of sequences
        A value for each column, in each row.
    caption : str
        The sentence beneath.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""


@dataclass(frozen=True)
class Text:
    """Lines to show as they are, such as the rules of a tree.

    Attributes
    ----------
    title : str
        The heading.
    text : str
        The lines.
    caption : str
        The sentence beneath.
    """

    title: str
    text: str
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Series:
    """One line, cloud of points or row of bars. Those that share a label share a colour.

    Attributes
    ----------
    label : str
        Its name in the legend.
    x, y : array_like, shape (n,)
        In the units of the chart's axes.
    style : {"line", "points", "bars"}
        How it is drawn.
    spread : array_like, shape (2, n), optional
        The lower and upper edge of a shaded band around a line.
    dashed : bool
        Whether a line is broken, as one that is there for comparison.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "points", "bars"] = "line"
    spread: ArrayLike | None = None
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    """A plot for the report to draw.

    Attributes
    ----------
    title : str
        The heading.
    x_label, y_label : str
        What each axis measures, with its unit.
    series : sequence of Series
        What is drawn.
    caption : str
        The sentence beneath.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    caption: str = ""


class Exhibit(Protocol):
    """What the report can show: a `Table`, `Text`, `Chart`, `Picture` or `Strip`."""

    @property
    def title(self) -> str:
        """The heading."""

    @property
    def caption(self) -> str:
        """The sentence beneath."""


@dataclass
class Findings:
    """The findings of one step. A component reaches its own as `self.findings`.

    Attributes
    ----------
    metrics : dict
        Numbers for `metrics.json`, in plain values, lists and dictionaries.
    headlines : list of str
        The result in a sentence or two, for the terminal and the top of the report.
    exhibits : list of Exhibit
        Tables and figures for the report.
    key_exhibits : list of Exhibit
        Those that belong on its first screen.
    assumptions : list of str
        Values that were taken because none was given.
    warnings : list of str
        Reasons to doubt the result, each with its remedy.
    notes : list of str
        What else was done or left undone.
    leads : bool
        Whether its headlines go before those of other steps.
    sources : list of dict
        The scenes that a catalogue found for it, for `run.json`.

    Examples
    --------
    >>> with Findings.collect() as findings:
    ...     Findings.current().record(kappa=0.8)
    >>> findings.metrics
    {'kappa': 0.8}
    """

    metrics: dict[str, Any] = field(default_factory=dict)
    headlines: list[str] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)
    key_exhibits: list[Exhibit] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    leads: bool = False
    sources: list[dict[str, Any]] = field(default_factory=list)

    @staticmethod
    def current() -> Findings:
        """Return the findings being collected. With none, doubts become Python warnings."""
        return _current.get() or _Uncollected()

    @staticmethod
    @contextmanager
    def collect() -> Iterator[Findings]:
        """Gather the findings of the components called in a `with` block."""
        findings = Findings()
        token = _current.set(findings)
        try:
            yield findings
        finally:
            _current.reset(token)

    def record(self, metrics: Mapping[str, Any] | None = None, /, **named: Any) -> None:
        """Add numbers to `metrics.json`.

        Parameters
        ----------
        metrics : mapping, optional
            Plain values, lists and dictionaries, by name. A name given again is replaced.
        **named
            More of them.
        """
        self.metrics.update(metrics or {}, **named)

    def show(self, exhibit: Exhibit, *, key: bool = False) -> None:
        """Add a table or a figure to the report.

        Parameters
        ----------
        exhibit : Table, Text, Chart, Picture or Strip
            What to show.
        key : bool
            Whether it belongs on the first screen.
        """
        (self.key_exhibits if key else self.exhibits).append(exhibit)

    def headline(self, sentence: str, *, lead: bool = False) -> None:
        """State a result, for the terminal and the top of the report.

        Parameters
        ----------
        sentence : str
            The result, with its units.
        lead : bool
            Whether this step's headlines go before those of other steps.
        """
        _add(self.headlines, sentence)
        self.leads |= lead

    def assume(self, sentence: str) -> None:
        """Say what was taken because it was not given.

        Parameters
        ----------
        sentence : str
            What was taken. When nothing collects findings, it is an `AssumptionWarning`.
        """
        _add(self.assumptions, sentence)

    def warn(self, sentence: str) -> None:
        """Give a reason to doubt the result, and its remedy.

        Parameters
        ----------
        sentence : str
            The doubt and its remedy. When nothing collects findings, it is a `ResultWarning`.
        """
        _add(self.warnings, sentence)

    def note(self, sentence: str) -> None:
        """Say what else was done or left undone.

        Parameters
        ----------
        sentence : str
            It is kept once, however often it is said.
        """
        _add(self.notes, sentence)


class _Uncollected(Findings):
    def warn(self, sentence: str) -> None:
        warnings.warn(sentence, ResultWarning, _level_of_caller())

    def assume(self, sentence: str) -> None:
        warnings.warn(sentence, AssumptionWarning, _level_of_caller())


def _level_of_caller() -> int:
    """Return the `stacklevel` of the code that called into burnframe or a plugin named for it."""
    frame, level = inspect.currentframe(), 0
    while frame:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package.partition("_")[0] not in ("burnframe", "contextlib", "functools", "pydantic"):
            break
        frame, level = frame.f_back, level + 1
    return level


def _add(sentences: list[str], sentence: str) -> None:
    if sentence not in sentences:
        sentences.append(sentence)


_current: ContextVar[Findings | None] = ContextVar("burnframe_findings", default=None)
