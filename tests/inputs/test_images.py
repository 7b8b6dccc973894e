"""Simulated image files with the faults that users' own have."""

import json
import socket

import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.enums import ColorInterp

import burnframe
from burnframe import BurnframeError, Findings

SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
FOREST = np.array([0.03, 0.05, 0.04, 0.30, 0.15, 0.07])
LAND = FOREST[:, None, None] * np.random.default_rng(0).uniform(0.7, 1.3, (6, 40, 40))
COUNTS = np.round(LAND * 10_000).astype("uint16")
COLLECTION_2 = np.round((LAND + 0.2) / 2.75e-5).astype("uint16")
FLOATS = LAND.astype("float32")
STATED = {"quantity": "reflectance"}


@pytest.fixture
def tif(tmp_path):
    def write(pixels, names=SIX, scale=1.0, name="image.tif", **profile):
        place = {"crs": "EPSG:32610", "transform": Affine(30, 0, 500_000, 0, -30, 4_400_000)}
        count, height, width = pixels.shape
        with rasterio.open(
            tmp_path / name,
            "w",
            "GTiff",
            width,
            height,
            count,
            dtype=pixels.dtype,
            **place | profile,
        ) as file:
            file.write(pixels)
            file.scales = [scale] * count
            for index, text in enumerate(names, 1):
                file.set_band_description(index, text)
        return tmp_path / name

    return write


@pytest.fixture
def nbr(tmp_path):
    recipe = tmp_path / "nbr.toml"
    recipe.write_text(
        'version = 1\ndescription = "NBR"\n[inputs]\npost = { type = "raster" }\n'
        '[steps.index]\nuse = "nbr"\nimage = "$post"\n[outputs]\nnbr = "$index"\n'
    )
    return recipe


def opened(path, **options):
    with Findings.collect() as said:
        return burnframe.read(path, "raster", **options).read(), " ".join(said.warnings)


def edged(pixels, fill):
    pixels = pixels.copy()
    pixels[:, :, -5:] = fill
    return pixels


@pytest.mark.parametrize(
    ("pixels", "tag", "options", "remedy", "cure"),
    [
        (COUNTS, 1, STATED, "scale=0.0001", {"scale": 1e-4}),
        (np.round(LAND * 400).astype("uint8"), 1, STATED, "scale=0.0025", {"scale": 0.0025}),
        (
            COLLECTION_2,
            1,
            STATED,
            "scale=0.0000275 offset=-0.2",
            {"scale": 2.75e-5, "offset": -0.2},
        ),
        (COLLECTION_2, 2.75e-5, {}, "offset=-0.2", {"offset": -0.2}),
        (FLOATS, 1e-4, {}, "scale=1 offset=0", {"scale": 1}),
        (FLOATS * 1e-4, 1, {}, "scale was applied twice", {"scale": 1e4}),
        (FLOATS, 1, {"offset": -0.2}, "offset=0", {"offset": 0}),
    ],
)
def test_a_scale_that_is_surely_wrong_is_refused_with_its_cure(
    tif, pixels, tag, options, remedy, cure
):
    path = tif(pixels, scale=tag)
    with pytest.raises(BurnframeError, match=remedy):
        opened(path, **options)
    values, warnings = opened(path, **options | cure)
    np.testing.assert_allclose(values, LAND, atol=0.0013)
    assert not warnings


@pytest.mark.parametrize(
    ("pixels", "options", "remedy", "cure"),
    [
        (COUNTS, {}, "scale=0.0001", {"scale": 1e-4}),
        (COUNTS + 1000, {"scale": 1e-4}, "offset=-0.1", {"offset": -0.1}),
        (FLOATS + 0.1, {"sensor": "sentinel-2"}, "offset=-0.1", {"offset": -0.1}),
        (FLOATS + 0.2, {}, "offset=-0.2", {"offset": -0.2}),
        (COUNTS, {"scale": 1e-4, "offset": -0.08}, "offset=0", {"offset": 0}),
    ],
)
def test_a_scale_that_is_likely_wrong_is_named_with_its_cure(tif, pixels, options, remedy, cure):
    path = tif(pixels)
    assert remedy in opened(path, **options)[1]
    values, warnings = opened(path, **options | cure)
    np.testing.assert_allclose(values, LAND, atol=1e-4)
    assert not warnings


@pytest.mark.parametrize(
    ("stored", "remedy", "cure"),
    [
        (26.24, "offset=273.15", {"offset": 273.15}),
        (44_000, "scale=0.00341802 offset=149", {"scale": 0.00341802, "offset": 149}),
    ],
)
def test_a_temperature_that_is_not_kelvin_is_refused(tif, stored, remedy, cure):
    path = tif(np.full((1, 4, 4), stored, "float32"), ["lst"])
    with pytest.raises(BurnframeError, match=remedy):
        opened(path)
    np.testing.assert_allclose(opened(path, **cure)[0], 299.39, atol=0.005)


