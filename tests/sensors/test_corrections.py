from datetime import datetime

import numpy as np
import pytest

import burnframe
from burnframe import BurnframeError, Findings, Scene
from burnframe_sensors import ReflectiveBands, RemoveHaze, ToaReflectance
from burnframe_sensors.corrections.haze import rayleigh_depth, transmittances
from burnframe_sensors.corrections.sun import sun_distance

TM = Scene("landsat-5", datetime(1998, 3, 8, 23, 26), sun_elevation=30)
# The fixture gives bands no wavelengths, so haze removal reports that it took the usual ones.
pytestmark = pytest.mark.filterwarnings("ignore:Took each band")


def collected(step, image):
    with Findings.collect() as findings:
        return step(image), findings


def test_radiance_becomes_reflectance_by_esun(raster):
    image = ToaReflectance()(raster(TM, "radiance", red=[[50]], tir=[[9]]))
    # π × 50 × 0.9927805² / (1536 × 0.5), with the distance from that day's MTL
    assert image.read().ravel() == pytest.approx([0.20159, 9], abs=5e-5)
    assert [band.quantity for band in image.bands] == ["toa-reflectance", "radiance"]


def test_the_sun_distance_is_that_of_usgs():
    assert sun_distance(datetime(2016, 1, 21, 23, 50)) == pytest.approx(0.9840750, abs=1e-4)
    assert sun_distance(datetime(2013, 4, 29, 1, 10)) == pytest.approx(1.0070218, abs=1e-4)


def test_radiance_with_no_date_reports_the_assumed_distance(raster):
    image = raster(Scene(sun_elevation=90), "radiance", red=[[100]])
    result, findings = collected(ToaReflectance(esun={"red": 1000}), image)
    assert result.read().item() == pytest.approx(np.pi / 10)
    assert "1 AU" in findings.assumptions[0]


@pytest.mark.parametrize(
    ("scene", "remedy"),
    [
        (Scene("tm"), "sun_elevation"),
        (Scene("tm", sun_elevation=-20), "daytime"),
        (Scene("msi", sun_elevation=40), "esun"),
        (Scene(sun_elevation=40), "sensor"),
    ],
)
def test_radiance_that_cannot_be_converted_names_the_remedy(raster, scene, remedy):
    with pytest.raises(BurnframeError, match=remedy):
        ToaReflectance()(raster(scene, "radiance", red=[[50]]))


def test_an_unstated_quantity_is_assumed_aloud_or_refused(raster):
    result, findings = collected(ToaReflectance(), raster(quantity=None, red=[[0.1]]))
    assert result.bands[0].quantity == "reflectance"
    assert "surface reflectance" in findings.assumptions[0]
    with pytest.raises(BurnframeError, match=r"red \(1200\).*scale"):
        ToaReflectance()(raster(quantity=None, red=[[1200]]))


def test_transmittances_follow_their_formulas():
    wavelengths = np.array([0.485, 2.223])
    assert rayleigh_depth(np.array(0.55)) == pytest.approx(0.0973, abs=1e-4)
    assert transmittances("rayleigh", np.array([0.55]), 0.5) == pytest.approx(0.7469, abs=1e-4)
    assert transmittances("tabled", wavelengths, 0.5) == pytest.approx([0.70, 0.97])
    assert transmittances("cosine", wavelengths, 0.5) == pytest.approx([0.5, 1])


def test_every_tm_band_has_its_tabled_transmittance():
    found = transmittances("tabled", np.array([0.485, 0.569, 0.66, 0.84, 1.676, 2.223]), 0.5)
    assert found == pytest.approx([0.70, 0.78, 0.85, 0.91, 0.95, 0.97])


def test_the_dark_object_comes_out_at_one_percent(raster):
    image = raster(TM, "toa-reflectance", blue=[[0.077, 0.147]], red=[[0.0285, 0.1985]])
    result = RemoveHaze(dark_share=0)(image)
    np.testing.assert_allclose(result.read()[:, 0], [[0.01, 0.11], [0.01, 0.21]], atol=1e-4)
    assert {band.quantity for band in result.bands} == {"reflectance"}


