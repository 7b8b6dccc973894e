from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import burnframe
from burnframe import BurnframeError, Findings, Transform
from burnframe_sensors import Hrpt, Level1b
from burnframe_sensors.readers.avhrr import calibration, frames, headers, level1b
from simulated.hrpt import encode, nearest_orbit, pass_frames, write_pass

RAW = "avhrr/hrpt/20120130134635_NOAA_18.hmf"
STALE = "avhrr/hrpt/noaa18_STALE_2011-10-11.tle"
GAC = "avhrr/gac/NSS.GHRR.TN.D80003.S1147.E1332.B0630506.GC"
PEAK, PLACE = datetime(2007, 9, 9, 15, 17, 55), (-0.167, 40.133)


def opened(path, **options):
    with Findings.collect() as findings:
        return burnframe.read(path, **options), findings


def plain(lon, lat, view_zenith):
    return 0.1, 0.3, 310, 300, 298


@pytest.fixture(scope="module")
def tle(data):
    return data / "avhrr/noaa16-2007.tle"


@pytest.fixture(scope="module")
def peak(tle, tmp_path_factory):
    """A simulated pass of 20 s whose line 60 is at the listed peak."""
    path = tmp_path_factory.mktemp("hrpt") / "noaa16_20070909.hmf"
    start = PEAK - timedelta(seconds=10)
    return write_pass(path, tle.read_text().splitlines(), start, 120, plain, seed=0)


@pytest.fixture
def real(data):
    return np.fromfile(data / RAW, ">u2").reshape(30, -1).astype(np.uint16)


@pytest.fixture
def reopen(data, tmp_path):
    def read(content, name="20120130.hmf", **options):
        raw = content if isinstance(content, bytes) else encode(content, "big-endian")
        (tmp_path / name).write_bytes(raw)
        return opened(tmp_path / name, **{"tle": data / STALE, "max_tle_age": 120} | options)

    return read


@pytest.mark.parametrize("layout", ["big-endian", "little-endian", "packed", "padded"])
def test_every_layout_gives_the_listed_counts(real, tmp_path, layout, monkeypatch):
    monkeypatch.setattr(frames, "CHUNK", 22_183)
    path = tmp_path / "pass"
    path.write_bytes(b"junk!" + encode(real, layout))
    counts = frames.read_counts(path, *frames.index_frames(path), slice(None))
    assert counts.sum((0, 1)).tolist() == [22082514, 22130251, 46659700, 32736337, 31256825]
    assert Hrpt.knows(path)


def test_real_frames_are_calibrated_as_pygac_does(data):
    from pyorbital.astronomy import cos_zen

    image, findings = opened(data / RAW, tle=data / STALE, max_tle_age=120)
    stored = np.load(data / "avhrr/hrpt/reference_pygac180.npz")["calibrated"].transpose(2, 0, 1)
    assert image.names == ("red", "nir", "mir", "tir", "tir2", "lon", "lat", "view_zenith")
    assert (image.scene.sensor, image.grid.crs) == ("noaa-18", None)
    pixels = image.read()
    np.testing.assert_allclose(pixels[2:5], stored[2:], atol=1e-3)
    # The sun was 0.9851 AU away.
    expected = stored[:2] / 100 * 0.9851**2 / cos_zen(image.scene.time, *pixels[5:7])
    np.testing.assert_allclose(pixels[:2], expected, rtol=2e-3)
    assert "111 days" in findings.warnings[0]


def test_a_real_gac_file_gives_the_listed_counts_temperature_and_position(data, monkeypatch):
    seen, swath = [], level1b.swath
    monkeypatch.setattr(level1b, "swath", lambda *given: seen.append(given[0]) or swath(*given))
    image, findings = opened(data / GAC)
    counts = seen[0].counts(seen[0].places, slice(None))
    assert counts.sum((0, 1)).tolist() == [301717, 298140, 5976142, 4563912, 4559728]
    tir, lon, lat = image.select("tir", "lon", "lat").at(0, 204)[0]
    assert tir == pytest.approx(251.54, abs=0.005)
    assert (lon, lat) == pytest.approx((27.7578, 69.8594), abs=1e-4)
    assert image.scene.sensor == "tiros-n"
    assert "tir2" not in image.names
    assert "cut short: it has 16 whole lines" in findings.warnings[0]


