"""Every built-in component passes the conformance kit. Steps get simulated inputs."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio.shutil
from affine import Affine
from scipy.ndimage import gaussian_filter

import burnframe
import loopback
from burnframe import Band, Classifier, ClassMap, Index, Raster, Transform, Unmixer, check_component
from burnframe.components.options import build
from burnframe.components.registry import PARTS, registry
from burnframe.conformance import simulated
from burnframe.conformance.simulated import GRID, SIDE, burn_map, image, perimeter, plots
from simulated.ahs import SPECTRA, write_cube

BUILT_IN = {
    entry.name: entry.item
    for entry in registry().entries
    if entry.distribution in PARTS and entry.kind != "recipe"
}
SERVED = ("fire-scenes", "stac-item")
STEPS = [name for name, item in BUILT_IN.items() if item.kind != "reader" and name not in SERVED]
READERS = [name for name in BUILT_IN if name not in (*STEPS, *SERVED)]

# The checks that cannot apply, and why.
EXEMPT = {
    "check-burn": ("effect", "it only vets its inputs"),
    "check-dates": ("effect", "it only vets its inputs"),
    "check-edge": ("effect", "it only vets its inputs"),
    "check-smoke": ("effect", "it only vets its inputs"),
    "composite": ("missing", "a gap has a count of 0"),
    "coregister": ("missing", "a gap moves with the image"),
    "find-years": ("effect", "it passes on a series that has no cloud"),
    "first-map": ("effect", "it only chooses among its inputs"),
    "require-bands": ("effect", "it only vets its input"),
    "screen-burns": ("missing", "its patches span narrow gaps, so that a fire stays whole"),
    "grid-swath": ("missing", "a swath has no grid on which to look for the gap"),
}

OPTIONS = {
    "find-series": {"end": "2022-12-31"},
    "group-classes": {"groups": {"ground": ["char", "soil"]}},
    "mask-threshold": {"band": "nir", "below": 0.1},
    "mask-water": {"buffer": 1},
    "merge-classes": {"names": {"burned": "high"}},
    "require-bands": {"bands": ["nir", "swir2"]},
    "sample-plots": {"count": 40},
    "select-bands": {"bands": ["nir", "red"]},
    "simulate-fire": {"size": 64, "plots": 40},
    "simulate-pair": {"size": 96},
    "reference-spectra": {"per_class": 5},
    "grid-swath": {"centre": [-123, 39.75], "radius": 15, "pixel_size": 1000},
    "cover-endmembers": {"directions": 300, "threshold": 1},
    "purest-pixels": {"directions": 300},
    "cover-search": {
        "thresholds": [1, 2],
        "selector": {"use": "cover-endmembers", "directions": 300},
    },
}


def layer(name, values, quantity=None):
    return Raster.from_array(values, [Band(name, quantity=quantity)], GRID)


def texture(seed=0):
    return gaussian_filter(np.random.default_rng(seed).normal(size=GRID.shape), 2)


def measured_as(quantity, scale=1, source=None):
    source = source or image()
    bands = [replace(band, quantity=quantity) if band.reflective else band for band in source.bands]
    return source.map(lambda block: block * scale, bands=bands)


def thermal(sensor="landsat-8"):
    source = image("tir", "tir2")
    return replace(source, scene=replace(source.scene, sensor=sensor))


def with_patch(spectrum, *extra):
    """The scene, with other ground or a cloud across the corner of four small blocks."""
    source = image(*extra)
    pixels = source.read()
    pixels[:, 33:43, 33:43] = np.array(spectrum)[:, None, None]
    return Raster.from_array(pixels, source.bands, GRID, source.scene)


def index(name, burned=True):
    return Index.named(name)(image(burned=burned))


def unmixed(name="sma", classes=("char", "gv", "soil")):
    spectra = list(simulated.SPECTRA.values())
    return Unmixer.named(name)(image(), burnframe.Library.from_pixels(image(), spectra, classes))


def fraction(name="char"):
    return layer(name, unmixed().fractions.select("char").read().clip(0, 1), "fraction")


def score():
    return layer("score", 8 * fraction().read()[0] - 2 + texture())


def burn():
    return ClassMap.from_array(np.uint8(fraction().read()[0] > 0.4), burn_map().legend, GRID)


def cover_plots():
    return plots().with_column("cover", np.where(plots().labels() == "burned", 0.1, 0.7))


def swath():
    rows, cols = np.indices(GRID.shape) - SIDE / 2
    place = [-123 + 0.012 * cols + 0.001 * rows, 39.75 - 0.009 * rows]
    return Raster.from_array([*place, image().read()[2]], ["lon", "lat", "red"])


def shifted_pair():
    ground = 0.3 + gaussian_filter(np.random.default_rng(0).normal(size=(132, 132)), 1.5) / 5
    grid = replace(GRID, shape=(128, 128))
    bands = [Band("nir", quantity="reflectance")]
    views = {"image": ground[1:129, :128], "base": ground[:128, :128]}
    return {port: Raster.from_array(view, bands, grid) for port, view in views.items()}


def dates(name):
    return {"pre": index(name, burned=False), "post": index(name)}


def ports(result, *names):
    return {name: getattr(result, name) for name in names}


def logs():
    return Transform.named("log-reflectance", stand_ins=True)(image(), image(burned=False))


def screened():
    found = Transform.named("screen-burns")(logs())
    return ports(found, "seeds", "logit", "confidence")


def dated_burns():
    found = Transform.named("date-burns")(simulated.series())
    return {"index": [found.index], **ports(found, "burn_date", "interval", "undisturbed")}


CLOUD = (0.6, 0.6, 0.6, 0.65, 0.5, 0.35, 270)
COVER = ("dark", "vegetation", "soil")
INPUTS = {
    "single-channel-lst": lambda: {"image": thermal()},
    "split-window-lst": lambda: {"image": thermal("noaa-16")},
    "available-lst": lambda: {"image": thermal()},
    "surface-temperature": lambda: {"image": thermal()},
    "cover-polygons": lambda: {
        "areas": plots().with_column("class", np.resize(["vegetation", "soil", "shade"], 144))
    },
    "cover-library": lambda: ports(unmixed(classes=COVER), "library"),
    "cover-change": lambda: ports(unmixed(classes=COVER), "library") | {"perimeter": perimeter()},
    "cover-search": lambda: {"plots": cover_plots()},
    "burned-mask": lambda: ports(unmixed("mesma"), "fractions", "models", "library"),
    "burn-map": lambda: {"mask": burn()},
    "c-correction": lambda: {"dem": layer("elevation", 300 * texture())},
    "change-extent": lambda: dates("ndvi") | {"perimeter": perimeter()},
    "coregister": shifted_pair,
    "estimate-severity": lambda: {
        "index": layer("dnbr", 900 * fraction().read()),
        "rbr": layer("rbr", 600 * fraction().read()),
        "pre": image(burned=False),
        "post": image(),
        "burned": burn(),
    },
    "measure-recovery": dated_burns,
    "first-map": lambda: {"maps": [burn()]},
    "evidence-grades": lambda: {"score": score()},
    "grade-severity": lambda: {"index": layer("dnbr", 900 * fraction().read())},
    "grid-swath": lambda: {"image": swath()},
    "grow-burn": lambda: {"score": score(), "seeds": layer("seeds", fraction().read() > 0.8)},
    "grow-threshold": lambda: {"image": index("bai")},
    "local-prior": lambda: {
        **ports(Classifier.named("logistic")(image(), plots()), "probability", "method"),
        "image": image(),
    },
    "map-burn": lambda: screened() | {"score": score(), "guide": burn(), "image": logs()},
    "sample-unburned": lambda: {"perimeter": perimeter()},
    "screen-burns": lambda: {"image": logs()},
    "mask-clouds": lambda: {"image": with_patch(CLOUD, "tir")},
    "mask-polygon": lambda: {"polygons": perimeter()},
    "mask-quarries": lambda: {"image": with_patch((0.3, 0.35, 0.4, 0.45, 0.5, 0.4))},
    "mask-snow": lambda: {"image": with_patch((0.9, 0.9, 0.85, 0.75, 0.08, 0.06))},
    "mask-water": lambda: {"image": with_patch((0.05, 0.05, 0.03, 0.01, 0.005, 0.003))},
    "saunders-kriebel": lambda: {"image": with_patch(CLOUD, "tir")},
    "msma": lambda: dates("ndvi") | {"extent": burn()},
    "nbr-change": lambda: dates("nbr") | {"perimeter": perimeter()},
    "reflective-bands": lambda: {"image": thermal()},
    "remove-haze": lambda: {"image": measured_as("toa-reflectance")},
    "shade-normalise": lambda: ports(unmixed("mesma"), "fractions"),
    "simulate-fire": lambda: {"library": burnframe.Selector.named("reference-spectra")()},
    "simulate-pair": lambda: {"library": burnframe.Selector.named("reference-spectra")()},
    "stack": lambda: {"images": [image(), index("nbr")]},
    "threshold": lambda: {"image": index("bai")},
    "toa-reflectance": lambda: {"image": measured_as("radiance", 100)},
    "vegetation-cover": lambda: ports(unmixed(classes=COVER), "fractions", "rmse"),
    "change-views": lambda: {f"{date}_index": value for date, value in dates("ndvi").items()},
    "compare-fractions": lambda: {"fraction": fraction(), "reference": perimeter()},
    "compare-predictors": lambda: {"method": Classifier.named("logistic"), "image": image("lst")},
    "cover-accuracy": lambda: {"cover": fraction("cover"), "plots": cover_plots()},
    "cross-validate": lambda: {"method": Classifier.named("maximum-likelihood")},
    "differences": lambda: {"image": index("ndvi"), "reference": index("ndvi", burned=False)},
    "zone-areas": lambda: {"zones": perimeter().with_column("name", ["all"])},
    "fires-found": lambda: {"reference": perimeter()},
}


@pytest.mark.parametrize("name", STEPS)
def test_a_step_or_instrument_conforms(name):
    with burnframe.Findings.collect():
        inputs = INPUTS.get(name, dict)()
    skip = EXEMPT[name][0] if name in EXEMPT else ()
    check_component(build(BUILT_IN[name], OPTIONS.get(name, {})), skip=skip, **inputs)


def test_what_needs_a_server_conforms():
    with loopback.serve() as server:
        for view in loopback.simulated_fire(48):
            (item,) = server.publish(view)
        catalogue = burnframe.Catalogue.named("stac", address=server.url)
        step = Transform.named("fire-scenes", start="2020-07-15", end="2020-07-20")
        check_component(step, place=burnframe.footprint(view.grid), catalogue=catalogue)
        reader = BUILT_IN["stac-item"]
        assert reader.knows_address(server.item_url(item))
        assert not reader.knows_address(item["assets"]["red"]["href"])


REAL_FILES = {
    "download": "downloads/openeo/*after.nc",
    "hrpt": "avhrr/hrpt/*NOAA_18.hmf",
    "landsat": "landsat/oli-2016",
    "level-1b": "avhrr/gac/*.GC",
    "sentinel-2": "sentinel2/*.zip",
}


def written(path, text):
    path.write_text(text)
    return path


def simulated_file(name, folder):
    tif = burnframe.write(folder / "red", image().select("red"))
    return {
        "envi": lambda: write_cube(
            folder, np.eye(12, dtype=int), list(SPECTRA.values()), Affine(5, 0, 5e5, 0, -5, 4e6)
        ),
        "envi-library": lambda: burnframe.write(folder / "library", simulated.library()),
        "geotiff": lambda: tif,
        "library-table": lambda: written(folder / "a.csv", "class,red,nir\nchar,0.05,0.07\n"),
        "point-table": lambda: written(folder / "a.csv", "lon,lat,class\n-123,39.7,burned\n"),
        "scene-file": lambda: written(folder / "a.toml", '[bands]\nred = { path = "red.tif" }'),
        "vrt": lambda: rasterio.shutil.copy(tif, folder / "a.vrt", "VRT") or folder / "a.vrt",
        "vector-file": lambda: burnframe.write(folder / "plots", plots()),
    }[name]()


@pytest.mark.parametrize("name", READERS)
def test_a_reader_conforms(name, request, tmp_path):
    options = {}
    if name in REAL_FILES:
        data = request.getfixturevalue("data")
        path = next(data.glob(REAL_FILES[name]))
        if name == "hrpt":
            options = {"tle": data / "avhrr/hrpt/noaa18_STALE_2011-10-11.tle", "max_tle_age": 120}
    else:
        path = simulated_file(name, tmp_path)
    check_component(build(BUILT_IN[name], options), path=path)
