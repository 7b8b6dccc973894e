"""The recipe `fire`, against a catalogue on loopback. Cloud and small fires are simulated."""

import csv
import json
from contextlib import nullcontext
from datetime import date

import numpy as np
import pytest

import burnframe
import fire as benchmark
import loopback
from burnframe import BurnframeError, Raster, Season
from burnframe_sensors.fire_scenes.periods import growing_seasons

pytest_plugins = ["loopback.fixtures"]

SIDE = 128
PRE, POST = loopback.simulated_fire(SIDE)
HECTARES = np.pi * (SIDE / 4 * 30) ** 2 / 10_000


def middle(image):
    rows, cols = image.grid.shape
    return tuple(map(float, image.grid.xy(rows / 2, cols / 2, burnframe.LON_LAT)))


def burned(run):
    return run["burned"].hectares()["burned"]


def uses(run):
    rows = csv.DictReader(run.files["scenes"].read_text("utf-8-sig").splitlines())
    return {row["Date"]: (row["Use"], row["Why"]) for row in rows}


def blend(where, pre=PRE, post=POST):
    return Raster.from_array(np.where(where, post, pre), pre.bands, pre.grid, post.scene)


@pytest.fixture
def fire(server, tmp_path):
    usual = {"place": middle(POST), "start": "2020-07-15", "out": tmp_path / "run"}
    return lambda **given: burnframe.run("fire", **{"catalogue": server.url} | usual | given)


@pytest.fixture(scope="module")
def wragg(data, tmp_path_factory):
    return benchmark.on_files(data / "fires/wragg", tmp_path_factory.mktemp("auto"))


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ("pc-landsat", {"split": "zones"}),
        ("pc-sentinel", {"split": "tiles", "keep_pixels": True, "after": {"baseline": "05.09"}}),
        ("es-sentinel", {"keep_pixels": True, "after": {"baseline": "05.09"}}),
    ],
)
def test_a_real_fire_is_mapped_as_auto_maps_its_files(data, wragg, tmp_path, shape, options):
    folder = data / "fires/wragg"
    dice, hectares = benchmark.scored(benchmark.served(folder, tmp_path, shape, **options), folder)
    assert dice == pytest.approx(wragg[0], abs=0.01)
    assert hectares == pytest.approx(wragg[1], rel=0.03)


def test_four_half_cloudy_scenes_show_the_whole_of_a_real_fire(data, wragg, server, fire):
    folder = data / "fires/wragg"
    pre, post = benchmark.pair(folder)
    server.publish(pre, keep_pixels=True)
    for day, half in zip((4, 12, 20, 28), ("west", "north", "east", "south"), strict=True):
        server.publish(post, date=date(2015, 8, day), cloud=half, keep_pixels=True)
    run = fire(place="-122.07,38.48", start="2015-07-22")
    dice, hectares = benchmark.scored(run, folder)
    assert dice == pytest.approx(wragg[0], abs=0.01)
    assert hectares == pytest.approx(wragg[1], rel=0.03)


def test_scenes_are_ranked_by_cloud_over_the_fire(server, fire):
    server.publish(PRE)
    server.publish(POST, date="2020-07-25", cloud="all", cloud_cover=1)
    server.publish(POST, date="2020-07-28", dead=True)
    server.publish(POST, date="2020-08-02", cloud_cover=95)
    run = fire(end="2020-07-20")
    said = uses(run)
    assert said["2020-08-02"][0] == "after"
    assert "cloud" in said["2020-07-25"][1]
    assert "unreadable" in said["2020-07-28"][1]
    assert burned(run) == pytest.approx(HECTARES, rel=0.03)
    assert "over the fire" in (run.folder / "report.html").read_text("utf-8")


def test_with_no_end_it_waits_until_the_fire_has_stopped(server, fire):
    server.publish(PRE)
    server.publish(blend(np.arange(SIDE) < SIDE / 2), date="2020-07-17")
    for day in ("2020-08-02", "2020-08-18"):
        server.publish(POST, date=day)
    run = fire()
    assert uses(run)["2020-07-17"] == ("rejected", "the fire was still growing")
    assert run.metrics["scenes"]["stopped_by"] == "2020-08-02"
    assert burned(run) == pytest.approx(HECTARES, rel=0.03)


def test_one_sensor_and_the_same_season_are_preferred(server, fire):
    for day in ("2019-08-04", "2020-02-01"):
        server.publish(PRE, date=day)
    server.publish(PRE, "pc-sentinel", date="2020-07-10", keep_pixels=True)
    server.publish(POST)
    assert fire().metrics["scenes"]["pre"] == ["2019-08-04"]


def test_the_window_widens_around_one_fire_and_leaves_out_another(server, fire):
    pre, post = loopback.simulated_fire(640)
    rows, cols = np.indices(pre.grid.shape)
    long = (abs(rows - 320) < 12) & (abs(cols - 320) < 150)
    other = np.hypot(rows - 420, cols - 320) < 35
    server.publish(pre)
    server.publish(blend(long | other, pre, post))
    west_end = tuple(map(float, pre.grid.xy(320, 180, burnframe.LON_LAT)))
    run = fire(place=west_end)
    assert burned(run) == pytest.approx(long.sum() * 0.09, rel=0.03)
    assert run.metrics["grow"]["other_burns_hectares"] == pytest.approx(
        other.sum() * 0.09, rel=0.05
    )


def test_where_nothing_burned_nothing_is_mapped(server, fire):
    server.publish(PRE)
    server.publish(blend(False, loopback.simulated_fire(SIDE, seed=1)[0]))
    run = fire()
    assert not run["burned"].hectares().get("burned")
    assert run.record["title"].startswith("Near 38.")
    assert any("No burn was found" in warning for warning in run.record["warnings"])


