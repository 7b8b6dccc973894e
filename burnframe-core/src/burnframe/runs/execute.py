"""`burnframe.run`: from a recipe and its arguments to a run folder."""

import os
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from burnframe.components.per_date import PerDate
from burnframe.components.registry import registry
from burnframe.engine.cache import evict, size_limit
from burnframe.engine.scheduling import scheduled
from burnframe.engine.scratch import cache_root, run_scratch
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.formats.disk_space import out_of_space, room_in
from burnframe.formats.writing import SUFFIXES, write_all
from burnframe.recipes.arguments import Arguments
from burnframe.recipes.plan import Plan, make_plan, names_in_recipe
from burnframe.runs.aoi import Aoi, area_of
from burnframe.runs.cache_keys import Keys
from burnframe.runs.cluster import check_workers, connected
from burnframe.runs.folder import RunFolder
from burnframe.runs.previous_run import RECORD, Earlier, checksum_of
from burnframe.runs.progress import ProgressCallback, reported, stage
from burnframe.runs.record import FORMAT_VERSION, run_record, sentences, write_json
from burnframe.runs.result import Run
from burnframe.runs.steps import RunState
from burnframe.runs.title import title_for
from burnframe.values.area_units import HECTARES, AreaUnit, areas_in
from burnframe.values.bands import Missing
from burnframe.values.stack import TimeStack

MOSTLY_EMPTY = 0.9
LAST_STAGES = 2  # writing, and the report
# Besides its images, the inputs that say which fire a run is of.
WHICH_FIRE = ("perimeter", "place", "burned_point")


class Wording(NamedTuple):
    """How a run speaks to people."""

    title: str | None = None
    unit: AreaUnit = HECTARES


USUAL = Wording()


def run(
    recipe: str | os.PathLike[str],
    /,
    *,
    out: str | os.PathLike[str] | None = None,
    aoi: Aoi | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    progress: ProgressCallback | Any = None,
    title: str | Any = None,
    units: str | Any = None,
    outputs: Sequence[str] | Any = None,
    **arguments: Any,
) -> Run:
    """Run a recipe, and return its written outputs. Its doubts become Python warnings.

    Parameters
    ----------
    recipe : str or path
        A built-in name or a file.
    out : str or path, optional
        The run folder; by default `RECIPE-run`.
    aoi : path or tuple, optional
        A vector file or (west, south, east, north). Only that window is read.
    scheduler : str, optional
        The address of a `dask.distributed` scheduler, in place of local threads.
    cache : bool
        Whether to use and keep the blocks of costly steps between runs.
    progress : callable, optional
        Called in this thread with each `ProgressEvent`; no bars are drawn then. What cannot be
        called is taken as an argument for a recipe's own input or step named `progress`.
    title : str, optional
        The report's title. By default the perimeter's name, or else the place and date.
    units : {"ha", "acres"}, optional
        Those of the report and the headlines. Files of numbers always hold hectares.
    outputs : sequence of str, optional
        Write only these, and skip the steps that only the others need. If the recipe has an input
        or a step named `title`, `units` or `outputs`, that argument goes to it instead.
    **arguments
        A path or a value for each input. Options of a step or a reader go in a dictionary, as
        `mesma={"levels": [4]}`, or under a dotted name, as `"plots.crs"`.

    Returns
    -------
    Run
        The outputs by name, with the run's headlines and metrics.

    Raises
    ------
    BurnframeError
        If the recipe or an input is at fault. It names the cause and the remedy.

    Warns
    -----
    AssumptionWarning
        For each value that was taken because none was given.
    ResultWarning
        For each reason to doubt the result.
    """
    if progress is not None and not callable(progress):
        arguments["progress"], progress = progress, None
    given: dict[str, Any] = {"title": title, "units": units, "outputs": outputs}
    if any(value is not None for value in given.values()):
        theirs = names_in_recipe(recipe)
        arguments |= {
            name: given.pop(name) for name in theirs & given.keys() if given[name] is not None
        }
    plan = make_plan(recipe, Arguments.of(arguments), outputs=given.get("outputs"))
    wording = Wording(given.get("title"), AreaUnit.named(given.get("units") or "ha"))
    result = execute(plan, out, aoi, scheduler, cache, progress=progress, wording=wording)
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
    progress: ProgressCallback | None = None,
    wording: Wording = USUAL,
) -> Run:
    """Run a checked plan on the cluster at `address`, or else with a local Dask scheduler."""
    folder = RunFolder(Path(out or f"{plan.name}-run").expanduser().resolve())
    limit = size_limit() if cache else 0
    disks = {
        folder.final: "point --out at a larger disk",
        cache_root(): "point BURNFRAME_CACHE at a larger disk",
    }
    with room_in(disks), ExitStack() as stack:
        stack.enter_context(folder.building())
        if limit:
            stack.callback(evict, limit)
        stack.enter_context(run_scratch(keep=limit > 0))
        if client := address and stack.enter_context(connected(address)):
            check_workers(client, [plan])
        stack.enter_context(scheduled(client.get if client else local))
        stack.enter_context(reported(progress, len(plan.inputs) + len(plan.steps) + LAST_STAGES))
        stack.enter_context(areas_in(wording.unit))
        with room_in(disks):  # while what filled the disk is still on it
            return _build(plan, folder, aoi, limit > 0, bool(out), wording)


