"""Progress on stderr: bars in a terminal, and in a log a line for each slow step."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from burnframe.engine.scheduling import watched

SLOW_SECONDS = 5


@contextmanager
def stage(label: str) -> Iterator[None]:
    """Show the progress of whatever Dask computes in this block."""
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
