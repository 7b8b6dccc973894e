from dataclasses import replace

import numpy as np
import pytest
import shapely
from affine import Affine

import burnframe
from scores import dice, mtbs_kappa


def dates(fire, suffix="tif"):
    return {date: fire / f"{date}.{suffix}" for date in ("pre", "post")}


@pytest.fixture(scope="module")
def wragg(data, tmp_path_factory):
    return burnframe.run("auto", **dates(data / "fires/wragg"), out=tmp_path_factory.mktemp("auto"))


def test_two_dates_beat_dnbr_in_extent_and_severity(data, wragg, tmp_path):
    fire = data / "fires/wragg"
    bare = {"change": {"offset": 0}} | {step: {"enabled": False} for step in ("water", "pre_water")}
    plain = burnframe.run("dnbr", **dates(fire), **bare, out=tmp_path / "plain")
    baseline = plain["severity"]
    assert dice(baseline, fire) == pytest.approx(0.93, abs=0.01)  # the data's own figure
    assert dice(wragg["burned"], fire) > 0.95
    # MTBS cuts dNBR, so it is the classes of dNBR that are compared with it.
    cut = burnframe.run("auto", **dates(fire), grade={"breaks": [270, 660]}, out=tmp_path / "cut")
    assert mtbs_kappa(cut["severity"], fire) > mtbs_kappa(baseline, fire)
    burned, dnbr = cut["burned"].read() == 1, cut["dnbr"].read()[0]
    expected = 1 + np.digitize(dnbr[burned], (270, 660))
    np.testing.assert_array_equal(cut["severity"].read()[burned], expected)
    np.testing.assert_array_equal(cut["cbi"].read(), wragg["cbi"].read())


def test_the_outputs_agree_with_each_other(wragg):
    burned, severity = wragg["burned"].read(), wragg["severity"].read()
    np.testing.assert_array_equal(np.isin(severity, (1, 2, 3)), burned == 1)
    inside = wragg["perimeter"].cover(wragg["burned"].grid).read()[0] > 0
    np.testing.assert_array_equal(inside[burned != 255], burned[burned != 255] == 1)
    assert shapely.is_valid(wragg["perimeter"].geometry).all()
    char = wragg["fractions"].select("char").read()[0]
    assert (
        np.nanmean(char[severity == 3])
        > np.nanmean(char[severity == 1])
        > np.nanmean(char[severity == 0])
    )
    cbi = wragg["cbi"].read()[0]
    classes = np.where(np.isnan(cbi), 255, np.digitize(cbi, burnframe.CBI_BREAKS))
    np.testing.assert_array_equal(severity, classes)
    assert "very fresh" in (wragg.folder / "report.html").read_text()
    assert "cloud" not in str(wragg.record["warnings"])


def test_dried_grass_is_not_taken_for_fire(data, tmp_path):
    fire = data / "fires/chrome2"
    assert dice(burnframe.run("auto", **dates(fire, "toml"), out=tmp_path)["burned"], fire) >= 0.85


def test_one_date_finds_fresh_char_at_any_block_size(data, tmp_path, monkeypatch):
    fire = data / "fires/solin"
    whole = burnframe.run("auto", post=fire / "post.tif", out=tmp_path / "a")
    assert dice(whole["burned"], fire) >= 0.8
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "45")
    cut = burnframe.run("auto", post=fire / "post.tif", out=tmp_path / "b")
    np.testing.assert_array_equal(cut["severity"].read(), whole["severity"].read())
    assert shapely.equals(cut["perimeter"].geometry, whole["perimeter"].geometry).all()


def test_an_unburned_image_gives_no_fire_and_says_so(data, tmp_path, cli):
    result = cli("run", "auto", f"post={data / 'fires/kula/pre.tif'}", "--out", tmp_path)
    assert "no fire" in result.stdout
    assert "CBI" not in result.stdout
    assert "no fire" in (tmp_path / "report.html").read_text()
    assert burnframe.read(tmp_path / "burned.tif").hectares()["burned"] == 0


def test_unburned_ground_on_two_dates_gives_no_fire(data, tmp_path):
    # The north of this crop is outside the fire, and has a cloud's shadow simulated on it.
    pre, post = (
        burnframe.read(path).window(slice(0, 90), slice(200, 500))
        for path in dates(data / "fires/jesusita").values()
    )
    pixels = post.read()
    pixels[:, 20:60, 40:100] *= np.array([0.85, 0.75, 0.65, 0.4, 0.3, 0.3])[:, None, None]
    post = burnframe.Raster.from_array(pixels, post.bands, post.grid, post.scene)
    assert "Found no fire." in burnframe.run("auto", pre=pre, post=post, out=tmp_path).headlines


