"""Classifiers, thresholds, map filters, and the steps that prepare images and plots for them."""

from pathlib import Path

from burnframe import Classifier, Transform, hookimpl
from burnframe_classify.extent.change import ChangeExtent
from burnframe_classify.logistic.classifier import Logistic
from burnframe_classify.transforms.burn_map import BurnMap
from burnframe_classify.transforms.burned_mask import BurnedMask
from burnframe_classify.transforms.mean_filter import MeanFilter
from burnframe_classify.transforms.median_filter import MedianFilter
from burnframe_classify.transforms.rescale import Rescale
from burnframe_classify.transforms.split_plots import SplitPlots
from burnframe_classify.transforms.stack import Stack
from burnframe_classify.transforms.threshold import Threshold
from burnframe_classify.tree import Tree

__all__ = [
    "BurnMap",
    "BurnedMask",
    "ChangeExtent",
    "Logistic",
    "MeanFilter",
    "MedianFilter",
    "Rescale",
    "SplitPlots",
    "Stack",
    "Threshold",
    "Tree",
]


@hookimpl
def burnframe_classifiers() -> list[type[Classifier]]:
    return [Logistic, Tree]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [
        BurnMap,
        BurnedMask,
        ChangeExtent,
        MeanFilter,
        MedianFilter,
        Rescale,
        SplitPlots,
        Stack,
        Threshold,
    ]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return list(Path(__file__).with_name("recipes").glob("*.toml"))
