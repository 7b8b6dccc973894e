"""`run.json` and `metrics.json`: what was run, on what, and what it found."""

import json
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from burnframe.components.base import Component
from burnframe.components.options import dump
from burnframe.components.registry import registry
from burnframe.findings import Findings
from burnframe.formats.foreign import types_of
from burnframe.formats.remote.file import RemoteFile
from burnframe.formats.remote.reader import Remote
from burnframe.recipes.inputs import Input
from burnframe.recipes.plan import Plan
from burnframe.recipes.scope import Ref
from burnframe.runs.cache_keys import Keys
from burnframe.runs.steps import RunState

FORMAT_VERSION = 1


def run_record(
    plan: Plan,
    state: RunState,
    keys: Keys,
    started: datetime,
    aoi: object,
) -> dict[str, Any]:
    """Describe a run well enough to repeat it."""
    steps = {step.name: {**dump(step.component, _label), **step.ports} for step in plan.steps}
    record = {
        "version": FORMAT_VERSION,
        "burnframe": registry().versions.get("burnframe-core"),
        "versions": registry().versions,
        "started": started.isoformat(timespec="seconds"),
        "recipe": {
            "name": plan.name,
            "description": plan.recipe.description,
            "steps": steps,
            "outputs": plan.outputs,
        },
        "inputs": {
            name: _described(bound, keys.fingerprints.get(name))
            for name, bound in plan.inputs.items()
        },
        "aoi": aoi,
        "sources": [source for said in state.findings.values() for source in said.sources],
        "key": keys.whole(plan),
        "reused_blocks": {name: step.reused for name, step in state.cached.items() if step.reused},
        "skipped": state.skipped,
        **{kind: sentences(state.findings, kind) for kind in ("assumptions", "warnings", "notes")},
        "files": [],
        "checksums": {},
    }
    return dict(plain(record))


def sentences(findings: Mapping[str, Findings], kind: str) -> list[str]:
    """List the sentences of one kind, each once, with the input or step that first said it."""
    first: dict[str, str] = {}
    for name, said in findings.items():
        for sentence in getattr(said, kind):
            first.setdefault(sentence, name)
    return [f"{name}: {sentence}" for sentence, name in first.items()]


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    text = json.dumps(plain(content), indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def plain(value: Any) -> Any:
    """Return a value in JSON's own types, with null for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping) and not types_of(value):  # an xarray Dataset is one
        return {str(key): plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, RemoteFile):
        return str(value)
    if value is None or isinstance(value, str | int):
        return value
    return str(value) if isinstance(value, Ref | Path | datetime) else f"<{type(value).__name__}>"


def _label(component: Component) -> str:
    """Name a component that no plugin provides by its class: it may have a built-in one's name."""
    kind = type(component)
    own = kind.__module__.partition(".")[0].startswith("burnframe")
    if own or any(entry.item is kind for entry in registry().entries):
        return component.name
    return f"<{kind.__module__}.{kind.__qualname__}>"


def _described(bound: Input, fingerprint: str | None) -> dict[str, Any]:
    if not (bound.reader and bound.path):
        return {"value": bound.written or bound.value}
    remote = bound.reader if isinstance(bound.reader, Remote) else None
    return {
        "path": bound.path.absolute(),
        "reader": dump(remote.reader if remote else bound.reader, _label),
        "sha256": fingerprint,
        **({"version": remote.version} if remote else {}),
    }
