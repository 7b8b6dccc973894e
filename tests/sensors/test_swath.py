import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer

from burnframe import BurnframeError, Features, Missing, Raster
from burnframe_sensors import GridSwath

EAST, NORTH = 500_000, 4_400_000


def flight(pixel=5.0, zone=32610, east=EAST, turn=0.5):
    """Simulate a swath at an angle to north, whose bands say where each pixel is."""
    rows, cols = np.indices((70, 90))
    x = pixel * (cols * np.cos(turn) - rows * np.sin(turn))
    y = pixel * (cols * np.sin(turn) + rows * np.cos(turn))
    lon, lat = Transformer.from_crs(zone, 4326, always_xy=True).transform(east + x, NORTH + y)
    return Raster.from_array([x, y, rows, lon, lat], ["x", "y", "row", "lon", "lat"])


def misplacement(gridded, east=EAST):
    x, y = gridded.grid.xy(*np.indices(gridded.grid.shape) + 0.5)
    pixels = gridded.read()
    return np.hypot(pixels[0] + east - x, pixels[1] + NORTH - y)


def test_a_gridded_image_passes(raster):
    image = raster(red=[[0.1]])
    assert GridSwath()(image) is image


def test_a_flight_line_keeps_its_place_its_area_and_its_values():
    gridded = GridSwath(pixel_size=5)(flight())
    assert (gridded.names, gridded.grid.crs) == (("x", "y", "row"), CRS(32610))
    off = misplacement(gridded)
    # Half a pixel's diagonal, and the half metre to which a longitude is held.
    assert np.nanmax(off) < 5 / np.sqrt(2) + 0.5
    assert np.isfinite(off).sum() == pytest.approx(70 * 90, rel=0.01)
    assert np.nanmax(gridded.read()[2] % 1) == 0


def test_the_pixel_size_is_the_swaths_own():
    assert GridSwath()(flight(30)).grid.transform.a == 30


@pytest.mark.parametrize("options", [{"resampling": "bilinear"}, {"pixel_size": 4000}])
def test_interpolation_and_coarser_pixels_are_true_to_a_slope(options):
    gridded = GridSwath(**options)(flight(1000))
    assert np.nanmedian(misplacement(gridded)) < (10 if "resampling" in options else 150)


def test_a_swath_across_180_degrees_is_whole():
    gridded = GridSwath(crs="EPSG:32660")(flight(1000, 32660, 740_000))
    assert np.isfinite(misplacement(gridded, 740_000)).sum() == pytest.approx(6300, rel=0.01)


@pytest.mark.parametrize("resampling", ["nearest", "bilinear"])
@pytest.mark.parametrize("bands", [slice(0, 3), slice(0, 5)], ids=["placed", "unplaced"])
def test_a_lost_line_stays_missing(resampling, bands):
    swath = flight(1000)
    pixels = swath.read()
    pixels[bands, 30] = np.nan
    gridded = GridSwath(resampling=resampling)(Raster.from_array(pixels, swath.bands))
    assert np.isfinite(gridded.read()[0]).sum() == pytest.approx(69 * 90, abs=25)


def test_the_reason_why_a_pixel_is_missing_is_kept():
    swath = flight(1000)
    values = swath.select("x", "row")
    masked = values.mask(values.map(lambda p: p[1] < 10, bands=["cloud"]), Missing.CLOUD)
    gridded = GridSwath()(masked.stack(swath.select("lon", "lat")))
    assert (gridded.missing().read() == Missing.CLOUD).sum() == pytest.approx(900, rel=0.03)


def test_the_grid_is_that_of_like_or_lies_around_the_perimeter():
    swath = flight(1000)
    box = shapely.box(EAST + 20_000, NORTH + 40_000, EAST + 24_000, NORTH + 44_000)
    around = GridSwath(radius=3)(swath, perimeter=Features(np.array([box]), CRS(32610)))
    assert all(10 <= side <= 12 for side in around.grid.shape)
    assert np.isfinite(around.read()).all()
    assert GridSwath()(swath, like=around).grid is around.grid


def test_an_area_that_the_swath_does_not_cover_is_an_error():
    swath = flight(1000)
    with pytest.raises(BurnframeError, match="does not cover the area"):
        GridSwath(centre=(10, 40))(swath)
    with pytest.raises(BurnframeError, match="does not cover the area"):
        GridSwath(centre=(-122.5, 39.76))(swath)
    elsewhere = GridSwath()(flight(1000, 32630))
    with pytest.raises(BurnframeError, match="does not cover the area"):
        GridSwath()(swath, like=elsewhere)


def test_the_result_does_not_depend_on_the_block_size(monkeypatch):
    whole = GridSwath(resampling="bilinear")(flight(1000)).read()
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "37")
    np.testing.assert_array_equal(GridSwath(resampling="bilinear")(flight(1000)).read(), whole)
