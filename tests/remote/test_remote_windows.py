"""Windows of remote COGs: their values, what they cost, and every fault on the way."""

import socket
import ssl
import subprocess
import traceback
from dataclasses import dataclass
from functools import cache
from shutil import which

import numpy as np
import pytest
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS

from burnframe import Grid, Link, Raster, Unreachable, Unreadable, read_links
from burnframe.engine.cache import evict
from burnframe.formats.remote import connections, retries
from loopback.plain import GRID, serving, write_cog

pytest_plugins = ["loopback.fixtures"]

ROWS, COLS = slice(300, 600), slice(200, 400)  # two rows of two tiles
WINDOW = GRID.window(ROWS, COLS)
SIGNED = "landsateuwest/landsat-c2/a.tif"


def read(address, grid=WINDOW, version="1", sign=None, source=GRID, **options):
    link = Link(address, address, sign, version)
    return read_links([link], ["red"], source, grid, nodata=0, **options).read()[0]


@pytest.fixture
def counts(server):
    return write_cog(server.folder / "a.tif")


@pytest.fixture
def address(server, counts):
    return f"{server.origin}/a.tif"


@dataclass(frozen=True)
class Signer:
    origin: str

    def __call__(self, address, renew):
        if renew:
            token_of.cache_clear()
        return f"{address}?{token_of(self.origin)}"


@cache
def token_of(origin):
    return Link(f"{origin}/api/sas/v1/token/landsat-c2-l2").json()["token"]


def test_a_window_costs_its_header_and_a_request_for_each_row_of_tiles(server, counts, address):
    lazy = read_links([Link(address, version="1")], ["red"], GRID, WINDOW, nodata=0)
    assert server.traffic().requests == 0
    assert_array_equal(lazy.read()[0], counts[ROWS, COLS])
    assert server.traffic().requests == 3
    assert server.traffic().bytes < 0.33 * (server.folder / "a.tif").stat().st_size  # 4 of 16 tiles


def test_a_rerun_asks_nothing_whatever_its_token_but_a_new_version_does(server, counts, address):
    read(address, sign=lambda address, renew: f"{address}?sig=1")
    server.forget()
    assert_array_equal(read(address, sign=lambda a, renew: f"{a}?sig=2"), counts[ROWS, COLS])
    assert server.traffic().requests == 0
    newer = write_cog(server.folder / "a.tif", seed=1)
    assert_array_equal(read(address, version="2"), newer[ROWS, COLS])


def test_pages_are_evicted_with_the_step_cache_and_damaged_ones_fetched_again(
    tmp_path, counts, address
):
    read(address)
    for page in (tmp_path / "cache" / "steps").glob("*/[0-9]*"):
        page.write_bytes(page.read_bytes()[::-1])
    assert_array_equal(read(address), counts[ROWS, COLS])
    evict(1000)
    assert list((tmp_path / "cache" / "steps").iterdir()) == []


def test_small_blocks_fetch_no_byte_twice(server, counts, address, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "200")
    assert_array_equal(read(address, GRID), counts)
    assert server.traffic().bytes == (server.folder / "a.tif").stat().st_size


def test_ground_outside_the_file_is_missing(server, counts, address):
    far = Grid((9, 9), CRS(32633), GRID.transform)
    for grid in (GRID.window(slice(2000, 2010), slice(0, 10)), far):
        assert np.isnan(read(address, grid)).all()
    assert server.traffic().requests == 0
    found = read(address, GRID.window(slice(-5, 20), slice(1000, 1030)))
    padded = np.pad(counts[:20, 1000:], ((5, 0), (0, 6)), constant_values=np.nan)
    assert_array_equal(found, padded)


def test_finer_pixels_are_averaged_and_codes_are_not(counts, address):
    coarse = Grid((40, 40), GRID.crs, Affine(90, 0, 506_000, 0, -90, 4_191_000))
    fine = counts[300:420, 200:320]
    assert_allclose(read(address, coarse), np.nanmean(fine.reshape(40, 3, 40, 3), (1, 3)), 1e-5)
    assert_array_equal(read(address, coarse, nearest=True), fine[1::3, 1::3])


