"""Classifiers, thresholds, map filters, and the steps that prepare images and plots for them."""

from pathlib import Path

from burnframe import Classifier, Component, Transform, hookimpl
from burnframe_classify.classifiers.forest import RandomForest
from burnframe_classify.classifiers.logistic.classifier import Logistic
from burnframe_classify.classifiers.maximum_likelihood import MaximumLikelihood
from burnframe_classify.classifiers.tree import Tree
from burnframe_classify.dating.step import BurnDates, DateBurns
from burnframe_classify.extent.burned_mask import BurnedMask
from burnframe_classify.extent.change import ChangeExtent
from burnframe_classify.extent.check_dates import CheckDates
from burnframe_classify.extent.check_edge import CheckEdge
from burnframe_classify.extent.confidence import EvidenceGrades
from burnframe_classify.extent.evidence import BurnEvidence
from burnframe_classify.extent.grow_threshold import GrowThreshold
from burnframe_classify.extent.growth import GrowBurn
from burnframe_classify.extent.learned.mapping import MapBurn
from burnframe_classify.extent.learned.screen import ScreenBurns
from burnframe_classify.extent.log_reflectance import LogReflectance
from burnframe_classify.extent.threshold import Threshold
from burnframe_classify.filters.mean import MeanFilter
from burnframe_classify.filters.median import MedianFilter
from burnframe_classify.maps.burn_map import BurnMap
from burnframe_classify.maps.merge_classes import MergeClasses
from burnframe_classify.maps.outline import Outline
from burnframe_classify.predictors.bands import SelectBands, Stack
from burnframe_classify.predictors.rescale import Rescale
from burnframe_classify.prior.step import LocalPrior
from burnframe_classify.recovery.metrics import RecoveryMetrics, recovery_metrics
from burnframe_classify.recovery.step import MeasureRecovery, Recovered
from burnframe_classify.sampling.check_burn import CheckBurn
from burnframe_classify.sampling.cross_validation import CrossValidate
from burnframe_classify.sampling.sample_unburned import SampleUnburned
from burnframe_classify.sampling.split_plots import SplitPlots
from burnframe_classify.severity.dnbr import NbrChange, burn_ratios
from burnframe_classify.severity.estimate import EstimateSeverity
from burnframe_classify.severity.fallback import FirstMap, RequireBands
from burnframe_classify.severity.grades import GradeSeverity
from burnframe_classify.severity.model import cbi_from_rbr

__all__ = [
    "BurnDates",
    "BurnEvidence",
    "BurnMap",
    "BurnedMask",
    "ChangeExtent",
    "CheckBurn",
    "CheckDates",
    "CheckEdge",
    "CrossValidate",
    "DateBurns",
    "EstimateSeverity",
    "EvidenceGrades",
    "FirstMap",
    "GradeSeverity",
    "GrowBurn",
    "GrowThreshold",
    "LocalPrior",
    "LogReflectance",
    "Logistic",
    "MapBurn",
    "MaximumLikelihood",
    "MeanFilter",
    "MeasureRecovery",
    "MedianFilter",
    "MergeClasses",
    "NbrChange",
    "Outline",
    "RandomForest",
    "Recovered",
    "RecoveryMetrics",
    "RequireBands",
    "Rescale",
    "SampleUnburned",
    "ScreenBurns",
    "SelectBands",
    "SplitPlots",
    "Stack",
    "Threshold",
    "Tree",
    "burn_ratios",
    "cbi_from_rbr",
    "recovery_metrics",
]


@hookimpl
def burnframe_classifiers() -> list[type[Classifier]]:
    return [Logistic, MaximumLikelihood, RandomForest, Tree]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [
        BurnEvidence,
        BurnMap,
        BurnedMask,
        ChangeExtent,
        CheckBurn,
        CheckDates,
        CheckEdge,
        DateBurns,
        EstimateSeverity,
        EvidenceGrades,
        FirstMap,
        GradeSeverity,
        GrowBurn,
        GrowThreshold,
        LocalPrior,
        LogReflectance,
        MapBurn,
        MeanFilter,
        MeasureRecovery,
        MedianFilter,
        MergeClasses,
        NbrChange,
        Outline,
        RequireBands,
        Rescale,
        SampleUnburned,
        ScreenBurns,
        SelectBands,
        SplitPlots,
        Stack,
        Threshold,
    ]


@hookimpl
def burnframe_validators() -> list[type[Component]]:
    return [CrossValidate]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return list(Path(__file__).with_name("recipes").glob("*.toml"))
