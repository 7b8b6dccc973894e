"""What `auto`'s model adds. It learned from these images, so a benchmark has its scores."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from affine import Affine

import burnframe
from scores import dice, dice_of


def dates(fire):
    return {date: fire / f"{date}.tif" for date in ("pre", "post")}


def warnings_of(run):
    return " ".join(run.record["warnings"])


@pytest.fixture(scope="module")
def solin(data, tmp_path_factory):
    return burnframe.run("auto", **dates(data / "fires/solin"), out=tmp_path_factory.mktemp("auto"))


def test_burned_follows_from_the_probability(solin):
    (probability,), burned = solin["probability"].read(), solin["burned"].read()
    np.testing.assert_array_equal(np.where(np.isnan(probability), 255, probability >= 0.5), burned)
    assert 0 <= np.nanmin(probability) < 0.05
    assert 0.95 < np.nanmax(probability) < 1


def test_a_fire_has_a_confidence_and_a_range(data, solin):
    found, hectares = solin.metrics["grow"], solin["burned"].hectares()["burned"]
    assert found["hectares_low"] < hectares < found["hectares_high"]
    assert "80 % range" in " ".join(solin.headlines)
    assert max(solin["perimeter"].column("confidence")) > 0.9
    assert "unlike any" not in warnings_of(solin)


@pytest.mark.parametrize("town", ["paris", "rennes", "lasvegas"])
def test_a_town_and_its_fields_show_no_fire(data, tmp_path, town):
    run = burnframe.run("auto", **dates(data / f"no-fire/oscd-{town}"), out=tmp_path)
    assert run.headlines[0] == "Found no fire."
    assert len(run["perimeter"]) == 0
    assert np.nanmax(run["probability"].read()) < 0.5
    assert "hectares_low" not in run.metrics.get("grow", {})


@pytest.mark.parametrize(("fire", "dnbr"), [("series/bc516", 0.71), ("more-fires/ca-17", 0.42)])
def test_a_faint_fire_and_one_without_swir1_beat_dnbr(data, tmp_path, fire, dnbr):
    run = burnframe.run("auto", **dates(data / fire), out=tmp_path)
    assert dice(run["burned"], data / fire) > dnbr


def test_without_swir2_there_is_a_warning_and_no_severity_or_range(data, tmp_path):
    fire = data / "fires/solin"
    images = {d: burnframe.read(p).select("green", "red", "nir") for d, p in dates(fire).items()}
    run = burnframe.run("auto", **images, out=tmp_path)
    assert "no swir2" in warnings_of(run)
    assert "severity" not in run
    assert "80 % range" not in " ".join(run.headlines)
    assert dice(run["burned"], fire) > 0.7


def test_bands_in_the_wrong_order_get_a_warning(data, tmp_path):
    post = burnframe.read(data / "fires/solin/post.tif")
    mixed = post.select("blue", "green", "red", "swir1", "nir", "swir2").read()
    names = post.select("blue", "green", "red", "nir", "swir1", "swir2").bands
    image = burnframe.Raster.from_array(mixed[[2, 1, 0, 4, 5, 3]], names, post.grid, post.scene)
    assert "unlike any" in warnings_of(burnframe.run("auto", post=image, out=tmp_path))


def test_pixels_of_another_size_give_the_same_fire(data, solin, tmp_path):
    images = {date: burnframe.read(path) for date, path in dates(data / "fires/solin").items()}
    grid = images["post"].grid
    size, _, left, _, _, top = grid.transform[:6]
    shape = tuple(side // 3 for side in grid.shape)
    coarse = replace(grid, shape=shape, transform=Affine(3 * size, 0, left, 0, -3 * size, top))
    run = burnframe.run(
        "auto", **{d: i.resample_to(coarse) for d, i in images.items()}, out=tmp_path
    )
    expected = solin["burned"].hectares()["burned"]
    # The edge can be placed no better than to half a coarse pixel.
    band = shapely.length(solin["perimeter"].geometry).sum() * coarse.pixel_size / 2 / 10_000
    assert run["burned"].hectares()["burned"] == pytest.approx(expected, abs=band)
    assert dice_of(run["burned"].resample_to(grid).read() == 1, solin["burned"].read()) > 0.9


def test_a_doubtful_fire_is_left_out_with_a_way_to_map_it(data, tmp_path):
    pair = dates(data / "fires/kula")
    run = burnframe.run("auto", **pair, screen={"min_confidence": 1 - 1e-7}, out=tmp_path)
    assert run["burned"].hectares()["burned"] == 0
    assert "screen.min_confidence=" in warnings_of(run)
