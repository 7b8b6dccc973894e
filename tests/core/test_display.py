"""Values in a notebook: pictures, numpy and xarray, and bands that share a name."""

import io
from dataclasses import replace

import numpy as np
import pytest
import rioxarray
import shapely
from affine import Affine
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from pyproj import CRS

import burnframe
from burnframe import Band, BurnframeError, ClassMap, Features, Grid, Library, Raster
from burnframe.values import display

UTM = CRS(32633)
GRID = Grid((2, 2), UTM, Affine(30, 0, 500_000, 0, -30, 60))
LEGEND = {0: "unburned", 3: "high"}


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure()).figure.add_subplot()


@pytest.fixture
def burn():
    return ClassMap.from_array([[0, 3], [0, 255]], LEGEND, GRID)


def colour_at(ax, x, y):
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    col, row = ax.transData.transform((x, y)).astype(int)
    return "#" + bytes(pixels[len(pixels) - row, col, :3]).hex()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("transform", "high"),
    [
        (GRID.transform, (500_045, 45)),
        (Affine(30, 0, 500_000, 0, 30, 0), (500_045, 15)),  # rows run north
        (Affine(0, 30, 500_000, 30, 0, 0), (500_015, 45)),  # rows run east
    ],
)
def test_a_class_is_drawn_in_its_colour_at_its_place_with_north_up(ax, transform, high):
    ClassMap.from_array([[0, 3], [0, 255]], LEGEND, Grid((2, 2), UTM, transform)).plot(ax)
    assert colour_at(ax, *high) == "#8f0f22"
    assert (ax.get_xlim(), ax.get_ylim()) == ((500_000, 500_060), (0, 60))
    assert legend_of(ax) == ["unburned", "high", "no data"]


def test_a_band_gets_a_colour_bar_and_its_gaps_stay_gaps(ax):
    Raster.from_array([[300, np.nan], [310, 320]], [Band("lst", None, "temperature")]).plot(ax)
    assert ax.images[0].get_array().mask.tolist() == [[False, True], [False, False]]
    assert (ax.images[0].colorbar.ax.get_ylabel(), legend_of(ax)) == ("K", ["no data"])
    assert ax.get_ylim() == (2, 0)


def test_bands_are_chosen_to_show_a_burn_or_by_the_caller(ax):
    image = Raster.from_array(np.arange(16).reshape(4, 2, 2), ["red", "nir", "swir1", "swir2"])
    assert image.plot(ax).get_title().startswith("swir2, nir, red")
    assert image.plot(ax, bands="nir", vmin=0, vmax=9).images[-1].get_clim() == (0, 9)
    with pytest.raises(BurnframeError, match="one, or three"):
        image.plot(ax, bands=["red", "nir"])


def test_features_land_on_the_map_under_them_and_another_crs_is_refused(ax, burn):
    # Zone 33's central meridian, 15° E, meets the equator at (500000, 0).
    plots = Features(np.array([shapely.Point(15, 0)]), CRS(4326), {"cbi": [2.5]})
    plots.plot(burn.plot(ax), column="cbi")
    np.testing.assert_allclose(ax.collections[0].get_offsets(), [[500_000, 0]], atol=1e-3)
    with pytest.raises(BurnframeError, match="another coordinate system"):
        Raster.from_array([[1]], ["a"], Grid((1, 1), CRS(4326))).plot(ax)


def test_a_library_is_drawn_by_rising_wavelength_and_by_class(ax):
    bands = (Band("nir", 0.86), Band("red", 0.66))
    Library([[0.5, 0.25], [0, 0]], bands, ("a", "b"), {"class": ["green", "char"]}).plot(ax)
    assert ax.lines[0].get_xydata().tolist() == [[0.66, 0.25], [0.86, 0.5]]
    assert legend_of(ax) == ["green", "char"]


