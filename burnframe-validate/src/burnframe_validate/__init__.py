"""Accuracy, areas, simulation and the HTML report."""

from pathlib import Path

from burnframe import Component, Run, Transform, hookimpl
from burnframe_validate.simulation.fire import SimulateFire
from burnframe_validate.validators.accuracy import Accuracy
from burnframe_validate.validators.areas import Areas
from burnframe_validate.validators.change_views import ChangeViews
from burnframe_validate.validators.class_means import ClassMeans
from burnframe_validate.validators.classes_or_values import ClassesOrValues
from burnframe_validate.validators.differences import Differences
from burnframe_validate.validators.estimates import AreaEstimates
from burnframe_validate.validators.fires import FiresFound
from burnframe_validate.validators.fractions import CompareFractions
from burnframe_validate.validators.predictors import ComparePredictors
from burnframe_validate.validators.separability import CompareIndices

__all__ = [
    "Accuracy",
    "AreaEstimates",
    "Areas",
    "ChangeViews",
    "ClassMeans",
    "ClassesOrValues",
    "CompareFractions",
    "CompareIndices",
    "ComparePredictors",
    "Differences",
    "FiresFound",
    "SimulateFire",
]


@hookimpl
def burnframe_validators() -> list[type[Component]]:
    return [
        Accuracy,
        AreaEstimates,
        Areas,
        ChangeViews,
        ClassMeans,
        CompareFractions,
        CompareIndices,
        ComparePredictors,
        Differences,
        FiresFound,
    ]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [ClassesOrValues, SimulateFire]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return sorted((Path(__file__).parent / "recipes").glob("*.toml"))


@hookimpl
def burnframe_run_finished(run: Run) -> None:
    # Imported here, since matplotlib is slow to load and only a finished run needs it.
    from burnframe_validate.report.page import write_report

    write_report(run)