def _build(
    plan: Plan, folder: RunFolder, aoi: Aoi | None, cache: bool, chosen: bool, wording: Wording
) -> Run:
    started, state = datetime.now(UTC), RunState(skipped=dict(plan.absent))
    area = None if aoi is None else area_of(aoi)
    state.open_inputs(plan, area)
    keys = Keys.of(plan, area, state.also_read)
    try:
        for step in plan.steps:
            state.call(step, keys.keys[step.name] if cache else None)
        outputs = _outputs(plan, state)
        with stage("writing"):
            files, previews = write_all(folder.staging, outputs)
        state.findings["outputs"] = _check_empty(outputs, previews)
    finally:
        if changed := keys.changed():
            for entry in (entry for step in state.cached.values() for entry in step.entries):
                shutil.rmtree(entry, ignore_errors=True)
            raise BurnframeError(f"{changed} changed during the run", "Run again once it is whole.")
    record = run_record(plan, state, keys, started, aoi)
    inputs = {name: state.values[name] for name in plan.inputs}
    held = {name: value for name, value in outputs.items() if name not in previews}
    result = Run(folder.staging, files, state.findings, record, inputs, previews, held)
    record["title"] = str(wording.title or "").strip() or title_for(inputs, outputs)
    record["units"], record["headlines"] = wording.unit.name, result.headlines
    with stage("report"):
        doubts = _let_plugins_add(result)
    doubts += _check_earlier(plan, record, folder, chosen)
    record["files"] = sorted(path.name for path in folder.staging.iterdir())
    record["checksums"] = {name: checksum_of(folder.staging / name) for name in record["files"]}

    def seal(more: list[str]) -> None:
        state.findings["run folder"] = Findings(warnings=[*doubts, *more])
        record["warnings"] = sentences(state.findings, "warnings")
        write_json(folder.staging / RECORD, record)

    place = folder.commit(list(keys.stamps), seal)
    return replace(result, folder=place, files={n: place / path.name for n, path in files.items()})


def _outputs(plan: Plan, state: RunState) -> dict[str, Any]:
    outputs = {}
    for name, ref in plan.outputs.items():
        if isinstance(value := state.value(ref), PerDate):
            with Findings.collect() as state.findings[f"output {name}"]:
                value = value.stack()
        if value is None:
            state.skipped[f"output {name}"] = state.why_absent(ref)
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
        whole = whole.to_raster() if isinstance(whole, TimeStack) else whole
        if (empty := np.isnan(thinned.read()).all(axis=0).mean()) > MOSTLY_EMPTY:
            codes = np.unique(whole.missing().sample(1000).values)
            if Missing.UNBURNED in codes:  # a small fire in a wide view
                continue
            reasons = listing([Missing(int(code)).label for code in codes if code])
            said.warn(f"{name} is {100 * empty:.0f} % empty ({reasons}). Check the input.")
            break
    return said


def _let_plugins_add(result: Run) -> list[str]:
    """Write the metrics and call the plugins' hooks. Return a warning for each that fails."""
    write_json(result.folder / "metrics.json", {"version": FORMAT_VERSION, "steps": result.metrics})
    warnings = []
    for distribution, hook in registry().finishers:
        try:
            hook(run=result)
        except Exception as error:
            if out_of_space(error, result.folder):
                raise
            # The maps are whole, and worth more than what a plugin would have added to them.
            warnings.append(f"{distribution} could not add to the run folder: {error!r}.")
    return warnings


def _check_earlier(
    plan: Plan, record: dict[str, Any], folder: RunFolder, chosen: bool
) -> list[str]:
    """Warn if unlike work is replaced. In a folder that the user has not `chosen`, it is kept."""
    try:
        earlier = Earlier.at(folder.final)
    except BurnframeError:  # the folder was taken meanwhile, so the run will go elsewhere
        return []
    if earlier is None:
        return []
    if earlier.recipe != plan.name:
        return [f"Replaced a run of another recipe, {earlier.recipe}, in this folder."]
    subjects = {
        name: record["inputs"][name]
        for name, bound in plan.inputs.items()
        if name in WHICH_FIRE or (bound.spec.aoi and {"raster", "map"} & set(bound.spec.types))
    }
    if not (other := earlier.other_fire(subjects, folder.staging)):
        return []
    if chosen:
        return [f"Replaced an earlier run in this folder, {other}."]
    return [
        f"Replaced an earlier run in {folder.final.name}, {other}, and kept it as "
        f"{folder.keep_a_copy().name}. Give each fire its own --out."
    ]
