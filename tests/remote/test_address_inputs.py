"""An address in place of a path, in every command that takes an image."""

import json
from dataclasses import replace

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import burnframe
from burnframe import BurnframeError, Index, Link, Raster, Reader, read, read_links, write
from loopback import simulated_fire
from loopback.plain import GRID, write_cog

RECIPE = """
[inputs]
post = { type = "raster" }
[steps.index]
use = "nbr"
image = "$post"
[outputs]
nbr = "$index"
"""


@pytest.fixture
def post(site):
    for name, image in zip(("pre", "post"), simulated_fire(), strict=True):
        write(site.folder / f"{name}.tif", image)
    return f"{site.origin}/post.tif"


@pytest.fixture
def recipe(tmp_path):
    (tmp_path / "nbr.toml").write_text(RECIPE)
    return tmp_path / "nbr.toml"


def test_an_address_opens_as_its_file_does(site, post):
    remote, local = read(post, scale=0.5), read(site.folder / "post.tif", scale=0.5)
    assert (remote.bands, remote.scene) == (local.bands, local.scene)
    assert remote.scene.sensor == "landsat-8"
    assert remote.grid.matches(local.grid)
    assert_array_equal(remote.read(), local.read())
    assert_array_equal(Index.named("nbr")(post).read(), Index.named("nbr")(read(post)).read())


def test_an_address_gets_the_checks_of_a_file(site, post):
    messages = []
    for place in (f"{post}?sig=hush", site.folder / "post.tif"):
        with pytest.raises(BurnframeError) as raised:
            read(place, scale=10000)
        messages.append(str(raised.value))
    assert messages[0] == messages[1]


def test_a_run_records_no_token_and_a_rerun_only_asks_whether_it_changed(
    site, post, recipe, cli, tmp_path
):
    def run(query):
        site.log.clear()
        result = cli("run", recipe, f"post={post}?sig={query}", "--out", tmp_path / "run")
        assert result.exit_code == 0, result.stderr
        files = (file.read_bytes() for file in (tmp_path / "run").iterdir())
        assert query not in result.output
        assert not any(query.encode() in content for content in files)
        return json.loads((tmp_path / "run" / "run.json").read_text())

    first, second = run("first-secret"), run("second-secret")
    assert first["inputs"]["post"]["path"] == post
    assert first["inputs"]["post"]["reader"]["use"] == "geotiff"
    assert first["key"]
    assert first["key"] == second["key"]
    assert {(e["path"], e["Range"]) for e in site.log} == {
        ("/post.tif?sig=second-secret", "bytes=0-1023")
    }
    (site.folder / "pre.tif").replace(site.folder / "post.tif")
    assert run("third-secret")["key"] != first["key"]
    expected = Index.named("nbr")(site.folder / "post.tif").read()
    assert_array_equal(read(tmp_path / "run" / "nbr.tif").read(), expected)


def test_a_run_without_the_cache_keeps_no_download(post, recipe, tmp_path):
    run = burnframe.run(recipe, post=post, out=tmp_path / "run", cache=False)
    assert np.isfinite(run.inputs["post"].read()).all()  # it can still be read afterwards
    assert [file for file in (tmp_path / "cache").rglob("*") if file.is_file()] == []


def test_inspect_and_check_take_an_address(post, recipe, cli):
    shown = json.loads(cli("inspect", f"{post}?sig=hush", "--json").stdout)
    assert (shown["path"], shown["reader"], shown["shape"]) == (post, "geotiff", [96, 96])
    assert cli("check", recipe, f"post={post}").exit_code == 0


def test_batch_takes_addresses_and_keeps_finished_rows(site, post, recipe, cli, tmp_path):
    table = tmp_path / "fires.csv"
    table.write_text(f"name,post\na,{post}?sig=hush\nb,{site.origin}/gone.tif?sig=hush\n")
    for status in ("done", "kept"):
        cli("batch", recipe, table, "--out", tmp_path / "all")
        summary = (tmp_path / "all" / "summary.csv").read_text()
        assert f"a,{status}" in summary
        assert "404 Not Found" in summary
        assert "hush" not in summary


