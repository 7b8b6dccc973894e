"""VRTs of simulated tiles. GDAL, reading the same VRT, gives the right answer."""

import socket
from contextlib import suppress

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

import burnframe
from burnframe import BurnframeError
from burnframe.formats.vrt.layout import parse_vrt, require_local
from burnframe.formats.vrt.reader import Vrt


def source(name, band=1, window=(0, 0, 8, 6), target=(0, 0, 8, 6), more=""):
    rects = (
        '<{} xOff="{}" yOff="{}" xSize="{}" ySize="{}"/>'.format(tag, *rect)
        for tag, rect in (("SrcRect", window), ("DstRect", target))
    )
    return (
        f'<ComplexSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>'
        f"<SourceBand>{band}</SourceBand>{''.join(rects)}{more}</ComplexSource>"
    )


def vrt(*bands, width=8):
    layers = (
        f'<VRTRasterBand dataType="Float32" band="{number}"><NoDataValue>0</NoDataValue>{band}'
        "</VRTRasterBand>"
        for number, band in enumerate(bands, 1)
    )
    return (
        f'<VRTDataset rasterXSize="{width}" rasterYSize="6"><SRS>EPSG:32610</SRS>'
        f"<GeoTransform>5e5, 30, 0, 44e5, 0, -30</GeoTransform>{''.join(layers)}</VRTDataset>"
    )


FILL = "<NODATA>0</NODATA>"
TILES = vrt(
    *(
        source("a.tif", band, more=FILL) + source("b.tif", band, target=(5, 0, 8, 6), more=FILL)
        for band in (1, 2)
    ),
    width=14,
)
SCALED = "<ScaleRatio>0.5</ScaleRatio><ScaleOffset>0.01</ScaleOffset>" + FILL


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(0)
    place = {"crs": "EPSG:32610", "transform": Affine(30, 0, 5e5, 0, -30, 44e5)}
    for name, bands in {"a": 2, "b": 2, "LC08_SR_B4": 1, "LC08_SR_B5": 1}.items():
        pixels = rng.uniform(0.02, 0.4, (bands, 6, 8)).astype("f4")
        pixels[:, 2, 1] = 0
        with rasterio.open(
            tmp_path / f"{name}.tif", "w", "GTiff", 8, 6, bands, dtype="float32", nodata=0, **place
        ) as file:
            file.write(pixels)
            if bands == 2:
                file.descriptions = ("red", "nir")
                file.update_tags(DATE="2020-08-01")
    return tmp_path


def saved(folder, text, name="x.vrt"):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (TILES, ("red", "nir")),
        (vrt(source("a.tif", 2, (2, 1, 4, 3), (1, 2, 4, 3))), ("nir",)),
        (vrt(source("a.tif", 1, (0, 0, 4, 3))), ("red",)),
        (vrt("<Description>swir1</Description>" + source("a.tif", more=SCALED)), ("swir1",)),
        (vrt(source("LC08_SR_B4.tif"), source("LC08_SR_B5.tif")), ("b4", "b5")),
        (vrt(source("a.tif", 2), source("a.tif", 1)), ("nir", "red")),
        (vrt(source("inner.vrt", 2, (4, 0, 8, 6))), ("nir",)),
    ],
    ids=["tiles", "window", "enlarged", "scaled", "separate", "turned", "nested"],
)
def test_a_vrt_has_the_pixels_that_gdal_finds_in_it(folder, text, names):
    saved(folder, TILES, "inner.vrt")
    image = burnframe.read(path := saved(folder, text))
    with rasterio.open(path) as file:
        np.testing.assert_allclose(image.read(), file.read(masked=True).filled(np.nan), rtol=1e-6)
        assert image.grid.transform == file.transform
    assert image.names == names


def test_a_vrt_that_gdal_wrote_opens_with_the_date_and_the_options(folder):
    rasterio.shutil.copy(folder / "a.tif", folder / "x.vrt", "VRT")
    image = burnframe.read(folder / "x.vrt", bands="swir1,swir2", scale=0.5)
    assert (image.names, image.scene.time.month) == (("swir1", "swir2"), 8)
    np.testing.assert_allclose(image.read(), burnframe.read(folder / "a.tif").read() / 2)