def test_another_zone_gets_what_the_whole_local_image_would_give(counts, address):
    x, y = GRID.xy(400, 400, CRS(32611))
    grid = Grid((80, 80), CRS(32611), Affine(30, 0, float(x), 0, -30, float(y)))
    expected = Raster.from_array(counts, ["red"], GRID).resample_to(grid).read()[0]
    assert np.isfinite(expected).mean() > 0.99
    assert_array_equal(read(address, grid), expected)


def test_a_file_that_is_not_where_its_item_says_is_refused(address):
    assert Link(address).grid().matches(GRID)
    with pytest.raises(Unreadable, match="does not lie where its catalogue says"):
        read(address, source=GRID.window(slice(1, 1025), slice(0, 1024)))


def test_the_requests_of_all_bands_overlap(server, counts):
    for band in "bcdef":
        (server.folder / f"{band}.tif").hardlink_to(server.folder / "a.tif")
    server.delay(0.4)
    links = [Link(f"{server.origin}/{band}.tif", version="1") for band in "abcdef"]
    read_links(links, "abcdef", GRID, WINDOW).read()
    assert server.traffic().most_in_flight >= 6


@pytest.mark.parametrize("after", [0, 1])
@pytest.mark.parametrize("kind", [429, 500, 502, 503, 504, "cut", "drop", "stall"])
def test_a_passing_fault_is_retried(server, counts, address, monkeypatch, kind, after):
    monkeypatch.setenv("BURNFRAME_HTTP_TIMEOUT", "0.5" if kind == "stall" else "30")
    server.fault("*.tif", kind, times=2, after=after)
    assert_array_equal(read(address), counts[ROWS, COLS])
    assert server.traffic().requests >= 5


@pytest.mark.parametrize(("asked", "waited"), [(7, 7), (86400, 60)])
def test_retry_after_is_obeyed_within_a_bound(server, address, monkeypatch, asked, waited):
    pauses = []
    monkeypatch.setattr(retries, "sleep", pauses.append)
    server.fault("*.tif", 429, retry_after=asked)
    read(address)
    assert pauses == [waited]


@pytest.mark.parametrize(
    ("kind", "requests", "words"),
    [(404, 1, "404 Not Found"), (403, 3, "login"), (503, 6, "6 tries"), ("cut", 6, "cut short")],
)
@pytest.mark.parametrize("after", [0, 1])
def test_a_lasting_fault_ends_within_bounds_and_shows_no_token(
    server, counts, address, capfd, caplog, kind, requests, words, after
):
    secret, tile = "hush" * 2, GRID.window(slice(300, 310), slice(300, 310))
    caplog.set_level("DEBUG")
    server.fault("*.tif", kind, times=None, after=after)
    with pytest.raises(Unreadable, match=words) as raised:
        read(address, tile, sign=lambda address, renew: f"{address}?sig={secret}")
    assert not isinstance(raised.value, Unreachable)
    assert server.traffic().requests == requests + after
    assert (raised.value.__cause__, raised.value.__context__) == (None, None)
    assert secret not in str([traceback.format_exception(raised.value), capfd.readouterr()])
    assert secret not in caplog.text
    server.reset()  # the failure is not remembered
    assert_array_equal(read(address, tile), counts[300:310, 300:310])


def test_a_token_that_expires_mid_read_is_renewed_and_never_stored(server, tmp_path):
    counts = write_cog(server.folder / SIGNED)
    server.require_tokens(reads=2)
    found = read(f"{server.origin}/{SIGNED}", sign=Signer(server.origin))
    assert_array_equal(found, counts[ROWS, COLS])
    assert 403 in server.traffic().statuses
    files = [file for file in (tmp_path / "cache").rglob("*") if file.is_file()]
    kept = b"".join(bytes(file) + file.read_bytes() for file in files)
    assert not any(secret.encode() in kept for secret in server.signatures)


