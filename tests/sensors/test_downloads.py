"""Downloads open with no options. Those that are not in the real data are simulated."""

import shutil
import zipfile
from datetime import datetime

import numpy as np
import pytest
import rasterio
from affine import Affine
from scipy.io import netcdf_file

import burnframe
from burnframe import SIX_BANDS, BurnframeError, Findings, Missing

GREEN = np.array([0.03, 0.06, 0.04, 0.35, 0.17, 0.07])
COLLECTION_2, PLAIN = (GREEN + 0.2) / 2.75e-5, GREEN * 1e4
KELVIN_300 = (300 - 149) / 0.00341802
CLEAR = 21824
OLI, TM = (2, 3, 4, 5, 6, 7), (1, 2, 3, 4, 5, 7)
MSI = ("B02", "B03", "B04", "B08", "B11", "B12")
STAC = ("blue", "green", "red", "nir08", "swir16", "swir22")


def save(path, values, dtype="uint16", names=None):
    """Write bands of 6 × 6 pixels, each from a number or from a row of six."""
    pixels = np.array([np.broadcast_to(value, (6, 6)) for value in values], float)
    path.parent.mkdir(parents=True, exist_ok=True)
    place = {"crs": "EPSG:32610", "transform": Affine(30, 0, 5e5, 0, -30, 4e6)}
    with rasterio.open(path, "w", "GTiff", 6, 6, len(pixels), dtype=dtype, **place) as file:
        file.write((pixels if dtype.startswith("f") else pixels.round()).astype(dtype))
        file.descriptions = names or [None] * len(pixels)
    return path


def loose(folder, pattern, bands, values, dtype="uint16"):
    for band, value in zip(bands, values, strict=True):
        save(folder / pattern.format(band), [value], dtype)
    return folder


def opened(path, **options):
    with Findings.collect() as findings:
        return burnframe.read(path, "raster", **options), findings


def medians(image):
    return np.nanmedian(image.read(), axis=(1, 2))


def numbered(prefix, numbers):
    return [f"{prefix}{number}" for number in numbers]


HLS = "HLS.{}30.T10SEJ.2016234T184512.v2.0.{{}}.tif"
BROWSER = "2016-08-21-00_00_2016-08-21-23_59_{}_{{}}_(Raw).tiff"
FOLDERS = [
    ("HLSL30.020_{}_doy2016234_aid0001_10N.tif", numbered("B0", OLI), PLAIN, "int16", "landsat-8"),
    (HLS.format("S"), [*MSI[:3], "B8A", *MSI[4:], "B08"], [*PLAIN, 3000], "int16", "sentinel-2"),
    (
        "LC08_CU_003008_20160821_20210502_02_{}.TIF",
        numbered("SR_B", OLI),
        COLLECTION_2,
        "uint16",
        "landsat-8",
    ),
    (
        "LE07_AK_003008_20160821_20170729_C01_V01_{}.tif",
        [*numbered("SRB", TM), "TAB1"],
        [*PLAIN, 900],
        "int16",
        "landsat-7",
    ),
    ("LC09_044033_20160821.{}.tif", numbered("SR_B", OLI), COLLECTION_2, "uint16", "landsat-9"),
    (
        "20160821T184922_20160821T185512_T10SEJ.{}.tif",
        numbered("B", (2, 3, 4, 8, 11, 12)),
        PLAIN,
        "uint16",
        "sentinel-2",
    ),
    (BROWSER.format("Sentinel-2_L2A"), MSI, GREEN * 65535, "uint16", "sentinel-2"),
    (BROWSER.format("Landsat_8-9_L2"), numbered("B0", OLI), GREEN, "float32", "landsat-8"),
    (
        "S2A_MSIL2A_20160821T184922_N0500_R113_T10SEJ_20230101T000000/{}.tif",
        MSI,
        PLAIN + 1000,
        "uint16",
        "sentinel-2",
    ),
    (
        "S2A_MSIL2A_20160821T184922_N0204_R113_T10SEJ_20160821T000000/{}.tif",
        MSI,
        PLAIN,
        "uint16",
        "sentinel-2",
    ),
]


