"""Fitting the range of a fire's area, from the errors of models that had not seen the fire."""

import numpy as np

import burnframe
from burnframe_classify.extent.learned.area import MappedArea, error_limits
from burnframe_classify.extent.learned.model import load_model, save_model
from training import cases
from training.drawing import Drawing
from training.train import FOLDS, MODES, case_named, model_path, names, workers
from training.views import whole


def area_error(name: str, two_dates: bool) -> float:
    """Return the error of a fire's mapped area, or NaN if it has no fire or none was found."""
    case = case_named(name)
    if case.group == "no fire":
        return np.nan
    with burnframe.Findings.collect():
        drawing = Drawing.of(whole(case, two_dates), model_path(cases.folds()[name]))
        area = MappedArea.of(drawing.mapped().probability)
    true = np.sum(case.labels == 1) * case.pixel_size**2 / 10_000
    return area.error(true) if area.hectares else np.nan


def add_ranges() -> None:
    """Give each model's file the limits of the errors on the fires that it learned from."""
    errors = {}
    with workers() as pool:
        for mode in MODES:
            found = names(mode)
            errors[mode] = dict(
                zip(found, pool.map(area_error, found, [mode] * len(found)), strict=True)
            )
    for fold in (*FOLDS, None):
        models = []
        for mode in MODES:
            known = np.array([errors[mode][name] for name in names(mode, (fold,))])
            limits = error_limits(known[~np.isnan(known)])
            models.append(load_model(model_path(fold), mode)._replace(area_errors=limits))
        save_model(model_path(fold), *models)
