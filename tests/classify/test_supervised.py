"""Maximum likelihood, the random forest, merging, and cross-validation."""

import numpy as np
import pytest
import shapely
from scipy.stats import multivariate_normal

from burnframe import BurnframeError, ClassMap, Features, Findings, Samples, Skip
from burnframe_classify import (
    CrossValidate,
    MaximumLikelihood,
    MergeClasses,
    RandomForest,
    SelectBands,
)

# Ruescas et al. 2010, Table 2: percent of VEG, VEGS, BUR, BUS, VEB, BUV and ROC, and total burned.
CLASSES = ("veg", "vegs", "bur", "bus", "veb", "buv", "roc")
TABLE_2 = [
    ((18.97, 4.12, 48.19, 11.24, 0, 0, 17.3), 76.73),
    ((0.19, 0, 30.28, 10.45, 12.76, 37.70, 8.62), 99.81),
    ((25.11, 0, 36.41, 18.27, 0, 4.63, 15.58), 74.90),
    ((26.10, 0, 41.64, 11.80, 14.02, 0, 6.43), 73.90),
]


def samples(*groups):
    y = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    bands = tuple(f"b{i}" for i in range(groups[0].shape[1]))
    return Samples(np.concatenate(groups), y, bands, dict(enumerate("abc"[: len(groups)])), y)


@pytest.mark.parametrize(("priors", "weights"), [("equal", (1, 1)), ("training", (40, 90))])
def test_without_shrinkage_the_posterior_is_that_of_scipys_normals(priors, weights):
    rng = np.random.default_rng(0)
    groups = rng.normal(0, 1, (40, 3)) @ rng.normal(size=(3, 3)), rng.normal(1, 2, (90, 3))
    x = rng.normal(size=(5000, 3))
    density = np.array([multivariate_normal(g.mean(0), np.cov(g.T)).pdf(x) for g in groups]).T
    expected = density * weights / (density @ weights)[:, None]
    model = MaximumLikelihood(shrinkage=0, priors=priors).fit(samples(*groups))
    np.testing.assert_allclose(model.predict_proba(x), expected, atol=1e-9)


def test_ten_pixels_in_80_bands_classify_well_in_any_units():
    rng = np.random.default_rng(0)
    a, b = (
        rng.normal(mean, 1, (510, 80)) + 3 * rng.normal(size=(510, 1)) for mean in (0, [1, -1] * 40)
    )
    a[:, 5] = b[:, 5] = 7
    unseen, units = np.concatenate([a[10:], b[10:]]), 10.0 ** rng.integers(-6, 7, 80)
    plain, scaled = (
        MaximumLikelihood().fit(samples(a[:10] * u, b[:10] * u)).predict_proba(unseen * u)
        for u in (1, units)
    )
    assert (plain.argmax(axis=1) == np.repeat([0, 1], 500)).mean() > 0.97
    np.testing.assert_allclose(scaled, plain, atol=1e-6)
    with pytest.raises(BurnframeError, match="shrinkage unset"):
        MaximumLikelihood(shrinkage=0).fit(samples(a[:10], b[:10]))


@pytest.mark.parametrize("method", [MaximumLikelihood, RandomForest])
def test_too_few_pixels_or_classes_are_refused(method):
    x = np.random.default_rng(0).normal(size=(20, 2))
    with pytest.raises(BurnframeError, match=r"too few training pixels of b \(3\).*polygons"):
        method().fit(samples(x, x[:3]))
    with pytest.raises(BurnframeError, match="two classes"):
        method().fit(samples(x))


def test_the_forest_depends_on_its_seed_alone():
    a, b, x = np.random.default_rng(0).normal(size=(3, 30, 4))
    first, again, other = (
        RandomForest(trees=5, seed=seed).fit(samples(a, b)).predict_proba(x) for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize(("shares", "total"), TABLE_2)
def test_merging_gives_the_papers_total_burned(shares, total):
    codes = np.repeat(np.arange(7), np.rint(100 * np.array(shares)).astype(int))
    classes = ClassMap.from_array(codes[None], dict(enumerate(CLASSES)))
    merged = MergeClasses(burned=["BUR", "BUS", "VEB", "BUV", "ROC"])(classes).classes
    assert merged.legend == {0: "unburned", 1: "burned"}
    # The paper's own sums are a digit off in its rounding.
    assert merged.read().sum() / 100 == pytest.approx(total, abs=0.011)


def test_names_merge_and_remove_classes_and_no_option_changes_nothing():
    classes = ClassMap.from_array([[1, 2, 3]], {1: "char", 2: "grass", 3: "cloud"})
    assert MergeClasses()(classes).classes is classes
    merged = MergeClasses(burned=["char"], names={"cloud": ""})(classes).classes
    assert merged.read().tolist() == [[1, 0, 255]]
    assert MergeClasses(names={"grass": "char"})(classes).classes.read().tolist() == [[1, 1, 2]]


def rows_as_polygons(image, classes):
    west, north = image.grid.xy(0, 0)
    boxes = [
        shapely.box(west, north - 30 * (r + 1), west + 600, north - 30 * r)
        for r in range(len(classes))
    ]
    return Features(boxes, image.grid.crs, {"class": list(classes)})


def test_polygons_that_are_only_memorised_score_nothing(raster):
    """Each polygon's nearest neighbours are of the other class; held-out pixels would score 1."""
    image = raster(value=np.arange(8)[:, None] + np.zeros(20))
    matrix = CrossValidate(folds=8)(
        image, rows_as_polygons(image, "abababab"), RandomForest(trees=3)
    )
    assert (matrix.total, matrix.overall) == (160, 0)


def test_a_class_with_one_polygon_is_named_as_unchecked(raster):
    image = raster(value=np.random.default_rng(0).normal([[0], [0], [50]], 1, (3, 20)))
    with Findings.collect() as said:
        matrix = CrossValidate()(image, rows_as_polygons(image, "aab"), MaximumLikelihood())
        assert matrix.counts.tolist() == [[40, 0], [0, 0]]
        assert "No polygon of b" in said.warnings[0]
        with pytest.raises(Skip):
            CrossValidate()(image, rows_as_polygons(image, "abc"), MaximumLikelihood())


def test_empty_bands_and_angles_are_not_learned_from(raster):
    image = raster(red=[[0.1, np.nan]], mir=[[np.nan] * 2], view_zenith=[[3, 4]])
    assert SelectBands()(image).names == ("red",)
