"""Accuracy, areas, simulation and the HTML report."""

from pathlib import Path

from burnframe import Component, Run, Transform, hookimpl
from burnframe_validate.simulation.fire import SimulateFire
from burnframe_validate.validators.accuracy import Accuracy
from burnframe_validate.validators.areas import Areas
from burnframe_validate.validators.predictors import ComparePredictors

__all__ = ["Accuracy", "Areas", "ComparePredictors", "SimulateFire"]


@hookimpl
def burnframe_validators() -> list[type[Component]]:
    return [Accuracy, Areas, ComparePredictors]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [SimulateFire]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return sorted((Path(__file__).parent / "recipes").glob("*.toml"))


@hookimpl
def burnframe_run_finished(run: Run) -> None:
    # Imported here, since matplotlib is slow to load and only a finished run needs it.
    from burnframe_validate.report.page import write_report

    write_report(run)
