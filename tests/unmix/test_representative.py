import numpy as np
import pytest

import burnframe
from burnframe import Band, Findings, Library, Skip
from burnframe_unmix import GroupClasses, PurestPixels, Representative
from burnframe_unmix.selectors.representative import score


def library_of(spectra, classes):
    names = tuple(f"s{i}" for i in range(len(classes)))
    return Library(spectra, (Band("red"), Band("nir")), names, {"class": classes})


def test_ear_masa_and_cob_are_the_peers(data):
    golden = np.load(data / "golden/selection_6band.npz")
    found = score(golden["library"].T, golden["class3"])
    np.testing.assert_allclose(found.ear, golden["ear"], atol=1e-6)
    np.testing.assert_allclose(found.masa, golden["masa"], atol=1e-5)
    np.testing.assert_array_equal(found.in_cob, golden["incob"])
    np.testing.assert_array_equal(found.out_cob, golden["outcob"])
    np.testing.assert_allclose(found.cob_index, golden["cobi"], atol=1e-6)


def test_cob_keeps_the_brightest_of_each_family_and_every_class():
    # With shade, a spectrum models its darker copies and not its brighter ones.
    green, dry = np.array([0.05, 0.5]), np.array([0.3, 0.3])
    spectra = [green * 0.5, green, green * 0.7, dry, dry * 0.5, [0.1, 0.05]]
    kept = Representative(criteria=["cob"])(library_of(spectra, ["gv"] * 5 + ["char"]))
    assert kept.names == ("s1", "s3", "s5")


def test_grouping_keeps_the_former_class():
    grouped = GroupClasses()(library_of(np.ones((3, 2)), ["Char", "gv", "npv"]))
    assert grouped.classes.tolist() == ["npv-ash", "gv", "npv-ash"]
    assert grouped.attributes["subclass"].tolist() == ["char", "gv", "npv"]


@pytest.mark.parametrize("fire", ["wragg", "bakar"])
def test_the_purest_char_is_nearest_to_pixels_inside_the_fire(data, fire):
    image = burnframe.read(data / "fires" / fire / "post.tif")
    with Findings.collect() as said:
        library = PurestPixels()(image)
    pixels = image.read().reshape(6, -1).T
    truth = burnframe.read(data / "fires" / fire / "reference.tif").read().ravel()
    for name, burned in (("char", 1), ("gv", 0)):
        spectra = library.spectra[library.classes == name]
        nearest = [np.nanargmin(np.abs(pixels - spectrum).sum(axis=1)) for spectrum in spectra]
        assert np.mean(truth[nearest] == burned) > 0.7
    assert "spectral rules" in said.assumptions[0]
    with pytest.raises(Skip):
        PurestPixels()(image, given=library)


@pytest.mark.parametrize(("limits", "kept"), [(None, 0), ((0, 1), 1)])
def test_ear_has_limits_of_its_own(limits, kept):
    # The first lies between the others in angle, but models them at a fraction of 1.04.
    library = library_of([[0.3, 0.3], [0.313, 0.311], [0.3095, 0.3125]], ["char"] * 3)
    assert Representative(criteria=["ear"], ear_limits=limits).select(library).tolist() == [kept]


def test_per_class_keeps_the_families_that_model_the_most():
    green, dry = np.array([0.05, 0.5]), np.array([0.3, 0.3])
    library = library_of([dry, dry * 0.5, green, green * 0.7, green * 0.5], ["gv"] * 5)
    assert Representative(criteria=["cob"], per_class=1).select(library).tolist() == [2]


def test_a_spectrum_that_models_none_is_left_out_beside_one_that_does():
    library = library_of([[0.3, 0.3], [0.05, 0.5], [0.025, 0.25]], ["gv"] * 3)
    assert Representative(criteria=["cob"]).select(library).tolist() == [1]


def test_a_tie_in_cob_goes_to_the_lowest_ear():
    # None models another, and the second lies between the others.
    library = library_of([[0.1, 0.5], [0.36, 0.36], [0.5, 0.1]], ["gv"] * 3)
    assert Representative(criteria=["cob"]).select(library).tolist() == [1]


def test_a_tie_in_cob_goes_first_to_the_spectrum_that_models_no_other_class():
    library = library_of([[0.1, 0.5], [0.5, 0.1], [0.05, 0.25]], ["gv", "gv", "char"])
    assert Representative(criteria=["cob"]).select(library).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("fraction", "rmse", "options", "models"),
    [
        (1.04, 0, {}, 1),
        (1.06, 0, {}, 0),
        (1.06, 0, {"max_fraction": 1.1}, 1),
        (-0.04, 0, {}, 1),
        (-0.06, 0, {}, 0),
        (0.5, 0.024, {}, 1),
        (0.5, 0.026, {}, 0),
        (0.5, 0.026, {"max_rmse": 0.03}, 1),
    ],
)
def test_one_spectrum_models_another_within_the_limits(fraction, rmse, options, models):
    library = library_of([[0.5, 0], [0.5 * fraction, rmse * 2**0.5]], ["gv", "char"])
    with Findings.collect() as said:
        Representative(**options).select(library)
    assert {row[0]: row[-1] for row in said.exhibits[0].rows}["s0"] == models


def test_ten_thousand_candidates_are_the_most():
    Representative().check_size(library_of(np.ones((10_000, 2)), ["gv"] * 10_000))
    with pytest.raises(burnframe.BurnframeError, match="10,001 spectra"):
        Representative().select(library_of(np.ones((10_001, 2)), ["gv"] * 10_001))
