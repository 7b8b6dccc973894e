import numpy as np
import pytest
import shapely
from sklearn.tree import DecisionTreeClassifier
from statsmodels.stats.contingency_tables import mcnemar as peer

from burnframe import Classifier, Features, Findings
from burnframe_validate import ComparePredictors
from burnframe_validate.validators.predictors import mcnemar

BURNED = np.arange(20) % 2.0


class Stump(Classifier):
    name = "stump"

    def fit(self, samples):
        self.findings.warn("chatter")
        return DecisionTreeClassifier(max_depth=1, random_state=0).fit(samples.x, samples.y)


def band(wrong):
    """A predictor that misleads at `wrong` held-out plots; its first row is for training."""
    return [BURNED, np.where(np.arange(20) < wrong, 1 - BURNED, BURNED)]


def compared(image, baseline):
    labels = {"class": np.where(BURNED, "burned", "unburned")}
    training, validation = (
        Features(shapely.points(*image.grid.xy(row, np.arange(20) + 0.5)), image.grid.crs, labels)
        for row in (0.5, 1.5)
    )
    with Findings.collect() as found:
        ComparePredictors()(Stump(), image, training, validation, baseline)
    return found


@pytest.mark.parametrize(("gained", "lost"), [(0, 0), (6, 0), (3, 11), (7, 7), (700, 640)])
def test_p_agrees_with_statsmodels(gained, lost):
    assert mcnemar(gained, lost) == pytest.approx(peer([[0, gained], [lost, 0]]).pvalue)


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        (0, 8, "(100 % right) did clearly better than NBR alone (60 %)."),
        (8, 0, "(60 % right) did clearly worse than NBR alone (100 %)."),
        (2, 0, "(90 % right) did worse than NBR alone (100 %) but within the noise."),
        (2, 2, "(90 % right) did no better than NBR alone (90 %)."),
    ],
)
def test_the_verdict_follows_the_evidence(raster, ours, theirs, verdict):
    found = compared(raster(quantity="fraction", char=band(ours)), raster(nbr=band(theirs)))
    assert found.headlines == [f"On 20 held-out plots the method {verdict}"]
    assert "fractions alone" in found.notes[0]
    assert not found.warnings


def test_leaving_out_the_only_useful_predictor_shows_its_worth(raster):
    found = compared(raster(char=np.zeros((2, 20)), lst=band(0)), None)
    assert (found.metrics["all"]["overall"], found.metrics["without"]["overall"]) == (1, 0.5)
    assert "clearly better than without LST" in found.headlines[0]


def test_every_variant_is_scored_on_the_plots_that_all_can_see(raster):
    nbr = np.array(band(0))
    nbr[1, :4] = np.nan
    found = compared(raster(char=band(4)), raster(nbr=nbr))
    assert (found.metrics["n"], found.metrics["all"]["overall"]) == (16, 1)


def test_a_variant_that_cannot_be_fitted_is_a_row_that_says_so(raster):
    found = compared(raster(char=band(0)), raster(nbr=np.full((2, 20), np.nan)))
    first, second = found.key_exhibits[0].rows
    assert first[:2] == ["All predictors", "100 %"]
    assert second[0].startswith("NBR alone: not fitted")


def test_each_rival_has_its_fit_and_its_training_matrix(raster):
    # Two groups of ten plots, each with eight of one class: p = 0.8 in both.
    char = np.where(np.arange(20) < 4, 1 - BURNED, BURNED)
    image = raster(char=[char, char], lst=np.ones((2, 20)))
    points = shapely.points(*image.grid.xy(0.5, np.arange(20) + 0.5))
    plots = Features(points, image.grid.crs, {"class": np.where(BURNED, "burned", "unburned")})
    with Findings.collect() as found:
        ComparePredictors()(Classifier.named("logistic"), image, plots, plots)
    entropy = -(0.8 * np.log2(0.8) + 0.2 * np.log2(0.2))
    assert found.metrics["without"]["pseudo_r2"]["mcfadden"] == pytest.approx(1 - entropy)
    assert found.metrics["all"]["training"]["matrix"] == [[8, 2], [2, 8]]
    assert found.metrics["class_means"]["burned"] == pytest.approx({"char": 0.8, "lst": 1})


def test_low_and_moderate_are_also_fitted_as_one_level(raster):
    image = raster(char=[[0.0] * 10 + [1.0] * 10] * 2)
    points = shapely.points(*image.grid.xy(0.5, np.arange(20) + 0.5))
    plots = Features(points, image.grid.crs, {"class": ["low", "moderate"] * 5 + ["high"] * 10})
    with Findings.collect() as found:
        ComparePredictors()(Stump(), image, plots, plots)
    assert found.metrics["all"]["training"]["overall"] == 0.75
    assert found.metrics["two_levels"]["all"]["training"]["matrix"] == [[10, 0], [0, 10]]
