import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

import burnframe
from scores import dice


@pytest.fixture(scope="module")
def wragg(data, tmp_path_factory):
    fire = data / "fires/wragg"
    return burnframe.run(
        "bai",
        out=tmp_path_factory.mktemp("bai"),
        post=fire / "post.tif",
        samples=fire / "endmembers.geojson",
        reference=fire / "perimeter.geojson",
    )


def test_fresh_fires_are_mapped_from_the_post_fire_image_alone(data, wragg, tmp_path):
    scores = [dice(wragg["burned"], data / "fires/wragg")]
    for name in ("clayton", "bakar", "solin"):
        fire = data / "fires" / name
        run = burnframe.run("bai", out=tmp_path / name, post=fire / "post.tif")
        scores.append(dice(run["burned"], fire))
    assert np.mean(scores) >= 0.65


def test_samples_compare_indices_and_a_reference_counts_fires(wragg):
    assert list(wragg) == ["bai", "burned"]
    assert {"bai", "ndvi", "savi", "gemi", "nbr"} <= set(wragg.metrics["compare"])
    assert "Found 1 of 1 fire" in (wragg.folder / "report.html").read_text()


def test_the_lake_is_left_out(wragg):
    # Lake Berryessa covers some 3 km² of the image.
    assert wragg.metrics["water"]["masked_pixels"] * 0.09 > 200
    assert (wragg["burned"].read() == 255).sum() >= wragg.metrics["water"]["masked_pixels"]


def test_its_threshold_as_a_fixed_value_gives_the_same_map_at_another_block_size(
    data, wragg, tmp_path, monkeypatch
):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "150")
    fixed = {"value": wragg.metrics["threshold"]["value"], "method": "grow"}
    again = burnframe.run("bai", out=tmp_path, post=data / "fires/wragg/post.tif", threshold=fixed)
    np.testing.assert_array_equal(again["burned"].read(), wragg["burned"].read())


def test_a_fixed_value_alone_cuts_each_pixel(data, tmp_path):
    post = data / "fires/bakar/post.tif"
    run = burnframe.run("bai", out=tmp_path, post=post, threshold={"value": 100})
    np.testing.assert_array_equal(run["burned"].read() == 1, run["bai"].read()[0] > 100)


def test_the_change_in_nbr_needs_no_other_option(data, tmp_path, cli):
    fire = data / "fires/wragg"
    words = (f"post={fire}/post.tif", f"pre={fire}/pre.tif", "index.use=nbr")
    assert (
        "nbr_change, smoothed and joined to a seed, is below"
        in cli("run", "bai", *words, "--out", tmp_path).stdout
    )
    assert dice(burnframe.read(tmp_path / "burned.tif", "map"), fire) >= 0.85


def test_red_and_nir_are_enough_and_a_map_can_be_the_reference(data, tmp_path):
    fire = data / "fires/chrome2"
    run = burnframe.run(
        "bai", out=tmp_path, post=fire / "coarse/post.tif", reference=fire / "reference.tif"
    )
    assert run.metrics["accuracy"]["producers"]["burned"] > 0.5


@pytest.mark.parametrize("recipe", ["bai", "msma"])
def test_swapped_dates_are_refused(data, tmp_path, recipe):
    fire = data / "fires/clayton"
    with pytest.raises(burnframe.BurnframeError, match="wrong order"):
        burnframe.run(recipe, pre=fire / "post.tif", post=fire / "pre.tif", out=tmp_path)


def test_an_earlier_image_in_another_crs_covers_the_whole_area_of_interest(data, tmp_path):
    fire = data / "fires/wragg"
    degrees = burnframe.Grid((700, 1000), CRS(4326), Affine(0.0003, 0, -122.28, 0, -0.0003, 38.57))
    pre = burnframe.read(fire / "pre.tif").resample_to(degrees)
    run = burnframe.run(
        "bai", pre=pre, post=fire / "post.tif", aoi=fire / "perimeter.geojson", out=tmp_path
    )
    assert run.metrics["areas"]["unmapped_hectares"].get("fill", 0) < 20
