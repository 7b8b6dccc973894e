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
    """Rows of text and numbers under column headings. As an output it is a CSV file."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""


@dataclass(frozen=True)
class Text:
    """Lines to show as they are, such as the rules of a tree."""

    title: str
    text: str
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Series:
    """One line, cloud of points or row of bars. Those that share a label share a colour."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "points", "bars"] = "line"


@dataclass(frozen=True, eq=False)
class Chart:
    """A plot for the report to draw."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    caption: str = ""


class Exhibit(Protocol):
    """What the report can show: a `Table`, `Text`, `Chart` or `Picture`."""

    @property
    def title(self) -> str:
        """The heading."""

    @property
    def caption(self) -> str:
        """The sentence beneath."""


@dataclass
class Findings:
    """The findings of one step. A component reaches its own as `self.findings`.

    Attributes:
        metrics: Numbers for `metrics.json`, in plain values, lists and dictionaries.
        headlines: The result in a sentence or two, for the terminal and the top of the report.
        exhibits: Tables and figures for the report.
        key_exhibits: Those that belong on its first screen.
        assumptions: Values that were taken because none was given.
        warnings: Reasons to doubt the result, each with its remedy.
        notes: What else was done or left undone.
        leads: Whether its headlines go before those of other steps.
    """

    metrics: dict[str, Any] = field(default_factory=dict)
    headlines: list[str] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)
    key_exhibits: list[Exhibit] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    leads: bool = False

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
        """Add numbers to `metrics.json`."""
        self.metrics.update(metrics or {}, **named)

    def show(self, exhibit: Exhibit, *, key: bool = False) -> None:
        """Add a table or a figure to the report; with `key`, to its first screen."""
        (self.key_exhibits if key else self.exhibits).append(exhibit)

    def headline(self, sentence: str, *, lead: bool = False) -> None:
        """State a result; with `lead`, before those of other steps."""
        _add(self.headlines, sentence)
        self.leads |= lead

    def assume(self, sentence: str) -> None:
        """Say what was taken because it was not given."""
        _add(self.assumptions, sentence)

    def warn(self, sentence: str) -> None:
        """Give a reason to doubt the result, and its remedy."""
        _add(self.warnings, sentence)

    def note(self, sentence: str) -> None:
        """Say what else was done or left undone."""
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