def test_a_simulated_klm_file_keeps_3a_and_3b_apart_and_drops_flagged_lines(real, tmp_path):
    from pygac.klm_reader import header
    from pygac.lac_klm import scanline

    name = "NSS.HRPT.NN.D12030.S1346.E1347.B3450000.WI"
    head, scans = np.zeros(1, header), np.zeros(30, scanline)
    head["data_set_name"], head["noaa_spacecraft_identification_code"] = name, 7
    head["count_of_data_records"], head["noaa_level_1b_format_version_number"] = 30, 5
    head["start_of_data_set_year"] = scans["scan_line_year"] = 2012
    head["start_of_data_set_day_of_year"] = scans["scan_line_day_of_year"] = 30
    head["start_of_data_set_utc_time_of_day"] = 49_595_000
    scans["scan_line_utc_time_of_day"] = 49_595_000 + np.arange(30) * 1000 // 6
    scans["scan_line_number"] = np.arange(1, 31)
    scans["scan_line_bit_field"][20:] = 1
    scans["quality_indicator_bit_field"][7] = 1 << 31
    scans["earth_location"]["lons"] = np.linspace(-10, 10, 51) * 1e4
    scans["earth_location"]["lats"] = (40 + np.arange(30)[:, None] / 100) * 1e4
    scans["telemetry"]["PRT"] = real[:, 17:20]
    scans["back_scan"], scans["space_data"] = real[:, 22:52], real[:, 52:102]
    threes = np.pad(real[:, 750:10990], ((0, 0), (0, 2))).reshape(30, -1, 3).astype(np.uint32)
    scans["sensor_data"] = threes[..., 0] << 20 | threes[..., 1] << 10 | threes[..., 2]
    (tmp_path / "pass").write_bytes(head.tobytes().ljust(15_872, b"\0") + scans.tobytes())
    image, findings = opened(tmp_path / "pass")
    swir1, mir, tir = image.select("swir1", "mir", "tir").read()
    assert np.flatnonzero(np.isfinite(swir1).any(axis=1)).tolist() == list(range(20, 30))
    assert np.flatnonzero(np.isnan(mir).all(axis=1)).tolist() == [7, *range(20, 30)]
    # The mean of pygac's stored answer for these counts.
    assert np.nanmean(tir) == pytest.approx(278.0, abs=0.1)
    assert findings.metrics["lines"] == {"read": 29, "lost": 0, "repeated": 0, "damaged": 1}


def test_the_noaa_16_pass_peaks_at_the_listed_time(peak, tle):
    image, _ = opened(peak, tle=tle)
    lon, lat, zenith = image.select("lon", "lat", "view_zenith").read()
    away = np.hypot((lon - PLACE[0]) * np.cos(np.radians(lat)), lat - PLACE[1])
    line, pixel = np.unravel_index(away.argmin(), away.shape)
    # The Earth's turning puts the scan of a place up to a few seconds from the peak over it.
    assert abs(line - 60) / 6 < 5
    assert 90 - zenith[line, pixel] == pytest.approx(57.3, abs=0.3)


def test_the_middle_of_a_line_is_at_the_geodetic_nadir(peak, tle):
    lon, lat = opened(peak, tle=tle)[0].select("lon", "lat").read()[:, 60, 1023:1025].mean(axis=1)
    orbit = nearest_orbit(tle.read_text().splitlines(), PEAK)
    below = orbit.get_lonlatalt(PEAK + timedelta(microseconds=25 * 1023.5))
    # The line to the Earth's centre meets the ground 0.022° further north.
    assert (lon, lat) == pytest.approx(below[:2], abs=5e-4)


def test_every_pixel_lies_where_pyorbital_puts_it(tle, tmp_path):
    places = []

    def scene(lon, lat, zenith):
        places.extend([lon, lat])
        return plain(lon, lat, zenith)

    path = write_pass(
        tmp_path / "20070909.hmf", tle.read_text().splitlines(), PEAK, 20, scene, seed=0
    )
    apart = np.abs(opened(path, tle=tle)[0].select("lon", "lat").read() - places)
    assert apart[..., 0].max() < 1e-4
    # pyorbital holds the satellite still for the 51 ms of a line, in which it flies 0.003°.
    assert apart.max() < 0.003


