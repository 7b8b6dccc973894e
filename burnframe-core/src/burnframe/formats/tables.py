"""Reading and writing tables: CSV as any spreadsheet saves it, and xlsx."""

import csv
import io
import math
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from burnframe.errors import BurnframeError, suggest
from burnframe.formats.text import read_text
from burnframe.values.cells import as_label, as_number

Rows = list[list[str]]

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
SEPARATORS = ("\t", ";", "|", ",")
MOST_ROWS = 1_000_000
MOST_CELLS = 20_000_000
# What a spreadsheet would run as a formula.
FORMULA = re.compile(r"[=+\-@\t\r]")


def read_table(
    path: Path, sheet: str | None = None, encoding: str | None = None
) -> dict[str, list[str]]:
    """Return the cells of each column, by its trimmed lower-case heading.

    Titles above the heading and empty rows are passed over.
    """
    excel = path.suffix.lower() in (".xlsx", ".xlsm")
    rows = _sheet_rows(path, sheet) if excel else _text_rows(path, read_text(path, encoding))
    filled = [sum(map(bool, row)) for row in rows]
    start = next((i for i, n in enumerate(filled) if n > max(filled[:200]) / 2), len(rows))
    if len(rows) < start + 2:
        raise BurnframeError(
            f"{path} has no rows of data", "Give it a heading and a row for each item."
        )
    heading, *body = rows[start:]
    names = [as_label(cell) for cell in heading]
    while names and not names[-1]:
        names.pop()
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


def _text_rows(path: Path, text: str) -> Rows:
    try:
        if hint := re.match(r'"?sep=(.)"?[^\n]*\n', text):
            separator, text = hint[1], text[hint.end() :]
        else:
            separator = max(SEPARATORS, key=lambda mark: _fitness(text, mark))
        return _bounded(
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


def _sheet_rows(path: Path, sheet: str | None) -> Rows:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = load_workbook(file, read_only=True, data_only=True)
            sheets = {page.title.lower(): page for page in book.worksheets}
            if sheet is not None and sheet.lower() not in sheets:
                raise BurnframeError(f"{path} has no sheet '{sheet}'", suggest(sheet, sheets))
            for page in sheets.values() if sheet is None else [sheets[sheet.lower()]]:
                if len(rows := _bounded(path, page.iter_rows(values_only=True))) > 1:
                    return rows
            return []
    except BurnframeError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise BurnframeError(
            f"{path} is not a workbook: {error}", "Save it again as xlsx."
        ) from None


def _bounded(path: Path, source: Iterable[Sequence[Any]]) -> Rows:
    rows: Rows = []
    cells = 0
    for row in source:
        cells += len(row)
        if any(texts := ["" if cell is None else str(cell).strip() for cell in row]):
            rows.append(texts)
        if len(rows) > MOST_ROWS or cells > MOST_CELLS:
            raise BurnframeError(
                f"{path} is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells",
                "Keep only the rows and columns that the run needs.",
            )
    return rows
