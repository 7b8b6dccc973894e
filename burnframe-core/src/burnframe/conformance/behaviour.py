"""The checks of what a component does. Each yields its reasons for failing."""

import os
import pickle
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import cloudpickle
import numpy as np

from burnframe.components.base import Component
from burnframe.components.reader import Reader
from burnframe.conformance.contents import contents, differing, has_nan, rasters
from burnframe.conformance.trial import Trial, attempt, copied
from burnframe.errors import listing
from burnframe.findings import Findings
from burnframe.runs.cache_keys import files_of
from burnframe.side_files import watching
from burnframe.values.bands import Missing
from burnframe.values.raster import Raster

FILL_VALUES = (-9999, -32768)  # stand-ins for NaN that a result must not hold


@dataclass(frozen=True)
class Case:
    """A component, its inputs, and what it made of them as one block."""

    component: Component
    inputs: Mapping[str, Any]
    whole: Trial


def has_effect(case: Case) -> Iterator[str]:
    """Refuse a trial that would pass the other checks because nothing happened in it."""
    whole, remedy = case.whole, "Give inputs or options on which it has work to do."
    if whole.result is None and whole.findings == Findings():
        yield f"it gave no result and no findings. {remedy}"
    if empty := [place for place in whole.images if np.isnan(whole.outcome[place]).all()]:
        yield f"{listing(empty)} has no valid pixel. {remedy}"
    if whole.images:
        result = contents({"": whole.result})
        for name, value in case.inputs.items():
            if not differing(result, contents({"": value})):
                yield f"it passed {name} on as it was. {remedy}"


def inputs_untouched(case: Case) -> Iterator[str]:
    if changed := differing(case.whole.before, case.whole.after):
        yield f"it changed {listing(changed, 4)}, which other steps share. Work on a copy."


def missing_stays_missing(case: Case) -> Iterator[str]:
    """Cut the same gap in every input image, and look for it in the result."""
    whole = case.whole
    if not (images := list(rasters(case.inputs).values())):
        for place in whole.images:
            if np.isin(whole.outcome[place], FILL_VALUES).any():
                yield f"{place} holds a fill value, such as {FILL_VALUES[0]}. Make it NaN."
        return
    gap = _gap_in(images[0])
    cut = partial(Raster.mask, where=gap, reason=Missing.CLOUD)
    holed = attempt(case.component, {name: copied(v, cut) for name, v in case.inputs.items()})
    for place, raster in holed.images.items():
        valid = ~np.isnan(holed.outcome[place]).all(axis=0)
        inside = gap.resample_to(raster.grid, "nearest").read()[0] > 0
        if filled := int((valid & inside).sum()):
            yield (
                f"{place} has values at {filled} pixels that are missing in the input. "
                "Keep NaN there: a comparison or nan_to_num turns it into 0."
            )
        if not valid.any() and not np.isnan(whole.outcome.get(place, np.nan)).all():
            yield f"a few missing pixels left all of {place} empty. Leave NaN out of statistics."
    spoilt = [
        place
        for place, value in holed.outcome.items()
        if place not in holed.images and has_nan(value) and not has_nan(whole.outcome.get(place))
    ]
    if spoilt:
        yield f"a few missing pixels put NaN in {listing(spoilt, 4)}. Leave them out."


def blocks_equal_whole(case: Case) -> Iterator[str]:
    images = [*rasters(case.inputs).values(), *case.whole.images.values()]
    if not images:
        return
    # Three uneven blocks along the longer side of the first image.
    side = max(max(images[0].grid.shape) * 2 // 5, 1)
    if changed := differing(case.whole.outcome, attempt(case.component, case.inputs, side).outcome):
        yield (
            f"{listing(changed, 4)} differs between one block and blocks of {side} pixels. Take "
            "statistics in `survey` or with `Raster.scan`, ask for a `halo`, and seed randomness."
        )


def survives_the_trip(case: Case) -> Iterator[str]:
    """Send the component, and then its lazy result, as Dask sends them to a worker."""
    remedy = "Hold no open file or lock, keep no state between calls, and seed randomness."
    try:
        component, images = pickle.loads(cloudpickle.dumps((case.component, case.whole.images)))
    except Exception as error:
        yield f"it or its lazy result cannot be pickled ({error}). {remedy}"
        return
    outcome = case.whole.outcome
    sent = outcome | contents(images)
    again = attempt(component, case.inputs).outcome
    if changed := differing(outcome, sent) or differing(outcome, again):
        yield f"{listing(changed, 4)} differs after pickling. {remedy}"


def lists_its_files(case: Case) -> Iterator[str]:
    """Open a copy of only the files that are fingerprinted, which must give the same."""
    if not isinstance(reader := case.component, Reader):
        return
    path = case.inputs["path"]
    listed = files_of(reader, path)
    with TemporaryDirectory() as folder:
        copy = _under(folder, path)
        for file in filter(Path.is_file, listed):
            _under(folder, file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, _under(folder, file))
        try:
            changed = differing(case.whole.outcome, attempt(reader, {"path": copy}).outcome)
            # A result may say where it came from.
            same = all(
                isinstance(case.whole.outcome.get(place), str)
                and path.name in case.whole.outcome[place]
                for place in changed
            )
        except Exception:
            same = False
    if not same:
        with watching(path) as read:
            attempt(reader, case.inputs)
        unlisted = [file.name for file in files_of(reader, path, read) if file not in listed]
        yield (
            f"it depends on {listing(unlisted) or 'a file'}, which `files` does not list, so a run "
            "could reuse old results after an edit. Return every file that it reads from `files`."
        )


def _under(folder: str, path: Path) -> Path:
    return Path(folder, *Path(os.path.abspath(path)).parts[1:])  # noqa: PTH100 (links stay links)


def _gap_in(image: Raster) -> Raster:
    """Mark a small window around the middle one of the valid pixels."""
    valid = np.argwhere(~np.isnan(image.read()).all(axis=0))
    row, col = valid[len(valid) // 2]
    col = np.median(valid[valid[:, 0] == row, 1]).astype(int)
    down, across = (min(size // 8, 3) for size in image.grid.shape)
    gap = np.zeros(image.grid.shape)
    gap[max(row - down, 0) : row + down + 1, max(col - across, 0) : col + across + 1] = 1
    return Raster.from_array(gap, ["gap"], image.grid)