def test_a_simulated_scene_comes_back_whatever_the_block_size(peak, tle, monkeypatch):
    whole = opened(peak, tle=tle)[0].read()
    assert whole[:2].mean((1, 2)) == pytest.approx((0.1, 0.3), abs=1e-3)
    assert whole[2:5].mean((1, 2), np.float64) == pytest.approx((310, 300, 298), abs=0.05)
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "37")
    part = opened(peak, tle=tle)[0].window(slice(0, 120), slice(0, 50)).read()
    np.testing.assert_allclose(part, whole[..., :50], rtol=1e-6)


@pytest.mark.parametrize("layout", ["little-endian", "padded"])
def test_lost_repeated_and_damaged_lines_are_dropped_and_counted(real, reopen, layout):
    clean = reopen(real)[0].select("tir").read()[0]
    real[20, 11] ^= 64
    lines = [encode(frame[None], layout) for frame in real]
    lines[12] = lines[12][:5000] + lines[12][5003:]
    lines[15] = lines[15][:5000] + b"\0" * 7 + lines[15][5000:]
    lines[8] *= 2
    image, findings = reopen(b"".join(lines[:3] + lines[5:]))
    assert findings.metrics["lines"] == {"read": 25, "lost": 2, "repeated": 1, "damaged": 3}
    tir = image.select("tir").read()[0]
    assert np.flatnonzero(np.isnan(tir).all(axis=1)).tolist() == [3, 4, 12, 15, 20]
    assert np.nanmax(np.abs(tir - clean)) < 0.2


def test_a_wrong_bit_in_the_telemetry_does_not_move_temperatures(real, reopen):
    clean = reopen(real)[0].select("tir").read()
    real[11, 17] ^= 512
    real[18, 23] ^= 512
    assert np.abs(reopen(real)[0].select("tir").read() - clean).max() < 0.1


def test_3a_and_3b_are_missing_line_by_line(real, reopen):
    real[10:, 6] |= 1
    swir1, mir = np.isfinite(reopen(real)[0].select("swir1", "mir").read()).any(axis=2)
    assert swir1.tolist() == (~mir).tolist() == [False] * 10 + [True] * 20


def test_a_file_cut_short_gives_its_whole_lines_and_a_warning(real, reopen):
    image, findings = reopen(encode(real, "packed")[:-20_000])
    assert image.grid.shape == (28, 2048)
    assert "cut short" in findings.warnings[0]


def test_time_codes_run_on_over_new_year():
    words = np.zeros((2, 12), np.int64)
    words[0, 8:] = 365 << 1, 86_399_900 >> 20, 86_399_900 >> 10 & 1023, 86_399_900 & 1023
    words[1, 8:] = 1 << 1, 0, 0, 67
    assert np.diff(headers.time_codes(words, 365)).tolist() == [167]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_tle_age": 7}, "is 111 days from the pass.*max_tle_age=112"),
        ({"tle": None}, "holds no positions.*post.tle="),
        ({"name": "pass.hmf"}, "no year"),
        ({"sensor": "noaa-19"}, "no two-line elements of noaa-19"),
        ({"sensor": "noaa-99"}, "no satellite with an AVHRR"),
    ],
)
def test_what_frames_do_not_hold_is_asked_for(real, reopen, options, message):
    with pytest.raises(BurnframeError, match=message):
        reopen(real, **options)


def test_a_file_with_no_sync_words_says_so(reopen):
    with pytest.raises(BurnframeError, match="no HRPT sync words"):
        reopen(bytes(50_000))


def test_an_unknown_spacecraft_opens_once_it_is_named(real, reopen):
    real[:, 6] = real[:, 6] & 0b1110000111 | 2 << 3
    with pytest.raises(BurnframeError, match="unknown spacecraft, with the code 2"):
        reopen(real)
    assert reopen(real, "pass.hmf", sensor="NOAA 18", year=2012)[0].scene.sensor == "noaa-18"


