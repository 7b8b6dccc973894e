"""The recipe `recovery`, on a simulated series whose answers are known, and on real ones."""

import csv
from datetime import datetime

import numpy as np
import pytest

import burnframe
from burnframe import BurnframeError, Scene, TimeStack

pytest_plugins = ["loopback.fixtures"]
pytestmark = pytest.mark.filterwarnings("ignore::burnframe.BurnframeWarning")

NAN = np.nan
# NBR from 2005 on, in bands of ten rows. It is 0.6 before, and in the last 20 rows throughout.
COURSES = {
    "recovered": [0.1 + 0.06 * k for k in range(12)],
    "recovering": [0.02 * k for k in range(12)],
    "not recovering": [0.1] * 12,
    "burned again first": [0.2, 0.3, 0.35, 0.4, *[-0.2] * 8],
}


def curve_of(run, name="curve"):
    rows = csv.DictReader(run.files[name].read_text("utf-8-sig").splitlines())
    return {int(row["years_since_fire"]): row for row in rows if row["class"] == "burned"}


@pytest.fixture(scope="module")
def nbr():
    values = np.full((17, 60, 20), 0.6)
    values[5:, :40] = np.repeat(list(COURSES.values()), 10, axis=0).T[..., None]
    return values


def stack(raster, values, days=((7, 1),)):
    return TimeStack.of(
        raster(Scene(time=datetime(year, *day)), "index", nbr=view)
        for year, view in enumerate(values, 2000)
        for day in days
    )


@pytest.mark.parametrize("days", [[(7, 1)], [(4, 2), (6, 20), (8, 10), (10, 30)]], ids=len)
def test_each_kind_of_ground_gets_its_metrics_and_reasons(raster, nbr, tmp_path, days):
    run = burnframe.run("recovery", series=stack(raster, nbr, days), out=tmp_path)
    assert run["recovery"].names == ("y2r", "r80p", "rri", "yryr", "regrowth", "recovered")
    expected = [
        [7, 0.4 / 0.48, 0.6, 0.06, 0.3, 1],
        [NAN, 0.1 / 0.48, 1 / 6, 0.02, 0.1, 0],
        [NAN, 0.1 / 0.48, 0, 0, 0, 0],
        [NAN, NAN, NAN, NAN, NAN, 0],
        [NAN] * 6,
    ]
    np.testing.assert_allclose(run["recovery"].read()[:, 5:50:10, 9].T, expected, atol=1e-5)
    assert run["reasons"].read()[:, 35, 9].tolist() == [3, 3, 3, 3, 3, 0]
    assert run["reasons"].read()[:, 15, 9].tolist() == [1, 0, 0, 0, 0, 0]
    assert np.floor(run["burn_date"].read()[0, :40]).tolist() == [[2005] * 20] * 40
    hectares = run.metrics["recovery"]["burned"]["hectares"]
    assert [hectares[name] for name in COURSES] == pytest.approx([18] * 4, rel=0.01)
    assert run.metrics["recovery"]["burned"]["median_years"] is None  # only a quarter has


def test_unburned_ground_takes_a_drought_out_of_the_curve(raster, nbr, tmp_path):
    values = np.concatenate([nbr[:, :10], nbr[:, 40:]], axis=1)
    values[7] -= 0.15
    run = burnframe.run("recovery", series=stack(raster, values), out=tmp_path)
    second = curve_of(run)[2]
    found = [float(second[name]) for name in ("median", "unburned", "less_unburned")]
    assert found == pytest.approx([0.07, 0.45, -0.38])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in page for words in ("not the forest", "Year by year", "Years to recovery"))


def test_a_series_with_no_fire_says_so(raster, nbr, tmp_path):
    run = burnframe.run("recovery", series=stack(raster, nbr[:, 40:]), out=tmp_path)
    assert np.isnan(run["recovery"].read()).all()
    assert any("No burn was found" in warning for warning in run.record["warnings"])


def test_a_repeated_date_is_refused(raster, nbr, tmp_path):
    for name in ("2001-a", "2001-b", "2002", "2003"):
        burnframe.write(tmp_path / "series" / name, raster(quantity="index", nbr=nbr[0]))
    with pytest.raises(BurnframeError, match="repeats the date 2001"):
        burnframe.run("recovery", series=tmp_path / "series", out=tmp_path / "run")


@pytest.mark.parametrize(("index", "rises"), [("ndvi", False), ("bai", True)])
def test_any_index_and_the_green_fraction_on_a_real_fire(data, tmp_path, index, rises):
    case = data / "series/bc516"
    given = {"series": case / "series", "perimeter": case / "perimeter.geojson"}
    run = burnframe.run("recovery", **given, index={"use": index}, out=tmp_path)
    assert np.floor(np.nanmedian(run["burn_date"].read())) == 2006
    for name, sign in (("curve", 1 if rises else -1), ("green_curve", -1)):
        gaps = {k: sign * float(row["less_unburned"]) for k, row in curve_of(run, name).items()}
        assert gaps[0] > max(2 * abs(gaps[-1]), gaps[15])


def test_a_place_is_followed_through_a_catalogue(data, server, tmp_path):
    series = burnframe.read(data / "series/bc516/series", "series")
    for image in series:
        shape = "pc-sentinel" if image.scene.time.year == 2020 else "pc-landsat"
        server.publish(image, shape, date=f"{image.scene.time.year}-08-01", keep_pixels=True)
    server.publish(series[0], date="2008-01-15", keep_pixels=True)
    place = burnframe.footprint(series.grid)
    run = burnframe.run("recovery", place=place, catalogue=server.url, out=tmp_path / "place")
    own = burnframe.run("recovery", series=series, out=tmp_path / "files")
    assert len(run.record["sources"]) == 24
    dates = [
        np.nan_to_num(r["burn_date"].resample_to(series.grid, "nearest").read()) for r in (run, own)
    ]
    assert np.mean(np.floor(dates[0]) == np.floor(dates[1])) > 0.97
    # The data's README gives a mean NBR of 0.58 in 2005 and 0.44 in 2006.
    assert float(curve_of(run)[-1]["median"]) > float(curve_of(run)[0]["median"]) + 0.1