def test_a_perimeter_picks_one_fire_and_plots_calibrate_it(data, tmp_path):
    fire = data / "fires/trappercreek"
    given = {"perimeter": fire / "perimeter.geojson", "plots": fire / "cbi-plots.csv"}
    run = burnframe.run("auto", **dates(fire), **given, out=tmp_path)
    burned = run["burned"].read()
    inside = burnframe.read(given["perimeter"]).cover(run["burned"].grid).read()[0] > 0
    assert not (burned[~inside] == 1).any()
    gaps = np.isnan(burnframe.read(fire / "post.tif").read()).any(axis=0)
    assert (burned[gaps] == 255).all()
    assert run.metrics["grade"]["spearman"] == pytest.approx(0.78, abs=0.05)
    assert "spatially cross-validated" in " ".join(run.headlines)


def test_ground_under_cloud_is_reported_and_not_unburned(data, tmp_path):
    pre, post = (data / "fires/coldsprings" / date for date in ("pre", "post"))
    run = burnframe.run("auto", pre=pre, post=post, out=tmp_path)
    hidden = run.metrics["areas"]["unmapped_hectares"]
    assert min(hidden["cloud"], hidden["shadow"]) > 100
    assert "(cloud)" in (run.folder / "report.html").read_text()


@pytest.mark.parametrize("recipe", ["auto", "dnbr"])
@pytest.mark.parametrize(
    ("pre", "post", "cause"),
    [
        ("wragg/post", "wragg/pre", "wrong order"),
        ("bakar/post", "bakar/pre", "wrong order"),
        ("wragg/post", "wragg/post", "same image"),
        ("clayton/pre", "tellico/post", "do not overlap"),
    ],
)
def test_a_pair_that_cannot_show_a_fire_is_refused(data, tmp_path, cli, recipe, pre, post, cause):
    words = f"pre={data}/fires/{pre}.tif", f"post={data}/fires/{post}.tif"
    result = cli("run", recipe, *words, "--out", tmp_path / "out")
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


def test_a_misregistered_pair_gives_the_same_fire(data, tmp_path):
    fire = data / "fires/solin"
    pre = burnframe.read(fire / "pre.tif")
    a, b, c, d, e, f = pre.grid.transform[:6]
    moved = replace(pre, grid=replace(pre.grid, transform=Affine(a, b, c + 1.5 * a, d, e, f + e)))
    run = burnframe.run("auto", pre=moved, post=fire / "post.tif", out=tmp_path)
    assert dice(run["burned"], fire) >= 0.89  # within 0.03 of dNBR on the true pair


def test_a_fire_that_runs_off_the_image_is_said_to_be_larger(data, wragg, tmp_path):
    aoi = (-122.15, 38.45, -122.08, 38.50)
    cut = burnframe.run("auto", **dates(data / "fires/wragg"), aoi=aoi, out=tmp_path)
    said = ["edge is that of the image" in str(run.record["warnings"]) for run in (cut, wragg)]
    assert said == [True, False]


def test_a_perimeter_that_misses_the_fire_is_doubted(data, tmp_path):
    fire = data / "fires/wragg"
    for name, doubted in (("endmembers", True), ("perimeter", False)):
        run = burnframe.run("dnbr", **dates(fire), perimeter=fire / f"{name}.geojson", out=tmp_path)
        assert ("looks burned outside" in str(run.record["warnings"])) == doubted


def test_the_gaps_inside_a_perimeter_are_measured(data, tmp_path):
    fire = data / "fires/trappercreek"
    run = burnframe.run("dnbr", **dates(fire), perimeter=fire / "perimeter.geojson", out=tmp_path)
    inside = burnframe.read(fire / "perimeter.geojson").cover(run["dnbr"].grid).read() > 0
    gaps = np.isnan(run["dnbr"].read()[inside]).sum()
    assert run.metrics["areas"]["unmapped_hectares_inside"] == pytest.approx(0.09 * gaps, rel=0.01)


def test_breaks_that_lack_the_scale_of_1000_are_refused(data, tmp_path):
    with pytest.raises(burnframe.BurnframeError, match="scaled by 1,000"):
        burnframe.run(
            "dnbr", **dates(data / "fires/kula"), grade={"breaks": [0.1, 0.27, 0.66]}, out=tmp_path
        )


@pytest.mark.parametrize(
    ("name", "window"),
    [("wragg", np.s_[150:300, 190:290]), ("bakar", np.s_[6:22, 10:30])],
)
def test_an_image_that_is_nearly_all_burned_is_mapped_so(data, tmp_path, name, window):
    fire = data / "fires" / name
    images = {d: burnframe.read(path).window(*window) for d, path in dates(fire).items()}
    truth = burnframe.read(fire / "reference.tif", "map").read()[window]
    assert np.mean(truth != 0) > 0.9
    found = burnframe.run("auto", **images, out=tmp_path)["burned"].read()
    assert np.mean(found[truth == 1] == 1) > 0.9