@pytest.mark.parametrize(
    ("start", "south", "before", "after"),
    [
        ("2020-07-15", False, ("2019-06-01", "2019-09-15"), ("2021-06-01", "2021-09-15")),
        ("2020-01-04", True, ("2018-12-01", "2019-03-15"), ("2020-12-01", "2021-03-15")),
        ("2019-11-10", True, ("2018-12-01", "2019-03-15"), ("2020-12-01", "2021-03-15")),
    ],
)
def test_the_growing_seasons_are_those_either_side_of_the_fires(start, south, before, after):
    found = growing_seasons(date.fromisoformat(start), None, south, Season.at(-south))
    assert [tuple(map(str, side[0])) for side in found] == [before, after]


def test_an_extended_assessment_averages_nbr_in_the_south(server, fire):
    pre, post = loopback.simulated_fire(SIDE, 32755, (600_000, 6_000_000))
    dim = post.map(lambda block: block * np.float32([1, 1, 1, 0.8, 1, 1])[:, None, None])
    server.publish(pre, date="2019-01-10", keep_pixels=True)
    for day, image in [("2020-02-01", post), ("2020-12-20", post), ("2021-02-01", dim)]:
        server.publish(image, date=day, keep_pixels=True)
    run = fire(place=middle(post), start="2020-01-04", assessment="extended")
    assert run.metrics["scenes"]["post"] == ["2020-12-20", "2021-02-01"]
    nbr = burnframe.Index.named("nbr")
    mean = (nbr(post).read() + nbr(dim).read()) / 2
    np.testing.assert_allclose(nbr(run["post"]).read(), mean, atol=5e-4)


def test_faults_are_outlasted_no_token_is_kept_and_a_rerun_reads_no_pixel(server, fire, tmp_path):
    items = [*server.publish(PRE), *server.publish(POST)]
    server.require_tokens(reads=12)
    server.fault("*/red.tif", "cut")
    server.fault("*/nir08.tif", 503, times=2)
    server.fault("*/token/*", 429)
    run = fire()
    assert burned(run) == pytest.approx(HECTARES, rel=0.03)
    assert {name for s in run.record["sources"] for name in s["items"]} == {i["id"] for i in items}
    assert len(secrets := server.signatures) > 1
    for file in filter(lambda path: path.is_file(), tmp_path.rglob("*")):
        assert not any(secret.encode() in bytes(file) + file.read_bytes() for secret in secrets)
    server.publish(POST, date="2020-07-25")
    server.forget()
    again = fire(**{"catalogue.items": [str(run.folder / "run.json")]}, out=tmp_path / "again")
    assert not server.traffic("*.tif").requests
    np.testing.assert_array_equal(again["severity"].read(), run["severity"].read())


def test_its_images_suit_other_recipes(server, fire, tmp_path):
    server.publish(PRE)
    server.publish(POST, temperature=311)
    run = fire()
    assert np.nanmedian(run["post"].select("lst").read()) == pytest.approx(311, abs=0.01)
    images = {name: run.files[name] for name in ("pre", "post")}
    assert burned(burnframe.run("auto", **images, out=tmp_path / "auto")) == burned(run)
    assert "high" in burnframe.run("dnbr", **images, out=tmp_path / "dnbr")["severity"].hectares()


@pytest.mark.parametrize(
    ("options", "words"),
    [(None, "there is no imagery in"), ({"cloud": "all"}, "there is no clear view")],
)
def test_nothing_to_use_exits_2_and_says_what_was_searched(server, cli, tmp_path, options, words):
    server.publish(PRE)
    if options:
        server.publish(POST, **options)
    place = "place={:.4f},{:.4f}".format(*middle(POST))
    given = (place, "start=2020-07-15", f"catalogue={server.url}", "--out", tmp_path / "run")
    done = cli("run", "fire", *given)
    assert done.exit_code == 2
    assert all(part in done.stderr for part in (words, server.url, "2020-07-16", "catalogue"))


def test_a_place_too_large_is_refused_before_a_pixel_is_read(server, fire):
    server.publish(POST)
    with pytest.raises(BurnframeError, match=r"too large: .* GB"):
        fire(place="-125,35,-119,41")
    assert not server.traffic("*.tif").requests


@pytest.mark.parametrize("cluster", [False, True])
def test_a_batch_maps_places_and_dates(server, cli, tmp_path, cluster):
    from distributed import LocalCluster

    lines = ["name,lon,lat,start"]
    for name, east in (("west", 570_000), ("east", 640_000)):
        for image in loopback.simulated_fire(SIDE, corner=(east, 4_260_000)):
            server.publish(image, version=east // 600_000)
        lines.append("{},{},{},2020-07-15".format(name, *middle(image)))
    server.require_tokens()
    (tmp_path / "fires.csv").write_text("\n".join(lines))
    words = ["batch", "fire", tmp_path / "fires.csv", f"catalogue={server.url}"]
    local = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**local) if cluster else nullcontext() as workers:
        words += ["--scheduler", workers.scheduler_address] if workers else []
        done = cli(*words, "--out", tmp_path / "out")
    assert done.exit_code == 0, done.output
    for name in ("west", "east"):
        metrics = json.loads((tmp_path / "out" / name / "metrics.json").read_text())
        hectares = metrics["steps"]["areas"]["hectares"]
        assert sum(hectares.values()) - hectares["unburned"] == pytest.approx(HECTARES, rel=0.03)
