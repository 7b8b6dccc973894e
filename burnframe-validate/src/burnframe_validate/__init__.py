"""Accuracy, areas, simulation and the HTML report."""

from pathlib import Path

from burnframe import Component, Features, Run, Transform, hookimpl
from burnframe_validate.sampling.step import TO_FILL, SamplePlots, write_field_files
from burnframe_validate.simulation.fire import SimulateFire
from burnframe_validate.simulation.pair import SimulatePair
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
from burnframe_validate.validators.zones import ZoneAreas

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
    "SamplePlots",
    "SimulateFire",
    "SimulatePair",
    "ZoneAreas",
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
        ZoneAreas,
    ]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [ClassesOrValues, SamplePlots, SimulateFire, SimulatePair]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return sorted((Path(__file__).parent / "recipes").glob("*.toml"))


@hookimpl
def burnframe_run_finished(run: Run) -> None:
    for name, value in run.held.items():
        drawn = isinstance(value, Features) and {"weight", *TO_FILL} <= value.attributes.keys()
        if drawn and "sample-plots" in (s["use"] for s in run.record["recipe"]["steps"].values()):
            write_field_files(value, run.files[name])
    # Imported here, since matplotlib is slow to load and only a finished run needs it.
    from burnframe_validate.report.page import write_report

    write_report(run)


@hookimpl
def burnframe_export(
    folder: Path, format: str, out: Path, min_hectares: float
) -> list[Path] | None:
    from burnframe_validate.exports.stored import StoredRun
    from burnframe_validate.exports.vectors import FORMATS, export_vectors

    if format == "pdf":
        from burnframe_validate.exports.pdf import export_pdf

        return export_pdf(StoredRun.at(folder), out)
    return (
        export_vectors(StoredRun.at(folder), format, out, min_hectares)
        if format in FORMATS
        else None
    )
