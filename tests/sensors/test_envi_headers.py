"""What simulated ENVI headers say of scale, wavelength, sensor and classes."""

import numpy as np
import pytest

import burnframe
from burnframe import SIX_BANDS, BurnframeError, Findings
from simulated.ahs import write_header

FOREST = np.array([0.03, 0.05, 0.04, 0.3, 0.15, 0.07])
MICRONS = np.array([0.48, 0.56, 0.66, 0.86, 1.61, 2.2])
COUNTS = np.rint((FOREST + 0.2) / 2.75e-5)
TYPES = {"u1": 1, "i2": 2, "f4": 4, "u2": 12}
REFLECTANCE_GAINS = {
    "data reflectance gain values": [2.75e-5] * 6,
    "data reflectance offset values": [-0.2] * 6,
}
DATA_GAINS = {"data gain values": [2.75e-5] * 6, "data offset values": [-0.2] * 6}
FACTOR = {"reflectance scale factor": 10_000}


@pytest.fixture
def cube(tmp_path):
    def make(values, fields, dtype="f4"):
        values = np.asarray(values, "<" + dtype)
        values = values if values.ndim == 3 else np.tile(values[:, None, None], (1, 20, 20))
        values.tofile(path := tmp_path / "cube.img")
        write_header(path, values.shape, {"data type": TYPES[dtype]} | fields)
        return path

    return make


def read(path, kind="raster", **options):
    with Findings.collect() as findings:
        return burnframe.read(path, kind, **options), findings


@pytest.mark.parametrize(
    ("stored", "dtype", "fields", "options"),
    [
        (COUNTS, "u2", REFLECTANCE_GAINS, {}),
        (COUNTS, "f4", REFLECTANCE_GAINS, {}),
        (COUNTS, "u2", REFLECTANCE_GAINS | DATA_GAINS | FACTOR, {}),
        (COUNTS, "u2", DATA_GAINS | FACTOR, {}),
        (COUNTS, "u2", {"data gain values": [2.75e-5] * 6}, {"offset": -0.2}),
        (COUNTS, "u2", FACTOR, {"scale": 2.75e-5, "offset": -0.2}),
        (COUNTS, "u2", DATA_GAINS, {"scale": [2.75e-5] * 6, "offset": [-0.2] * 6}),
        (FOREST * 1e4, "f4", FACTOR, {}),
        (FOREST * 1e4, "i2", {"data gain values": [1e-4] * 6} | FACTOR, {}),
        (FOREST * 1e4, "i2", {"data gain values": [0.01] * 6, "reflectance scale factor": 100}, {}),
        (FOREST, "f4", FACTOR, {}),
        (FOREST, "f4", REFLECTANCE_GAINS, {}),
    ],
)
def test_reflectance_is_scaled_once(cube, stored, dtype, fields, options):
    image, findings = read(cube(stored, {"wavelength": list(MICRONS)} | fields, dtype), **options)
    assert image.at(0, 0)[0] == pytest.approx(FOREST, abs=1e-4)
    assert not findings.warnings


def test_level_1_gains_give_toa_reflectance_or_on_request_radiance(cube):
    fields = {
        "wavelength": [0.66, 10.9],
        "data gain values": [0.01, 3.342e-4],
        "data offset values": [-50, 0.1],
        "data reflectance gain values": [4e-5, 0],
        "data reflectance offset values": [-0.2, 0],
    }
    path = cube([10_000, 30_000], fields, "u2")
    image, _ = read(path)
    assert [band.quantity for band in image.bands] == ["toa-reflectance", "radiance"]
    assert image.at(0, 0)[0] == pytest.approx([0.2, 10.126])
    assert read(path, quantity="radiance")[0].at(0, 0)[0] == pytest.approx([50, 10.126])


