"""Composites of small series, worked by hand, and of a catalogue on loopback."""

from datetime import datetime

import numpy as np
import pytest

import burnframe
import loopback
from burnframe import BurnframeError, Index, Missing, Scene, TimeStack
from burnframe_sensors import Composite

pytest_plugins = ["loopback.fixtures"]

NAN = np.nan
_, POST = loopback.simulated_fire(48)
POINT = tuple(map(float, POST.grid.xy(24, 24, burnframe.LON_LAT)))


@pytest.fixture
def series(raster):
    days = {
        1: ([0.30, NAN, NAN, NAN], [0.10, NAN, NAN, NAN]),
        9: ([0.90, 0.20, 0.40, NAN], [0.70, 0.20, 0.10, NAN]),
        17: ([0.40, 0.60, NAN, NAN], [0.20, 0.20, NAN, NAN]),
    }
    return TimeStack.of(
        raster(Scene(time=datetime(2020, 8, day)), nir=[nir], swir2=[swir2])
        for day, (nir, swir2) in days.items()
    )


@pytest.mark.parametrize(
    ("method", "nir"),
    [
        ("best", [0.9, 0.2, 0.4, NAN]),
        ("medoid", [0.4, 0.2, 0.4, NAN]),  # of two views, the earlier
        ("median", [0.4, 0.4, 0.4, NAN]),
        ("mean", [1.6 / 3, 0.4, 0.4, NAN]),
    ],
)
def test_each_method(series, method, nir):
    image, count, _ = Composite(method=method)(series)
    np.testing.assert_allclose(image.select("nir").read()[0, 0], nir, rtol=1e-6)
    assert count.read()[0, 0].tolist() == [3, 2, 1, 0]


def test_parks_averages_the_index_and_not_the_bands(series):
    image = Composite(method="mean", index=Index.named("nbr"))(series).image
    assert image.read()[0, 0, 0] == pytest.approx((0.5 + 0.125 + 1 / 3) / 3)


def test_each_pixel_has_its_date(series):
    noons = [2020 + (day - 0.5) / 366 for day in (230, 222, 222)]
    np.testing.assert_allclose(Composite()(series).date.read()[0, 0], [*noons, NAN], atol=2e-4)


def test_ground_that_was_never_seen_keeps_its_reason(series, raster):
    clouded = series.each(lambda image: image.mask(raster(a=[[0, 0, 1, 0]]), Missing.CLOUD))
    with pytest.warns(burnframe.ResultWarning, match="hides 25 %"):
        codes = Composite()(clouded).image.missing().read()[0, 0]
    assert codes.tolist() == [0, 0, Missing.CLOUD, Missing.FILL]


def test_a_stack_goes_to_xarray_and_back(series):
    array = series.to_xarray()
    assert array.dims == ("time", "band", "y", "x")
    np.testing.assert_array_equal(Composite()(array).image, Composite()(series).image)


def test_the_recipe_takes_a_folder_and_a_period(series, tmp_path):
    for label, image in zip(series.labels, series, strict=True):
        burnframe.write(tmp_path / "series" / f"{label}.tif", image)
    run = burnframe.run(
        "composite", series=tmp_path / "series", end="2020-08-10", out=tmp_path / "run"
    )
    assert run["count"].read()[0, 0].tolist() == [2, 1, 1, 0]
    assert not run.record.get("sources")


def test_the_recipe_searches_and_fills_cloud(server, tmp_path):
    for day, cloud in [("08-02", "west"), ("08-10", "east"), ("08-18", "all")]:
        server.publish(POST, "pc-landsat", date=f"2020-{day}", cloud=cloud)
    server.publish(POST, "pc-landsat", date="2020-08-26", dead=["red"])
    given = {"start": "2020-08-01", "end": "2020-08-31", "catalogue": server.url}
    run = burnframe.run("composite", place=POINT, scenes={"side": 1}, **given, out=tmp_path / "run")
    image = run["image"]
    assert image.names[-1] == "lst"
    expected = POST.resample_to(image.grid, "nearest").read()
    np.testing.assert_allclose(image.read()[:6], expected, atol=1e-4)
    assert (run["count"].read() == 1).all()
    listed = run.files["scenes"].read_text()
    assert "100 % cloud" in listed
    assert "unreadable" in listed


def test_a_request_too_large_is_refused_before_a_pixel_is_read(server, tmp_path):
    server.publish(POST, "pc-landsat")
    given = {"start": "2020-08-01", "end": "2020-08-31", "catalogue": server.url}
    with pytest.raises(BurnframeError, match=r"too large: .* GB"):
        burnframe.run("composite", place="-125,35,-119,41", **given, out=tmp_path / "run")
    assert not server.traffic("*.tif").requests
