import numpy as np
import pytest
import shapely
from pydantic import ValidationError
from pyproj import CRS

import burnframe
from burnframe import (
    Band,
    BurnframeError,
    ClassMap,
    Features,
    Findings,
    Fit,
    Library,
    Missing,
    Scene,
)


def points(cols, **columns):
    """Points at the centres of these columns of the first row of the `raster` fixture's grid."""
    x = 500_015 + 30 * np.array(cols)
    return Features(shapely.points(x, 4_399_985), CRS(32610), columns, "plots.csv")


class Ratio(burnframe.Index):
    name = "ratio"

    def compute(self, nir, red, blue=None):
        nir /= red
        return np.nan_to_num(nir, posinf=np.inf) if blue is None else nir + blue


def test_an_index_gets_bands_by_name_and_missing_stays_missing(raster):
    image = raster(swir1=[[np.nan] * 3], red=[[0.1, np.nan, 0]], nir=[[0.3, 0.3, 0.3]])
    np.testing.assert_allclose(Ratio()(image).read()[0, 0], [3, np.nan, np.nan], rtol=1e-6)
    assert image.select("nir").read()[0, 0, 0] == np.float32(0.3)


def test_an_optional_band_is_given_when_it_is_there(raster):
    assert Ratio()(raster(red=[[1]], nir=[[2]], blue=[[5]])).read().item() == 7


def test_an_index_of_two_dates_is_its_change(raster):
    change = Ratio()(raster(red=[[1]], nir=[[2]]), pre=raster(red=[[1]], nir=[[5]]))
    assert (change.names, change.read().item()) == (("ratio_change",), -3)


def test_a_formula_may_ask_for_statistics_the_scene_and_a_halo(raster, monkeypatch):
    class Edge(burnframe.Transform):
        name = "edge"
        halo = 1

        def survey(self, red):
            return red.mean()

        def compute(self, pixels, stats, scene):
            return np.roll(pixels, 1, axis=2) - stats + scene.sun_elevation

    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "1")
    found = Edge()(raster(Scene(sun_elevation=10), red=[[1, 2, 6]], nir=[[0, 0, 0]])).read()
    np.testing.assert_array_equal(found[:, 0], [[np.nan, 8, 9], [np.nan, 7, 7]])


def test_components_are_frozen_and_refuse_unknown_options():
    with pytest.raises(ValidationError):
        Ratio(size=3)
    with pytest.raises(ValidationError):
        burnframe.Classifier().column = "x"


def test_an_unmixer_writes_only_the_science(raster):
    class Solve(burnframe.Unmixer):
        name = "solve"

        def unmix(self, pixels, library):
            assert not np.isnan(pixels).any()
            fractions = pixels @ np.linalg.inv(library.spectra)
            fractions[fractions.sum(axis=1) > 2] = np.nan
            return Fit(fractions, 0 * fractions[:, 0])

    library = Library(
        [[0.5, 0], [0, 0.2]], (Band("nir"), Band("red")), ("a", "b"), {"class": ["GV", "soil"]}
    )
    with Findings.collect() as said:
        result = Solve()(raster(red=[[0.05, np.nan, 0.9]], nir=[[0.25, 0.1, 0.9]]), library)
    assert (result.fractions.names, result.models) == (("gv", "soil"), None)
    np.testing.assert_allclose(result.fractions.read()[:, 0, 0], [0.5, 0.25])
    assert result.fractions.missing().read().ravel().tolist() == [0, Missing.FILL, Missing.NO_MODEL]
    assert said.metrics["modelled_share"] == 0.5
    assert "Add endmembers" in said.warnings[0]


def test_a_classifier_needs_only_a_model_that_predicts(raster):
    class Cut(burnframe.Classifier):
        name = "cut"

        def fit(self, samples):
            middle = samples.x.mean()
            return type("Model", (), {"predict": staticmethod(lambda x: 3 * (x[:, 0] > middle))})

    result = Cut()(
        raster(a=[[0, 10, 4, 6, np.nan]]), points([0, 1], **{"class": ["Unburned", " high"]})
    )
    assert result.classes.legend == {0: "unburned", 3: "high"}
    assert result.classes.read().tolist() == [[0, 3, 0, 3, 255]]


def test_a_selector_takes_a_library_or_an_image(raster):
    class Brightest(burnframe.Selector):
        name = "brightest"

        def select(self, library):
            return [library.spectra.sum(axis=1).argmax()]

    found = Brightest()(image=raster(red=[[0.25, 0.5]], nir=[[0.25, 0.75]]))
    assert found.spectra.tolist() == [[0.5, 0.75]]
    assert Brightest()(found).names == found.names


def test_plots_off_the_image_or_on_missing_data_are_named_and_left_out(raster):
    plots = points([0, 1, 9, 2], plot=["A", "B", "C", "D"], **{"class": ["x", "x", "x", ""]})
    with Findings.collect() as said:
        samples = burnframe.Samples.of(raster(a=[[5, np.nan, 7]]), plots)
    assert samples.x.tolist() == [[5]]
    assert [warning.split("plots.csv ")[1] for warning in said.warnings] == [
        "with no value: D.",
        "outside the image: C.",
        "on missing data (fill): B.",
    ]


def test_the_split_keeps_the_share_in_each_class():
    labels = np.array(["a"] * 10 + ["b"] * 30)
    training = burnframe.stratified_split(labels, 0.7)
    assert (training[:10].sum(), training[10:].sum()) == (7, 21)


def test_maps_are_compared_by_name_and_merged_to_the_coarser_legend(raster):
    grid = raster(a=[[0] * 5]).grid
    severity = ClassMap.from_array([[0, 1, 3, 3, 255]], {0: "unburned", 1: "low", 3: "high"}, grid)
    foreign = ClassMap.from_array([[7, 7, 2, 9, 2]], {2: "scar", 7: "unburned", 9: "cloud"}, grid)
    matrix = burnframe.compare(severity, foreign, mapping={"scar": "burned", "cloud": ""})
    assert matrix.classes == ("unburned", "burned")
    assert (matrix.counts.tolist(), matrix.unmapped) == ([[1, 0], [1, 1]], (0, 1))
    with pytest.raises(BurnframeError, match="the class 'scar'"):
        burnframe.compare(severity, foreign)
