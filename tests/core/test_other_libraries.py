"""Paths and the objects of xarray, geopandas and pandas, wherever a value is taken."""

import subprocess
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import rioxarray
import shapely
import xarray
from affine import Affine

import burnframe
from burnframe import BurnframeError, ClassMap, Features, Findings, Grid, Library, Raster, Transform

pytestmark = pytest.mark.filterwarnings("ignore:Use `@` matmul", "ignore:Supplying chunks")

TRANSFORM = Affine(30, 0, 500_000, 0, -30, 4_400_000)
BANDS = ("red", "nir", "swir1", "swir2")
REFLECTANCE = (0.075, 0.35, 0.24, 0.13)  # the counts below × 0.0000275 - 0.2
COUNTS = (10_000, 20_000, 16_000, 12_000)


class Given(Transform):
    """Returns what its ports were handed."""

    def __call__(
        self,
        image: Raster | None = None,
        plots: Features | None = None,
        library: Library | None = None,
        map: ClassMap | None = None,
        images: Sequence[Raster] = (),
    ):
        return next(v for v in (image, plots, library, map, images) if v is not None)


@pytest.fixture
def counts(project):
    """A product of 6 × 8 scaled integers, whose first pixel is fill."""
    pixels = np.ones((4, 6, 8), np.uint16) * np.uint16(COUNTS)[:, None, None]
    pixels[:, 0, 0] = 0
    profile = {"width": 8, "height": 6, "count": 4, "dtype": "uint16", "nodata": 0}
    with rasterio.open("counts.tif", "w", crs="EPSG:32610", transform=TRANSFORM, **profile) as file:
        file.write(pixels)
        file.descriptions, file.scales, file.offsets = BANDS, [0.0000275] * 4, [-0.2] * 4
        file.update_tags(SENSOR="landsat-8", DATE="2020-08-01")
    return "counts.tif"


