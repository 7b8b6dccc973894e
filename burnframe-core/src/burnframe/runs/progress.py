"""Progress: events for a callback, or else bars in a terminal and lines in a log, on stderr."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import get_ident

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from burnframe.engine.scheduling import watched
from burnframe.errors import Skip

SLOW_SECONDS = 5
# The least gain in a step's share that is worth an event.
LEAST_GAIN = 0.01


@dataclass(frozen=True)
class ProgressEvent:
    """How far a run has come. The `progress` callback of `run` is given these.

    Attributes
    ----------
    label : str
        The input being opened, the step being called, `writing` or `report`.
    step : int
        Its number, from 1.
    steps : int
        How many there are in all.
    share : float
        How much of it is done: 0 at its start, 1 at its end, and between them an estimate that
        never falls. On a cluster there are no events between.
    fraction : float
        How much of the run is done, 0-1, counting steps as equal. It never falls.
    """

    label: str
    step: int
    steps: int
    share: float
    fraction: float


ProgressCallback = Callable[[ProgressEvent], object]


@dataclass
class _Reporter:
    callback: ProgressCallback
    steps: int
    step: int = 0

    @contextmanager
    def stage(self, label: str) -> Iterator[None]:
        self.step += 1
        told, thread = 0.0, get_ident()

        def tell(share: float) -> None:
            nonlocal told
            told, fraction = share, (self.step - 1 + share) / self.steps
            self.callback(ProgressEvent(label, self.step, self.steps, share, fraction))

        def advance(done: int, total: int) -> None:
            # A step may compute several times, and a block may itself compute, in its thread.
            if told + LEAST_GAIN <= (share := done / (total + 1)) and get_ident() == thread:
                tell(share)

        tell(0.0)
        try:
            with watched(advance):
                yield
        except Skip:
            tell(1.0)
            raise
        tell(1.0)


_reporter: ContextVar[_Reporter | None] = ContextVar("burnframe_reporter", default=None)


@contextmanager
def reported(callback: ProgressCallback | None, steps: int) -> Iterator[None]:
    """Tell a callback, if there is one, of the so many stages in this block."""
    token = _reporter.set(None if callback is None else _Reporter(callback, steps))
    try:
        yield
    finally:
        _reporter.reset(token)


def stage(label: str) -> AbstractContextManager[None]:
    """Report the progress of whatever Dask computes in this block."""
    reporter = _reporter.get()
    return reporter.stage(label) if reporter else _on_stderr(label)


@contextmanager
def _on_stderr(label: str) -> Iterator[None]:
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bars = Progress(
        *columns,
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
    )
    task = bars.add_task(label, total=None)

    def advance(done: int, total: int) -> None:
        bars.update(task, completed=done, total=total + 1)

    started = time.monotonic()
    with watched(advance):
        if console.is_terminal:
            with bars:
                yield
        else:
            yield
    if not console.is_terminal and (seconds := time.monotonic() - started) > SLOW_SECONDS:
        console.out(f"{label}: {seconds:.0f} s", highlight=False)
