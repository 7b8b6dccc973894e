import numpy as np
import pytest
import shapely
from pyproj import CRS
from scipy import ndimage

from burnframe import Band, BurnframeError, ClassMap, Features, Findings, Library
from burnframe_classify import BurnedMask, BurnMap, MedianFilter

SEVERITY = {0: "unburned", 1: "low", 2: "moderate", 3: "high"}
NAN = np.nan


@pytest.mark.parametrize("block", ["7", "512"])
def test_the_median_is_scipys_away_from_the_edge(block, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", block)
    codes = np.random.default_rng(0).integers(0, 4, (20, 23))
    found = MedianFilter()(ClassMap.from_array(codes, SEVERITY)).read()
    np.testing.assert_array_equal(found[1:-1, 1:-1], ndimage.median_filter(codes, 3)[1:-1, 1:-1])


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        ([[0, 3]], [[0, 3]]),
        ([[3, 3, 255], [0, 255, 255]], [[3, 3, 255], [3, 255, 255]]),
    ],
)
def test_the_median_invents_no_class_and_fills_no_gap(codes, expected):
    classes = ClassMap.from_array(codes, {0: "unburned", 3: "high"})
    assert MedianFilter()(classes).read().tolist() == expected


def test_outside_the_mask_is_unburned_and_missing_stays_missing():
    classes = ClassMap.from_array([[3, 3, 255, 1]], {1: "low", 3: "high"})
    mask = ClassMap.from_array([[1, 0, 0, 255]], {0: "unburned", 1: "burned"})
    found = BurnMap()(classes, mask)
    assert found.read().tolist() == [[3, 0, 255, 255]]
    assert found.legend == {0: "unburned", 1: "low", 3: "high"}


def test_other_classes_merge_into_unburned_and_severity_gets_its_codes():
    classes = ClassMap.from_array([[1, 2, 3, 4]], {1: "high", 2: "water", 3: "low", 4: "town"})
    assert BurnMap()(classes).read().tolist() == [[3, 0, 1, 0]]


def test_a_map_with_no_burned_class_is_refused():
    with pytest.raises(BurnframeError, match="no burned class, only water, town"):
        BurnMap()(ClassMap.from_array([[1, 2]], {1: "water", 2: "town"}))


@pytest.fixture
def mask(raster):
    """Seven pixels, with mean fractions of 0.5 ash and 0.3 green. Library row 1 is ash."""
    fractions = raster(
        dry=[[0.9, 0.3, 0.6, 0.9, 0.1, 0.2, NAN]], gv=[[0.0, 0.1, 0.4, 0.0, 0.7, 0.6, NAN]]
    )
    models = raster(dry=[[1, 1, 1, 0, 1, 0, NAN]], gv=[[-1, 2, 2, -1, 2, 2, NAN]])

    def run(training=None, subclass=("npv", "Ash", "gv"), **options):
        attributes = {"class": ["dry", "dry", "gv"], "subclass": subclass}
        library = Library(np.ones((3, 1)), (Band("red"),), ("a", "b", "c"), attributes)
        with Findings.collect() as findings:
            found = BurnedMask(**options)(fractions, models, library, training)
        return found.read()[0].tolist(), findings

    return run


def plots_of(*classes):
    points = shapely.points(500_015 + 30 * np.arange(len(classes)), 4_399_985)
    return Features(points, CRS(32610), {"class": classes})


def test_each_of_the_three_conditions_shuts_a_pixel_out(mask):
    codes, findings = mask()
    assert codes == [1, 0, 0, 0, 0, 0, 255]
    assert findings.metrics["min_ash"] == pytest.approx(0.5)
    assert findings.metrics["max_green"] == pytest.approx(0.3)


def test_the_limits_widen_to_admit_burned_plots_but_not_unburned_ones(mask):
    codes, findings = mask(plots_of("high", "low", "low", "unburned", "water"))
    assert codes == [1, 1, 1, 0, 0, 0, 255]
    assert not findings.warnings


def test_the_limits_stay_at_the_means_if_widening_admits_more_unburned_plots(mask):
    codes, _ = mask(plots_of("high", "unburned", "unburned", "unburned", "low"))
    assert codes == [1, 0, 0, 0, 0, 0, 255]


def test_the_papers_limits_warn_when_they_shut_out_burned_plots(mask):
    codes, findings = mask(plots_of("high", "low", "low"), min_ash="mean", max_green="mean")
    assert codes == [1, 0, 0, 0, 0, 0, 255]
    assert "shuts out 2 of the 3" in findings.warnings[0]


def test_limits_can_be_numbers(mask):
    assert mask(min_ash=0, max_green=0.8)[0] == [1, 1, 1, 0, 1, 0, 255]


def test_a_library_with_no_ash_is_refused_until_the_option_names_it(mask):
    subclass = ("npv", "soot", "gv")
    with pytest.raises(BurnframeError, match=r"(?s)no ash spectrum.*option ash"):
        mask(subclass=subclass)
    assert mask(subclass=subclass, ash=["soot"])[0] == [1, 0, 0, 0, 0, 0, 255]


def test_a_library_with_no_green_class_is_refused(mask):
    with pytest.raises(BurnframeError, match="no class pine, only dry, gv"):
        mask(green=["pine"])
