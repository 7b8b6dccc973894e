"""Areas by zone, exports, titles and units, on a simulated fire and on small maps by hand."""

import csv
import json
import zipfile
from dataclasses import replace

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from pyproj import Geod

import burnframe
from burnframe import LON_LAT, BurnframeError, ClassMap, Features, Findings
from burnframe_validate import Areas, ZoneAreas
from burnframe_validate.report.words import plain_sentence
from loopback import simulated_fire

LEGEND = {0: "unburned", 1: "low", 2: "moderate", 3: "high"}
PIXEL = 0.09 / 0.9996**2  # hectares of ground, on the central meridian of a UTM zone


@pytest.fixture
def severity(raster):
    codes = np.random.default_rng(0).integers(4, size=(12, 12)).repeat(4, 0).repeat(4, 1) * 1.0
    codes[20:24, 20:24], codes[1, 1] = np.nan, codes[0, 0] % 3 + 1
    return ClassMap(raster(codes=codes), LEGEND)


def zones_of(grid, **rings):
    shapes = [shapely.Polygon(np.transpose(grid.xy(*np.transpose(r)))) for r in rings.values()]
    return Features(np.array(shapes), grid.crs, {"name": np.array(list(rings))})


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    pre, post = simulated_fire()
    ring = burnframe.footprint(pre.grid).with_column("Incid_Name", ["CEDAR CREEK"])
    return burnframe.run(
        "auto",
        pre=pre,
        post=post,
        perimeter=ring,
        units="acres",
        out=tmp_path_factory.mktemp("run"),
    )


def test_zones_whose_edge_runs_through_centres_add_up_to_the_map(severity, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "20")
    zones = zones_of(severity.grid, a=[(0, 0), (48, 48), (48, 0)], b=[(0, 0), (48, 48), (0, 48)])
    table = ZoneAreas()(severity, zones)
    assert table.columns == ["name", *LEGEND.values(), "not mapped"]
    counts = [*((severity.read() == code).sum() for code in LEGEND), 16]
    sums = np.sum([row[1:] for row in table.rows], axis=0)
    np.testing.assert_allclose(sums, np.multiply(counts, PIXEL), rtol=1e-4)


def test_zones_that_overlap_share_a_name_or_run_off_the_map(raster):
    burn = ClassMap(raster(codes=np.ones((10, 10))), {0: "unburned", 1: "burned"})
    box = lambda left, right: [(0, left), (0, right), (10, right), (10, left)]  # noqa: E731
    zones = zones_of(burn.grid, a=box(0, 2), b=box(1, 4), c=box(8, 15))
    with Findings.collect() as said:
        rows = ZoneAreas()(burn, zones.with_column("name", ["State", "Río", "State"])).rows
    assert [row[0] for row in rows] == ["State", "Río"]
    np.testing.assert_allclose(
        [r[1:] for r in rows], PIXEL * np.array([[0, 40, 50], [0, 30, 0]]), rtol=2e-3
    )
    assert "overlap on 0.9 ha" in said.warnings[0]
    assert said.metrics["outside_hectares"] == pytest.approx(40 * PIXEL, rel=1e-4)
    with pytest.raises(BurnframeError, match="no column 'name'"):
        ZoneAreas()(burn, replace(zones, attributes={"owner": zones.column("name")}))


def test_the_corners_of_an_image_are_not_reported_as_missing_ground(raster):
    codes = np.where(np.add(*np.indices((20, 20))) < 8, np.nan, 1)
    codes[12:14, 10:15] = np.nan
    with Findings.collect() as said:
        Areas()(ClassMap(raster(codes=codes), {1: "burned"}))
    assert said.headlines[0].endswith("not mapped: 0.9 ha (no data).")


@pytest.mark.parametrize("suffix", ["shp", "geojson", "kmz", "kml", "gpkg"])
def test_a_class_map_is_written_as_polygons_with_its_hectares(severity, tmp_path, suffix):
    back = burnframe.read(burnframe.write(tmp_path / f"a b!.{suffix}", severity), "features")
    shapes = back.to_crs(LON_LAT).geometry
    areas = [
        abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.normalize(s))[0]) / 1e4
        for s in shapes
    ]
    for code in (1, 2, 3):
        own, expected = back.labels() == LEGEND[code], PIXEL * (severity.read() == code).sum()
        assert np.sum(areas, where=own) == pytest.approx(expected, rel=1e-4)
        assert back.numbers("hectares")[own].sum() == pytest.approx(expected, rel=1e-4)


def test_a_minimum_mapping_unit_merges_what_is_smaller(severity):
    assert severity.polygons().column("hectares").min() == pytest.approx(PIXEL, rel=1e-4)
    assert severity.polygons(2).column("hectares").min() >= 2