@pytest.mark.parametrize(
    ("pixels", "names", "scale", "fill"),
    [
        (COUNTS, SIX, 1e-4, "0"),
        (COUNTS, SIX, 1e-4, "65535"),
        (COUNTS.astype("int16"), SIX, 1e-4, "-9999"),
        (FLOATS, SIX, 1, "-0.9999"),
        (FLOATS, SIX, 1, "-0.2"),
        (COUNTS[:1].astype("int16"), [], 1, "-32768"),
        (FLOATS[:1] + 300, ["lst"], 1, "0"),
    ],
)
def test_an_undeclared_fill_is_named_with_its_option(tif, pixels, names, scale, fill):
    path = tif(edged(pixels, float(fill)), names, scale)
    try:
        said = opened(path)[1]
    except BurnframeError as error:
        said = str(error)
    assert f"nodata={fill}." in said
    values, warnings = opened(path, nodata=float(fill))
    np.testing.assert_allclose(values, edged(pixels * scale * 1.0, np.nan), rtol=1e-6)
    assert not warnings


def test_a_fill_at_the_limit_of_float32_is_missing_and_reported(tif):
    with Findings.collect() as said:
        values = burnframe.read(tif(edged(FLOATS, -3.4e38))).read()
    np.testing.assert_array_equal(values, edged(FLOATS, np.nan))
    assert "no data" in said.assumptions[0]


def test_fill_in_a_corner_of_a_large_image_is_found_at_any_block_size(tif, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "37")
    pixels = np.tile(COUNTS, (1, 12, 12))
    pixels[:, -20:, -20:] = 0
    with pytest.raises(BurnframeError, match="nodata=0"):
        burnframe.read(tif(pixels, scale=1e-4))


@pytest.mark.parametrize(
    ("pixels", "names"),
    [
        (np.full((6, 20, 20), 0.3), SIX),
        (np.random.default_rng(1).uniform(0.2, 0.5, (6, 20, 20)), SIX),
        (np.ones((20, 20)) * np.array([0.9, 0.9, 0.88, 0.8, 0.1, 0.1])[:, None, None], SIX),
        (np.ones((20, 20)) * np.array([0.02, 0.02, 0.01, -0.005, 0, 0])[:, None, None], SIX),
        (np.arange(400.0).reshape(1, 20, 20) * 20 - 400, []),
        (np.linspace(-1, 1, 400).reshape(1, 20, 20), ["nbr"]),
        (np.arange(400, dtype="uint8").reshape(1, 20, 20) % 4, []),
        (np.full((1, 20, 20), 9.5), ["tir"]),
    ],
    ids=["grey", "noise", "snow", "water", "dem", "index", "classes", "radiance"],
)
def test_plausible_values_raise_no_doubt(tif, pixels, names):
    assert not opened(tif(pixels, names))[1]


def test_no_real_image_raises_a_doubt(data):
    paths = [*data.glob("fires/**/*.tif"), *data.glob("fires/*/*.toml")]
    with Findings.collect() as said:
        for path in paths:
            burnframe.read(path, "raster", use="geotiff" if path.suffix == ".tif" else "scene-file")
    assert paths
    assert not said.warnings


def test_a_scene_file_is_checked_as_a_geotiff_is(tif, tmp_path):
    tif(COLLECTION_2)
    bands = '[bands]\nred = { path = "image.tif", index = 3 }\n'
    (scene := tmp_path / "scene.toml").write_text(f"scale = 2.75e-5\n{bands}")
    with pytest.raises(BurnframeError, match=r"offset=-0\.2.*scene file"):
        opened(scene)
    scene.write_text(f"scale = 2.75e-5\noffset = -0.2\n{bands}")
    np.testing.assert_allclose(opened(scene)[0][0], LAND[2], atol=2e-5)


@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_a_scene_files_bands_does_not_choose_its_grid(tif, tmp_path, order):
    tif(FLOATS[3:4], [], name="nir.tif")
    coarse = Affine(60, 0, 500_000, 0, -60, 4_400_000)
    tif(np.full((1, 20, 20), 0.1, "float32"), [], name="swir2.tif", transform=coarse)
    lines = ['nir = "nir.tif"', 'swir2 = "swir2.tif"'][::order]
    (scene := tmp_path / "scene.toml").write_text("\n".join(["[bands]", *lines]))
    nir, swir2 = opened(scene)[0][::order]
    np.testing.assert_array_equal(nir, FLOATS[3])
    np.testing.assert_allclose(swir2, 0.1)