@pytest.mark.parametrize(
    ("pattern", "bands", "values", "dtype", "sensor", "packed"),
    [
        *((*row, None) for row in FOLDERS),
        (*FOLDERS[2], "tar"),
        (*FOLDERS[4], "zip"),
        (*FOLDERS[8], "zip"),
    ],
)
def test_band_files_open_by_their_names(tmp_path, pattern, bands, values, dtype, sensor, packed):
    path = loose(tmp_path / "scene", pattern, bands, values, dtype)
    image, findings = opened(shutil.make_archive(path, packed, path) if packed else path)
    assert image.names == SIX_BANDS
    assert medians(image) == pytest.approx(GREEN, abs=1e-4)
    assert (image.scene.sensor, f"{image.scene.time:%F}") == (sensor, "2016-08-21")
    assert not findings.warnings


@pytest.mark.parametrize(
    ("names", "values", "dtype", "sensor"),
    [
        (numbered("SR_B", OLI), COLLECTION_2, "uint16", "landsat-8"),
        (numbered("SR_B", OLI), GREEN, "float32", "landsat-8"),
        (numbered("SR_B", TM), COLLECTION_2, "float64", "landsat-5"),
        ([*numbered("B", OLI), "Fmask"], [*GREEN, 64], "float32", "landsat-8"),
        ([*numbered("B", OLI), "QA_PIXEL"], [*GREEN, CLEAR], "float32", "landsat-8"),
        (MSI, PLAIN, "uint16", "sentinel-2"),
        ([*MSI[:3], "B8A", *MSI[4:]], PLAIN, "uint16", "sentinel-2"),
        (STAC, GREEN, "float32", None),
        ([*STAC, "qa_pixel"], [*COLLECTION_2, CLEAR], "uint16", "landsat-8"),
        ([*STAC, "scl"], [*PLAIN, 4], "uint16", "sentinel-2"),
    ],
)
def test_a_stack_opens_by_the_names_of_its_bands(tmp_path, names, values, dtype, sensor):
    image, findings = opened(save(tmp_path / "export.tif", values, dtype, names))
    assert (image.names, image.scene.sensor) == (SIX_BANDS, sensor)
    assert medians(image) == pytest.approx(GREEN, abs=1e-4)
    assert not findings.warnings


def test_a_band_keeps_the_name_that_its_file_gave_it(tmp_path):
    image, _ = opened(save(tmp_path / "a.tif", GREEN, "float32", STAC))
    assert medians(image.select("swir22", "nir08")) == pytest.approx([0.07, 0.35])


@pytest.mark.parametrize("options", [{}, {"sensor": "l8", "scale": 2.75e-5, "offset": -0.2}])
def test_st_b10_is_surface_temperature(tmp_path, options):
    names = [*numbered("SR_B", OLI), "ST_B10"]
    path = save(tmp_path / "a.tif", [*COLLECTION_2, KELVIN_300], names=names)
    image, _ = opened(path, **options)
    assert image.band("lst").quantity == "temperature"
    burnframe.run("calibrate", image=path, out=tmp_path / "run")
    assert burnframe.read(tmp_path / "run/lst.tif").read() == pytest.approx(300, abs=0.01)


# Clear, fill, cloud, shadow, snow and water, as each product's guide gives them.
FLAGS = {
    "QA_PIXEL": [CLEAR, 1, 22280, 23888, 30048, 21952],
    "pixel_qa": [322, 1, 480, 328, 336, 324],
    "Fmask": [64, 255, 66, 72, 80, 96],
    "SCL": [4, 0, 9, 3, 11, 6],
}
REASONS = [0, Missing.FILL, Missing.CLOUD, Missing.SHADOW, Missing.SNOW, 0]


@pytest.mark.parametrize("name", FLAGS)
@pytest.mark.parametrize("named_by", ["file", "option", "scene file"])
def test_a_quality_band_masks_and_is_no_band(tmp_path, name, named_by):
    names, options = [*SIX_BANDS, name], {"scale": 1e-4}
    path = save(tmp_path / "a.tif", [*PLAIN, FLAGS[name]], names=named_by == "file" and names)
    if named_by == "option":
        options["bands"] = names
    elif named_by == "scene file":
        lines = [f'{n} = {{ path = "a.tif", index = {i} }}' for i, n in enumerate(names, 1)]
        path, options = tmp_path / "a.toml", {}
        path.write_text("\n".join(["scale = 1e-4", "[bands]", *lines]))
    image, _ = opened(path, **options)
    assert image.names == SIX_BANDS
    assert image.scene.screened
    assert image.missing().read()[0, 0].tolist() == REASONS
    only_water = opened(path, **options, mask=["water"])[0].missing().read()[0, 0]
    assert only_water.tolist() == [0, Missing.FILL, 0, 0, 0, Missing.WATER]


