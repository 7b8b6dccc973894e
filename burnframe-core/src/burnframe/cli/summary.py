"""What a run prints: its doubts to stderr, and its result to stdout."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path

import typer

from burnframe.findings import Findings
from burnframe.runs.batch import SUMMARY, Outcome
from burnframe.runs.progress import ProgressEvent
from burnframe.runs.record import sentences
from burnframe.runs.result import Run

# Steps that nobody would miss. The record lists them.
UNASKED = ("zones was not given", "gave no scenes", "the step pair gave no values")


# Files that only go with another.
UNNAMED = (".qml", ".aux.xml", ".hdr")


def print_doubts(findings: Mapping[str, Findings]) -> None:
    for kind, label in (("assumptions", "assumed"), ("warnings", "warning")):
        for sentence in sentences(findings, kind):
            typer.echo(f"{label}: {sentence}", err=True)


def print_progress(event: ProgressEvent) -> None:
    typer.echo(json.dumps(asdict(event)), err=True)


def print_summary(run: Run) -> None:
    print_doubts(run.findings)
    by_reason: dict[str, list[str]] = {}
    skipped = run.record["skipped"]
    ran = {name.split(".")[0] for name in run.record["recipe"]["steps"] if name not in skipped}
    for name, reason in skipped.items():
        if reason.endswith(UNASKED):
            continue
        outer = name.split(".")[0]
        by_reason.setdefault(reason, []).append(name if outer in ran else outer)
    for reason, names in by_reason.items():
        typer.echo(f"skipped: {', '.join(dict.fromkeys(names))}: {reason}", err=True)
    for headline in run.headlines:
        typer.echo(headline)
    try:
        folder = min(os.path.relpath(run.folder), str(run.folder), key=len)
    except (OSError, ValueError):  # the working folder was replaced, or is on another drive
        folder = str(run.folder)
    extras = [name for name in run.record["files"] if not name.endswith(UNNAMED)]
    written = dict.fromkeys([*(file.name for file in run.files.values()), *extras])
    typer.echo(f"Wrote {folder}: {', '.join(written)}")


def print_batch(outcomes: Iterable[Outcome], out: Path) -> bool:
    """Print each row's outcome as it comes. Return whether none failed."""
    counts: Counter[str] = Counter()
    with Findings.collect() as said:
        for name, status, error in outcomes:
            counts[status] += 1
            typer.echo(f"{name}: {status}{error and ': '}{error}", err=True)
    print_doubts({"table": said})
    tally = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
    typer.echo(f"Wrote {out / SUMMARY}: {tally}.")
    return not counts["failed"]
