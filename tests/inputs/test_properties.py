import csv
import json
from contextlib import suppress

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pyproj import CRS

from burnframe import Band, BurnframeError, Features, Findings, Library, parse_date, read, write
from burnframe.recipes.arguments import Arguments
from burnframe.recipes.plan import make_plan
from burnframe_unmix import Mesma

POINT = {"type": "Point", "coordinates": [1, 2]}
RING = "<coordinates>1,2 3,2 3,4 1,2</coordinates>"
TRACK = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in ("12", "32", "34", "12"))
DATES = ("2015-08-12T18:00:00+02:00", "12 Aug 2015 6:00 pm", "25/08/15", "2015-224", "42228.75")
ANGLES = ("122°3'23.8\"W", "W 122 03.397", "122d3m23s", "12203.39W", "-122:03:23")
SOUND = {
    "plots.csv": "plot,lon,lat,class\nA,1.5,2,low\nB,3,4,high\n",
    "plots.geojson": json.dumps({"type": "Feature", "geometry": POINT, "properties": {"cbi": 1}}),
    "plots.kml": "<kml><Placemark><Point><coordinates>1,2</coordinates></Point></Placemark></kml>",
    "plots-angles.csv": "lon;lat;class\n122°3'23.8 W;N 38 27.8;1\n122.05 W;3827.75N;4\n",
    "plots.gpx": '<!-- a --><gpx><wpt lat="2" lon="1"><name>A</name></wpt></gpx>',
    "plots-track.gpx": f"<gpx><trk><trkseg>{TRACK}</trkseg></trk></gpx>",
    "plots-line.kml": f"<kml><Placemark><LineString>{RING}</LineString></Placemark></kml>",
    "plots.xlsx": "PK\x03\x04",
    "plots.zip": "PK\x05\x06" + "\0" * 18,
    "library.csv": "name,class,450,860\na,gv,0.1,0.4\nb,soil,0.2,0.3\n",
    "library-turned.csv": "nm,gv,soil\n450,0.1,0.2\n860,0.4,0.3\n",
    "library.hdr": "ENVI\nsamples = 2\nlines = 1\ndata type = 4\nwavelength = {450, 860}\n",
    "raster.toml": 'sensor = "landsat-8"\nscale = 1\n[bands]\nred = { path = "red.tif" }\n',
    "recipe.toml": '[inputs]\na = {type = "raster"}\n[steps.b]\nuse = "nbr"\nimage = "$a"\n',
}
JUNK = st.binary(max_size=40) | st.text('\n",;=[]{}.-e0159$\\/\0', max_size=5).map(str.encode)
BANDS = ("red", "nir", "swir1")
LIBRARY = Library(
    [[0.04, 0.42, 0.2], [0.3, 0.32, 0.5]],
    tuple(map(Band, BANDS)),
    ("a", "b"),
    {"class": ["gv", "soil"]},
)
TEXT = st.text("ab é=+-@',;\"{<1", min_size=1, max_size=8).map(str.strip).filter(bool)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, raster):
    folder = tmp_path_factory.mktemp("damaged")
    write(folder / "red.tif", raster(red=[[0.1]]))
    np.array([0.1, 0.4], "<f4").tofile(folder / "library.sli")
    return folder


@pytest.mark.parametrize("name", SOUND)
@given(start=st.integers(0, 90), length=st.sampled_from([0, 1, 3, 200]), junk=JUNK)
def test_any_bytes_give_a_value_or_a_burnframe_error(folder, name, start, length, junk):
    sound, path = SOUND[name].encode(), folder / name
    path.write_bytes(sound[:start] + junk + sound[start + length :])
    with Findings.collect(), suppress(BurnframeError):
        if name == "recipe.toml":
            assert make_plan(path, Arguments(), complete=False).steps
        elif name.startswith("library"):
            assert len(read(folder / name.replace(".hdr", ".sli"), "library"))
        elif name.startswith("plots"):
            assert len(read(path, "features"))
        else:
            assert read(path, "raster").names


def damaged(sound):
    def spliced(text, start, length, junk):
        return text[:start] + junk.decode(errors="replace") + text[start + length :]

    return st.builds(spliced, st.sampled_from(sound), st.integers(0, 25), st.integers(0, 3), JUNK)


@given(text=damaged(DATES) | st.floats() | st.integers())
def test_a_damaged_date_gives_a_date_or_a_burnframe_error(text):
    with suppress(BurnframeError):
        assert 1900 <= parse_date(text).year < 2200


@given(text=damaged(ANGLES))
def test_a_damaged_coordinate_gives_a_place_or_a_burnframe_error(folder, text):
    with (folder / "angle.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([("lon", "lat"), (text, 38)])
    with Findings.collect(), suppress(BurnframeError):
        assert abs(read(folder / "angle.csv", "features").geometry[0].x) <= 360


@settings(max_examples=15)
@given(
    shares=arrays(float, (6, 2), elements=st.floats(0.15, 0.45)),
    gaps=arrays(bool, (3, 1, 6)),
    order=st.permutations(range(3)),
)
def test_fractions_sum_to_one_and_missing_stays_missing_in_any_band_order(
    raster, shares, gaps, order
):
    gaps[..., 0] = False  # an image with no valid pixel is refused
    pixels = np.where(gaps, np.nan, (shares @ LIBRARY.spectra).T[:, None])
    with Findings.collect():
        image = raster(**{BANDS[band]: pixels[band] for band in order})
        fractions = Mesma(levels=[3])(image, LIBRARY).fractions.read()[:, 0]
    missing = gaps.any(axis=0)[0]
    assert np.isnan(fractions[:, missing]).all()
    np.testing.assert_allclose(fractions[:, ~missing].sum(axis=0), 1, atol=1e-5)
    np.testing.assert_allclose(fractions[:2, ~missing].T, shares[~missing], atol=1e-4)


@given(
    spectra=arrays(np.float32, (2, 3), elements=st.floats(0, 1, width=32)),
    names=st.tuples(TEXT, TEXT),
)
def test_a_written_library_reads_back_the_same(folder, spectra, names):
    library = Library(spectra, LIBRARY.bands, names, {"class": ["gv", "soil"], "note": names})
    back = read(write(folder / "written", library), "library")
    np.testing.assert_array_equal(back.spectra, spectra)
    assert (back.names, tuple(back.attributes["note"])) == (names, names)


@settings(max_examples=15)
@given(lon=st.floats(-180, 180), lat=st.floats(-90, 90), name=TEXT, cbi=st.floats(0, 3))
def test_written_plots_read_back_the_same(folder, lon, lat, name, cbi):
    plots = Features([shapely.Point(lon, lat)], CRS(4326), {"note": [name], "cbi": [cbi]})
    back = read(write(folder / "written", plots), "features")
    assert back.geometry[0].coords[0] == (lon, lat)
    assert (back.column("note")[0], back.numbers("cbi")[0]) == (name, cbi)