def test_cost_without_the_cap_is_chavez_by_hand(raster):
    # The sun is at 30°, so T is 0.5 below 1 µm and 1 above.
    scene = Scene(sensor=TM.sensor, sun_elevation=30)
    image = raster(
        scene, "toa-reflectance", blue=[[0.07, 0.12]], nir=[[0.1, 0.3]], swir1=[[0.05, 0.25]]
    )
    result = RemoveHaze(transmittance="cosine", cap=False, dark_share=0)(image)
    expected = [[0.01, 0.11], [0.01, 0.41], [0.01, 0.21]]
    np.testing.assert_allclose(result.read()[:, 0], expected, atol=1e-6)


def test_bright_ground_in_the_infrared_is_not_taken_for_haze(raster):
    image = raster(TM, "toa-reflectance", blue=[[0.07]], nir=[[0.3]])
    result, _ = collected(RemoveHaze(transmittance="none"), image)
    assert result.read()[1].item() == pytest.approx(0.3 - 0.06 * (0.485 / 0.84) ** 3, abs=1e-5)


def test_an_image_with_nothing_dark_in_blue_gets_a_warning(raster):
    _, findings = collected(RemoveHaze(), raster(TM, "toa-reflectance", blue=[[0.4]]))
    assert findings.metrics["haze"]["blue"] == pytest.approx(0.15)
    assert "no dark object" in findings.warnings[0]


def test_undeclared_fill_is_not_a_dark_object(raster):
    _, findings = collected(RemoveHaze(), raster(TM, "toa-reflectance", blue=[[0, 0, 0.077]]))
    assert findings.metrics["haze"]["blue"] == pytest.approx(0.07)


def test_surface_reflectance_passes_on_with_a_note(raster):
    image = raster(red=[[0.1]])
    result, findings = collected(RemoveHaze(), image)
    assert result is image
    assert "No haze" in findings.notes[0]


@pytest.mark.parametrize(("model", "needs_sun"), [("rayleigh", True), ("tabled", False)])
def test_a_missing_sun_is_reported_where_it_matters(raster, model, needs_sun):
    image = raster(Scene("tm"), "toa-reflectance", blue=[[0.08]])
    _, findings = collected(RemoveHaze(transmittance=model), image)
    assert any("sun_elevation" in line for line in findings.assumptions) == needs_sun


def test_thermal_bands_pass_through_haze_removal_and_are_then_set_aside(data):
    scene = burnframe.read(data / "fires/chrome2/post.toml")
    result = RemoveHaze()(scene)
    np.testing.assert_array_equal(result.select("tir").read(), scene.select("tir").read())
    assert ReflectiveBands()(result).names == ("blue", "green", "red", "nir", "swir1", "swir2")


def test_haze_removal_does_not_depend_on_the_block_size(data, monkeypatch):
    def corrected():
        return collected(RemoveHaze(), burnframe.read(data / "fires/wragg/post.tif"))[1].metrics

    whole = corrected()
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "137")
    assert corrected() == whole


def errors_from_usgs(data, model):
    with Findings.collect():
        ours, usgs = (burnframe.read(data / "landsat/oli-2016", level=n) for n in (1, 2))
    ours = RemoveHaze(transmittance=model)(ours) if model else ours
    errors = np.median(np.abs(ours.reflective().read() - usgs.reflective().read()), axis=(1, 2))
    print(f"{model or 'no correction'}: median error by band {errors.round(3)}")
    return errors


@pytest.mark.parametrize("model", ["tabled", "rayleigh", "none"])
def test_reflectance_from_level_1_is_within_0_025_of_usgs(data, model):
    errors = errors_from_usgs(data, model)
    assert errors.shape == (6,)
    assert errors.max() < 0.025


def test_cosine_transmittance_brings_visible_bands_nearer_to_usgs(data):
    assert (errors_from_usgs(data, "cosine") < errors_from_usgs(data, None))[:3].all()


def test_every_term_of_the_rayleigh_depth_counts():
    # At 0.5 µm, λ⁻² is 4 and λ⁻⁴ is 16: τ = 0.137104 (1 + 0.0452 + 0.00208).
    assert rayleigh_depth(np.array(0.5)) == pytest.approx(0.14358628, abs=1e-8)


def test_a_missing_sun_is_taken_to_stand_at_50_degrees(raster):
    image = raster(Scene("tm"), "toa-reflectance", blue=[[0.08, 0.18]])
    result, _ = collected(RemoveHaze(transmittance="cosine", dark_share=0), image)
    # sin 50° is 0.76604.
    assert result.read().ravel() == pytest.approx([0.01, 0.01 + 0.1 / 0.76604], abs=1e-5)
