"""ENVI cubes: one real, and simulated ones for each layout and for AHS."""

from datetime import datetime

import numpy as np
import pytest
from affine import Affine

import burnframe
from burnframe import BurnframeError, Findings
from burnframe_sensors import EnviCube
from burnframe_sensors.instruments.ahs import Ahs
from simulated.ahs import SPECTRA, WAVELENGTHS, igm_path, write_cube, write_header

pytestmark = pytest.mark.filterwarnings("ignore:Took the AHS values", "ignore:Dataset has no geo")

VALUES = np.arange(24).reshape(3, 2, 4)
AXES = {"bsq": (0, 1, 2), "bil": (1, 0, 2), "bip": (1, 2, 0)}
# The first pixel's centre is on the central meridian of UTM zone 30, 3° W, at 40° N.
PIXELS = Affine(6, 0, 499_997, 0, -6, 4_427_760.2)
CODES = np.array([[0, 2, 6], [2, 255, 0]])
EMIT = "hyperspectral/emit/emit20250324t221005_jpl_unmix_ex"


def small_cube(folder, fields, interleave="bsq", order=0):
    path = folder / "cube.img"
    VALUES.transpose(AXES[interleave]).astype("<>"[order] + "i2").tofile(path)
    layout = {"data type": 2, "interleave": interleave, "byte order": order}
    write_header(path, VALUES.shape, layout | fields)
    return path


@pytest.mark.parametrize("interleave", AXES)
@pytest.mark.parametrize("order", [0, 1])
def test_every_layout_opens_by_its_data_file_or_its_header(tmp_path, interleave, order):
    path = small_cube(tmp_path, {}, interleave, order)
    for given in (path, path.with_suffix(".hdr")):
        np.testing.assert_array_equal(burnframe.read(given).read(), VALUES)


def test_gains_scale_factor_ignore_value_and_bad_bands_are_applied(tmp_path):
    fields = {
        "data gain values": [2, 1, 3],
        "data offset values": [10, 0, 0],
        "reflectance scale factor": 100,
        "data ignore value": 1,
        "bbl": [1, 0, 1],
    }
    cube = burnframe.read(small_cube(tmp_path, fields))
    np.testing.assert_allclose(cube.read()[:, 0, :2], [[0.1, np.nan], [0.48, 0.51]], rtol=1e-6)
    assert (cube.names, cube.bands[0].quantity) == (("b1", "b3"), "reflectance")


@pytest.mark.parametrize("unit", [1, 1000])
def test_bands_are_named_by_wavelength_and_the_nearest_takes_a_usual_name(tmp_path, unit):
    fields = {"wavelength": [0.66 * unit, 0.8 * unit, 0.85 * unit], "fwhm": [0.01 * unit] * 3}
    cube = burnframe.read(small_cube(tmp_path, fields), scale=0.01)
    assert cube.names == ("red", "800nm", "nir")
    assert (cube.bands[1].wavelength, cube.bands[1].width) == pytest.approx((0.8, 0.01))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"lines": 3}, "has 48 bytes, and its header describes 72"),
        ({"wavelength": [500, 600]}, "2 values of 'wavelength' for 3 bands"),
        ({"bbl": [0, 0, 0]}, "every band as bad"),
        ({"samples": "many"}, "no number for 'samples'"),
        ({"data type": 6}, "not a real number"),
    ],
)
def test_a_header_that_does_not_fit_is_refused(tmp_path, fields, message):
    with pytest.raises(BurnframeError, match=message):
        burnframe.read(small_cube(tmp_path, fields))


def test_a_header_alone_asks_for_its_data(tmp_path):
    small_cube(tmp_path, {}).unlink()
    with pytest.raises(BurnframeError, match="has no data file"):
        burnframe.read(tmp_path / "cube.hdr")


def test_the_ahs_ports_are_joined_in_si_radiance(tmp_path):
    path = write_cube(tmp_path, CODES, SPECTRA.values(), PIXELS, noise=0)
    cube = burnframe.read(path)
    np.testing.assert_allclose(cube.at(0, 1)[0], SPECTRA["bur"], rtol=1e-6)
    assert np.isnan(cube.at(1, 1)).all()
    assert [band.wavelength for band in cube.bands] == pytest.approx(WAVELENGTHS, abs=1e-4)
    assert (cube.scene.instrument, cube.scene.time) == (Ahs, datetime(2007, 9, 27, 11, 30))
    assert (len(cube.reflective().bands), len(Ahs.channels)) == (63, 80)
    assert cube.grid.crs.to_epsg() == 32630
    assert cube.grid.transform.almost_equals(PIXELS)
    assert len(EnviCube().files(path)) == 4


def test_an_igm_file_gives_each_pixel_its_longitude_and_latitude(tmp_path):
    path = write_cube(tmp_path, CODES, SPECTRA.values(), PIXELS, igm=True)
    swath = EnviCube(igm=igm_path(tmp_path), crs="EPSG:32630").open(path)
    assert swath.grid.crs is None
    assert swath.select("lon", "lat").at(0, 0)[0] == pytest.approx([-3, 40], abs=1e-5)
    for crs in (None, 4326):
        with pytest.raises(BurnframeError, match="option crs"):
            EnviCube(igm=igm_path(tmp_path), crs=crs).open(path)


def test_files_of_another_flight_line_are_refused(tmp_path):
    path = write_cube(tmp_path / "a", CODES, SPECTRA.values(), PIXELS, igm=True)
    other = write_cube(tmp_path / "b", CODES.T, SPECTRA.values(), PIXELS, igm=True)
    with pytest.raises(BurnframeError, match="same pixels"):
        EnviCube(thermal=other).open(path)
    with pytest.raises(BurnframeError, match="IGM file of this flight line"):
        EnviCube(igm=igm_path(other.parent), crs=32630).open(path)


def test_a_real_cube_opens_without_its_bad_bands(data):
    cube = burnframe.read(data / EMIT)
    assert len(cube.bands) == 244
    assert cube.read().min() > 0  # the bad bands hold −0.01


def test_a_real_cube_unmixes_with_its_library_whose_zeros_are_gaps(data):
    path = data / EMIT
    with Findings.collect() as said:
        library = burnframe.read(path.with_name("basic_endmember_library.csv"), "library")
        unmixed = burnframe.Unmixer.named("mesma")(burnframe.read(path), library)
    assert unmixed.library.spectra.min() > 0
    assert any(note.startswith("Left out 13") for note in said.notes)
    # The fractions rebuild the pixels from spectra that are interpolated here, past the zeros.
    bands, own = unmixed.library.bands, np.array([band.wavelength for band in library.bands])
    order = [i for i in own.argsort() if library.spectra[:, i].any()]
    at = [band.wavelength for band in bands]
    spectra = np.array([np.interp(at, own[order], s[order]) for s in library.spectra])
    rows, fractions = (r.read().reshape(-1, 100)[:3] for r in (unmixed.models, unmixed.fractions))
    fitted = np.isfinite(fractions[0])
    rebuilt = np.einsum("cn,cnb->bn", fractions[:, fitted], spectra[rows[:, fitted].astype(int)])
    pixels = burnframe.read(path).select(*(band.name for band in bands)).read().reshape(-1, 100)
    assert fitted.mean() > 0.5
    assert np.sqrt(((pixels[:, fitted] - rebuilt) ** 2).mean(axis=0)).max() < 0.026