def test_no_connection_is_told_from_a_dead_link():
    with socket.socket() as deaf:  # bound, so that it is ours, but not listening
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(Unreachable, match=r"a\.tif: no connection") as raised:
            read(f"http://127.0.0.1:{deaf.getsockname()[1]}/a.tif?sig=hush")
    assert raised.value.__context__ is None


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"<html>Log in</html>", "not a GeoTIFF"), (b"II*\0junk", "damaged"), (None, "damaged")],
)
def test_what_is_no_whole_geotiff_is_refused_and_not_kept(site, content, words):
    file = site.folder / "a.tif"
    counts, whole = write_cog(file), file.read_bytes()
    file.write_bytes(content or whole[: len(whole) // 2])
    with pytest.raises(Unreadable, match=words):
        read(f"{site.origin}/a.tif")
    file.write_bytes(whole)
    assert_array_equal(read(f"{site.origin}/a.tif"), counts[ROWS, COLS])


def test_a_server_that_ignores_ranges_sends_the_file_once(site):
    counts, site.ranges = write_cog(site.folder / "a.tif"), False
    assert_array_equal(read(f"{site.origin}/a.tif", GRID), counts)
    assert len(site.log) == 1


def test_a_server_may_send_less_than_was_asked_for(site):
    counts, site.most = write_cog(site.folder / "a.tif"), 100_000
    assert_array_equal(read(f"{site.origin}/a.tif"), counts[ROWS, COLS])


def test_a_striped_file_is_read_too(site):
    counts = write_cog(site.folder / "a.tif", driver="GTiff")
    assert_array_equal(read(f"{site.origin}/a.tif"), counts[ROWS, COLS])


def test_pages_of_two_files_are_never_mixed(site):
    write_cog(site.folder / "a.tif", compress="none")
    read(f"{site.origin}/a.tif")
    newer = write_cog(site.folder / "a.tif", seed=1, compress="none")
    with pytest.raises(Unreadable, match="changed on the server"):
        read(f"{site.origin}/a.tif", GRID)
    assert_array_equal(read(f"{site.origin}/a.tif", GRID), newer)


def test_files_that_differ_only_in_the_query_are_kept_apart(site):
    site.etag = "the-same"
    for seed, name in enumerate(["a.tif", "b.tif"]):
        counts = write_cog(site.folder / name, seed)
        assert_array_equal(read(f"{site.origin}/get?file={name}"), counts[ROWS, COLS])


def test_with_no_version_and_no_etag_nothing_kept_is_trusted(server, address):
    for seed in (1, 2):
        counts = write_cog(server.folder / "a.tif", seed, compress="none")
        assert_array_equal(read(address, version=""), counts[ROWS, COLS])


def test_a_redirect_is_put_to_the_rule_and_takes_no_password_elsewhere(site, monkeypatch):
    asked = []
    monkeypatch.setattr(connections, "refusal", lambda *given: asked.append(given))
    (site.folder / "a.json").write_text("[1]")
    with serving(site.folder) as other:
        site.moved["/old"] = f"{other.origin}/a.json"
        assert Link(site.origin.replace("//", "//me:pw@") + "/old").json() == [1]
    assert site.log[0]["Authorization"] == "Basic bWU6cHc="
    assert "Authorization" not in other.log[0]
    assert (f"{other.origin}/a.json", f"{site.origin}/old", ("127.0.0.1",)) in asked


def test_redirects_end(site):
    site.moved["/a"] = "/a"
    with pytest.raises(Unreadable, match="redirects without end"):
        Link(f"{site.origin}/a").json()


def test_json_is_retried_and_anything_else_refused(server, address):
    (server.folder / "a.json").write_text('{"id": "a scene"}')
    server.fault("*.json", "cut")
    assert Link(f"{server.origin}/a.json").json() == {"id": "a scene"}
    with pytest.raises(Unreadable, match="JSON"):
        Link(address).json()


def test_a_proxy_is_used(site, monkeypatch):
    (site.folder / "a.json").write_text("[1]")
    with serving(site.folder) as proxy:
        monkeypatch.setenv("http_proxy", proxy.origin)
        monkeypatch.setenv("no_proxy", "")
        assert Link(f"{site.origin}/a.json").json() == [1]
    assert ([entry["path"] for entry in proxy.log], site.log) == ([f"{site.origin}/a.json"], [])


@pytest.mark.skipif(not which("openssl"), reason="needs openssl to make a certificate")
def test_https_needs_a_trusted_certificate_for_that_name(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    words = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"]
    words += ["-addext", "subjectAltName=DNS:localhost", "-keyout", key, "-out", certificate]
    subprocess.run(words, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    counts = write_cog(tmp_path / "a.tif")
    with serving(tmp_path, tls) as server:
        address = f"https://localhost:{server.server_port}/a.tif"
        with pytest.raises(Unreachable, match="SSL_CERT_FILE"):
            read(address)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
        assert_array_equal(read(address), counts[ROWS, COLS])
        with pytest.raises(Unreachable, match="certificate"):
            read(f"{server.origin}/a.tif")
