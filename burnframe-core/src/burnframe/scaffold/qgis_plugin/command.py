"""Finding the burnframe command, and running it apart from the settings of QGIS."""

from __future__ import annotations

import json
import os
import queue
import shutil
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

# With QGIS's values of these, burnframe would load QGIS's libraries and data in place of its own.
OF_QGIS = ("PYTHON", "PROJ_", "GDAL_", "GEOTIFF_", "QT_", "LD_LIBRARY_PATH", "DYLD_")
NOT_FOUND = (
    "The burnframe command was not found. Install burnframe as its README says. Then give the path "
    "of its command, such as .venv/bin/burnframe or .venv\\Scripts\\burnframe.exe, in Settings > "
    "Options > Processing > Providers > burnframe."
)
PATIENCE = 10  # seconds for a cancelled run to tidy up


class Failed(Exception):
    """Its text is fit to show."""


def find(chosen: str) -> str:
    """Return the command that the user chose, or the one that wrote this plugin, or any."""
    remembered = None
    with suppress(OSError, ValueError):
        remembered = json.loads(Path(__file__).with_name("command.json").read_text("utf-8"))
    for name in [chosen] if chosen else [os.environ.get("BURNFRAME"), remembered, "burnframe"]:
        if name and (found := shutil.which(os.path.expanduser(name))):  # noqa: PTH111
            return found
    raise Failed(NOT_FOUND)


def ask(command: str, *words: str) -> Any:
    """Return what a listing prints as JSON."""
    child = _start([command, *words, "--json"])
    answer, errors = child.communicate()
    try:
        return json.loads(answer)
    except ValueError:
        raise Failed(f"{command} did not answer as burnframe does. {errors[-500:]}") from None


def run(words: Sequence[str], feedback: Any) -> Path | None:
    """Run, and tell `feedback` what it says. Return the folder written, or None if cancelled."""
    child, lines = _start([*words, "--progress", "json"]), queue.Queue[str]()
    readers = [
        threading.Thread(target=_read, args=(stream, lines), daemon=True)
        for stream in (child.stdout, child.stderr)
    ]
    for reader in readers:
        reader.start()
    said: dict[str, list[str]] = {"errors": [], "folders": []}
    while any(reader.is_alive() for reader in readers) or not lines.empty():
        if feedback.isCanceled():
            _stop(child)
            return None
        with suppress(queue.Empty):
            _tell(lines.get(timeout=0.1), feedback, said)
    if child.wait():
        raise Failed(
            "\n".join(said["errors"])
            or f"burnframe stopped with code {child.returncode}: see the log."
        )
    return Path(said["folders"][-1])


def _start(words: Sequence[str]) -> subprocess.Popen[str]:
    clean = {key: value for key, value in os.environ.items() if not key.upper().startswith(OF_QGIS)}
    try:
        return subprocess.Popen(
            words,
            env={**clean, "PYTHONUTF8": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise Failed(f"{words[0]} could not be started: {error.strerror}. {NOT_FOUND}") from None


def _read(stream: Any, lines: queue.Queue[str]) -> None:
    with stream:
        for line in stream:
            lines.put(line.rstrip())


def _tell(line: str, feedback: Any, said: dict[str, list[str]]) -> None:
    if line.startswith('{"label"'):
        event = json.loads(line)
        feedback.setProgress(100 * event["fraction"])
        if not event["share"]:
            feedback.setProgressText(event["label"])
    elif line.startswith('{"folder"'):  # not the one asked for, if QGIS holds that open on Windows
        said["folders"].append(json.loads(line)["folder"])
    elif line.startswith("error: "):
        said["errors"].append(line.removeprefix("error: "))
    elif line.startswith("warning: "):
        feedback.pushWarning(line)
    else:
        feedback.pushInfo(line)


def _stop(child: subprocess.Popen[str]) -> None:
    child.terminate()
    try:
        child.wait(PATIENCE)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()
