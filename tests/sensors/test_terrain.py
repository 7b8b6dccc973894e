from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import CRS, Geod

import burnframe
from burnframe import Band, BurnframeError, Findings, Grid, Missing, Raster, Scene
from burnframe_sensors import CCorrection, Landsat
from burnframe_sensors.corrections.illumination import illumination
from burnframe_sensors.corrections.sun import sun_angles


@pytest.fixture
def november(data):
    """Radiance in ETM+ band 5 under a low sun, and its DEM."""
    with rasterio.open(data / "landsat/etm-2002/nov5.tif") as file:
        grid = Grid(file.shape, CRS(32618), file.transform)
        radiance = 0.12573 * file.read(1) - 1
    with rasterio.open(data / "landsat/etm-2002/dem.tif") as file:
        dem = Raster.from_array(file.read(1, masked=True), ["z"], grid)
    scene = Scene(sun_elevation=26.2, sun_azimuth=159.5)
    return Raster.from_array(radiance, [Band("swir1", quantity="radiance")], grid, scene), dem


def test_november_band_5_no_longer_follows_illumination(november):
    image, dem = november
    with Findings.collect() as findings:
        level = CCorrection()(image, dem).read()[0]
    light = illumination(dem, image.grid, 26.2, 159.5).read()[0]
    after = np.corrcoef(level[np.isfinite(level)], light[np.isfinite(level)])[0, 1]
    print(findings.metrics)
    assert findings.metrics["correlation_before"]["swir1"] == pytest.approx(0.73, abs=0.015)
    assert findings.metrics["correlation_after"]["swir1"] == pytest.approx(after, abs=1e-4)
    assert abs(after) < 0.1


def test_the_correction_does_not_depend_on_the_block_size(november, monkeypatch):
    whole = CCorrection()(*november).read()
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "77")
    np.testing.assert_array_equal(CCorrection()(*map(replace, november)).read(), whole)


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        (4326, Affine(0.0003, 0, 10, 0, -0.0003, 60)),
        (3857, Affine(60, 0, 1e6, 0, -60, 8.4e6)),
        (5070, Affine(30, 0, -2.2e6, 0, -30, 2.1e6)),
        (2227, Affine(100, 0, 6e6, 0, 100, 2e6)),
    ],
)
def test_a_simulated_slope_that_faces_the_sun_is_fully_lit_in_any_crs(crs, transform):
    grid = Grid((9, 9), CRS(crs), transform)
    lon, lat = grid.xy(*np.indices(grid.shape) + 0.5, CRS(4326))
    middle = np.full_like(lon, lon[4, 4]), np.full_like(lat, lat[4, 4])
    bearing, _, metres = Geod(ellps="WGS84").inv(*middle, lon, lat)
    heights = 1000 - metres * np.cos(np.radians(bearing - 135))
    light, slope = illumination(Raster.from_array(heights, ["z"], grid), grid, 45, 135).read()
    np.testing.assert_allclose(light, 1, atol=1e-5)
    np.testing.assert_allclose(slope, 45, atol=0.02)


def test_simulated_shading_goes_and_dim_ground_is_masked(november, raster):
    image, dem = november
    light = illumination(dem, image.grid, 30, 159.5).read()[0]
    bands = raster(Scene(None, None, 30, 159.5), nir=0.4 * (light + 0.25), red=0.3 - 0.1 * light)
    with Findings.collect() as findings:
        level = CCorrection(min_illumination=0.3)(replace(bands, grid=image.grid), dem)
    nir, red = level.read()[:, light >= 0.3]
    np.testing.assert_allclose(nir, 0.4 * (0.5 + 0.25), rtol=1e-4)
    np.testing.assert_array_equal(red, bands.read()[1][light >= 0.3])
    assert (level.missing().read()[0][light < 0.3] == Missing.TERRAIN).all()
    assert findings.metrics["masked_pixels"] == (light < 0.3).sum() > 0
    assert any("Left red alone" in note for note in findings.notes)


def test_a_dem_of_half_the_scene_is_refused(november):
    image, dem = november
    with pytest.raises(BurnframeError, match="does not cover 50 %"):
        CCorrection()(image, dem.window(slice(0, 150), slice(0, 300)))


def test_a_date_without_the_sun_or_a_time_is_refused(november):
    image, dem = november
    with pytest.raises(BurnframeError) as error:
        CCorrection()(replace(image, scene=Scene(time=datetime(2002, 11, 25))), dem)
    assert "sun_azimuth" in error.value.remedy


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_sun_is_found_where_usgs_puts_it(data):
    image = Landsat().open(data / "landsat/products/LC08_L2SP_098084_20210503_20210508_02_T1")
    found = sun_angles(replace(image, scene=Scene(time=image.scene.time)))
    assert found == pytest.approx((image.scene.sun_elevation, image.scene.sun_azimuth), abs=0.2)


def test_calibrate_corrects_terrain_when_given_a_dem(data, tmp_path):
    scene = data / "landsat/tm-1988"
    burnframe.run("calibrate", image=scene, dem=scene / "srtm.tif", out=tmp_path / "run")
    assert "correlation_after" in (tmp_path / "run/metrics.json").read_text()


@pytest.mark.parametrize(
    ("unit", "crs", "options"),
    [
        ("ft", "EPSG:32618", {}),
        ("US survey foot", "EPSG:32618", {}),
        (None, "EPSG:32618+6360", {}),
        (None, "EPSG:32618", {"quantity": "feet"}),
        ("ft", "EPSG:32618", {"scale": 0.3048}),
    ],
)
def test_a_dem_in_feet_corrects_as_in_metres(november, tmp_path, unit, crs, options):
    image, dem = november
    path, (height, width) = tmp_path / "dem.tif", dem.grid.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, crs, dem.grid.transform, "float32"
    ) as file:
        file.write(dem.read() / 0.3048)
        if unit:
            file.units = [unit]
    with Findings.collect() as findings:
        found, right = (CCorrection()(image, z) for z in (burnframe.read(path, **options), dem))
    np.testing.assert_allclose(found.read(), right.read(), rtol=1e-3)
    assert not findings.warnings


def test_undeclared_feet_are_doubted(november):
    image, dem = november
    with Findings.collect() as findings:
        CCorrection()(image, dem.map(lambda z: z / 0.3048))
    assert "the DEM's unit" in " ".join(findings.warnings)
    with Findings.collect() as findings:
        CCorrection()(image, dem.map(lambda z: 2 * z / 0.3048))
    assert "may be in feet" in " ".join(findings.warnings)
    with pytest.raises(BurnframeError, match="no height in metres"):
        CCorrection()(image, dem.map(lambda z: (z + 2500) / 0.3048))


def test_a_slope_is_measured_in_metres_at_every_latitude():
    """Ground that rises 100 m a degree eastward, where a degree is 111.32 km × cos latitude."""
    grid = Grid((90, 4), CRS(4326), Affine(0.5, 0, 10, 0, -0.1, 70))
    dem = Raster.from_array(np.tile(50.0 * np.arange(4), (90, 1)), ["z"], grid)
    latitude = np.radians(70 - 0.1 * (np.arange(90) + 0.5))
    expected = np.degrees(100 / (111_320 * np.cos(latitude)))
    slope = illumination(dem, grid, 45, 180).select("slope").read()[0, :, 1]
    np.testing.assert_allclose(slope, expected, rtol=0.01)
