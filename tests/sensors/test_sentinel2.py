"""The real Level-1C zip, and real Level-2A metadata with simulated bands."""

import re
import shutil
import zipfile
from datetime import datetime

import numpy as np
import pytest
import rasterio
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

import burnframe
from burnframe import BurnframeError, Findings, Missing
from burnframe_sensors.readers.sentinel2.metadata import read_metadata

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
NEW = "*N0509_R029*"
FOREST = {"B02": 1300, "B03": 1500, "B04": 1300, "B8A": 4200, "B11": 2500, "B12": 1600}


def write(path, counts, metres):
    counts = np.asarray(counts, np.uint16)
    counts = (
        counts if counts.ndim == 3 else np.broadcast_to(counts, (1, 120 // metres, 240 // metres))
    )
    place = {"crs": "EPSG:32633", "transform": Affine(metres, 0, 5e5, 0, -metres, 5e6)}
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(path, "w", "GTiff", *counts.shape[::-1], dtype="uint16", **place) as file:
        file.write(counts)


@pytest.fixture
def safe(data, tmp_path):
    """Simulate a product of 6 × 12 pixels of 20 m, with B08 at 10 m."""

    def make(xml=NEW, **layers):
        folder = tmp_path / "Peña del incendio"
        for band, counts in (FOREST | {"B08": 4000, "SCL": 4} | layers).items():
            metres = 10 if band == "B08" else 20
            if counts is not None:
                name = f"GRANULE/L2A/IMG_DATA/R{metres}m/T33_20230821T221941_{band}_{metres}m.tif"
                write(folder / name, counts, metres)
        [source] = (data / "metadata/sentinel2-l2a").glob(xml)
        shutil.copyfile(source, folder / "MTD_MSIL2A.xml")
        return folder

    return make


@pytest.fixture(scope="module")
def real(data):
    return next((data / "sentinel2").glob("*.zip"))


@pytest.mark.parametrize(
    ("xml", "count"),
    [
        *((f"*{name}*", 500) for name in ("T11SLT", "T07HFE", "T01CCV", "T22HBD")),
        *((f"*{name}*", 1500) for name in ("WCP*157", "WCP*158", "T01WCS", "T01KAB", "T33XWJ")),
        ("*T34LBQ*", 7500),  # this file's offset is -7000
    ],
)
def test_the_offset_comes_from_the_metadata(xml, count, safe):
    image = burnframe.read(safe(xml, **dict.fromkeys([*FOREST, "B08"], count)))
    assert image.names == SIX
    assert image.scene.screened
    assert {band.quantity for band in image.bands} == {"reflectance"}
    np.testing.assert_allclose(image.read(), 0.05, atol=1e-6)


def test_bands_and_their_offsets_go_by_identity(safe):
    xml = safe() / "MTD_MSIL2A.xml"
    xml.write_text(xml.read_text().replace('band_id="8">-1000', 'band_id="8">-200'))
    image = burnframe.read(xml, bands=["B12", "b8a", 8])
    assert image.names == ("nir", "nir2", "swir2")
    assert image.read()[:, 0, 0] == pytest.approx([0.3, 0.4, 0.06])


def test_b8a_is_nir_on_request_or_in_the_absence_of_b8(safe):
    folder = safe(B02=None)
    assert burnframe.read(folder, nir="B8A").select("nir").read() == pytest.approx(0.32)
    next(folder.rglob("*B08*")).unlink()
    with Findings.collect() as findings:
        image = burnframe.read(folder)
    assert image.names == SIX[1:]
    assert image.band("nir").wavelength == 0.865
    assert "B8A as nir" in findings.assumptions[0]
    with pytest.raises(BurnframeError, match=r"no file of blue \(B2\)"):
        burnframe.read(folder, bands=["blue"])


@pytest.mark.parametrize(("metres", "shape"), [(10, (12, 24)), (20, (6, 12)), ("60", (2, 4))])
def test_every_resolution_has_every_band(metres, shape, safe):
    image = burnframe.read(safe(), resolution=metres)
    assert image.grid.shape == shape
    assert image.read().mean(axis=(1, 2)) == pytest.approx(
        [0.03, 0.05, 0.03, 0.3, 0.15, 0.06], abs=1e-5
    )


def test_fine_pixels_are_averaged_and_fill_and_saturation_are_missing(safe):
    nir = np.tile([3000, 5000], (12, 12))
    nir[0, 2] = 65_535
    image = burnframe.read(safe(B08=nir, B12=[0] + [1600] * 11))
    assert image.missing().read()[0, 0, :3].tolist() == [Missing.FILL, Missing.SATURATED, 0]
    assert image.select("nir").read()[0, 0, 2] == pytest.approx(0.3)


def test_scene_classes_are_masked_with_their_reasons(safe):
    folder, m = safe(SCL=range(12)), Missing
    usual = [m.FILL, m.SATURATED, 0, m.SHADOW, 0, 0, 0, 0, m.CLOUD, m.CLOUD, m.CLOUD, m.SNOW]
    assert burnframe.read(folder).missing().read()[0, 0].tolist() == usual
    image = burnframe.read(folder, mask=["dark", "water", "snow"])
    assert image.missing().read()[0, 0].tolist() == [
        m.FILL,
        0,
        m.TERRAIN,
        0,
        0,
        0,
        m.WATER,
        0,
        0,
        0,
        0,
        m.SNOW,
    ]
    assert not image.scene.screened


def test_char_that_is_classed_as_shadow_or_water_is_kept(safe):
    folder = safe(SCL=[2, 3, 6, 7] * 3, B08=1600, B12=1900)
    assert np.isfinite(burnframe.read(folder, mask=["dark", "shadow", "water"]).read()).all()


def test_ash_that_is_classed_as_snow_is_kept(safe):
    assert np.isfinite(burnframe.read(safe(SCL=11, B08=5000, B12=5500)).read()).all()


@pytest.mark.parametrize("inner", ["", "L2A", "L2A/IMG_DATA", "L2A/IMG_DATA/R10m"])
def test_a_folder_inside_a_product_opens_the_product(safe, inner):
    image = burnframe.read(safe() / "GRANULE" / inner)
    assert image.read()[:, 0, 0] == pytest.approx([0.03, 0.05, 0.03, 0.3, 0.15, 0.06], abs=1e-6)


def test_one_tile_of_several_opens_by_its_own_folder(safe):
    folder = safe()
    write(folder / "GRANULE/other/IMG_DATA/T34_B12.tif", 3000, 20)
    assert burnframe.read(folder / "GRANULE/other/IMG_DATA").read() == pytest.approx(0.2)
    with pytest.raises(BurnframeError, match="two files of B12"):
        burnframe.read(folder / "GRANULE")


@pytest.mark.parametrize(("xml", "nanometres"), [(NEW, 2202.4), ("*T33XWJ*", 2185.7)])
def test_each_satellite_has_its_own_responses(safe, xml, nanometres):
    """ESA lists these centres for B12 of 2A and 2B. A sloping spectrum gives its centre back."""
    image, at = burnframe.read(safe(xml), bands=["swir2"]), np.arange(2, 2.4, 0.002)
    bands = tuple(burnframe.Band(f"b{i}", float(micron)) for i, micron in enumerate(at))
    slope = burnframe.Library([at - 2], bands, ("slope",), {"class": ["soil"]})
    resampled = slope.in_bands(image.bands, image.scene.sensor)
    assert resampled.spectra.item() == pytest.approx(nanometres / 1000 - 2, abs=2e-4)
    assert image.bands[0].wavelength == pytest.approx(nanometres / 1000, abs=0.003)


def test_an_offset_that_was_applied_already_is_noticed(safe):
    folder = safe(B02=300)
    with pytest.warns(UserWarning, match="offset=0"):
        burnframe.read(folder)
    assert burnframe.read(folder, offset=0).read()[0] == pytest.approx(0.03)


def test_the_real_zip_gives_its_counts_time_and_sun(real):
    image = burnframe.read(real)
    assert (image.names, image.grid.shape) == (SIX, (219, 219))
    assert image.band("red").quantity == "toa-reflectance"
    # GDAL reads 878 and 347 there.
    assert image.at(109, 109)[0, 4:] == pytest.approx([0.0878, 0.0347])
    assert image.scene.time == datetime(2018, 6, 29, 0, 2, 41, 461_000)
    assert (image.scene.sun_elevation, image.scene.sun_azimuth) == pytest.approx(
        (30.48389, 28.97842)
    )
    assert not image.scene.screened


def test_a_folder_in_lower_case_and_its_xml_read_as_the_zip_does(real, tmp_path):
    with zipfile.ZipFile(real) as archive:
        for name in archive.namelist():
            if re.search(r"(jp2|MTD_MSIL1C.xml|MTD_TL.xml)$", name):
                target = tmp_path / "été 2018" / name.lower()
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(archive.read(name))
    xml, expected = next(tmp_path.rglob("mtd_msil1c.xml")), burnframe.read(real).read()
    for path in (xml, xml.parent, xml.parent.parent):
        np.testing.assert_array_equal(burnframe.read(path).read(), expected)
    next(tmp_path.rglob("*b12.jp2")).write_bytes(b"cut short")
    with pytest.raises(BurnframeError, match="cannot read"):
        burnframe.read(xml)


def test_level_1c_masks_cloud_by_its_own_simulated_mask(real, tmp_path):
    with zipfile.ZipFile(real) as archive:
        [name] = (name for name in archive.namelist() if name.endswith("MTD_MSIL1C.xml"))
        (tmp_path / "MTD_MSIL1C.xml").write_bytes(archive.read(name))
    write(tmp_path / "T33_B12.tif", 900, 20)
    write(tmp_path / "MSK_DETFOO_B12.tif", 3, 20)
    write(tmp_path / "MSK_CLASSI_B00.tif", np.eye(3, 4)[:, None].repeat(2, axis=1), 60)
    missing = burnframe.read(tmp_path).missing().read()
    assert missing[0, 0].tolist() == [Missing.CLOUD] * 6 + [Missing.SNOW] * 3 + [0] * 3


def test_a_zip_that_was_cut_short_is_refused(real, tmp_path):
    (tmp_path / real.name).write_bytes(real.read_bytes()[:900_000])
    with pytest.raises(BurnframeError, match="cannot unpack"):
        burnframe.read(tmp_path / real.name)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</n1:General_Info>", "", "as XML"),
        (">10000</BOA", ">0</BOA", "quantification"),
        ("START_TIME>2023", "START_TIME>0001", "its time is 0001"),
        ("BOA_ADD_OFFSET", "LOST", "no offset"),
    ],
)
def test_damaged_metadata_is_refused(old, new, cause, safe):
    xml = safe() / "MTD_MSIL2A.xml"
    xml.write_text(xml.read_text().replace(old, new))
    with pytest.raises(BurnframeError, match=cause):
        burnframe.read(xml)


@given(place=st.integers(0, 15_000), junk=st.binary(max_size=6))
def test_any_bytes_give_metadata_or_a_clear_error(data, tmp_path_factory, place, junk):
    content = next((data / "metadata/sentinel2-l2a").glob(NEW)).read_bytes()
    path = tmp_path_factory.getbasetemp() / "MTD_MSIL2A.xml"
    path.write_bytes(content[:place] + junk + content[place + len(junk) :])
    try:
        assert read_metadata(path, None).quantification > 0
    except BurnframeError:
        return
