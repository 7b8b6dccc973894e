import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import CRS
from scipy import stats

import burnframe
from burnframe import BurnframeError, ClassMap, ErrorMatrix, Features, Findings, Grid, Raster
from burnframe_validate import ClassMeans, CompareIndices, FiresFound
from burnframe_validate.validators.fires import by_size
from burnframe_validate.validators.separability import separation

OLOFSSON = [[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]
BURNED = {0: "unburned", 1: "burned"}


def test_kappa_and_its_variance_on_olofssons_counts():
    matrix = ErrorMatrix(tuple("abcd"), OLOFSSON)
    assert (matrix.kappa, matrix.kappa_error**2) == pytest.approx((0.8699635806, 2.899658156e-4))


def test_assess_corrects_areas_by_the_plots(raster, tmp_path):
    grid = raster(a=np.zeros((1, 10))).grid
    severity = ClassMap.from_array(
        [[0] * 6 + [1, 1, 3, 3]], {0: "unburned", 1: "low", 3: "high"}, grid
    )
    classes = ["unburned"] * 2 + ["burned"] * 3 + ["unburned"]
    points = shapely.points(500_015 + 30 * np.array([0, 1, 6, 7, 8, 9]), 4_399_985)
    run = burnframe.run(
        "assess",
        map=severity,
        reference=Features(points, CRS(32610), {"class": classes}),
        out=tmp_path,
        **{"estimates.design": "random"},
    )
    assert run.metrics["accuracy"]["matrix"] == [[2, 0], [1, 3]]
    # Both pixels of low, and one of the two of high.
    burned = run.metrics["estimates"]["hectares"]["burned"]
    assert burned["value"] == pytest.approx(0.27, rel=2e-3)
    assert 0 < burned["lower"] < 0.27 < 0.36 < burned["upper"] < 0.9


def test_assess_takes_a_perimeter_and_foreign_codes(data, tmp_path, cli):
    fire = data / "fires/wragg"
    given = f"map={fire / 'reference.tif'}", f"reference={fire / 'mtbs-classes.tif'}"
    mapping = "accuracy.mapping={0=unburned,2=low,3=moderate,4=high}"
    assert (
        "Dice of the burned area 1.00"
        in cli("run", "assess", *given, mapping, "--out", tmp_path).stdout
    )
    assert "mapping" in cli("run", "assess", *given, "--out", tmp_path).stderr
    fire = data / "fires/chrome2"
    run = burnframe.run(
        "assess", map=fire / "reference.tif", reference=fire / "perimeter.shp", out=tmp_path
    )
    assert run.metrics["estimates"]["hectares"]["burned"]["value"] == pytest.approx(913, rel=0.005)


def test_a_continuous_raster_is_averaged_to_a_coarser_reference(raster, tmp_path):
    fine = raster(quantity="temperature", lst=[[300, 302, 310, 310], [302, 304, 310, 310]])
    coarse = Grid((1, 2), CRS(32610), Affine(60, 0, 500_000, 0, -60, 4_400_000))
    run = burnframe.run(
        "assess",
        map=fine,
        reference=Raster.from_array([[301, 313]], ["modis"], coarse),
        out=tmp_path,
    )
    expected = {"n": 2, "bias": -1, "mae": 2, "rmse": 5**0.5, "min": -3, "max": 1}
    found = dict(run.metrics["differences"]["lst"])
    assert found.pop("map") == pytest.approx({"mean": 306, "min": 302, "max": 310})
    assert found.pop("reference") == pytest.approx({"mean": 307, "min": 301, "max": 313})
    assert found == pytest.approx(expected)


def test_table_2_of_martin_and_chuvieco_has_31_of_35_fires():
    # Its last row prints 12 found, but that row's 100 % and the total of 31 both need 14.
    sizes = np.repeat([500, 1000, 2500, 3999, 4000], [7, 8, 4, 2, 14])
    found = np.repeat([True, False, True], [3, 4, 28])
    assert by_size(sizes, found, (500, 1000, 2000, 3000, 4000)) == [
        ("500-1,000", 7, 3),
        ("1,000-2,000", 8, 8),
        ("2,000-3,000", 4, 4),
        ("3,000-4,000", 2, 2),
        ("4,000 or more", 14, 14),
    ]


def test_fires_are_found_by_overlap_and_false_ground_is_commission(raster):
    grid = raster(a=np.zeros((1, 9))).grid
    truth = ClassMap.from_array([[1, 1, 1, 0, 1, 0, 0, 0, 255]], BURNED, grid)
    mapped = ClassMap.from_array([[1, 1, 1, 0, 255, 0, 1, 0, 1]], BURNED, grid)
    with Findings.collect() as said:
        FiresFound(sizes=[0.05, 0.2])(mapped, truth)
    assert said.metrics["by_size"] == {
        "0.05-0.2": {"fires": 1, "found": 0},
        "0.2 or more": {"fires": 1, "found": 1},
    }
    assert said.metrics["commission"] == 0.25


def test_separation_by_hand_and_by_scipy():
    a, b = [1, 2, 3], [4, 6, 8]
    found = separation(a, b)
    # σ is 1 and 2, so D = ½ (1 - 4)(¼ - 1) + ½ × 16 × 1.25.
    assert found.normalised_distance == pytest.approx(4 / 3)
    assert found.transformed_divergence == pytest.approx(2 * (1 - np.exp(-11.125 / 8)))
    assert (found.t, found.p) == pytest.approx(tuple(stats.ttest_ind(a, b)))


def test_indices_are_compared_on_labelled_samples(data):
    fire = data / "fires/wragg"
    image, samples = burnframe.read(fire / "post.tif"), burnframe.read(fire / "endmembers.geojson")
    with Findings.collect() as said:
        CompareIndices()(image, samples)
    assert list(said.metrics) == ["bai", "ndvi", "savi", "gemi", "nbr"]
    assert said.metrics["bai"]["gv"]["t"] > 0 > said.metrics["nbr"]["gv"]["t"]
    with pytest.raises(BurnframeError, match="option burned"):
        CompareIndices(burned=["scar"])(image, samples)


def test_class_means_leave_out_missing_pixels(raster):
    image = raster(char=[[0.1, 0.3, 0.9, np.nan]])
    with Findings.collect() as said:
        ClassMeans()(ClassMap.from_array([[0, 0, 1, 1]], BURNED, image.grid), image)
    assert said.metrics == {"unburned": {"char": 0.2}, "burned": {"char": 0.9}}


def assess(raster, folder, codes, **options):
    """Assess a map whose first row burned against a raster with no legend."""
    burned = ClassMap(raster(codes=[[1] * 4, [0] * 4, [0] * 4]), {0: "unburned", 1: "burned"})
    reference = burnframe.write(folder / "reference", raster(quantity=None, codes=codes))
    return burnframe.run("assess", map=burned, reference=reference, out=folder / "out", **options)


def test_a_reference_with_no_unburned_ground_gives_no_corrected_areas(raster, tmp_path):
    run = assess(raster, tmp_path, [[1] * 4, [1, 1, np.nan, np.nan], [np.nan] * 4])
    assert "no unburned ground" in run.record["skipped"]["estimates"]
    assert "false burns are not counted" in run.record["warnings"][0]


@pytest.mark.parametrize("option", ["accuracy.mapping", "reference.legend"])
@pytest.mark.parametrize(("no", "yes"), [(0, 255), (1, 2)])
def test_a_mask_of_unusual_codes_needs_names(raster, tmp_path, option, no, yes):
    codes = [[yes] * 4, [yes, yes, no, no], [no] * 4]
    with pytest.raises(BurnframeError, match=f"codes {no}, {yes} and no legend"):
        assess(raster, tmp_path, codes)
    run = assess(raster, tmp_path, codes, **{option: {str(no): "unburned", str(yes): "burned"}})
    assert run.metrics["accuracy"]["matrix"] == [[6, 2], [0, 4]]


def test_polygons_with_classes_in_another_column_are_not_taken_for_a_perimeter(raster):
    boxes = shapely.box([500_000, 500_030], 4_399_970, [500_030, 500_060], 4_400_000)
    polygons = Features(boxes, CRS(32610), {"type": ["Burned", "Unburned"]})
    with pytest.raises(BurnframeError, match=r"columns\.class=type"):
        burnframe.rasterised(polygons, raster(a=[[0, 0]]).grid)