def test_a_quality_band_that_was_scaled_is_not_used(tmp_path):
    path = save(tmp_path / "a.tif", [*GREEN, 4e-4], "float32", [*MSI, "SCL"])
    image, findings = opened(path)
    assert np.isfinite(image.read()).all()
    assert not image.scene.screened
    assert "scl of a.tif was not used" in findings.warnings[0]


def test_hls_has_its_mask_and_its_temperature_in_celsius(tmp_path):
    loose(tmp_path, HLS.format("L"), [*numbered("B0", OLI), "B10"], [*PLAIN, 2685], "int16")
    loose(tmp_path, HLS.format("L"), ["Fmask"], [FLAGS["Fmask"]], "uint8")
    image, _ = opened(tmp_path)
    assert image.missing().read()[0, 0].tolist() == REASONS
    assert medians(image.select("tir")) == pytest.approx(300)
    assert opened(tmp_path, bands=["B05", "swir2"])[0].names == ("nir", "swir2")


def test_numbers_that_could_be_either_landsat_are_not_guessed(tmp_path):
    path = save(tmp_path / "a.tif", COLLECTION_2[3:], names=numbered("SR_B", (4, 5, 7)))
    image, findings = opened(path)
    assert "nir" not in image.names
    assert "Set the option sensor" in findings.warnings[0]
    assert opened(path, sensor="landsat-5")[0].names == ("nir", "swir1", "swir2")


def test_layers_that_are_merely_counted_are_no_sensor(tmp_path):
    image, _ = opened(save(tmp_path / "a.tif", range(1, 13), names=numbered("b", range(1, 13))))
    assert image.scene.sensor is None
    assert medians(image).tolist() == list(range(1, 13))


def test_an_export_that_may_hold_the_offset_is_warned_of(tmp_path):
    path = save(tmp_path / "a.tif", PLAIN + 1000, names=MSI)
    assert "offset=-0.1" in opened(path)[1].warnings[0]
    image, findings = opened(path, offset=-0.1)
    assert medians(image) == pytest.approx(GREEN, abs=1e-4)
    assert not findings.warnings


@pytest.mark.parametrize("dated", [True, False])
def test_real_bands_of_baseline_4_lose_their_offset(data, tmp_path, dated):
    for file in data.glob("downloads/sentinel2-l2a/*N0400*/GRANULE/*/IMG_DATA/R60m/*"):
        band = file.stem.split("_")[2]
        with rasterio.open(file) as source:
            pixels, profile = source.read(out_shape=(1, 229, 229)), source.profile
        profile |= {"driver": "GTiff", "width": 229, "height": 229, "tiled": False}
        with rasterio.open(tmp_path / f"{file.stem if dated else band}.tif", "w", **profile) as to:
            to.write(pixels)
        if band == "SCL":
            plants = pixels[0] == 4
    image, findings = opened(tmp_path)
    nir, swir2 = image.select("nir", "swir2").read()[:, plants]
    assert np.nanmedian((nir - swir2) / (nir + swir2)) == pytest.approx(0.71, abs=0.03)
    assert "was taken off" in findings.warnings[0]


def test_an_mtbs_bundle_is_the_benchmark_fire(data):
    folder = data / "downloads/mtbs/clayton"
    with pytest.raises(BurnframeError, match=r"(?s)2016-08-05.*2016-08-21.*post\.date"):
        opened(folder)
    expected = burnframe.read(data / "fires/clayton/post.tif")
    for image, _ in (
        opened(folder, date=datetime(2016, 8, 21)),
        opened(next(folder.glob("*0821_l8_refl.tif"))),
    ):
        pixels = image.select(*SIX_BANDS).read()
        # A count of 0, as of water in the infrared, cannot be told from fill.
        seen = np.isfinite(pixels) & np.isfinite(expected.read())
        assert seen.mean() > 0.99
        np.testing.assert_allclose(pixels[seen], expected.read()[seen], atol=1e-6)
        assert (image.scene.sensor, image.scene.time) == ("landsat-8", expected.scene.time)
        assert image.band("nir").quantity == "toa-reflectance"


def test_openeo_netcdf_is_the_benchmark_fire(data):
    image, findings = opened(data / "downloads/openeo/fire_237490_after.nc")
    expected = burnframe.read(data / "fires/solin/post.tif")
    assert image.names == SIX_BANDS
    assert image.grid.matches(expected.grid)
    np.testing.assert_allclose(
        image.select("red", "swir2").read(), expected.select("red", "swir2").read(), atol=1e-6
    )
    assert not findings.warnings


