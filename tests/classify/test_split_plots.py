from collections import Counter

import numpy as np
import pytest
import shapely
from pydantic import ValidationError
from pyproj import CRS

from burnframe import BurnframeError, Features, Findings, read
from burnframe_classify import SplitPlots
from burnframe_classify.sampling.neighbours import split_groups

THREE = ["unburned"] * 20 + ["low"] * 20 + ["high"] * 30


def plots_of(values, column="class"):
    """Plot Pn lies in column n of the image."""
    points = shapely.points(500_015 + 30 * np.arange(len(values)), 4_399_985)
    names = [f"P{n}" for n in range(len(values))]
    return Features(points, CRS(32610), {"plot": names, column: values}, "plots.csv")


@pytest.fixture
def split(raster):
    def run(plots, char=(0.5,) * 100, **options):
        with Findings.collect() as findings:
            return SplitPlots(**options)(plots, raster(char=[char])), findings

    return run


def test_each_class_is_split_seventy_thirty(split):
    (training, validation, plots), findings = split(plots_of(THREE))
    assert Counter(training.labels()) == {"unburned": 14, "low": 14, "high": 21}
    assert Counter(validation.labels()) == {"unburned": 6, "low": 6, "high": 9}
    assert sorted(training.names + validation.names) == sorted(plots.names)
    assert plots.take(plots.labels("set") == "validation").names == validation.names
    assert findings.exhibits[0].rows[-2:] == [["high", 21, 9, 0], ["all", 49, 21, 0]]
    assert not findings.warnings


def test_the_split_follows_the_seed_and_not_the_order_or_crs_of_the_rows(split):
    plots = plots_of(THREE)
    shuffled = plots.take(np.random.default_rng(0).permutation(70)).to_crs(CRS(4326))
    chosen = split(plots)[0].training.names
    assert split(shuffled)[0].training.names == chosen
    assert split(plots, seed=1)[0].training.names != chosen


def test_unusable_plots_are_named_and_left_out_before_the_split(split):
    plots, char = plots_of(["", *THREE[1:]]), np.ones(60)
    char[25] = np.nan
    result, findings = split(plots, char)
    said = " ".join(findings.warnings)
    for words in (
        "with no value: P0.",
        "on missing data (fill): P25.",
        "outside the image: P60, P61",
    ):
        assert words in said
    assert findings.metrics["classes"]["high"] == {"training": 14, "validation": 6, "left_out": 10}
    cleaned = plots.take(np.r_[1:25, 26:60])
    assert result.training.names == split(cleaned, char)[0].training.names


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["unburned"] * 2 + ["low"] * 2 + ["moderate"] * 2 + ["high"] * 2),
        ({"merge_low_moderate": True}, ["unburned"] * 2 + ["low-moderate"] * 4 + ["high"] * 2),
        (
            {"breaks": (0.05, 0.5, 2.245)},
            ["unburned"] * 1 + ["low"] * 2 + ["moderate"] * 3 + ["high"] * 2,
        ),
    ],
)
def test_cbi_is_cut_at_the_breaks(split, options, expected):
    plots = plots_of([0, 0.09, 0.10, 1.24, 1.25, 2.24, 2.25, 3] * 2, "cbi")
    assert split(plots, **options)[0].plots.labels().tolist() == expected * 2


def test_with_both_columns_the_choice_is_reported_and_can_be_changed(split):
    plots = plots_of(["unburned", "burned"] * 2).with_column("cbi", [0, 3] * 2)
    assert "class was used" in split(plots)[1].assumptions[0]
    assert set(split(plots, column="CBI")[0].plots.labels()) == {"unburned", "high"}


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Unburnt", "unburned"),
        ("not burned", "unburned"),
        ("un-burnt", "unburned"),
        ("low severity", "low"),
        ("Low-Moderate", "low-moderate"),
        ("low to moderate", "low-moderate"),
        ("Low / Moderate", "low-moderate"),
        (" MODERATE_burn_severity", "moderate"),
        ("medium", "moderate"),
    ],
)
def test_plain_spellings_are_understood(split, written, name):
    assert split(plots_of([written, "high"] * 2))[0].plots.labels().tolist() == [name, "high"] * 2


