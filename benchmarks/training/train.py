"""Fitting the model: once without each fold of the cases, to be scored, and once on them all.

The later parts learn from the output of the first, which must be as rough as it will be on new
ground. So a case's examples for them come from a first part that has seen neither that case nor the
fold that is left out.
"""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import combinations, product
from multiprocessing import get_context
from pathlib import Path

import dask
import numpy as np
from joblib import Memory

from burnframe_classify.extent.learned.familiarity import strangeness
from burnframe_classify.extent.learned.model import Model, save_model
from burnframe_classify.extent.learned.predictors import Network
from training import cases
from training.examples import (
    Examples,
    extent_examples,
    generator,
    patch_examples,
    pixel_examples,
)
from training.fitting import fit_logistic, fit_network, fit_trees
from training.views import whole

SEED = 0
FOLDER = Path(__file__).parents[2] / "build" / "training"
FOLDS = range(cases.FOLDS)
MODES = (True, False)  # two dates, and one
PIXEL_LAYERS = (40, 16)
STRANGE_MARGIN = 1.4  # times the distance of the strangest image that it learned from

# Each result is kept on disk. Delete the folder after changing anything that they depend on.
kept = Memory(FOLDER, verbose=0).cache
case_named = cache(kept(cases.load))


def model_path(fold: int | None) -> Path:
    return FOLDER / ("all.npz" if fold is None else f"without-{fold}.npz")


def workers() -> ProcessPoolExecutor:
    """One process for each core, each with one thread."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", BURNFRAME_CACHE_GB="0")
    return ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=_quiet)


def _quiet() -> None:
    warnings.simplefilter("ignore")
    dask.config.set(scheduler="synchronous")


def names(two_dates: bool, without: tuple[int, ...] = ()) -> list[str]:
    return [
        name
        for name, fold in cases.folds().items()
        if fold not in without
        and name != cases.MISLABELLED
        and (not two_dates or "pre" in case_named(name).dates)
    ]


@kept
def pixels(two_dates: bool, name: str) -> Examples:
    return pixel_examples(case_named(name), two_dates, SEED)


@kept
def first_part(two_dates: bool, without: tuple[int, ...]) -> tuple:
    found = Examples.joined(pixels(two_dates, name) for name in names(two_dates, without))
    return fit_trees(*found, SEED), fit_network(*found, PIXEL_LAYERS, SEED)


def _unseen_by(name: str, fold: int) -> tuple[int, ...]:
    return tuple(sorted((cases.folds()[name], fold)))


@kept
def patches(two_dates: bool, name: str, fold: int) -> Examples | None:
    case, scorers = case_named(name), first_part(two_dates, _unseen_by(name, fold))
    return patch_examples(case, two_dates, *scorers, generator(case, SEED, 1, fold))


@kept
def extents(two_dates: bool, name: str, fold: int) -> Examples | None:
    case, path = case_named(name), FOLDER / f"partial-{os.getpid()}.npz"
    if case.group == "no fire":
        return None
    model = _screen(two_dates, fold, _unseen_by(name, fold))
    save_model(path, model, model)
    return extent_examples(case, two_dates, path, generator(case, SEED, 2, fold))


def _jobs(two_dates: bool, fold: int | None) -> list[tuple[bool, str, int]]:
    folds = FOLDS if fold is None else [fold]
    return [(two_dates, name, f) for f in folds for name in names(two_dates, (f,))]


@cache
def _screen(two_dates: bool, fold: int | None, without: tuple[int, ...]) -> Model:
    """Return a model that can screen, but not yet draw a fire or give a range."""
    found = Examples.joined(patches(*job) for job in _jobs(two_dates, fold))
    return Model(
        *first_part(two_dates, without),
        fit_logistic(*found, penalty=1e-5),
        Network(()),
        *_usual_ground(without),
        np.zeros(2),
    )


@cache
def _usual_ground(without: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    images = []
    for case in map(case_named, names(False, without)):
        logs = whole(case, "pre" in case.dates).logs()
        clear = logs[:, ~np.isnan(logs[0])]
        drawn = clear[:, generator(case, SEED, 3).integers(clear.shape[1], size=1000)]
        images += [(date, case.measured) for date in np.split(drawn, len(drawn) // 6)]
    complete = np.hstack([logs for logs, measured in images if measured.all()])
    spectrum, covariance = complete.mean(axis=1), np.cov(complete)
    farthest = max(strangeness(spectrum, covariance, *image) for image in images)
    return spectrum, covariance, np.array(STRANGE_MARGIN * farthest)


def fitted(two_dates: bool, fold: int | None) -> Model:
    found = Examples.joined(extents(*job) for job in _jobs(two_dates, fold))
    screen = _screen(two_dates, fold, () if fold is None else (fold,))
    return screen._replace(extent=fit_logistic(*found, penalty=1e-3))


def _call(step: str, arguments: tuple) -> None:
    globals()[step](*arguments)


def _save(fold: int | None) -> None:
    save_model(model_path(fold), *(fitted(mode, fold) for mode in MODES))


def train() -> None:
    """Write the file of each model. Their ranges of area come later, from their scores."""
    with workers() as pool:

        def each(step: str, jobs: list[tuple]) -> None:
            print(f"Training: {step}, {len(jobs)} jobs", flush=True)
            list(pool.map(_call, [step] * len(jobs), jobs))

        each("case_named", [(name,) for name in cases.folds()])
        each("pixels", [(mode, name) for mode in MODES for name in names(mode)])
        left_out = [folds for count in range(3) for folds in combinations(FOLDS, count)]
        each("first_part", list(product(MODES, left_out)))
        for step in ("patches", "extents"):
            each(step, [job for mode in MODES for job in _jobs(mode, None)])
        each("_save", [(fold,) for fold in (*FOLDS, None)])
