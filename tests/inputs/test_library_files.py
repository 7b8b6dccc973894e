import numpy as np
import pytest

from burnframe import Band, BurnframeError, Findings, read
from burnframe_unmix import Mesma

SPECTRA = np.array([[0.04, 0.42], [0.3, 0.32]])
BANDS = [Band("red", 0.66, width=0.04), Band("nir", 0.86, width=0.04)]


@pytest.fixture(autouse=True)
def said():
    with Findings.collect() as findings:
        yield findings


@pytest.fixture
def table(tmp_path):
    def load(text):
        (tmp_path / "l.csv").write_text(text, "utf-8")
        return read(tmp_path / "l.csv", "library")

    return load


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("wavelengths", ["660, 860", "0.66, 0.86"])
@pytest.mark.parametrize("factor", [1, 100, 10_000])
def test_an_envi_library_reads_in_any_order_unit_and_scale(
    tmp_path, said, order, wavelengths, factor
):
    (SPECTRA * factor).astype("<>"[order] + "f4").tofile(tmp_path / "l.sli")
    (tmp_path / "l.hdr").write_text(
        f"ENVI\r\nsamples = 2\r\nlines = 2\r\ndata type = 4\r\nbyte order = {order}\r\n"
        f"wavelength = {{{wavelengths}}}\r\nspectra names = {{chêne, soil}}\r\n",
        ("utf-8-sig", "cp1252")[order],
    )
    library = read(tmp_path / "l.sli", "library").in_bands(BANDS)
    np.testing.assert_allclose(library.spectra, SPECTRA, rtol=1e-6)
    assert library.class_names == ("chêne", "soil")
    assert any("reflectance ×" in line for line in said.assumptions) == (factor > 1)


@pytest.mark.parametrize(
    "text",
    [
        "class,nir,red\ngv,0.42,0.04\nsoil,0.32,0.3\n",
        "Class;660 (nm);860 (nm)\ngv;4,0;42,0\nsoil;30,0;32,0\n",
        "class,0.66,0.86\ngv,400,4200\nsoil,3000,3200\n",
        "Wavelength (nm),GV,Soil\n660,0.04,0.3\n860,0.42,0.32\n",
        "wavelength_um,oak,sand\nclass,gv,soil\n0.66,4,30\n0.86,42,32\n",
        "band,gv,soil\nred,0.04,0.3\nnir,0.42,0.32\n",
    ],
)
def test_a_table_gives_the_same_spectra_in_any_layout(table, text):
    library = table(text).in_bands(BANDS)
    np.testing.assert_allclose(library.spectra, SPECTRA, rtol=1e-6)
    assert library.class_names == ("gv", "soil")


def test_every_real_library_loads_as_reflectance(data):
    found = {path.stem: read(path, "library") for path in data.glob("libraries/*/*.sli")}
    shapes = dict.fromkeys("abcd", (2, 2)) | {"vegSpec": (2, 2151), "library_berlin": (75, 177)}
    assert {name: library.spectra.shape for name, library in found.items()} == shapes
    assert all(0 < np.nanmax(library.spectra) < 1 for library in found.values())


def test_wavelengths_that_stop_short_of_a_band_are_refused(table):
    with pytest.raises(BurnframeError, match="do not cover nir"):
        table("class,560,660\ngv,0.1,0.04\n").in_bands(BANDS)


def test_a_fill_value_is_missing_and_not_a_dark_band(table):
    with pytest.raises(BurnframeError, match="lacks values"):
        table("class,red,nir\ngv,0.04,-9999\nsoil,0.3,0.32\n").in_bands(BANDS)


def test_a_misspelt_class_of_spectra_is_named(table):
    with pytest.raises(BurnframeError, match=r"'siol' at c\. Did you mean 'soil'"):
        table("name,class,red,nir\na,soil,.3,.3\nb,soil,.2,.3\nc,siol,.3,.4\n")


@pytest.mark.parametrize("shade", ["0", "1e-6"])
def test_a_shade_of_one_millionth_gives_the_fractions_of_zero(table, raster, shade):
    library = table(f"class,red,nir\ngv,0.04,0.42\nsoil,0.3,0.32\nshade,{shade},{shade}\n")
    fractions = Mesma(levels=[2])(raster(red=[[0.18]], nir=[[0.192]]), library).fractions
    np.testing.assert_allclose(fractions.read().ravel(), [0, 0.6, 0.4], atol=1e-5)