def test_burnt_is_burned(split):
    assert set(split(plots_of(["burnt", "unburnt"] * 2))[0].plots.labels()) == {
        "burned",
        "unburned",
    }


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        ([*THREE, "hihg", "hihg"], r"'hihg' at P70, P71\. Did you mean 'high'\?"),
        ([*THREE, "lwo", "unbruned"], r"'lwo' at P70.*'low'.*\n.*'unbruned' at P71.*'unburned'"),
        ([*THREE, "severity"], "unknown class 'severity'"),
        ([0, 1, 2] * 5, "numbers for classes: 0, 1, 2"),
        ([*THREE, "burned", "burned"], "overlap"),
        (["high"] * 20, "every plot of plots.csv is high"),
        ([*THREE, "moderate"], "moderate has 1 of 1.*merge_low_moderate=true"),
        (["unburned"] * 100 + ["high"] * 5, "high has 0 of 5.*inside the image"),
        ([""] * 5, "none of plots.csv has a value"),
    ],
)
def test_classes_that_cannot_give_a_map_are_an_error(split, classes, message):
    with pytest.raises(BurnframeError, match=message):
        split(plots_of(classes))


def test_plots_of_another_place_are_an_error(split):
    with pytest.raises(BurnframeError, match="outside the image"):
        split(plots_of(THREE).take(np.arange(10, 70)), char=[0.5] * 5)


@pytest.mark.parametrize(
    ("plots", "message"),
    [
        (plots_of(THREE[20:]), "No plot is unburned"),
        (plots_of(THREE[:44]), "Few plots are held out for high (1)"),
        (plots_of(THREE).take([3, *range(70)]), "share a pixel"),
    ],
)
def test_plots_that_weaken_the_result_give_a_warning(split, plots, message):
    (warning,) = split(plots)[1].warnings
    assert message in warning


def test_breaks_must_rise():
    with pytest.raises(ValidationError, match="rising"):
        SplitPlots(breaks=(1.25, 0.1, 2.25))


def test_the_plots_of_a_real_fire_are_all_used(data):
    fire = data / "fires" / "wragg"
    result = SplitPlots()(read(fire / "plots.csv"), read(fire / "post.tif"))
    assert (len(result.training), len(result.validation)) == (168, 72)


def test_extra_unburned_classes_train_apart_and_validate_as_unburned(split):
    plots = plots_of(["Bare rock"] * 20 + ["unburned"] * 20 + ["high"] * 20)
    (training, validation, _), _ = split(plots, unburned=["bare rock"])
    assert Counter(training.labels()) == {"bare-rock": 14, "unburned": 14, "high": 14}
    assert Counter(validation.labels()) == {"unburned": 12, "high": 6}


def test_an_extra_class_that_is_all_masked_is_left_out(split):
    plots = plots_of(["water"] * 5 + THREE)
    (training, _, _), findings = split(plots, [np.nan] * 5 + [0.5] * 70, unburned=["water"])
    assert set(training.labels()) == set(THREE)
    assert "Left out 5" in findings.warnings[0]


def test_a_misspelt_class_is_an_error_beside_extra_ones(split):
    with pytest.raises(BurnframeError, match="Did you mean 'high'"):
        split(plots_of([*THREE, "water", "hihg"]), unburned=["water"])


def test_a_burned_class_cannot_be_listed_as_unburned():
    with pytest.raises(ValidationError, match="low, which is burned ground"):
        SplitPlots(unburned=["Low"])


def clusters():
    """Ten clusters of four plots in a row, with 210 m between clusters."""
    plots = plots_of(np.repeat(["unburned", "high"] * 5, 10))
    return plots.take(np.arange(100) % 10 < 4)


@pytest.mark.parametrize("seed", range(4))
def test_a_spatial_split_keeps_neighbours_together(split, seed):
    options = {"apart": 200, "window": 7, "share": 0.6, "seed": seed}
    (training, validation, _), findings = split(clusters(), **options)
    assert shapely.distance(training.geometry[:, None], validation.geometry).min() == 210
    assert Counter(validation.labels()) == {"unburned": 8, "high": 8}
    assert not findings.warnings
    assert split(clusters().to_crs(CRS(4326)), **options)[0].training.names == training.names


@pytest.mark.parametrize("share", [0.01, 0.99])
def test_a_spatial_split_has_each_class_on_both_sides(split, share):
    (training, validation, _), _ = split(clusters(), apart=200, share=share)
    assert set(training.labels()) == set(validation.labels()) == {"unburned", "high"}


def test_a_spatial_split_never_holds_out_the_only_group_of_a_class():
    assert split_groups(np.array(list("aaaab")), np.array([0, 1, 1, 2, 2]), 0.9, 0)[3:].all()


def test_plots_that_cannot_be_kept_apart_are_refused(split):
    with pytest.raises(BurnframeError, match="held out 220 m from every training plot"):
        split(clusters(), apart=220)


@pytest.mark.parametrize(("step", "warned"), [(2, True), (3, False)])
def test_plots_whose_smoothing_windows_overlap_get_a_warning(split, step, warned):
    plots = plots_of(["unburned"] * 50 + ["high"] * 50).take(np.arange(0, 100, step))
    said = " ".join(split(plots, window=3)[1].warnings)
    assert ("share a smoothing window" in said) == warned
