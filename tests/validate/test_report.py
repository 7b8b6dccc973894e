import base64
import io
import re

import numpy as np
import pytest
import shapely
from affine import Affine
from PIL import Image
from pyproj import CRS

import burnframe
from burnframe import (
    Chart,
    ClassMap,
    Features,
    Findings,
    Grid,
    Picture,
    Raster,
    Run,
    Series,
    Table,
    Text,
)
from burnframe_validate.report.frame import Frame
from burnframe_validate.report.maps import draw_scenes
from burnframe_validate.report.page import write_report
from burnframe_validate.report.words import explained

BURN = {0: "unburned", 1: "burned"}
UTM = CRS(32610)


@pytest.fixture
def report(tmp_path):
    def write(outputs, inputs=None, findings=None, **entries):
        record = {
            "burnframe": "0.1.0",
            "versions": {"burnframe-core": "0.1.0"},
            "started": "2020-01-01T00:00:00",
            "recipe": {"name": "mine", "description": "", "steps": {}},
            **{"inputs": {}, "skipped": {}, "assumptions": [], "warnings": [], "notes": []},
            **entries,
        }
        files = {name: tmp_path / f"{name}.tif" for name in outputs}
        said = {"step": findings or Findings()}
        write_report(Run(tmp_path, files, said, record, inputs or {}, held=outputs))
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


def decoded(text):
    png = base64.b64decode(re.search(r"base64,([^\"]+)", text)[1])
    return np.array(Image.open(io.BytesIO(png)).convert("RGBA"))


def test_the_main_map_is_severity_in_its_colours_with_no_data_left_clear(report, raster):
    other = ClassMap(raster(codes=[[0, 0, 0]]), BURN)
    severity = ClassMap(raster(codes=[[0, 1, np.nan]]), BURN, {0: "#00ff00", 1: "#ff0000"})
    page = report({"burned": other, "severity": severity})
    unburned, burned, missing = decoded(page)[0].tolist()
    assert (unburned, burned, missing[3]) == ([0, 255, 0, 255], [255, 0, 0, 255], 0)
    assert "not mapped" in page


def test_a_key_picture_replaces_the_main_map(report, raster):
    picture = Picture("Mine", ClassMap(raster(codes=[[1]]), BURN, {1: "#0000ff"}))
    severity = ClassMap(raster(codes=[[0]]), BURN)
    page = report({"severity": severity}, findings=Findings(key_exhibits=[picture]))
    assert decoded(page).tolist() == [[[0, 0, 255, 255]]]


def test_users_text_stays_text(report, raster):
    text = r"<script>$\nosuch{$ 火"
    chart = Chart(text, text, text, [Series(text, [text, "b"], [1, 2], "bars")])
    exhibits = [Table(text, [text], [[text]], text), Text(text, text), chart]
    page = report(
        {"map": ClassMap(raster(codes=[[1]]), {1: text})},
        findings=Findings(headlines=[text], exhibits=exhibits),
        warnings=[text],
    )
    assert "<script>$" not in page
    assert page.count("<script") == 3  # the settings, Leaflet, and the map
    assert "&lt;script&gt;" in page
    assert "could not be drawn" not in page


def test_every_sentence_of_the_record_is_shown(report):
    said = {"assumptions": ["took-it"], "warnings": ["doubt-it"], "notes": ["did-it"]}
    page = report({}, skipped={"dem": "lacked-it"}, **said)
    assert all(word in page for word in ("took-it", "doubt-it", "did-it", "lacked-it"))


def test_a_faulty_chart_costs_only_itself(report):
    chart = Chart("Odd", "x", "y", [Series("a", [1, 2], [1, 2, 3])])
    assert "could not be drawn" in report({}, findings=Findings(exhibits=[chart]))


def test_a_cube_with_no_coordinates_gets_a_few_panels_and_no_scale(report):
    cube = Raster.from_array(np.ones((80, 4, 5)), [f"b{i}" for i in range(80)])
    plots = Features(shapely.points([[0, 0]]), UTM)
    page = report({"cube": cube}, {"plots": plots})
    assert "8 of its 80 bands" in page
    assert 'class="scale"' not in page
    assert "Not drawn: plots" in page


def test_an_empty_band_is_drawn_as_no_data(report, raster):
    assert not decoded(report({"lst": raster(lst=np.full((2, 2), np.nan))}))[..., 3].any()


def test_a_south_up_image_is_turned_north_up():
    grid = Grid((2, 1), UTM, Affine(30, 0, 500_000, 0, 30, 4_400_000))
    image = Raster.from_array([[1], [2]], ["b"], grid)
    assert Frame.around(grid, 10).pixels(image).ravel().tolist() == [2, 1]


def test_a_square_of_degrees_at_60_north_is_half_as_wide_as_tall():
    frame = Frame.around(Grid((100, 100), CRS(4326), Affine(0.01, 0, 10, 0, -0.01, 60.5)), 50)
    assert frame.aspect == pytest.approx(0.5, abs=0.002)
    # A degree of longitude is 55.8 km there.
    assert frame.scale == ("10 km", pytest.approx(10 / 55.8, rel=1e-3))


def test_the_arrow_points_to_true_north_far_from_the_central_meridian():
    # On this polar grid, the pole lies to the left of a place on the positive x axis.
    grid = Grid((10, 10), CRS(3413), Affine(100, 0, 2e6, 0, -100, 500))
    assert Frame.around(grid, 10).north == pytest.approx(-90, abs=0.1)


def test_a_plot_is_drawn_where_it_lies_in_a_reduced_picture(raster):
    grid = raster(b=np.zeros((100, 200))).grid
    lon, lat = grid.xy([20], [150], CRS(4326))
    plots = Features(shapely.points(lon, lat), CRS(4326))
    assert Frame.around(grid, 20).outline("plots", plots).dots == "M15.00,2.00h0"


def test_unchanged_ground_has_one_colour_before_and_after(raster):
    before, after = [[0.1, 0.2, 0.3]], [[0.1, 0.2, 0.9]]
    scenes = {t: raster(red=v, nir=v, swir2=v) for t, v in (("a", before), ("b", after))}
    first, second = (decoded(m.source)[0] for m in draw_scenes(scenes, scenes["a"].grid))
    assert first[1].tolist() == second[1].tolist()
    assert first[2, 0] < second[2, 0]


def test_the_demo_says_it_is_simulated_in_a_report_that_needs_no_other_file(tmp_path):
    run = burnframe.run("demo", out=tmp_path / "run")
    page = (run.folder / "report.html").read_text(encoding="utf-8")
    assert "SIMULATED DATA" in page
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    assert {"severity", "probability", "fractions", "lst", "library"} < set(run)
    inputs = {name: run.files[name] for name in ("post", "plots", "endmembers")}
    again = burnframe.run("mesma-lst", out=tmp_path / "again", **inputs)
    assert np.array_equal(again["severity"].read(), run["severity"].read())


def test_only_the_terms_that_a_result_uses_are_explained():
    assert explained(["It beat NBR alone (κ 0.5).", "NBR again, and not RdNBR."]) == [
        "NBR is the normalised burn ratio, which is low over char.",
        "κ is agreement beyond chance, where 1 is perfect.",
    ]
