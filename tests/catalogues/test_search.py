"""Searching a catalogue on loopback, and reading its items. The fire is simulated."""

import json
import socket

import numpy as np
import pytest

import burnframe
import loopback
from burnframe import BurnframeError, Catalogue, Findings, Missing, footprint

pytest_plugins = ["loopback.fixtures"]

PRE, POST = loopback.simulated_fire(48)
AREA = footprint(POST.grid)
POINT = "{:.5f},{:.5f}".format(*POST.grid.xy(24, 24, burnframe.LON_LAT))
SUMMER = "2020-06-01", "2020-09-30"


def find(server, name="stac", **options):
    return Catalogue.named(name, address=server.url, **options).find(AREA, *SUMMER)


@pytest.mark.parametrize("baseline", ["02.12", "05.09"])
@pytest.mark.parametrize("shape", [name for name in loopback.SHAPES if name != "es-landsat"])
def test_each_shape_gives_the_reflectance_that_was_served(server, shape, baseline):
    server.publish(POST, shape, cloud="west", baseline=baseline, keep_pixels=True)
    server.require_tokens()
    (one,) = find(server)
    pixels = one.image(POST.grid).select(*POST.names).read()
    np.testing.assert_allclose(pixels[..., 24:], POST.read()[..., 24:], atol=1e-4)
    assert np.isnan(pixels[..., :24]).all()
    assert (one.quality(POST.grid).read()[0, :, :24] == Missing.CLOUD).all()


@pytest.mark.parametrize(
    ("shape", "asset", "scale", "offset"),
    [("pc-landsat", "swir22", 2.75e-5, -0.2), ("es-sentinel-c1", "swir22", 1e-4, -0.1)],
)
def test_the_pixels_are_those_of_odc_stac(server, shape, asset, scale, offset):
    import odc.stac
    import pystac

    (item,) = server.publish(POST, shape)
    theirs = odc.stac.load([pystac.Item.from_dict(item)], [asset], anchor="floating")[asset]
    ours = burnframe.read(server.item_url(item)).select("swir2").read()
    np.testing.assert_allclose(ours, theirs.values * scale + offset, atol=1e-6)


@pytest.mark.parametrize("held", [True, False])
def test_an_offset_in_doubt_is_settled_by_the_pixels(server, held):
    options = {"baseline": "04.00", "offset_flag": False, "offset_in_pixels": held}
    server.publish(POST, "es-sentinel", keep_pixels=True, **options)
    with Findings.collect():
        np.testing.assert_allclose(find(server)[0].image(POST.grid).read(), POST.read(), atol=1e-4)


@pytest.mark.parametrize("split", ["tiles", "rows"])
def test_tiles_and_reprocessings_are_one_pass(server, split):
    server.publish(POST, "pc-sentinel", split=split, duplicate=True, keep_pixels=True)
    (one,) = find(server)
    assert len(one.items) == 4
    np.testing.assert_allclose(one.image(POST.grid).read(), POST.read(), atol=1e-4)
    assert len({path.rpartition("/")[0] for path in server.traffic("*B12.tif").paths}) <= 3


def test_hls_is_used_only_where_there_is_nothing_else(server):
    server.publish(POST, "pc-hls-l30")
    assert [one.product for one in find(server, "planetary-computer")] == ["hls"]
    server.publish(POST, "pc-landsat")
    assert [one.product for one in find(server, "planetary-computer")] == ["landsat"]
    assert [one.product for one in find(server, products=["hls"])] == ["hls"]


def test_every_page_is_read(server):
    (item,) = server.publish(POST, "pc-landsat")
    days = np.datetime64("2020-06-01") + np.arange(120)
    dated = ({**item["properties"], "datetime": f"{day}T10:00:00Z"} for day in days)
    server.add(*({**item, "id": f"copy{n}", "properties": p} for n, p in enumerate(dated)))
    assert len(find(server)) == 121


@pytest.mark.parametrize("fault", [429, 503, "cut", "drop"])
def test_a_search_is_retried(server, fault):
    server.publish(POST, "pc-landsat")
    server.fault("*/search", fault, times=2)
    assert len(find(server)) == 1


def test_a_search_gives_up_and_says_what_it_asked(server):
    server.publish(POST, "pc-landsat")
    server.fault("*/search", 503, times=None)
    with pytest.raises(BurnframeError, match=r"cannot search .* from 2020-06-01 .*503.*6 tries"):
        find(server)


def test_unusable_items_are_passed_over_with_a_note(server):
    server.publish(PRE, "pc-landsat", missing=["swir2"])
    server.publish(POST, "es-landsat")
    with Findings.collect() as said:
        assert find(server) == []
    notes = " ".join(said.notes)
    assert "no asset for swir2" in notes
    assert "requester-pays" in notes
    assert not server.traffic("*.tif").requests


def test_the_command_lists_and_checks(server, cli):
    (item,) = server.publish(POST, "pc-landsat", cloud_cover=12)
    server.publish(PRE, "pc-sentinel", dead=True)
    words = ("search", POINT, *SUMMER, "--catalogue", server.url)
    listed = cli(*words)
    assert listed.exit_code == 0
    assert f"2020-08-02  landsat-8    12 %  {item['id']}" in listed.stdout
    only = cli(*words, "catalogue.products=[landsat]", "--json", "--check")
    (check,) = json.loads(only.stdout)["checks"]
    assert (only.exit_code, check["passed"]) == (0, True)
    assert 0.09 < check["median_nir"] < 0.32  # between the simulated char and forest
    checked = cli(*words, "--check")
    assert checked.exit_code == 2
    assert "FAILED" in checked.stdout
    assert "404" in checked.stdout


def test_the_command_says_what_found_nothing(server, cli):
    server.publish(POST, "pc-landsat")
    done = cli("search", "10,50", *SUMMER, "--catalogue", server.url)
    assert done.exit_code == 2
    assert f"no imagery in {server.url} at 10,50 from 2020-06-01" in done.stderr


def test_no_network_is_a_plain_error(cli):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{unheard.getsockname()[1]}/stac?key=SECRET"
        done = cli("search", POINT, *SUMMER, "--catalogue", address)
    assert done.exit_code == 2
    assert "cannot search" in done.stderr
    assert "network" in done.stderr
    assert "SECRET" not in done.output