def test_inspect_shows_a_file_that_check_refuses(tif, cli, nbr):
    path = tif(FLOATS, scale=1e-4)
    assert cli("check", nbr, f"post={path}").exit_code == 2
    shown = json.loads(cli("inspect", path, "--json").stdout)
    assert list(shown["bands"]) == list(SIX)
    assert "scale=1" in shown["warnings"][0]


def test_a_plain_stack_opens_once_its_sensor_or_bands_are_named(tif, cli, nbr, tmp_path):
    path = tif(FLOATS, [])
    refused = cli("run", nbr, f"post={path}", "--out", tmp_path / "run")
    assert refused.exit_code == 2
    assert "option bands" in refused.stderr
    for option in ({"post.sensor": "landsat-8"}, {"post.bands": SIX}):
        run = burnframe.run(nbr, post=path, out=tmp_path / "run", **option)
        expected = (LAND[3] - LAND[5]) / (LAND[3] + LAND[5])
        np.testing.assert_allclose(opened(run.files["nbr"])[0][0], expected, atol=1e-6)


def test_unsigned_counts_give_a_negative_nbr_but_no_severity_without_a_scale(
    tif, cli, nbr, tmp_path
):
    path = tif(np.full((4, 4), 1000, "uint16") * np.uint16([[[1]], [[3]]]), ["nir", "swir2"])
    run = burnframe.run(nbr, post=path, out=tmp_path / "run")
    np.testing.assert_array_equal(opened(run.files["nbr"])[0], -0.5)
    assert "scale=0.0001" in run.findings["post"].warnings[0]
    pre = tif(COUNTS[[3, 5]], ["nir", "swir2"], name="pre.tif")
    refused = cli("run", "dnbr", f"pre={pre}", f"post={path}", "--out", tmp_path / "dnbr")
    assert refused.exit_code == 2
    assert "scale" in refused.stderr


@pytest.mark.parametrize("layout", [{}, {"tiled": True, "compress": "deflate"}])
@pytest.mark.parametrize("kept", [0.001, 0.5, 0.98])
def test_a_truncated_geotiff_exits_2_with_no_run_folder(tif, cli, nbr, tmp_path, layout, kept):
    path = tif(np.tile(FLOATS, (1, 8, 8)), [], **layout)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    result = cli("run", nbr, f"post={path}", "post.sensor=landsat-8", "--out", tmp_path / "run")
    assert result.exit_code == 2
    assert "cut short" in result.stderr
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("options", [{"sensor": "landsat-8"}, {"bands": (*SIX, "alpha")}])
def test_an_alpha_band_is_a_mask_and_not_a_band(tif, options):
    alpha = np.full((1, 40, 40), 255, "uint16")
    path = tif(edged(np.concatenate([COUNTS, alpha]), 0), [], 1e-4)
    with rasterio.open(path, "r+") as file:
        file.colorinterp = [*file.colorinterp[:6], ColorInterp.alpha]
    np.testing.assert_allclose(opened(path, **options)[0], edged(LAND, np.nan), atol=1e-4)


def test_a_fourth_band_that_gdal_calls_alpha_is_data_once_it_is_named(tif):
    pixels = np.uint8([[[10, 10]], [[20, 20]], [[15, 15]], [[100, 0]]])
    values, _ = opened(tif(pixels, [], 0.0025), bands=SIX[:4])
    np.testing.assert_allclose(values, pixels / 400)


@pytest.mark.parametrize("internal", [True, False])
def test_a_mask_band_hides_its_pixels(tif, internal):
    path = tif(edged(COUNTS, 0), scale=1e-4)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=internal), rasterio.open(path, "r+") as file:
        file.write_mask(edged(np.ones((1, 40, 40), bool), False)[0])
    np.testing.assert_allclose(opened(path)[0], edged(LAND, np.nan), atol=1e-4)


VRT = """<VRTDataset rasterXSize="40" rasterYSize="40"><VRTRasterBand dataType="Byte" band="1">
<SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
WMS = """<GDAL_WMS><Service name="TMS"><ServerUrl>{url}/${{z}}/${{x}}/${{y}}</ServerUrl></Service>
<DataWindow><UpperLeftX>0</UpperLeftX><UpperLeftY>1</UpperLeftY><LowerRightX>1</LowerRightX>
<LowerRightY>0</LowerRightY><TileLevel>0</TileLevel></DataWindow></GDAL_WMS>"""


@pytest.mark.parametrize("text", [VRT, WMS], ids=["vrt", "wms"])
@pytest.mark.parametrize("name", ["other.tif", "other.jp2", "other.img", "image.tif.msk"])
def test_a_file_that_only_points_at_pixels_is_refused(tif, tmp_path, text, name):
    source = tif(FLOATS)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        (tmp_path / name).write_text(text.format(source=source, url=url))
        with pytest.raises(BurnframeError, match=r"not recognized as|not a TIFF"):
            burnframe.read(tmp_path / name.removesuffix(".msk"), "raster")
