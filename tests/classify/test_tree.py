import math

import numpy as np
import pytest
from sklearn.datasets import load_iris

from burnframe import BurnframeError, Findings, Samples
from burnframe_classify import Tree
from burnframe_classify.classifiers.tree import deviance


def fit(x, y, bands=("ash",), classes=("unburned", "low", "high"), **options):
    y = np.array(y)
    x = np.array(x, float).reshape(len(y), -1)
    legend = {int(code): classes[code] for code in np.unique(y)}
    with Findings.collect() as findings:
        Tree(**options).fit(Samples(x, y, bands, legend, np.arange(len(y))))
    return findings


def test_deviance_is_that_of_the_multinomial_likelihood():
    by_hand = -2 * (3 * math.log(3 / 4) + math.log(1 / 4))
    assert deviance(np.array([[3, 1], [0, 7]])) == pytest.approx(by_hand)


def test_iris_gives_the_summary_of_r():
    # summary(tree(Species ~ ., iris)): 6 nodes, 0.1253 = 18.05 / 144, and 4 / 150 misclassified.
    iris = load_iris()
    found = fit(iris.data, iris.target, tuple(iris.feature_names), iris.target_names).metrics
    assert found["leaves"] == 6
    assert found["deviance"] == pytest.approx(18.05, abs=0.005)
    assert found["residual_mean_deviance"] == pytest.approx(0.1253, abs=0.00005)
    assert found["misclassification_rate"] == 4 / 150


def test_the_rules_name_the_bands_and_classes():
    findings = fit([0] * 40 + [0.4] * 20 + [1] * 20, [0] * 40 + [1] * 20 + [2] * 20)
    assert findings.exhibits[0].text.splitlines() == [
        "if ash ≤ 0.2: unburned (40 of 40)",
        "if ash > 0.2:",
        "    if ash ≤ 0.7: low (20 of 20)",
        "    if ash > 0.7: high (20 of 20)",
    ]
    assert not findings.warnings


@pytest.mark.parametrize(("min_gain", "leaves"), [(0.33, 3), (0.34, 2)])
def test_a_split_must_remove_its_share_of_the_roots_deviance(min_gain, leaves):
    # The root has 1.5 bits a sample. The second split removes 1 bit from half of them: a third.
    x, y = [0] * 40 + [0.4] * 20 + [1] * 20, [0] * 40 + [1] * 20 + [2] * 20
    assert fit(x, y, min_gain=min_gain).metrics["leaves"] == leaves


def test_a_class_too_small_for_a_leaf_is_named():
    findings = fit([0] * 20 + [0.4] * 2 + [1] * 20, [0] * 20 + [1] * 2 + [2] * 20)
    assert "under 20 training pixels of low (2)" in findings.warnings[0]
    assert "No leaf of the tree is low" in findings.warnings[1]


def test_too_few_plots_for_any_split_is_an_error():
    with pytest.raises(BurnframeError, match=r"(?s)calls all 7 .* unburned.*lower min_leaf"):
        fit([0] * 4 + [1] * 3, [0] * 4 + [2] * 3)
