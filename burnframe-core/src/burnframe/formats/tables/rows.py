"""The rows of a table, within the limits on its size."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from burnframe.errors import BurnframeError

Rows = list[list[str]]

MOST_ROWS = 1_000_000
MOST_CELLS = 20_000_000


def check_size(path: Path, rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise BurnframeError(
            f"{path} is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells",
            "Keep only the rows and columns that the run needs.",
        )


def bounded(path: Path, source: Iterable[Sequence[Any]]) -> Rows:
    """Return the rows that are not empty, as trimmed text."""
    rows: Rows = []
    cells = 0
    for row in source:
        cells += len(row) or 1
        check_size(path, len(rows), cells)
        texts = ["" if cell is None else str(cell).replace("\xa0", " ").strip() for cell in row]
        if any(texts):
            rows.append(texts)
    return rows