def test_a_huge_raster_computes_only_its_middle_to_show_itself(monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "512")
    computed = []

    def make(rows, cols):
        computed.append((rows.stop - rows.start) * (cols.stop - cols.start))
        return np.ones((rows.stop - rows.start, cols.stop - cols.start))

    make.__dask_tokenize__ = lambda: "ones"
    shown = Raster.from_windows(make, ["a"], Grid((20_000, 20_000)))._repr_mimebundle_()
    assert 0 < sum(computed) <= 1536**2
    assert "Only the middle 1024 × 1024" in shown["text/html"]


def test_names_are_neither_markup_nor_mathematics(ax):
    odd = ClassMap.from_array([[1, 2]], {1: "<b>$\\nonsense$", 2: "_other"})
    assert "<b>" not in odd._repr_html_()
    assert imread(io.BytesIO(odd._repr_png_())).shape[1] > 300
    assert legend_of(odd.plot(ax)) == ["<b>$\\nonsense$", "_other"]


def test_without_matplotlib_there_is_text_and_the_command(monkeypatch, burn):
    monkeypatch.setattr(display, "find_spec", lambda name: None)
    assert burn._repr_png_() is None
    assert "ClassMap of unburned, high" in burn._repr_html_()
    with pytest.raises(BurnframeError, match="pip install matplotlib"):
        burn.plot()


def test_numpy_gets_the_pixels(burn):
    np.testing.assert_array_equal(np.asarray(burn.codes), [[[0, 3], [0, np.nan]]])
    assert np.asarray(burn).tolist() == [[0, 3], [0, 255]]
    assert (burn.shape, burn.codes.shape) == ((2, 2), (1, 2, 2))
    assert np.asarray(burn.codes, np.float64).dtype == np.float64


def test_a_class_map_goes_to_xarray_and_back(burn):
    burn = replace(burn, legend={0: "bare soil", 3: "high"}, colours={0: "#123456"})
    array = burn.to_xarray()
    np.testing.assert_array_equal(array, [[0, 3], [0, np.nan]])
    assert array.attrs["flag_values"].tolist() == [0, 3]
    assert array.attrs["flag_meanings"] == "bare_soil high"
    back = ClassMap.from_xarray(array)
    assert (back.legend, back.colours) == (burn.legend, burn.colours)
    assert back.grid.matches(GRID)
    assert back.read().tolist() == [[0, 3], [0, 255]]


@pytest.mark.parametrize("masked", [True, False])
def test_a_class_map_survives_a_file_that_rioxarray_writes(burn, tmp_path, masked):
    burn.to_xarray().rio.to_raster(path := tmp_path / "burn.tif")
    opened = rioxarray.open_rasterio(path, masked=masked)
    for back in (ClassMap.from_xarray(opened), burnframe.read(path, "map")):
        assert (back.legend, back.read().tolist()) == (LEGEND, [[0, 3], [0, 255]])
        assert back.grid.matches(GRID)


def test_a_foreign_fill_is_missing_and_a_code_with_no_name_is_refused(burn):
    array = burn.to_xarray().fillna(-1).assign_attrs(_FillValue=-1)
    assert ClassMap.from_xarray(array).read().tolist() == [[0, 3], [0, 255]]
    with pytest.raises(BurnframeError, match="code 3"):
        ClassMap.from_xarray(array, {0: "unburned"})
    with pytest.raises(BurnframeError, match="legend cannot be read"):
        ClassMap.from_xarray(array.assign_attrs(flag_meanings="one"))


def test_bands_that_share_a_name_are_used_by_position_only():
    post, pre = (Raster.from_array([[value]], ["nir"]) for value in (1, 2))
    both = post.stack(pre)
    with pytest.raises(BurnframeError, match="2 bands called nir, at positions 0, 1"):
        both.select("nir")
    assert both.read().ravel().tolist() == both.reflective().read().ravel().tolist() == [1, 2]
    assert both.select(1).read().item() == 2
    assert post.stack(pre.renamed("pre_{}")).select("pre_nir").read().item() == 2
    assert both.renamed(["a", "b"]).renamed({"b": "c"}).names == ("a", "c")
    with pytest.raises(BurnframeError, match="has 2 bands"):
        both.renamed("a")
