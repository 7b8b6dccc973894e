"""Reading and writing tables: CSV as any spreadsheet saves it, and xlsx."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.formats.tables.rows import Rows, bounded, check_size
from burnframe.formats.tables.workbooks import read_sheets
from burnframe.formats.text import read_text
from burnframe.parsing import as_label, as_number

HeadingTest = Callable[[Collection[str]], bool]

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
SEPARATORS = ("\t", ";", "|", ",")
# What a spreadsheet would run as a formula, and what would read back as that.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
UNIT = re.compile(r"\(\D*\)|\[\D*\]|-?")


def read_table(
    path: Path,
    sheet: str | None = None,
    encoding: str | None = None,
    is_heading: HeadingTest = lambda names: False,
) -> dict[str, list[str]]:
    """Return the cells of each column, by its trimmed lower-case heading.

    Titles above the heading, a row of units below it and empty rows are passed over.
    `is_heading` knows the heading that is wanted, and so the sheet.
    """
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        rows = _best_sheet(path, read_sheets(path, sheet), is_heading)
    else:
        rows = _text_rows(path, read_text(path, encoding))
    if (start := _heading_row(rows, is_heading)) is None:
        filled = [sum(map(bool, row)) for row in rows[:200]]
        start = next((i for i, n in enumerate(filled) if n > max(filled) / 2), 0)
    if len(rows) > start + 2 and all(map(UNIT.fullmatch, rows[start + 1])):
        del rows[start + 1]
    if len(rows) < start + 2:
        raise BurnframeError(
            f"{path} has no rows of data", "Give it a heading and a row for each item."
        )
    heading, *body = rows[start:]
    names = [as_label(_unguarded(cell)) for cell in heading]
    while names and not names[-1]:
        names.pop()
    check_size(path, len(body), len(body) * len(names))
    for row in body:
        if any(row[len(heading) :]):
            raise BurnframeError(
                f"in {path}, the row that begins '{row[0]}' has more cells than the heading",
                "If commas are both the decimal mark and the separator, separate with semicolons.",
            )
    columns: dict[str, list[str]] = {}
    for i, name in enumerate(names):
        cells = [_unguarded(row[i]) if i < len(row) else "" for row in body]
        if name in columns and cells != columns[name]:
            if name in ("class", "cbi", "cover", "lon", "lat", "x", "y") or as_number(name):
                raise BurnframeError(f"{path} has two columns called '{name}'", "Rename one.")
            name = f"{name} ({i + 1})"
        if name:
            columns[name] = cells
    return columns


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([_guarded(cell) for cell in row] for row in (columns, *rows))


def _guarded(cell: Any) -> Any:
    if isinstance(cell, float) and not math.isfinite(cell):
        return ""
    risky = isinstance(cell, str) and FORMULA.match(cell) and as_number(cell) is None
    return f"'{cell}" if risky else cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell, 1) else cell


def _heading_row(rows: Rows, is_heading: HeadingTest) -> int | None:
    """Find the heading near the top; of one in two tiers, the lower."""
    fits = [is_heading([as_label(cell) for cell in row]) for row in rows[:20]]
    return next((i for i, fit in enumerate(fits) if fit and not any(fits[i + 1 : i + 2])), None)


def _best_sheet(path: Path, sheets: dict[str, Rows], is_heading: HeadingTest) -> Rows:
    filled = [title for title, rows in sheets.items() if len(rows) > 1]
    titles = [t for t in filled if _heading_row(sheets[t], is_heading) is not None] or filled
    if len(titles) > 1:
        Findings.current().assume(
            f"Read the sheet {titles[0]} of {path.name}, and not {listing(titles[1:])}. "
            "The reader's option sheet chooses another."
        )
    rows = sheets[titles[0]] if titles else []
    width = max(map(len, rows), default=0)
    check_size(path, len(rows), len(rows) * width)
    return [row + [""] * (width - len(row)) for row in rows]


def _text_rows(path: Path, text: str) -> Rows:
    try:
        if hint := re.match(r'"?sep=(.)"?[^\n]*\n', text):
            separator, text = hint[1], text[hint.end() :]
        else:
            separator = max(SEPARATORS, key=lambda mark: _fitness(text, mark))
        check_size(path, text.count("\n"), text.count(separator))
        return bounded(
            path, csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        )
    except (csv.Error, ValueError, TypeError) as error:
        raise BurnframeError(f"{path} is not a table: {error}", "Save it as CSV or xlsx.") from None


def _fitness(text: str, separator: str) -> tuple[int, int]:
    """Score a separator by how many rows it cuts into the same number of cells."""
    rows = islice(csv.reader(io.StringIO(text[:100_000]), delimiter=separator), 200)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return count, width > 1
