import numpy as np
import pytest

from burnframe import Scene
from burnframe_sensors import Nbr, Ndvi, burnframe_instruments
from burnframe_sensors.instruments.measured import Measured


@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("TM", "landsat-5"),
        ("ETM+", "landsat-7"),
        ("OLI_TIRS", "landsat-8"),
        ("LANDSAT_9", "landsat-9"),
        ("Sentinel 2A", "sentinel-2"),
        ("Sentinel 2B", "sentinel-2b"),
        ("msi", "sentinel-2"),
    ],
)
def test_a_sensor_is_found_by_its_usual_names(alias, name):
    assert Scene(alias).instrument.name == name


def test_sentinel_2_bands_go_by_identity():
    msi = Scene("msi").instrument
    assert [msi.channel(b).name for b in ("B08", "B8A", "B12")] == ["nir", "nir2", "swir2"]


@pytest.mark.parametrize(
    "instrument", [i for i in burnframe_instruments() if issubclass(i, Measured)]
)
def test_each_band_is_centred_on_its_measured_response(instrument):
    for channel in instrument.channels:
        wavelengths, response = instrument.response(channel.name)
        centre = np.average(wavelengths, weights=response)
        assert centre == pytest.approx(channel.wavelength, abs=channel.width / 8), channel.name


def test_nbr_and_ndvi_are_normalised_differences(raster):
    image = raster(red=[[0.3]], nir=[[0.1]], swir2=[[0.3]])
    assert Nbr()(image).read().item() == pytest.approx(-0.5)
    assert Ndvi()(image).read().item() == pytest.approx(-0.5)


def test_negative_reflectance_keeps_an_index_in_range_and_darkness_is_missing(raster):
    image = raster(nir=[[0.011, -0.01, 0, np.nan]], swir2=[[-0.01, 0.02, 0, 0.1]])
    np.testing.assert_array_equal(Nbr()(image).read()[0, 0], [1, -1, np.nan, np.nan])