FORMS = {
    "text": str,
    "path": Path,
    "stored": rioxarray.open_rasterio,
    "masked": lambda path: rioxarray.open_rasterio(path, masked=True),
    "scaled": lambda path: rioxarray.open_rasterio(path, mask_and_scale=True),
    "chunked": lambda path: rioxarray.open_rasterio(path, masked=True, chunks=True),
    "scaled by hand": lambda path: rioxarray.open_rasterio(path, masked=True) * 0.0000275 - 0.2,
    "transposed": lambda path: rioxarray.open_rasterio(path).transpose("x", "y", "band"),
    "variables": lambda path: rioxarray.open_rasterio(path, masked=True, band_as_variable=True),
    "open_dataset": lambda path: xarray.open_dataset(path, engine="rasterio"),
    "ours": lambda path: burnframe.read(path).to_xarray(),
    "ours as variables": lambda path: burnframe.read(path).to_xarray().to_dataset("band"),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_image_in_any_form_has_the_files_names_units_gaps_and_place(form, counts):
    with Findings.collect():
        image = Given()(FORMS[form](counts))
    assert image.names == BANDS
    assert (image.scene.sensor, image.scene.time) == ("landsat-8", datetime(2020, 8, 1))
    assert image.band("nir").wavelength == pytest.approx(0.865, abs=0.005)
    assert image.grid.matches(Grid((6, 8), "EPSG:32610", TRANSFORM))
    assert image.read()[:, 3, 3] == pytest.approx(REFLECTANCE, abs=1e-6)
    assert np.isnan(image.read()).sum() == 4


def test_from_xarray_follows_a_choice_of_bands_and_pixels(counts):
    array = rioxarray.open_rasterio(counts, masked=True).sel(band=[4, 2]).isel(x=slice(2, 5))
    image = Raster.from_xarray(array)
    assert (image.names, image.scene.sensor) == (("swir2", "nir"), "landsat-8")
    assert image.read()[:, 0, 0] == pytest.approx([0.13, 0.35], abs=1e-6)
    assert image.grid.transform.c == 500_060


def test_an_array_that_runs_from_south_to_north_lands_on_the_same_ground(counts):
    image = Given()(rioxarray.open_rasterio(counts).sortby("y"))
    gaps = np.isnan(image.resample_to(burnframe.read(counts).grid).read()[0])
    assert np.argwhere(gaps).tolist() == [[0, 0]]


def test_a_series_of_dates_is_refused_and_one_date_is_taken(counts):
    array = burnframe.read(counts).to_xarray().drop_attrs().rio.write_crs(32610)
    series = array.expand_dims(time=np.array(["2021-07-01", "2021-08-01"], "datetime64[ns]"))
    with pytest.raises(BurnframeError, match=r"isel\(time=0\)"):
        Given()(series)
    assert Given()(series.isel(time=1)).scene.time == datetime(2021, 8, 1)


def test_an_array_gets_the_complaint_that_its_file_would(counts):
    array = rioxarray.open_rasterio(counts, masked=True)
    array.attrs |= {"scale_factor": 0.0001, "add_offset": 0.0}
    with rasterio.open(counts, "r+") as file:
        file.scales, file.offsets = [0.0001] * 4, [0.0] * 4
    for given in (counts, array):
        with pytest.warns(burnframe.ResultWarning, match=r"nir \(2\) is not a reflectance"):
            Given()(given)


def test_an_array_is_refused_where_its_file_would_be(counts):
    with rasterio.open(counts, "r+") as file:
        file.scales, file.offsets = [1] * 4, [0] * 4
        file.update_tags(QUANTITY="reflectance")
    causes = []
    for given in (counts, rioxarray.open_rasterio(counts)):
        with pytest.raises(BurnframeError, match="image of given: ") as refusal:
            Given()(given)
        causes.append(refusal.value.cause.replace(counts, "the array").partition(". ")[0])
    assert causes[0] == causes[1]
    assert "the array" in causes[0]


@pytest.mark.parametrize("form", ["masked", "variables"])
def test_a_run_takes_an_array_and_a_frame_as_its_area(form, counts):
    area = geopandas.GeoSeries([shapely.box(500_060, 4_399_880, 500_150, 4_399_940)], crs=32610)
    run = burnframe.run("index.toml", post=FORMS[form](counts), aoi=area.to_frame("geometry"))
    # 10 × 0.13 - 9.8 × 0.24 + 2
    assert run["mirbi"].read() == pytest.approx(np.full((1, 2, 3), 0.948), abs=1e-5)
    assert run.record["inputs"]["post"]["value"] in ("<DataArray>", "<Dataset>")


def test_a_changed_array_is_not_answered_from_the_cache(counts):
    array = burnframe.read(counts).to_xarray().load()
    burnframe.run("index.toml", post=array, out="a")
    array.loc["swir2"] += 0.1
    found = burnframe.run("index.toml", post=array, out="b")["mirbi"].read()
    assert found[0, 3, 3] == pytest.approx(1.948, abs=1e-5)


@pytest.mark.parametrize("form", ["text", "path", "masked"])
def test_crop_takes_any_form_of_image_and_an_image_as_the_area(form, counts):
    area = rioxarray.open_rasterio(counts).isel(x=slice(2, 5), y=slice(1, 3))
    assert burnframe.crop(FORMS[form](counts), area).grid.shape == (2, 3)


def test_tiles_and_lists_of_images_are_converted_one_by_one(counts):
    array = rioxarray.open_rasterio(counts)
    assert Given()([array[..., :4], array[..., 4:]]).grid.shape == (6, 8)
    assert [image.names for image in Given()(images=[counts, array])] == [BANDS, BANDS]


def test_an_array_with_a_legend_is_a_class_map(counts):
    grid = burnframe.read(counts).grid
    codes = np.resize([0, 1, 255], (6, 8))
    classes = ClassMap.from_array(codes, {0: "unburned", 1: "burned"}, grid)
    path = burnframe.write("map.tif", classes)
    for given in (path, classes.to_xarray(), rioxarray.open_rasterio(path)):
        found = Given()(map=given)
        assert (found.legend, found.read().tolist()) == (classes.legend, codes.tolist())


def test_a_geodataframe_keeps_its_columns_gaps_and_crs():
    frame = geopandas.GeoDataFrame(
        {"Class": ["High", None], "CBI": pandas.array([2.5, None], "Float64")},
        geometry=[shapely.Point(500_015, 4_399_985), shapely.Point(500_045, 4_399_985)],
        crs=32610,
    )
    plots = Given()(plots=frame)
    assert plots.labels().tolist() == ["high", ""]
    assert plots.numbers("cbi") == pytest.approx([2.5, np.nan], nan_ok=True)
    back = plots.to_geopandas()
    assert (back.crs, list(back.geometry)) == (frame.crs, list(frame.geometry))
    assert list(back) == ["class", "cbi", "geometry"]


def test_a_dataframe_of_plots_is_read_as_its_csv_file():
    plots = Given()(plots=pandas.DataFrame({"lon": [-122.5], "lat": [39.75], "cbi": [1.125]}))
    assert (plots.crs, plots.geometry[0]) == (burnframe.LON_LAT, shapely.Point(-122.5, 39.75))
    assert plots.numbers("cbi").tolist() == [1.125]
    projected = pandas.DataFrame({"x": [500_015.0], "y": [4_399_985.0]})
    projected.attrs["crs"] = 32610
    assert Given()(plots=projected).crs.to_epsg() == 32610


def test_a_library_takes_band_names_and_comes_back_from_pandas():
    spectra = [[0.05, 0.4], [0.04, 0.06]]
    library = Library(spectra, ["red", "NIR"], ["oak", "soot"], {"class": ["gv", "char"]})
    back = Given()(library=library.to_pandas())
    assert [band.name for band in back.bands] == ["red", "nir"]
    assert (back.names, back.class_names) == (("oak", "soot"), ("gv", "char"))
    assert back.spectra == pytest.approx(np.array(spectra))


def test_a_spectrometers_library_keeps_its_wavelengths_through_pandas():
    bands = [burnframe.Band("b1", 0.5), burnframe.Band("b2", 1.6105)]
    frame = Library([[0.1, 0.2]], bands, ["oak"], {"class": ["gv"]}).to_pandas()
    found = [band.wavelength for band in Given()(library=frame).bands]
    assert found == pytest.approx([0.5, 1.6105])


@pytest.mark.parametrize("crs", ["EPSG:32633", 32633, rasterio.CRS.from_epsg(32633)], ids=repr)
def test_a_crs_may_be_text_a_code_or_rasterios(crs):
    # The central meridian of UTM zone 33 is 15° E.
    assert Grid((2, 2), crs, TRANSFORM).xy(0, 0, "EPSG:4326")[0] == pytest.approx(15)
    assert Features([shapely.Point(500_000, 0)], crs).to_crs(4326).geometry[0].x == pytest.approx(
        15
    )


def test_write_takes_each_librarys_objects(counts):
    image = burnframe.read(burnframe.write("image", rioxarray.open_rasterio(counts, masked=True)))
    assert image.read()[:, 3, 3] == pytest.approx(REFLECTANCE, abs=1e-6)
    frame = geopandas.GeoDataFrame({"cbi": [2.0]}, geometry=[shapely.Point(-122, 40)], crs=4326)
    assert burnframe.read(burnframe.write("plots", frame)).numbers("cbi").tolist() == [2]
    table = burnframe.write("table", pandas.DataFrame({"a": ["x", None], "b": [1, 2]}))
    assert table.read_text("utf-8-sig").split() == ["a,b", "x,1", ",2"]


@pytest.mark.parametrize(
    ("mistake", "accepted"),
    [
        (lambda: Given()(np.zeros((2, 2))), "Raster, path, xarray DataArray or xarray Dataset"),
        (lambda: Given()(pandas.DataFrame()), "image of given: it is a DataFrame. It takes a Ras"),
        (lambda: Given()(plots=3), "Features, path, .*GeoDataFrame.* or pandas DataFrame"),
        (lambda: Given()(library={"gv": [0.1]}), "Library, path or pandas DataFrame"),
        (lambda: burnframe.run("index.toml", post=3), "post: it is a.* int.*DataArray"),
        (lambda: burnframe.run("index.toml", post="post.tif", aoi=3), "GeoDataFrame"),
        (lambda: burnframe.run(xarray.DataArray([1])), "its name, such as 'auto', or the path"),
        (lambda: burnframe.read(xarray.DataArray([1])), "text or a Path"),
        (lambda: burnframe.write("a", np.zeros(2)), "Raster, ClassMap.*DataArray"),
        (lambda: Raster.from_xarray(np.zeros(2)), "DataArray or Dataset"),
        (lambda: Features.from_geopandas(pandas.DataFrame()), "GeoDataFrame or GeoSeries"),
        (lambda: Features([(1, 2)], 4326), "a shapely geometry for each"),
        (lambda: burnframe.crop(np.zeros((2, 2)), (0, 0, 1, 1)), "Raster.from_array"),
        (lambda: Grid((2, 2), object()), "EPSG:32610"),
        (lambda: Grid((2, 2), 32610, (30, 0, 0, 0, -30, 0)), "Affine"),
        (lambda: Library([[0.1]], [0.865], ["a"]), "a name or a Band"),
    ],
)
def test_a_wrong_type_is_told_what_is_accepted(mistake, accepted, project):
    with pytest.raises(BurnframeError, match=accepted):
        mistake()


def test_a_port_with_no_annotation_converts_only_what_is_not_burnframes_own(counts):
    class Untyped(Transform):
        def __call__(self, image):
            return image

    classes = ClassMap.from_array([[1]], {1: "burned"})
    assert Untyped()(classes) is classes
    assert Untyped()(3) == 3
    assert Untyped()(counts).names == Untyped()(rioxarray.open_rasterio(counts)).names == BANDS


def test_a_port_keeps_its_other_types(counts):
    class Either(Transform):
        def __call__(self, limit: Raster | float | list[float]):
            return limit

    assert [Either()(limit) for limit in (1, np.float32(0.5), [1.0])] == [1, 0.5, [1.0]]


def test_files_need_none_of_the_other_libraries(project):
    code = (
        "import sys; sys.modules.update(xarray=None, pandas=None, geopandas=None)\n"
        "import burnframe\n"
        "class First(burnframe.Index):\n"
        "    def compute(self, swir1): return swir1\n"
        "print(First()('post.tif').names)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.stdout.endswith("('first',)\n"), done.stderr


def test_an_image_is_not_taken_as_masked_after_a_trip_through_rioxarray(raster, tmp_path):
    raster(red=[[0.1, 0.2]], nir=[[0.3, 0.4]]).to_xarray().rio.to_raster(tmp_path / "trip.tif")
    again = burnframe.Raster.from_xarray(rioxarray.open_rasterio(tmp_path / "trip.tif"))
    assert again.scene.screened is False
