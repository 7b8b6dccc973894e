"""Dating burns in real series, and in simulated ones for what the real ones lack."""

import numpy as np
import pytest

import burnframe
import dating as real
from burnframe import BurnframeError, Raster, TimeStack
from burnframe_classify import DateBurns

pytestmark = pytest.mark.filterwarnings("ignore::burnframe.BurnframeWarning")
YEARS = range(2000, 2020)


def simulated(*changes, years=YEARS):
    """NBR of 0.6 on 40 × 40 pixels. Each change is (years, rows, what is added)."""
    nbr = np.random.default_rng(0).normal(0.6, 0.02, (len(years), 40, 40))
    for (first, stop), rows, added in changes:
        nbr[first - years[0] : stop - years[0], rows] += added
    return TimeStack.from_raster(Raster.from_array(nbr, list(map(str, years))), "nbr")


def years_of(raster):
    return np.floor(raster.read())


NORTH, ALL = slice(0, 20), slice(None)


@pytest.mark.parametrize("index", ["nbr", "ndvi"])
def test_calamity_is_dated_to_2007(data, index):
    classes = burnframe.read(data / "series/calamity/mtbs-classes.tif", "map").read()
    dates = real.dated("calamity", f"{index}.tif")[0]
    assert np.mean(np.floor(dates[np.isin(classes, (3, 4))]) == 2007) >= 0.9


@pytest.mark.usefixtures("data")
def test_larch_is_dated_to_its_composite_and_snow_is_no_fire():
    dates, reference, _ = real.dated("larch-modis", "ndvi.tif")
    assert real.day_of(np.nanmedian(dates[reference == 1])) == "2011-07-28"
    assert np.mean(dates[reference == 1] > 0) > 0.5
    assert np.mean(dates[reference == 0] > 0) < 0.01


@pytest.mark.usefixtures("data")
def test_sichuan_is_dated_between_its_two_views():
    interval = DateBurns()(real.sichuan()).interval.read()[:2, 0, 0]
    assert [real.day_of(year) for year in interval] == ["2024-03-15", "2024-03-23"]


@pytest.mark.usefixtures("data")
def test_cloud_and_snow_left_in_noatak_make_no_fire():
    found = real.burns_of_noatak(masked=False)
    assert {"S_80": 2010, "S_7": 1999, "S_83": 1999}.items() <= found.items()
    # The README's five drops, and two that are as deep and as long in the clear views.
    assert found.keys() <= {"S_80", "S_7", "S_19", "S_59", "S_83", "S_23", "S_99"}


@pytest.mark.parametrize(
    "change",
    [((2008, 2009), NORTH, -0.5), ((2008, 2011), NORTH, np.nan), ((2008, 2014), ALL, -0.12)],
    ids=["a dip", "a gap", "a drought"],
)
def test_what_is_no_fire(change):
    assert not DateBurns()(simulated(change)).burned.read().any()


def test_a_fire_that_fills_the_view_is_no_drought():
    assert (years_of(DateBurns()(simulated(((2008, 2020), ALL, -0.4))).burn_date) == 2008).all()


def test_neighbours_date_a_pixel_that_was_hidden_and_its_interval_is_its_own():
    found = DateBurns()(simulated(((2008, 2020), NORTH, -0.4), ((2008, 2011), 5, np.nan)))
    assert (years_of(found.burn_date)[0, NORTH] == 2008).all()
    assert np.isnan(found.burn_date.read()[0, 20:]).mean() > 0.99
    np.testing.assert_array_equal(years_of(found.interval)[:, 5, 9], [2007, 2011, np.nan])
    np.testing.assert_array_equal(years_of(found.interval)[:, 6, 9], [2007, 2008, np.nan])


def test_a_second_burn_is_found_and_start_chooses_between_them():
    series = simulated(((2005, 2009), NORTH, -0.4), ((2014, 2020), slice(10, 30), -0.5))
    found = DateBurns()(series)
    assert years_of(found.burn_date)[0, [5, 15, 25], 9].tolist() == [2005, 2005, 2014]
    np.testing.assert_array_equal(
        years_of(found.interval)[2, [5, 15, 25], 9], [np.nan, 2014, np.nan]
    )
    later = years_of(DateBurns(start="2013-10-20")(series).burn_date)
    np.testing.assert_array_equal(later[0, [5, 15, 25], 9], [np.nan, 2014, 2014])


def test_a_fall_in_the_last_view_is_a_burn_only_with_its_start():
    series = simulated(((2019, 2020), NORTH, -0.5))
    with burnframe.Findings.collect() as said:
        assert not DateBurns()(series).burned.read().any()
    assert "fall in the last view" in said.warnings[0]
    assert DateBurns(start="2019-05-01")(series).burned.read()[NORTH].all()


def test_simulated_clearing_is_told_from_fire_by_its_brightness():
    forest, char, soil = np.array(
        [[0.03, 0.3, 0.13, 0.06], [0.05, 0.12, 0.2, 0.2], [0.14, 0.27, 0.33, 0.24]]
    )
    pixels = np.broadcast_to(forest[:, None, None], (10, 4, 20, 20)).copy()
    pixels[5:, :, :6], pixels[5:, :, 14:] = char[:, None, None], soil[:, None, None]
    names = [
        f"{year} {band}" for year in range(2000, 2010) for band in ("red", "nir", "swir1", "swir2")
    ]
    burned = DateBurns()(Raster.from_array(pixels.reshape(40, 20, 20), names)).burned.read()
    assert burned[:6].all()
    assert not burned[6:].any()


@pytest.mark.parametrize(
    ("series", "start", "words"),
    [
        (simulated(years=range(2000, 2002)), None, "too short"),
        (simulated(), "1999-08-01", "no year before the fire"),
        (simulated(), "2020-08-01", "ends before the fire"),
        (simulated(((2010, 2020), ALL, 600)), None, "mixes units"),
        (simulated(((2000, 2020), ALL, 600)), None, "series.scale"),
    ],
)
def test_a_series_that_will_not_do_says_why(series, start, words):
    with pytest.raises(BurnframeError, match=words):
        DateBurns(start=start)(series)
