import json

import pytest

import burnframe
from simulated.coarse_fire import LAT, LON, write_fire


def test_the_whole_chain_from_two_simulated_raw_passes_and_an_ahs_cube(data, tmp_path, cli):
    tle = data / "avhrr/noaa16-2007.tle"
    fire = write_fire(tmp_path, tle)
    given = f"image={fire.cube}", f"training={fire.training}", "merge.burned=bur"
    assert cli("run", "classify", *given, "--out", tmp_path / "fine").exit_code == 0
    given = f"pre={fire.pre}", f"post={fire.post}", f"pre.tle={tle}", f"post.tle={tle}"
    given += f"burned_point={LON},{LAT}", f"reference={tmp_path / 'fine/classes.tif'}"
    result = cli("run", "msma", *given, "--out", tmp_path / "coarse")
    assert result.exit_code == 0, result.stderr
    found = json.loads((tmp_path / "coarse/metrics.json").read_text())["steps"]
    assert found["msma"]["hectares"] == pytest.approx(fire.hectares, rel=0.05)
    assert found["compare"]["mae"] <= 0.10
    assert 0.85 <= found["compare"]["covered_share"] <= 0.99
    assert found["clouds"]["masked_pixels"] > 0


def test_chrome2_from_its_burned_point(data, tmp_path):
    coarse = data / "fires/chrome2/coarse"
    dates = {date: coarse / f"{date}.tif" for date in ("pre", "post")}
    run = burnframe.run("msma", **dates, burned_point="-122.5583,39.6158", out=tmp_path)
    assert run.metrics["msma"]["hectares"] == pytest.approx(913, rel=0.25)
    assert list(run) == ["burned_fraction", "uncertainty", "extent"]


def test_siberia_from_ndvi_alone(data, tmp_path, cli):
    folder = data / "fires/siberia"
    words = []
    for date, day in (("pre", 193), ("post", 209)):
        words += [f"{date}={folder}/MOD13Q1_A2011{day}_NDVI.tif", f"{date}.bands=ndvi"]
    assert "scale" in cli("run", "msma", *words, "--out", tmp_path).stderr
    result = cli("run", "msma", *words, "pre.scale=1e-4", "post.scale=1e-4", "--out", tmp_path)
    assert result.exit_code == 0, result.stderr
    extent = burnframe.read(tmp_path / "extent.tif")
    mapped = burnframe.read(folder / "test_area_fire.shp").cover(extent.grid).read()[0] > 0
    assert (extent.read()[mapped] == 1).mean() >= 0.85
    assert extent.hectares()["burned"] < 2 * 3_071


def test_thermal_radiance_and_a_second_date_are_used(data, tmp_path):
    folder = data / "fires/chrome2"
    pre, post = (
        burnframe.read(folder / f"{date}.toml").select("red", "nir", "tir")
        for date in ("pre", "post")
    )
    given = {"pre": pre, "post": post, "second": post, "perimeter": folder / "perimeter.shp"}
    found = burnframe.run("msma", **given, out=tmp_path).metrics["msma"]
    assert 320 < found["bands"]["lst"]["burned"] < 350
    areas = found["hectares_by_vegetation"]
    assert areas["second"] == pytest.approx(areas["post"], rel=0.01)
