"""Whether the inputs of a recipe fit it, and each other."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from burnframe.components.registry import BUILT_IN_RECIPES
from burnframe.errors import BurnframeError, Faults
from burnframe.findings import Findings
from burnframe.recipes.plan import Plan
from burnframe.recipes.steps import sources_of
from burnframe.runs.aoi import MAIN, crop, footprint
from burnframe.runs.steps import RunState
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.grid import Grid
from burnframe.values.library import Library
from burnframe.values.raster import Raster

# The side in pixels of the window on which steps are tried.
SIDE = 128
# Classifiers and validators need the plots, which a window does not hold.
TRIED = ("index", "transform", "unmixer", "selector")
# The faults that do not depend on the window.
MISFIT = re.compile(
    r"has no (\w+ )?band|needs [\w ]*\bbands?\b|does not fit the image|images do not overlap"
)


def check_fit(plan: Plan, state: RunState) -> None:
    """Refuse inputs, already opened in `work`, that lie apart or lack a band that a step needs."""
    grids = {
        name: value.grid
        for name, value in state.values.items()
        if isinstance(value, Raster | ClassMap) and value.grid.crs
    }
    if not grids:
        return _try_steps(plan, dict(state.values))
    main = MAIN if MAIN in grids else next(iter(grids))
    faults = Faults()
    for name, value in state.values.items():
        if _apart(value, grids[main]):
            cause = f"{name} does not overlap {main}"
            remedy = "Check that both are of the same place, and that each has the right CRS."
            if plan.name in BUILT_IN_RECIPES:
                faults.add(cause, remedy)
            else:  # another recipe may learn in one place and map another
                state.findings[name].warn(f"{cause}. {remedy}")
    faults.check()
    rows, cols = (slice(max(n - SIDE, 0) // 2, min((n + SIDE) // 2, n)) for n in grids[main].shape)
    window, values = footprint(grids[main].window(rows, cols)), dict(state.values)
    for name in grids:
        with suppress(BurnframeError), Findings.collect():
            values[name] = (
                crop(values[name], window) if plan.inputs[name].spec.aoi else values[name]
            )
    return _try_steps(plan, values)


def _apart(value: Any, grid: Grid) -> bool:
    if isinstance(value, Raster | ClassMap) and value.grid.crs:
        return grid.under(value.grid) is None and value.grid.under(grid) is None
    if isinstance(value, Features) and value.crs:
        frame = shapely.box(0, 0, grid.shape[1], grid.shape[0])
        with np.errstate(invalid="ignore"):
            return not shapely.intersects(frame, shapely.envelope(value.in_pixels(grid))).any()
    return False


def _try_steps(plan: Plan, values: dict[str, Any]) -> None:
    """Call what steps can be called on a window. Only they know which bands they need."""
    trial, faults = RunState(values), Faults()
    unknown = {name for name, value in values.items() if _too_large(value, plan, name)}
    for step in plan.steps:
        sources = sources_of(step.ports.values())
        given = [trial.values.get(name) for name in sources]
        # Choosing among the spectra of a library is slow, whatever the size of the image.
        slow = step.component.kind == "selector" and any(isinstance(v, Library) for v in given)
        if step.component.kind not in TRIED or slow or not sources or sources & unknown:
            unknown.add(step.name)
            continue
        try:
            trial.call(step)
        except Exception as error:  # so small a window can fail in ways that the run would not
            unknown.add(step.name)
            if isinstance(error, BurnframeError) and MISFIT.search(error.cause):
                faults.add(error.cause, error.remedy)
    faults.check()


def _too_large(value: Any, plan: Plan, name: str) -> bool:
    """Say whether an image is far larger than a window, as a swath is, which is not cropped."""
    image = isinstance(value, Raster | ClassMap) and plan.inputs[name].spec.aoi
    return bool(image and min(value.grid.shape) > 8 * SIDE)
