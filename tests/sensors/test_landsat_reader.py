import numpy as np
import pytest
import rasterio

import burnframe
from burnframe import BurnframeError, Findings, Missing

SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
LEVEL_2 = "c2-l2/LC08_L2SP_098084_20210503_20210508_02_T1_MTL.txt"
LEVEL_1 = "c2-l1/LC08_L1TP_090084_20160121_20200907_02_T1_MTL.txt"
COLLECTION_1 = "c1/LC08_L1TP_090084_20160121_20170405_01_T1_MTL.txt"
PRE_COLLECTION = "precollection/LC80340322016205LGN00_MTL.txt"
ETM_2009 = "legacy-pre2012/L71090081_08120090415_MTL.txt"
FILL, SATURATED, CLOUD, SHADOW, WATER, SNOW = list(Missing)[:6]


def read(path, **options):
    with Findings.collect() as findings:
        return burnframe.read(path, "raster", **options), findings


def reasons(path, **options):
    return read(path, **options)[0].missing().read().ravel().tolist()


def test_every_real_product_gives_six_reflectances_and_a_thermal_band(data):
    paths = [*data.glob("landsat/products/L*"), *data.glob("landsat/products/tar/*")]
    assert len(paths) == 11
    for path in [*paths, data / "landsat/tm-1988"]:
        image, _ = read(path, mask="fill")
        level_2 = "_L2" in path.name
        assert image.names == (*SIX, "lst" if level_2 else "tir")
        assert image.bands[0].quantity == ("reflectance" if level_2 else "toa-reflectance")
        *reflectances, thermal = np.nanmedian(image.read(), axis=(1, 2))
        assert all(0 < median < 0.7 for median in reflectances), path.name
        assert 240 < thermal < 320 if level_2 else 4 < thermal < 13, path.name


def test_level_2_counts_take_the_level_2_gains(product):
    image, _ = read(product(LEVEL_2, SR_B4=[20_000], ST_B10=[44_000]))
    assert image.names == ("red", "lst")
    assert image.read().ravel() == pytest.approx([0.35, 299.3929], abs=1e-4)


@pytest.mark.parametrize("elevation", [30, 90])
def test_level_1_counts_take_the_gains_and_the_sun(product, elevation):
    image, _ = read(product(LEVEL_1, B4=[20_000], B10=[30_000]), sun_elevation=elevation)
    expected = [0.3 / np.sin(np.radians(elevation)), 30_000 * 3.342e-4 + 0.1]
    assert image.read().ravel() == pytest.approx(expected, abs=1e-3)


def test_old_band_numbers_are_understood_and_the_low_thermal_gain_is_taken(product):
    folder = product(ETM_2009, "uint8", x_B10=[128], x_B61=[128], x_B62=[200], x_B80=[9, 9])
    image, _ = read(folder)
    assert image.names == ("blue", "tir")
    # π × 92.7 × 1.0035² / (1997 × sin 37.949°), and half of 17.04
    assert image.read().ravel() == pytest.approx([0.2388, 8.52], abs=2e-4)


@pytest.mark.parametrize(
    ("mtl", "layer", "numbers"),
    [
        (LEVEL_1, "QA_PIXEL", [21824, 1, 22280, 23888, 21952, 30048]),
        (COLLECTION_1, "BQA", [2720, 1, 2800, 2976, None, 3744]),
        (COLLECTION_1, "pixel_qa", [322, 1, 480, 328, 324, 336]),
        (PRE_COLLECTION, "BQA", [20480, 1, 53248, None, 20512, 23552]),
        (PRE_COLLECTION, "cfmask", [0, 255, 4, 2, 1, 3]),
    ],
)
def test_quality_bits_go_by_collection(product, mtl, layer, numbers):
    pairs = zip(numbers, [0, FILL, CLOUD, SHADOW, WATER, SNOW], strict=True)
    row, expected = zip(*(pair for pair in pairs if pair[0] is not None), strict=True)
    folder = product(mtl, B4=[9000] * len(row), **{layer: row})
    assert reasons(folder, mask="cloud,shadow,water,snow") == list(expected)
    assert reasons(folder) == [0 if reason == WATER else reason for reason in expected]
    assert reasons(folder, mask="fill") == [FILL * (reason == FILL) for reason in expected]


def test_the_highest_count_is_saturated_and_zero_is_fill(product):
    assert reasons(product(LEVEL_1, B4=[0, 65_535, 65_534])) == [FILL, SATURATED, 0]


def test_level_2_is_saturated_only_by_the_bands_that_are_read(product):
    assert reasons(product(LEVEL_2, SR_B4=[9000] * 3, QA_RADSAT=[0, 8, 1])) == [0, SATURATED, 0]


@pytest.mark.parametrize(("mtl", "band"), [(LEVEL_1, "B4"), (LEVEL_2, "SR_B4")])
def test_dropped_and_hidden_pixels_are_fill_at_either_level(product, mtl, band):
    folder = product(mtl, **{band: [9000] * 5}, QA_RADSAT=[0, 8, 1, 512, 2048])
    assert reasons(folder) == [0, SATURATED, 0, FILL, FILL]
    assert reasons(folder, mask="fill") == [0, 0, 0, FILL, FILL]


def test_flagged_snow_is_masked_unless_it_is_like_char_or_ash(product):
    # Snow, snow among trees, char and white ash.
    nir, swir2 = (np.array([[0.7, 0.4, 0.06, 0.4], [0.05, 0.07, 0.1, 0.45]]) + 0.2) / 2.75e-5
    folder = product(LEVEL_2, SR_B5=nir, SR_B7=swir2, QA_PIXEL=[30048] * 4)
    assert reasons(folder) == [SNOW, SNOW, 0, 0]
    assert reasons(folder, mask="cloud") == [0] * 4