def test_tiles_and_dates_may_be_addresses(site, post):
    whole = read(site.folder / "post.tif")
    for name, cols in (("west", slice(0, 48)), ("east", slice(48, 96))):
        write(site.folder / f"{name}.tif", whole.window(slice(0, 96), cols))
    for west in (f"{site.origin}/get?file=west.tif", site.folder / "west.tif"):
        assert_array_equal(read(f"{west},{site.origin}/get?file=east.tif").read(), whole.read())
    series = read([f"{site.origin}/get?file={name}.tif" for name in ("post", "pre")], "series")
    assert [str(image.scene.time.date()) for image in series] == ["2020-07-01", "2020-08-02"]


@pytest.mark.parametrize(
    ("word", "words"),
    [
        ("post={origin}/gone.tif?sig=hush", "404 Not Found"),
        ("perimeter={origin}/fire.gpkg?sig=hush", "Download it"),
    ],
)
def test_a_bad_address_is_a_users_mistake(site, post, cli, tmp_path, word, words):
    given = {"pre": post, "post": post} | dict([word.format(origin=site.origin).split("=", 1)])
    result = cli("run", "dnbr", *(f"{k}={v}" for k, v in given.items()), "--out", tmp_path / "run")
    assert result.exit_code == 2
    assert words in " ".join(result.stderr.split())
    assert "hush" not in result.output


def test_a_file_never_leads_to_a_server(site, post, recipe, tmp_path):
    (default := tmp_path / "default.toml").write_text(
        RECIPE.replace('"raster"', f'"raster", default = "{post}"')
    )
    (outer := tmp_path / "outer.toml").write_text(f'[steps.a]\nuse = "nbr.toml"\npost = "{post}"')
    for file in (default, outer):
        with pytest.raises(BurnframeError, match="a recipe cannot name the address"):
            burnframe.run(file, out=tmp_path / "run")
    (scene := tmp_path / "scene.toml").write_text(f'[bands]\nred = "{post}"')
    (vrt := tmp_path / "a.vrt").write_text(
        '<VRTDataset rasterXSize="96" rasterYSize="96"><VRTRasterBand dataType="Float32" band="1">'
        f"<SimpleSource><SourceFilename>{post}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>"
    )
    for file in (scene, vrt):
        with pytest.raises(BurnframeError):
            read(file)
    assert site.log == []


def test_a_reader_claims_an_address(site, monkeypatch):
    from burnframe.components.registry import registry

    class Numbers(Reader):
        name = "numbers"

        @classmethod
        def knows_address(cls, address):
            return address.endswith(".json")

        def open_address(self, address):
            return Raster.from_array(Link(address).json(), ["value"])

    entry = replace(registry().of_kind("reader")[0], name="numbers", item=Numbers)
    monkeypatch.setattr(registry(), "entries", [*registry().entries, entry])
    (site.folder / "a.json").write_text("[[1, 2]]")
    assert read(f"{site.origin}/a.json?sig=1").read().tolist() == [[[1, 2]]]
    assert site.log[-1]["path"] == "/a.json?sig=1"


def test_workers_in_other_processes_read_addresses_and_links(site, post, recipe, tmp_path):
    counts = write_cog(site.folder / "a.tif")
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(1, threads_per_worker=2, **place) as cluster:
        address = cluster.scheduler_address
        run = burnframe.run(recipe, post=f"{post}?sig=1", out=tmp_path / "run", scheduler=address)
        with Client(cluster):
            links = [Link(f"{site.origin}/{name}.tif", version="1") for name in ("a", "gone")]
            assert_array_equal(read_links(links[:1], "a", GRID, GRID, nodata=0).read()[0], counts)
            with pytest.raises(burnframe.Unreadable, match="404"):
                read_links(links[1:], "a", GRID, GRID).read()
    expected = Index.named("nbr")(site.folder / "post.tif").read()
    assert np.array_equal(run["nbr"].read(), expected)
