"""The rows of an xlsx workbook, as a spreadsheet shows them."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from burnframe.errors import BurnframeError, listing, suggest
from burnframe.findings import Findings
from burnframe.formats.archives import open_zip
from burnframe.formats.tables.rows import Rows, bounded, check_size
from burnframe.formats.text import MOST_BYTES

# openpyxl's streaming reader, which keeps memory small, tells of neither of these.
MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')
UNCOMPUTED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def read_sheets(path: Path, sheet: str | None) -> dict[str, Rows]:
    """Return the rows of the named sheet, or of each visible one, by title."""
    from openpyxl import load_workbook

    with open_zip(path, MOST_BYTES), warnings.catch_warnings(action="ignore"):
        try:
            with path.open("rb") as file:
                pages = load_workbook(file, read_only=True, data_only=True).worksheets
                if sheet is None:
                    chosen = [page for page in pages if page.sheet_state == "visible"]
                elif not (chosen := [p for p in pages if p.title.lower() == sheet.lower()]):
                    titles = [page.title for page in pages]
                    raise BurnframeError(f"{path} has no sheet '{sheet}'", suggest(sheet, titles))
                return {page.title: bounded(path, _cells(path, page)) for page in chosen}
        except (BurnframeError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever its XML parser raises
            raise BurnframeError(
                f"{path} is not a workbook: {error}", "Save it again as xlsx."
            ) from None


def _cells(path: Path, page: Any) -> Iterator[list[Any]]:
    """Yield the rows. A cell that is merged over several rows holds for each of them."""
    merged = _survey(path, page)
    page.reset_dimensions()  # some programs declare fewer rows than they write
    held: dict[int, tuple[int, Any]] = {}
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        row = list(values)
        for column, last in merged.get(number, ()):
            held[column] = last, row[column] if column < len(row) else None
        held = {column: span for column, span in held.items() if span[0] >= number}
        if any(cell is not None for cell in row):
            for column, (_, value) in held.items():
                row += [None] * (column + 1 - len(row))
                row[column] = value
        yield row


def _survey(path: Path, page: Any) -> dict[int, list[tuple[int, int]]]:
    """Check a sheet's size and formulas; return each merged range's column and end, by its row."""
    from openpyxl.utils import column_index_from_string

    with page._get_source() as source:
        xml = source.read()
    check_size(path, xml.count(b"</row>"), xml.count(b"</c>") + xml.count(b"<c/>"))
    if cells := [cell.decode() for cell in UNCOMPUTED.findall(xml)]:
        Findings.current().warn(
            f"In sheet {page.title} of {path.name}, formulas with no stored result were read as "
            f"empty: {listing(cells, 5)}. Open the file in a spreadsheet and save it."
        )
    merged: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in MERGED.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        merged.setdefault(int(first), []).append((column, int(last)))
    return merged
