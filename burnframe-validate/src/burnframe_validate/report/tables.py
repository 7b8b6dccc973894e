"""Tables as text, with their numbers lined up."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, ClassVar

from burnframe import Table
from burnframe_validate.formatting import NOTHING

MOST_ROWS = 100  # shown of one table
NUMBER = re.compile(rf"[-−+<>≤≥ ]*\d[\d,.e+-]*( ?%)?|{NOTHING}|")


@dataclass(frozen=True)
class Sheet:
    """A table of text, and whether each column holds numbers."""

    kind: ClassVar[str] = "sheet"

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    caption: str


def draw_table(table: Table, most: int | None = MOST_ROWS) -> Sheet:
    rows = [[written(value) for value in row] for row in table.rows[:most]]
    numeric = [
        all(NUMBER.fullmatch(cell) for row in rows for cell in row[i : i + 1])
        for i in range(len(table.columns))
    ]
    cut = f" The first {most} of {len(table.rows):,} rows." if len(rows) < len(table.rows) else ""
    return Sheet(table.title, table.columns, rows, numeric, table.caption + cut)


def written(value: Any) -> str:
    """Write a cell, with a measured number to four significant digits."""
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return NOTHING
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{value:,.0f}" if 1000 <= abs(float(value)) < 1e12 else f"{value:.4g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {written(member)}" for key, member in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(written, value))}]"
    return str(value)


def provenance(record: Mapping[str, Any]) -> list[Sheet]:
    """Tabulate what it takes to repeat a run: its inputs, options and versions."""
    inputs = [
        [
            name,
            given.get("path") or _spelled(given.get("value")),
            _options(given.get("reader") or {}),
            given.get("sha256") or "",
        ]
        for name, given in record["inputs"].items()
    ]
    if record.get("aoi"):
        inputs.append(["--aoi", _spelled(record["aoi"]), "", ""])
    steps = [
        [name, step["use"], _options({key: v for key, v in step.items() if key != "use"})]
        for name, step in record["recipe"]["steps"].items()
    ]
    tables = [
        Table("Inputs", ["Name", "File or value", "Reader", "SHA-256"], inputs),
        Table("Steps", ["Step", "Component", "Connections and options"], steps),
        Table("Steps that were skipped", ["Step", "Why"], list(record["skipped"].items())),
        Table("Versions", ["Distribution", "Version"], list(record["versions"].items())),
    ]
    return [draw_table(table, None) for table in tables if table.rows]


def _options(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {_spelled(v)}" for key, v in options.items() if v is not None)


def _spelled(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
