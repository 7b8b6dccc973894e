"""The test catalogue does what other tests rely on."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, IncompleteRead
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import numpy as np
import pytest
import rasterio

import burnframe
from loopback import SHAPES, is_loopback, serve, simulated_fire
from loopback.guard import guarded

pytest_plugins = ["loopback.fixtures"]
PRE, POST = simulated_fire(40)


def fetch(url, body=None, timeout=20, **headers):
    request = Request(url, body and json.dumps(body).encode(), headers)
    try:
        answer = urlopen(request, timeout=timeout)
    except HTTPError as refusal:
        answer = refusal
    with answer:
        return answer.status, answer.headers, answer.read()


def get(url, body=None):
    status, _, text = fetch(url, body)
    assert status == 200, text
    return json.loads(text)


def counts(item, asset):
    with rasterio.open(item["assets"][asset]["href"]) as file:
        return file.read(1)


def test_an_empty_catalogue_finds_nothing(server):
    assert get(f"{server.url}/search", {"collections": ["landsat-c2-l2"]})["features"] == []


def test_paging_stays_on_the_front(server):
    days = ["2020-07-01", "2020-07-17", "2020-08-02"]
    for day in [*days, "2021-01-01"]:
        (item,) = server.publish(PRE, date=day)
    for root in (server.url, server.plain_url):
        query = {"bbox": item["bbox"], "datetime": "2020-01-01T00:00:00Z/2020-12-31T00:00:00Z"}
        link, found = {"href": f"{root}/search", "body": query | {"limit": 2}}, []
        while link:
            page = get(link["href"], link["body"])
            assert all(link["href"].startswith(root) for link in page["links"])
            found += [item["properties"]["datetime"][:10] for item in page["features"]]
            link = next((link for link in page["links"] if link["rel"] == "next"), None)
        assert sorted(found) == days


@pytest.mark.parametrize(
    ("shape", "options", "asset", "count"),
    [
        ("pc-landsat", {}, "red", 14545),  # (0.2 + 0.2) / 2.75e-5
        ("pc-landsat", {}, "lwir11", 44178),  # (300 - 149) / 0.00341802
        ("pc-landsat", {"date": "2005-07-01"}, "lwir", 44178),
        ("pc-landsat-sr", {}, "nir08", 14545),
        ("es-landsat-open", {}, "swir22", 14545),
        ("pc-sentinel", {"baseline": "03.01"}, "B04", 2000),
        ("pc-sentinel", {"baseline": "04.00"}, "B12", 3000),
        ("es-sentinel-c1", {}, "red", 3000),
        ("es-sentinel", {"baseline": "05.09"}, "red", 2000),
        ("es-sentinel", {"baseline": "05.09", "offset_flag": False}, "red", 3000),
        (
            "es-sentinel",
            {"baseline": "05.09", "offset_flag": False, "offset_in_pixels": False},
            "red",
            2000,
        ),
        ("cdse-sentinel", {}, "B04_10m", 3000),
        ("pc-hls-l30", {}, "B05", 2000),
        ("pc-hls-s30", {}, "B8A", 2000),
    ],
)
def test_counts_of_a_reflectance_of_a_fifth(server, shape, options, asset, count):
    flat = PRE.map(lambda block: np.full_like(block, 0.2))
    (item,) = server.publish(flat, shape, **options)
    assert get(server.item_url(item))["assets"] == item["assets"]
    assert np.unique(counts(item, asset)).tolist() == [count]


def test_sentinel_has_its_own_resolutions(server):
    (item,) = server.publish(PRE, "pc-sentinel")
    for key, side in {"B04": 120, "B08": 120, "B8A": 60, "B12": 60, "SCL": 60}.items():
        with rasterio.open(server.file(item, key)) as file:
            assert list(file.shape) == item["assets"][key]["proj:shape"] == [side, side]
            assert list(file.transform)[:6] == item["assets"][key]["proj:transform"]
            assert file.bounds == (570_000, 4_258_800, 571_200, 4_260_000)
            assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"


def test_a_real_fire_keeps_its_pixels_or_moves_to_utm(server, data):
    post = burnframe.read(data / "fires/wragg/post.tif")
    nir = post.select("nir").read()[0]
    (kept,) = server.publish(post, "pc-sentinel", keep_pixels=True)
    np.testing.assert_allclose(counts(kept, "B08") / 1e4, np.nan_to_num(nir), atol=5e-5)
    (moved,) = server.publish(post)
    assert moved["properties"]["proj:epsg"] == 32610
    assert moved["id"] == "LC08_L2SP_044033_20150812_02_T1"
    values = np.ma.masked_equal(counts(moved, "nir08"), 0) * 2.75e-5 - 0.2
    assert values.count() == pytest.approx(np.isfinite(nir).sum(), rel=0.005)
    assert values.mean() == pytest.approx(np.nanmean(nir), abs=0.001)
    assert np.array_equal(counts(moved, "qa_pixel") == 1, values.mask)


@pytest.mark.parametrize(
    ("shape", "cloudy", "snowy"),
    [
        ("pc-landsat", lambda qa: qa >> 3 & 1, lambda qa: qa >> 5 & 1),
        ("es-sentinel-c1", lambda scl: scl == 9, lambda scl: scl == 11),
        ("pc-hls-s30", lambda fmask: fmask >> 1 & 1, lambda fmask: fmask >> 4 & 1),
    ],
)
def test_cloud_and_snow_are_bright_and_flagged(server, shape, cloudy, snowy):
    (item,) = server.publish(PRE, shape, cloud="west", snow="north", keep_pixels=True)
    quality, blue = (counts(item, SHAPES[shape].keys[layer]) for layer in ("quality", "blue"))
    rows, cols = np.indices(quality.shape)
    assert np.array_equal(cloudy(quality), cols < 20)
    assert np.array_equal(snowy(quality), (cols >= 20) & (rows < 20))
    assert min(blue[:, :20].min(), blue[:20].min()) > 3 * blue[20:, 20:].max()
    assert item["properties"]["eo:cloud_cover"] == 50


def test_splits_overlap(server):
    north, south = server.publish(POST, split="rows", cloud_cover=80)
    assert [i["properties"]["landsat:wrs_row"] for i in (north, south)] == ["033", "034"]
    assert south["properties"]["eo:cloud_cover"] == 80
    assert np.array_equal(counts(north, "red")[-8:], counts(south, "red")[:8])
    west, east = server.publish(POST, "es-sentinel", split="zones")
    assert [i["properties"]["proj:epsg"] for i in (west, east)] == [32610, 32611]
    assert west["bbox"][0] < east["bbox"][0] < west["bbox"][2] < east["bbox"][2]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_duplicate_is_later_and_has_its_own_id(server, shape):
    old, new = server.publish(PRE, shape, duplicate=True, keep_pixels=True, dead=True)
    made = "s2:generation_time" if shape == "pc-sentinel" else "created"
    assert old["properties"][made] < new["properties"][made]
    assert len(get(f"{server.url}/search", {"limit": 10})["features"]) == 2
    start = "s3://requester-pays.invalid/" if shape == "es-landsat" else "http://127.0.0.1:"
    assert all(asset["href"].startswith(start) for asset in new["assets"].values())


def test_missing_and_dead_assets(server):
    (item,) = server.publish(PRE, missing=["swir2"], dead=["red"])
    assert "swir22" not in item["assets"]
    assert [fetch(item["assets"][key]["href"])[0] for key in ("red", "blue")] == [404, 200]
    with pytest.raises(ValueError, match="no asset"):
        server.publish(PRE, dead=["B04"])


def test_padding_keeps_one_fire_in_its_place(server):
    (item,) = server.publish(POST, "pc-sentinel", pad=6, surroundings=PRE, block=128)
    with rasterio.open(server.file(item, "B08")) as file:
        nir = file.read(1) / 1e4
        assert file.bounds == (567_600, 4_256_400, 573_600, 4_262_400)
    source = POST.select("nir").read()[0]
    np.testing.assert_allclose(nir[240:360:3, 240:360:3], source, atol=0.0011)
    assert (nir < 0.2).sum() == 9 * (source < 0.2).sum()
    assert server.file(item, "B08").stat().st_size > nir.size / 2


def test_ranges_on_one_connection_are_counted(server):
    (server.folder / "digits").write_text("0123456789")
    connection, answers, ends = HTTPConnection(server.origin.removeprefix("http://")), [], set()
    for wanted in ("2-4", "8-99", "-3", "10-"):
        connection.request("GET", "/digits", headers={"Range": f"bytes={wanted}"})
        ends.add(connection.sock.getsockname())
        answer = connection.getresponse()
        answers.append((answer.getheader("Content-Range"), answer.read()))
    connection.close()
    assert answers == [
        ("bytes 2-4/10", b"234"),
        ("bytes 8-9/10", b"89"),
        ("bytes 7-9/10", b"789"),
        ("bytes */10", b""),
    ]
    assert len(ends) == 1
    traffic = server.traffic("/digits")
    assert (traffic.statuses, traffic.bytes) == ([206, 206, 206, 416], 8)
    assert (traffic.paths, traffic.most_in_flight) == ({"/digits": 4}, 1)
    server.forget()
    assert server.traffic().requests == 0


def test_delayed_requests_are_in_flight_together(server):
    server.delay(1)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(fetch, [f"{server.origin}/nothing"] * 4))
    assert server.traffic().most_in_flight == 4


def test_tokens(server):
    href = server.publish(PRE)[0]["assets"]["red"]["href"]
    free = server.publish(PRE, "es-sentinel")[0]["assets"]["red"]["href"]

    def signed(name):
        return f"{href}?{get(f'{server.origin}/api/sas/v1/token/{name}')['token']}"

    server.require_tokens(reads=2)
    assert [fetch(url)[0] for url in (href, free, signed("sentinel-2-l2a"))] == [409, 200, 403]
    for name in ("landsat-c2-l2", "landsateuwest/landsat-c2"):
        assert [fetch(url)[0] for url in [signed(name)] * 3] == [200, 200, 403]
    url = signed("landsat-c2-l2")
    assert server.signatures[-1] in url
    server.expire_tokens()
    assert fetch(url)[0] == 403
    server.require_tokens(lifetime=-1)
    assert fetch(signed("landsat-c2-l2"))[0] == 403


@pytest.mark.parametrize("path", ["/digits", "/api/stac/v1/collections"])
def test_faults(server, path):
    (server.folder / "digits").write_text("0123456789")
    url = server.origin + path
    server.fault(path, 503, times=2, after=1)
    assert [fetch(url)[0] for _ in range(4)] == [200, 503, 503, 200]
    server.fault(path, 429, retry_after=7)
    status, headers, _ = fetch(url)
    assert (status, headers["Retry-After"]) == (429, "7")
    for kind, raised in {"cut": IncompleteRead, "drop": ConnectionError}.items():
        server.fault(path, kind)
        with pytest.raises(raised):
            fetch(url)
    server.fault(path, "stall")
    with pytest.raises(TimeoutError):
        fetch(url, timeout=0.3)
    server.fault("*", 404, times=None)
    assert [fetch(url)[0] for _ in range(3)] == [404] * 3
    server.reset()
    assert fetch(url)[0] == 200


def test_an_error_stops_the_server():
    with pytest.raises(ZeroDivisionError), serve() as server:
        get(server.url)["id"] and 1 / 0
    assert server._process.returncode == 0
    assert not server.folder.exists()


def test_which_addresses_are_loopback():
    for host in ("127.0.0.1", "127.8.0.1", "::1", "::ffff:127.0.0.1", "localhost", b"localhost"):
        assert is_loopback((host, 80))
    for host in ("192.0.2.1", "10.0.0.1", "2001:db8::1", "a.invalid", "localhost.invalid", ""):
        assert not is_loopback((host, 80))


def test_the_guard_stops_a_call_before_it_is_made(server):
    reached, refused = [], []
    connect = guarded(reached.append, lambda address: address, refused)
    connect(("127.0.0.1", 80))
    with pytest.raises(PermissionError):
        connect(("192.0.2.1", 80))
    assert (reached, refused) == ([("127.0.0.1", 80)], [("192.0.2.1", 80)])
    assert socket.socket.connect.__code__ is connect.__code__  # the fixture has put it in place


def facts(asset):
    """What a reader needs of an asset to turn counts into values."""
    band = {**asset, **asset.get("raster:bands", [{}])[0]}
    names = "data_type nodata scale offset raster:scale raster:offset storage:requester_pays"
    return {name: band.get(name) for name in names.split()}


@pytest.mark.parametrize(
    ("shape", "recording", "baseline"),
    [
        ("pc-landsat", "pc_landsat*L2SP*", None),
        ("pc-landsat-sr", "pc_landsat*L2SR*", None),
        ("es-landsat", "earth-search_landsat*", None),
        ("pc-sentinel", "pc_sentinel*_20200616*", "02.12"),
        ("pc-sentinel", "pc_sentinel*_20250312*", "05.11"),
        ("es-sentinel-c1", "earth-search_sentinel-2-c1*13TDE*", "05.10"),
        ("es-sentinel", "earth-search_sentinel-2-l2a*13TDE*", "05.09"),
        ("cdse-sentinel", "cdse*36NYH*", "05.00"),
    ],
)
def test_items_say_nothing_that_recorded_ones_do_not(server, data, shape, recording, baseline):
    (path,) = (data / "stac").glob(recording)
    real = json.loads(path.read_text())
    said = real["properties"]
    options = {"date": said["datetime"], "platform": said["platform"].lower(), "baseline": baseline}
    (item,) = server.publish(PRE, shape, dead=True, **options)
    assert (item["stac_version"], item["collection"]) == (real["stac_version"], real["collection"])
    assert list(map(len, item["id"].split("_"))) == list(map(len, real["id"].split("_")))
    assert item["properties"].keys() <= said.keys()
    same = "platform constellation instruments landsat:correction s2:processing_baseline"
    for name in [*same.split(), "processing:version", "earthsearch:boa_offset_applied"]:
        assert item["properties"].get(name) == said.get(name)
    assert ("lwir11" in item["assets"]) == ("lwir11" in real["assets"])
    for key, asset in item["assets"].items():
        recorded = real["assets"][key]
        assert asset.keys() <= recorded.keys(), key
        assert facts(asset) == facts(recorded), key
        for bands, name in (("eo:bands", "common_name"), ("bands", "eo:common_name")):
            assert asset.get(bands, [{}])[0].get(name) == recorded.get(bands, [{}])[0].get(name)