@pytest.mark.parametrize("format", ["shp", "geojson", "kmz"])
def test_an_export_reopens_with_the_runs_hectares(run, cli, tmp_path, format):
    done = cli("export", run.folder, "--format", format, "--out", tmp_path)
    assert done.exit_code == 0, done.output
    burned = (
        sum(run.metrics["areas"]["hectares"].values())
        - run.metrics["areas"]["hectares"]["unburned"]
    )
    for name in ("severity", "perimeter"):
        shapes = burnframe.read(tmp_path / f"{name}.{format}").to_crs("EPSG:6933").geometry
        assert shapely.area(shapes).sum() / 1e4 == pytest.approx(burned, rel=1e-4)
    if format == "kmz":
        assert b"<color>cc220f8f</color>" in zipfile.ZipFile(tmp_path / "severity.kmz").read(
            "doc.kml"
        )


def test_the_pdf_has_one_page_and_the_runs_title(run, tmp_path):
    (file,) = burnframe.export(run.folder, "pdf", tmp_path)
    content = file.read_bytes()
    assert file.name == "severity.pdf"
    assert b"/Count 1 " in content
    assert b"/Title (Cedar Creek)" in content


@pytest.mark.parametrize(
    ("folder", "format", "words"), [("..", "shp", "not a run folder"), (".", "dxf", "not a format")]
)
def test_a_wrong_export_says_why(run, cli, tmp_path, folder, format, words):
    done = cli("export", run.folder / folder, "--format", format, "--out", tmp_path / "out")
    assert (done.exit_code, words in done.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_acres_are_for_people_and_hectares_for_files(run):
    hectares = run.metrics["areas"]["hectares"]["high"]
    assert f"{hectares * 2.47105:,.0f} acres high" in run.headlines[0]
    assert not any(" ha" in line.replace(" has", "").replace(" have", "") for line in run.headlines)
    assert "<h1>Cedar Creek</h1>" in (run.folder / "report.html").read_text("utf-8")


def test_the_command_takes_outputs_and_tells_its_progress(cli, tmp_path):
    files = [
        f"{n}={burnframe.write(tmp_path / n, i)}"
        for n, i in zip(("pre", "post"), simulated_fire(), strict=True)
    ]
    done = cli(
        "run",
        "auto",
        *files,
        "--outputs",
        "severity",
        "--progress",
        "json",
        "--out",
        tmp_path / "run",
    )
    *events, last = (json.loads(line) for line in done.stderr.splitlines() if line.startswith("{"))
    assert (events[0]["fraction"], events[-1]["fraction"]) == (0, 1)
    assert last == {"folder": str(tmp_path / "run")}
    assert {"smoke", "trust", "areas"} < (steps := {event["label"] for event in events})
    assert not steps & {"endmembers", "unmix", "outline"}
    assert [file.name for file in (tmp_path / "run").glob("*.tif")] == ["severity.tif"]
    title = json.loads((tmp_path / "run/run.json").read_text("utf-8"))["title"]
    assert title == "Fire near 38.47° N, 122.18° W, 2020-08-02"


def test_a_large_class_map_has_overviews_and_a_geopackage_is_of_version_1_2(raster, tmp_path):
    codes = np.indices((40, 1100))[1] // 300
    with rasterio.open(burnframe.write(tmp_path / "a", ClassMap(raster(c=codes), LEGEND))) as image:
        assert image.overviews(1)[:2] == [2, 4]
        np.testing.assert_array_equal(image.read(1), codes)
    file = burnframe.write(tmp_path / "b", burnframe.footprint(raster(c=codes).grid))
    assert int.from_bytes(file.read_bytes()[60:64]) == 10200


@pytest.mark.parametrize(
    ("said", "plain"),
    [
        ("before.clouds: Cloud hides 3 %.", "Earlier image: Cloud hides 3 %."),
        ("plots: In /home/me/a.csv, 1/2 is off.", "In a.csv, 1/2 is off."),
        ("preview: See https://a.invalid/b/c.tif.", "See https://a.invalid/b/c.tif."),
    ],
)
def test_a_sentence_loses_its_step_and_its_folders(said, plain):
    assert plain_sentence(said) == plain


def filled(sheet, truth, out, column="class", keep=lambda number: True):
    """Fill in a sheet from a map of the truth, as a spreadsheet with semicolons would save it."""
    rows = list(csv.DictReader(sheet.read_text("utf-8").splitlines()))
    places = truth.grid.position(*np.array([[r["lon"], r["lat"]] for r in rows], float).T, LON_LAT)
    codes = truth.read()[tuple(np.floor(places).astype(int))]
    with out.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        for number, (row, code) in enumerate(zip(rows, codes, strict=True)):
            if keep(number):
                value = LEGEND[code] if column == "class" else [0, 0.7, 1.7, 2.7][code]
                writer.writerow(row | {column: value})
    return out


@pytest.fixture
def pair(raster):
    """A map of rings, and a truth in which one pixel in six is of the next class outwards."""
    codes = np.digitize(-np.hypot(*(np.indices((200, 200)) - 99.5)), [-70, -45, -20])
    wrong = np.random.default_rng(1).random(codes.shape) < 1 / 6
    return [
        ClassMap(raster(codes=c), LEGEND) for c in (codes, np.where(wrong, abs(codes - 1), codes))
    ]


@pytest.mark.parametrize("column", ["class", "cbi"])
def test_a_sample_goes_to_the_field_and_comes_back_as_areas(pair, tmp_path, column):
    mapped, truth = pair
    drawn = burnframe.run("sample", map=mapped, out=tmp_path / "sample")
    assert drawn.metrics["plots"]["margin"] <= 0.05
    assert min(drawn.metrics["plots"]["plots"].values()) == 30
    assert drawn["plots"].numbers("weight").sum() == pytest.approx(200 * 200 * PIXEL, rel=1e-4)
    gpx = pyogrio.read_info(drawn.folder / "plots.gpx", layer="waypoints", force_feature_count=True)
    assert gpx["features"] == len(drawn["plots"])
    sheet = filled(
        drawn.folder / "plots.csv", truth, tmp_path / "back.csv", column, lambda n: n % 9
    )
    found = burnframe.run("assess", map=mapped, reference=sheet, out=tmp_path / "assess")
    assert found.metrics["estimates"]["design"] == "weights"
    for name, hectares in truth.hectares().items():
        estimate = found.metrics["estimates"]["hectares"][name]
        assert estimate["lower"] < hectares < estimate["upper"]


def test_the_intervals_of_drawn_samples_hold(pair):
    from burnframe_validate import AreaEstimates, SamplePlots

    mapped, truth = pair
    true, held = list(truth.hectares().values()), []
    with Findings.collect():
        for seed in range(40):
            plots = SamplePlots(count=120, seed=seed)(mapped)
            codes = truth.codes.at(*plots.pixels(truth.grid)[1:])[:, 0]
            plots = plots.with_column("class", [LEGEND[code] for code in codes])
            rows = AreaEstimates()(mapped, burnframe.compare(mapped, plots)).rows
            held += [row[4] <= area <= row[5] for row, area in zip(rows, true, strict=True)]
    assert np.mean(held) >= 0.92


def test_plots_away_from_edges_speak_only_for_that_ground(pair, tmp_path):
    mapped, truth = pair
    drawn = burnframe.run("sample", map=mapped, count=80, plots={"edge": 90}, out=tmp_path / "a")
    radii = np.hypot(*(np.array(drawn["plots"].pixels(mapped.grid)[1:]) - 99.5))
    assert len(radii) == 80
    assert np.abs(radii[:, None] - [20, 45, 70]).min() > 2.5
    sheet = filled(drawn.folder / "plots.csv", truth, tmp_path / "back.csv", keep=lambda n: n % 5)
    found = burnframe.run("assess", map=mapped, reference=sheet, out=tmp_path / "b")
    total = sum(one["value"] for one in found.metrics["estimates"]["hectares"].values())
    assert total == pytest.approx(drawn["plots"].numbers("weight").sum(), rel=1e-4)
    assert any("that ground alone" in warning for warning in found.record["warnings"])


@pytest.mark.parametrize("column", ["class", "cbi"])
def test_a_filled_sheet_goes_into_the_plots_of_a_recipe(tmp_path, column):
    demo = burnframe.run("demo", fire={"size": 128}, out=tmp_path / "demo")
    drawn = burnframe.run("sample", map=demo["severity"], count=90, out=tmp_path / "sample")
    codes = demo["severity"].codes.map(lambda c: np.where(c > 0, np.maximum(c, 2), c))
    sheet = filled(
        drawn.folder / "plots.csv", ClassMap(codes, LEGEND), tmp_path / "back.csv", column
    )
    given = {"post": demo.files["post"], "plots": sheet, "out": tmp_path / "again"}
    again = burnframe.run("mesma-lst", endmembers=demo.files["endmembers"], **given)
    assert again.metrics["accuracy"]["overall"] > 0.7
    assert "severity" in burnframe.run("auto", **given)


def test_a_damaged_perimeter_is_left_out_of_an_export_with_a_warning(tmp_path):
    made = burnframe.run("practice", out=tmp_path / "made", fire={"size": 128})
    run = burnframe.run("auto", pre=made["pre"], post=made["post"], out=tmp_path / "run")
    run.files["perimeter"].write_bytes(b"not a GeoPackage")
    with pytest.warns(burnframe.ResultWarning, match="perimeter.gpkg is left out"):
        files = burnframe.export(run.folder, "geojson", tmp_path / "out")
    assert {file.stem for file in files} == {"burned", "severity"}
