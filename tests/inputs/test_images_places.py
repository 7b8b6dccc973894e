"""A simulated square burn, 1.2 km a side, mapped by `dnbr` on awkward grids."""

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Transformer

import burnframe

SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
FOREST = np.array([0.03, 0.05, 0.04, 0.30, 0.15, 0.10])  # NBR 0.5
CHAR = np.array([0.04, 0.05, 0.06, 0.10, 0.25, 0.30])  # NBR -0.5
SIDE = 80
HECTARES = 144


def move(x, y, source, target):
    return Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def image(path, crs, centre, spectra, shift=0.0, names=SIX):
    """Write an image about a longitude and latitude. `spectra` takes the pixels' coordinates."""
    x, y = centre if crs == 4326 else move(*centre, 4326, crs)
    size = 0.00027 if crs == 4326 else 30
    reach = (SIDE / 2 + shift) * size
    transform = Affine(size, 0, x - reach, 0, -size, y + reach)
    cols, rows = np.meshgrid(*[np.arange(SIDE) + 0.5] * 2)
    pixels = spectra(x - reach + cols * size, y + reach - rows * size)
    profile = {"crs": f"EPSG:{crs}", "transform": transform, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 6, **profile) as file:
        file.write(pixels[[SIX.index(name) for name in names]].astype("float32"))
        file.descriptions = names
        file.update_tags(QUANTITY="reflectance")
    return path


def forest(x, _):
    return FOREST[:, None, None] * np.ones_like(x)


def burned(x, y):
    pixels = forest(x, y)
    pixels[:, 20:60, 20:60] = CHAR[:, None, None]
    return pixels


def high(run):
    return burnframe.read(run.files["severity"]).hectares()["high"]


@pytest.mark.parametrize(
    ("centre", "post_crs", "pre_crs", "shift"),
    [((-120.0, 40.0), 32610, 32610, 0.5), ((-120.0, 40.0), 32610, 32611, 0)],
    ids=["half a pixel", "another zone"],
)
def test_dates_on_different_grids_are_aligned(tmp_path, centre, post_crs, pre_crs, shift):
    def slope(crs, light):
        def spectra(x, y):
            east = move(x, y, crs, post_crs)[0] - move(*centre, 4326, post_crs)[0]
            pixels = forest(x, y)
            pixels[3] += east / 10_000
            pixels[5] -= east / 100_000
            return pixels * light

        return spectra

    pre = image(tmp_path / "pre.tif", pre_crs, centre, slope(pre_crs, 1.1), shift)
    post = image(tmp_path / "post.tif", post_crs, centre, slope(post_crs, 1))
    run = burnframe.run("dnbr", pre=pre, post=post, out=tmp_path / "run")
    # Only the light changed. Half a pixel of this slope would be a dNBR of 2.5.
    change = burnframe.read(run.files["dnbr"]).read()[0, 10:-10, 10:-10]
    np.testing.assert_allclose(change, 0, atol=0.1)


@pytest.mark.parametrize(
    ("centre", "post_crs", "pre_crs"),
    [
        ((147.0, -36.0), 32655, 32755),
        ((180.0, -16.8), 32660, 32601),
        ((180.0, 66.0), 32601, 32660),
        ((180.0, -16.8), 4326, 32760),
        ((-180.0, -16.8), 32701, 4326),
    ],
    ids=["negative northings", "zone 60", "zone 1", "degrees", "degrees before"],
)
def test_a_fire_in_the_south_or_across_180_degrees_is_mapped(tmp_path, centre, post_crs, pre_crs):
    pre = image(tmp_path / "pre.tif", pre_crs, centre, forest)
    post = image(tmp_path / "post.tif", post_crs, centre, burned)
    grid = burnframe.read(post).grid

    def degrees(rows, cols):
        lon, lat = move(*grid.xy(rows, cols), post_crs, 4326)
        return np.column_stack([(np.array(lon) + 180) % 360 - 180, lat])

    outline = shapely.Polygon(degrees([15, 15, 65, 65], [15, 65, 65, 15]))
    (tmp_path / "fire.geojson").write_text(shapely.to_geojson(outline))
    places = degrees([30.5, 50.5, 17.5, 62.5], [25.5, 55.5, 25.5, 55.5])
    labels = ["high", "high", "unburned", "unburned"]
    rows = [f"{lon},{lat},{label}" for (lon, lat), label in zip(places, labels, strict=True)]
    (tmp_path / "plots.csv").write_text("\n".join(["lon,lat,class", *rows]))
    (west, south), (east, north) = degrees([72, 8], [8, 72])
    run = burnframe.run(
        "dnbr",
        pre=pre,
        post=post,
        perimeter=tmp_path / "fire.geojson",
        plots=tmp_path / "plots.csv",
        aoi=(west, south, east, north),
        out=tmp_path / "run",
    )
    # At 16.8° S, 0.00027° is 28.78 m of longitude and 29.88 m of latitude.
    expected = 1600 * 28.78 * 29.88 / 10_000 if post_crs == 4326 else HECTARES
    assert high(run) == pytest.approx(expected, rel=0.003)
    assert max(burnframe.read(run.files["severity"]).grid.shape) < SIDE
    assert "4 usable plots" in run.findings["grade"].warnings[0]
    assert (run.folder / "report.html").is_file()


def test_the_order_of_bands_in_a_file_changes_nothing(tmp_path):
    pre = image(tmp_path / "pre.tif", 32610, (-123, 40), forest, names=SIX[::-1])
    post = image(tmp_path / "post.tif", 32610, (-123, 40), burned, names=sorted(SIX))
    run = burnframe.run("dnbr", pre=pre, post=post, out=tmp_path / "run")
    expected = np.pad(np.full((40, 40), 1000), 20)
    np.testing.assert_allclose(burnframe.read(run.files["dnbr"]).read()[0], expected, atol=1e-3)


def test_nan_and_infinity_fall_in_no_class_and_add_to_no_area(tmp_path):
    def spoilt(x, y):
        pixels = burned(x, y)
        pixels[3, 20:23, 20:60] = np.array([np.nan, np.inf, -np.inf])[:, None]
        pixels[[3, 5], 23, 20:60] = 0  # NBR is 0/0
        return pixels

    pre = image(tmp_path / "pre.tif", 32610, (-123, 40), forest)
    post = image(tmp_path / "post.tif", 32610, (-123, 40), spoilt)
    run = burnframe.run("dnbr", pre=pre, post=post, out=tmp_path / "run")
    severity = burnframe.read(run.files["severity"])
    assert (severity.read()[20:24, 20:60] == 255).all()
    assert high(run) == pytest.approx(HECTARES * 0.9, rel=0.002)
    assert sum(severity.hectares().values()) == pytest.approx((SIDE**2 - 160) * 0.09, rel=0.002)
