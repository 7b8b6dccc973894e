"""Plots and perimeters as field crews and agencies hand them over."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely
from affine import Affine
from pyproj import CRS

from burnframe import (
    BurnframeError,
    ClassMap,
    Features,
    Findings,
    Grid,
    compare,
    field_classes,
    read,
    write,
)

SQUARE = shapely.box(1, 2, 3, 4)
CORNERS = [(1, 2), (3, 2), (3, 4), (1, 4)]
SEVERITIES = ["unburned", "low", "moderate", "high"]
# 122 + 3/60 + 27/3600 and 38 + 27/60 + 45/3600
PLACE = (-122.0575, 38.4625)
GRID = Grid((1000, 1000), CRS(32610), Affine(30, 0, 570_000, 0, -30, 4_270_000))


@pytest.fixture(autouse=True)
def said():
    with Findings.collect() as findings:
        yield findings


@pytest.fixture
def table(tmp_path):
    def load(*rows, **options):
        lines = (";".join('"' + str(c).replace('"', '""') + '"' for c in row) for row in rows)
        (tmp_path / "plots.csv").write_text("\n".join(lines), "utf-8")
        return read(tmp_path / "plots.csv", "features", **options)

    return load


def save(path, *shapes, codes=None, **options):
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        [np.array(codes or [1] * len(shapes), np.int32)],
        ["class" if codes else "part"],
        geometry_type=shapes[0].geom_type if shapes else "Point",
        crs="EPSG:4326",
        **options,
    )
    return path


def gpx(path, body, prolog="", encoding="utf-8"):
    root = '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
    path.write_text(f'<?xml version="1.0"?>{prolog}{root}{body}</gpx>', encoding)
    return path


def track(*segments):
    points = ("".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in part) for part in segments)
    return "<trk>" + "".join(f"<trkseg>{part}</trkseg>" for part in points) + "</trk>"


@pytest.mark.parametrize("name", ["fire!", "a!b", "a;b", "a#b", "50% {x} [y]", "a.zip!", "Peña"])
def test_vector_files_are_read_and_written_under_any_name(tmp_path, name):
    (tmp_path / "plain").mkdir()
    save(tmp_path / "plain/area.shp", SQUARE)
    folder = (tmp_path / "plain").rename(tmp_path / name)
    area = read(folder / "area.shp")
    written = write(folder / f"{name}.gpkg", area)
    assert (written.parent, list(tmp_path.iterdir())) == (folder, [folder])
    assert read(written).geometry[0].equals(SQUARE)
    assert read(written).crs == CRS(4326)


def test_unsaved_edits_of_a_geopackage_are_read_under_such_a_name(tmp_path):
    (tmp_path / "a!").mkdir()
    path = save(tmp_path / "a.gpkg", SQUARE, SQUARE.buffer(1)).rename(tmp_path / "a!/a.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.execute("pragma journal_mode=wal")
        gis.execute("delete from a where fid = 2")
        assert len(read(path)) == 1


@pytest.mark.parametrize(
    ("prolog", "encoding"), [("", "utf-8"), (f"\n<!-- {'long ' * 3000} -->\n", "utf-16")], ids="ab"
)
def test_the_one_layer_in_use_of_a_gpx_file_is_read(tmp_path, prolog, encoding):
    body = '<wpt lat="2" lon="1"><name>Peña</name><desc>low</desc></wpt>'
    plots = read(gpx(tmp_path / "a.gpx", body, prolog, encoding), columns={"class": "desc"})
    assert (plots.names, plots.labels()[0], plots.geometry[0].x) == (("Peña",), "low", 1)


def test_two_layers_in_use_are_named(tmp_path):
    path = gpx(tmp_path / "a.gpx", '<wpt lat="2" lon="1"/>' + track(CORNERS))
    with pytest.raises(BurnframeError, match=r"2 layers.*waypoints, tracks\."):
        read(path)
    assert len(read(path, layer="track_points")) == 4


@pytest.mark.parametrize(
    "body",
    [
        track([*CORNERS, (1, 2)]),
        track([*CORNERS, (1, 2.05)]),
        track([*CORNERS, *CORNERS, (1, 2)]),
        track(CORNERS[:3], [(2.95, 4), (1, 4), (1, 2)]),
        track(CORNERS[:3]) + track([(1, 2), (1, 4), (3, 4)]),
    ],
    ids=["closed", "nearly", "two laps", "segments", "two crews"],
)
def test_a_track_round_a_fire_is_its_outline(tmp_path, said, body):
    (area,) = read(gpx(tmp_path / "walk.gpx", body)).geometry
    assert area.equals(SQUARE)
    assert "closed line" in said.assumptions[0]
    assert not said.warnings


def test_a_ring_inside_another_is_an_island(tmp_path):
    holed = SQUARE.difference(shapely.box(1.5, 2.5, 2, 3))
    assert read(save(tmp_path / "a.gpkg", holed.boundary)).geometry[0].area == 3.75


def test_a_wide_gap_gets_a_warning(tmp_path, said):
    assert read(gpx(tmp_path / "a.gpx", track([*CORNERS, (1, 2.5)]))).geometry[0].area == 4
    assert "gaps of 18%" in said.warnings[0]  # 0.5 of a diagonal of 2.83


@pytest.mark.parametrize("places", [CORNERS, [(1, 2), (3, 2), (3, 2.001), (1, 2)]])
def test_an_open_line_or_a_walk_there_and_back_is_no_area(tmp_path, places):
    with pytest.raises(BurnframeError, match="end where they began"):
        read(gpx(tmp_path / "a.gpx", track(places))).cover(GRID)


@pytest.mark.parametrize("form", ["folder", "zip", "zip of its files", "renamed!"])
def test_a_file_geodatabase(tmp_path, form):
    path = save(tmp_path / "fire.gdb", SQUARE, driver="OpenFileGDB", layer="perimeter")
    save(path, driver="OpenFileGDB", layer="unused")
    if form.startswith("zip"):
        root = (tmp_path, path.name) if form == "zip" else (path,)
        path = shutil.make_archive(tmp_path / "fire.gdb", "zip", *root)
    elif form != "folder":
        path = path.rename(tmp_path / form)
    area = read(path, "features")
    assert (area.geometry[0].area, area.crs) == (pytest.approx(4), CRS(4326))


@pytest.mark.parametrize(
    "cells",
    [
        ("122°3'27\"W", "38°27'45\"N"),
        ("122º 03′ 27.0″ W", "38˚ 27’ 45,0” n"),
        ("W122°03.450'", "N 38 27.750"),
        ("-122 3 27", "38 27 45"),
        ("−122:03:27", "+38:27:45"),
        ("122-03-27W", "38-27-45N"),
        ("122d3m27s W", "38d27m45s"),
        ("122 deg 3' 27'' West", "38 deg 27 min 45 sec North"),
        ("-122.0575 degrees", "38 degs 27 mins 45 seconds"),
        ("122.0575 W", "38,4625° N"),
        ("-122.0575°", "38.4625°"),
        ("12203.45W", "3827.75N"),
        ("1220327W", "382745N"),
    ],
)
def test_degrees_and_minutes_in_any_usual_spelling(table, cells):
    assert table(("lon", "lat"), cells).geometry[0].coords[0] == pytest.approx(PLACE)


def test_south_and_a_minus_before_no_degrees(table):
    plots = table(("x", "y"), ("-0°30'", "0d15m0S"))
    assert (plots.geometry[0].coords[0], plots.crs) == ((-0.5, -0.25), CRS(4326))


def test_minutes_seconds_and_hemispheres_in_columns_of_their_own(table):
    heading = [f"{axis}_{part}" for axis in ("lon", "lat") for part in ("deg", "min", "sec", "dir")]
    plots = table(heading, (122, 3, 27, "W", 38, 27, 45, "N"))
    assert plots.geometry[0].coords[0] == pytest.approx(PLACE)
    assert table(("lon", "lat", "lat_min"), (*PLACE, 38)).geometry[0].coords[0] == PLACE


@pytest.mark.parametrize(
    "cell", ["122°61'W", "122.5°3'W", "-122 E", "122 O", "122.05-", "122 056", "1 2 3 4", "38°27'N"]
)
def test_an_angle_that_makes_no_sense_is_named(table, cell):
    with pytest.raises(BurnframeError, match=f"column 'lon'.*{cell}"):
        table(("lon", "lat"), (cell, "38"))


@pytest.mark.parametrize("codes", [(0, 1, 2, 3), (1, 2, 3, 4), ("1.0", "2.0", "3.0", "4.0")])
def test_the_usual_codes_are_read_and_reported(table, raster, said, codes):
    severity = ClassMap(raster(code=[[0, 1, 2, 3]]), dict(enumerate(SEVERITIES)))
    places = zip(*severity.grid.xy([0.5] * 4, np.arange(4) + 0.5), codes, strict=True)
    plots = table(("x", "y", "class"), *places, crs=severity.grid.crs.to_epsg())
    np.testing.assert_array_equal(compare(severity, plots).counts, np.eye(4))
    assert f"Read {str(codes[0])[0]} as unburned" in said.assumptions[0]
    assert field_classes(plots, decode=True).tolist() == SEVERITIES
    assert field_classes(plots).tolist() == list(map(str, codes))


def test_a_legend_names_the_codes_of_tables_and_vector_files(table, tmp_path):
    legend = {7: "Unburnt", "9": "high"}
    path = save(tmp_path / "a.gpkg", shapely.Point(1, 2), shapely.Point(2, 2), codes=[7, 9])
    rows = ("lon", "lat", "sev"), (1, 2, "7.0"), (2, 2, 9)
    for plots in read(path, legend=legend), table(*rows, legend=legend, columns={"class": "sev"}):
        assert plots.labels().tolist() == ["unburned", "high"]
    with pytest.raises(BurnframeError, match="does not name the codes 9"):
        read(path, legend={7: "low"})


def test_a_repeated_row_counts_once_and_a_shared_place_is_named(table, said):
    rows = [("A", 1, 2, 0.5), ("B", 3, 4, 1), ("A", "1.0", 2, 0.5), ("C", 3, 4, 2)]
    rows = [(number, *row) for number, row in enumerate(rows)]
    assert table(("fid", "plot", "lon", "lat", "cbi"), *rows).names == ("A", "B", "C")
    assert said.warnings[0] == "Left out 1 of plots.csv that repeat an earlier row: A."
    assert "a plot: B, C." in said.warnings[1]


@pytest.mark.parametrize(
    ("crs", "step", "words"),
    [
        (4326, 0.01, "0.01°, or about 37 pixels"),  # 1,110 m
        (4326, 1 / 60, "whole minutes"),
        (4326, 0.001, "0.001°, or about 4 pixels"),
        (32610, 1000, "1,000 m, or about 33 pixels"),
        *((4326, 1 / 3600, None), (4326, 0.0001, None), (32610, 10, None), (32610, 30, None)),
    ],
)
def test_coordinates_far_coarser_than_the_pixels_get_a_warning(said, crs, step, words):
    exact = np.transpose(GRID.xy(*np.random.default_rng(0).uniform(0, 1000, (2, 40)), CRS(crs)))
    Features(shapely.points((np.round(exact / step) * step).round(6)), CRS(crs)).pixels(GRID)
    assert [words in warning for warning in said.warnings] == ([True] if words else [])


def test_geojson_types_in_lower_case_keep_their_columns(tmp_path):
    point = '"geometry": {"type": "point", "coordinates": [1, 2]}'
    (tmp_path / "a.json").write_text(f'{{"type": "feature", {point}, "properties": {{"cbi": 2}}}}')
    assert read(tmp_path / "a.json", "features").numbers("cbi").tolist() == [2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", ["nan", "-1e308"])
def test_a_shape_with_an_impossible_coordinate_is_named_and_left_out(tmp_path, said, number):
    marks = "".join(
        f"<Placemark><Polygon><outerBoundaryIs><coordinates>1,2 {x},2 3,4 1,4</coordinates>"
        "</outerBoundaryIs></Polygon></Placemark>"
        for x in (3, number)
    )
    (tmp_path / "a.kml").write_text(f"<kml>{marks}</kml>")
    assert [shape.area for shape in read(tmp_path / "a.kml").geometry] == [4]
    assert "no. 2" in said.warnings[0]
