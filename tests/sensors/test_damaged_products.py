"""Damaged bytes give each parser of a product's files a value or a BurnframeError."""

import os
import re
import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import burnframe
from burnframe import BurnframeError, Findings
from burnframe_sensors.readers.landsat.metadata import Metadata
from burnframe_sensors.readers.landsat.mtl import parse_mtl
from burnframe_sensors.readers.sentinel2.metadata import read_metadata

# For a long search, set this to thousands.
SEARCH = settings(max_examples=int(os.environ.get("BURNFRAME_FUZZ", "20")), deadline=None)
WORDS = b"0 -1 1.5 nan inf 1e308 1e-320 99999999999999999999 {} {1,2} [] null x".split()
JUNK = (
    st.sampled_from([b"", b"0001-01-01T00:00+01:00", *WORDS])
    | st.binary(max_size=8)
    | st.text('\n",=<>/{}.-e019\0²', max_size=4).map(str.encode)
)
# Where, as a share of the file; how many bytes go, or None for one value; and what comes instead.
PLACE = st.integers(0, 9999).map(lambda place: place * 0.618034 % 1)
EDITS = st.lists(
    st.tuples(PLACE, st.sampled_from([None, None, None, 0, 1, 5, 10**7]), JUNK),
    min_size=1,
    max_size=3,
)
VALUE = re.compile(rb"(?<== )[^\n]+|(?<=[{ ])[-\d.e]+(?=[,}])|(?<=>)[^<\s]+|(?<=: )\S+(?=,)")
LAYOUT = "ENVI\nsamples = 2\nlines = 2\nheader offset = 0\nbyte order = 0\ninterleave = bsq\n"
SPECTRAL = "data type = 4\nwavelength units = nm\nwavelength = {660, 860}\nbbl = {1, 1}\n"
HEADERS = {
    "cube.img": f"""{LAYOUT}{SPECTRAL}bands = 2
fwhm = {{10, 10}}
band names = {{red, nir}}
data gain values = {{0.5, 0.5}}
data offset values = {{0, 0}}
reflectance scale factor = 100
data ignore value = -1
sensor type = Landsat OLI
sun elevation = 50
acquisition time = 2015-08-12T18:00:00Z
map info = {{UTM, 1, 1, 500000, 4000000, 30, 30, 10, North, WGS-84}}
""",
    "classes.img": f"""{LAYOUT}bands = 1
data type = 1
class names = {{Unclassified, Burned}}
class lookup = {{0, 0, 0, 255, 0, 0}}
""",
    "spectra.sli": f"""{LAYOUT}{SPECTRAL}bands = 1
spectra names = {{gv, soil}}
reflectance scale factor = 100
data ignore value = -1
""",
}


def damaged(content, edits):
    for place, length, junk in edits:
        start = int(place * len(content))
        end = start + (length or 0)
        if length is None and (values := list(VALUE.finditer(content))):
            start, end = values[int(place * len(values))].span()
        content = content[:start] + junk + content[end:]
    return content


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.parametrize("suffix", ["txt", "xml", "json"])
@SEARCH
@given(edits=EDITS)
def test_mtl(data, folder, suffix, edits):
    sound = min(data.glob(f"metadata/c2-*/*MTL.{suffix}"))
    (path := folder / sound.name).write_bytes(damaged(sound.read_bytes(), edits))
    with Findings.collect(), suppress(BurnframeError):
        metadata = Metadata("MTL", parse_mtl(burnframe.read_text(path), "MTL"))
        assert metadata.scene.sensor.startswith("landsat")
        assert isinstance(metadata.collection + metadata.level, int)
        assert np.isfinite([metadata.surface_reflectance("4"), metadata.radiance("4")]).all()


@pytest.mark.parametrize("name", HEADERS)
@SEARCH
@given(edits=EDITS)
def test_envi(folder, name, edits):
    path = folder / name
    stored = np.array([0, 1, 1, 0], "u1") if "classes" in name else np.arange(10, 18, dtype="<f4")
    stored.tofile(path)
    path.with_suffix(".hdr").write_bytes(damaged(HEADERS[name].encode(), edits))
    with Findings.collect(), suppress(BurnframeError):
        value = burnframe.read(path)
        assert (value.spectra if isinstance(value, burnframe.Library) else value.read()).size


@SEARCH
@given(edits=EDITS, in_tile=st.booleans())
def test_sentinel_2(data, folder, edits, in_tile):
    product, tile = folder / "MTD_MSIL2A.xml", folder / "MTD_TL.xml"
    text = next(data.glob("metadata/sentinel2-l2a/*N0509_R029*")).read_bytes()
    # Without the long lists that are not read, damage falls on what is.
    unread = rb"(?s)<(Granule_List|Spectral_Information_List|n1:\w+(?<!General)_Info)>.*?</\1>"
    product.write_bytes(re.sub(unread, b"", text))
    tile.write_text(
        "<Tile><SENSING_TIME>2023-08-21T22:20:01.024Z</SENSING_TIME><Mean_Sun_Angle><ZENITH_ANGLE>"
        "40</ZENITH_ANGLE><AZIMUTH_ANGLE>45</AZIMUTH_ANGLE></Mean_Sun_Angle></Tile>"
    )
    path = tile if in_tile else product
    path.write_bytes(damaged(path.read_bytes(), edits))
    with suppress(BurnframeError):
        metadata = read_metadata(product, tile)
        assert burnframe.SceneOptions().over(metadata.scene).time
        assert np.isfinite([1 / metadata.quantification, *metadata.offsets.values()]).all()


@SEARCH
@given(
    words=st.lists(st.tuples(st.integers(0, 10), st.integers(0, 102), st.integers(0, 1023))),
    edits=st.just([]) | EDITS,
    in_elements=st.booleans(),
)
def test_hrpt(data, folder, words, edits, in_elements):
    frames = np.fromfile(data / "avhrr/hrpt/20120130134635_NOAA_18.hmf", ">u2").reshape(30, -1)[:10]
    for line, word, value in words:
        # Line 10 stands for all of them.
        frames[slice(None) if line == 10 else line, word] = value
    frames.tofile(raw := folder / "20120130.hmf")
    tle = shutil.copyfile(data / "avhrr/hrpt/noaa18_STALE_2011-10-11.tle", folder / "orbit.tle")
    path = tle if in_elements else raw
    path.write_bytes(damaged(path.read_bytes(), edits))
    with Findings.collect(), suppress(BurnframeError):
        swath = burnframe.read(raw, tle=tle, max_tle_age=400)
        assert swath.window(slice(0, 1), slice(0, 8)).read().size
