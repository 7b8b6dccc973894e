import pytest

from burnframe_unmix.cover.agreement import Agreement
from burnframe_unmix.cover.choice import closest, needless_thresholds, unbiased_best_fit


def score(difference=0.05, p=1.0, bias=0.0):
    return Agreement(31, difference, bias, 0.9, 0, 0, 0, p)


def choose(**models):
    scores = {name: score(difference, p) for name, (difference, p, _) in models.items()}
    return unbiased_best_fit(scores, {name: model[2] for name, model in models.items()})


def test_aznalcollar_takes_model_1_as_escuin_2006_does():
    models = {"m21": (0.06, 0, 0.008), "m22": (0.1, 0.001, 0.011), "m23": (0.06, 0.11, 0.009)}
    assert choose(**models, m1=(0.06, 0.09, 0.007)) == "m1"


def test_a_biased_model_loses_though_it_is_closest_and_fits_best():
    assert choose(a=(0.03, 0.049, 0.001), b=(0.08, 0.05, 0.01)) == "b"


@pytest.mark.parametrize(("difference", "best"), [(0.059, "b"), (0.061, "a")])
def test_rmse_decides_only_within_a_point(difference, best):
    assert choose(a=(0.05, 0.36, 0.007), b=(difference, 0.91, 0.006)) == best


def test_if_all_are_biased_all_stay_in():
    assert choose(a=(0.09, 0, 0.001), b=(0.05, 0, 0.01)) == "b"


def test_the_plain_rule_takes_the_closest():
    assert closest({"a": score(0.06), "b": score(0.05, p=0)}) == "b"


@pytest.mark.parametrize(
    ("low", "high", "needless"), [(0.1, -0.1, []), (0.1, 0, ["m"]), (0, -0.1, ["m"])]
)
def test_a_middle_threshold_counts_only_if_the_outer_two_bracket_the_plots(low, high, needless):
    scores = {"l": score(bias=low), "m": score(bias=-5 * low), "h": score(bias=high)}
    assert list(needless_thresholds(scores, list(scores))) == needless
    assert not needless_thresholds(scores, [])
