"""The recipe classify, on simulated AHS cubes."""

import json

import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import CRS

import burnframe
from simulated.ahs import SPECTRA, igm_path, write_cube

PIXELS = Affine(6, 0, 740_000, 0, -6, 4_447_000)
# A stripe for each class, 8 pixels wide.
CODES = np.tile(np.arange(7).repeat(8), (40, 1))
BURNED = "merge.burned=BUR,BUS,VEB,BUV,ROC"


@pytest.fixture(scope="module")
def training(tmp_path_factory):
    """Three polygons of 9 pixels for each class: fewer pixels than bands."""
    corners = [(8 * k + 2, row) for k in range(7) for row in (4, 18, 32)]
    boxes = [
        shapely.box(740_000 + 6 * c, 4_446_982 - 6 * r, 740_018 + 6 * c, 4_447_000 - 6 * r)
        for c, r in corners
    ]
    classes = {"class": np.repeat([name.upper() for name in SPECTRA], 3)}
    features = burnframe.Features(boxes, CRS(32630), classes)
    return burnframe.write(tmp_path_factory.mktemp("training") / "training", features)


@pytest.fixture
def classify(cli, training, tmp_path):
    def run(*words, igm=False):
        cube = write_cube(tmp_path, CODES, SPECTRA.values(), PIXELS, igm=igm)
        inputs = f"image={cube}", f"training={training}"
        return cli("run", "classify", *inputs, *words, "--out", tmp_path / "run")

    return run


def test_a_cube_of_80_bands_is_classified_from_27_pixels_a_class(classify, tmp_path):
    result = classify()
    assert result.exit_code == 0, result.stderr
    classes = burnframe.read(tmp_path / "run/classes.tif")
    assert list(classes.legend.values()) == list(SPECTRA)
    assert (classes.read() == CODES + 1).mean() > 0.99
    assert "21 training features" in result.stdout


@pytest.mark.parametrize("method", ["maximum-likelihood", "random-forest", "tree"])
def test_any_classifier_gives_a_burn_map(classify, tmp_path, method):
    few = ["classify.trees=15"] if method == "random-forest" else []
    result = classify(BURNED, f"classify.use={method}", *few)
    assert result.exit_code == 0, result.stderr
    classes = burnframe.read(tmp_path / "run/classes.tif")
    assert classes.legend == {0: "unburned", 1: "burned"}
    assert (classes.read() == (CODES >= 2)).mean() > 0.95
    check = json.loads((tmp_path / "run/metrics.json").read_text())["steps"]["check"]
    assert (check["classes"], check["n"]) == (["unburned", "burned"], 21 * 9)


def test_a_swath_is_gridded_first(classify, tmp_path):
    result = classify(BURNED, f"image.igm={igm_path(tmp_path)}", "image.crs=32630", igm=True)
    assert result.exit_code == 0, result.stderr
    hectares = burnframe.read(tmp_path / "run/classes.tif").hectares()
    assert hectares["burned"] == pytest.approx(40 * 40 * 36 / 1e4, rel=0.06)


def test_a_misspelt_class_is_answered_with_the_nearest(classify):
    result = classify("merge.burned=rock")
    assert result.exit_code == 2
    assert "no class 'rock'. Did you mean 'roc'?" in result.stderr


@pytest.mark.parametrize(("rows", "trained_on"), [((5, 19, 12), 2), ((10, 12, 26), 0)])
def test_reference_plots_on_training_ground_are_counted(classify, tmp_path, rows, trained_on):
    # The first stripe's training polygons hold column 3, in rows 4-6, 18-20 and 32-34.
    points = [shapely.Point(PIXELS @ (3.5, row + 0.5)) for row in rows]
    plots = burnframe.Features(points, CRS(32630), {"class": [next(iter(SPECTRA))] * 3})
    result = classify(f"reference={burnframe.write(tmp_path / 'plots', plots)}")
    assert result.exit_code == 0, result.stderr
    warnings = str(json.loads((tmp_path / "run/run.json").read_text())["warnings"])
    assert ("was trained on" in warnings) == bool(trained_on)
    assert ("trained on 2 of the 3 reference" in warnings) == (trained_on == 2)


def test_the_training_file_as_the_reference_is_reported(classify, training):
    result = classify(f"reference={training}")
    assert "trained on 21 of the 21 reference" in " ".join(result.output.split())