def test_a_quality_band_in_a_file_of_its_own_masks_the_others(folder):
    flags = np.full((1, 6, 8), 21824, "uint16")  # clear, in USGS's table of QA_PIXEL
    flags[0, 4, 4] = 22280  # cloud
    with rasterio.open(folder / "LC08_QA_PIXEL.tif", "w", "GTiff", 8, 6, 1, dtype="uint16") as file:
        file.write(flags)
    text = vrt(*(source(f"LC08_{band}.tif") for band in ("SR_B4", "SR_B5", "QA_PIXEL")))
    image = burnframe.read(saved(folder, text), sensor="landsat-8", scale=0.9)
    assert image.names == ("red", "nir")
    assert image.missing().read()[0, 4, [0, 4]].tolist() == [0, burnframe.Missing.CLOUD]


def test_every_member_is_fingerprinted(folder):
    saved(folder, TILES, "inner.vrt")
    saved(folder, "<PAMDataset/>", "b.tif.aux.xml")
    found = {file.name for file in Vrt().files(saved(folder, vrt(source("inner.vrt"))))}
    assert found == {"x.vrt", "inner.vrt", "a.tif", "b.tif", "b.tif.aux.xml"}


@pytest.mark.parametrize(
    "name",
    [
        *("/vsicurl/x.tif", "/vsis3/bucket/x.tif", "/vsizip/a.zip/x.tif", "https:x.tif", "WMS:x"),
        *("vrt://x.tif", 'NETCDF:"a.nc":b', r"\\share\x.tif", "//share/x.tif", "<GDAL_WMS/>", " "),
    ],
)
def test_only_the_name_of_a_file_is_a_source(name):
    with pytest.raises(BurnframeError, match="not a plain local file"):
        require_local(name)
    for plain in ("a.tif", "../t/a b.tif", "/data/12:30.tif", r"C:\fires\a.tif"):
        require_local(plain)


def test_no_vrt_reaches_a_server_even_through_a_member(folder):
    with socket.create_server(("127.0.0.1", 0)) as server:
        remote = vrt(source(f"/vsicurl/http://127.0.0.1:{server.getsockname()[1]}/a.tif"))
        for name in ("remote.vrt", "disguised.tif"):
            saved(folder, remote, name)
        for text in (remote, vrt(source("remote.vrt")), vrt(source("disguised.tif"))):
            with pytest.raises(BurnframeError, match=r"not a plain local file|cannot read"):
                burnframe.read(saved(folder, text)).read()
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (vrt(source("x.vrt")), "point to itself"),
        (vrt(source("gone.tif")), "gone.tif, which is not there"),
        (vrt(source("a.tif", 3)), "has no band 3"),
        (vrt(source("a.tif", more="<LUT>0:1</LUT>")), "uses LUT"),
        (TILES.replace("dataType", 'subClass="VRTDerivedRasterBand" dataType'), "gdal_translate"),
        (TILES[:-9], "not whole XML"),
    ],
    ids=["circle", "gone", "band", "table", "derived", "cut"],
)
def test_what_cannot_be_followed_is_refused(folder, text, message):
    with pytest.raises(BurnframeError, match=message):
        burnframe.read(saved(folder, text))


WORDS = st.sampled_from([b"", b"nan", b"-1", b"1e999", b"0", b".5", b"<a/>", b'"', b"&#0;", b","])
DAMAGE = st.tuples(st.integers(0, len(TILES)), st.integers(0, 3), WORDS | st.binary(max_size=3))


@given(st.lists(DAMAGE, min_size=1, max_size=3))
def test_damaged_bytes_give_a_layout_or_a_clear_error(damage):
    raw = TILES.encode()
    for at, length, new in damage:
        raw = raw[:at] + new + raw[at + length :]
    with suppress(BurnframeError):
        assert parse_vrt(raw.decode(errors="replace")).layers