@pytest.mark.parametrize(
    ("unit", "centres", "width"),
    [
        ("Angstroms", [5000, 20_000], 100),
        ("Ångström", [5000, 20_000], 100),
        ("Millimeters", [0.0005, 0.002], 1e-5),
        ("cm", [5e-5, 2e-4], 1e-6),
        ("Meters", [5e-7, 2e-6], 1e-8),
        ("Wavenumber", [20_000, 5000], 400),
        ("GHz", [599_584.916, 149_896.229], 11_991.698),
        ("Micrometers", [500, 2000], 10),
        ("Meters", [500, 2000], 10),
    ],
)
def test_wavelengths_in_any_unit_become_microns(cube, unit, centres, width):
    path = cube([0.1, 0.2], {"wavelength units": unit, "wavelength": centres, "fwhm": [width] * 2})
    bands = read(path)[0].bands
    assert [bands[0].wavelength, bands[1].wavelength, bands[0].width] == pytest.approx(
        [0.5, 2, 0.01]
    )
    np.array([0.1, 0.2], "<f4").tofile(library := path.with_name("spectra.sli"))
    write_header(library, (1, 1, 2), {"wavelength units": unit, "wavelength": centres})
    assert [b.wavelength for b in read(library, "library")[0].bands] == pytest.approx([0.5, 2])


def test_a_library_that_is_reflectance_already_is_not_scaled_again(tmp_path):
    FOREST.astype("<f4").tofile(path := tmp_path / "spectra.sli")
    write_header(path, (1, 1, 6), FACTOR)
    assert read(path, "library")[0].spectra[0] == pytest.approx(FOREST)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_header_opens_in_any_usual_encoding(cube, encoding):
    header = cube([0.1, 0.2], {}).with_suffix(".hdr")
    more = "description = {Peña, 40°N}\nband names = {Año, Daño}\n"
    header.write_bytes((header.read_text() + more).encode(encoding))
    image, _ = read(header)
    assert image.names == ("año", "daño")
    assert image.at(0, 0)[0] == pytest.approx([0.1, 0.2])
    header.write_text(header.read_text(encoding), "utf-8-sig")
    with pytest.raises(BurnframeError, match="without BOM"):
        read(header)


@pytest.mark.parametrize(
    ("written", "sensor"),
    [
        ("Landsat TM", "landsat-5"),
        ("Landsat ETM", "landsat-7"),
        ("Landsat OLI", "landsat-8"),
        ("Landsat-9 OLI/TIRS", "landsat-9"),
        ("Sentinel-2B MSI", "sentinel-2b"),
    ],
)
def test_envis_names_of_sensors_are_known(cube, written, sensor):
    image, findings = read(cube(FOREST, {"sensor type": written}))
    assert (image.scene.instrument.name, image.names) == (sensor, SIX_BANDS)
    assert "unnamed bands" in findings.assumptions[0]


def test_a_projection_named_in_latin_1_asks_for_utf_8(cube):
    header = cube([0.1], {}).with_suffix(".hdr")
    header.write_bytes(
        header.read_bytes() + "map info = {Gauß, 1, 1, 0, 0, 30, 30}".encode("cp1252")
    )
    with pytest.raises(BurnframeError, match="Save it as UTF-8"):
        read(header)


def test_bands_with_no_wavelengths_go_by_the_sensors_ids(cube):
    fields = {"sensor type": "Landsat OLI", "band names": ["SR_B4", "SR_B5", "ST_B10"]}
    assert read(cube([0.05, 0.3, 300], fields))[0].names == ("red", "nir", "lst")


def test_a_classification_is_a_class_map_with_its_names_and_colours(cube):
    fields = {
        "file type": "ENVI Classification",
        "class names": ["Unclassified", "Unburnt", "High severity"],
        "class lookup": [0, 0, 0, 0, 128, 0, 255, 0, 0],
    }
    path = cube([[[0, 1, 2]]], fields, "u1")
    classes, findings = read(path, "map")
    assert classes.legend == {1: "unburned", 2: "high"}
    assert classes.colours == {1: "#008000", 2: "#ff0000"}
    assert classes.read().tolist() == [[255, 1, 2]]
    np.testing.assert_array_equal(classes.burned().read(), [[[np.nan, 0, 1]]])
    assert "Unclassified" in findings.assumptions[0]
    assert read(path, "map", legend={0: "water"})[0].read().tolist() == [[0, 1, 2]]


def test_undeclared_fill_is_refused_as_in_a_geotiff(cube):
    values = FOREST[:, None, None] * np.random.default_rng(0).uniform(0.8, 1.2, (6, 20, 20))
    values[:, :5] = -9999
    path = cube(values, {"wavelength": list(MICRONS)})
    with pytest.raises(BurnframeError, match="nodata"):
        read(path)
    assert np.isnan(read(path, nodata=-9999)[0].read()).mean() == 0.25
