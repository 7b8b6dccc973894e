import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely

import burnframe
from burnframe import BurnframeError, Findings, read

SQUARE = shapely.box(1, 2, 3, 4)
UTM_SQUARE = shapely.box(500_000, 4_399_970, 500_030, 4_400_000)
RING = "<LinearRing><coordinates>1,2,9 3,2,9 3,4,9 1,4,9 1,2,9</coordinates></LinearRing>"
POLYGON = f"<Polygon><outerBoundaryIs>{RING}</outerBoundaryIs></Polygon>"

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided", "ignore:Layer name")


@pytest.fixture(autouse=True)
def said():
    with Findings.collect() as findings:
        yield findings


def save(path, shape=SQUARE, crs="EPSG:4326"):
    path.parent.mkdir(exist_ok=True)
    columns = [np.array([" Char"], object)]
    driver = "KML" if path.suffix == ".kml" else None
    kind = shape.geom_type + " Z" * shape.has_z
    pyogrio.raw.write(
        path,
        shapely.to_wkb([shape]),
        columns,
        ["CLASS"],
        driver=driver,
        geometry_type=kind,
        crs=crs,
    )
    return path


def kml(path, **folders):
    body = "".join(
        f"<Folder><name>{folder}</name>"
        + "".join(f"<Placemark>{mark}{POLYGON}</Placemark>" for mark in marks)
        + "</Folder>"
        for folder, marks in folders.items()
    )
    path.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    )
    return path


def named(*names):
    return [f"<name>{name}</name>" for name in names]


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".kml", ".fgb"])
def test_each_format_gives_the_same_flat_polygon(tmp_path, suffix):
    areas = read(save(tmp_path / f"área 1{suffix}", shapely.force_3d(SQUARE, 900)), "features")
    assert areas.geometry[0].equals(SQUARE)
    assert not areas.geometry[0].has_z
    assert (areas.labels().tolist(), areas.crs.to_epsg()) == (["char"], 4326)


@pytest.mark.parametrize("folder", ["", "export/fire/", "../"])
def test_a_shapefile_is_found_anywhere_in_a_zip_and_nothing_is_left(tmp_path, folder):
    save(tmp_path / "loose/a.shp", UTM_SQUARE, "EPSG:32610")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("__MACOSX/._a.shp", "")
        for file in (tmp_path / "loose").iterdir():
            archive.writestr(folder + file.name.upper(), file.read_bytes())
    areas = read(tmp_path / "a.zip", "features")
    assert (areas.geometry[0].area, areas.crs.to_epsg()) == (900, 32610)
    assert {file.name for file in tmp_path.iterdir()} == {"loose", "a.zip"}


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), 2),
        (shapely.MultiPolygon([SQUARE, shapely.box(2, 2, 4, 4)]), 6),
        (shapely.GeometryCollection([SQUARE, shapely.Point(9, 9)]), 4),
    ],
)
def test_invalid_and_mixed_geometry_becomes_its_polygons(tmp_path, shape, area):
    (mended,) = read(save(tmp_path / "a.gpkg", shape), "features").geometry
    assert (mended.is_valid, mended.area) == (True, area)
    assert mended.geom_type.endswith("Polygon")


@pytest.mark.parametrize(
    "folders",
    [
        {"Places": named("Char 1", "soil_2")},
        {"char": named("Untitled Polygon"), "soil": named("Untitled Polygon")},
        {
            name: [f'<ExtendedData><Data name="Class"><value>{value}</value></Data></ExtendedData>']
            for name, value in (("north", "char"), ("south", "soil"))
        },
    ],
)
def test_a_kml_class_is_in_its_data_its_placemark_or_its_folder(tmp_path, folders):
    areas = read(kml(tmp_path / "a.kml", **folders), "features")
    assert areas.labels().tolist() == ["char", "soil"]


def test_a_kml_whose_folders_and_names_both_vary_asks_which_is_the_class(tmp_path):
    path = kml(tmp_path / "a.kml", north=named("char"), south=named("soil"))
    with pytest.raises(BurnframeError, match=r"columns\.class"):
        read(path, "features").labels()
    assert read(path, "features", columns={"class": "name"}, layer="south").labels() == ["soil"]


def test_the_parts_of_a_kml_perimeter_are_not_classes(tmp_path):
    path = kml(tmp_path / "a.kml", fire=named("North", "South"))
    assert "class" not in read(path, "features").attributes


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_projected_coordinates_with_no_crs_ask_for_one(tmp_path, raster, suffix):
    path, image = save(tmp_path / f"a{suffix}", UTM_SQUARE, None), raster(red=[[0.1]])
    asks = pytest.raises(BurnframeError, match=r"no (CRS|coordinate system)")
    with asks:
        read(path, "features").cover(image.grid)
    with asks:
        burnframe.run("calibrate", image=image, aoi=path, out=tmp_path / "run")
    assert read(path, "features", crs=32610).cover(image.grid).read().item() == 1


def test_a_swapped_polygon_says_so(tmp_path):
    with pytest.raises(BurnframeError, match="swapped"):
        read(save(tmp_path / "a.geojson", shapely.box(40, -123, 41, -122)), "features")


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".kml", ".fgb", ".gpx"])
def test_a_file_that_points_to_another_is_refused(tmp_path, suffix):
    source = f"<SrcDataSource>{save(tmp_path / 'other.gpkg')}</SrcDataSource>"
    text = f'<OGRVRTDataSource><OGRVRTLayer name="other">{source}</OGRVRTLayer></OGRVRTDataSource>'
    (tmp_path / f"a{suffix}").write_text(text)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(f"a{suffix}", text)
    for name in (f"a{suffix}", "a.zip"):
        with pytest.raises(BurnframeError, match=r"is not|nothing in"):
            read(tmp_path / name, "features")


def test_a_geojson_crs_that_is_a_link_is_not_followed(tmp_path):
    link = {"href": save(tmp_path / "other.shp").with_suffix(".prj").as_uri(), "type": "esriwkt"}
    point = {"type": "Point", "coordinates": [1, 2], "crs": {"type": "link", "properties": link}}
    (tmp_path / "a.geojson").write_text(json.dumps(point), "utf-8-sig")
    assert read(tmp_path / "a.geojson", "features").crs is None
