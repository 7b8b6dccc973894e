import numpy as np
import pytest
import shapely
from scipy.stats import spearmanr

import burnframe
from burnframe import BurnframeError, Features, Findings
from burnframe_unmix import (
    CoverAccuracy,
    CoverEndmembers,
    CoverPolygons,
    CoverSearch,
    ReferenceSpectra,
    ShadeNormalise,
    Sma,
    VegetationCover,
)

SIDE = 60


@pytest.fixture(scope="module")
def simulate(raster):
    """Simulate cover that rises to the east on three strips of soil, with shade and noise."""
    spectra = ReferenceSpectra(classes=("gv", "soil"), sensor="tm", per_class=2000)()

    def make(seed, shade=0.3):
        rng = np.random.default_rng(seed)
        leaf = rng.choice(spectra.spectra[spectra.classes == "gv"])
        soils = rng.choice(spectra.spectra[spectra.classes == "soil"], 3, replace=False)
        rows, cols = np.indices((SIDE, SIDE))
        cover = ((cols - 3) / (SIDE - 7)).clip(0, 1)
        lit = cover * leaf[:, None, None] + (1 - cover) * soils.T[:, rows * 3 // SIDE]
        pixels = lit * (1 - shade * rng.random(cover.shape)) + rng.normal(0, 0.005, lit.shape)
        return raster(**{b.name: p for b, p in zip(spectra.bands, pixels, strict=True)}), cover

    return make


def polygons(image, classes=("GV", "soil-a", "npvs", "char")):
    boxes = [(56, 0, 60, 60), (0, 0, 4, 20), (0, 20, 4, 40), (0, 40, 4, 60)]
    shapes = [
        shapely.box(*image.grid.transform @ b[:2], *image.grid.transform @ b[2:]) for b in boxes
    ]
    return Features(np.array(shapes), image.grid.crs, {"class": classes})


def plots(image, cover, rows=range(1, SIDE, 2)):
    rows, cols = np.array(rows), np.random.default_rng(0).integers(1, SIDE, len(rows))
    measured = 50 * (cover[rows, cols - 1] + cover[rows, cols])
    points = shapely.points(*image.grid.transform @ (cols, rows))
    return Features(points, image.grid.crs, {"cover": measured})


def test_jesusita_loses_its_cover_and_regains_some(data, tmp_path):
    fire = data / "fires/jesusita"
    early, post, pre = (
        burnframe.run(
            "cover",
            out=tmp_path / date,
            post=fire / f"{date}.tif",
            perimeter=fire / "perimeter.geojson",
        ).metrics["cover"]["mean_cover"]
        for date in ("early", "post", "pre")
    )
    assert early < post < pre


@pytest.mark.parametrize(("seed", "shade"), [(0, 0), (1, 0.2), (2, 0.3), (3, 0.4), (4, 0.5)])
def test_simulated_cover_is_found_from_the_image_alone(simulate, seed, shade):
    image, truth = simulate(seed, shade)
    with Findings.collect():
        unmixed = Sma()(image, CoverEndmembers()(image))
    cover = ShadeNormalise(clip=True)(unmixed.fractions).select("vegetation").read()[0]
    assert np.abs(cover - truth).mean() <= 0.06
    assert spearmanr(cover.ravel(), truth.ravel())[0] >= 0.89


def test_plots_choose_the_closest_model_and_the_run_says_so(simulate, tmp_path):
    image, truth = simulate(0)
    given = {"endmembers": polygons(image), "plots": plots(image, truth)}
    run = burnframe.run("cover", out=tmp_path / "run", post=image, **given)
    search, accuracy = run.metrics["search"], run.metrics["accuracy"]
    errors = {name: model["mean_absolute_difference"] for name, model in search["models"].items()}
    assert len(errors) == 6
    assert errors[search["chosen"]] == min(errors.values()) < 0.06
    assert accuracy["mean_absolute_difference"] == pytest.approx(min(errors.values()), abs=1e-6)
    assert "also scored it" in " ".join(run.record["warnings"])
    assert run["cover_classes"].colours[3] == "#145a32"


def test_plots_that_chose_nothing_are_an_independent_score(simulate, raster):
    image, truth = simulate(0)
    with Findings.collect() as findings:
        library = CoverPolygons()(image, polygons(image))
        assert CoverSearch(selector=None)(image, library, plots(image, truth)).plots is None
        CoverAccuracy()(
            raster(cover=truth), plots(image, truth), plots(image, truth, range(2, SIDE, 2))
        )
    assert library.classes.tolist() == ["vegetation", "soil", "soil", "soil", "shade"]
    assert findings.metrics["mean_absolute_difference"] == pytest.approx(0, abs=1e-6)
    assert not findings.warnings


def test_unknown_polygon_classes_must_be_named(simulate):
    image, _ = simulate(0)
    areas = polygons(image, ("pine", "soil", "soil", "road"))
    with pytest.raises(BurnframeError, match="no class of vegetation"):
        CoverPolygons()(image, areas)
    with pytest.warns(UserWarning, match="Left out road"):
        library = CoverPolygons(vegetation=("Pine",))(image, areas)
    assert library.names == ("pine", "soil", "shade")


@pytest.mark.parametrize(
    ("cols", "lacking"), [(slice(0, 4), "vegetation"), (slice(55, 60), "soil")]
)
def test_an_image_of_one_cover_is_refused(simulate, cols, lacking):
    with Findings.collect(), pytest.raises(BurnframeError, match=f"no {lacking} is in view"):
        CoverEndmembers(bare_ndvi=0.35)(simulate(0)[0].window(slice(0, SIDE), cols))


def test_classes_begin_at_their_breaks_and_means_keep_to_the_perimeter(raster):
    fractions = raster(vegetation=[[0, 0.25, 0.74, 1, np.nan]])
    rmse = raster(rmse=[[0.01, 0.02, 0.5, 0.5, 0.5]])
    west = Features([shapely.box(500_000, 4_399_970, 500_060, 4_400_000)], rmse.grid.crs)
    with Findings.collect() as findings:
        classes = VegetationCover()(fractions, rmse, west).classes
    assert classes.read().tolist() == [[0, 1, 2, 3, 255]]
    assert (findings.metrics["mean_cover"], findings.metrics["mean_rmse"]) == (0.125, 0.015)


def test_polygons_of_vegetation_alone_take_their_soils_from_the_image(simulate):
    image, _ = simulate(0)
    with Findings.collect():
        given = CoverPolygons(soil=())(image, polygons(image).take([0]))
        library = CoverSearch()(image, given).library
    assert library.names == ("gv", "shade", "soil-a", "soil-b", "soil-c")


def test_the_library_that_a_run_writes_gives_the_same_map_and_plots_only_score_it(
    simulate, tmp_path
):
    image, truth = simulate(0)
    first = burnframe.run("cover", out=tmp_path / "a", post=image, endmembers=polygons(image))
    given = {"library": first.folder / "library.sli", "plots": plots(image, truth)}
    second = burnframe.run("cover", out=tmp_path / "b", post=image, **given)
    np.testing.assert_array_equal(second["cover"].read(), first["cover"].read())
    assert not second.metrics["accuracy"]["plots_chose_model"]
    assert "cover_change" not in second


def test_masked_ground_has_no_cover(simulate, tmp_path):
    image, _ = simulate(0)
    areas = polygons(image)
    run = burnframe.run("cover", out=tmp_path / "run", post=image, mask=areas.take([1]))
    empty = np.isnan(run["cover"].read()[0])
    assert empty[:20, :4].all()
    assert empty.sum() == 80


def test_each_models_rmse_is_taken_inside_the_perimeter(simulate):
    image, truth = simulate(0)
    areas, search = polygons(image), CoverSearch(thresholds=(100, 1), rule="paper")
    with Findings.collect() as findings:
        given = CoverPolygons()(image, areas)
        search(image, given, plots(image, truth), perimeter=areas.take([1]))
        expected = Sma()(image, given).rmse.read()[0, :20, :4].mean()
    assert list(findings.metrics["models"]) == ["given", "PPI ≥ 1", "PPI ≥ 100"]
    assert findings.metrics["models"]["given"]["mean_rmse"] == pytest.approx(expected, abs=1e-6)


def test_wragg_loses_cover_only_where_it_burned(data, tmp_path):
    fire = data / "fires/wragg"
    dates = {date: fire / f"{date}.tif" for date in ("pre", "post")}
    change = burnframe.run("cover", out=tmp_path / "run", **dates)["cover_change"].read()[0]
    burned = burnframe.read(fire / "reference.tif", "map").read()
    assert np.nanmean(np.abs(change[burned == 0])) < 0.04
    assert np.nanmean(change[burned == 1]) < -0.25