@pytest.mark.parametrize(
    ("mtl", "red", "tir", "expected"),
    [(LEVEL_1, 20_000, 44_000, [0.35, 299.3929]), (COLLECTION_1, 3500, 2994, [0.35, 299.4])],
)
def test_top_of_atmosphere_orders_take_the_scales_of_their_collection(
    product, mtl, red, tir, expected
):
    image, _ = read(product(mtl, toa_band4=[red], bt_band10=[tir]))
    assert [band.quantity for band in image.bands] == ["toa-reflectance", "brightness-temperature"]
    assert image.read().ravel() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("angle", ["solar_zenith_band4", "sensor_azimuth_band4", "solar_B04"])
def test_a_file_of_angles_is_not_a_band(product, angle):
    assert read(product(LEVEL_2, SR_B5=[20_000], **{angle: [9000]}))[0].names == ("nir",)


def test_both_levels_of_a_scene_may_bring_their_quality_layers(product):
    first, second = (f"LC08_{level}_098084_20210503_20210508_02_T1" for level in ("L1TP", "L2SP"))
    layers = {f"{name}_QA_RADSAT": [0, 8] for name in (first, second)}
    assert reasons(product(LEVEL_2, SR_B4=[9000] * 2, **layers)) == [0, SATURATED]


def test_a_product_with_no_quality_band_warns_that_cloud_is_not_masked(data):
    assert "cloud, shadow" in read(data / "landsat/tm-1988")[1].warnings[0]


def test_only_a_qa_pixel_with_the_bits_of_collection_1_is_doubted(data):
    doubted = [p.name for p in data.glob("landsat/products/L*") if read(p)[1].warnings]
    assert doubted == ["LC08_L1TP_090084_20160121_20200907_02_T1"]


def test_cropped_surface_reflectance_takes_its_own_scale_and_cfmask(data):
    folder = data / "fires/coldsprings/pre"
    image, _ = read(folder)
    with rasterio.open(folder / "LC80340322016189LGN00_sr_band5_crop.tif") as file:
        stored = file.read(1)
    nir = image.select("nir").read()[0]
    np.testing.assert_allclose(nir[np.isfinite(nir)], stored[np.isfinite(nir)] / 1e4, atol=1e-6)
    assert np.bincount(np.array(reasons(folder), int)).tolist() == [35_537, 0, 0, 4653, 3352]


def test_the_choice_between_two_levels_is_reported(data):
    image, findings = read(data / "landsat/oli-2016")
    assert [image.band(name).quantity for name in ("red", "tir")] == ["reflectance", "radiance"]
    assert "level=1" in findings.assumptions[0]
    image, findings = read(data / "landsat/oli-2016", level=1)
    assert (image.band("red").quantity, findings.assumptions) == ("toa-reflectance", [])


def test_bands_are_chosen_by_name_or_number(data):
    image, _ = read(data / "landsat/oli-2016", bands=["nir", "B4", 11])
    assert image.names == ("nir", "red", "tir2")


def test_a_band_that_lost_its_level_follows_the_mtl(product):
    image, findings = read(product(LEVEL_2, **{"fire b4 (clip)": [20_000]}))
    assert image.read().item() == pytest.approx(0.35)
    assert "Level 2" in findings.assumptions[0]


def test_level_2_bands_open_without_their_mtl(product):
    image, findings = read(product(None, LC09_L2SP_010065_20220129_20220131_02_T1_SR_B5=[20_000]))
    assert (image.names, image.scene.sensor) == (("nir",), "landsat-9")
    assert image.read().item() == pytest.approx(0.35)
    assert "no MTL" in findings.assumptions[0]


def test_two_scenes_in_one_folder_are_told_apart_by_their_mtl(product):
    product(PRE_COLLECTION, LC80340322016205LGN00_sr_band4=[1000])
    folder = product(PRE_COLLECTION.replace("205", "189"), LC80340322016189LGN00_sr_band4=[2000])
    with pytest.raises(BurnframeError, match="more than one scene"):
        read(folder)
    image, _ = read(folder / "LC80340322016189LGN00_MTL.txt")
    assert image.read().item() == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("mtl", "layers", "options", "message"),
    [
        (LEVEL_1, {}, {}, "no file of blue"),
        (LEVEL_1, {"B4": [9000]}, {"bands": "nir"}, "no file of nir"),
        (LEVEL_1, {"B4": [9000]}, {"bands": "nri"}, "Did you mean 'nir'"),
        (LEVEL_1, {"B4": [9000]}, {"level": 2}, "no reflective band of Level 2"),
        (LEVEL_1, {"B4": [9000]}, {"sun_elevation": -30}, "daytime"),
        (LEVEL_1, {"B4": [9000], "B4_crop": [9000]}, {}, "same band"),
        (LEVEL_1, {"B4": [800]}, {}, "another level"),
        (LEVEL_2, {"SR_B4": [0.25]}, {}, "scaled already"),
        (None, {"LC80340322016205LGN00_B4": [9000]}, {}, "no MTL file"),
    ],
)
def test_a_product_that_cannot_be_read_says_why(product, mtl, layers, options, message):
    with pytest.raises(BurnframeError, match=message):
        read(product(mtl, "float32", **layers), **options)
