"""Where an address may lead, and what is shown of it. Nothing here makes a request."""

import pickle
from dataclasses import replace

import pytest

from burnframe import Link, refusal

CATALOGUE = "https://stac.example.org/v1"


@pytest.mark.parametrize("origin", [None, CATALOGUE])
@pytest.mark.parametrize(
    "address",
    [
        *("file:///data/a.tif", "/data/a.tif", "a.tif", "C:\\a.tif", "s3://bucket/a.tif", ""),
        *("ftp://example.org/a.tif", "/vsicurl/https://example.org/a.tif", "//example.org/a"),
    ],
)
def test_only_http_is_read(address, origin):
    assert refusal(address, origin) == "it is not an http or https address"


@pytest.mark.parametrize("address", ["https://", "https:///a.tif", "http://a:port/", "http://[::1"])
def test_a_broken_address_is_refused(address):
    assert "well-formed" in refusal(address, None)


@pytest.mark.parametrize(
    "host",
    [
        *("127.0.0.1", "localhost", "LOCALHOST.", "a.localhost", "0.0.0.0", "10.1.2.3"),
        *("172.16.0.1", "192.168.1.1:8080", "169.254.1.1", "100.64.0.1", "224.0.0.1"),
        *("127.1", "2130706433", "0x7f.0.0.1", "0177.0.0.1", "stac.example.org@10.0.0.1"),
        *("[::1]", "[::]", "[fe80::1]", "[fe80::1%25eth0]", "[fd00::1]", "[fec0::1]"),
        *("[::ffff:10.0.0.1]", "[64:ff9b::a00:1]", "[2002:a00:1::]"),
    ],
)
def test_an_answer_never_leads_to_a_private_host_but_a_user_may(host):
    address = f"http://{host}/a.tif?sig=SECRET"
    assert "private network" in refusal(address, CATALOGUE)
    assert "SECRET" not in refusal(address, CATALOGUE)
    assert refusal(address, None) is None


@pytest.mark.parametrize("host", ["cogs.example.com", "8.8.8.8", "[2600::1]", "[64:ff9b::808:808]"])
def test_an_answer_may_lead_to_a_public_host(host):
    assert refusal(f"HTTPS://{host}/a.tif", CATALOGUE) is None


def test_a_private_catalogue_may_lead_only_to_its_own_host():
    assert refusal("http://10.0.0.5:9000/a.tif", "http://10.0.0.5:8080/stac") is None
    assert refusal("http://10.0.0.6:8080/a.tif", "http://10.0.0.5:8080/stac")
    assert refusal("https://STAC.example.org/a.tif", CATALOGUE, ["10.0.0.5"]) is None


def test_every_number_of_a_name_must_be_public():
    address = "https://cogs.example.com/a.tif"
    assert refusal(address, CATALOGUE, ["8.8.8.8", "2600::1"]) is None
    assert "private network" in refusal(address, CATALOGUE, ["8.8.8.8", "10.0.0.1"])


def test_a_link_keeps_its_secrets_but_never_shows_them():
    link = Link("https://me:SECRET@example.org/a.tif?sig=SECRET#SECRET", f"{CATALOGUE}?key=SECRET")
    assert (link.address, link.origin) == ("https://example.org/a.tif", CATALOGUE)
    assert "SECRET" not in f"{link} {link!r}"
    for copy in (pickle.loads(pickle.dumps(link)), replace(link, version="2")):
        assert (copy.query, copy.login) == ("sig=SECRET", "me:SECRET")
