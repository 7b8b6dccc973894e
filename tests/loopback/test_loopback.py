"""The test catalogue does what other tests rely on."""

import json
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import numpy as np
import pytest
import rasterio

from loopback import simulated_fire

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
