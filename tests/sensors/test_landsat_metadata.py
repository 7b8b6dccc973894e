from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from burnframe import BurnframeError, read_text
from burnframe_sensors import Landsat
from burnframe_sensors.readers.landsat.metadata import Metadata
from burnframe_sensors.readers.landsat.mtl import parse_mtl

LEVEL_2 = "metadata/c2-l2/LT05_L2SP_090084_19980308_20200909_02_T1_MTL"


def load(path):
    return Metadata(path.name, parse_mtl(read_text(path), path.name))


def value(line, count):
    return count * line.gain + line.bias


@pytest.fixture(scope="module")
def mtls(data):
    return [p for p in sorted(data.glob("metadata/*/*")) if p.parent.name != "sentinel2-l2a"]


def test_every_mtl_is_read_or_refused_as_mss(mtls):
    refused = 0
    for path in mtls:
        assert Landsat.knows(path), path.name
        metadata = load(path)
        if path.name.startswith(("LM", "mss")):
            with pytest.raises(BurnframeError, match="MSS"):
                Landsat().open(path)
            refused += 1
            continue
        assert 1982 < metadata.scene.time.year < 2023
        assert 0 < metadata.scene.sun_elevation < 90
        assert metadata.collection == {"c1": 1, "c2": 2}.get(path.parent.name[:2], 0)
        assert metadata.level == (2 if path.parent.name == "c2-l2" else 1)
        assert metadata.radiance("4").gain > 0
    assert (len(mtls), refused) == (82, 9)


def test_the_instruments_have_the_thermal_constants_of_every_mtl(mtls):
    checked = 0
    for metadata in map(load, mtls):
        for key, text in (item for keys in metadata.groups.values() for item in keys.items()):
            if "_CONSTANT_BAND_" in key and float(text):
                channel = metadata.instrument.channel("B" + key.split("_")[3])
                assert getattr(channel, key[:2].lower()) == pytest.approx(float(text), abs=0.01)
                checked += 1
    assert checked > 100


@pytest.mark.parametrize("suffix", [".txt", ".xml", ".json"])
def test_keys_are_looked_up_by_group_in_every_form(data, suffix):
    metadata = load(data / (LEVEL_2 + suffix))
    assert value(metadata.surface_reflectance("1"), 20_000) == pytest.approx(0.35)
    assert value(metadata.surface_temperature("6"), 44_000) == pytest.approx(299.39, abs=0.005)
    assert metadata.toa_reflectance("1") == (1.2198e-3, -0.003641)
    assert metadata.scene.time == datetime(1998, 3, 8, 23, 26, 47)


def test_keys_from_before_2012_are_understood(data):
    metadata = load(data / "metadata/legacy-pre2012/L71090081_08120090415_MTL.txt")
    assert metadata.scene.sensor == "landsat-7"
    assert value(metadata.radiance("6_VCID_2"), 1) == pytest.approx(3.2)
    assert value(metadata.radiance("6_VCID_2"), 255) == pytest.approx(12.65)


def test_a_rounded_gain_gives_way_to_the_radiance_limits(data):
    metadata = load(data / "landsat/tm-1988/LT52240631988227CUB02_MTL.txt")
    assert metadata.radiance("6").gain == pytest.approx(0.055375, abs=2e-6)  # the file says 0.055


@pytest.mark.parametrize("suffix", [".txt", ".xml", ".json"])
def test_a_cut_mtl_is_refused(data, suffix):
    with pytest.raises(BurnframeError, match="not a whole MTL"):
        parse_mtl(read_text(data / (LEVEL_2 + suffix))[:5000], "it")


@pytest.mark.parametrize("suffix", [".txt", ".xml", ".json"])
@given(start=st.integers(0, 12_000), length=st.integers(0, 300), junk=st.text(max_size=20))
def test_any_damage_gives_gains_or_a_burnframe_error(data, suffix, start, length, junk):
    text = read_text(data / (LEVEL_2 + suffix))
    with suppress(BurnframeError):
        metadata = Metadata("it", parse_mtl(text[:start] + junk + text[start + length :], "it"))
        assert metadata.scene.sensor.startswith("landsat-")
        assert abs(metadata.radiance("4").gain) < float("inf")