def test_copernicus_browser_zips(data):
    folder = data / "downloads/copernicus-browser"
    image, findings = opened(folder / "2026-16bit.zip")
    assert medians(image.select("nir")) == pytest.approx(0.199, abs=0.005)
    assert not findings.warnings
    image, findings = opened(folder / "2020-32bit.zip")
    with zipfile.ZipFile(folder / "2020-32bit.zip") as archive:
        name = next(name for name in archive.namelist() if "B12" in name)
        with rasterio.MemoryFile(archive.read(name)) as file, file.open() as band:
            np.testing.assert_array_equal(image.select("swir2").read(), band.read())
    assert image.scene.time == datetime(2020, 7, 9)
    assert not findings.warnings


def test_a_real_earth_engine_export(data):
    image, findings = opened(data / "downloads/earth-engine/post_fire/HURST_20250107.tif")
    assert image.names == ("blue", "green", "red", "nir", "swir2")
    assert medians(image) == pytest.approx([0.0506, 0.07, 0.0942, 0.1928, 0.1661], abs=1e-4)
    assert not findings.warnings


def test_a_folder_or_zip_of_one_stack_opens(tmp_path):
    folder = save(tmp_path / "post/download.tif", PLAIN, names=MSI).parent
    for path in (folder, shutil.make_archive(folder, "zip", folder)):
        assert medians(opened(path)[0]) == pytest.approx(GREEN, abs=1e-4)


def test_a_clear_cirrus_band_is_no_fill(tmp_path):
    image, _ = opened(save(tmp_path / "a.tif", [*PLAIN, [0, 9] * 3], names=[*MSI, "B10"]))
    assert np.isfinite(image.read()).all()
    assert image.band("red").quantity == "toa-reflectance"


def test_saturation_counts_only_in_the_bands_that_are_there(tmp_path):
    names = [*numbered("SR_B", OLI), "QA_RADSAT"]
    image, _ = opened(
        save(tmp_path / "a.tif", [*COLLECTION_2, [0, 1, 2, 64, 2048, 0]], names=names)
    )
    expected = [0, 0, Missing.SATURATED, Missing.SATURATED, Missing.FILL, 0]
    assert image.missing().read()[0, 0].tolist() == expected
    assert not image.scene.screened


def test_a_day_is_chosen_from_a_netcdf_cube(tmp_path):
    with netcdf_file(tmp_path / "cube.nc", "w") as cube:
        for name, values, units in (
            ("t", [9713, 9729], "days since 1990-01-01"),
            ("y", np.arange(6.0), "m"),
            ("x", np.arange(6.0), "m"),
        ):
            cube.createDimension(name, len(values))
            axis = cube.createVariable(name, "d", (name,))
            axis[:], axis.units = values, units
        for name, count in zip(MSI, PLAIN, strict=True):
            cube.createVariable(name, "h", ("t", "y", "x"))[:] = [[[count + 100]], [[count]]]
    with pytest.raises(BurnframeError, match=r"2016-08-05.*2016-08-21"):
        opened(tmp_path / "cube.nc")
    image, _ = opened(tmp_path / "cube.nc", date="2016-08-21")
    assert medians(image) == pytest.approx(GREEN, abs=2e-4)


def test_a_product_with_no_bands_is_named(data):
    with pytest.raises(BurnframeError, match=r"lc08_cu_027009\w* has no blue.*it has pixel_qa"):
        opened(data / "downloads/landsat-ard")


def test_a_real_hls_layer_gives_the_sun_and_the_cloud(data, tmp_path):
    with rasterio.open(next(data.glob("downloads/hls/*Fmask.tif"))) as source:
        flags, tags = source.read(1, out_shape=(366, 366)), source.tags()
    found = np.unique(flags)
    row = [found[found & 31 == bits][0] for bits in (0, 0, 0, 2, 4, 8)]
    loose(tmp_path, HLS.format("S"), MSI, PLAIN, "int16")
    loose(tmp_path, HLS.format("S"), ["Fmask"], [row], "uint8")
    with rasterio.open(tmp_path / HLS.format("S").format("B02"), "r+") as band:
        band.update_tags(**tags)
    image, _ = opened(tmp_path)
    assert image.missing().read()[0, 0, 2:].tolist() == [0, *[Missing.CLOUD] * 2, Missing.SHADOW]
    assert image.scene.sun_elevation == pytest.approx(70.48, abs=0.01)
