"""The conventions of real recorded items. Nothing is fetched: their links are only looked at."""

import json

import pytest

from burnframe_sensors.catalogues.items import Unknown, Unusable, parse
from burnframe_sensors.catalogues.overpass import overpasses

ORIGIN = "https://catalogue.invalid/api/stac/v1"


@pytest.fixture
def recorded(data):
    return lambda pattern: json.loads(next((data / "stac").glob(pattern)).read_text())


# The scales and offsets are those of the providers' documents.
@pytest.mark.parametrize(
    ("pattern", "sensor", "scale", "offset", "epsg"),
    [
        ("pc_landsat*LC08*", "landsat-8", 2.75e-5, -0.2, 32630),
        ("pc_landsat*LC09*", "landsat-9", 2.75e-5, -0.2, None),
        ("usgs*LC08*", "landsat-8", 2.75e-5, -0.2, None),
        ("earth-search_landsat*", "landsat-8", 2.75e-5, -0.2, 32613),
        ("pc_sentinel*20200616*", "sentinel-2b", 1e-4, 0, 32735),
        ("pc_sentinel*20250312*", "sentinel-2b", 1e-4, -0.1, 32653),
        ("earth-search_sentinel-2-c1*T13TDE*", "sentinel-2", 1e-4, -0.1, 32613),
        ("earth-search_sentinel-2-l2a*13TDE*", "sentinel-2", 1e-4, 0, 32613),
        ("earth-search_sentinel-2-l2a*24MWV*", "sentinel-2b", 1e-4, 0, 32724),
        ("cdse*20200322*", "sentinel-2b", 1e-4, -0.1, 32636),
    ],
)
def test_an_item_says_how_its_counts_are_read(recorded, pattern, sensor, scale, offset, epsg):
    item = parse(recorded(pattern), ORIGIN)
    swir2 = item.assets["swir2"]
    assert (item.scene.sensor, swir2.scale, swir2.offset) == (sensor, scale, offset)
    assert 0 < item.scene.sun_elevation < 90
    assert epsg is None or swir2.grid.crs.to_epsg() == epsg


def test_temperature_is_there_only_if_the_item_has_it(recorded):
    lst = parse(recorded("pc_landsat*L2SP*"), ORIGIN).assets["lst"]
    assert (lst.scale, lst.offset) == (0.00341802, 149)
    assert "lst" not in parse(recorded("pc_landsat*L2SR*"), ORIGIN).assets


def test_the_narrow_band_is_chosen_by_its_key(recorded):
    item = recorded("pc_sentinel*20250312*")
    assert "_B08_" in parse(item, ORIGIN).assets["nir"].link.address
    assert "_B8A_" in parse(item, ORIGIN, "B8A").assets["nir"].link.address


@pytest.mark.parametrize(
    ("pattern", "words"), [("earth-search_landsat*", "requester-pays"), ("cdse*2020*", "refused")]
)
def test_what_costs_money_or_needs_keys_is_not_read(recorded, pattern, words):
    with pytest.raises(Unusable, match=words):
        parse(recorded(pattern), ORIGIN).require_readable()


@pytest.mark.parametrize(
    "href", ["file:///etc/a.tif", "http://10.0.0.7/a.tif", "ftp://a.invalid/a"]
)
def test_an_asset_may_not_lead_to_a_file_or_a_private_address(recorded, href):
    item = recorded("pc_landsat*LC08*")
    item["assets"]["red"]["href"] = href
    with pytest.raises(Unusable, match="address is refused"):
        parse(item, ORIGIN).require_readable()


def test_a_token_is_asked_of_the_catalogue_and_only_for_its_kind_of_storage(recorded):
    sign = parse(recorded("pc_landsat*LC08*"), ORIGIN).assets["red"].link.sign
    assert sign.endpoint == "https://catalogue.invalid/api/sas/v1/token/landsateuwest/landsat-c2"
    assert parse(recorded("earth-search_sentinel-2-l2a*"), ORIGIN).assets["red"].link.sign is None


def test_two_collections_of_one_pass_count_once(recorded):
    items = [parse(recorded(f"earth-search_sentinel-2-{c}*24MWV*"), ORIGIN) for c in ("c1", "l2a")]
    (one,) = overpasses(items)
    assert len(one.items) == 2


def test_level_1_and_a_broken_item_are_told_apart(recorded):
    item = recorded("pc_landsat*LC08*")
    with pytest.raises(Unusable, match="well-formed"):
        parse({**item, "geometry": None}, ORIGIN)
    item["properties"]["landsat:correction"] = "L1TP"
    with pytest.raises(Unknown):
        parse(item, ORIGIN)
