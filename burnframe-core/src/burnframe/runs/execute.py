"""`burnframe.run`: from a recipe and its arguments to a run folder."""

import errno
import os
import shutil
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.errors import RasterioIOError

from burnframe.engine.cache import evict, size_limit
from burnframe.engine.scheduling import scheduled
from burnframe.engine.scratch import run_scratch
from burnframe.errors import BurnframeError, listing
from burnframe.formats.writing import SUFFIXES, write_all
from burnframe.recipes.arguments import Arguments
from burnframe.recipes.plan import Plan, make_plan
from burnframe.registry import registry
from burnframe.runs.aoi import Aoi, area_of
from burnframe.runs.cluster import check_workers, connected
from burnframe.runs.folder import RECORD, RunFolder
from burnframe.runs.keys import Keys
from burnframe.runs.progress import stage
from burnframe.runs.record import FORMAT_VERSION, run_record, sentences, write_json
from burnframe.runs.result import Run
from burnframe.runs.steps import Work
from burnframe.values.bands import Missing
from burnframe.values.findings import Findings

MOSTLY_EMPTY = 0.9


def run(
    recipe: str | os.PathLike[str],
    /,
    *,
    out: str | os.PathLike[str] | None = None,
    aoi: Aoi | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    **arguments: Any,
) -> Run:
    """Run a recipe, and return its written outputs. Its doubts become Python warnings.

    Args:
        recipe: A built-in name or a file.
        out: The run folder; by default `RECIPE-run`.
        aoi: A vector file or (west, south, east, north). Only that window is read.
        scheduler: The address of a `dask.distributed` scheduler, in place of local threads.
        cache: Whether to use and keep the blocks of costly steps between runs.
        arguments: A path or a value for each input. Options of a step or a reader go in a
            dictionary, as `mesma={"levels": [4]}`, or under a dotted name, as `"plots.crs"`.
    """
    result = execute(make_plan(recipe, Arguments.of(arguments)), out, aoi, scheduler, cache)
    for sentence in result.record["assumptions"]:
        Findings.current().assume(sentence)
    for sentence in result.record["warnings"]:
        Findings.current().warn(sentence)
    return result


def execute(
    plan: Plan,
    out: str | os.PathLike[str] | None,
    aoi: Aoi | None,
    address: str | None = None,
    cache: bool = True,
    local: str = "threads",
) -> Run:
    """Run a checked plan on the cluster at `address`, or else with a local Dask scheduler."""
    folder = RunFolder(Path(out or f"{plan.name}-run").expanduser().resolve())
    limit = size_limit() if cache else 0
    try:
        with ExitStack() as stack:
            stack.enter_context(folder.building())
            if limit:
                stack.callback(evict, limit)
            stack.enter_context(run_scratch())
            if client := address and stack.enter_context(connected(address)):
                check_workers(client, [plan])
            stack.enter_context(scheduled(client.get if client else local))
            result = _build(plan, folder, aoi, limit > 0)
    except OSError as error:
        if _out_of_space(error):
            raise BurnframeError(
                f"could not write the run: {error.__cause__ or error}",
                "Free some disk space, or point --out and BURNFRAME_CACHE at a larger disk.",
            ) from error
        raise
    moved = {name: folder.final / path.name for name, path in result.files.items()}
    return replace(result, folder=folder.final, files=moved)


def _build(plan: Plan, folder: RunFolder, aoi: Aoi | None, cache: bool) -> Run:
    started, work = datetime.now(UTC), Work()
    area = None if aoi is None else area_of(aoi)
    work.open_inputs(plan, area)
    keys = Keys.of(plan, area)
    try:
        for step in plan.steps:
            work.call(step, keys.keys[step.name] if cache else None)
        outputs = _outputs(plan, work)
        with stage("writing"):
            files, previews = write_all(folder.staging, outputs)
        work.findings["outputs"] = _check_empty(outputs, previews)
    finally:
        if changed := keys.changed():
            for entry in (entry for step in work.cached.values() for entry in step.entries):
                shutil.rmtree(entry, ignore_errors=True)
            raise BurnframeError(f"{changed} changed during the run", "Run again once it is whole.")
    record = run_record(plan, work, keys, started, aoi)
    inputs = {name: work.values[name] for name in plan.inputs}
    held = {name: value for name, value in outputs.items() if name not in previews}
    result = Run(folder.staging, files, work.findings, record, inputs, previews, held)
    _finish(work, result, record, folder, list(keys.stamps))
    return result


def _outputs(plan: Plan, work: Work) -> dict[str, Any]:
    outputs = {}
    for name, ref in plan.outputs.items():
        if (value := work.value(ref)) is None:
            work.skipped[f"output {name}"] = work.why_absent(ref)
        elif type(value) in SUFFIXES:
            outputs[name] = value
        else:
            raise BurnframeError(
                f"outputs.{name}: {ref} is a {type(value).__name__}, which has no file format",
                "Make the step return a Raster, ClassMap, Features, Library or Table.",
            )
    return outputs


def _check_empty(outputs: dict[str, Any], previews: dict[str, Any]) -> Findings:
    """Warn of the first image that is nearly all missing, with the reasons."""
    said = Findings()
    for name, preview in previews.items():
        thinned, whole = (getattr(image, "codes", image) for image in (preview, outputs[name]))
        if (empty := np.isnan(thinned.read()).all(axis=0).mean()) > MOSTLY_EMPTY:
            codes = np.unique(whole.missing().sample(1000).values)
            reasons = listing([Missing(int(code)).label for code in codes if code])
            said.warn(f"{name} is {100 * empty:.0f} % empty ({reasons}). Check the input.")
            break
    return said


def _finish(
    work: Work, result: Run, record: dict[str, Any], folder: RunFolder, sources: list[Path]
) -> None:
    """Let the plugins add to the folder, write its record, and move it into place."""
    write_json(result.folder / "metrics.json", {"version": FORMAT_VERSION, "steps": result.metrics})
    closing = Findings()
    for distribution, hook in registry().finishers:
        try:
            with stage("report"):
                hook(run=result)
        except Exception as error:
            if _out_of_space(error):
                raise
            # The maps are whole, and worth more than what a plugin would have added to them.
            closing.warn(f"{distribution} could not add to the run folder: {error!r}.")
    record["files"] = sorted(path.name for path in result.folder.iterdir())
    if (earlier := folder.earlier()) and earlier.recipe != record["recipe"]["name"]:
        closing.warn(f"Replaced a run of another recipe, {earlier.recipe}, in this folder.")
    for old, new in folder.carry_over(sources).items():
        closing.warn(f"Kept your {old} as {new}, since it would clash with a new output.")
    work.findings["run folder"] = closing
    record["warnings"] = sentences(work.findings, "warnings")
    write_json(result.folder / RECORD, record)
    folder.commit()


def _out_of_space(error: Exception) -> bool:
    """GDAL and numpy report a failed write with no error number."""
    if not isinstance(error, OSError):
        return False
    unnumbered = isinstance(error, RasterioIOError) or "written" in str(error)
    return unnumbered or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
