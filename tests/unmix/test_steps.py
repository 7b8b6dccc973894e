import numpy as np
import pytest
import shapely
from pyproj import CRS

import burnframe
from burnframe import Band, BurnframeError, Features, Library
from burnframe_unmix import (
    Ies,
    ImageSpectra,
    MergeLibraries,
    Mesma,
    ReferenceSpectra,
    ShadeNormalise,
)

SIX = ("blue", "green", "red", "nir", "swir1", "swir2")


def library_of(bands=("red", "nir", "swir1"), **spectra):
    described = tuple(Band(name) for name in bands)
    return Library(list(spectra.values()), described, tuple(spectra), {"class": list(spectra)})


def test_the_unmix_recipe_gives_the_peers_answers(data, raster, tmp_path):
    golden = np.load(data / "golden/mesma_6band.npz")
    pixels = golden["image"].reshape(6, 50, -1)
    rows = [
        ",".join(map(str, [c, *s]))
        for c, s in zip(golden["classes"], golden["library"].T, strict=True)
    ]
    (tmp_path / "l.csv").write_text("\n".join([",".join(["class", *SIX]), *rows]))
    image = raster(**dict(zip(SIX, pixels, strict=True)))
    run = burnframe.run("unmix", image=image, library=tmp_path / "l.csv", out=tmp_path / "run")
    expected = np.where(golden["l234_rmse"] >= 9998, np.nan, golden["l234_rmse"])
    np.testing.assert_allclose(run["rmse"].read().ravel(), expected.ravel(), atol=2e-5)
    assert run["fractions"].names[-1] == "shade"
    assert run["models"].names == run["fractions"].names[:-1]


def test_a_shade_spectrum_is_used_and_rows_are_the_librarys_own(raster):
    library = library_of(shade=[0.02, 0.02, 0.02], gv=[0.04, 0.42, 0.2], soil=[0.3, 0.32, 0.5])
    # Half soil and half shade.
    result = Mesma()(raster(red=[[0.16]], nir=[[0.17]], swir1=[[0.26]]), library)
    assert result.fractions.names == ("gv", "soil", "shade")
    np.testing.assert_allclose(result.fractions.read().ravel(), [0, 0.5, 0.5], atol=1e-6)
    assert result.models.read().ravel().tolist() == [-1, 2]


def test_too_many_models_are_refused_before_they_are_listed(raster):
    classes = np.repeat(["a", "b", "c"], 200)
    library = Library(np.ones((600, 1)), (Band("red"),), tuple(classes), {"class": classes})
    with pytest.raises(BurnframeError, match="8,000,000 models"):
        Mesma(levels=[4])(raster(red=[[0.1]]), library)


def test_shade_normalisation_divides_by_the_lit_fractions(raster):
    found = ShadeNormalise()(raster(char=[[0.1, 0]], gv=[[0.3, 0]], shade=[[0.6, 1]]))
    np.testing.assert_allclose(found.read()[:, 0], [[0.25, np.nan], [0.75, np.nan]])


def test_polygons_give_their_pixels_with_their_other_columns(raster):
    boxes = [shapely.box(500_000, 4_399_970, 500_060, 4_400_000), shapely.Point(500_075, 4_399_985)]
    areas = Features(boxes, CRS(32610), {"class": ["NPV", "gv"], "kind": ["ash", "oak"]})
    library = ImageSpectra()(raster(red=[[1, 2, 3]], nir=[[4, 5, 6]]), areas)
    assert library.spectra.tolist() == [[1, 4], [2, 5], [3, 6]]
    assert (library.names, library.attributes["kind"].tolist()) == (
        ("npv-1", "npv-2", "gv-1"),
        ["ash", "ash", "oak"],
    )


def test_a_forced_spectrum_is_named():
    library = library_of(gv=[0.04, 0.42, 0.2], soil=[0.3, 0.32, 0.5])
    with pytest.raises(BurnframeError, match="Did you mean 'soil'"):
        Ies(forced=["soils"])(library)


def test_reference_spectra_merge_with_image_spectra(raster):
    image = raster(burnframe.Scene("landsat-8"), **{name: [[0.1]] for name in SIX})
    reference = ReferenceSpectra(classes=["char", "gv"], per_class=30, sensor="landsat-8")()
    merged = MergeLibraries()([library_of(SIX, ash=[0.2] * 6), reference], image)
    # earthlib has 21 burned spectra.
    assert [(merged.classes == name).sum() for name in merged.class_names] == [1, 21, 30]
    green = merged.spectra[merged.classes == "gv"]
    assert (green[:, 3] > green[:, 2]).all()
