"""Classifiers, and the steps that prepare images and plots for them."""

from burnframe import Classifier, Transform, hookimpl
from burnframe_classify.logistic.classifier import Logistic
from burnframe_classify.transforms.mean_filter import MeanFilter
from burnframe_classify.transforms.rescale import Rescale
from burnframe_classify.transforms.split_plots import SplitPlots
from burnframe_classify.transforms.stack import Stack

__all__ = ["Logistic", "MeanFilter", "Rescale", "SplitPlots", "Stack"]


@hookimpl
def burnframe_classifiers() -> list[type[Classifier]]:
    return [Logistic]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [MeanFilter, Rescale, SplitPlots, Stack]
