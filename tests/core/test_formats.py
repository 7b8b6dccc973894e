from datetime import datetime

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS

import burnframe
from burnframe import Band, BurnframeError, ClassMap, Features, Findings, Library, Scene


def test_a_written_raster_reads_back_the_same(tmp_path, raster):
    image = raster(Scene("my-camera", datetime(2020, 5, 6, 7, 8), 41.5, 130.0), red=[[0.1, np.nan]])
    image = image.stack(raster(quantity="temperature", lst=[[300, 301]]))
    back = burnframe.read(burnframe.write(tmp_path / "a", image))
    assert (back.bands, back.scene, back.grid.matches(image.grid)) == (
        image.bands,
        image.scene,
        True,
    )
    np.testing.assert_array_equal(back.read(), image.read())


def test_a_class_map_is_tiled_uint8_with_colours_and_names(tmp_path, raster):
    legend = {0: "unburned", 3: "high"}
    path = burnframe.write(
        tmp_path / "m", ClassMap.from_array([[0, 3, 255]], legend, raster(a=[[0] * 3]).grid)
    )
    with rasterio.open(path) as image:
        assert (image.read().tolist(), image.nodata) == ([[[0, 3, 255]]], 255)
        assert image.colormap(1)[3] == (0x8F, 0x0F, 0x22, 255)
        assert (image.block_shapes, image.profile["compress"]) == ([(256, 256)], "deflate")
    assert "<Category>high</Category>" in (tmp_path / "m.tif.aux.xml").read_text()
    assert burnframe.read(path).legend == legend


def test_written_features_read_back_the_same(tmp_path):
    plots = Features(
        shapely.points([1, 2], [3, 4]), CRS(4326), {"class": ["é", "b"], "cbi": [0.5, 2]}
    )
    back = burnframe.read(burnframe.write(tmp_path / "p", plots))
    assert (back.labels().tolist(), back.numbers("cbi").tolist()) == (["é", "b"], [0.5, 2])
    assert shapely.equals(back.geometry, plots.geometry).all()


def test_a_written_library_reads_back_with_its_subclasses(tmp_path):
    bands = (Band("red", 0.65, "reflectance"), Band("nir", 0.86, "reflectance"))
    attributes = {"group": ["npv-ash", "npv-ash"], "kind": ["ash", "=litter"]}
    library = Library([[0.1, 0.2], [0.3, 0.4]], bands, ("a, b", "c"), attributes, "group")
    back = burnframe.read(burnframe.write(tmp_path / "l", library))
    assert (back.names, back.bands, back.class_names) == (("a, b", "c"), bands, ("npv-ash",))
    assert back.attributes["kind"].tolist() == ["ash", "=litter"]
    np.testing.assert_array_equal(back.spectra, library.spectra)


def test_a_scene_file_scales_each_band(data):
    scene = burnframe.read(data / "fires/chrome2/post.toml")
    with rasterio.open(data / "fires/chrome2/post/band10.tif") as image:
        count = image.read(1)[300, 400]
    assert scene.select("tir").at(300, 400).item() == pytest.approx(count * 3.342e-4 + 0.1)
    assert (scene.band("tir").quantity, scene.scene.sun_elevation) == ("radiance", 66)


def test_a_faulty_scene_file_names_the_file_and_the_field(tmp_path):
    (tmp_path / "s.toml").write_text('[bands]\nred = { path = "r.tif", scael = 2 }')
    with pytest.raises(
        BurnframeError, match=r"s\.toml: bands\.red\.scael: .* Did you mean 'scale'"
    ):
        burnframe.read(tmp_path / "s.toml")


def test_features_in_another_crs_land_on_the_right_pixels(data):
    fire = data / "fires/chrome2"
    reference = burnframe.read(fire / "reference.tif").read()
    inside = burnframe.read(fire / "perimeter.shp").cover(burnframe.read(fire / "post.toml").grid)
    scored = ~np.isnan(reference)
    np.testing.assert_array_equal(inside.read()[scored], reference[scored])


def test_a_csv_library_matches_by_name_whatever_the_column_order(tmp_path, raster):
    (tmp_path / "l.csv").write_text("NIR,name,Class,red,year\n0.4,oak,GV,0.05,2020\n")
    library = burnframe.read(tmp_path / "l.csv", "library").matched_to(raster(red=[[0]], nir=[[0]]))
    assert (library.names, library.class_names) == (("oak",), ("gv",))
    np.testing.assert_allclose(library.spectra, [[0.05, 0.4]])


def test_a_library_by_wavelength_is_resampled_and_its_scale_reported(tmp_path):
    nanometres = np.arange(400, 1000, 10)
    rows = (["class", *nanometres], ["soil", *nanometres * 4])
    (tmp_path / "l.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    with Findings.collect() as said:
        library = burnframe.read(tmp_path / "l.csv", "library")
    assert "reflectance × 10,000" in said.assumptions[0]
    # A straight line has its value at the centre of any symmetric band.
    assert library.in_bands([Band("red", 0.655, width=0.04)]).spectra.item() == pytest.approx(0.262)
    with pytest.raises(BurnframeError, match=r"do not cover swir1 \(1.6 µm\)"):
        library.in_bands([Band("swir1", 1.6, width=0.1)])


def test_writing_keeps_the_name_or_refuses_it(tmp_path, raster):
    image = raster(red=[[0.1]])
    assert burnframe.write(tmp_path / "new/red.2020", image) == tmp_path / "new/red.2020.tif"
    with pytest.raises(BurnframeError, match=r"cannot be written as \.png"):
        burnframe.write(tmp_path / "red.png", image)
    with pytest.raises(BurnframeError, match="ndarray has no file format"):
        burnframe.write(tmp_path / "red.tif", image.read())
