"""Accuracy, areas, simulation and the HTML report."""

from burnframe import Validator, hookimpl
from burnframe_validate.validators.accuracy import Accuracy
from burnframe_validate.validators.areas import Areas
from burnframe_validate.validators.predictors import ComparePredictors

__all__ = ["Accuracy", "Areas", "ComparePredictors"]


@hookimpl
def burnframe_validators() -> list[type[Validator]]:
    return [Accuracy, Areas, ComparePredictors]
