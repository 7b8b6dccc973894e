"""The checks of pixel values hold for any reader, and for any impossible number."""

import re

import numpy as np
import pytest
import rasterio
from affine import Affine

import burnframe
from burnframe import Band, BurnframeError, Findings, Raster, Reader
from burnframe.formats.opening import open_with

SIX = ("blue", "green", "red", "nir", "swir1", "swir2")


def ground(side=60):
    """Simulated mixtures of leaves and soil, in shade and in sun."""
    leaf, soil = np.array([[0.02, 0.05, 0.03, 0.4, 0.17, 0.07], [0.1, 0.14, 0.18, 0.25, 0.35, 0.3]])
    cover, light = np.random.default_rng(0).uniform([[[0]], [[0.4]]], 1, (2, side, side))
    return np.float32(light * (cover * leaf[:, None, None] + (1 - cover) * soil[:, None, None]))


class Saved(Reader):
    """A plugin's reader, with no options."""

    name = "saved"

    def open(self, path):
        return Raster.from_array(np.load(path), [Band(n, quantity="reflectance") for n in SIX])


def by_plugin(folder, pixels):
    np.save(folder / "a.npy", pixels)
    return open_with(Saved(), folder / "a.npy")


def as_geotiff(folder, pixels, names=SIX, **options):
    count, height, width = pixels.shape
    place = {"crs": "EPSG:32633", "transform": Affine(30, 0, 5e5, 0, -30, 5e6)}
    with rasterio.open(
        folder / "a.tif", "w", "GTiff", width, height, count, dtype=pixels.dtype, **place
    ) as file:
        file.write(pixels)
        file.descriptions = names or [None] * count
    return burnframe.read(folder / "a.tif", **options)


def warnings_of(open_, *arguments, **options):
    with Findings.collect() as said:
        open_(*arguments, **options)
    return " ".join(said.warnings)


@pytest.mark.parametrize("open_", [by_plugin, as_geotiff])
@pytest.mark.parametrize("fill", [2147483647, 9999, 255, 2, -1, -999, 1e20])
@pytest.mark.parametrize("columns", [10, 45])
def test_any_impossible_number_is_named_as_fill(tmp_path, open_, fill, columns):
    pixels = ground()
    pixels[:, :, :columns] = fill
    with pytest.raises(BurnframeError, match=re.escape(str(np.float32(fill)))) as raised:
        open_(tmp_path, pixels)
    assert ("nodata=" in str(raised.value)) == (open_ is as_geotiff)


@pytest.mark.parametrize("open_", [by_plugin, as_geotiff])
def test_impossible_pixels_between_the_windows_are_missing(tmp_path, open_):
    pixels = ground(400)
    pixels[3, 70:80, 70:80], pixels[5, 200, 70], pixels[5, 201, 70] = -9999, 1e6, 2.5
    found = open_(tmp_path, pixels).read()
    assert np.isnan(found).sum() == 101
    assert found[5, 201, 70] == 2.5  # a flame


def test_a_plugins_missing_scale_is_refused(tmp_path):
    with pytest.raises(BurnframeError, match="a scale is missing"):
        by_plugin(tmp_path, ground() * 10_000)


@pytest.mark.parametrize("order", [[4, 5, 0, 1, 2, 3], [0, 1, 3, 2, 4, 5], [5, 4, 3, 2, 1, 0]])
def test_an_assumed_order_is_tested_against_the_pixels(data, tmp_path, order):
    pixels = burnframe.read(data / "fires/solin/pre.tif").select(*SIX).read()[order]
    with pytest.raises(BurnframeError, match="as was assumed"):
        as_geotiff(tmp_path, pixels, None, sensor="sentinel-2")
    assert "do not look like" in warnings_of(as_geotiff, tmp_path, pixels)
    assert not warnings_of(as_geotiff, tmp_path, pixels, None, bands=[SIX[i] for i in order])


def test_no_real_image_is_doubted(data):
    images = [*data.glob("*fires/*/p*.tif"), *data.glob("no-fire/*/p*.tif")]
    said = {path: warnings_of(burnframe.read, path) for path in images}
    assert len(said) > 80
    assert not {p: text for p, text in said.items() if re.search("look like|stops at|high", text)}


def test_real_bands_of_baseline_4_without_their_offset_get_a_warning(data, tmp_path):
    folder = next(data.glob("downloads/sentinel2-l2a/*N0400*/GRANULE/*/IMG_DATA/R60m"))
    layers = []
    for name in ("B02", "B03", "B04", "B8A", "B11", "B12"):
        with rasterio.open(next(folder.glob(f"*_{name}_*"))) as file:
            layers.append(file.read(1, out_shape=(458, 458)))
    counts, options = np.array(layers), {"scale": 1e-4, "nodata": 0}
    assert "offset=-0.1" in warnings_of(as_geotiff, tmp_path, counts, **options)
    assert not warnings_of(as_geotiff, tmp_path, counts, offset=-0.1, **options)


def test_counts_of_the_full_16_bits_are_given_their_own_scale(tmp_path):
    counts = np.uint16(ground() * 65_535)
    assert "scale=0.00001526" in warnings_of(as_geotiff, tmp_path, counts)
    with pytest.raises(BurnframeError, match="too high for any ground"):
        as_geotiff(tmp_path, counts, scale=1e-4)
    assert not warnings_of(as_geotiff, tmp_path, counts, scale=0.00001526)


def test_a_scaled_envi_cubes_fill_is_named_as_it_is_stored(tmp_path):
    counts = (ground() * 10_000).astype("<i2")
    counts[:, :, :9] = -9999
    counts.tofile(tmp_path / "a.bsq")
    (tmp_path / "a.hdr").write_text(
        "ENVI\nsamples = 60\nlines = 60\nbands = 6\ndata type = 2\ninterleave = bsq\n"
        f"byte order = 0\nreflectance scale factor = 10000\nband names = {{{','.join(SIX)}}}\n"
    )
    with pytest.raises(BurnframeError, match="nodata=-9999"):
        burnframe.read(tmp_path / "a.hdr")
    assert np.isnan(burnframe.read(tmp_path / "a.hdr", nodata=-9999).read()).sum() == 6 * 60 * 9
