"""One call of a component, on its own copies of the inputs and at a chosen block size."""

import os
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from hashlib import file_digest
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dask.array as da

from burnframe.components.base import Component
from burnframe.components.reader import Reader
from burnframe.conformance.contents import Contents, contents, rasters
from burnframe.engine.scheduling import compute
from burnframe.errors import BurnframeError
from burnframe.findings import Findings
from burnframe.formats.opening import convert
from burnframe.runs.cache_keys import files_of
from burnframe.values.classmap import ClassMap
from burnframe.values.library import Library
from burnframe.values.raster import Raster
from burnframe.values.stack import TimeStack

# No image is wider, so it is one block.
WHOLE = 2**20


@dataclass(frozen=True)
class Trial:
    """What a call gave.

    Attributes
    ----------
    result
        What it returned, still lazy.
    images
        The rasters in that, by their place in `outcome`.
    outcome
        The contents of the result and of the metrics.
    findings
        What it had to say.
    before
        The contents of the inputs and the options before the call.
    after
        Those after it.
    """

    result: Any
    images: Mapping[str, Raster]
    outcome: Contents
    findings: Findings
    before: Contents
    after: Contents


def attempt(component: Component, inputs: Mapping[str, Any], block: int = WHOLE) -> Trial:
    with patch.dict(os.environ, BURNFRAME_BLOCK_SIZE=str(block)), Findings.collect() as findings:
        own = {name: copied(value) for name, value in inputs.items()}
        before = _state(component, own)
        call: Any = component
        result = _open(component, **own) if isinstance(component, Reader) else call(**own)
        given = {"result": result, "metrics": findings.metrics}
        outcome = contents(given)
        return Trial(result, rasters(given), outcome, findings, before, _state(component, own))


def copied(value: Any, edit: Callable[[Raster], Raster] = lambda raster: raster) -> Any:
    """Copy a value, with each raster edited and then cut into blocks of the present size."""
    if isinstance(value, Raster):
        value = edit(value)
        data = da.from_array(value.read(), chunks=-1)
        flags = None if value.flags is None else da.from_array(compute(value.flags)[0], chunks=-1)
        value = replace(value, data=data, flags=None)
        return value if flags is None else value.flagged(Raster(flags, value.bands[:1], value.grid))
    if isinstance(value, ClassMap):
        return replace(value, codes=copied(value.codes, edit))
    if isinstance(value, TimeStack):
        return TimeStack(tuple(copied(image, edit) for image in value))
    if isinstance(value, Library):
        return replace(value)  # a deep copy's spectra would not be read-only
    if isinstance(value, list):
        return [copied(member, edit) for member in value]
    return deepcopy(value)


def _open(reader: Reader, path: Path) -> Any:
    if not reader.knows(path):
        raise BurnframeError(f"it does not know {path}", "Give a path for which `knows` is true.")
    value = reader.open(path)
    convert(value, reader.gives)
    return value


def _state(component: Component, inputs: Mapping[str, Any]) -> Contents:
    state = contents({**inputs, "options": component})
    if isinstance(component, Reader):
        for path in filter(Path.is_file, files_of(component, inputs["path"])):
            with path.open("rb") as file:
                state[str(path)] = file_digest(file, "sha256").hexdigest()
    return state