@pytest.mark.parametrize("file", [RAW, GAC])
def test_without_the_extra_a_file_gets_the_install_command(data, monkeypatch, file):
    monkeypatch.setattr(calibration, "find_spec", lambda name: None)
    with pytest.raises(BurnframeError, match=r'pip install "pygac>=1.8" pyorbital'):
        burnframe.read(data / file)


def test_a_night_pass_opens_for_its_thermal_channels_and_has_no_reflectance(tle, tmp_path, cli):
    start, path = PEAK + timedelta(minutes=51), tmp_path / "20070909.hmf"
    (words,) = pass_frames(tle.read_text().splitlines(), start, 10, plain, seed=0)
    path.write_bytes(encode(words, "packed"))
    image, findings = opened(path, tle=tle)
    assert image.names[:3] == ("mir", "tir", "tir2")
    assert "night pass" in findings.warnings[0]
    given = (f"image={path}", f"image.tle={tle}", "grid.pixel_size=5000")
    result = cli("run", "calibrate", *given, "--out", tmp_path / "run")
    assert result.exit_code == 2
    assert "this is a night pass" in " ".join(result.stderr.split())
    passes = [f"{date}{word[5:]}" for date in ("pre", "post") for word in given[:2]]
    result = cli("run", "msma", *passes, given[2], "--out", tmp_path / "msma")
    assert "this is a night pass" in " ".join(result.stderr.split())
    with pytest.raises(BurnframeError, match=r"night pass.*cloud tests"):
        Transform.named("saunders-kriebel")(image)


def test_the_options_of_haze_and_lst_act_on_avhrr(peak, tle, tmp_path, cli):
    given = (f"image={peak}", f"image.tle={tle}", "grid.centre=-0.167,40.133", "grid.radius=15")
    options = ("haze.enabled=false", "lst.coefficients=[1,0,0,0,0,0,0]")
    result = cli("run", "calibrate", *given, *options, "--out", tmp_path / "run")
    assert result.exit_code == 0, result.stderr
    assert np.median(burnframe.read(tmp_path / "run/lst.tif").read()) == pytest.approx(
        301, abs=0.15
    )
    assert burnframe.read(tmp_path / "run/reflectance.tif").bands[0].quantity == "toa-reflectance"


def test_calibrate_takes_a_raw_pass_to_split_window_temperature(peak, tle, tmp_path, cli):
    given = (f"image={peak}", f"image.tle={tle}", "grid.centre=-0.167,40.133", "grid.radius=15")
    result = cli("run", "calibrate", *given, "water_vapour=2", "--out", tmp_path / "run")
    assert result.exit_code == 0, result.stderr
    # Full cover, so ε = 0.99: 300 + 1.4 × 2 + 0.32 × 4 + 0.83 + 47 × 0.01.
    lst = burnframe.read(tmp_path / "run/lst.tif")
    assert np.median(lst.read()) == pytest.approx(305.38, abs=0.15)
    assert burnframe.read(tmp_path / "run/reflectance.tif").names == ("red", "nir")


@pytest.mark.parametrize(("file", "length"), [(RAW, 8 * 22_180), (GAC, 60_000)])
@settings(max_examples=30)
@given(seed=st.integers(0, 2**32))
def test_any_bytes_give_a_swath_or_a_clear_error(data, tmp_path_factory, file, length, seed):
    rng = np.random.default_rng(seed)
    content = np.fromfile(data / file, np.uint8, length)
    record = 22_180 if file == RAW else 3220
    for reach in (40, 210, record):
        hits = rng.integers(0, 30)
        at = rng.integers(0, length // record, hits) * record + rng.integers(0, reach, hits)
        content[at] = rng.integers(0, rng.choice([4, 256]), hits)
    path = tmp_path_factory.getbasetemp() / "20120130"
    content[: rng.integers(0, 4 * length)].tofile(path)
    reader = Hrpt(tle=data / STALE, max_tle_age=400) if file == RAW else Level1b()
    with Findings.collect():
        try:
            image = reader.open(path)
        except BurnframeError as error:
            answer = bool(error.cause and error.remedy)
        else:
            kelvin = image.select("tir").window(slice(0, 5), slice(0, 50)).read()
            answer = not ((kelvin < 170) | (kelvin > 350)).any()
    assert answer
