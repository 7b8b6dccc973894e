"""The rules that choose among cover models."""

from collections.abc import Mapping, Sequence

from burnframe_unmix.cover.agreement import Agreement

SIGNIFICANT = 0.05
# The paper gives mean absolute differences in whole points, and calls 5 and 6 alike.
ALIKE = 0.01


def closest(scores: Mapping[str, Agreement]) -> str:
    """Return the model with the lowest mean absolute difference."""
    return min(scores, key=lambda name: scores[name].mean_absolute_difference)


def unbiased_best_fit(scores: Mapping[str, Agreement], rmse: Mapping[str, float]) -> str:
    """Choose as Escuin et al. (2006) do.

    Models that Wilcoxon's test finds high or low are dropped, unless all are. Of those left that
    are within a point of the lowest mean absolute difference, the lowest RMSE wins.
    """
    left = {name: s for name, s in scores.items() if s.wilcoxon_p >= SIGNIFICANT} or scores
    limit = left[closest(left)].mean_absolute_difference + ALIKE
    alike = [name for name, score in left.items() if score.mean_absolute_difference <= limit]
    return min(alike, key=rmse.__getitem__)


def needless_thresholds(scores: Mapping[str, Agreement], rising: Sequence[str]) -> Sequence[str]:
    """Name the middle PPI thresholds, unless the lowest runs high and the highest runs low."""
    middle = rising[1:-1]
    return () if not middle or scores[rising[0]].bias > 0 > scores[rising[-1]].bias else middle
